import { AludelError, definePlugin, type Plugin } from '@aludel/kernel';
import { Table } from '@aludel/plugin-sql/extend';
import { bindClass, findMapper } from './classes.js';
import { checkJoin } from './classical-source.js';
import { Mapper } from './mapper.js';
import { chooseRules, underRules, type MappingRules } from './mapping-rules.js';
import { mapperOf } from './registry.js';
import type { EntityClass } from './types.js';

/** The mappers of one database. */
export interface Mappers {
  /** Those under `models`, and all that they lead to. */
  readonly all: ReadonlySet<Mapper>;
  /**
   * Returns the mapper, configured and checked against this database's plugins. A mapper that is not listed under
   * `models` is taken in at this moment.
   */
  use(mapper: Mapper): Mapper;
  /** Runs for each mapper that the database takes in, and again if it has gained attributes. A throw refuses it. */
  onMapper(callback: (mapper: Mapper) => void): void;
  /** Has a plugin's rules, from `defineMappingRules`, hold for the mappers of this database. Call it in `apply`. */
  useRules(rules: MappingRules): void;
}

declare module '@aludel/kernel' {
  interface Settings {
    /** The mapped classes. Those that they refer to are included. */
    readonly models?: readonly (EntityClass | Mapper<object, unknown>)[];
  }
  interface Services {
    /** The database's mappers. */
    mappers: Mappers;
  }
}

/**
 * Maps classes to tables and tracks their attributes.
 *
 * @example
 * definePreset({ plugins: [mapperPlugin()] }); // orm() lists it already
 */
export function mapperPlugin(): Plugin {
  return definePlugin({
    name: 'mapper',
    requires: ['sql'],
    kernel: '>=0.1 <1',
    handles: { config: ['models'], mapper: ['primaryKey', 'construct', 'readOnly', 'exclude'] },
    apply(kernel) {
      const all = new Set<Mapper>();
      const checkedSizes = new Map<Mapper, number>();
      const callbacks: ((mapper: Mapper) => void)[] = [];
      const rules = new Set<MappingRules>();
      const tables = kernel.service('tables');
      const isChecked = (mapper: Mapper): boolean =>
        mapper.configured && checkedSizes.get(mapper) === mapper.attributes.size;

      // A mapper with no table of its own still takes its relationships' foreign keys from its source.
      const serveSources = ({ source, parent }: Mapper): void => {
        if (source instanceof Table) tables.serve(source);
        if (parent) serveSources(parent);
      };

      const takeIn = (first: Mapper): void => {
        const reached = new Set([first]);
        for (const mapper of reached) {
          if (isChecked(mapper)) continue;
          kernel.checkOptions('mapper', Object.keys(mapper.options), mapper.name);
          serveSources(mapper);
          chooseRules(mapper, rules);
          mapper.configure();
          checkJoin(mapper);
          if (kernel.service('sqlDialect').capabilities.foreignKeyActions === false) refuseKeyActions(mapper);
          for (const { plugin, label } of mapper.attributes.values()) {
            if (kernel.database.plugins.includes(plugin)) continue;
            throw new AludelError(
              'MISSING_PLUGIN',
              `${label} needs the plugin "${plugin}". Add it, or take it out of "disable".`,
            );
          }
          for (const callback of callbacks) callback(mapper);
          for (const { table } of mapper.tables) tables.add(table);
          all.add(mapper);
          checkedSizes.set(mapper, mapper.attributes.size);
          for (const other of [mapper.root, ...mapper.children]) reached.add(other);
          for (const attribute of mapper.attributes.values())
            for (const other of attribute.relatedMappers()) reached.add(other);
        }
      };
      const use = (mapper: Mapper): Mapper => {
        if (!isChecked(mapper)) underRules(rules, takeIn.bind(undefined, mapper));
        return mapper;
      };
      kernel.provide('mappers', {
        all,
        use,
        onMapper: (callback) => void callbacks.push(callback),
        useRules: (added) => void rules.add(added),
      });
      kernel.onReady(() => {
        const listed = listedMappers(kernel.settings.models ?? []);
        // All tables first, since a foreign key may name its table in a string.
        for (const mapper of listed) for (const { table } of mapper.tables) tables.add(table);
        listed.forEach(serveSources);
        for (const mapper of listed) chooseRules(mapper, rules);
        listed.forEach(use);
      });
    },
  });
}

/** The flush would leave to the database what it does not do. */
function refuseKeyActions({ name, tables }: Mapper): void {
  const acts = (action: string | undefined): boolean => action !== undefined && action !== 'no action';
  const mapped = tables.find(({ table }) => table.foreignKeys.some((key) => acts(key.onDelete) || acts(key.onUpdate)));
  if (!mapped) return;
  throw new AludelError(
    'UNSUPPORTED',
    `This database has no foreign-key actions, and "${mapped.table.name}" of ${name} has one. Remove "onDelete" and ` +
      '"onUpdate". In the table of a subclass, declare the key with a references() of your own.',
  );
}

/** The list settles which class a mapper loads, where mixins or subclasses leave that open. */
function listedMappers(models: readonly (EntityClass | Mapper<object, unknown>)[]): Mapper[] {
  if (!Array.isArray(models)) throw new AludelError('INVALID_OPTION', '"models" must be an array of classes.');
  const listed = new Map<Mapper, unknown>();
  for (const model of models as readonly (EntityClass | Mapper)[]) {
    const mapper = findMapper(model) ?? mapperOf(model);
    if (!(model instanceof Mapper)) {
      if (listed.has(mapper) && listed.get(mapper) !== model) {
        throw new AludelError(
          'INVALID_MAPPING',
          `${mapper.name} and ${model.name} share one mapping. Declare a subclass with inherit().`,
        );
      }
      bindClass(mapper, model);
    }
    listed.set(mapper, model instanceof Mapper ? model.class : model);
  }
  return [...listed.keys()];
}
