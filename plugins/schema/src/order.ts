import type { SchemaChange } from './changes.js';
import type { ForeignKeyDescription, TableDescription, TableName } from './description.js';
import { sameTable } from './names.js';

interface Ordered {
  /** Each after the tables that it refers to, and without the keys that are in `later`. */
  readonly tables: TableDescription[];
  /** The foreign keys that must wait until every table exists. */
  readonly later: { table: TableName; key: ForeignKeyDescription }[];
}

const idOf = ({ schema, name }: TableName): string => JSON.stringify([schema, name]);

/** The tables that a dialect's option `inherits` names. */
function parentsOf({ dialects = {} }: TableDescription): TableName[] {
  return Object.values(dialects)
    .flatMap((options) => (options as { inherits?: (string | TableName)[] } | undefined)?.inherits ?? [])
    .map((parent) => (typeof parent === 'string' ? { name: parent } : parent));
}

/** A depth-first walk with its own stack. A key that leads back to a table still on the stack closes a cycle. */
function order(tables: readonly TableDescription[]): Ordered {
  const waiting = new Map(tables.map((table) => [idOf(table), table]));
  const open = new Set<string>();
  const ordered: Ordered = { tables: [], later: [] };
  for (const root of waiting.values()) {
    const stack: TableDescription[] = [];
    const enter = (table: TableDescription): void => {
      waiting.delete(idOf(table));
      open.add(idOf(table));
      stack.push(table);
    };
    enter(root);
    for (let table = stack.at(-1); table; table = stack.at(-1)) {
      // A table cannot come before one that it inherits from, so a key to it waits.
      const targets = table.foreignKeys
        .map(({ target }) => waiting.get(idOf(target)))
        .filter((target) => target && !parentsOf(target).some((parent) => open.has(idOf(parent))));
      const next = [...parentsOf(table).map((parent) => waiting.get(idOf(parent))), ...targets].find(Boolean);
      if (next) {
        enter(next);
        continue;
      }
      const done = stack.pop()!;
      open.delete(idOf(done));
      const isMissing = (name: TableName): boolean => open.has(idOf(name)) || waiting.has(idOf(name));
      const later = done.foreignKeys.filter((key) => isMissing(key.target) || needsOwnIndex(done, key));
      ordered.later.push(...later.map((key) => ({ table: { name: done.name, schema: done.schema }, key })));
      ordered.tables.push({ ...done, foreignKeys: done.foreignKeys.filter((key) => !later.includes(key)) });
    }
  }
  return ordered;
}

/** A reference to the table's own unique index, which is created after the table. */
function needsOwnIndex(table: TableDescription, { target, targetColumns }: ForeignKeyDescription): boolean {
  const keys = [table.primaryKey, ...table.uniques];
  return sameTable(table, target) && !keys.some((key) => String(key?.columns) === String(targetColumns));
}

/** The changes that create the tables: targets first, and the keys that close a cycle last. */
export function changesToCreate(tables: readonly TableDescription[]): SchemaChange[] {
  const ordered = order(tables);
  return [
    ...ordered.tables.map((table): SchemaChange => ({ kind: 'createTable', table })),
    ...ordered.later.map(({ table, key }): SchemaChange => {
      return { kind: 'addConstraint', table, constraint: { type: 'foreignKey', ...key } };
    }),
  ];
}

/** The reverse of {@link changesToCreate}. */
export function changesToDrop(tables: readonly TableDescription[]): SchemaChange[] {
  const ordered = order(tables);
  return [
    ...ordered.later.map(({ table, key }): SchemaChange => {
      return { kind: 'dropConstraint', table, constraint: { type: 'foreignKey', ...key } };
    }),
    ...ordered.tables
      .toReversed()
      .map(({ name, schema }): SchemaChange => ({ kind: 'dropTable', table: { name, schema } })),
  ];
}
