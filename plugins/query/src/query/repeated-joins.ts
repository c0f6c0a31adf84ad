// Filters that are composed may each join along one relationship. The query then has the join once.
import { isDeepStrictEqual } from 'node:util';
import { Join, shapeOf, sourcesUsedBy, type Expression, type Select, type Source } from '@aludel/plugin-sql/extend';
import type { JoinPath } from '../contract/entity.js';
import type { PathStep } from '../contract/load-option.js';
import type { QueryState } from './state.js';

/** What a join was made from. */
export interface Followed {
  readonly step: PathStep | undefined;
  readonly path: JoinPath;
}

/** By a join's identity, which its rewritten versions share. */
const followed = new WeakMap<object, Followed>();
/** The queries whose last call was `join()` of a bare relationship. */
const endings = new WeakMap<QueryState, Followed>();

export function noteJoin(join: Join, made: Followed): void {
  followed.set(join.identity, made);
}

export function noteEnding(state: QueryState, made: Followed): void {
  endings.set(state, made);
}

/** The same bare `join()` twice in a row is no composition: it asks for a second row, which takes an alias. */
export function repeatsLastCall(state: QueryState, made: Followed): boolean {
  const last = endings.get(state);
  return last !== undefined && isSame(last, made);
}

/** The SELECT with the join that it has already, if it has the same one. An inner join and a left one make an inner one. */
export function withJoinReused(select: Select, made: Followed, kind: Join['joinType']): Select | undefined {
  let isReused = false;
  const visit = (source: Source): Source => {
    if (!(source instanceof Join)) return source;
    const { identity, joinType, left } = source;
    const earlier = followed.get(identity);
    if (!earlier || !isSame(earlier, made)) {
      const visited = visit(left);
      return visited === left ? source : source.with({ left: visited });
    }
    isReused = joinType === kind || (joinType !== 'full' && kind !== 'full');
    return kind === 'inner' ? source.with({ joinType: kind }) : source;
  };
  const sources = select.sources.map(visit);
  return isReused ? select.with({ sources }) : undefined;
}

function isSame(a: Followed, b: Followed): boolean {
  const haveSameEnds = (['from', 'target'] as const).every(
    (end) => a.path[end].mapper === b.path[end].mapper && a.path[end].source.identity === b.path[end].source.identity,
  );
  if (!a.step || !b.step || a.step.attribute !== b.step.attribute || !haveSameEnds) return false;
  if (!isDeepStrictEqual(contentOf(a.step.where), contentOf(b.step.where))) return false;
  // A shape does not tell one alias of a class from another.
  const [own, others] = [sourcesIn(a.step.where), sourcesIn(b.step.where)];
  return own.every((identity, at) => identity === others[at]);
}

function sourcesIn(condition: Expression | undefined): object[] {
  return condition ? sourcesUsedBy([condition]).map(({ identity }) => identity) : [];
}

function contentOf(condition: Expression | undefined): unknown[] {
  if (!condition) return [];
  const { key, values } = shapeOf(condition);
  return [key, ...values];
}
