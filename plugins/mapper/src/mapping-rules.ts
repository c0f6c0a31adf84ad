// A class is declared, and may be used, before there is a database. So what a plugin does to mappings is data, which
// holds by default until a database takes the class in, and from then on only if that database has the plugin.
import { AludelError } from '@aludel/kernel';
import { mappingChanged } from './classes.js';
import type { Mapper, MapperDefinition } from './mapper.js';

/** What `model()` or `inherit()` was given. */
export interface ModelDeclaration {
  /** The name of the table, or of a subclass that has none. */
  readonly name: string;
  /** The columns and other properties, by attribute name. */
  readonly properties: Readonly<Record<string, unknown>>;
  /** The options of the table and of the mapper. */
  readonly options: Readonly<Record<string, unknown>>;
}

/** What a plugin does to mappings. Each rule sees every class, so it acts only on the plugin's own options. */
export interface MappingRules {
  /** The plugin's name. Later rules of the same name take the place of these. */
  readonly plugin: string;
  /** A model's table is about to be made. Return the declaration, with more columns or changed ones. */
  declare?(declaration: ModelDeclaration): ModelDeclaration | undefined;
  /** A mapper is about to be made. Return its definition, changed or not. */
  prepare?(definition: MapperDefinition): MapperDefinition | undefined;
  /** The mapper has its declared attributes. Other classes may not exist yet, so call no thunk. */
  define?(mapper: Mapper): void;
  /** The mapper's attributes are configured, and it is about to be used. It runs again if the mapper changes. */
  configure?(mapper: Mapper): void;
}

/** A database that is taking mappers in, and the mappers that were configured meanwhile. */
interface Intake {
  readonly rules: ReadonlySet<MappingRules>;
  readonly configured: Set<Mapper>;
}

const defaults = new Map<string, MappingRules>();
/** The rules of the databases that have taken a mapper in. */
const chosen = new WeakMap<Mapper, ReadonlySet<MappingRules>>();
/** The rules that a mapper was last configured by. */
const applied = new WeakMap<Mapper, ReadonlySet<MappingRules>>();
let intake: Intake | undefined;

/**
 * Declares what a plugin does to mappings. Call it when your module loads, and `useRules` in `apply`.
 *
 * @example
 * const rules = defineMappingRules({ plugin: 'slugs', configure(mapper) { … } });
 * definePlugin({ name: 'slugs', requires: ['mapper'], apply: (kernel) => kernel.service('mappers').useRules(rules) });
 */
export function defineMappingRules(rules: MappingRules): MappingRules {
  if (typeof rules?.plugin !== 'string') {
    throw new AludelError('INVALID_PLUGIN', "Mapping rules need the name of their plugin: { plugin: 'slugs', … }.");
  }
  defaults.set(rules.plugin, rules);
  return rules;
}

/** The rules for a class that no database has a say in. */
export function defaultRules(): MappingRules[] {
  return [...defaults.values()];
}

/** The rules that hold for a mapper now, for a plugin that has merged a rule of its own into `MappingRules`. */
export function mappingRulesOf(mapper: Mapper): readonly MappingRules[] {
  const own = chosen.get(mapper);
  return own || intake ? [...new Set([...(own ?? []), ...(intake?.rules ?? [])])] : defaultRules();
}

export function runConfigureRules(mapper: Mapper): void {
  const all = mappingRulesOf(mapper);
  intake?.configured.add(mapper);
  for (const rules of all) rules.configure?.(mapper);
  applied.set(mapper, new Set(all));
}

/** Has a database's rules hold for a mapper, which may have been configured without some of them. */
export function chooseRules(mapper: Mapper, rules: ReadonlySet<MappingRules>): void {
  chosen.set(mapper, new Set([...(chosen.get(mapper) ?? []), ...rules]));
  reconfigureIfLacking(mapper, rules);
}

/** Runs `takeIn` under a database's rules. */
export function underRules(rules: ReadonlySet<MappingRules>, takeIn: () => void): void {
  const outer = intake;
  const configured = new Set<Mapper>();
  intake = { rules, configured };
  try {
    takeIn();
  } finally {
    intake = outer;
    // Configuring one mapper configures all that wait, also those which this database turned out not to have.
    for (const mapper of configured) if (!chosen.has(mapper)) reconfigureIfLacking(mapper, defaults.values());
  }
}

function reconfigureIfLacking(mapper: Mapper, wanted: Iterable<MappingRules>): void {
  const lacks = (rules: MappingRules): boolean => rules.configure !== undefined && !applied.get(mapper)?.has(rules);
  if (mapper.configured && [...wanted].some(lacks)) mappingChanged(mapper);
}
