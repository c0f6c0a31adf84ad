import { AludelError, suggest, type LoadPlan } from '@aludel/kernel';
import { ColumnAttribute, type Attribute, type Mapper } from '@aludel/plugin-mapper/extend';
import type { Expression } from '@aludel/plugin-sql/extend';
import type { Select } from '@aludel/plugin-sql/extend';
import type { Entity } from '../contract/entity.js';
import type {
  Batch,
  EagerJoin,
  Load,
  LoadRequest,
  MapperChoice,
  NestedReader,
  Row,
  RowReader,
  Slot,
} from '../contract/load-plan.js';
import { EntityReader } from '../run/entity-reader.js';
import type { JoinBranch } from '../statement/eager-joins.js';
import type { Directive } from './options.js';
import { AttributeRequest, wrongPath } from './requests.js';
import type { ColumnSlot } from './slot.js';
import type { StatementPlan } from './statement-plan.js';

/** A strategy's step, and the attribute that a parent must have for it to apply. */
export interface Step<Run> {
  readonly attribute: Attribute | undefined;
  readonly run: Run;
}

/** Where in a statement an entity is loaded. */
export interface Position {
  readonly directives: readonly Directive[];
  readonly path: readonly LoadRequest[];
  /** The eager join that brings the entity in, if it is not the query's own. */
  readonly branch?: JoinBranch | undefined;
  readonly only?: readonly Attribute[] | undefined;
}

/** The argument of the load hook. */
export class EntityPlan implements LoadPlan {
  readonly entity: Entity;
  readonly plain: boolean;
  readonly path: readonly LoadRequest[];
  readonly joinable: boolean;
  readonly lock: Select['lock'];
  attributes: readonly Attribute[];

  readonly statement: StatementPlan;
  readonly reader: EntityReader = new EntityReader(this);
  readonly keySlots: readonly ColumnSlot[];
  readonly fields = new Map<ColumnAttribute, ColumnSlot>();
  readonly rowSteps: Step<(load: Load) => RowReader>[] = [];
  readonly followUps: Step<(batch: Batch, load: Load) => Promise<void> | void>[] = [];
  choice: { readonly slot: ColumnSlot; readonly pick: MapperChoice['pick'] } | undefined;
  /** Whether a follow-up runs this statement again, and so needs the parameters that it ran with. */
  isRerun = false;

  readonly #position: Position;
  readonly #strategies = new Map<string, (request: LoadRequest) => void>();
  /** The strategies that heed an order and a limit for each parent. */
  readonly #perParent = new Set<string>();
  readonly #defaults = new Map<Attribute, string>();
  readonly #refreshers = new Map<Attribute, string>();
  readonly #requests = new Map<Attribute, AttributeRequest>();

  constructor(statement: StatementPlan, entity: Entity, position: Position) {
    const { runtime, spec } = statement;
    const mapper = runtime.mappers.use(entity.mapper);
    this.statement = statement;
    this.entity = entity;
    this.plain = spec.plain;
    this.path = position.path;
    this.joinable = !spec.written && !spec.select.lock;
    this.lock = spec.select.lock;
    this.attributes = [...mapper.attributes.values()];
    this.#position = position;
    this.keySlots = entity.primaryKey.map((column) => this.select(column));
    this.#strategies.set('column', ({ attribute }) => this.loadColumn(attribute));
    statement.plans.push(this);
    runtime.kernel.hooks.load.call(this);

    const stray = position.directives.find(({ step }) => step && !this.attributes.includes(step.attribute));
    if (stray) throw wrongPath(stray, mapper.name);
    for (const attribute of this.attributes) this.#apply(this.request(attribute));
    for (const attribute of mapper.primaryKey) this.loadColumn(attribute);
  }

  strategy(name: string, apply: (request: LoadRequest) => void, { perParent = false } = {}): void {
    this.#strategies.set(name, apply);
    if (perParent) this.#perParent.add(name);
    else this.#perParent.delete(name);
  }

  setDefault(attribute: Attribute, strategy: string): void {
    this.#defaults.set(attribute, strategy);
  }

  setRefresh(attribute: Attribute, strategy: string): void {
    this.#refreshers.set(attribute, strategy);
  }

  chooseMapper({ mappers, by, pick }: MapperChoice): void {
    const more = mappers.flatMap((mapper) => [...this.statement.runtime.mappers.use(mapper).attributes.values()]);
    this.attributes = [...new Set([...this.attributes, ...more])];
    this.choice = { slot: this.select(by), pick };
  }

  request(attribute: Attribute): AttributeRequest {
    let request = this.#requests.get(attribute);
    if (!request) {
      request = new AttributeRequest(this, attribute, this.#position.directives, this.#fallback(attribute));
      this.#requests.set(attribute, request);
    }
    return request;
  }

  isFiltered(mapper: Mapper): boolean {
    return this.statement.criteria.conditionsFor(mapper).length > 0;
  }

  select<T>(expression: Expression<T>): Slot<T> & ColumnSlot {
    return this.statement.addSlot(expression, this.#position.branch !== undefined) as Slot<T> & ColumnSlot;
  }

  loadColumn(attribute: Attribute, expression?: Expression): void {
    if (!(attribute instanceof ColumnAttribute)) {
      throw new AludelError('INVALID_LOAD_PATH', `${attribute.label} is not a column. Use an option that loads it.`);
    }
    const column = expression ?? this.entity.column(attribute);
    if (column) this.fields.set(attribute, this.select(column));
  }

  nest(request: LoadRequest, entity: Entity, join?: EagerJoin): NestedReader {
    const { statement } = this;
    const parent = this.#position.branch;
    if (statement.spec.written || (join && !this.joinable)) {
      throw new AludelError(
        'UNSUPPORTED',
        `${request.attribute.label} cannot be joined to fromStatement() or to a locking query. Load it by another strategy.`,
      );
    }
    if (!join) statement.requireJoined(entity, request);
    const branch = join ? statement.addJoin(join, parent, this.entity) : parent;
    const plan = new EntityPlan(statement, entity, {
      directives: (request as AttributeRequest).nested,
      path: [...this.path, request],
      branch,
    });
    return { plan, read: (row) => plan.reader.read(row) };
  }

  parents(columns: Readonly<Record<string, Expression>>): Select | undefined {
    this.isRerun = true;
    return this.statement.rerun(columns, this.#position.branch);
  }

  keepTogether(request: LoadRequest): void {
    this.statement.keepTogether((this.path[0]?.plan ?? this) as EntityPlan, request);
  }

  readRows(attribute: Attribute | undefined, start: (load: Load) => RowReader): void {
    this.rowSteps.push({ attribute: this.#unlessCommon(attribute), run: start });
  }

  followUp(attribute: Attribute | undefined, run: (batch: Batch, load: Load) => Promise<void> | void): void {
    this.followUps.push({ attribute: this.#unlessCommon(attribute), run });
  }

  mapperOf(row: Row): Mapper {
    const { choice } = this;
    return choice ? choice.pick(choice.slot.read(row), row) : this.entity.mapper;
  }

  #unlessCommon(attribute: Attribute | undefined): Attribute | undefined {
    return attribute && this.entity.mapper.attributes.get(attribute.key) === attribute ? undefined : attribute;
  }

  #fallback(attribute: Attribute): string | undefined {
    const column = attribute instanceof ColumnAttribute ? 'column' : undefined;
    const { only } = this.#position;
    if (only) return only.includes(attribute) ? (this.#refreshers.get(attribute) ?? column) : undefined;
    return this.plain && !column ? undefined : (this.#defaults.get(attribute) ?? column);
  }

  #apply(request: LoadRequest): void {
    const { strategy, attribute } = request;
    if (strategy === undefined) return;
    const apply = this.#strategies.get(strategy);
    if (apply && request.expressions['~perParent'] && !this.#perParent.has(strategy)) {
      throw new AludelError(
        'UNSUPPORTED',
        `The strategy "${strategy}" cannot order or limit ${attribute.label} for each parent. Load it by another.`,
      );
    }
    if (apply) return apply(request);
    throw new AludelError(
      'UNKNOWN_STRATEGY',
      `No active plugin loads ${attribute.label} by the strategy "${strategy}". ` +
        `Add its loader plugin, or correct the name. ${suggest(strategy, this.#strategies.keys())}`,
    );
  }
}
