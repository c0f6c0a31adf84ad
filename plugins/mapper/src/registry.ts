import { AludelError } from '@aludel/kernel';
import { toNode } from '@aludel/plugin-sql/extend';
import { bases, findMapper, mappers, mappingChanged } from './classes.js';
import { mapperHooks } from './hooks.js';
import { Mapper, type MapperDefinition } from './mapper.js';
import { defaultRules } from './mapping-rules.js';
import { installPresentation } from './present.js';
import type { EntityClass } from './types.js';

/**
 * Makes and registers a mapper. `build` adds its attributes, and sets its key unless the tables' own will do.
 * With `isBase`, the class is one that the user will extend, and the subclass is the one that is loaded.
 */
export function defineMapper(
  given: MapperDefinition & { readonly isBase?: boolean },
  build: (mapper: Mapper) => void,
): Mapper {
  const { class: type, isBase = false } = given;
  if (mappers.has(type))
    throw new AludelError('INVALID_MAPPING', `${type.name} is already mapped. Map each class once.`);
  const prepared = defaultRules().reduce<MapperDefinition>((last, rules) => rules.prepare?.(last) ?? last, given);
  const definition = mapperHooks.prepare.call(prepared);
  const mapper = new Mapper(definition);
  for (const [key, columns] of definition.columns ?? []) mapper.mapColumns(key, columns);
  build(mapper);
  if (mapper.primaryKey.length === 0) mapper.primaryKey = keyOf(mapper, { ...definition, tables: given.tables });
  // Its key attributes were added after the inherited ones, but an object shows its key first.
  const isKey = (attribute: Mapper['columns'][number]): number => Number(mapper.primaryKey.includes(attribute));
  if (definition.separate) mapper.columns.sort((a, b) => isKey(b) - isKey(a));
  installPresentation(mapper.prototype, !isBase);
  Object.defineProperty(type, toNode, { value: () => mapper.source, configurable: true });
  for (const rules of defaultRules()) rules.define?.(mapper);
  mapperHooks.define.call(mapper);
  mappers.set(type, mapper);
  if (isBase) bases.add(type);
  mapper.parent?.children.push(mapper);
  mappingChanged(mapper);
  return mapper;
}

function keyOf(mapper: Mapper, { tables, options }: MapperDefinition): Mapper['primaryKey'] {
  const named = options.primaryKey?.map((key) => mapper.attribute(key));
  const attributes =
    named ?? tables.flatMap(({ table }) => table.primaryKey.map((column) => mapper.attributeFor(column)));
  const key = [...new Set(attributes)].map((attribute) => mapper.columns.find((column) => column === attribute));
  if (key.length > 0 && key.every((attribute) => attribute !== undefined)) return key;
  throw new AludelError(
    'INVALID_MAPPING',
    `${mapper.name} has no mapped primary key. Mark a column with .primaryKey(), or name the columns that identify a row: { primaryKey: ['id'] }.`,
  );
}

/**
 * The mapper of a class.
 *
 * @example
 * mapperOf(User).primaryKey.map((attribute) => attribute.key); // ['id']
 */
export function mapperOf<Instance extends object>(entity: EntityClass<Instance> | Mapper<Instance, unknown>): Mapper {
  if (entity instanceof Mapper) return entity as unknown as Mapper;
  const mapper = mappers.get(entity) ?? findMapper(entity);
  if (!mapper) {
    const what = typeof entity === 'function' ? entity.name || 'The class' : `A value of type ${typeof entity}`;
    throw new AludelError(
      'NOT_MAPPED',
      `${what} is not a mapped class. Declare it with model(), or map it with mapper().`,
    );
  }
  if (mapper.class !== entity && !(mapper.class.prototype instanceof entity)) {
    throw new AludelError(
      'NOT_MAPPED',
      `${entity.name} shares the mapping of ${mapper.name}, and its rows would load as that class. Declare it with inherit(), or list it under "models" instead.`,
    );
  }
  return mapper;
}
