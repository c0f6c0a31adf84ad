import { checkArity } from '../arity.js';
import { Node, type NodeDefinition } from '../nodes/node.js';
import { checkName } from '../arguments.js';
import { sqlTypes } from '../types/built-in.js';
import type { SqlType } from '../types/sql-type.js';
import { calculate } from './arithmetic.js';
import { constructWith } from './construct.js';
import { collateNode, labelNode, nullTestNode, Ordering } from './kinds.js';
import { compare, concatenate, jsonPath, junction, like, membership, negate, notDistinct } from './operators.js';
import { match, matchRank, regexpMatch, regexpReplace, type MatchOptions, type RegexpOptions } from './search.js';
import type { AtPath, ExpressionLike, NullIn, Operand, SourceOf, Typed, Untyped, ValueOf } from './typing.js';

/** A condition on values of type `T`: null where they are. */
export type Predicate<T, S extends string> = Expression<boolean | NullIn<T>, S>;
/**
 * A comparison is null if either side is. `O` has no constraint, which would keep a method from being called on a union
 * of columns: the parameter's type checks it instead.
 */
type Compared<T, S extends string, O> = Expression<
  boolean | NoInfer<NullIn<T> | NullInSide<O>>,
  NoInfer<S | SourceOf<O>>
>;

type NullInSide<O> = O extends ExpressionLike<infer Value> ? NullIn<Value> : never;

/** A null in a list makes a failed search null. A query or a parameter may hold one. */
type NullAmong<L> = L extends Iterable<infer Item> ? NullIn<ValueOf<Item>> : null;

type List<T> = readonly (Operand<T> | null)[] | ReadonlySet<T> | ExpressionLike<T | null> | Untyped;
type Text = Operand<string>;
type Term<T> =
  | Operand<T>
  | (T extends string | bigint ? Operand<number> : T extends number ? ExpressionLike<string | bigint | null> : never);
type Widened<T, V> = [T] extends [number] ? (unknown extends V ? T : V) : T;
type Calculated<T, S extends string, O, Extra = never> = Expression<
  | Widened<
      NonNullable<T>,
      NonNullable<ValueOf<O>> extends number | string | bigint ? Wide<NonNullable<ValueOf<O>>> : number
    >
  | NullIn<T | ValueOf<O>>
  | Extra,
  S | SourceOf<O>
>;
type Wide<V> = V extends number ? number : V;
type JsonStep = string | number;

/** A case-insensitive type without that. A custom one keeps its conversions. */
function withCase(type: SqlType): SqlType {
  return type.custom ? { ...type, caseInsensitive: false, signature: `${type.signature}^c;` } : sqlTypes.text;
}

/** A value in SQL, of type `T` in JavaScript. Operators are its methods; plain values given to them are bound. */
export class Expression<out T = unknown, out S extends string = string> extends Node {
  /** The type of its values. */
  declare readonly type: SqlType;
  /** For the type checker only. */
  declare readonly $value: T;
  /** For the type checker only. */
  declare readonly $source: S;

  constructor(definition: NodeDefinition, type: SqlType) {
    super(definition);
    this.type = type;
  }

  /** `=`, or IS NULL for null. @example users.c.name.eq('ed') */
  eq<O>(other: (Operand<T> | null) & O): Compared<T, S, O> {
    checkArity(arguments, 1, 'eq()', 'For several values, use in().');
    return compare('=', this, other) as never;
  }

  /** `<>`, or IS NOT NULL for null. @example users.c.name.ne('ed') */
  ne<O>(other: (Operand<T> | null) & O): Compared<T, S, O> {
    checkArity(arguments, 1, 'ne()', 'For several values, use in().');
    return compare('<>', this, other) as never;
  }

  /** As `ne()`, but never null: null differs from every value, and not from null. @example a.c.city.isDistinctFrom(b.c.city) */
  isDistinctFrom(other: Operand<T> | null): Expression<boolean, never> {
    checkArity(arguments, 1, 'isDistinctFrom()');
    return negate(notDistinct(this, other)) as never;
  }

  /** As `eq()`, but never null: null equals null. @example users.c.bossId.isNotDistinctFrom(param('boss')) */
  isNotDistinctFrom(other: Operand<T> | null): Expression<boolean, never> {
    checkArity(arguments, 1, 'isNotDistinctFrom()');
    return notDistinct(this, other) as never;
  }

  /** `<`. @example users.c.age.lt(18) */
  lt<O>(other: Operand<T> & O): Compared<T, S, O> {
    return compare('<', this, other) as never;
  }

  /** `<=`. @example users.c.age.lte(17) */
  lte<O>(other: Operand<T> & O): Compared<T, S, O> {
    return compare('<=', this, other) as never;
  }

  /** `>`. @example users.c.age.gt(17) */
  gt<O>(other: Operand<T> & O): Compared<T, S, O> {
    return compare('>', this, other) as never;
  }

  /** `>=`. @example users.c.age.gte(18) */
  gte<O>(other: Operand<T> & O): Compared<T, S, O> {
    return compare('>=', this, other) as never;
  }

  /** From `low` to `high`, both included. @example users.c.age.between(18, 65) */
  between<L, H>(low: Operand<T> & L, high: Operand<T> & H): Compared<T, S, L | H> {
    checkArity(arguments, 2, 'between()');
    return junction('and', [compare('>=', this, low), compare('<=', this, high)]) as never;
  }

  /** IN a list of any length, a query or a parameter. Nothing is in an empty list. @example users.c.id.in([1, 2]) */
  in<L>(list: List<T> & L): Compared<T | NullAmong<L>, S, never> {
    checkArity(arguments, 1, 'in()', 'Put all the values in one array.');
    return membership([this], list, false) as never;
  }

  /** NOT IN. @example users.c.id.notIn(select(orders.c.userId)) */
  notIn<L>(list: List<T> & L): Compared<T | NullAmong<L>, S, never> {
    checkArity(arguments, 1, 'notIn()', 'Put all the values in one array.');
    return negate(membership([this], list, false)) as never;
  }

  /** IS NULL. @example users.c.age.isNull() */
  isNull(): Expression<boolean, never> {
    checkArity(arguments, 0, 'isNull()');
    return nullTestNode({ operand: this, negated: false }) as never;
  }

  /** IS NOT NULL. @example users.c.age.isNotNull() */
  isNotNull(): Expression<boolean, never> {
    checkArity(arguments, 0, 'isNotNull()');
    return nullTestNode({ operand: this, negated: true }) as never;
  }

  /** LIKE, minding case. A backslash escapes `%` and `_`. @example users.c.email.like('%@example.com') */
  like<O>(pattern: Text & O): Compared<T, S, O> {
    checkArity(arguments, 1, 'like()', 'It has no options.');
    return like(this, pattern, 'pattern', false) as never;
  }

  /** LIKE, without regard to case. @example users.c.name.ilike('ed%') */
  ilike<O>(pattern: Text & O): Compared<T, S, O> {
    checkArity(arguments, 1, 'ilike()', 'It has no options.');
    return like(this, pattern, 'pattern', true) as never;
  }

  /** Holds the text, in which no character is a wildcard. @example users.c.name.contains('100%') */
  contains<O>(text: Text & O): Compared<T, S, O> {
    checkArity(arguments, 1, 'contains()', 'It has no options.');
    return like(this, text, 'contains', false) as never;
  }

  /** Starts with the text, in which no character is a wildcard. @example users.c.name.startsWith('ed') */
  startsWith<O>(text: Text & O): Compared<T, S, O> {
    checkArity(arguments, 1, 'startsWith()', 'It has no options.');
    return like(this, text, 'startsWith', false) as never;
  }

  /** Ends with the text, in which no character is a wildcard. @example users.c.email.endsWith('.org') */
  endsWith<O>(text: Text & O): Compared<T, S, O> {
    checkArity(arguments, 1, 'endsWith()', 'It has no options.');
    return like(this, text, 'endsWith', false) as never;
  }

  /** Full-text search for all of the words. @example posts.c.body.match('unit work') */
  match(words: Text, options: MatchOptions = {}): Predicate<T, S> {
    return match(this, words, options) as never;
  }

  /** How well the text fits the words of a `match()`: the more, the better. @example orderBy(posts.c.body.matchRank('unit').desc()) */
  matchRank(words: Text, options: MatchOptions = {}): Expression<number | NullIn<T>, S> {
    return matchRank(this, words, options) as never;
  }

  /** Whether a regular expression matches anywhere in the text. @example users.c.name.regexpMatch('^[A-Z]') */
  regexpMatch<O>(pattern: Text & O, options: RegexpOptions = {}): Compared<T, S, O> {
    return regexpMatch(this, pattern, options) as never;
  }

  /** Replaces every match. `$1` to `$9` are its groups, and `$$` is a dollar. @example users.c.name.regexpReplace(' +', ' ') */
  regexpReplace(
    pattern: Text,
    replacement: string | Untyped,
    options: RegexpOptions = {},
  ): Expression<string | NullIn<T>, S> {
    return regexpReplace(this, pattern, replacement, options) as never;
  }

  /** `+`. @example items.c.stock.add(1) */
  add<E extends Typed, O extends Term<E['$value']>>(this: E, other: O): Calculated<E['$value'], E['$source'], O> {
    checkArity(arguments, 1, 'add()', 'Chain a call for each operand.');
    return calculate('+', this as never, other) as never;
  }

  /** `-`. @example items.c.stock.sub(1) */
  sub<E extends Typed, O extends Term<E['$value']>>(this: E, other: O): Calculated<E['$value'], E['$source'], O> {
    checkArity(arguments, 1, 'sub()', 'Chain a call for each operand.');
    return calculate('-', this as never, other) as never;
  }

  /** `*`. @example items.c.price.mul(items.c.quantity) */
  mul<E extends Typed, O extends Term<E['$value']>>(this: E, other: O): Calculated<E['$value'], E['$source'], O> {
    checkArity(arguments, 1, 'mul()', 'Chain a call for each operand.');
    return calculate('*', this as never, other) as never;
  }

  /** `/` as in JavaScript: only bigints drop the fraction. Null for a divisor of 0. @example items.c.stock.div(2) */
  div<E extends Typed, O extends Term<E['$value']>>(this: E, other: O): Calculated<E['$value'], E['$source'], O, null> {
    return calculate('/', this as never, other) as never;
  }

  /** The remainder, with the dividend's sign. Null for a divisor of 0. @example users.c.id.mod(2) */
  mod<E extends Typed, O extends Term<E['$value']>>(this: E, other: O): Calculated<E['$value'], E['$source'], O, null> {
    return calculate('%', this as never, other) as never;
  }

  /** Joins texts; null if any is. @example users.c.first.concat(' ', users.c.last) */
  concat<O extends Text[]>(...others: O): Expression<string | NullIn<T | ValueOf<O[number]>>, S | SourceOf<O[number]>> {
    return concatenate([this, ...others]) as never;
  }

  /** The JSON at a path of keys and indexes; null if it is missing or null. @example docs.c.data.json('tags', 0) */
  json<E extends Typed, const Path extends JsonStep[]>(
    this: E,
    ...path: Path
  ): Expression<AtPath<E['$value'], Path> | null, S> {
    return jsonPath(this as never, path, sqlTypes.json) as never;
  }

  /** The string at a JSON path; null if something else is there. @example docs.c.data.jsonText('title').like('A%') */
  jsonText(...path: JsonStep[]): Expression<string | null, S> {
    return jsonPath(this, path, sqlTypes.text) as never;
  }

  /** The number at a JSON path; null if something else is there. @example docs.c.data.jsonNumber('pages').gt(100) */
  jsonNumber(...path: JsonStep[]): Expression<number | null, S> {
    return jsonPath(this, path, sqlTypes.float) as never;
  }

  /** Compares and sorts by a collation of the database. @example users.c.name.collate('C') */
  collate(collation: string): Expression<T, S> {
    const type = this.type.caseInsensitive ? withCase(this.type) : this.type;
    return collateNode({ operand: this, collation: checkName(collation, 'A collation'), type }) as never;
  }

  /** Names the expression, in a selection that is an array. @example select([count().label('n')]) */
  label(name: string): Expression<T, S> {
    const operand: Expression = labelNode.is(this) ? this.operand : this;
    return labelNode({ operand, name: checkName(name, 'A label'), type: this.type }) as never;
  }

  /** Ascending order. @example orderBy(users.c.name.asc()) */
  asc(): Ordering {
    checkArity(arguments, 0, 'asc()', 'For nulls, call nullsFirst() or nullsLast() on it.');
    return new Ordering(this, false);
  }

  /** Descending order. @example orderBy(users.c.id.desc()) */
  desc(): Ordering {
    checkArity(arguments, 0, 'desc()', 'For nulls, call nullsFirst() or nullsLast() on it.');
    return new Ordering(this, true);
  }
}

constructWith(Expression);

// Not a member of the class, since only the columns of some types have it: see `OperatorsOf`.
Object.defineProperty(Expression.prototype, 'ops', {
  get(this: Expression) {
    return this.type?.definition?.operators?.(this);
  },
  // A kind of expression may have a field of this name.
  set(this: Expression, value: unknown) {
    Object.defineProperty(this, 'ops', { value, writable: true, enumerable: true, configurable: true });
  },
});
