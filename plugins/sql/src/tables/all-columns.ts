// The columns of several sources in one row. A key that is taken gets the first free suffix: id, id_1, id_2.
import { invalidArgument } from '../arguments.js';
import type { NodeLike } from '../nodes/node.js';
import type { Column } from './column.js';
import { toSource, type Source, type SourceColumns, type SourceLike } from './source.js';

type Free<Key extends string, Taken, Tried extends 0[] = [0]> = `${Key}_${Tried['length']}` extends Taken
  ? Free<Key, Taken, [...Tried, 0]>
  : `${Key}_${Tried['length']}`;

/** The members of both, with those of `Right` renamed where `Left` has their key. */
export type SideBySide<Left, Right> = Left & {
  [Key in keyof Right as Key extends keyof Left & string ? Free<Key, keyof Left | keyof Right> : Key]: Right[Key];
};

type ColumnsOfSource<S> =
  S extends NodeLike<{ readonly $name: infer Name extends string; readonly $row: infer Row }>
    ? SourceColumns<Row, Name>
    : Readonly<Record<string, Column>>;

type AllColumns<Sources> = Sources extends readonly [...infer Earlier, infer Last]
  ? SideBySide<AllColumns<Earlier>, ColumnsOfSource<Last>>
  : unknown;

function sideBySide(left: ReadonlyMap<string, Column>, right: ReadonlyMap<string, Column>): Map<string, Column> {
  const all = new Map(left);
  for (const [key, column] of right) {
    let free = key;
    for (let suffix = 1; all.has(free) || (free !== key && right.has(free)); suffix++) free = `${key}_${suffix}`;
    all.set(free, column);
  }
  return all;
}

export function keyedColumns(source: Source): Map<string, Column> {
  if (source.kind !== 'join') return new Map(source.columns.map((column) => [column.key, column]));
  const { left, right } = source as Source & Record<'left' | 'right', Source>;
  return sideBySide(keyedColumns(left), keyedColumns(right));
}

/**
 * Every column of the sources, to select. A key that an earlier source has gets a suffix, as in `id_1`.
 *
 * @example
 * select(allColumns(users, orders)).from(users).leftJoin(orders);
 */
export function allColumns<Sources extends [SourceLike, ...SourceLike[]]>(
  ...sources: Sources
): { readonly [Key in keyof AllColumns<Sources>]: AllColumns<Sources>[Key] } {
  if (sources.length === 0) throw invalidArgument('allColumns() takes one or more sources.');
  return Object.fromEntries(sources.map(toSource).map(keyedColumns).reduce(sideBySide)) as never;
}
