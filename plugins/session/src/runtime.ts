import { AludelError, type Kernel } from '@aludel/kernel';
import type { Engine } from '@aludel/plugin-engine/extend';
import type { Attribute, Mapper, Mappers, ObjectState } from '@aludel/plugin-mapper/extend';
import type { Compiler } from '@aludel/plugin-sql/extend';
import tapable from 'tapable';
import type { SyncHook } from 'tapable';
import { CascadePlans } from './cascade.js';
import type { SessionListeners } from './events.js';
import type { UnitOfWork } from './unit.js';

/** What `ObjectLoader.byKeys` takes besides the keys. */
export interface LoadByKeysOptions {
  /** Only these, which may be relationships and columns that are not loaded by default. */
  readonly attributes?: readonly Attribute[] | undefined;
  /** Overwrites values that are loaded already. */
  readonly populateExisting?: boolean | undefined;
  /** Skip the criteria that plugins have set for the entity. */
  readonly unfiltered?: boolean | undefined;
  /** Lock the rows for update. */
  readonly lock?: boolean | undefined;
}

/** How refresh, merge and flush read rows. It is called inside a job, and never flushes. */
export interface ObjectLoader {
  /** The objects that were found, in any order. */
  byKeys(
    unit: UnitOfWork,
    mapper: Mapper,
    keys: readonly (readonly unknown[])[],
    options: LoadByKeysOptions,
  ): Promise<ObjectState[]>;
}

/** The session plugin's own hooks. */
export interface SessionHooks {
  /** A transient or detached object has joined a session. */
  readonly attached: SyncHook<[ObjectState]>;
  /** A rollback has made the object transient again. */
  readonly unsaved: SyncHook<[ObjectState]>;
  /** The objects' rows are gone, or will never be written. They are still in the session. */
  readonly deleting: SyncHook<[UnitOfWork, readonly ObjectState[]]>;
  /** `merge` is about to copy the first object onto the second, which is persistent. A throw refuses it. */
  readonly merging: SyncHook<[ObjectState, ObjectState]>;
}

/** What the sessions of one database share. */
export class SessionRuntime {
  readonly kernel: Kernel;
  readonly engine: Engine;
  readonly compiler: Compiler;
  readonly mappers: Mappers;
  readonly cascades: CascadePlans;
  readonly listeners: SessionListeners = new Map();
  readonly hooks: SessionHooks = {
    attached: new tapable.SyncHook(['state']),
    unsaved: new tapable.SyncHook(['state']),
    deleting: new tapable.SyncHook(['unit', 'states']),
    merging: new tapable.SyncHook(['source', 'target']),
  };
  /** A session that is never used; see `keepSpecimens`. Its class is this database's own, and must go with it. */
  specimen: object | undefined = undefined;
  /** The plugins' wrappers, round whatever `baseLoader` is by the time of a call. */
  loader: ObjectLoader = { byKeys: (...args) => this.baseLoader.byKeys(...args) };
  baseLoader: ObjectLoader = {
    byKeys() {
      throw new AludelError('MISSING_PLUGIN', 'This needs to read rows into objects. Add the "query" plugin.');
    },
  };

  constructor(kernel: Kernel) {
    this.kernel = kernel;
    this.engine = kernel.service('engine');
    this.compiler = kernel.service('compiler');
    this.mappers = kernel.service('mappers');
    this.cascades = new CascadePlans(kernel);
  }
}
