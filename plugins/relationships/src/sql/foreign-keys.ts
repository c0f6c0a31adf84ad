import { AludelError } from '@aludel/kernel';
import type { Mapper } from '@aludel/plugin-mapper/extend';
import { Column, correspondingColumn, Table, walk, type Source } from '@aludel/plugin-sql/extend';

/** A mapped class, or what lies between two of them. */
export interface End {
  readonly name: string;
  readonly source: Source;
  readonly mapper?: Mapper | undefined;
}

/** A foreign key, in the columns of two ends: `from[i]` refers to `to[i]`. */
export interface Reference {
  readonly from: readonly Column[];
  readonly to: readonly Column[];
}

export function invalidRelationship(label: string, problem: string): AludelError {
  return new AludelError('INVALID_MAPPING', `${label} ${problem}`);
}

export function describeColumns(columns: readonly Column[]): string {
  return columns.map(({ source, name }) => `${source.name ?? 'subquery'}.${name}`).join(' + ');
}

/** The end's own column for one that may lie inside its subquery or behind its alias. */
export function columnOf({ source, mapper }: End, column: Column): Column | undefined {
  return mapper?.attributeFor(column) ? column.base : correspondingColumn(source, column);
}

/** Two columns are one to a mapper that holds both in one attribute. */
export function sameIn({ mapper }: End, a: Column, b: Column): boolean {
  const attribute = mapper?.attributeFor(a);
  return a.base === b.base || (attribute !== undefined && attribute === mapper!.attributeFor(b));
}

function tablesOf({ source }: End): Set<Table> {
  const tables = new Set<Table>();
  walk(source, (node) => {
    const found = node instanceof Column ? node.source : node;
    if (found instanceof Table) tables.add(found);
  });
  return tables;
}

/** A table that several classes share has columns that only some of them map. */
function mappedColumns(end: End, columns: readonly Column[]): Column[] | undefined {
  const own = columns.map((column) => columnOf(end, column));
  return own.every((column) => column && (!end.mapper || end.mapper.attributeFor(column)))
    ? (own as Column[])
    : undefined;
}

/** The foreign keys from one end to another, but for those that hold one class's own tables together. */
export function referencesBetween(holder: End, referred: End): Reference[] {
  const references: Reference[] = [];
  for (const table of tablesOf(holder)) {
    for (const { columns, targetColumns } of table.foreignKeys) {
      const [from, to] = [mappedColumns(holder, columns), mappedColumns(referred, targetColumns)];
      if (from && to && !from.every((column, at) => sameIn(holder, column, to[at]!))) references.push({ from, to });
    }
  }
  return references;
}

/** The columns that identify an end's rows: its primary key first, then each unique key. */
export function keysOf(mapper: Mapper): (readonly Column[])[] {
  const primary = mapper.primaryKey.map((attribute) => mapper.columnFor(attribute));
  const single = mapper.tables.length === 1 || mapper.parent !== undefined;
  return [primary, ...(single ? mapper.tables.flatMap(({ table }) => table.uniqueKeys) : [])];
}

/** Between two subclasses, a key between their own tables comes before the keys that they inherit. */
function nearest(references: Reference[], holder: End, referred: End): Reference[] {
  const isOwn = ({ mapper }: End, [column]: readonly Column[]): boolean =>
    !mapper?.parent || column!.source === mapper.tables.at(-1)?.table;
  const own = references.filter(({ from, to }) => isOwn(holder, from) && isOwn(referred, to));
  return own.length === 1 ? own : references;
}

/** The one foreign key from `holder` to `referred`, among those with the `named` columns if there are any. */
export function chooseReference(label: string, holder: End, referred: End, named?: readonly Column[]): Reference {
  const all = referencesBetween(holder, referred);
  const holds = ({ from }: Reference): boolean => named!.every((a) => from.some((b) => sameIn(holder, a, b)));
  const found = nearest(named ? all.filter(holds) : all, holder, referred);
  // Tools that add a foreign key at each start leave several that say the same.
  const [first] = found;
  const isAlike = (a: readonly Column[], b: readonly Column[]): boolean =>
    a.length === b.length && a.every((column, at) => column === b[at]);
  if (first && found.every(({ from, to }) => isAlike(from, first.from) && isAlike(to, first.to))) return first;
  // A key on just the named columns comes before one that has others too.
  const [exact, rival] = found.filter(({ from }) => from.length === named?.length);
  if (exact && !rival) return exact;
  if (found.length > 1) {
    const choices = found.map(({ from }) => describeColumns(from)).join(', ');
    throw invalidRelationship(
      label,
      `can follow several foreign keys (${choices}). Choose with foreignKey: () => column.`,
    );
  }
  if (named) return toPrimaryKey(label, named, referred);
  const reversed = holder.mapper && referencesBetween(referred, holder).length > 0;
  throw invalidRelationship(
    label,
    `needs a foreign key from ${holder.name} to ${referred.name}, and there is none. ` +
      (reversed
        ? 'There is one the other way: belongsTo() goes on the class that has the key, hasMany() or hasOne() on the other.'
        : 'Add .references() to the column, or give "foreignKey" or "on".'),
  );
}

/** Columns with no constraint are taken to hold the other end's primary key. */
function toPrimaryKey(label: string, from: readonly Column[], referred: End): Reference {
  const to = keysOf(referred.mapper!)[0]!;
  const { source } = from[0]!;
  const isTaken =
    source instanceof Table &&
    source.foreignKeys.some(({ columns }) => from.every((column) => columns.includes(column)));
  if (!isTaken && to.length === from.length) return { from, to };
  throw invalidRelationship(
    label,
    `has the foreignKey ${describeColumns(from)}, which does not refer to the key of ${referred.name}. Correct it, or give "on".`,
  );
}
