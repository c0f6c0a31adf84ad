// Reads objects by their primary keys: `session.get`, and the loader that refresh, merge and flush use.
import { AludelError } from '@aludel/kernel';
import { mapperOf } from '@aludel/plugin-mapper';
import type { Attribute, Mapper, ObjectState } from '@aludel/plugin-mapper/extend';
import type { LoadByKeysOptions, UnitOfWork } from '@aludel/plugin-session/extend';
import { groupByMapper } from '@aludel/plugin-session/internal';
import { and, or, param, tuple } from '@aludel/plugin-sql';
import { toOperand, type Select } from '@aludel/plugin-sql/extend';
import type { Load, LoadOrigin } from '../contract/load-plan.js';
import type { MappedEntity } from '../entity/mapped-entity.js';
import { defaultEntity } from '../entity/registry.js';
import { MultipleResultsError } from '../errors.js';
import { idOf } from '../plan/identity.js';
import type { StatementSpec } from '../plan/statement-plan.js';
import { NO_VALUES, Template } from '../plan/template.js';
import { runBound, Variants } from '../plan/variants.js';
import { beginLoad, Execution } from '../run/execution.js';
import { originOf } from '../run/origin.js';
import { readObjects } from '../run/read.js';
import { runtimeOf, type QueryRuntime } from '../runtime.js';
import type { Test } from '../statement/conditions.js';
import { inKeySpace } from '../statement/keys.js';

type Key = readonly unknown[];
/** With `held`, the transaction has locked the rows already, and waits for no others. */
type Lock = boolean | 'held';

/** The condition that finds one object. A part that is null is tested with IS NULL. */
export function keyEquals({ primaryKey }: MappedEntity, key: Key): Test {
  return and(key.map((part, index) => primaryKey[index]!.eq(part as never)));
}

function specOf(entity: MappedEntity, condition: Test): StatementSpec {
  const select = entity.select(entity.primaryKey).where(condition);
  return { template: NO_VALUES, select, outputs: [entity], gives: 'objects', plain: false };
}

/** The plan's values are the key's own, so a later call builds no statement at all. */
function planGet(runtime: QueryRuntime, mapper: Mapper, key: Key): Variants {
  const entity = defaultEntity(runtime.mappers.use(mapper));
  if (key.includes(null)) return new Variants(runtime, specOf(entity, keyEquals(entity, key)));
  const parts = key.map((value, index) => toOperand(value, entity.primaryKey[index]));
  const template = new Template(parts);
  return runtime.add(mapper, {
    ...specOf(
      entity,
      keyEquals(
        entity,
        parts.map((part) => template.own(part)),
      ),
    ),
    template,
  });
}

/** `session.get`. Under criteria the database is always asked, since the object in memory may no longer meet them. */
export function getObject(unit: UnitOfWork, of: unknown, given: unknown, extra: number): Promise<object | null> {
  return unit.enqueueRead(async () => {
    if (extra > 0) {
      throw new AludelError(
        'INVALID_ARGUMENT',
        'get() takes a class and a key. For options, use session.query(User).options(…).get(key).',
      );
    }
    const mapper = mapperOf(of as Mapper);
    const values = mapper.parseKey(given);
    if (values === null) return null;
    const execution = new Execution(unit, { values, params: undefined, criteria: undefined }, false, false);
    const filtered = execution.isFiltered(mapper);
    const key = mapper.identify(values);
    let known = unit.identityMap.get(mapper, key);
    if (filtered || !known || !unit.isFresh(known)) {
      const flushing = unit.autoflush();
      if (flushing) known = await flushing.then(() => unit.identityMap.get(mapper, key));
    }
    if (known && !filtered && unit.isFresh(known)) return known.mapper.isa(mapper) ? known.object : null;

    const runtime = runtimeOf(unit);
    const learning = runtime.engine.ready(unit.limits);
    if (learning) await learning;
    const bound = ((values.includes(null) ? undefined : runtime.find(mapper)) ?? planGet(runtime, mapper, values)).bind(
      execution,
    );
    const { rows } = await runBound(execution, bound);
    const states = readObjects(bound.plan, execution, rows) as readonly ObjectState[];
    const loading = execution.settle();
    if (loading) await loading;
    const found = states.length > 1 ? ownAmong(mapper, states) : states[0];
    if (!found && known && !filtered && known.mapper.isa(mapper)) unit.markMissing(known);
    return found ? found.object : null;
  });
}

/** Classes with tables of their own may each have a row with the key. The class that was asked for comes first. */
function ownAmong({ keySpace, name }: Mapper, states: readonly ObjectState[]): ObjectState {
  const own = states.find(({ mapper }) => mapper.keySpace === keySpace);
  if (own) return own;
  throw new MultipleResultsError(`Several subclasses of ${name} have a row with this key. Get it by its own class.`);
}

function byKeysSpec(
  entity: MappedEntity,
  condition: Test,
  only: readonly Attribute[] | undefined,
  lock: Lock,
): StatementSpec {
  const own = inKeySpace(entity, entity.mapper);
  const spec = specOf(entity, own.length > 0 ? and(condition, own) : condition);
  const select: Select = lock
    ? spec.select.orderBy(...entity.primaryKey).forUpdate({ skipLocked: lock === 'held' })
    : spec.select;
  return { ...spec, select, only, anonymous: true };
}

/** `ObjectLoader.byKeys`. */
export function loadByKeys(
  unit: UnitOfWork,
  mapper: Mapper,
  keys: readonly Key[],
  options: LoadByKeysOptions,
): Promise<ObjectState[]> {
  const { attributes, populateExisting = false, unfiltered = false, lock = false } = options;
  return runByKeys(beginLoad(unit, { unfiltered, populateExisting }) as Execution, mapper, keys, attributes, lock);
}

/**
 * Loads attributes of objects of one mapper that the session holds, and finishes the load. Gives the objects whose rows
 * are gone, or hidden by the load's criteria.
 */
export async function loadAttributes(
  load: Load,
  states: readonly ObjectState[],
  attributes: readonly Attribute[],
): Promise<ObjectState[]> {
  if (states.length === 0) return [];
  const keys = states.map((state) => state.keyValues());
  const found = new Set(await runByKeys(load as Execution, states[0]!.mapper, keys, attributes, false));
  return states.filter((state) => !found.has(state));
}

/**
 * Loads attributes of objects that the session holds, each under the criteria of the query that it came from. Gives
 * those whose rows are gone or hidden. Objects that are held weakly stay so. Call it inside a job.
 */
export async function loadAgain(
  unit: UnitOfWork,
  states: readonly ObjectState[],
  attributes: readonly Attribute[],
): Promise<ObjectState[]> {
  const byOrigin = new Map<LoadOrigin | undefined, ObjectState[]>();
  for (const state of states) {
    const origin = originOf(state);
    const key = origin?.isDefault === false ? origin : undefined;
    (byOrigin.get(key) ?? byOrigin.set(key, []).get(key)!).push(state);
  }
  const missing: ObjectState[][] = [];
  for (const [origin, alike] of byOrigin) {
    for (const group of groupByMapper(alike).values()) {
      const load = origin ? origin.resume(unit, { weak: true }) : beginLoad(unit, { weak: true });
      missing.push(await loadAttributes(load, group, attributes));
    }
  }
  return missing.flat();
}

export async function runByKeys(
  execution: Execution,
  mapper: Mapper,
  keys: readonly Key[],
  attributes: readonly Attribute[] | undefined,
  lock: Lock,
): Promise<ObjectState[]> {
  const runtime = runtimeOf(execution.unit);
  await runtime.engine.ready(execution.unit.limits);
  const entity = defaultEntity(runtime.mappers.use(mapper));
  const primaryKey = entity.primaryKey.slice(0, mapper.primaryKey.length);
  const whole = keys.filter((key) => !key.includes(null));
  const { bindings } = execution;
  const listed = primaryKey.length === 1 ? whole.map(([value]) => value) : whole;
  execution.bindings = { ...bindings, params: { ...bindings.params, '~keys': listed } };
  const found: ObjectState[][] = [];
  const run = async (variants: Variants): Promise<void> => {
    const bound = variants.bind(execution);
    found.push(readObjects(bound.plan, execution, (await runBound(execution, bound)).rows) as ObjectState[]);
  };
  if (whole.length > 0) {
    const name = `keys${idOf(mapper)}:${attributes?.map(idOf).join()}:${lock}`;
    const inList = (): Test => (primaryKey.length === 1 ? primaryKey[0]! : tuple(...primaryKey)).in(param('~keys'));
    await run(runtime.find(name) ?? runtime.add(name, byKeysSpec(entity, inList(), attributes, lock)));
  }
  const partial = keys.filter((key) => key.includes(null));
  for (let start = 0; start < partial.length; start += 200) {
    const condition = or(partial.slice(start, start + 200).map((key) => keyEquals(entity, key)));
    await run(new Variants(runtime, byKeysSpec(entity, condition, attributes, lock)));
  }
  await execution.settle();
  return found.flat();
}
