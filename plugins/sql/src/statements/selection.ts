import { describeValue, invalidArgument, isPlainObject } from '../arguments.js';
import { toExpression } from '../expressions/coerce.js';
import type { Expression } from '../expressions/expression.js';
import { labelNode } from '../expressions/kinds.js';
import type { ExpressionLike, SourceOf, ValueOf } from '../expressions/typing.js';
import { isNodeLike, toNode, type NodeLike } from '../nodes/node.js';
import { Column } from '../tables/column.js';
import { Source, type SourceLike } from '../tables/source.js';
import type { SqlType } from '../types/sql-type.js';
import { keyedColumns } from '../tables/all-columns.js';

/** What can be selected: expressions by key, an array of them, one of them, or all the columns of a source. */
export type Selection =
  Readonly<Record<string, ExpressionLike>> | readonly ExpressionLike[] | [] | ExpressionLike | SourceLike;

type Missing<Name, Optional, Kept> = [Name] extends [never]
  ? never
  : [Exclude<Name, Kept> & Optional] extends [never]
    ? never
    : null;
type Cell<E, Optional, Kept> = ValueOf<E> | Missing<SourceOf<E>, Optional, Kept>;

/** The row of a selection, when the sources named in `Optional`, but not in `Kept`, may have no row. */
export type RowOfSelection<S, Optional = never, Kept = never> =
  S extends NodeLike<{ readonly $name: infer Name; readonly $row: infer Row }>
    ? { [K in keyof Row]: Row[K] | Missing<Name, Optional, Kept> }
    : S extends NodeLike
      ? [Cell<S, Optional, Kept>]
      : { -readonly [K in keyof S]: Cell<S[K], Optional, Kept> };

/** The row type of a table, an alias or a statement. @example type User = RowOf<typeof users>; */
export type RowOf<S> = S extends NodeLike<{ readonly $row: infer Row }> ? Row : never;

/** A selection as a statement holds it. Rows are arrays when there are no `keys`. */
export interface Selected {
  readonly selection: readonly Expression[];
  readonly keys: readonly string[] | undefined;
}

export function readSelection(given: unknown): Selected {
  let selected: Selected;
  if (isNodeLike(given)) {
    const node = given[toNode]();
    selected = node instanceof Source ? allColumns(node) : { selection: [toExpression(node)], keys: undefined };
  } else if (Array.isArray(given)) {
    selected = { selection: Array.from(given, toExpression), keys: undefined };
  } else if (isPlainObject(given)) {
    const keys = Object.keys(given);
    if (keys.includes('__proto__')) throw invalidArgument('"__proto__" cannot be the key of a column.');
    selected = { selection: keys.map((key) => toExpression(given[key])), keys };
  } else {
    throw invalidArgument(
      `Cannot select ${describeValue(given)}. Pass an object or an array of expressions, or a table.`,
    );
  }
  if (selected.selection.length === 0) throw invalidArgument('Select one column at the least.');
  return selected;
}

function allColumns(source: Source): Selected {
  if (source.kind !== 'join') return { selection: source.columns.slice(), keys: source.columns.map(({ key }) => key) };
  const columns = keyedColumns(source);
  return { selection: [...columns.values()], keys: [...columns.keys()] };
}

/** A column of a query's result. `name` is its label in SQL: short, and unlike the others in any case. */
export interface Output {
  /** Its key in a row. */
  readonly key: string;
  /** Its label in SQL. */
  readonly name: string;
  /** The type of its values. */
  readonly type: SqlType;
}

export function outputsOf({ selection, keys }: Selected): Output[] {
  const takenKeys = new Set<string>();
  const takenNames = new Set<string>();
  const claim = (taken: Set<string>, wanted: string | undefined, index: number): string => {
    let name = wanted ?? `c${index}`;
    for (let tries = 0; taken.has(name.toLowerCase()); tries++) name = `c${index}${'_'.repeat(tries)}`;
    taken.add(name.toLowerCase());
    return name;
  };
  return selection.map((expression, index) => {
    const own = expression instanceof Column ? expression.key : labelNode.is(expression) ? expression.name : undefined;
    const key = keys?.[index] ?? claim(takenKeys, own, index);
    return { key, name: claim(takenNames, /^\w{1,60}$/.test(key) ? key : undefined, index), type: expression.type };
  });
}
