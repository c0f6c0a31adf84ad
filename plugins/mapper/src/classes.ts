// Mappers belong to classes, not to databases, so that objects work before there is one and several can share them.
import type { Mapper } from './mapper.js';
import type { EntityClass } from './types.js';

export const mappers = new WeakMap<object, Mapper>();
/** The classes that `model()` and the like returned, for the user to extend. */
export const bases = new WeakSet<object>();
export const unconfigured = new Set<Mapper>();
let revision = 0;

/** A number that changes whenever a mapper is defined or gains an attribute. Cached plans are stale once it has. */
export function mappingRevision(): number {
  return revision;
}

/** A plugin has attached something to a mapper that needs no configuring. */
export function mappingExtended(): void {
  revision++;
}

export function mappingChanged(mapper: Mapper): void {
  revision++;
  mapper.configured = false;
  if (mappers.has(mapper.class)) unconfigured.add(mapper);
}

/** The mapper of a class or of its nearest mapped ancestor. The first subclass seen of a base becomes its class. */
export function findMapper(type: unknown): Mapper | undefined {
  for (let ancestor = type; typeof ancestor === 'function'; ancestor = Object.getPrototypeOf(ancestor)) {
    const mapper = mappers.get(ancestor);
    if (!mapper) continue;
    if (ancestor !== type && bases.has(mapper.class)) bindClass(mapper, type as EntityClass);
    return mapper;
  }
  return undefined;
}

/** Says which subclass of its base a mapper loads. */
export function bindClass(mapper: Mapper, type: EntityClass): void {
  if (mapper.class === type) return;
  mapper.class = type;
  mappers.set(type, mapper);
  mappingChanged(mapper);
}
