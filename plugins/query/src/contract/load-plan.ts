import type { LoadPlan } from '@aludel/kernel';
import type { Attribute, Mapper, ObjectState } from '@aludel/plugin-mapper/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import type { Expression, OrderTerm, Select, Source } from '@aludel/plugin-sql/extend';
import type { Entity } from './entity.js';
import type { LoadSettings } from './load-option.js';

/** One row of a result, as the driver gave it. Read it through a {@link Slot}. */
export type Row = readonly unknown[];

/** What a row becomes: the state of a tracked object, or under `.plain()` the plain object itself. */
export type Loaded = ObjectState | Record<string, unknown>;

/** A column of the statement being planned. It can be read once the statement has run. */
export interface Slot<T = unknown> {
  /** The decoded value, or null. */
  read(row: Row): T | null;
}

/** How one attribute is to be loaded at one place in a query. */
export interface LoadRequest {
  /** The plan of the entity that has the attribute. */
  readonly plan: LoadPlan;
  /** The attribute to load. */
  readonly attribute: Attribute;
  /** The strategy that an option or else the mapping chose. */
  readonly strategy: string | undefined;
  /** What chose it: an option that names the attribute, a wildcard option, or the mapping. */
  readonly chosenBy: 'option' | 'wildcard' | 'mapping';
  /** What the options for this attribute were given, such as `{ inner: true }`. */
  readonly settings: LoadSettings;
  /** The expressions that the options were given, by name. `where` is a narrowed path's condition. */
  readonly expressions: Readonly<Record<string, Expression | undefined>>;
  /** The entity that the option's path leads to, if it names one (an alias, or a subclass). */
  readonly target: Entity | undefined;
  /** Whether options are nested below this one. They apply to whatever is loaded with this request. */
  readonly hasNested: boolean;
}

/** One run of a query, with all its follow-up statements. */
export interface Load {
  /** The session, as plugins see it. */
  readonly unit: UnitOfWork;
  /** Whether values that are loaded already are to be overwritten. */
  readonly populateExisting: boolean;
  /** Whether entity criteria hide some of the mapper's rows in this run. */
  isFiltered(mapper: Mapper): boolean;
  /** A value that lasts as long as this run (or this chunk of a stream), made on first use. */
  memo<T>(key: object, create: () => T): T;
  /** Call it before the statements run. It gives a test of whether the criteria that they used would be the same now. */
  watchCriteria(): () => boolean;
  /** Runs the follow-ups that are waiting, then fires the load events. Only whoever began the load calls it. */
  finish(): Promise<void>;
}

/** The distinct objects that a statement gave at one place, each with the first row that it came in. */
export interface Batch {
  /** The objects, each once. */
  readonly parents: readonly Loaded[];
  /** The row of the object at the same index. */
  readonly rows: readonly Row[];
}

/** What a strategy does with the rows of one result (or one chunk of a stream). */
export interface RowReader {
  /** Called for each row that has the parent. The same parent, and the same child, may come many times. */
  row(parent: Loaded, row: Row): void;
  /** Called after the last row, and before any follow-up. */
  end?(): void;
}

/** Tables that a strategy joins for its own use. They never change which results the query gives. */
export interface EagerJoin {
  /** What to join: always fresh aliases. For a link table, the link table joined to the target. */
  readonly source: Source;
  /** The condition of the join. */
  readonly on: Expression;
  /** An inner join. Below an outer one it is nested on the right; from an entity that may be missing it is outer. */
  readonly inner?: boolean;
  /** Whether a parent can have several rows. A paged, grouped or distinct query is then wrapped in a subquery. */
  readonly toMany: boolean;
  /** Added after the query's own ordering. */
  readonly orderBy?: readonly OrderTerm[];
}

/** Reads a second entity from the rows of the same statement. */
export interface NestedReader {
  /** The plan of the second entity. */
  readonly plan: LoadPlan;
  /** The row's object, or undefined if its key is null. Its own strategies are run too. */
  read(row: Row, load: Load): Loaded | undefined;
}

/** How the rows of an entity are shared out among mappers. */
export interface MapperChoice {
  /** The mappers that a row may belong to. Their attributes are planned too; their columns if the source has them. */
  readonly mappers: readonly Mapper[];
  /** The expression whose value decides. */
  readonly by: Expression;
  /** The mapper for a row, from the decoded value of `by`. It may throw. */
  pick(value: unknown, row: Row): Mapper;
}

declare module '@aludel/kernel' {
  /**
   * How one entity of one statement shape is loaded. A tap of the load hook names strategies and defaults. Then each
   * attribute's strategy is called, and may take three steps: add to the SELECT, read rows, and follow up.
   *
   * @example
   * kernel.hooks.load.tap('mine', (plan) => plan.strategy('mine', (request) => {
   *   const id = plan.select(plan.entity.primaryKey[0]);
   *   plan.followUp(request.attribute, async ({ parents, rows }, load) => { … id.read(rows[0]) … });
   * }));
   */
  interface LoadPlan {
    /** The entity whose objects are loaded. */
    readonly entity: Entity;
    /** Whether rows become plain objects: assign to those, and populate tracked ones. */
    readonly plain: boolean;
    /** The requests that led here from the query's own entity, outermost first. Use it to stop at a cycle. */
    readonly path: readonly LoadRequest[];
    /** False when nothing can be joined to the statement: the user wrote it, or it locks rows. */
    readonly joinable: boolean;
    /** The lock that the statement takes, if any. A follow-up that reads more of the same objects should take it too. */
    readonly lock: Select['lock'];
    /** The attributes that are planned: the mapper's, and those of the mappers given to `chooseMapper`. */
    readonly attributes: readonly Attribute[];

    /**
     * Supplies a strategy. It is called once for each attribute that is to be loaded by that name. `perParent` says that
     * it heeds a path's `orderBy()` and `limit()`; for any other strategy, such a path is refused.
     */
    strategy(name: string, apply: (request: LoadRequest) => void, abilities?: { readonly perParent?: boolean }): void;
    /**
     * Names the strategy of an attribute for which no option does. Columns start with `'column'`, other attributes
     * with none. Under `.plain()` only columns have defaults, so that the result is what its type says.
     */
    setDefault(attribute: Attribute, strategy: string): void;
    /** Names the strategy that loads an attribute at once, for `session.refresh`. Columns have `'column'`. */
    setRefresh(attribute: Attribute, strategy: string): void;
    /** Lets each row be an object of another mapper of the entity's family. Call it in the tap itself. */
    chooseMapper(choice: MapperChoice): void;
    /** What was asked for an attribute. Call it from a strategy, or at any time later. */
    request(attribute: Attribute): LoadRequest;
    /** Whether entity criteria apply to the mapper in this statement. */
    isFiltered(mapper: Mapper): boolean;

    /** Step 1: adds a column to the SELECT. Write it with the columns of `entity`, or of what was joined. */
    select<T>(expression: Expression<T>): Slot<T>;
    /** Step 1: fills a column attribute from its column, or from the given expression. This is `'column'`. */
    loadColumn(attribute: Attribute, expression?: Expression): void;
    /**
     * Step 1: plans a second entity in the same rows, with the options nested under the request. With `join` its
     * tables are joined; without, the query has joined them itself.
     */
    nest(request: LoadRequest, entity: Entity, join?: EagerJoin): NestedReader;
    /**
     * Step 1: the statement that finds this plan's objects, with these columns instead of its own, to be used as a
     * subquery of a follow-up. A paged one has a total order. Undefined if it cannot be run again: a stream, a lock,
     * a page in an order that may not repeat, or a statement that the user wrote.
     */
    parents(columns: Readonly<Record<string, Expression>>): Select | undefined;
    /**
     * Step 1: says that a request gathers several of the query's own rows for each parent, so that a stream must not end
     * a chunk among them.
     */
    keepTogether(request: LoadRequest): void;
    /** Step 2: reads the rows of each result. Parents that lack `attribute` (other subclasses) are left out. */
    readRows(attribute: Attribute | undefined, start: (load: Load) => RowReader): void;
    /**
     * Step 3: runs after the rows are read, for a batch of parents that is never empty. Follow-ups run one at a time,
     * in the order in which they were added, inside the session's job. Parents that lack `attribute` are left out.
     */
    followUp(attribute: Attribute | undefined, run: (batch: Batch, load: Load) => Promise<void> | void): void;
    /** The mapper that a row was given. */
    mapperOf(row: Row): Mapper;
  }
}

/** What {@link prepareLoad} is told. */
export interface LoadSpec {
  /** The entity whose objects are loaded. */
  readonly entity: Entity;
  /**
   * Gives FROM, WHERE and ORDER BY; begin with `entity.select()`. Its own columns are ignored.
   * Use `param()` for what changes between runs. It may hold the request's expressions and `plan.parents()`.
   */
  readonly select: Select;
  /** More columns to read, such as the key of each row's parent. */
  readonly columns?: readonly Expression[];
  /** The request that this serves: it gives the nested options, the path, and plain or tracked. */
  readonly request?: LoadRequest;
  /** Loads the key and these attributes alone. */
  readonly only?: readonly Attribute[];
  /** Says that no object comes in two rows of `select`, which spares a look-up for each. */
  readonly distinct?: boolean;
}

/** A follow-up statement. It is planned on its first run, and again only if the criteria or the mappings change. */
export interface PreparedLoad {
  /**
   * Runs the statement with the entity criteria of the load, and with no autoflush. Gives one object for each row of
   * `select` (rows that are wholly alike may count once), with the decoded `columns` of that row.
   * The objects' own follow-ups run later, once the running
   * follow-up has returned; several runs make one batch for them.
   */
  run(load: Load, params?: Readonly<Record<string, unknown>>): Promise<PreparedResult>;
}

/** `columns[c][i]` is the value of column `c` for `items[i]`, which is undefined where the row's key is null. */
export interface PreparedResult {
  /** The object of each row. */
  readonly items: readonly (Loaded | undefined)[];
  /** The values of each extra column. */
  readonly columns: readonly (readonly unknown[])[];
}

/** The objects of one result, at one place in it. */
export interface Siblings {
  /** Those that are still alive, each once, in their order. */
  siblings(): readonly ObjectState[];
}

/** Where a tracked object came from. All objects of one result, at one place in it, share it. */
export interface LoadOrigin extends Siblings {
  /** `plan.request(attribute)` says what the query's options asked for an attribute. */
  readonly plan: LoadPlan;
  /** Whether the query had just the session's criteria, so that `beginLoad` sees the same rows as `resume`. */
  readonly isDefault: boolean;
  /** Whether the session holds the query's objects weakly, as it does those of a stream. */
  readonly weak: boolean;
  /** Begins a load with the values and criteria of that query, for statements prepared with the plan's requests. */
  resume(unit: UnitOfWork, flags?: Pick<LoadFlags, 'weak'>): Load;
}

/** What {@link beginLoad} may be told. */
export interface LoadFlags {
  /** Skips all entity criteria. */
  readonly unfiltered?: boolean;
  /** Overwrites values that are loaded already. */
  readonly populateExisting?: boolean;
  /** Holds new objects weakly, and leaves the others as they are held. */
  readonly weak?: boolean;
}
