import { AludelError } from '@aludel/kernel';
import type { Attribute, Mapper } from '@aludel/plugin-mapper/extend';
import {
  adapt,
  Column,
  identitiesOf,
  leavesOf,
  sameColumn,
  sourcesUsedBy,
  toOrdering,
  walk,
  type CompiledStatement,
  type Expression,
  type Node,
  type Ordering,
  type Select,
} from '@aludel/plugin-sql/extend';
import type { Entity } from '../contract/entity.js';
import type { EagerJoin, LoadRequest } from '../contract/load-plan.js';
import type { CriteriaLookup } from '../criteria/lookup.js';
import { MappedEntity } from '../entity/mapped-entity.js';
import type { QueryRuntime } from '../runtime.js';
import { withEagerJoins, type JoinBranch, type Reading } from '../statement/eager-joins.js';
import { inEntitySource } from '../statement/entity-sources.js';
import {
  isGrouped,
  isOwn,
  isPaged,
  keepsTogether,
  mayBeMissing,
  mayRepeat,
  pageByObjects,
  totalOrder,
} from '../statement/paging.js';
import { hasStableOrder, locksOrWrites, standalone, withLockTargets } from '../statement/prepare.js';
import { resolveEntities } from '../statement/resolve.js';
import { EntityPlan } from './entity-plan.js';
import type { Directive } from './options.js';
import { assignDirectives } from './requests.js';
import { ColumnSlot } from './slot.js';
import { tiesAmong, valuesFor, type Template } from './template.js';
import { checkFiltered, noting, WrittenLayout } from './written-layout.js';

/** What a statement is planned from. */
export interface StatementSpec {
  readonly template: Template;
  /** Its columns are the outputs, with its key for each entity. */
  readonly select: Select;
  readonly outputs: readonly (MappedEntity | Expression)[];
  /** `objects`: one entity, each object once. `rows`: as the database gives them. `pairs`: an entity, then columns. */
  readonly gives: 'objects' | 'rows' | 'pairs';
  readonly plain: boolean;
  /** Whether a join may give several rows for one on its left. */
  readonly fanOut?: boolean;
  readonly directives?: readonly Directive[];
  /** Given for a follow-up, whose directives are all for its one entity. */
  readonly path?: readonly LoadRequest[];
  readonly only?: readonly Attribute[] | undefined;
  /** Leaves the objects' origin as it is. */
  readonly anonymous?: boolean;
  /** Of pairs, whether `select` has each object once. */
  readonly distinct?: boolean | undefined;
  readonly streaming?: boolean;
  /** What `fromStatement` was given. It runs in place of `select`. */
  readonly written?: Node | undefined;
}

/** One statement, compiled, with the plans of its entities. */
export class StatementPlan {
  readonly runtime: QueryRuntime;
  readonly spec: StatementSpec;
  readonly criteria: CriteriaLookup;
  /** The plans of all entities in its rows, parents first. */
  readonly plans: EntityPlan[] = [];
  readonly slots: ColumnSlot[] = [];
  readonly outputs: readonly (EntityPlan | ColumnSlot)[];
  readonly compiled: CompiledStatement;
  /** Whether one result can take several rows. */
  readonly repeats: boolean;
  /** Whether it locks or writes, so that its rows are newer than the objects that the session holds. */
  readonly refreshes: boolean;
  readonly layout: WrittenLayout | undefined;
  /** The positions among its values that the query and its criteria shared when it was planned. */
  readonly ties: readonly (readonly [number, number])[];
  /** In a stream of rows, the entity whose objects each have their rows together, in one chunk. */
  together: EntityPlan | undefined;
  readonly #select: Select;
  readonly #entities: readonly MappedEntity[];
  /** The query's own entities, and those that are read from its own joins. */
  readonly #ownEntities: MappedEntity[];
  readonly #branches: JoinBranch[] = [];
  readonly #selectRepeats: boolean;

  constructor(runtime: QueryRuntime, spec: StatementSpec, criteria: CriteriaLookup) {
    const { directives = [], path, only, written } = spec;
    const entities = spec.outputs.filter((output) => output instanceof MappedEntity);
    this.runtime = runtime;
    this.spec = spec;
    this.criteria = criteria;
    this.#entities = entities;
    this.#ownEntities = [...entities];
    this.#select = standalone(spec.select, entities);
    this.#selectRepeats = spec.gives === 'objects' && mayRepeat(this.#select, entities[0]!, spec.fanOut === true);

    const assigned = path ? [directives] : assignDirectives(directives, entities);
    this.outputs = spec.outputs.map((output) =>
      output instanceof MappedEntity
        ? new EntityPlan(this, output, { directives: assigned[entities.indexOf(output)]!, path: path ?? [], only })
        : this.addSlot(output, false),
    );
    const toMany = this.#branches.some((branch) => branch.toMany);
    this.repeats = toMany || this.#selectRepeats || (written !== undefined && spec.gives === 'objects');

    const filtered = new Set<Mapper>();
    const statement = resolveEntities(
      written ?? this.#assemble(this.slots, this.#branches, false),
      written ? noting(criteria, filtered) : criteria,
    );
    if (written) checkFiltered(this.plans, written, filtered);
    const cells = [...spec.template.cells, ...criteria.cells];
    this.compiled = runtime.compiler.compileFrom(statement as never, valuesFor(cells));
    this.refreshes = !spec.plain && locksOrWrites(statement);
    this.ties = tiesAmong(cells);
    this.layout = written && new WrittenLayout(this, statement);
    if (!written) for (const slot of this.slots) slot.decode = this.compiled.columns[slot.index]!.decode;
  }

  addSlot(given: Expression, eager: boolean): ColumnSlot {
    const expression = adapt(given, inEntitySource);
    let slot = this.slots.find((other) => sameColumn(other.expression, expression));
    if (!slot) this.slots.push((slot = new ColumnSlot(expression, this.slots.length, eager)));
    return slot;
  }

  addJoin(
    { source, on, inner = false, toMany, orderBy = [] }: EagerJoin,
    parent: JoinBranch | undefined,
    from: Entity,
  ): JoinBranch {
    const branch = {
      source,
      on: adapt(on, inEntitySource),
      inner: inner && (parent !== undefined || !mayBeMissing(this.#select, from)),
      toMany,
      ordering: orderBy.map(toOrdering),
      parent,
      from: from.source,
    };
    this.#branches.push(branch);
    return branch;
  }

  requireJoined(entity: Entity, { attribute, plan }: LoadRequest): void {
    const [own, parents] = [entity.source, plan.entity.source].map((source) => leavesOf(source)[0]!.identity);
    // Two entities that are read from one subquery differ in their columns.
    if (entity.isAlias ? sameColumn(entity.primaryKey[0]!, plan.entity.primaryKey[0]!) : own === parents) {
      throw new AludelError(
        'INVALID_LOAD_PATH',
        `Both ends of ${attribute.label} would be read from one row. Name the alias that the query joins: path.ofType(alias).`,
      );
    }
    const named = identitiesOf(this.#select.sources);
    this.#ownEntities.push(entity as MappedEntity);
    if (leavesOf(entity.source).every(({ identity }) => named.has(identity))) return;
    throw new AludelError(
      'INVALID_LOAD_PATH',
      `${attribute.label} is to be read from the query's own join, but the query does not join ${entity.mapper.name}. Add the join.`,
    );
  }

  keepTogether(plan: EntityPlan, { attribute }: LoadRequest): void {
    const { streaming, gives } = this.spec;
    if (!streaming || gives !== 'rows' || plan === this.together) return;
    if (!this.together && keepsTogether(this.#ordering(), plan.entity as MappedEntity))
      return void (this.together = plan);
    const { name } = plan.entity.mapper;
    throw new AludelError(
      'UNSUPPORTED',
      `To stream ${attribute.label} from the query's own join, the rows of one ${name} must come together. ` +
        `Order by its key before anything that is not its own, or load the collection by another strategy.`,
    );
  }

  /** The query's order. That of a page is total. */
  #ordering(): readonly Ordering[] {
    const select = this.#select;
    return isPaged(select)
      ? totalOrder(
          select.ordering,
          this.#entities.flatMap(({ primaryKey }) => primaryKey),
        )
      : select.ordering;
  }

  /** The statement that finds the rows at one place of this one, with other columns. */
  rerun(columns: Readonly<Record<string, Expression>>, branch: JoinBranch | undefined): Select | undefined {
    const select = this.#select;
    if (this.spec.streaming || this.spec.written || select.firstOfEach || locksOrWrites(select)) return undefined;
    if (isPaged(select) && !hasStableOrder(select)) return undefined;
    const chain: JoinBranch[] = [];
    for (let link = branch; link; link = link.parent) chain.unshift(link);
    const read = Object.values(columns).map((expression) => ({ expression, eager: branch !== undefined }));
    const again = this.#assemble(read, chain, true);
    const { selection, ordering } = again;
    return again.with({
      selection: selection.slice(0, read.length),
      keys: Object.keys(columns),
      ordering: isPaged(again) ? ordering : [],
    });
  }

  #assemble(columns: Reading['columns'], branches: readonly JoinBranch[], isRerun: boolean): Select {
    const { gives, streaming } = this.spec;
    const [entity] = this.#entities;
    const own = columns.filter(({ eager }) => !eager).map(({ expression }) => expression);
    let select = gives === 'objects' ? this.#select.with({ isDistinct: false }) : this.#select;
    checkSelectedFrom(select, own);

    if (this.#selectRepeats && (isPaged(select) || streaming)) {
      checkNoWindow(own);
      const joinedFrom = branches.filter(({ parent }) => !parent).flatMap(({ from }) => from.columns.slice(0, 1));
      const aggregates = isGrouped(select) && own.some((expression) => !(expression instanceof Column));
      select = pageByObjects(select, entity!, aggregates || !isOwn(entity!, [...own, ...joinedFrom]));
    } else {
      select = select.with({ ordering: totalOrder(this.#ordering(), this.together?.entity.primaryKey ?? []) });
    }
    const assembled = withEagerJoins(select, {
      columns,
      branches,
      entities: this.#ownEntities,
      identity: gives === 'rows' ? undefined : entity!.primaryKey,
      keepSelection: isRerun && select.isDistinct,
    });
    return withLockTargets(assembled, this.#entities, this.runtime.capabilities);
  }
}

/** A column of a table that the query does not select from would multiply its rows. */
function checkSelectedFrom({ sources }: Select, expressions: readonly Expression[]): void {
  const named = identitiesOf(sources);
  const stray = sourcesUsedBy(expressions).find(({ identity }) => !named.has(identity));
  if (!stray) return;
  throw new AludelError(
    'INVALID_LOAD_PATH',
    `An option reads from ${stray.name === undefined ? 'an alias' : `"${stray.name}"`}, which the query does not join. Add the join, or use a subquery.`,
  );
}

/** It would be computed over the page alone. */
function checkNoWindow(expressions: readonly Expression[]): void {
  for (const expression of expressions) {
    walk(expression, ({ kind, definition }) => {
      if (kind !== 'window') return definition.category !== 'query' && definition.category !== 'source';
      throw new AludelError(
        'UNSUPPORTED',
        'A window function cannot be paged or streamed with a join that repeats objects. Filter with any() instead of the join.',
      );
    });
  }
}
