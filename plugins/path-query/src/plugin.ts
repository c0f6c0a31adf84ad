import { definePlugin, type Plugin } from '@aludel/kernel';
import type { EntityQuery } from '@aludel/plugin-query';
import type { EntityLike, HandlesIn, InstanceOf, QueryTypes } from '@aludel/plugin-query/extend';
import { keyAttributes } from './keys.js';
import { beginPath } from './path.js';
import type { BareKey, Path, PathKey } from './types.js';

declare module '@aludel/plugin-mapper' {
  interface MapperOptions {
    /**
     * What a bare key in a path is compared with: an attribute; the first of several whose type takes the key; or the
     * values that a function gives for it, as `where({ … })` takes them. By default, the primary key.
     */
    readonly pathKey?: string | readonly string[] | ((key: BareKey) => Readonly<Record<string, unknown>> | undefined);
  }
}

declare module '@aludel/plugin-session' {
  interface Session {
    /**
     * Begins a path at a class, or at a query of one class. A relationship leads on, a column projects, a key narrows.
     *
     * @example
     * await session.path(User, 'jack').addresses('jack@example.com').one();
     */
    path<Of extends EntityLike>(from: Of, ...key: [key?: PathKey<InstanceOf<Of>>]): Path<InstanceOf<Of>, HandlesIn<Of>>;
    path<T, Types extends QueryTypes & { selection: EntityLike; plain: false }>(
      from: EntityQuery<T, Types>,
      ...key: [key?: PathKey<T>]
    ): string extends keyof HandlesIn<Types['selection']> ? Path<T> : Path<T, HandlesIn<Types['selection']>>;
  }
}

/**
 * Begins a path that belongs to no session, to be kept. `withSession(session)` lets it run.
 *
 * @example
 * const emails = entityPath(User, 'jack').addresses.email;
 * await emails.withSession(session).all();
 */
export function entityPath<Of extends EntityLike>(
  from: Of,
  ...key: [key?: PathKey<InstanceOf<Of>>]
): Path<InstanceOf<Of>, HandlesIn<Of>>;
export function entityPath<T, Types extends QueryTypes & { selection: EntityLike; plain: false }>(
  from: EntityQuery<T, Types>,
  ...key: [key?: PathKey<T>]
): string extends keyof HandlesIn<Types['selection']> ? Path<T> : Path<T, HandlesIn<Types['selection']>>;
export function entityPath(from: unknown, ...keys: unknown[]): unknown {
  return beginPath(undefined, from, keys);
}

/**
 * Concise navigation along relationships: `session.path`.
 *
 * @example
 * definePreset({ plugins: [pathQueryPlugin()] }); // orm() lists it already
 */
export function pathQueryPlugin(): Plugin {
  return definePlugin({
    name: 'path-query',
    requires: ['query', 'relationships'],
    kernel: '>=0.1 <1',
    handles: { mapper: ['pathKey'] },
    apply(kernel) {
      kernel.service('mappers').onMapper(keyAttributes);
      kernel.service('sessions').extend({
        path(from: unknown, ...keys: unknown[]): never {
          return beginPath(this, from, keys);
        },
      });
    },
  });
}
