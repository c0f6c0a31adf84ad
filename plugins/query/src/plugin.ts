import { definePlugin, type Plugin } from '@aludel/kernel';
import type { EntityClass, KeyOf, Mapper } from '@aludel/plugin-mapper';
import type { ColumnsOf, KeyArgument } from '@aludel/plugin-mapper/extend';
import { unitOf } from '@aludel/plugin-session/extend';
import { checkCriteria, type Criterion } from './criteria/criterion.js';
import { getObject, loadByKeys } from './query/by-key.js';
import { EntityQuery, type QueryOf } from './query/entity-query.js';
import type { Fetched } from './query/object-types.js';
import type { QuerySelection } from './query/result-types.js';
import { initialState } from './query/state.js';
import { resolveForSqlLayer } from './query/subquery.js';
import { rowMethods } from './rows/methods.js';
import './run/specimens.js';
import { QueryRuntime, type Queries } from './runtime.js';

export type {} from './rows/methods.js';

declare module '@aludel/kernel' {
  interface Settings {
    /** Conditions, made by `withCriteria`, that hold in every session. */
    readonly criteria?: readonly Criterion[];
  }
  interface Services {
    /** Where plugins extend entity queries. */
    queries: Queries;
  }
}

declare module '@aludel/plugin-session' {
  interface SessionOptions {
    /** Conditions, made by `withCriteria`, that hold in this session. */
    readonly criteria?: readonly Criterion[];
  }
  interface Session {
    /**
     * Begins a query of a class, of an expression, or of several of them in an object or an array.
     *
     * @example
     * await session.query(User).where({ name: 'ed' }).first();
     */
    query<S extends QuerySelection>(selection: S): QueryOf<S>;
    /**
     * The object with this primary key, or null. One that the session holds, and that is not stale, costs no SQL.
     *
     * @example
     * await session.get(Line, { orderId: 1, position: 2 });
     */
    get<T extends object, Key = KeyOf<T>, Handles = ColumnsOf<T>>(
      entity: EntityClass<T> | Mapper<T, Handles>,
      key: KeyArgument<NoInfer<T>, Key>,
    ): Promise<Fetched<T, never, Handles> | null>;
  }
}

/**
 * Entity queries, and the loading of rows into objects.
 *
 * @example
 * definePreset({ plugins: [queryPlugin()] }); // orm() lists it already
 */
export function queryPlugin(): Plugin {
  return definePlugin({
    name: 'query',
    requires: ['session'],
    kernel: '>=0.1 <1',
    handles: { config: ['criteria'], session: ['criteria'] },
    apply(kernel) {
      const runtime = new QueryRuntime(
        kernel,
        EntityQuery,
        checkCriteria(kernel.settings.criteria ?? [], '"criteria"'),
      );
      const sessions = kernel.service('sessions');
      sessions.setLoader({ byKeys: loadByKeys });
      sessions.extend({
        query(selection) {
          return new runtime.Query(initialState(unitOf(this), selection, arguments.length - 1));
        },
        get(entity, key) {
          return getObject(unitOf(this), entity, key, arguments.length - 2) as never;
        },
      });
      // A plugin for 0.1.0 may have these names.
      sessions.extend(rowMethods, { replaceable: true });
      kernel.provide('queries', runtime);
      // First, so that other plugins see the statement as it will be.
      kernel.hooks.compile.tap({ name: 'query', stage: -1 }, (compilation) => resolveForSqlLayer(runtime, compilation));
    },
  });
}
