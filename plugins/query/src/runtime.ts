import { AludelError, type Kernel } from '@aludel/kernel';
import type { Engine } from '@aludel/plugin-engine/extend';
import { mappingRevision, type Mapper, type Mappers } from '@aludel/plugin-mapper/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import { sqlLimits } from '@aludel/plugin-sql';
import type { Capabilities, Compiler } from '@aludel/plugin-sql/extend';
import tapable from 'tapable';
import type { QueryHooks } from './contract/bulk.js';
import type { Criterion } from './criteria/criterion.js';
import type { StatementSpec } from './plan/statement-plan.js';
import { Variants } from './plan/variants.js';
import type { EntityQuery } from './query/entity-query.js';

/** Methods for `Queries.extend`. One body serves every type of query, so it does not have the declared signature. */
export type QueryMethods = {
  readonly [Name in keyof EntityQuery]?: (...args: never) => unknown;
} & ThisType<EntityQuery>;

/** The service `queries`. */
export interface Queries {
  readonly hooks: QueryHooks;
  /** Adds methods to the queries of this database's sessions. Declare them by merging into `EntityQuery`. */
  extend(methods: QueryMethods): void;
  /** How often a query found its plan, and how often it was planned. */
  readonly statistics: { readonly hits: number; readonly misses: number };
}

const runtimes = new WeakMap<Kernel, QueryRuntime>();

/** What the queries of one database share. */
export class QueryRuntime implements Queries {
  readonly kernel: Kernel;
  readonly compiler: Compiler;
  readonly mappers: Mappers;
  /** Await its `ready()` before planning: a dialect may first have to meet its server. */
  readonly engine: Engine;
  readonly criteria: readonly Criterion[];
  /** The options of a run, with those that plugins handle. */
  readonly optionNames: readonly string[];
  /** The class of this database's queries. It is the common one until a plugin adds a method. */
  Query: typeof EntityQuery;
  readonly statistics = { hits: 0, misses: 0 };
  readonly hooks: QueryHooks = {
    bulkInserting: new tapable.SyncHook(['insert']),
    bulkUpdating: new tapable.SyncHook(['update']),
    bulkWritten: new tapable.AsyncSeriesHook(['write']),
  };
  // Two generations make a bounded cache in which a hit writes nothing.
  #recent = new Map<string | Mapper, Variants>();
  #older = new Map<string | Mapper, Variants>();
  #characters = 0;
  #revision = -1;

  constructor(kernel: Kernel, Query: typeof EntityQuery, criteria: readonly Criterion[]) {
    this.kernel = kernel;
    this.compiler = kernel.service('compiler');
    this.mappers = kernel.service('mappers');
    this.engine = kernel.service('engine');
    this.criteria = criteria;
    this.Query = Query;
    this.optionNames = ['params', 'signal', 'timeout', ...kernel.handledOptions('execute')];
    runtimes.set(kernel, this);
  }

  get capabilities(): Capabilities {
    return this.compiler.dialect.capabilities;
  }

  extend(methods: QueryMethods): void {
    const base = this.Query;
    const Extended = class extends (base as new (state: never) => object) {};
    for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(methods))) {
      if (name in base.prototype || name === 'state' || name === 'then') {
        throw new AludelError(
          'PLUGIN_CONFLICT',
          `query.${name} exists. Rename the method, or disable its other plugin.`,
        );
      }
      Object.defineProperty(Extended.prototype, name, { ...descriptor, enumerable: false });
    }
    this.Query = Extended as unknown as typeof EntityQuery;
  }

  /** The plans for a key, if they are cached. A mapper is the key of its `get`. */
  find(key: string | Mapper): Variants | undefined {
    this.#dropStale();
    let variants = this.#recent.get(key);
    if (!variants && (variants = this.#older.get(key))) this.#keep(key, variants);
    if (variants) this.statistics.hits++;
    return variants;
  }

  add(key: string | Mapper, spec: StatementSpec): Variants {
    // Taking a mapper in may configure it, which would make the new plan stale at once.
    for (const output of spec.outputs) if ('mapper' in output) this.mappers.use(output.mapper);
    this.#dropStale();
    this.statistics.misses++;
    const variants = new Variants(this, spec);
    this.#keep(key, variants);
    return variants;
  }

  #dropStale(): void {
    if (this.#revision === mappingRevision()) return;
    this.#revision = mappingRevision();
    [this.#recent, this.#older, this.#characters] = [new Map(), new Map(), 0];
  }

  #keep(key: string | Mapper, variants: Variants): void {
    const { cachedStatements, cachedCharacters } = sqlLimits;
    const length = typeof key === 'string' ? key.length : 0;
    if (length > cachedCharacters / 20) return;
    if (this.#recent.size >= cachedStatements / 2 || this.#characters + length > cachedCharacters / 2) {
      [this.#older, this.#recent, this.#characters] = [this.#recent, new Map(), 0];
    }
    this.#recent.set(key, variants);
    this.#characters += length;
  }
}

export function runtimeOf(unit: UnitOfWork): QueryRuntime {
  const runtime = runtimes.get(unit.kernel);
  if (runtime) return runtime;
  throw new AludelError('MISSING_PLUGIN', 'This needs to read rows into objects. Add the "query" plugin.');
}
