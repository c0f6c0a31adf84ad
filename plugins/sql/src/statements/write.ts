import { AludelError } from '@aludel/kernel';
import { describeValue, invalidArgument, isPlainObject } from '../arguments.js';
import { boundValue, toOperand } from '../expressions/coerce.js';
import type { Expression } from '../expressions/expression.js';
import type { ExpressionLike, Untyped } from '../expressions/typing.js';
import { defineNode, isNodeLike, Node, toNode, type NodeDefinition, type NodeLike } from '../nodes/node.js';
import type { ColumnValue } from '../tables/column-builder.js';
import type { Column } from '../tables/column.js';
import { columnByKey } from '../tables/constraints.js';
import { Table } from '../tables/table.js';
import { assertValue } from '../types/sql-type.js';
import { readSelection } from './selection.js';

/** A table, or anything that stands for one. */
export type TableLike<B = unknown> = NodeLike<Node & { readonly $builders: B }>;

/** What can be written to a column whose values are `T`. */
export type Assignable<T> = T | ExpressionLike<T | null> | Untyped;

/** Whether the database computes a builder's column. */
export type IsComputed<Builder> = Builder extends { readonly $flags: infer Flags }
  ? string extends Flags
    ? false
    : 'computed' extends Flags
      ? true
      : false
  : false;

/** New values for some columns of a table. It is an indexed type, since generic code can assign nothing to a conditional one. */
export type NewValues<B> = {
  readonly [K in keyof B]?: { value: Assignable<ColumnValue<B[K]>> }[IsComputed<B[K]> extends true ? never : 'value'];
};

export const assignmentNode = defineNode<{ column: Column; value: Expression }>('assignment', {
  column: 'node',
  value: 'node',
});

/** One `column = value` of a SET. */
export type Assignment = ReturnType<typeof assignmentNode>;

export const WRITE_FIELDS = { table: 'node', selection: 'nodes', keys: 'data' } as const;

/** What INSERT, UPDATE and DELETE share. */
export abstract class Write<out Row = unknown> extends Node {
  /** The table that it writes. */
  declare readonly table: Table;
  /** RETURNING; empty if there is none. */
  declare readonly selection: readonly Expression[];
  /** The keys of a returned row, or undefined if rows are arrays. */
  declare readonly keys: readonly string[] | undefined;
  /** For the type checker only. */
  declare readonly $row: Row;

  /** @internal */
  constructor(definition: NodeDefinition, target: unknown) {
    super(definition);
    const table = isNodeLike(target) ? target[toNode]() : undefined;
    if (!(table instanceof Table)) {
      throw invalidArgument(`Cannot write to ${table ? `this ${table.kind}` : describeValue(target)}. Pass a table.`);
    }
    this.table = table;
    this.selection = [];
  }
}

export function withReturning(statement: Write, selection: unknown): never {
  return statement.with(readSelection(selection)) as never;
}

/** An expression, or a value checked against the column and bound. */
export function toStored(column: Column, value: unknown): Expression {
  if (column.computed) throw computedError(column);
  if (isNodeLike(value)) return toOperand(value, column);
  assertValue(column, value);
  return boundValue(value, column.type);
}

export function computedError({ source, key }: Column): AludelError {
  return new AludelError('READ_ONLY', `${source.name}.${key} is computed by the database. Do not write it.`);
}

export function checkRecord(values: unknown, what: string): Record<string, unknown> {
  if (isPlainObject(values) && !isNodeLike(values)) return values;
  throw invalidArgument(`${what} takes a plain object of values by column key, not ${describeValue(values)}.`);
}

export function toAssignments(table: Table, changes: unknown): Assignment[] {
  return Object.entries(checkRecord(changes, 'set()')).map(([key, value]) => {
    const column = columnByKey(table, key);
    return assignmentNode({ column, value: toStored(column, value) });
  });
}
