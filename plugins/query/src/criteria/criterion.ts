import { AludelError } from '@aludel/kernel';
import type { Mapper } from '@aludel/plugin-mapper/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import { toCondition, type Condition, type Expression, type Table } from '@aludel/plugin-sql/extend';
import { checkArity } from '@aludel/plugin-sql/internal';
import { toEntity } from '../entity/registry.js';
import type { EntityLike } from '../query/result-types.js';
import { runtimeOf } from '../runtime.js';

/** A condition that every row of an entity must meet to be seen. Make one with {@link withCriteria}. */
export class Criterion {
  /** Only for the type checker: it is also an option that fits any query. */
  declare readonly '~option': { readonly on: never; readonly effect: never };
  /** @internal */
  readonly mapper: Mapper;
  readonly #condition: Expression | (() => Condition);

  /** @internal */
  constructor(mapper: Mapper, condition: Expression | (() => Condition)) {
    this.mapper = mapper;
    this.#condition = condition;
  }

  /** @internal */
  evaluate(): Expression {
    const condition = this.#condition;
    if (typeof condition !== 'function') return condition;
    const result = condition();
    if (!(result instanceof Promise)) return toCondition(result);
    // Its own rejection would end the process.
    result.catch(() => {});
    throw new AludelError(
      'INVALID_ARGUMENT',
      `A criterion of ${this.mapper.name} is async. Find what it needs before the query, and return the condition.`,
    );
  }

  /** @internal Rows that are read as a base class may be of the criterion's class too. */
  concerns(mapper: Mapper): boolean {
    return mapper.isa(this.mapper) || this.mapper.isa(mapper);
  }
}

/**
 * Hides the rows of a class that do not meet a condition, wherever it is queried, joined, loaded, updated or deleted.
 * List it under `criteria` of a database or a session, or pass it to a query's `options()`. A function is called for
 * each statement that concerns the class.
 *
 * @example
 * const ownTenant = withCriteria(Invoice, () => Invoice.c.tenantId.eq(currentTenant()));
 * const db = createDatabase({ presets: [orm()], plugins: [sqlite({ url })], criteria: [ownTenant] });
 */
export function withCriteria(entity: EntityLike, condition: Condition | (() => Condition)): Criterion {
  checkArity(arguments, 2, 'withCriteria()', 'Combine several conditions with and().');
  const { mapper, isAlias } = toEntity(entity);
  if (isAlias) throw new AludelError('INVALID_ARGUMENT', 'withCriteria() takes a class, and covers its aliases too.');
  return new Criterion(mapper, typeof condition === 'function' ? condition : toCondition(condition));
}

/** What a query adds to the criteria of its session and database, and what it takes from them. */
export interface CriteriaChange {
  readonly added: readonly Criterion[];
  readonly removed: readonly Criterion[] | 'all';
}

export const NO_CRITERIA: CriteriaChange = { added: [], removed: 'all' };

export function checkCriteria(list: unknown, owner: string): readonly Criterion[] {
  if (Array.isArray(list) && list.every((item) => item instanceof Criterion)) return list;
  throw new AludelError('INVALID_OPTION', `${owner} takes a list of what withCriteria() returns.`);
}

/** The criteria of one run. */
export function criteriaOf(unit: UnitOfWork, change: CriteriaChange | undefined): readonly Criterion[] {
  const { criteria: ofDatabase } = runtimeOf(unit);
  const { criteria: ofSession } = unit.options;
  const standing = ofSession === undefined ? ofDatabase : [...ofDatabase, ...checkCriteria(ofSession, '"criteria"')];
  if (!change) return standing;
  const { added, removed } = change;
  return removed === 'all' ? added : [...standing.filter((criterion) => !removed.includes(criterion)), ...added];
}

export function isFiltered(criteria: readonly Criterion[], mapper: Mapper): boolean {
  return criteria.some((criterion) => criterion.concerns(mapper));
}

/** A criterion's condition, as it is for one statement. */
export interface AppliedCriterion {
  readonly mapper: Mapper;
  readonly condition: Expression;
}

/** Where a statement that is being resolved finds its criteria. */
export interface CriteriaSource {
  conditionsFor(mapper: Mapper): readonly AppliedCriterion[];
  /** The mapper that selects from just this table, or that adds it to those of the class above it. */
  mapperOf(table: Table): Mapper | undefined;
}
