import { AludelError } from '@aludel/kernel';
import { stateFor, type ObjectState } from '@aludel/plugin-mapper/extend';
import { entityQuery } from '@aludel/plugin-query';
import type { QueryOfClass } from '@aludel/plugin-query/extend';
import { boundColumn, Route, type Relationship } from '@aludel/plugin-relationships/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';

/**
 * A query for the members of a collection, which can also be changed without being loaded.
 *
 * @example
 * account.entries.add(new Entry({ amount: 5 }));
 * await account.entries.where(Entry.c.amount.gt(0)).limit(10).all();
 */
export type DynamicCollection<Member> = QueryOfClass<Member> & {
  /** Makes the objects members, with no SQL until the flush. */
  add(...members: Member[]): void;
  /** Takes a member out, with no SQL until the flush. False if it is known not to be one. */
  remove(member: Member): boolean;
};

/** The query is made on first use, since an object in no session has none, but can still gain members. */
export function createCollection(relationship: Relationship, state: ObjectState): unknown {
  const changes = {
    add(...members: unknown[]): void {
      for (const member of members.map(stateFor)) relationship.add(state, member);
    },
    remove: (member: unknown): boolean => relationship.remove(state, stateFor(member)),
  };
  let query: object | undefined;
  const isOfQuery = (key: string | symbol): boolean => key in entityQuery(relationship.target);
  return new Proxy(changes, {
    get(own, key): unknown {
      if (key === 'length' || key === 'push' || key === Symbol.iterator) throw notAnArray(relationship);
      if (key in own || !isOfQuery(key)) return Reflect.get(own, key);
      const member: unknown = Reflect.get((query ??= queryFor(relationship, state)), key);
      return typeof member === 'function' ? member.bind(query) : member;
    },
  });
}

function notAnArray({ label }: Relationship): AludelError {
  return new AludelError(
    'INVALID_OPERATION',
    `${label} is a query, not an array. Use its all(), count(), stream() or add().`,
  );
}

function queryFor(relationship: Relationship, state: ObjectState): object {
  const unit = state.owner as UnitOfWork | undefined;
  if (!unit) {
    throw new AludelError(
      'NOT_IN_SESSION',
      `${relationship.label} is a query, and this ${state.mapper.name} is in no session. Add it to one.`,
    );
  }
  const route = new Route(relationship);
  const members = unit.session.query(route.target);
  const linked = route.source === route.target.source ? members : members.selectFrom(route.source);
  return linked.where(route.on((column) => boundColumn(state, relationship.mapper, column))).orderBy(...route.orderBy);
}
