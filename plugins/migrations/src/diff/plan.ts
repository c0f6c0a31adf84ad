import {
  changesToCreate,
  changesToDrop,
  mentions,
  sameTable,
  type ColumnDescription,
  type PlannedChange,
  type SchemaChange,
  type SchemaExpression,
  type SchemaService,
  type TableName,
} from '@aludel/plugin-schema/extend';
import type { ColumnPair, Comparison, Pair, Part, TablePair } from './pairs.js';
import { addComputed, annotate, dropComputed, isRemade, listsRemadeColumn, movesApart } from './table-changes.js';

const nameOf = ({ name, schema }: TableName): TableName => ({ name, schema });
const present = <T>(one: T | undefined): T[] => (one === undefined ? [] : [one]);

/**
 * Orders the changes so that every database accepts them: whatever stands in the way goes first, under the old names;
 * then come the renames and the columns; then what depends on those, under the new names. A plan that is not
 * `portable` need only suit this database.
 */
export function plan(
  service: SchemaService,
  { tables, objects, newSchemas }: Comparison,
  { portable = true } = {},
): PlannedChange[] {
  const created = tables.flatMap(({ from, to }) => (from ? [] : present(to)));
  const dropped = changesToDrop(tables.flatMap(({ from, to }) => (to ? [] : present(from))));
  // Where a key may name a table that is yet to come, adding it afterwards can mean rebuilding its table.
  const keysAhead = !portable && service.ddl.forwardReferences;
  const kept = tables.filter(({ from, to }) => from && to);
  const redone = partsToRedo(kept);
  const each = (step: (table: TablePair) => SchemaChange[]): SchemaChange[] => kept.flatMap(step);
  const drop = (...types: Part['type'][]): SchemaChange[] =>
    each((table) => partsOn(table, 'from', types, redone).map((part) => dropPart(nameOf(table.from!), part)));
  const add = (...types: Part['type'][]): SchemaChange[] =>
    each((table) =>
      partsOn(table, 'to', types, redone)
        .filter((part) => part.type !== 'primaryKey' || !newGeneratedKey(table))
        .map((part) => addPart(nameOf(table.to!), part)),
    );
  const rekeyed = (table: TablePair): boolean => table.parts.some((pair) => isPrimary(pair) && redone.has(pair));

  // A generated column must be a key on some databases, so its generation stops while the key is away.
  const paused = (table: TablePair, column: ColumnDescription): ColumnDescription =>
    rekeyed(table) && isNumbered(column) ? { ...column, generated: false, sequence: undefined } : column;
  const pause = (table: TablePair): SchemaChange[] =>
    table.from!.columns.flatMap((from) => alter(table.from!, from, paused(table, from)));
  const resume = (table: TablePair): SchemaChange[] =>
    table.to!.columns.flatMap((to) => (to === newGeneratedKey(table) ? [] : alter(table.to!, paused(table, to), to)));

  const changeColumns = (table: TablePair): SchemaChange[] => {
    const name = nameOf(table.to!);
    const key = newGeneratedKey(table);
    const columns = table.columns.filter((pair) => !movesApart(pair));
    const added = columns.flatMap(({ from, to }) => (from ? [] : [to!]));
    return [
      ...columns.flatMap(({ from, to, changed, annotated }) =>
        changed || annotated ? alter(name, { ...paused(table, from!), name: to!.name }, paused(table, to!)) : [],
      ),
      ...added.map((column): SchemaChange => {
        if (column === key) return { kind: 'addColumn', table: name, column, primaryKey: table.to!.primaryKey };
        return { kind: 'addColumn', table: name, column: paused(table, column) };
      }),
      ...columns.flatMap(({ from, to }): SchemaChange[] =>
        to ? [] : [{ kind: 'dropColumn', table: name, column: from!.name }],
      ),
    ];
  };

  const first = [
    ...drop('foreignKey'),
    ...dropped.filter(({ kind }) => !keysAhead || kind === 'dropTable'),
    ...drop('index', 'check', 'unique'),
    ...each(pause),
    ...drop('primaryKey'),
    ...each(dropComputed),
    ...newSchemas.map((schema): SchemaChange => ({ kind: 'createSchema', schema })),
  ];
  const rest = [
    ...each(renames),
    ...each(changeColumns),
    ...each(addComputed),
    ...each((table) => annotate(table, redone)),
    ...add('primaryKey'),
    ...each(resume),
    ...add('unique', 'check', 'index'),
    ...(keysAhead ? created.map((table): SchemaChange => ({ kind: 'createTable', table })) : changesToCreate(created)),
    ...add('foreignKey'),
  ];
  const [from, to] = [tables.flatMap((pair) => present(pair.from)), tables.flatMap((pair) => present(pair.to))];
  return service.objects.arrange(objects, { first, rest, from, to });
}

/** Where there are no sequences, a column that names one is generated instead. */
const isNumbered = (column: ColumnDescription | undefined): boolean => Boolean(column?.generated || column?.sequence);
const isPrimary = ({ from, to }: Pair<Part>): boolean => (from ?? to)!.type === 'primaryKey';

function partsOn(table: TablePair, side: 'from' | 'to', types: Part['type'][], redone: Set<Pair<Part>>): Part[] {
  return table.parts
    .filter((pair) => redone.has(pair))
    .flatMap((pair) => present(pair[side]))
    .filter(({ type }) => types.includes(type));
}

function alter(table: TableName, from: ColumnDescription, to: ColumnDescription): SchemaChange[] {
  return from === to ? [] : [{ kind: 'alterColumn', table: nameOf(table), from, to }];
}

/** A new column that is the whole key and is generated. Adding it numbers the rows that exist. */
function newGeneratedKey({ to: table, columns }: TablePair): ColumnDescription | undefined {
  const key = table!.primaryKey?.columns;
  return columns.find(({ from, to }) => !from && isNumbered(to) && key?.length === 1 && key[0] === to!.name)?.to;
}

function renames({ from: before, to: after, columns }: TablePair): SchemaChange[] {
  const changes: SchemaChange[] = [];
  if (before!.name !== after!.name) changes.push({ kind: 'renameTable', table: nameOf(before!), to: after!.name });
  for (const { from, to } of columns.filter((pair) => !isRemade(pair))) {
    if (!from || !to || from.name === to.name) continue;
    changes.push({ kind: 'renameColumn', table: nameOf(after!), column: from.name, to: to.name });
  }
  return changes;
}

function addPart(table: TableName, part: Part): SchemaChange {
  return part.type === 'index'
    ? { kind: 'createIndex', table, index: part }
    : { kind: 'addConstraint', table, constraint: part };
}

function dropPart(table: TableName, part: Part): SchemaChange {
  return part.type === 'index'
    ? { kind: 'dropIndex', table, name: part.name, concurrently: part.concurrently, exclusion: part.exclusion }
    : { kind: 'dropConstraint', table, constraint: part };
}

function expressionsOf(part: Part): SchemaExpression[] {
  if (part.type === 'check') return [part.condition];
  return part.type === 'index'
    ? [...present(part.where), ...part.parts.flatMap(({ expression }) => present(expression))]
    : [];
}

function firstColumn(part: Part): string | undefined {
  return part.type === 'check' ? undefined : part.type === 'index' ? part.parts[0]!.column : part.columns[0];
}

/** The parts that are added or dropped, and those that stay but cannot be in place while something else changes. */
function partsToRedo(tables: readonly TablePair[]): Set<Pair<Part>> {
  const redone = new Set(tables.flatMap(({ parts }) => parts.filter(({ from, to }) => !from || !to)));
  const touches = (table: TablePair, names: readonly string[], test: (column: ColumnPair) => unknown): boolean =>
    table.columns.some((column) => column.from && names.includes(column.from.name) && test(column));
  const losesIndexOn = (table: TablePair, columns: readonly string[]): boolean =>
    table.parts.some((pair) => pair.from && redone.has(pair) && columns.includes(firstColumn(pair.from)!));
  const regenerated = ({ from, to, retyped }: ColumnPair) => retyped || isNumbered(from) !== isNumbered(to);

  for (const table of tables) {
    for (const pair of table.parts.filter(({ from, to }) => from && to)) {
      const expressions = expressionsOf(pair.from!);
      const read = table
        .from!.columns.map(({ name }) => name)
        .filter((name) => expressions.some((one) => mentions(one, name)));
      if (touches(table, read, ({ from, to, retyped }) => retyped || from!.name !== to?.name)) redone.add(pair);
      if (touches(table, read, isRemade) || listsRemadeColumn(table, pair.from!)) redone.add(pair);
    }
  }
  for (const table of tables) {
    for (const pair of table.parts) {
      const key = pair.from;
      if (key?.type !== 'foreignKey') continue;
      const target = tables.find(({ from }) => sameTable(from!, key.target));
      const here =
        touches(table, key.columns, ({ changed }) => changed) || losesIndexOn(table, key.columns.slice(0, 1));
      const there =
        target && (touches(target, key.targetColumns, regenerated) || losesKey(target, key.targetColumns, redone));
      if (here || there) redone.add(pair);
    }
  }
  return redone;
}

function losesKey({ parts }: TablePair, columns: readonly string[], redone: Set<Pair<Part>>): boolean {
  return parts.some(
    (pair) =>
      pair.from && pair.from.type !== 'foreignKey' && redone.has(pair) && columns.includes(firstColumn(pair.from)!),
  );
}
