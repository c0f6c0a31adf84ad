import { AludelError } from '@aludel/kernel';
import { exists } from '@aludel/plugin-sql';
import {
  identitiesOf,
  Join,
  leavesOf,
  sourcesOf,
  toSource,
  type Condition,
  type Select,
  type Source,
} from '@aludel/plugin-sql/extend';
import { toJoin, type Joinable } from '../contract/entity.js';
import type { MappedEntity } from '../entity/mapped-entity.js';
import { isEntityLike, toEntity } from '../entity/registry.js';
import { stepOf } from '../plan/options.js';
import type { Test } from '../statement/conditions.js';
import { entitiesIn } from '../statement/entity-sources.js';
import { sameObject } from '../statement/keys.js';
import { reselected, unasked } from '../statement/presence.js';
import { noteEnding, noteJoin, repeatsLastCall, withJoinReused, type Followed } from './repeated-joins.js';
import { initialState, type QueryState } from './state.js';

type Kind = 'inner' | 'left' | 'full';

const METHODS = { inner: 'join', left: 'leftJoin', full: 'fullJoin' } as const;

function overlaps(source: Source, other: Source): boolean {
  const leaves = identitiesOf([source]);
  return leavesOf(other).some(({ identity }) => leaves.has(identity));
}

export function withSources(state: QueryState, given: readonly unknown[]): QueryState {
  const entities = given.filter(isEntityLike).map(toEntity);
  const sources = given.map((one) => (isEntityLike(one) ? toEntity(one).source : toSource(one)));
  const added = sources.filter((source) => !state.select.sources.some((other) => overlaps(other, source)));
  return { ...state, select: state.select.from(...added) as Select, joined: [...state.joined, ...entities] };
}

export function withSelection(state: QueryState, selection: unknown): QueryState {
  const { outputs, form, select } = initialState(state.unit, selection, 0);
  const from = withSources(state, state.outputs.filter(isEntityLike));
  const replaced = from.select.with({ selection: select.selection });
  const marked = replaced.sources.length > 0 ? replaced.where(reselected()) : replaced;
  return {
    ...from,
    outputs,
    form,
    select: select.filter ? marked.where(select.filter as Test) : marked,
    directives: [],
  };
}

/** Follows a path or several in turn, or joins an entity or a source on a condition or a foreign key. */
export function joining(
  state: QueryState,
  kind: Kind,
  target: unknown,
  rest: readonly unknown[],
  { inChain = false } = {},
): QueryState {
  if (Array.isArray(target) && rest.length === 0) {
    return target.reduce<QueryState>((joined, step) => joining(joined, kind, step, [], { inChain: true }), state);
  }
  if (typeof target === 'object' && target !== null && toJoin in target) {
    if (rest.length > 1 || (rest.length === 1 && !isEntityLike(rest[0]))) {
      throw new AludelError(
        'INVALID_ARGUMENT',
        'After a relationship, join() takes an alias of its target. Give a condition with User.c.addresses.where(…).',
      );
    }
    const path = (target as Joinable)[toJoin](rest.length === 1 ? toEntity(rest[0]) : undefined);
    const made = { step: stepOf(target), path };
    const isBare = kind === 'inner' && !inChain && rest.length === 0 && !made.step?.where;
    if (isBare && repeatsLastCall(state, made)) throw joinedInARow(path.target.mapper.name);
    const reused = withJoinReused(state.select, made, kind);
    if (reused) return { ...state, select: reused };
    const next = along(state, kind, made);
    if (isBare) noteEnding(next, made);
    return next;
  }
  if (rest.length > 1)
    throw new AludelError('INVALID_ARGUMENT', 'join() takes one condition. Combine several with and().');

  const entity = isEntityLike(target) ? toEntity(target) : undefined;
  const source = entity?.source ?? toSource(target);
  let { select, joined } = state;
  if (select.sources.length === 0) {
    const entities = entitiesIn(select).filter((other) => !overlaps(other.source, source));
    const others = sourcesOf(select.with({ filter: undefined })).filter(
      (other) => ![source, ...entities.map((one) => one.source)].some((taken) => overlaps(taken, other)),
    );
    if (entity && entities.length + others.length === 0 && entitiesIn(select).length > 0)
      throw joinedTwice(entity.mapper.name);
    select = select.with({ sources: [...entities.map((one) => one.source), ...others] });
    joined = [...joined, ...entities];
  }
  select = select.with({ sources: withRoomFor(select.sources, source, entity?.mapper.name ?? source.name) });
  const on = rest as [Condition?];
  select = select[METHODS[kind] as 'join'](source, ...on) as Select;
  return { ...state, select, joined: entity ? [...joined, entity] : joined, fanOut: true };
}

function along(state: QueryState, kind: Kind, made: Followed): QueryState {
  const { from, target, source, on, toMany } = made.path;
  const joined = [...state.joined];
  const sources = [...state.select.sources];
  let { select } = state;
  let left = sources.find((one) => overlaps(one, from.source));
  if (!left) {
    const asked = startOf(state, from as MappedEntity);
    const start = asked ?? (from as MappedEntity);
    if (!asked) select = select.where(unasked(start));
    left = sources.find((one) => overlaps(one, start.source));
    if (!left) {
      sources.push((left = start.source));
      joined.push(start);
    }
  }
  if (overlaps(left, source)) throw joinedTwice(target.mapper.name);
  // A full join keeps the targets that no row of a link table leads to.
  const isLinked = kind === 'full' && source instanceof Join && source.right === target.source;
  const join = new Join(left, isLinked ? source.with({ joinType: 'right' }) : source, on, kind);
  select = select.with({
    sources: withRoomFor(sources, source, target.mapper.name).map((one) => (one === left ? join : one)),
  });
  noteJoin(join, made);
  return {
    ...state,
    select,
    joined: [...joined, target as MappedEntity],
    fanOut: state.fanOut || toMany || !(target as MappedEntity).unique,
  };
}

/** A path that a subclass inherits starts from the class of that line that the query has, whatever its tables. */
function startOf({ select, joined }: QueryState, from: MappedEntity): MappedEntity | undefined {
  const named = [...entitiesIn(select.with({ filter: undefined })), ...joined];
  const isInLine = ({ mapper, isAlias }: MappedEntity): boolean =>
    !isAlias && !from.isAlias && (mapper.isa(from.mapper) || from.mapper.isa(mapper));
  return named.find(({ source }) => overlaps(source, from.source)) ?? named.find(isInLine);
}

/** Keeps a query of a class to the subclass that a path leads to. The path's own condition takes that for granted. */
export function ofTargetClass({ outputs, joined }: QueryState, path: unknown): Test[] {
  const step = stepOf(path);
  const given = step?.target ?? (step?.attribute as { target?: unknown } | undefined)?.target;
  const target = isEntityLike(given) ? toEntity(given) : undefined;
  if (!target || target.isAlias) return [];
  const named = [...outputs.filter(isEntityLike).map(toEntity), ...joined].filter(({ isAlias }) => !isAlias);
  const above = named.find(({ mapper }) => target.mapper.isa(mapper));
  if (!above || named.some(({ mapper }) => mapper.isa(target.mapper))) return [];
  const row = target.alias();
  return [exists(row.select().where(sameObject(above, row)))];
}

/** A source that was only listed moves into the join. */
function withRoomFor(sources: readonly Source[], source: Source, name: string | undefined): Source[] {
  const kept = sources.filter(({ identity }) => identity !== source.identity);
  if ((kept.length === 0 && sources.length > 0) || kept.some((one) => overlaps(one, source))) throw joinedTwice(name);
  return kept;
}

function joinedInARow(name: string): AludelError {
  return new AludelError(
    'AMBIGUOUS_JOIN',
    `${name} is in the query already. Join an alias of it: join(path, aliased(…)). To share the join, write join([path]).`,
  );
}

function joinedTwice(name = 'That source'): AludelError {
  return new AludelError(
    'AMBIGUOUS_JOIN',
    `${name} is in the query already. Join an alias of it: join(path, aliased(…)).`,
  );
}
