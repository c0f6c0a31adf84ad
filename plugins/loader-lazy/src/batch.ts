// Gathers the `load` calls of one tick, so that they share statements.
import { AludelError } from '@aludel/kernel';
import type { ObjectState } from '@aludel/plugin-mapper/extend';
import { Relationship } from '@aludel/plugin-relationships/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import { loadColumns } from './columns.js';
import { lookAhead, outdateFetchedAhead } from './look-ahead.js';
import { forbiddenError, isForbidden, needsLoad, type Wanted } from './need.js';
import { loadRelated } from './related.js';

/** One call's objects. */
interface Call {
  readonly states: readonly ObjectState[];
  readonly wanted: Wanted;
  served: boolean;
  failure?: { readonly error: unknown };
}

/** By the `readPhase` in which they were made. */
const waitingCalls = new WeakMap<object, Call[]>();

/**
 * Each call takes its own turn in the session's queue, and the first to get one serves those that only reads separate
 * from it. So none is served before an earlier write, or on the other side of a savepoint. `read` runs in the turn.
 */
export function loadTogether(
  unit: UnitOfWork,
  states: readonly ObjectState[],
  wanted: Wanted,
  read: () => void,
): Promise<void> {
  const call: Call = { states, wanted, served: false };
  const phase = unit.readPhase;
  const calls = waitingCalls.get(phase) ?? [];
  calls.push(call);
  waitingCalls.set(phase, calls);
  return unit.enqueueRead(async () => {
    if (!call.served) {
      await endOfTick();
      waitingCalls.delete(phase);
      await serveAll(unit, calls);
    }
    if (call.failure) throw call.failure.error;
    read();
  });
}

/** Resolves once the promise callbacks that are due, and all that they queue, have run. */
async function endOfTick(): Promise<void> {
  await Promise.resolve();
  await new Promise((resolve) => process.nextTick(resolve));
}

async function serveAll(unit: UnitOfWork, calls: readonly Call[]): Promise<void> {
  const byWanted = new Map<Wanted, Call[]>();
  for (const call of calls) (byWanted.get(call.wanted) ?? byWanted.set(call.wanted, []).get(call.wanted)!).push(call);
  try {
    await unit.autoflush();
    for (const [wanted, alike] of byWanted) await serve(unit, alike.filter(isAllowed), wanted);
  } catch (error) {
    for (const call of calls) if (!call.served) Object.assign(call, { served: true, failure: { error } });
  }
}

/** What was loaded when the call was made may have gone stale while it waited. */
function isAllowed(call: Call): boolean {
  const { states, wanted } = call;
  const forbidden = states.find((state) => isForbidden(state, wanted) && needsLoad(state, wanted));
  if (forbidden) Object.assign(call, { served: true, failure: { error: forbiddenError(forbidden, wanted) } });
  return !forbidden;
}

/** Made apart from `serve`, whose closures would keep the objects alive. */
function allHold(tests: readonly (() => boolean)[]): () => boolean {
  return () => tests.every((test) => test());
}

async function serve(unit: UnitOfWork, calls: readonly Call[], wanted: Wanted): Promise<void> {
  const all = [...new Set(calls.flatMap(({ states }) => states))];
  for (const state of all) outdateFetchedAhead(state, wanted);
  const needing = all.filter((state) => needsLoad(state, wanted));
  const hasRow = (state: ObjectState): boolean => state.owner === unit && state.status === 'persistent';
  // With autoflush off, a pending object has no row, but its foreign key can still be followed.
  const asked = needing.filter((state) => hasRow(state) || (state.isNew && wanted instanceof Relationship));
  const ahead = lookAhead(unit, asked, wanted);
  const states = [...asked, ...ahead.states];
  const watched: (() => boolean)[] = [];
  const missing = await (wanted instanceof Relationship
    ? loadRelated(unit, states, wanted, watched)
    : loadColumns(unit, states, wanted ? [wanted] : []));
  ahead.done(allHold(watched));
  for (const state of needing) if (!hasRow(state) && !state.isNew) missing.add(state);
  for (const call of calls) {
    const gone = call.states.find((state) => missing.has(state));
    call.served = true;
    if (!gone) continue;
    const message = `The row of this ${gone.mapper.name} is gone, or hidden by criteria, so nothing can be loaded for it. Expunge the object.`;
    call.failure = { error: new AludelError('OBJECT_DELETED', message) };
  }
}
