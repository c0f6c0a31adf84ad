// UPDATE and DELETE of all that a query finds, without loading it.
import { AludelError } from '@aludel/kernel';
import type { ExecuteOptions } from '@aludel/plugin-engine';
import { ColumnAttribute, expandValues } from '@aludel/plugin-mapper/extend';
import { deleteFrom, update } from '@aludel/plugin-sql';
import {
  adapt,
  assertValue,
  Column,
  isNodeLike,
  isPlainObject,
  toOperand,
  type Expression,
} from '@aludel/plugin-sql/extend';
import { inSession } from '../query/fetch.js';
import { runOptionsOf, type QueryState } from '../query/state.js';
import { inEntitySource } from '../statement/entity-sources.js';
import { deleteByKeys, updateByKeys, type Derivations } from './by-keys.js';
import { afterDelete, afterUpdate, heldMatches } from './synchronize.js';
import { BulkTarget } from './target.js';

function assignmentsOf({ entity }: BulkTarget, changes: unknown): Map<ColumnAttribute, Expression> {
  if (!isPlainObject(changes) || Object.keys(changes).length === 0) {
    throw new AludelError('INVALID_ARGUMENT', "update() takes an object with the new values, such as { name: 'ed' }.");
  }
  return new Map(
    Object.entries(expandValues(entity.mapper, changes)).map(([key, value]): [ColumnAttribute, Expression] => {
      const attribute = entity.mapper.attribute(key);
      if (!(attribute instanceof ColumnAttribute) || !attribute.stored) {
        throw new AludelError('INVALID_ARGUMENT', `update() sets stored columns, and ${attribute.label} is not one.`);
      }
      if (!isNodeLike(value)) assertValue(attribute.column, value);
      return [attribute, adapt(toOperand(value, attribute.column), inEntitySource)];
    }),
  );
}

/** Lets plugins add to the assignments. Returns those that are made for each row. */
function addFromPlugins({ runtime, entity }: BulkTarget, assignments: Map<ColumnAttribute, Expression>): Derivations {
  const derivations = new Map<ColumnAttribute, (current: unknown) => unknown>();
  runtime.hooks.bulkUpdating.call({
    entity,
    has: (attribute) => assignments.has(attribute) || derivations.has(attribute),
    set(attribute, next) {
      // The table of a subclass may not be among those that the entity selects from.
      const column = entity.column(attribute);
      assignments.set(attribute, next(column instanceof Column ? column : attribute.column));
    },
    setEach: (attribute, next) => void derivations.set(attribute, next),
  });
  return derivations;
}

export async function begin(target: BulkTarget): Promise<void> {
  // An edit in place was made before this statement, so it must not be written over it at commit.
  for (const state of target.held()) state.detectEdits();
  await target.unit.autoflush();
}

export function updateAll(state: QueryState, changes: unknown, given: ExecuteOptions | undefined): Promise<number> {
  const options = runOptionsOf(state, given);
  return inSession(state, options, async () => {
    const target = new BulkTarget(state, 'update()', options);
    const assignments = assignmentsOf(target, changes);
    target.checkJoined([...assignments.values()]);
    const derivations = addFromPlugins(target, assignments);
    await begin(target);
    const direct = derivations.size === 0 && target.direct([...assignments.values()]);
    const { count, matches } =
      direct && (await target.supports('countsRows'))
        ? {
            matches: await heldMatches(target, assignments),
            count: await target.write(
              direct.narrow(
                update(direct.table).set(
                  Object.fromEntries(
                    [...assignments.keys()].map((one, index) => [direct.columnFor(one).key, direct.values[index]]),
                  ),
                ),
              ),
            ),
          }
        : await updateByKeys(target, assignments, derivations);
    if (count > 0) await afterUpdate(target, matches, [...assignments.keys(), ...derivations.keys()]);
    return count;
  });
}

export function deleteAll(state: QueryState, given: ExecuteOptions | undefined): Promise<number> {
  const options = runOptionsOf(state, given);
  return inSession(state, options, async () => {
    const target = new BulkTarget(state, 'delete()', options);
    await begin(target);
    const direct = target.direct([]);
    const { count, matches } =
      direct && (await target.supports('countsRows'))
        ? {
            matches: await heldMatches(target, new Map()),
            count: await target.write(direct.narrow(deleteFrom(direct.table))),
          }
        : await deleteByKeys(target);
    if (count > 0) await afterDelete(target, matches);
    return count;
  });
}
