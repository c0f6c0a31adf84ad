import { AludelError } from '@aludel/kernel';
import { toCondition } from '../expressions/coerce.js';
import type { Expression } from '../expressions/expression.js';
import { compare, junction } from '../expressions/operators.js';
import type { Condition } from '../expressions/typing.js';
import { describeKind, type NodeLike } from '../nodes/node.js';
import type { Query } from '../statements/query.js';
import { Alias } from './alias.js';
import { Column, sameColumn } from './column.js';
import { Source, toSource, type SourceLike } from './source.js';
import { Table } from './table.js';
import type { SideBySide } from './all-columns.js';

const JOIN = describeKind('join', 'source', { left: 'node', right: 'node', on: 'node', joinType: 'data' });

/** The kinds of join. */
export type JoinType = 'inner' | 'left' | 'right' | 'full' | 'cross';

/** Two sources joined. `Optional` names those that may have no row. */
export class Join<Name extends string = string, Optional extends string = string> extends Source<Name> {
  /** Shared by its rewritten versions, so that its columns belong to them all. */
  declare readonly identity: object;
  /** The source before JOIN. */
  declare readonly left: Source;
  /** The source after JOIN. */
  declare readonly right: Source;
  /** Undefined when it comes from the foreign keys. */
  declare readonly on: Expression | undefined;
  /** Which kind of join it is. */
  declare readonly joinType: JoinType;
  /** For the type checker only. */
  declare readonly $optional: Optional;

  constructor(left: Source, right: Source, on: Expression | undefined, joinType: JoinType) {
    super(JOIN);
    this.identity = this;
    this.left = left;
    this.right = right;
    this.on = on;
    this.joinType = joinType;
  }

  /** Its columns, in order. */
  get columns(): readonly Column[] {
    return leavesOf(this).flatMap(({ columns }) => columns);
  }
}

/** The names inside a source that may have no row. */
export type OptionalIn<S> = S extends { readonly $optional: infer Optional extends string } ? Optional : never;
/** The names inside a source. */
export type NameOf<S> = S extends SourceLike<infer Name> ? Name : never;

type RowIn<S> = S extends NodeLike<{ readonly $row: infer Row }> ? Row : Record<string, unknown>;
type OrNull<Row> = { [Key in keyof Row]: Row[Key] | null };
type Selectable<Left, Right> = { readonly $row: SideBySide<Left, Right> };

/** An ON that is present but undefined is a mistake, not a request to infer it. */
export function onArgument(on: readonly unknown[]): Expression | undefined {
  return on.length === 0 ? undefined : toCondition(on[0]);
}

/** An inner join, to nest in another. @example select(row).from(users).leftJoin(join(orders, items)) */
export function join<L extends SourceLike, R extends SourceLike>(
  left: L,
  right: R,
  ...on: [on?: Condition]
): Join<NameOf<L | R>, OptionalIn<L | R>> & Selectable<RowIn<L>, RowIn<R>> {
  return new Join(toSource(left), toSource(right), onArgument(on), 'inner') as never;
}

/** A left outer join, to nest in another. @example select(row).from(leftJoin(users, orders)) */
export function leftJoin<L extends SourceLike, R extends SourceLike>(
  left: L,
  right: R,
  ...on: [on?: Condition]
): Join<NameOf<L | R>, OptionalIn<L> | NameOf<R>> & Selectable<RowIn<L>, OrNull<RowIn<R>>> {
  return new Join(toSource(left), toSource(right), onArgument(on), 'left') as never;
}

/** The tables, aliases and subqueries of a source, from left to right. */
export function leavesOf(source: Source): Source[] {
  const leaves: Source[] = [];
  const pending = [source];
  for (let next = pending.pop(); next; next = pending.pop()) {
    if (next instanceof Join) pending.push(next.right, next.left);
    else leaves.push(next);
  }
  return leaves;
}

/** The column of an alias, subquery, union or join that stands for a column, or a selected expression, inside it. */
export function correspondingColumn(source: Source, column: Expression): Column | undefined {
  const leaves = leavesOf(source);
  if (column instanceof Column) {
    const own = leaves.find(({ identity }) => identity === column.source.identity);
    if (own) return own.columns[column.index];
  }
  for (const leaf of leaves) {
    if (!(leaf instanceof Alias) || 'declared' in leaf.body) continue;
    const { body } = leaf;
    const index = body instanceof Source ? (correspondingColumn(body, column)?.index ?? -1) : outputIndex(body, column);
    if (index >= 0) return leaf.columns[index];
  }
  return undefined;
}

/** Where a query selects an expression, or failing that a column derived from it; -1 if nowhere. */
export function outputIndex(query: Query, wanted: Expression): number {
  const direct = (selected: Expression): boolean =>
    sameColumn(selected, wanted) || sameColumn(unlabelled(selected), wanted);
  const derived = (selected: Expression): boolean => {
    const column = unlabelled(selected);
    const inner = column instanceof Column && correspondingColumn(column.source, wanted);
    return !!inner && sameColumn(inner, column);
  };
  for (const matches of [direct, derived]) {
    for (const { selection } of query.selects) {
      const index = selection.findIndex(matches);
      if (index >= 0) return index;
    }
  }
  return -1;
}

/** The expression under a label, or else the expression itself. */
export function unlabelled(expression: Expression): Expression {
  return expression.kind === 'label' ? (expression as Expression & { operand: Expression }).operand : expression;
}

function tablesBehind(source: Source): Table[] {
  if (source instanceof Table) return [source];
  if (!(source instanceof Alias) || 'declared' in source.body) return [];
  if (source.body instanceof Source) return tablesBehind(source.body);
  const selected = source.body.selects[0]!.selection.map(unlabelled).filter((one) => one instanceof Column);
  return [...new Set([...new Set(selected.map((column) => column.source))].flatMap(tablesBehind))];
}

function links(from: Source, to: Source): Expression[] {
  return tablesBehind(from)
    .flatMap(({ foreignKeys }) => foreignKeys)
    .map((key) =>
      key.columns.map((column, at) => [
        correspondingColumn(to, key.targetColumns[at]!),
        correspondingColumn(from, column),
      ]),
    )
    .filter((pairs) => pairs.flat().every(Boolean))
    .map((pairs) =>
      junction(
        'and',
        pairs.map(([target, column]) => compare('=', target!, column)),
      ),
    );
}

/** Each condition by which a foreign key joins the two sides. */
export function foreignKeyLinks(left: Source, right: Source): Expression[] {
  return leavesOf(left).flatMap((a) => leavesOf(right).flatMap((b) => [...links(a, b), ...links(b, a)]));
}

/** The ON of a join: the one given, or that of the only foreign key to the last source joined, or to any before. */
export function joinCondition({ left, right, on }: Join): Expression {
  if (on) return on;
  const nearest = foreignKeyLinks(leavesOf(left).at(-1)!, right);
  const found = nearest.length > 0 ? nearest : foreignKeyLinks(left, right);
  if (found.length === 1) return found[0]!;
  const [a, b] = [left, right].map((side) =>
    leavesOf(side)
      .map(({ name }) => `"${name ?? 'an alias'}"`)
      .join(', '),
  );
  throw new AludelError(
    'AMBIGUOUS_JOIN',
    `${found.length === 0 ? 'No' : 'More than one'} foreign key joins ${a} and ${b}. Pass the condition to the join.`,
  );
}
