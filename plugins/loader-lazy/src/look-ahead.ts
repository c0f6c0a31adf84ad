// Notices a loop that loads for one object of a result after another, and fetches for the next ones too.
import type { Epoch, ObjectState } from '@aludel/plugin-mapper/extend';
import { resultsWith, type Siblings } from '@aludel/plugin-query/extend';
import { Relationship } from '@aludel/plugin-relationships/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import { isForbidden, needsLoad, type Wanted } from './need.js';

/** The statements of a loop serve 1, 32, 1,024 and then 2,048 objects each. */
const GROWTH = 32;
const MOST_AHEAD = 2048;

/** What has been loaded of one attribute for one result. */
interface Streak {
  size: number;
  readonly served: WeakSet<ObjectState>;
}

/** The loads of one attribute in one session, since the last commit. */
interface History {
  readonly epoch: Epoch;
  readonly streaks: WeakMap<Siblings, Streak>;
  /** Fetched ahead and not yet asked for, each with the test of whether its criteria are still the same. */
  readonly waiting: WeakMap<ObjectState, () => boolean>;
  /** What `writesTo` was when each object was fetched ahead. */
  readonly writes: WeakMap<ObjectState, number>;
  /** A statement has outdated what was fetched ahead, and would do so again in each round of the loop. */
  isFutile: boolean;
}

const histories = new WeakMap<UnitOfWork, Map<Wanted, History>>();

function historyOf(unit: UnitOfWork, wanted: Wanted): History {
  const byWanted = histories.get(unit) ?? histories.set(unit, new Map()).get(unit)!;
  if (byWanted.get(wanted)?.epoch !== unit.epoch) {
    byWanted.set(wanted, {
      epoch: unit.epoch,
      streaks: new WeakMap(),
      waiting: new WeakMap(),
      writes: new WeakMap(),
      isFutile: false,
    });
  }
  return byWanted.get(wanted)!;
}

/** How many statements of the session may have changed what is wanted of the object. */
function writesTo(unit: UnitOfWork, state: ObjectState, wanted: Wanted): number {
  const all = unit.countWrites();
  if (all === 0 || (wanted instanceof Relationship && wanted.options.through)) return all;
  const { tables } = wanted instanceof Relationship ? wanted.target : state.mapper;
  return unit.countWrites(tables.map(({ table }) => table));
}

/** Nobody asked for what was fetched ahead, so it must not hide what a statement has written since. */
export function outdateFetchedAhead(state: ObjectState, wanted: Wanted): void {
  const unit = state.owner as UnitOfWork | undefined;
  if (!unit?.wrote()) return;
  const history = historyOf(unit, wanted);
  const writes = history.writes.get(state);
  if (writes === undefined || writes === writesTo(unit, state, wanted)) return;
  history.writes.delete(state);
  history.waiting.delete(state);
  history.isFutile = true;
  if (wanted instanceof Relationship) wanted.outdate(state);
  else state.outdate();
}

/** What criteria have filtered always needs loading, but the first call may have what was fetched ahead for it. */
export function takeFetchedAhead(state: ObjectState, wanted: Wanted): boolean {
  const unit = state.owner as UnitOfWork | undefined;
  if (!unit || !wanted) return false;
  const { waiting } = historyOf(unit, wanted);
  const isCurrent = waiting.get(state);
  return waiting.delete(state) && wanted.isLoaded(state) && isCurrent!();
}

/** The objects to load for besides those that were asked for. Call `done` when they have been loaded. */
export function lookAhead(
  unit: UnitOfWork,
  asked: readonly ObjectState[],
  wanted: Wanted,
): { states: ObjectState[]; done(isCurrent: () => boolean): void } {
  const { streaks, waiting, writes, isFutile } = historyOf(unit, wanted);
  const byResult = new Map<Siblings, ObjectState[]>();
  for (const state of asked) {
    for (const result of resultsWith(unit, state))
      (byResult.get(result) ?? byResult.set(result, []).get(result)!).push(state);
  }
  // There is no telling which of an object's results the loop runs over, so each that looks like it is fetched ahead.
  const chosen = [...byResult].map(([result, own]) => {
    const earlier = streaks.get(result);
    const streak = earlier ?? { size: 1, served: new WeakSet() };
    const isLoop = !isFutile && earlier !== undefined && own.some((state) => !streak.served.has(state));
    for (const state of own) streak.served.add(state);
    if (!earlier) streaks.set(result, streak);
    if (isLoop) streak.size = Math.min(streak.size * GROWTH, MOST_AHEAD);
    return { streak, states: isLoop ? following(unit, result, own.at(-1)!, wanted, streak) : [] };
  });
  const ahead = new Set(chosen.flatMap(({ states }) => states));
  for (const state of asked) ahead.delete(state);
  const done = (isCurrent: () => boolean): void => {
    for (const { streak, states } of chosen) for (const state of states) streak.served.add(state);
    for (const state of ahead) {
      if (needsLoad(state, wanted)) waiting.set(state, isCurrent);
      writes.set(state, writesTo(unit, state, wanted));
    }
  };
  return { states: [...ahead], done };
}

/** The siblings after one object, and then those before it, since a loop may take them in any order. */
function following(
  unit: UnitOfWork,
  result: Siblings,
  last: ObjectState,
  wanted: Wanted,
  streak: Streak,
): ObjectState[] {
  const siblings = result.siblings();
  const start = siblings.indexOf(last) + 1;
  const states: ObjectState[] = [];
  for (let step = 0; step < siblings.length && states.length < streak.size - 1; step++) {
    const state = siblings[(start + step) % siblings.length]!;
    const isLive = state.owner === unit && state.status === 'persistent';
    const hasIt = !wanted || state.mapper.isa(wanted.mapper);
    if (isLive && hasIt && !streak.served.has(state) && needsLoad(state, wanted) && !isForbidden(state, wanted))
      states.push(state);
  }
  return states;
}
