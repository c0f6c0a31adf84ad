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
import { checkArity } from '../arity.js';
import { Alias } from '../tables/alias.js';
import { writeBodyNode } from '../tables/row-sources.js';
import type { SourceLike } from '../tables/source.js';
import { cteAddition, textAddition, type Addition, type HintOptions } from './additions.js';
import type { SubqueryRow } from './query.js';
import { outputsOf, readSelection } from './selection.js';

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

export const WRITE_FIELDS = { table: 'node', selection: 'nodes', keys: 'data', additions: 'nodes' } as const;

/** What INSERT, UPDATE and DELETE share. */
export abstract class Write<out Row = unknown> extends Node {
  /** The table that it writes. */
  declare readonly table: Table;
  /** RETURNING; empty if there is none. */
  declare readonly selection: readonly Expression[];
  /** The keys of a returned row, or undefined if rows are arrays. */
  declare readonly keys: readonly string[] | undefined;
  /** Its comments, prefixes, hints and added CTEs. */
  declare readonly additions: readonly Addition[];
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
    this.additions = [];
  }

  /**
   * Makes it a common table expression, whose rows are those that it returns. It runs once with the statement that uses it.
   *
   * @example
   * const moved = deleteFrom(orders).where(old).returning(orders).cte('moved');
   */
  cte<W extends Write, Name extends string = 'cte'>(
    this: W,
    name?: Name,
  ): Alias<SubqueryRow<W['$row']>, NoInfer<Name>> {
    checkArity(arguments, 1, 'cte()');
    return new Alias(Object.assign(writeBodyNode({ write: this }), { declared: outputsOf(this) }), name, 'cte');
  }

  /** Adds a comment after the first word, which the server's logs show. @example statement.comment('monthly report') */
  comment(text: string): this {
    checkArity(arguments, 1, 'comment()');
    return added(this, textAddition('comment', text, {}));
  }

  /** Adds SQL text after the first word. Never pass it what a user typed. @example statement.prefixWith('LOW_PRIORITY', { dialect: 'mysql' }) */
  prefixWith(text: string, options: HintOptions = {}): this {
    return added(this, textAddition('prefix', text, options));
  }

  /** Adds SQL text at the end of the whole statement. @example statement.withStatementHint('OPTION (RECOMPILE)', { dialect: 'mssql' }) */
  withStatementHint(text: string, options: HintOptions = {}): this {
    return added(this, textAddition('statementHint', text, options));
  }

  /** Adds CTEs that it does not read, such as writes. @example statement.addCte(deleteFrom(drafts).cte()) */
  addCte(...ctes: SourceLike[]): this {
    return added(this, ...ctes.map(cteAddition));
  }
}

function added(statement: Write, ...additions: Addition[]): never {
  return statement.with({ additions: [...statement.additions, ...additions] }) as never;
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
