import { AludelError } from '@aludel/kernel';
import type { ObjectState } from '@aludel/plugin-mapper/extend';
import { emitSessionEvent } from '../events.js';
import type { UnitOfWork } from '../unit.js';
import { FlushDraft, inTurn, type FlushAction } from './flush.js';
import { describeStep, planStatements, type FlushStep } from './plan.js';
import { announceWrites, findAbsentRows, findWrites, gather } from './prepare.js';
import { applyResults, takeChanges } from './settle.js';
import { runStatement, type Statement } from './statements.js';

const MAX_ROUNDS = 100;
const BEFORE = { insert: 'beforeInsert', update: 'beforeUpdate', delete: 'beforeDelete' } as const;
const AFTER = { insert: 'afterInsert', update: 'afterUpdate', delete: 'afterDelete' } as const;

/**
 * Flushes until nothing is left, since listeners and other tasks can make changes while a flush runs. `withEdits` also
 * takes in the edits in place that listeners make meanwhile; detect the earlier ones first.
 */
export async function flushAll(unit: UnitOfWork, withEdits = false): Promise<void> {
  for (let round = 0; unit.hasChanges; round++) {
    checkRounds(round);
    unit.announced = false;
    await flush(unit, undefined, false);
    if (withEdits && (unit.announced || unit.hasListeners)) unit.detectEdits();
  }
}

/** One flush, of everything or of the chosen objects. A dry run only returns the steps. */
export async function flush(
  unit: UnitOfWork,
  only: ReadonlySet<ObjectState> | undefined,
  dryRun: boolean,
): Promise<FlushStep[]> {
  unit.checkNotFlushing('flush()');
  if (!dryRun) unit.transaction.checkUsable();
  if (!unit.hasChanges) return [];
  const draft = new FlushDraft(unit, dryRun);
  let failure: unknown;
  unit.flushing = true;
  unit.readsToWrite = true;
  try {
    if (!dryRun && unit.hasListeners) await emitSessionEvent(unit, 'beforeFlush');
    await unit.runtime.kernel.hooks.flush.promise(draft);
    for (let round = 0; ; round++) {
      checkRounds(round);
      const { changeCount } = unit;
      draft.restart(only);
      const gathering = gather(draft);
      if (gathering) await gathering;
      if (unit.changeCount !== changeCount) continue;
      findWrites(draft);
      const settledCount = unit.changeCount;
      const listening = dryRun ? undefined : announceWrites(draft, BEFORE);
      if (listening) await listening;
      const probing = findAbsentRows(draft);
      const absent = probing && (await probing);
      // An edit in place during those pauses would otherwise be taken for written.
      if (listening || probing) for (const state of draft.saved) state.detectEdits();
      if (unit.changeCount !== settledCount) continue;
      // An error up to here has sent no write, and leaves the session as it was.
      const steps = planStatements(draft, absent);
      if (dryRun) return steps.map(describeStep);
      unit.transaction.checkUsable();
      await write(draft, steps);
      return [];
    }
  } catch (error) {
    failure = error;
    throw error;
  } finally {
    unit.flushing = false;
    draft.saved.settle();
    draft.callbacks('end').forEach((callback) => callback(failure));
  }
}

async function write(draft: FlushDraft, steps: readonly (Statement | FlushAction)[]): Promise<void> {
  const { unit } = draft;
  const { transaction } = unit;
  // The flush no longer starts over if an object leaves the session.
  draft.saved.settle();
  try {
    steps.forEach((step) => transaction.writing('run' in step ? step.table : step.group.table));
    takeChanges(draft);
    const open = transaction.open ?? (steps.length > 0 ? await transaction.begin() : undefined);
    for (let index = 0; index < steps.length; index++) {
      const step = steps[index]!;
      await ('run' in step ? step.run(open!) : runStatement(open!, step, unit.runtime.engine.capabilities));
    }
    applyResults(draft);
    const working = inTurn(draft.callbacks('written'), open);
    if (working) await working;
    const listening = announceWrites(draft, AFTER);
    if (listening) await listening;
    if (unit.hasListeners) await emitSessionEvent(unit, 'afterFlush');
  } catch (error) {
    await transaction.fail(error);
    throw error;
  }
}

function checkRounds(round: number): void {
  if (round < MAX_ROUNDS) return;
  throw new AludelError(
    'FLUSH_LOOP',
    `The session was changed again in each of ${MAX_ROUNDS} rounds of a flush. Have the listener or task that does it stop.`,
  );
}
