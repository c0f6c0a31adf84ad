// Catalog rows as descriptions of keys, indexes and the details of columns.
import {
  ownDetails,
  tokenizeSql,
  type DialectDetails,
  type ForeignKeyAction,
  type ForeignKeyDescription,
  type IndexDescription,
  type IndexPart,
  type KeyDescription,
} from '@aludel/plugin-schema/extend';
import type { ColumnRow, ConstraintRow, Counter, IndexRow, PartRow } from './introspect-queries.js';

const ACTIONS: Record<string, ForeignKeyAction> = { c: 'cascade', r: 'restrict', n: 'set null', d: 'set default' };
const STORAGES: Record<string, string> = { p: 'plain', m: 'main', e: 'external', x: 'extended' };
const COMPRESSIONS: Record<string, string> = { p: 'pglz', l: 'lz4' };
const BITS: Record<string, bigint> = { smallint: 15n, integer: 31n, bigint: 63n };

/** The catalog's `name=value` texts. */
export function parametersOf(texts: readonly string[] | null): Record<string, string | number> | undefined {
  const entries = (texts ?? []).map((text) => {
    const cut = text.indexOf('=');
    const value = text.slice(cut + 1);
    return [text.slice(0, cut), String(Number(value)) === value ? Number(value) : value] as const;
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

function counterDetails({ type, cycle, ...numbers }: Counter): { set: object; usual: object } {
  const most = 2n ** (BITS[type] ?? 63n) - 1n;
  const range = numbers.increment.startsWith('-')
    ? { minValue: -most - 1n, maxValue: -1n, start: numbers.maxValue }
    : { minValue: 1n, maxValue: most, start: numbers.minValue };
  const usual: Record<string, bigint | string> = { ...range, increment: 1n, cache: 1n };
  const set = Object.entries(numbers)
    .filter(([name, value]) => value !== String(usual[name]))
    .map(([name, value]) => [name, Number.isSafeInteger(Number(value)) ? Number(value) : BigInt(value)]);
  return { set: { ...Object.fromEntries(set), cycle }, usual };
}

export function columnDetails(row: ColumnRow, generated: boolean): DialectDetails {
  const counter = generated && row.counter ? counterDetails(row.counter) : undefined;
  const isSerial = generated && row.identity === '';
  return {
    ...ownDetails('postgres', {
      always: row.identity === 'a',
      serial: isSerial && row.counter !== null,
      sharedSequence: isSerial && row.counter === null && row.sequence?.regclass,
      sequenceName: generated && row.counter_name !== `${row.table}_${row.name}_seq` && row.counter_name,
      ...counter?.set,
      storage: row.storage !== row.usual_storage && STORAGES[row.storage],
      compression: COMPRESSIONS[row.compression ?? ''],
      statistics: row.statistics,
      // Only these are a user's to set. A server may keep notes of its own there, which differ from table to table.
      with: parametersOf(row.parameters?.filter((text) => text.startsWith('n_distinct')) ?? null),
    }),
    fixed: ['serial', 'sharedSequence', 'sequenceName'],
    usual: { ...counter?.usual, storage: STORAGES[row.usual_storage] },
  };
}

function storageOf(index: IndexRow, constraint: ConstraintRow | undefined): Omit<KeyDescription, 'columns'> {
  return {
    include: index.include.length > 0 ? index.include : undefined,
    nullsNotDistinct: index.nulls_not_distinct || undefined,
    with: parametersOf(index.parameters),
    deferrable: constraint?.deferrable ?? undefined,
    ...ownDetails('postgres', {
      comment: constraint ? constraint.comment : index.comment,
      tablespace: index.tablespace,
      cluster: index.cluster,
      replicaIdentity: index.replica_identity,
      period: constraint?.period,
    }),
  };
}

export function toKey(row: ConstraintRow, index: IndexRow | undefined): KeyDescription {
  const derived = row.kind === 'p' && row.name === `${row.table}_pkey`;
  return { name: row.name, ...(derived && { derived }), columns: row.columns, ...(index && storageOf(index, row)) };
}

/** The details of a check or a foreign key. */
export function conditionDetails(row: ConstraintRow): DialectDetails {
  const notEnforced = row.enforced === false;
  return ownDetails('postgres', {
    comment: row.comment,
    notValid: !row.valid && !notEnforced,
    notEnforced,
    noInherit: row.kind === 'c' && row.no_inherit,
    matchFull: row.match_full,
    period: row.period,
  });
}

export function toForeignKey(row: ConstraintRow): ForeignKeyDescription {
  return {
    name: row.name,
    columns: row.columns,
    target: row.target,
    targetColumns: row.target_columns,
    onDelete: ACTIONS[row.on_delete],
    onDeleteColumns: row.on_delete_columns.length > 0 ? row.on_delete_columns : undefined,
    onUpdate: ACTIONS[row.on_update],
    deferrable: row.deferrable ?? undefined,
    ...conditionDetails(row),
  };
}

function toPart(row: PartRow, operator: string | undefined): IndexPart {
  const { column, expression, descending, class_parameters: parameters } = row;
  const nulls = row.nulls_first ? 'first' : 'last';
  const operatorClass = parameters ? `${row.operator_class} (${parameters.join(', ')})` : row.operator_class;
  return {
    ...(column ? { column } : { expression }),
    descending,
    ...(row.nulls_first !== descending && { nulls }),
    ...((!row.usual_class || parameters) && { operatorClass }),
    ...(!row.usual_collation && row.collation && { collation: row.collation }),
    ...(operator && { operator }),
    usual: { nulls, operatorClass, collation: row.collation ?? undefined },
  };
}

/** `exclusion` is the constraint that the index serves, if any. */
export function toIndex(row: IndexRow, exclusion: ConstraintRow | undefined): IndexDescription {
  const { name, unique, method, predicate, parts } = row;
  const details = { name, ...storageOf(row, exclusion), ...(row.invalid && { invalid: true }) };
  const searched = parts.map(
    ({ expression }) =>
      /^to_tsvector\('simple'::regconfig, \(?("(?:[^"]|"")+"|\w+)\)?(?:::text)?\)$/.exec(expression)?.[1],
  );
  if (method === 'gin' && !predicate && searched.every(Boolean)) {
    return {
      ...details,
      using: 'fulltext',
      parts: searched.map((column) => ({ column: tokenizeSql(column!)[0]!.value })),
    };
  }
  return {
    ...details,
    unique,
    ...(exclusion && { exclusion: true }),
    parts: parts.map((part, position) => toPart(part, exclusion?.operators[position])),
    where: predicate ?? undefined,
    using: method === 'btree' ? undefined : method,
  };
}
