import { checkArity } from '../arity.js';
import { checkPlainOptions, invalidArgument, isPlainObject } from '../arguments.js';
import { toCondition } from '../expressions/coerce.js';
import type { Expression } from '../expressions/expression.js';
import { defaultNode, excludedNode } from '../expressions/kinds.js';
import type { Condition, ExpressionLike } from '../expressions/typing.js';
import { defineNode, describeKind, isNodeLike, type Node } from '../nodes/node.js';
import type { ColumnValue, OptionalOnInsert } from '../tables/column-builder.js';
import type { Column } from '../tables/column.js';
import { columnByKey } from '../tables/constraints.js';
import type { Builders, Table } from '../tables/table.js';
import type { OpenInsert } from './open-table.js';
import { toQuery, type Query, type QueryLike } from './query.js';
import type { RowOfSelection, Selection } from './selection.js';
import {
  checkRecord,
  toAssignments,
  toStored,
  withReturning,
  Write,
  WRITE_FIELDS,
  type Assignable,
  type Assignment,
  type NewValues,
  type TableLike,
} from './write.js';
import { targetOf, type targetIndexNode } from './upsert-target.js';

/** A row to insert: nullable, defaulted and generated columns may be left out. */
export type NewRow<B> = NewValues<B> & {
  readonly [K in keyof B as OptionalOnInsert<B[K]> extends true ? never : K]: Assignable<ColumnValue<B[K]>>;
};

type KeyNames<B> = {
  [K in keyof B]: B[K] extends { readonly $flags: infer Flags } ? ('primaryKey' extends Flags ? K : never) : never;
}[keyof B];

/** A key that the table's options declare is not known to the types. */
type KeyRow<B> = [KeyNames<B>] extends [never]
  ? { [K in keyof B]?: ColumnValue<B[K]> }
  : { [K in KeyNames<B>]: ColumnValue<B[K]> };

type Target<B> = (keyof B & string) | ExpressionLike | readonly ((keyof B & string) | ExpressionLike)[];
type OverProposed<B, T> = T | ((proposed: { readonly [K in keyof B]: Expression<ColumnValue<B[K]>, never> }) => T);

/** The options of `onConflictDoUpdate()`. A function receives the row that was proposed. */
export interface UpsertOptions<B> {
  /** The columns or expressions of a unique key or index; the primary key if left out. */
  readonly target?: Target<B>;
  /** The condition of the partial index that is the target. Needed unless the table declares just one such index. */
  readonly indexWhere?: Condition;
  /** The new values for the row that exists. */
  readonly set: OverProposed<B, NewValues<B>>;
  /** Leaves the row as it is unless this holds. */
  readonly where?: OverProposed<B, Condition>;
}

export const rowNode = defineNode<{ cells: readonly Node[] }>('row', { cells: 'nodes' });
/** With no assignments it does nothing; with no target, it does so on any unique key. */
export const conflictNode = defineNode<{
  table: Table;
  target: readonly Column[];
  assignments: readonly Assignment[];
  filter: Expression | undefined;
  /** The target, where it is a partial or an expression index. */
  index?: ReturnType<typeof targetIndexNode> | undefined;
}>('conflict', { table: 'node', target: 'nodes', index: 'node', assignments: 'nodes', filter: 'node' });

export const LEFT_OUT: Node = defaultNode({ column: undefined });

const INSERT = describeKind('insert', 'other', {
  ...WRITE_FIELDS,
  columns: 'nodes',
  rows: 'nodes',
  query: 'node',
  conflict: 'node',
  appliesDefaults: 'data',
});

/** An INSERT. Each method returns a new statement. */
export class Insert<B = Builders, Row = unknown> extends Write<Row> {
  /** For the type checker only. */
  declare readonly $table: B;
  /** The columns that are given values. */
  declare readonly columns: readonly Column[];
  /** Each has a cell for each column. Undefined until `values()` is called. */
  declare readonly rows: readonly ReturnType<typeof rowNode>[] | undefined;
  /** The query whose rows are inserted. */
  declare readonly query: Query | undefined;
  /** What an upsert does about a row that exists. */
  declare readonly conflict: ReturnType<typeof conflictNode> | undefined;
  /** Whether left-out columns get their `default()`. */
  declare readonly appliesDefaults: boolean;
  /** Whether `returningKeys()` made its selection. */
  declare readonly returnsKeys: boolean | undefined;

  /** @internal */
  constructor(table: unknown) {
    super(INSERT, table);
    this.columns = [];
    this.appliesDefaults = true;
  }

  /** The row, or any number of rows, to insert. @example insert(users).values([{ name: 'ed' }, { name: 'wendy' }]) */
  values(rows: NewRow<B> | readonly NewRow<B>[]): this {
    checkArity(arguments, 1, 'values()', 'Put all the rows in one array.');
    checkEmpty(this);
    const records = Array.from(Array.isArray(rows) ? rows : [rows], (row) => checkRecord(row, 'values()'));
    const given = new Set<Column>();
    for (const record of records) for (const key of Object.keys(record)) given.add(columnByKey(this.table, key));
    const columns = this.table.columns.filter((column) => given.has(column));
    const toRow = (record: Record<string, unknown>): ReturnType<typeof rowNode> =>
      rowNode({
        cells: columns.map((column) =>
          Object.hasOwn(record, column.key) ? toStored(column, record[column.key]) : LEFT_OUT,
        ),
      });
    return changed(this, { columns, rows: records.map(toRow) });
  }

  /** Inserts the rows of a query, whose keys name the columns. @example insert(archive).select(select({ name: users.c.name })) */
  select(
    rows: QueryLike<{ readonly [K in keyof NewRow<B>]: K extends keyof B ? ColumnValue<B[K]> | null : never }>,
  ): this {
    checkEmpty(this);
    const query = toQuery(rows);
    if (!query.keys) throw invalidArgument('Select an object, whose keys name the columns to insert.');
    return changed(this, { columns: query.keys.map((key) => columnByKey(this.table, key)), query });
  }

  /** Skips rows that would repeat the unique key, or any unique key. @example insert(tags).values(rows).onConflictDoNothing('name') */
  onConflictDoNothing(target?: Target<B> | { readonly target: Target<B>; readonly indexWhere?: Condition }): this {
    checkArity(arguments, 1, 'onConflictDoNothing()', 'Put the columns of the key in one array.');
    const { table } = this;
    const options: Record<string, unknown> = isPlainObject(target) && !isNodeLike(target) ? target : { target };
    checkPlainOptions(options, ['target', 'indexWhere'], 'onConflictDoNothing()');
    const key = target === undefined ? { target: [] } : targetOf(table, options['target'], options['indexWhere']);
    return changed(this, { conflict: conflictNode({ table, ...key, assignments: [], filter: undefined }) });
  }

  /**
   * Updates the row that has the same unique key instead.
   *
   * @example
   * insert(stock).values(row).onConflictDoUpdate({ target: 'sku', set: (proposed) => ({ n: stock.c.n.add(proposed.n) }) });
   */
  onConflictDoUpdate<Q extends Write & { readonly $table: unknown }>(this: Q, options: UpsertOptions<Q['$table']>): Q {
    checkPlainOptions(options, ['target', 'indexWhere', 'set', 'where'], 'onConflictDoUpdate()');
    const { table } = this;
    const proposed = Object.fromEntries(
      table.columns.map((column) => [column.key, excludedNode({ column, type: column.type })]),
    );
    const resolve = (option: unknown): unknown => (typeof option === 'function' ? option(proposed) : option);
    const assignments = toAssignments(table, resolve(options.set));
    if (assignments.length === 0)
      throw invalidArgument('An upsert sets one column at the least. Use onConflictDoNothing().');
    const filter = 'where' in options ? toCondition(resolve(options.where)) : undefined;
    const key = targetOf(table, options.target ?? table.primaryKey, options.indexWhere);
    return changed(this, { conflict: conflictNode({ table, ...key, assignments, filter }) });
  }

  /** Returns values of the new rows. @example insert(users).values({ name: 'ed' }).returning({ id: users.c.id }) */
  returning<S extends Selection>(selection: S): Insert<B, RowOfSelection<S>> {
    checkArity(arguments, 1, 'returning()', 'For several things, pass an object or an array.');
    return withReturning((this as Insert).with({ returnsKeys: undefined }), selection);
  }

  /**
   * Returns the primary key of each new row, in the order of `values()`, also on a database without RETURNING.
   *
   * @example
   * const { rows } = await db.execute(insert(users).values(people).returningKeys());
   */
  returningKeys<Q extends Write & { readonly $table: unknown }>(this: Q): Insert<Q['$table'], KeyRow<Q['$table']>> {
    checkArity(arguments, 0, 'returningKeys()', 'For other columns, use returning().');
    const { primaryKey, name } = this.table;
    if (primaryKey.length === 0) throw invalidArgument(`"${name}" has no primary key to return. Use returning().`);
    return changed(this, { selection: primaryKey, keys: primaryKey.map(({ key }) => key), returnsKeys: true });
  }
}

function changed(statement: Write, changes: Partial<Insert>): never {
  return (statement as Insert).with(changes) as never;
}

function checkEmpty({ rows, query }: Pick<Insert, 'rows' | 'query'>): void {
  if (rows || query)
    throw invalidArgument('This INSERT has its rows already. Pass them all to one values() or select().');
}

/** Starts an INSERT. @example await db.execute(insert(users).values({ name: 'ed' })); */
export function insert<Open extends TableLike & { readonly $known: unknown }>(
  table: Open,
): OpenInsert<Open['$known'], never>;
export function insert<B>(table: TableLike<B>): Insert<B, never>;
export function insert(table: TableLike): unknown {
  checkArity(arguments, 1, 'insert()', 'Give the rows to values().');
  return new Insert(table);
}
