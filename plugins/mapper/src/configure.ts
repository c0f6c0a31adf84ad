import { AludelError } from '@aludel/kernel';
import { unconfigured } from './classes.js';
import { mapperHooks } from './hooks.js';
import type { Mapper } from './mapper.js';
import { runConfigureRules } from './mapping-rules.js';

const configuring = new Set<Mapper>();

/**
 * Another mapper may give this one an attribute, so all that wait are tried first. One that fails is left alone: its
 * classes may not exist yet, and if it is wrong it says so when it is used itself.
 */
export function configureMapper(mapper: Mapper): void {
  if (configuring.has(mapper)) return;
  if (configuring.size === 0) {
    configuring.add(mapper);
    const waiting = [...unconfigured];
    for (const other of waiting) {
      try {
        if (!configuring.has(other) && !other.configured) configureOne(other);
      } catch (error) {
        if (error instanceof AludelError) unconfigured.delete(other);
      }
    }
  }
  configureOne(mapper);
}

function configureOne(mapper: Mapper): void {
  configuring.add(mapper);
  try {
    // The iteration also visits attributes that are added on the way.
    for (const attribute of mapper.attributes.values()) {
      attribute.configure();
      checkNotShadowed(mapper, attribute.key);
    }
    runConfigureRules(mapper);
    mapperHooks.configure.call(mapper);
    mapper.configured = true;
    unconfigured.delete(mapper);
  } finally {
    configuring.delete(mapper);
  }
}

function checkNotShadowed(mapper: Mapper, key: string): void {
  const declaring = mapper.attribute(key).mapper.prototype;
  let prototype = mapper.class.prototype as object | null;
  for (; prototype && prototype !== declaring; prototype = Object.getPrototypeOf(prototype) as object | null) {
    if (Object.hasOwn(prototype, key)) throw shadowedError(mapper, key);
  }
}

export function shadowedError(mapper: Mapper, key: string): AludelError {
  return new AludelError(
    'INVALID_MAPPING',
    `${mapper.name} has a method or accessor "${key}", which is also a mapped attribute. Rename one of the two.`,
  );
}
