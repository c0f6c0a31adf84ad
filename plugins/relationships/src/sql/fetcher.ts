import { identify, type ColumnAttribute, type Mapper } from '@aludel/plugin-mapper/extend';
import {
  entityOf,
  prepareLoad,
  type Entity,
  type Load,
  type Loaded,
  type LoadRequest,
  type PreparedLoad,
  type PreparedResult,
} from '@aludel/plugin-query/extend';
import { param, tuple, type Select } from '@aludel/plugin-sql';
import { Column, type Expression, type SqlType } from '@aludel/plugin-sql/extend';
import { blankArray } from '@aludel/plugin-sql/internal';
import type { Relationship } from '../relationship.js';
import { groupParents, isOwnKey, mayCollide, shareResults, type Keyed, type ParentValues } from './keyed-parents.js';
import { firstOfEach } from './per-parent.js';
import { routeFor } from './request.js';
import { Route } from './route.js';
import { equalColumns, mentions, sideOf, type Term } from './sides.js';

/** What a {@link Fetcher} may be told. */
export interface FetcherOptions {
  /** The request that it serves, which gives the criteria and the nested options. */
  readonly request?: LoadRequest | undefined;
  /** The most parents in one statement. */
  readonly chunkSize?: number | undefined;
  /** The class of all parents, if that is not the request's entity. */
  readonly owner?: Mapper | undefined;
  /** @internal What to load where there is no request. */
  readonly target?: Entity | undefined;
}

const KEYS = '~keys';
const CHUNK_SIZE = 10_000;
// A database may expand a list of rows into one OR for each.
const COMPOSITE_CHUNK_SIZE = 1000;

/**
 * Finds what many parents are related to, by the cheapest of three statements. One parent's values are bound in the
 * condition. For several, equalities become an IN list. Any other condition needs a join to the parents' own rows.
 */
export class Fetcher {
  /** The attributes whose values it asks for, besides the primary key. */
  readonly attributes: readonly ColumnAttribute[];
  readonly #route: Route;
  readonly #owner: Mapper;
  readonly #options: FetcherOptions;
  readonly #canBind: boolean;
  /** The column that each of `attributes` equals, if the condition asks nothing else of the owner. */
  readonly #listed: readonly Column[] | undefined;
  readonly #targetKey: readonly Expression[];
  #bound: PreparedLoad | undefined;
  #inList: PreparedLoad | undefined;
  readonly #joined = new Map<Mapper, PreparedLoad>();

  constructor(relationship: Relationship, options: FetcherOptions = {}) {
    const { request } = options;
    const route = request ? routeFor(request) : new Route(relationship, { target: options.target });
    const planned = options.owner ?? request?.plan.entity.mapper;
    this.#route = route;
    this.#options = options;
    this.#owner = planned?.isa(relationship.mapper) ? planned : relationship.mapper;
    const attributes = route.ownerColumns.map((column) => this.#owner.attributeFor(column));
    this.attributes = [...new Set(attributes.filter((attribute) => attribute !== undefined))];
    // A limit is applied by the statement that joins the parents.
    this.#canBind = !route.limit && !attributes.includes(undefined);
    this.#listed = this.#canBind ? listedColumns(route, this.#owner, this.attributes) : undefined;
    this.#targetKey = route.repeats ? route.target.primaryKey : [];
  }

  /** The targets of each of `count` parents, in the relationship's order. Parents may share one array. `mapperAt` gives a parent's class. */
  async fetch(
    load: Load,
    count: number,
    read: ParentValues,
    mapperAt: (index: number) => Mapper,
  ): Promise<(readonly Loaded[])[]> {
    const results = blankArray<Loaded[]>(count).fill(NOTHING);
    let left = results.map((_, index) => index);
    if (this.#listed) {
      const keyed = groupParents(this.attributes, left, read);
      if (await this.#fetchListed(load, keyed, results)) left = keyed.unknown;
      else results.fill(NOTHING);
    } else if (count === 1 && this.#canBind) {
      const values = this.attributes.map((attribute) => read(0, attribute));
      if (!values.includes(undefined)) return [await this.#runBound(load, values)];
    }
    if (left.length === 0) return results;
    // A key finds a row only within its key space.
    const ownerAt = (index: number): Mapper =>
      mapperAt(index).keySpace === this.#owner.keySpace ? this.#owner : mapperAt(index).keySpace;
    for (const owner of new Set(left.map(ownerAt))) {
      const own = left.filter((index) => ownerAt(index) === owner);
      if (!this.#joined.has(owner)) this.#joined.set(owner, this.#prepareJoined(owner));
      await this.#runChunks(load, this.#joined.get(owner)!, groupParents(owner.primaryKey, own, read), results);
    }
    return results;
  }

  /** False if the database takes texts for equal that differ here, by case for one, so that only it can pair them. */
  async #fetchListed(load: Load, keyed: Keyed, results: Loaded[][]): Promise<boolean> {
    const { keys, leaders, attributes } = keyed;
    if (keys.length > 1)
      return !mayCollide(keyed) && this.#runChunks(load, (this.#inList ??= this.#prepareInList()), keyed, results);
    if (keys.length === 0) return true;
    const values = attributes.length === 1 ? keys : (keys[0] as unknown[]);
    results[leaders.get(identify(attributes, values))!] = await this.#runBound(load, values);
    shareResults(keyed, results);
    return true;
  }

  async #runBound(load: Load, values: readonly unknown[]): Promise<Loaded[]> {
    const params = Object.fromEntries(values.map((value, at) => [`~owner${at}`, value]));
    const { items, columns } = await (this.#bound ??= this.#prepareBound()).run(load, params);
    const isRepeat = this.#repeatCheck(columns, 0);
    return (isRepeat ? items.filter((_, row) => !isRepeat(0, row)) : items) as Loaded[];
  }

  /** Returns whether every row found its parent. */
  async #runChunks(load: Load, statement: PreparedLoad, keyed: Keyed, results: Loaded[][]): Promise<boolean> {
    const { attributes, keys } = keyed;
    const width = attributes.length;
    const size = this.#options.chunkSize ?? (width === 1 ? CHUNK_SIZE : COMPOSITE_CHUNK_SIZE);
    for (let start = 0; start < keys.length; start += size) {
      const chunk = keys.length <= size ? keys : keys.slice(start, start + size);
      const params: Record<string, unknown> = { [KEYS]: chunk };
      if (statement === this.#inList && this.#spansTables) {
        for (let at = 0; at < width; at++) params[KEYS + at] = [...new Set(chunk.map((key) => (key as unknown[])[at]))];
      }
      const found = await statement.run(load, params);
      if (!distribute(found, keyed, results, this.#repeatCheck(found.columns, width))) return false;
    }
    shareResults(keyed, results);
    return true;
  }

  /** Several link rows may lead to one target. */
  #repeatCheck(
    columns: readonly (readonly unknown[])[],
    offset: number,
  ): ((parent: number, row: number) => boolean) | undefined {
    if (this.#targetKey.length === 0) return undefined;
    const { mapper } = this.#route.target;
    const seenByParent = new Map<number, Set<unknown>>();
    return (parent, row) => {
      const seen = seenByParent.get(parent) ?? seenByParent.set(parent, new Set()).get(parent)!;
      return seen.size === seen.add(mapper.identify(this.#targetKey.map((_, at) => columns[offset + at]![row]))).size;
    };
  }

  get #spansTables(): boolean {
    return new Set(this.#listed!.map(({ source }) => source.identity)).size > 1;
  }

  #prepare(statement: Select, keys: readonly Expression[], distinct = !this.#route.through): PreparedLoad {
    const { target, orderBy } = this.#route;
    const columns = [...keys, ...this.#targetKey];
    return prepareLoad({
      entity: target,
      select: statement.orderBy(...orderBy),
      columns,
      request: this.#options.request,
      distinct: distinct && !target.isAlias,
    });
  }

  #prepareBound(): PreparedLoad {
    const bind = (column: Column): Expression => {
      const attribute = this.#owner.attributeFor(column)!;
      return (param(`~owner${this.attributes.indexOf(attribute)}`) as Expression).with({ type: attribute.type });
    };
    return this.#prepare(this.#route.select(bind), []);
  }

  #prepareInList(): PreparedLoad {
    const listed = this.#listed!;
    // No index, and no choice of partitions, can serve a list of rows whose columns are in different tables.
    const each = this.#spansTables ? listed.map((column, at) => column.in(param(KEYS + at))) : [];
    return this.#prepare(this.#route.select().where(isAmongKeys(listed), ...each), listed);
  }

  #prepareJoined(mapper: Mapper): PreparedLoad {
    const owner = entityOf(mapper).alias();
    const key = owner.primaryKey.slice(0, mapper.primaryKey.length);
    const own = owner.qualifiersOf(mapper).map((index) => owner.primaryKey.at(-1)!.eq(index));
    const route = this.#route;
    const statement = owner
      .select()
      .join(route.source, route.on(owner))
      .where(isAmongKeys(key), ...own);
    if (!route.limit) return this.#prepare(statement as Select, key, false);
    const { rows, parentKey } = firstOfEach(route, { rows: statement as Select, parentKey: key }, route.limit);
    const columns = [...parentKey, ...this.#targetKey];
    return prepareLoad({ entity: route.target, select: rows, columns, request: this.#options.request });
  }
}

/** Never added to: a parent's first targets replace it. */
const NOTHING: Loaded[] = [];

/** Hands each row's object to its parent, a run of rows at a time. Returns whether every row found one. */
function distribute(
  { items, columns }: PreparedResult,
  { attributes, leaders }: Keyed,
  results: Loaded[][],
  isRepeat: ((parent: number, row: number) => boolean) | undefined,
): boolean {
  const keyAt = (row: number): unknown =>
    identify(
      attributes,
      attributes.map((_, at) => columns[at]![row]),
    );
  const keys = isOwnKey(attributes) ? columns[0]! : items.map((_, row) => keyAt(row));
  for (let start = 0, end = 1; start < items.length; start = end++) {
    while (!isRepeat && end < items.length && keys[end] === keys[start]) end++;
    const parent = leaders.get(keys[start]);
    if (parent === undefined) return false;
    if (isRepeat?.(parent, start)) continue;
    if (results[parent] === NOTHING) results[parent] = items.slice(start, end) as Loaded[];
    else for (let row = start; row < end; row++) results[parent]!.push(items[row]!);
  }
  return true;
}

function isAmongKeys(columns: readonly Expression[]): Term {
  return columns.length === 1 ? columns[0]!.in(param(KEYS)) : tuple(...columns).in(param(KEYS));
}

function listedColumns(route: Route, owner: Mapper, attributes: readonly ColumnAttribute[]): Column[] | undefined {
  const listed: Column[] = [];
  for (const term of route.ownerTerms) {
    const columns = equalColumns(term);
    const [own, far] = columns && sideOf(columns[0]) === 'owner' ? columns : [columns?.[1], columns?.[0]];
    if (!own || !(far instanceof Column) || mentions(far, 'owner') || !readAlike(own.type, far.type)) return undefined;
    listed[attributes.indexOf(owner.attributeFor(own)!)] = far;
  }
  return attributes.length > 0 && route.ownerTerms.length === attributes.length ? listed : undefined;
}

/** Whether a value of one type is the same JavaScript value in the other. */
function readAlike(a: SqlType, b: SqlType): boolean {
  const family = ({ name, custom, signature }: SqlType): string =>
    custom ? signature : name === 'smallint' ? 'integer' : name === 'varchar' ? 'text' : name;
  return a.signature === b.signature || (family(a) === family(b) && ['integer', 'text'].includes(family(a)));
}
