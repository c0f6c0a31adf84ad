// Databases check a unique key row by row, so two rows cannot trade positions under one. The rows that move first go
// beyond the end of their lists, and not below zero, which a check or an unsigned column would refuse.
import type { Flush } from '@aludel/kernel';
import type { MappedTable, ObjectState } from '@aludel/plugin-mapper/extend';
import { keyIn, type FlushAction } from '@aludel/plugin-session/extend';
import { max, min, or, select, update, type Expression } from '@aludel/plugin-sql';
import { Column, walk } from '@aludel/plugin-sql/extend';
import type { OrderedList } from './ordered-list.js';

function tableOf({ relationship, position }: OrderedList): MappedTable {
  return relationship.target.tables.find(({ columns }) => columns.some(({ attribute }) => attribute === position))!;
}

/** Whether a unique key or index, partial ones too, has the position. */
export function isUnique(list: OrderedList): boolean {
  const { table } = tableOf(list);
  const indexed = table.indexes.flatMap(({ unique, terms }) => (unique ? terms.map(({ operand }) => operand) : []));
  let found = false;
  for (const term of [...table.uniqueKeys.flat(), ...indexed]) {
    walk(term, (node) => {
      found ||= node instanceof Column && list.relationship.target.attributeFor(node) === list.position;
    });
  }
  return found;
}

/** Moves the rows of the displaced members out of the way, before the flush writes their new positions. */
export function makeRoom(
  flush: Flush,
  list: OrderedList,
  lists: ReadonlyMap<ObjectState, readonly ObjectState[]>,
  displaced: readonly ObjectState[],
): void {
  const { target, join } = list.relationship;
  const { table, key } = tableOf(list);
  const column = target.columnFor(list.position);
  const position = column as Expression<number>;
  const isDisplaced = keyIn(
    key.map((part) => part.column),
    displaced.map((member) => key.map(({ attribute }) => attribute.storedValue(member))),
  );
  const isListed = keyIn(
    list.foreignKey.map((attribute) => target.columnFor(attribute)),
    [...lists.keys()]
      .filter(({ isNew }) => !isNew)
      .map((state) => join.pairs.map(({ owner }) => owner.storedValue(state))),
  );
  const end = list.countFrom + [...lists.values()].reduce((longest, { length }) => Math.max(longest, length), 0);
  const action: FlushAction = {
    kind: 'update',
    table,
    rowCount: displaced.length,
    async run(transaction) {
      const range = select({ lowest: min(position), highest: max(position) }).from(target.source);
      const [taken] = (await transaction.execute(range.where(or(isDisplaced, isListed)))).rows;
      const distance = Math.max(taken?.highest ?? 0, end) + 1 - (taken?.lowest ?? 0);
      await transaction.execute(
        update(table)
          .set({ [column.key]: position.add(distance) })
          .where(isDisplaced),
      );
    },
  };
  flush.addAction(action);
  for (const kind of ['insert', 'update'] as const) flush.order(action, { kind, table });
}
