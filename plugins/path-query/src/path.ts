import { AludelError } from '@aludel/kernel';
import { ColumnAttribute, DerivedAttribute } from '@aludel/plugin-mapper/extend';
import { aliased, entityQuery, type EntityQuery } from '@aludel/plugin-query';
import {
  continued,
  entityOf,
  onePerObject,
  partsOf,
  toJoin,
  type Entity,
  type Joinable,
} from '@aludel/plugin-query/extend';
import type { Session } from '@aludel/plugin-session';
import { tuple, type Expression } from '@aludel/plugin-sql';
import { isNodeLike } from '@aludel/plugin-sql/extend';
import { filterFor } from './keys.js';
import { RUNNERS } from './types.js';

type Members = Record<string, unknown>;

/**
 * The join is in a subquery, so each object is reached once, a class can come again further on, and the new query is
 * one of the target alone.
 */
function followed(session: Session | undefined, query: EntityQuery, entity: Entity, key: string): EntityQuery {
  const from = aliased(entity, query.as());
  const handle = (from.c as Members)[key] as Joinable;
  const { mapper } = handle[toJoin]().target;
  const reached = aliased(mapper);
  const keys = entityQuery(reached.primaryKey).selectFrom(from).join(handle, reached);
  const { primaryKey } = entityOf(mapper);
  return (session ? session.query(mapper) : entityQuery(mapper)).where(tuple(...primaryKey).in(keys)) as EntityQuery;
}

/** A derived attribute is selected as a column is, unless it is good for conditions alone. */
function selectable(entity: Entity, { key, label }: DerivedAttribute): Expression {
  const handle = entity.c[key];
  if (isNodeLike(handle)) return handle as Expression;
  throw new AludelError('INVALID_ARGUMENT', `A path cannot end in ${label}. Follow the attributes that it stands for.`);
}

function ending(query: Record<(typeof RUNNERS)[number], (...args: never) => unknown>): Members {
  const members: Members = { toQuery: () => query };
  for (const name of RUNNERS) members[name] = query[name].bind(query);
  return members;
}

function valuePath(query: EntityQuery): Members {
  return { ...ending(query), withSession: (session: Session) => valuePath(query.withSession(session)) };
}

/** A path from a class or a query, in a session or in none, narrowed by any key. */
export function beginPath(session: Session | undefined, from: unknown, keys: readonly unknown[]): never {
  const given = typeof from === 'object' && from !== null && 'withSession' in from;
  const query = (given ? from : entityQuery(from as Entity)) as EntityQuery;
  const own = session ?? partsOf(query).unit?.session;
  const path = createPath(own, own ? query.withSession(own) : query) as (...keys: unknown[]) => unknown;
  return (keys.length === 0 ? path : path(...keys)) as never;
}

function createPath(session: Session | undefined, query: EntityQuery): unknown {
  const { entity } = query;
  if (!entity) throw new AludelError('INVALID_ARGUMENT', 'A path starts from a class, or from a query of one class.');
  const to = (key: string): unknown => {
    const attribute = entity.mapper.configure().attribute(key);
    if (attribute instanceof ColumnAttribute)
      return valuePath(onePerObject(query).select(entity.column(attribute) as Expression) as never);
    if (attribute instanceof DerivedAttribute && !(toJoin in (entity.c[key] as object)))
      return valuePath(onePerObject(query).select(selectable(entity, attribute)) as never);
    return createPath(
      session,
      continued(query, (from) => followed(session, from, entity, key)),
    );
  };
  const members: Members = {
    ...ending(query),
    to,
    withSession: (other: Session) => createPath(other, query.withSession(other)),
  };
  return new Proxy(
    (...keys: unknown[]) => createPath(session, onePerObject(query).where(filterFor(entity.mapper, keys))),
    {
      get(target, key) {
        if (typeof key === 'symbol') return Reflect.get(target, key);
        if (Object.hasOwn(members, key)) return members[key];
        // `await`, `console.log` and JSON look for these, and must not be told of an unknown attribute.
        const isProbe = key === 'then' || key === 'toJSON' || key in Function.prototype;
        return isProbe && !entity.mapper.attributes.has(key) ? Reflect.get(target, key) : to(key);
      },
    },
  );
}
