// The changes of a plan that come from a table's details.
import type { SchemaChange, TableName } from '@aludel/plugin-schema/extend';
import type { ColumnPair, Pair, Part, TablePair } from './pairs.js';

const nameOf = ({ name, schema }: TableName): TableName => ({ name, schema });

/** Whether a column is dropped and added again, since no database alters every computed column in place. */
export function isRemade({ from, to, recomputed }: ColumnPair): boolean {
  return from !== undefined && to?.computation !== undefined && (Boolean(recomputed) || !from.computation);
}

/** Whether a column comes or goes before and after the others, which it may read. */
export function movesApart(pair: ColumnPair): boolean {
  const { from, to } = pair;
  return from && to ? isRemade(pair) : (from ?? to)?.computation !== undefined;
}

export function dropComputed({ from: table, columns }: TablePair): SchemaChange[] {
  return columns
    .flatMap((pair) => (pair.from && movesApart(pair) ? [pair.from] : []))
    .reverse()
    .map(({ name, computation }) => ({
      kind: 'dropColumn',
      table: nameOf(table!),
      column: name,
      computed: Boolean(computation),
    }));
}

export function addComputed({ to: table, columns }: TablePair): SchemaChange[] {
  return columns.flatMap((pair): SchemaChange[] =>
    pair.to && movesApart(pair) ? [{ kind: 'addColumn', table: nameOf(table!), column: pair.to }] : [],
  );
}

/** Whether a part lists a column that is dropped and added again. */
export function listsRemadeColumn({ columns }: TablePair, part: Part): boolean {
  if (part.type === 'check') return false;
  const keyed = part.type === 'index' ? part.parts.map(({ column }) => column) : part.columns;
  return columns.some((pair) => isRemade(pair) && [...keyed, ...(part.include ?? [])].includes(pair.from?.name));
}

/** A new comment on the table, and a new name for a primary key that stays in place. */
export function annotate({ from, to, parts }: TablePair, redone: ReadonlySet<Pair<Part>>): SchemaChange[] {
  const table = nameOf(to!);
  const changes: SchemaChange[] = [];
  const [before, after] = [from?.comment ?? '', to?.comment ?? ''];
  if (before !== after) changes.push({ kind: 'commentOnTable', table, to: after });
  const key = parts.find((pair) => pair.from?.type === 'primaryKey' && !redone.has(pair));
  const name = key?.to?.name;
  if (name !== undefined && name !== key?.from?.name) changes.push({ kind: 'renamePrimaryKey', table, to: name });
  return changes;
}
