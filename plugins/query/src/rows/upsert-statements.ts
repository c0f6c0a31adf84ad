// The INSERT … ON CONFLICT statements of `session.upsert`.
import { AludelError } from '@aludel/kernel';
import type { ColumnAttribute, MappedColumn, MappedTable, Mapper } from '@aludel/plugin-mapper/extend';
import { insert } from '@aludel/plugin-sql';
import {
  isPlainObject,
  sourcesUsedBy,
  toCondition,
  isNodeLike,
  toNode,
  type Expression,
  type Insert,
} from '@aludel/plugin-sql/extend';
import type { BulkTarget } from '../bulk/target.js';
import { allOf } from '../statement/conditions.js';
import type { Keyed } from './batches.js';
import { readRow, storedAttributes, type Values } from './given.js';

export const CALL = 'upsert()';

/** A proposed row. */
export interface Proposal extends Keyed {
  /** The attributes that the user gave, as against defaults and what plugins fill in. */
  readonly given: readonly ColumnAttribute[];
}

/** What happens in one table to a row that exists. */
export interface Conflict {
  readonly target: BulkTarget;
  readonly mapped: MappedTable;
  /** The attributes that find the row. */
  readonly key: readonly ColumnAttribute[];
  /** The attributes that it keeps, unless `set` names them. */
  readonly kept: readonly ColumnAttribute[];
  /** The user's options. */
  readonly set: unknown;
  readonly where: unknown;
  /** What the row must meet besides. */
  readonly conditions: readonly Expression[];
}

/** A statement for each run of rows with the same columns, so that the rows stay in their order. */
export function upsertsOf(conflict: Conflict, rows: readonly Proposal[]): Insert[] {
  const { columns } = conflict.mapped;
  const runs: { readonly shape: string; readonly first: Proposal; readonly rows: Values[] }[] = [];
  for (const row of rows) {
    const filled = columns.map(({ attribute }) => Number(row.values.has(attribute)));
    const shape = `${filled.join('')}${row.given
      .map(({ key }) => key)
      .toSorted()
      .join()}`;
    const last = runs.at(-1);
    if (last?.shape === shape) last.rows.push(row.values);
    else runs.push({ shape, first: row, rows: [row.values] });
  }
  return runs.map((run) => withConflict(insertOf(conflict.mapped, run.rows), conflict, run.first.given));
}

export function insertOf({ table, columns }: MappedTable, rows: readonly Values[]): Insert {
  const records = rows.map((values) => recordOf(columns, values));
  return (insert(table) as Insert).values(records as never).with({ appliesDefaults: false });
}

function recordOf(columns: readonly MappedColumn[], values: Values): Record<string, unknown> {
  const present = columns.filter(({ attribute }) => values.has(attribute));
  return Object.fromEntries(present.map(({ column, attribute }) => [column.key, values.get(attribute)]));
}

function withConflict(statement: Insert, conflict: Conflict, given: readonly ColumnAttribute[]): Insert {
  const { mapped, key, target } = conflict;
  const { columns } = mapped;
  const keyColumns = columns.filter(({ attribute }) => key.includes(attribute)).map(({ column }) => column);
  const proposed = proposedBy(statement, conflict);
  const changes = changesOf(conflict, given, proposed);
  const set = recordOf(columns, changes);
  if (Object.keys(set).length === 0) return statement.onConflictDoNothing(keyColumns);

  const own = typeof conflict.where === 'function' ? conflict.where(proposed) : conflict.where;
  const conditions = [...conflict.conditions, ...(own === undefined ? [] : [toCondition(own)])];
  const used = [...conditions, ...Object.values(set).flatMap((value) => (isNodeLike(value) ? [value[toNode]()] : []))];
  if (sourcesUsedBy(used as Expression[]).some((source) => source !== mapped.table)) {
    throw unsupported(target.entity.mapper, `cannot read another table to write "${mapped.table.name}"`);
  }
  const filter = conditions.length > 0 ? { where: allOf(conditions) } : {};
  return target.resolve(statement.onConflictDoUpdate({ target: keyColumns, set: set as never, ...filter }));
}

/** The proposed row by attribute. For an attribute of another table, its column stands in, and is refused if used. */
function proposedBy(statement: Insert, { mapped, target }: Conflict): Record<string, Expression> {
  const proposed = Object.fromEntries(
    target.entity.mapper.columns.map(({ key, column }) => [key, column as Expression]),
  );
  statement.onConflictDoUpdate({
    target: mapped.key.map(({ column }) => column),
    set(byColumn: Readonly<Record<string, unknown>>) {
      for (const { column, attribute } of mapped.columns) proposed[attribute.key] = byColumn[column.key] as Expression;
      return Object.fromEntries(mapped.key.map(({ column }) => [column.key, column])) as never;
    },
  });
  return proposed;
}

/** The new values of a row that exists, in all the class's tables. */
function changesOf(
  conflict: Conflict,
  given: readonly ColumnAttribute[],
  proposed: Record<string, Expression>,
): Values {
  const { target, key } = conflict;
  const { entity, runtime } = target;
  const { mapper } = entity;
  const changes = askedChanges(conflict, given, proposed);
  const fixed = [...key, ...mapper.primaryKey].find((attribute) => changes.has(attribute));
  if (fixed) throw new AludelError('INVALID_ARGUMENT', `${CALL} cannot set ${fixed.label}, which finds the row.`);
  // A given version is set only where nothing raises it: one that went back would let an outdated write pass.
  const guards = conflict.set === undefined ? given.filter((one) => one.guardsChanges && !one.column.onUpdate) : [];
  if (changes.size + guards.length === 0) return changes;

  const refuse = ({ label }: ColumnAttribute): never => {
    throw unsupported(mapper, `cannot make the next ${label} unless "set" has it`);
  };
  runtime.hooks.bulkUpdating.call({
    entity,
    byRows: true,
    has: (attribute) => changes.has(attribute),
    set(attribute, next) {
      if (!mapper.tables.some(({ table }) => table === attribute.column.source)) refuse(attribute);
      changes.set(attribute, next(attribute.column));
    },
    setEach: (attribute) => void (guards.includes(attribute) || refuse(attribute)),
  });
  for (const attribute of guards) if (!changes.has(attribute)) changes.set(attribute, proposed[attribute.key]);
  return changes;
}

function askedChanges(
  { target, key, kept, set }: Conflict,
  given: readonly ColumnAttribute[],
  proposed: Record<string, Expression>,
): Values {
  const { mapper } = target.entity;
  const fromProposed = (attributes: readonly ColumnAttribute[]): Values =>
    new Map(attributes.map((attribute) => [attribute, proposed[attribute.key]]));
  if (Array.isArray(set)) return fromProposed(storedAttributes(mapper, set, CALL));
  if (typeof set === 'function' || isPlainObject(set)) {
    return readRow(mapper, typeof set === 'function' ? set(proposed) : set, CALL);
  }
  if (set !== undefined) {
    throw new AludelError(
      'INVALID_OPTION',
      `"set" of ${CALL} is an array of names, an object of values or a function.`,
    );
  }
  const isKept = (one: ColumnAttribute): boolean =>
    one.guardsChanges || [...key, ...kept, ...mapper.primaryKey].includes(one);
  return fromProposed(given.filter((attribute) => !isKept(attribute)));
}

export function unsupported({ name }: Mapper, problem: string): AludelError {
  return new AludelError('UNSUPPORTED', `${CALL} of ${name} ${problem}. Use getOrCreate(), and change the object.`);
}
