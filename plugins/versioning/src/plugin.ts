import { AludelError, definePlugin, type Flush, type Plugin } from '@aludel/kernel';
import type {} from '@aludel/plugin-declarative';
import { ColumnAttribute, type Mapper, type ObjectState } from '@aludel/plugin-mapper/extend';
import type { BulkInsert, BulkUpdate } from '@aludel/plugin-query/extend';
import { StaleDataError } from '@aludel/plugin-session';
import { raiseInUpsert } from './upsert.js';
import { raised, type Version } from './version.js';

/** A version that is not a counter. */
export interface VersionOptions {
  /** The attribute. */
  readonly key: string;
  /** Makes the next version, from undefined for a new row. With false, you or the column's `onUpdate` set it. */
  readonly next: ((current: never) => unknown) | false;
}

declare module '@aludel/plugin-mapper' {
  interface MapperOptions {
    /** An integer attribute that each update raises, a bulk one and an upsert too. An update or delete of an outdated row throws `StaleDataError`. */
    readonly version?: string | VersionOptions;
  }
}

declare module '@aludel/plugin-declarative' {
  interface FilledColumns<Options> {
    /** The column that holds a row's version. */
    version: Options extends { readonly version: infer Version }
      ? Version extends { readonly key: infer Key; readonly next: infer Next }
        ? Next extends false
          ? never
          : Key
        : Version
      : never;
  }
}

/**
 * Optimistic locking: the `version` option.
 *
 * @example
 * definePreset({ plugins: [versioningPlugin()] }); // orm() lists it already
 */
export function versioningPlugin(): Plugin {
  return definePlugin({
    name: 'versioning',
    requires: ['session', 'query'],
    kernel: '>=0.1 <1',
    handles: { mapper: ['version'] },
    apply(kernel) {
      const versions = new Map<Mapper, Version>();
      kernel.service('mappers').onMapper((mapper) => {
        const option = mapper.inheritedOption('version');
        if (option === undefined) return;
        versions.set(mapper, resolve(mapper, option));
        // An upsert of its table may have been compiled before the class was known.
        kernel.service('compiler').clear();
      });
      kernel
        .service('sessions')
        .hooks.merging.tap('versioning', (source, target) => checkMerge(versions.get(target.mapper), source, target));
      // A version that was read later than the other columns would vouch for changes that were never seen.
      kernel.hooks.load.tap('versioning', (plan) => {
        const version = versions.get(plan.entity.mapper);
        if (version && !plan.plain) plan.loadColumn(version.attribute);
      });
      kernel.service('queries').hooks.bulkUpdating.tap('versioning', (update) => raiseInBulk(update, versions));
      kernel.service('queries').hooks.bulkInserting.tap('versioning', (insert) => startInBulk(insert, versions));
      kernel.hooks.compile.tap('versioning', (compilation) => raiseInUpsert(compilation, versions));
      kernel.hooks.flush.tap('versioning', (flush) => {
        if (versions.size > 0) tapFlush(flush, versions);
      });
    },
  });
}

function resolve(mapper: Mapper, option: string | VersionOptions): Version {
  const attribute = mapper.attribute(typeof option === 'string' ? option : option?.key);
  const refuse = (problem: string): AludelError =>
    new AludelError('INVALID_MAPPING', `The version ${attribute.label} ${problem}`);
  if (!(attribute instanceof ColumnAttribute) || !attribute.stored || mapper.primaryKey.includes(attribute)) {
    throw refuse('must be a column outside the primary key.');
  }
  attribute.guardsChanges = true;
  if (typeof option !== 'string') {
    if (option.next !== false && typeof option.next !== 'function') throw refuse('needs "next": a function, or false.');
    return { attribute, next: option.next };
  }
  if (attribute.type.check(1))
    return { attribute, next: (current: number | null | undefined) => (current ?? 0) + 1, zero: 0 };
  if (attribute.type.check(1n))
    return { attribute, next: (current: bigint | null | undefined) => (current ?? 0n) + 1n, zero: 0n };
  throw refuse("is no integer. Say how the next one is made: { version: { key: 'etag', next: () => randomUUID() } }.");
}

function tapFlush(flush: Flush, versions: ReadonlyMap<Mapper, Version>): void {
  const load = (states: Iterable<ObjectState>): Promise<void> =>
    flush.load(states, ({ mapper }) => (versions.has(mapper) ? [versions.get(mapper)!.attribute] : []));
  flush.on('prepare', () => load(flush.saved));
  flush.on('deleting', load);
  flush.on('plan', () => {
    for (const { state, kind } of flush.writes) {
      const version = versions.get(state.mapper);
      if (!version) continue;
      const { attribute, next } = version;
      const stored = attribute.storedValue(state);
      if (kind !== 'insert' && stored !== undefined) flush.guard(state, attribute);
      const given = kind === 'insert' ? (stored ?? null) !== null : !attribute.same(stored, attribute.peek(state));
      if (kind !== 'delete' && next && !given) flush.assign(state, attribute, next((stored ?? undefined) as never));
    }
  });
}

function startInBulk({ mapper, rows }: BulkInsert, versions: ReadonlyMap<Mapper, Version>): void {
  const version = versions.get(mapper);
  if (!version?.next) return;
  for (const row of rows) {
    if ((row.get(version.attribute) ?? null) === null) row.set(version.attribute, version.next(undefined as never));
  }
}

/** Without this, whoever had loaded a row before the statement could write over it unnoticed. */
function raiseInBulk(update: BulkUpdate, versions: ReadonlyMap<Mapper, Version>): void {
  for (const [mapper, { attribute, next, zero }] of versions) {
    if (!mapper.isa(update.entity.mapper) || !next || update.has(attribute)) continue;
    if (zero === undefined) update.setEach(attribute, (current) => next((current ?? undefined) as never));
    else update.set(attribute, (column) => raised(column, zero));
  }
}

function checkMerge(version: Version | undefined, source: ObjectState, target: ObjectState): void {
  const merged = version?.attribute.storedValue(source);
  if (!version || merged === undefined || version.attribute.same(merged, version.attribute.storedValue(target))) return;
  throw new StaleDataError(
    `The ${source.mapper.name} being merged has another version than its row. Load it again, and redo the change.`,
  );
}
