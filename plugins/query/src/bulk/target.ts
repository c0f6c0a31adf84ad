import { AludelError } from '@aludel/kernel';
import type { ExecuteOptions } from '@aludel/plugin-engine';
import type { ColumnAttribute, MappedTable, ObjectState } from '@aludel/plugin-mapper/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import {
  identitiesOf,
  sourcesOf,
  sourcesUsedBy,
  walk,
  type Column,
  type Expression,
  type Node,
  type Select,
  type Table,
  type Write,
} from '@aludel/plugin-sql/extend';
import type { CriteriaLookup } from '../criteria/lookup.js';
import { familyOf } from '../entity/definition.js';
import type { MappedEntity } from '../entity/mapped-entity.js';
import { requireOnlyEntity, type QueryState } from '../query/state.js';
import { withPresence } from '../query/statements.js';
import { criteriaFor } from '../query/subquery.js';
import { runtimeOf, type QueryRuntime } from '../runtime.js';
import type { Test } from '../statement/conditions.js';
import { notJoined } from '../statement/links.js';
import { isGrouped, isOwn, isPaged, mayRepeat, pageByObjects, withColumns, totalOrder } from '../statement/paging.js';
import { standalone, withLockTargets } from '../statement/prepare.js';
import { resolveEntities } from '../statement/resolve.js';

/** What it takes to write the rows of a query with one statement. */
export interface Direct {
  readonly table: Table;
  /** The given expressions, resolved. */
  readonly values: readonly Expression[];
  columnFor(attribute: ColumnAttribute): Column;
  narrow<Statement extends { where(condition: Test): Statement }>(statement: Statement): Statement;
}

/** The rows that one bulk statement is about. */
export class BulkTarget {
  readonly unit: UnitOfWork;
  readonly runtime: QueryRuntime;
  readonly entity: MappedEntity;
  /** The tables of the class and of those under it, each after those that it depends on. */
  readonly tables: readonly MappedTable[];
  readonly #select: Select;
  readonly #fanOut: boolean;
  readonly #criteria: CriteriaLookup;
  readonly #options: ExecuteOptions | undefined;

  constructor(state: QueryState, call: string, options: ExecuteOptions | undefined) {
    this.unit = state.unit!;
    this.runtime = runtimeOf(this.unit);
    this.entity = requireOnlyEntity(state, call);
    const mapper = this.runtime.mappers.use(this.entity.mapper);
    if (state.written)
      throw new AludelError('INVALID_OPERATION', `${call} cannot follow fromStatement(). Use where().`);
    const mapped = familyOf(mapper).flatMap((one) => (one.readOnly ? [] : one.tables));
    this.tables = mapped.filter(({ table }, index) => mapped.findIndex((other) => other.table === table) === index);
    if (this.tables.length === 0) {
      throw new AludelError(
        'READ_ONLY',
        `${mapper.name} is read-only. Write through a class that is mapped to its tables.`,
      );
    }
    this.#select = standalone(withPresence(state), [this.entity]);
    this.#fanOut = state.fanOut;
    this.#criteria = criteriaFor(state);
    this.#options = options;
  }

  /** The session's objects that the statement may concern. */
  held(): ObjectState[] {
    return this.unit.identityMap.statesOf(this.entity.mapper);
  }

  /** A value from a table that the query does not join would be taken from any one of its rows. */
  checkJoined(values: readonly Expression[]): void {
    const named = identitiesOf([...this.#select.sources, ...this.tables.map(({ table }) => table)]);
    const stray = sourcesUsedBy(values).find(({ identity }) => !named.has(identity));
    if (stray) throw notJoined('A new value', stray);
  }

  /** False if rules or triggers redirect the writes, and so take this away. It begins the transaction. */
  supports(feature: 'countsRows' | 'locksRows'): Promise<boolean> {
    return this.unit.writeTables([], async (transaction) => {
      for (const { table } of this.tables) {
        const indirection = await transaction.indirectionOf?.(table, { ...this.#options, ...this.unit.limits });
        if (indirection?.[feature] === false) return false;
      }
      return true;
    });
  }

  /** Undefined if the query is more than a condition on one table. */
  direct(values: readonly Expression[]): Direct | undefined {
    const select = this.#select;
    const { table } = this.tables[0]!;
    if (this.tables.length > 1 || isPaged(select) || isGrouped(select) || select.lock?.wait) return undefined;
    // A prefix or a hint is meant for a SELECT, which then finds the rows.
    const { additions } = select;
    if (additions.some(({ place }) => place !== 'comment')) return undefined;
    const resolved = resolveEntities(withColumns(select, [...values, ...this.entity.primaryKey]), this.#criteria);
    const sources = sourcesOf(resolved);
    if (sources.length > 1 || sources[0] !== table) return undefined;
    const filter = resolved.filter as Test | undefined;
    if (filter && selectsFrom(filter, table)) return undefined;
    return {
      table,
      values: resolved.selection,
      columnFor: (attribute) =>
        (this.entity.mapper.isa(attribute.mapper) ? this.entity.mapper : attribute.mapper).columnFor(attribute),
      narrow: (statement) =>
        ((filter ? statement.where(filter) : statement) as unknown as Write).with({ additions }) as never,
    };
  }

  /** Locks the rows, and reads their keys followed by `columns`. A row may come more than once. */
  async read(columns: readonly Expression[], only?: Test): Promise<unknown[][]> {
    const { entity } = this;
    let select = this.#select.with({ isDistinct: false });
    if (isGrouped(select) || (isPaged(select) && mayRepeat(select, entity, this.#fanOut))) {
      select = pageByObjects(select, entity, !isOwn(entity, columns));
    } else {
      select = select.with({ ordering: totalOrder(isPaged(select) ? select.ordering : [], entity.primaryKey) });
    }
    if (only) select = select.where(only);
    const complete = (from: Select): Select =>
      this.resolve(
        withLockTargets(withColumns(from, [...entity.primaryKey, ...columns]), [entity], this.runtime.capabilities),
      );
    const addsLock = !select.lock && !entity.keySpaces;
    // A query that is refused must not have begun the transaction.
    let statement = complete(addsLock ? select.forUpdate() : select);
    if (addsLock && !(await this.supports('locksRows'))) statement = complete(select);
    const { compiled, values } = this.runtime.compiler.compile(statement);
    const { rows } = await this.unit.run(compiled, values, this.#options);
    return rows.map((row) => compiled.decodeRow(row) as unknown[]);
  }

  resolve<N extends Node>(node: N): N {
    return resolveEntities(node, this.#criteria);
  }

  /** Returns how many rows matched. */
  async write(statement: Node): Promise<number> {
    const { compiled, values } = this.runtime.compiler.compile(statement);
    return (await this.unit.run(compiled, values, this.#options)).rowCount;
  }
}

/** Some databases refuse to write a table that a subquery of the statement reads. */
function selectsFrom(condition: Expression, table: Table): boolean {
  let found = false;
  walk(condition, (node) => void (found ||= node === table));
  return found;
}
