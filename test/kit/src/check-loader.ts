import { AludelError, createDatabase, suggest, type Plugin } from '@aludel/kernel';
import { fillLibrary, library } from './cases/loaders/library.js';
import { checkLimitsOrRefusal } from './cases/loaders/per-parent.js';
import { builtInLoaders, checkSameGraph } from './cases/loaders/same-graph.js';

/** What {@link checkLoader} takes. */
export interface CheckLoaderOptions {
  /** A dialect for an empty database. The check creates its tables there, and drops them. */
  readonly dialect: Plugin;
  /** The plugins to add to `orm()`. */
  readonly plugins: readonly Plugin[];
  /** Makes the loader's option for a relationship's path, with the options that are nested below it. */
  option(path: never, ...nested: never[]): unknown;
  /** For a loader that leaves members out: what it keeps of a whole collection, given in the relationship's order. */
  keeps?<Member>(members: readonly Member[]): readonly Member[];
  /** Whether to leave relationships to one object to the built-in loaders. */
  readonly collectionsOnly?: boolean;
  /** The seed of what is drawn at random. The same seed repeats a run. */
  readonly seed?: number;
  /** How many random queries to run. 100 by default. */
  readonly runs?: number;
}

const OPTIONS = ['dialect', 'plugins', 'option', 'keeps', 'collectionsOnly', 'seed', 'runs'];

/**
 * Mixes a loader with the built-in ones in random queries, tracked, plain and streamed, over every kind of
 * relationship. It rejects with the smallest query that it finds whose objects are not what the rows say.
 *
 * @example
 * await checkLoader({ dialect: sqlite({ url: ':memory:' }), plugins: [myLoader()], option: myLoad });
 */
export async function checkLoader(options: CheckLoaderOptions): Promise<void> {
  const { dialect, plugins, option, keeps, collectionsOnly, seed = 1, runs = 100 } = options;
  const unknown = Object.keys(options).find((name) => !OPTIONS.includes(name));
  if (unknown)
    throw new AludelError('INVALID_OPTION', `checkLoader() has no option "${unknown}". ${suggest(unknown, OPTIONS)}`);
  if (!dialect || !Array.isArray(plugins) || typeof option !== 'function' || !(runs >= 1)) {
    throw new AludelError(
      'INVALID_OPTION',
      'checkLoader() needs { dialect, plugins, option }, and one run at the least.',
    );
  }
  await using db = createDatabase({ presets: [library], plugins: [...plugins, dialect] });
  await db.schema.createAll();
  try {
    await fillLibrary(db);
    await checkSameGraph(db, {
      loaders: { ...builtInLoaders, yours: option },
      strategies: ['yours', 'yours', 'yours', ...Object.keys(builtInLoaders)],
      partial: keeps && 'yours',
      collectionsOnly: collectionsOnly ? 'yours' : undefined,
      keeps,
      seed,
      runs,
    });
    if (!keeps) await checkLimitsOrRefusal(db, option);
  } finally {
    await db.schema.dropAll();
  }
}
