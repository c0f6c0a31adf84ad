// Sources whose rows are in no table: a list of values, the result of a function, and what a write returns.
import { AludelError } from '@aludel/kernel';
import { checkChoice, checkPlainOptions, invalidArgument, isPlainObject } from '../arguments.js';
import { checkArity } from '../arity.js';
import { boundValue } from '../expressions/coerce.js';
import type { Expression } from '../expressions/expression.js';
import { defineNode, type Node } from '../nodes/node.js';
import { assertValue, type SqlType } from '../types/sql-type.js';
import { Alias } from './alias.js';
import { typeOfBuilder } from './column-builder.js';
import type { Builders, RowOfBuilders } from './table.js';

type Declared = readonly { readonly key: string; readonly name: string; readonly type: SqlType }[];

/** `signature` has the keys, names and types of the columns, by which they count in the shape. */
type Body<Fields> = Fields & { signature: readonly string[] };

export const valuesListNode = defineNode<Body<{ cells: readonly Expression[] }>>('valuesList', {
  cells: 'nodes',
  signature: 'data',
});
export const tableCallNode = defineNode<Body<{ call: Expression; byPosition: boolean }>>('tableCall', {
  call: 'node',
  byPosition: 'data',
  signature: 'data',
});
export const writeBodyNode = defineNode<{ write: Node }>('writeBody', { write: 'node' });

/** The body of an alias, with its columns. */
export type WithColumns<N> = N & { readonly declared: Declared };

function columnsOf(builders: unknown, owner: string): Body<{ declared: Declared }> {
  if (!isPlainObject(builders) || Object.keys(builders).length === 0) {
    throw invalidArgument(`${owner} takes an object of one or more column types, such as { id: integer() }.`);
  }
  const declared = Object.entries(builders as Builders).map(([key, builder]) => {
    const type = typeOfBuilder(builder, `"${key}"`);
    return { key, name: builder.spec.name ?? key, type };
  });
  return { declared, signature: declared.flatMap(({ key, name, type }) => [key, name, type.signature]) };
}

function cellsOf(row: unknown, declared: Declared): Expression[] {
  if (!isPlainObject(row)) throw invalidArgument('The rows of values() are plain objects.');
  const stray = Object.keys(row).find((key) => !declared.some((column) => column.key === key));
  if (stray !== undefined) throw new AludelError('INVALID_VALUE', `values() has no column "${stray}". Declare it.`);
  return declared.map(({ key, type }) => {
    assertValue({ name: key, type }, row[key]);
    return boundValue(row[key], type);
  });
}

/**
 * A source of the given rows, to select from or join.
 *
 * @example
 * const rates = values({ code: varchar(3), rate: float() }, [{ code: 'EUR', rate: 1.1 }]).as('rates');
 */
export function values<B extends Builders>(
  columns: B,
  rows: readonly Readonly<RowOfBuilders<NoInfer<B>>>[],
): Alias<RowOfBuilders<B>, 'values'> {
  checkArity(arguments, 2, 'values()', 'For a name, call as() on it.');
  const { declared, signature } = columnsOf(columns, 'values()');
  if (!Array.isArray(rows)) throw invalidArgument('values() takes the columns, and then an array of rows.');
  const cells = Array.from(rows, (row) => cellsOf(row, declared)).flat();
  return new Alias(Object.assign(valuesListNode({ cells, signature }), { declared }), undefined);
}

/** The options of `tableValued()`. */
export interface TableValuedOptions {
  /** Names the function's columns in their order, for one such as `unnest` whose own have no fixed names. */
  readonly byPosition?: boolean;
}

export function tableValued(call: Expression, columns: unknown, options: TableValuedOptions): Alias {
  checkPlainOptions(options, ['byPosition'], 'tableValued()');
  checkChoice(options.byPosition, [true, false], 'byPosition');
  const { declared, signature } = columnsOf(columns, 'tableValued()');
  const body = tableCallNode({ call, byPosition: options.byPosition ?? false, signature });
  return new Alias(Object.assign(body, { declared }), undefined, 'lateral');
}
