import tapable from 'tapable';
import type { SyncHook, SyncWaterfallHook } from 'tapable';
import type { Mapper, MapperDefinition } from './mapper.js';

/** Hooks on every mapper of the process, whatever plugins its database has. A plugin uses `defineMappingRules`. */
export const mapperHooks: {
  /** A mapper is about to be made. Return its definition, changed or not. */
  readonly prepare: SyncWaterfallHook<[MapperDefinition]>;
  /** The mapper has its declared attributes. Other classes may not exist yet, so call no thunk. */
  readonly define: SyncHook<[Mapper]>;
  /** The mapper is about to be used. It runs again if the mapper gains an attribute. */
  readonly configure: SyncHook<[Mapper]>;
} = {
  prepare: new tapable.SyncWaterfallHook(['definition']),
  define: new tapable.SyncHook(['mapper']),
  configure: new tapable.SyncHook(['mapper']),
};
