// `session.getOrCreate`. The object is made and flushed like any other, and the unique key settles a race.
import { AludelError } from '@aludel/kernel';
import { SerializationError, UniqueViolationError } from '@aludel/plugin-engine';
import {
  assignAll,
  createState,
  stateFor,
  type ColumnAttribute,
  type Mapper,
  type ObjectState,
} from '@aludel/plugin-mapper/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import { isPlainObject, Table } from '@aludel/plugin-sql/extend';
import { runtimeOf } from '../runtime.js';
import { keyOfRow, partsOf, readRow, tablesInOrder, uniqueKeysOf, writableMapper, type Values } from './given.js';
import { prepareRows } from './insert.js';
import { insertOf } from './upsert-statements.js';

const CALL = 'getOrCreate()';
const MOST_TRIES = 3;

type Given = Readonly<Record<string, unknown>>;

export async function getOrCreate(
  unit: UnitOfWork,
  entity: unknown,
  key: unknown,
  defaults: unknown = {},
): Promise<object> {
  const { session } = unit;
  const mapper = writableMapper(unit, entity, CALL);
  const keyValues = readRow(mapper, key, CALL, { isNew: true });
  checkUnique(mapper, keyValues);
  checkDefaults(mapper, keyValues, defaults);

  const filter = Object.fromEntries([...keyValues].map(([attribute, value]) => [attribute.key, value]));
  unit.readsToWrite = true;
  await session.flush();
  const existing = await session
    .query(mapper)
    .where(filter as never)
    .populateExisting()
    .oneOrNull();
  if (existing) return existing;

  for (let tries = 1; ; tries++) {
    let state: ObjectState | undefined;
    try {
      return await session.savepoint(() => {
        state = construct(mapper, { ...(key as Given), ...defaults });
        session.add(state.object);
        return state.object;
      });
    } catch (error) {
      if (!state || !(error instanceof UniqueViolationError)) throw error;
      const rival = await findRival(unit, state, [...keyValues.keys()]);
      if (rival) return rival;
      await checkSnapshot(unit, state);
      // The rival's row may have been deleted again. A clash on another key fails each time.
      if (tries === MOST_TRIES) throw error;
    }
  }
}

/** Without a unique key, nothing would keep two transactions from both making the row. */
function checkUnique(mapper: Mapper, values: Values): void {
  const keys = mapper.tables.flatMap((mapped) => uniqueKeysOf(mapper, mapped));
  const unique = keys.find((attributes) => attributes.every((attribute) => values.has(attribute)));
  if (!unique) {
    throw new AludelError(
      'INVALID_KEY',
      `${CALL} needs values for the primary key of ${mapper.name}, or for a unique key. Declare the key, or give another.`,
    );
  }
  keyOfRow(values, unique, CALL);
}

/** They are checked even if the row exists, so that a mistake does not wait for the first one that is missing. */
function checkDefaults(mapper: Mapper, key: Values, defaults: unknown): asserts defaults is Given {
  if (!isPlainObject(defaults))
    throw new AludelError('INVALID_ARGUMENT', `The defaults of ${CALL} are an object of values.`);
  const attributes = Object.keys(defaults).flatMap((name) => partsOf(mapper.attribute(name)));
  const twice = attributes.find((attribute) => key.has(attribute as ColumnAttribute));
  if (twice)
    throw new AludelError('INVALID_ARGUMENT', `${CALL} has ${twice.label} in its key and its defaults. Give it once.`);
}

/** A model's constructor takes the values. What that of a plain class takes is not known. */
function construct(mapper: Mapper, values: Given): ObjectState {
  const type = mapper.class as unknown as (new (values?: Given) => object) & { readonly table?: unknown };
  if (type.table instanceof Table) return stateFor(new type(values));
  const state = mapper.inheritedOption('construct') ? stateFor(new type()) : createState(mapper);
  if (!mapper.inheritedOption('construct')) mapper.initialise?.(state);
  assignAll(state, values);
  return state;
}

/** The key is taken from the object, since a validator may have changed it. */
function findRival(unit: UnitOfWork, state: ObjectState, key: readonly ColumnAttribute[]): Promise<object | null> {
  const filter = Object.fromEntries(key.map((attribute) => [attribute.key, attribute.peek(state)]));
  const query = unit.session
    .query(state.mapper)
    .where(filter as never)
    .populateExisting();
  // A locking read sees a row that the snapshot lacks. Each loser of the race may hold a shared lock on it already,
  // so asking for more would deadlock them.
  const canLock = runtimeOf(unit).capabilities.shareLocks && !query.entity?.keySpaces;
  return (canLock ? query.forShare() : query).oneOrNull();
}

/**
 * Where not even a lock reads past the snapshot, the transaction has to be run again. The database says so, with a
 * `SerializationError`, to an upsert that meets such a row. Whatever else the upsert does is undone.
 */
function checkSnapshot(unit: UnitOfWork, state: ObjectState): Promise<void> {
  const { mapper } = state;
  const loaded = mapper.columns.filter((attribute) => attribute.stored && attribute.isLoaded(state));
  const values: Values = new Map(loaded.map((attribute) => [attribute, attribute.peek(state)]));
  const [first] = tablesInOrder(mapper);
  return unit.enqueue(() =>
    unit.writeTables([], async (transaction) => {
      const savepoint = await transaction.beginSavepoint();
      try {
        prepareRows(unit, mapper, [values]);
        if (first) await transaction.execute(insertOf(first, [values]).onConflictDoNothing(), unit.limits);
      } catch (error) {
        if (error instanceof SerializationError) throw error;
      }
      await savepoint.rollback();
    }),
  );
}
