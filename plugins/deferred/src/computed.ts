import { AludelError } from '@aludel/kernel';
import type { NotLoaded } from '@aludel/plugin-mapper';
import { ColumnAttribute, type Mapper, type Property } from '@aludel/plugin-mapper/extend';
import { entityOf, selfContained, toStep, type Entity, type PathStep } from '@aludel/plugin-query/extend';
import { cast, table, type Expression } from '@aludel/plugin-sql';
import {
  defineExpression,
  isColumnBuilder,
  isTextual,
  sourcesUsedBy,
  toExpression,
  type ColumnBuilder,
  type ColumnValue,
  type ExpressionFactory,
  type Thunk,
} from '@aludel/plugin-sql/extend';

/** Stands for an attribute that has no expression of its own. Rendering it is an error. */
export const unsetNode: ExpressionFactory<{ attribute: string }> = defineExpression<{ attribute: string }>(
  'unsetAttribute',
  { attribute: 'data' },
);

/**
 * An expression that uses its entity's columns only in subqueries, or not at all. `key` is not rendered: it brings the
 * entity into the statement, as any other attribute does. Without it the subqueries would have no row to refer to.
 */
export const perRowNode: ExpressionFactory<{ operand: Expression; key: Expression }> = defineExpression<{
  operand: Expression;
  key: Expression;
}>('perRow', { operand: 'node', key: 'node' });

/** An attribute that is read like a column, from an expression, and is never written. */
export class ComputedAttribute extends ColumnAttribute {
  override readonly stored: boolean = false;
  readonly #builder: ColumnBuilder;
  readonly #define: (() => unknown) | undefined;
  #expression: Expression | undefined;

  constructor(mapper: Mapper, key: string, builder: ColumnBuilder, define: (() => unknown) | undefined) {
    // The column only carries the type: no statement names its table.
    super(mapper, key, table('computed', { [key]: builder }).columns[0]!);
    this.#builder = builder;
    this.#define = define;
  }

  override get plugin(): string {
    return 'deferred';
  }

  /** Whether the mapping has an expression for it. Otherwise only `withExpression` loads it. */
  get isDefined(): boolean {
    return this.#define !== undefined;
  }

  override configure(): void {
    if (this.#define) this.#expression ??= this.typed(toExpression(this.#define()));
  }

  override handle(of: Mapper | { readonly mapper: Mapper }): Expression {
    this.configure();
    const entity = (): ReturnType<typeof entityOf<Mapper>> => entityOf(of as Mapper);
    const expression = this.#expression
      ? onRowsOf(entity(), selfContained(this.#expression, [this.mapper.source, entityOf(this.mapper).source]))
      : unsetNode({ attribute: this.label, type: this.type });
    return Object.assign(expression.label(this.key), {
      [toStep]: (): PathStep => ({ entity: entity(), attribute: this }),
    });
  }

  /** The expression, converted by the database unless it has the attribute's type already. */
  typed(expression: Expression): Expression {
    const [wanted, given] = [this.type, expression.type];
    const alike = wanted.name === given.name && wanted.scale === given.scale;
    const isPlain = !wanted.custom && !given.custom;
    if (wanted === given || (isPlain && (alike || (isTextual(wanted) && isTextual(given))))) return expression;
    return cast(expression, this.#builder);
  }
}

function onRowsOf(entity: Entity, expression: Expression): Expression {
  const operand = entity.adapt(expression);
  if (sourcesUsedBy([operand]).length > 0) return operand;
  return perRowNode({ operand, key: entity.primaryKey[0]!, type: operand.type });
}

/** What `computed()` declares. `Defined` says whether the mapping has its expression. */
export interface Computed<Value, Defined extends boolean> extends Property {
  /** For the type checker only: what reading the attribute gives. */
  readonly '~value': Value;
  /** For the type checker only: what the constructor takes for it. */
  readonly '~init': never;
  /** For the type checker only: what stands for it under `.c`. */
  readonly '~handle': Expression<Value>;
  /** For the type checker only: whether the mapping has its expression. */
  readonly '~defined': Defined;
  /** For the type checker only: what reading it gives under `strictLoading`, until it is loaded. */
  readonly '~unloaded': Defined extends true ? Value : Value | NotLoaded;
  /** For the type checker only: it is read-only, as a computed column is. */
  readonly $flags: 'computed';
}

/**
 * Declares a read-only attribute that the database computes. With no expression, a query gives it one by
 * `withExpression`.
 *
 * @example
 * class User extends model('users', {
 *   id: integer().primaryKey(), first: varchar(50), last: varchar(50),
 *   fullName: computed(text(), () => User.c.first.concat(' ', User.c.last)),
 *   rank: computed(integer()),
 * }) {}
 */
export function computed<Type extends ColumnBuilder>(type: Type): Computed<ColumnValue<Type>, false>;
export function computed<Type extends ColumnBuilder>(type: Type, expression: Thunk): Computed<ColumnValue<Type>, true>;
export function computed(type: ColumnBuilder, ...rest: (() => unknown)[]): Property {
  if (!isColumnBuilder(type) || rest.length > 1 || rest.some((expression) => typeof expression !== 'function')) {
    throw new AludelError(
      'INVALID_MAPPING',
      'computed() takes a type and a function: computed(text(), () => lower(User.c.name)).',
    );
  }
  return { attach: (mapper, key) => new ComputedAttribute(mapper, key, type, rest[0]) };
}
