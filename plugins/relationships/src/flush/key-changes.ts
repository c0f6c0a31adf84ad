// Carries a changed key to the rows and objects that refer to it.
import { AludelError, type Flush } from '@aludel/kernel';
import {
  holdingEvents,
  identify,
  perMapper,
  type ColumnAttribute,
  type ObjectState,
} from '@aludel/plugin-mapper/extend';
import type { FlushAction } from '@aludel/plugin-session/extend';
import { isNodeLike, type Column, type Table } from '@aludel/plugin-sql/extend';
import type { Link } from '../link/link.js';
import { linkColumnsOf, linksOf } from '../link/registry.js';
import type { DatabaseRules } from './database-rules.js';
import { dependencyOf, isDeleted } from './foreign-keys.js';
import { storedOwners, storedTargets } from './stored.js';

/** Objects and the new values of their attributes. */
type Moves = Map<ObjectState, Map<ColumnAttribute, unknown>>;

/** What the changed keys of one flush lead to. */
export interface KeyChanges {
  /** What to store in the referring objects once the flush has run. */
  readonly followers: Moves;
  /** The links along which a key is carried. */
  readonly links: Set<Link>;
}

interface Carrying extends KeyChanges {
  readonly flush: Flush;
  readonly rules: DatabaseRules;
}

export function planKeyChanges(flush: Flush, rules: DatabaseRules): KeyChanges | undefined {
  const moves = changedKeys(flush);
  return moves && carry({ flush, rules, followers: new Map(), links: new Set() }, moves);
}

/** Whether every row with the parent's key is its child, so that one statement can move them all. */
function followsByKey({ holders, references }: Link): boolean {
  return [...holders, ...references].some(({ join, writable }) => join.exact && writable);
}

const NO_LINKS: readonly Link[] = [];
const conditionalLinks = perMapper((mapper) => linksOf(mapper).asParent.filter((link) => !followsByKey(link)));

/** The links for which the object's key changes, and whose children only a relationship's condition picks out. */
export function changedConditionalLinks(state: ObjectState): readonly Link[] {
  const links = conditionalLinks(state.mapper);
  if (links.length === 0) return NO_LINKS;
  const isChanged = ({ parent }: Link['pairs'][number]): boolean =>
    !parent.same(parent.storedValue(state), parent.peek(state));
  return links.filter(({ pairs }) => pairs.some(isChanged));
}

/** Loads the children of such a link and gives each its parent again, so that the flush writes the new key. */
export async function carryToMembers(
  flush: Flush,
  rules: DatabaseRules,
  link: Link,
  parents: readonly ObjectState[],
): Promise<void> {
  if (isAutomatic(rules.of(link).onUpdate)) return;
  const { unit } = flush;
  const carryTo = (parent: ObjectState, children: readonly ObjectState[]): void => {
    for (const child of children) {
      if (link.isChanged(child) || !link.claim(child, parent)) continue;
      link.record(child, parent, parent);
      holdingEvents(() => link.assign(child, parent));
    }
  };
  for (const holder of link.holders.filter(({ writable }) => writable)) {
    const owners = parents.filter((parent) => parent.mapper.isa(holder.mapper) && !flush.deleted.has(parent));
    for (const [parent, stored] of await storedTargets(flush, holder, owners))
      carryTo(parent, [...stored, ...holder.targetsOf(parent).filter((child) => child.owner === unit)]);
  }
  for (const reference of link.references.filter(({ writable }) => writable)) {
    const stored = await storedOwners(flush, reference, parents);
    for (const parent of parents) {
      const keys = (stored.get(parent) ?? []).map(({ key }) => key);
      if (keys.length > 0)
        carryTo(parent, await unit.loader.byKeys(unit, reference.mapper, keys, { unfiltered: true }));
    }
  }
}

function isAutomatic(rule: string | undefined): boolean {
  return rule === 'cascade' || rule === 'set null';
}

function changedKeys(flush: Flush): Moves | undefined {
  let moves: Moves | undefined;
  flush.saved.forEach((state) => {
    if (!state.changes || state.isNew || isDeleted(flush, state)) return;
    const referred = referredAttributes(state.mapper);
    for (let index = 0; index < referred.length; index++) {
      const attribute = referred[index]!;
      if (!state.changes.has(attribute)) continue;
      const value = attribute.peek(state);
      if (attribute.same(attribute.storedValue(state), value)) continue;
      if (isNodeLike(value) || attribute.storedValue(state) === undefined) {
        throw new AludelError(
          'UNSUPPORTED',
          `Other rows refer to ${attribute.label}, so it must be loaded and be given a plain value to change.`,
        );
      }
      setIn((moves ??= new Map()), state, attribute, value);
    }
  });
  return moves;
}

function carry(carrying: Carrying, moves: Moves): KeyChanges {
  const { followers } = carrying;
  while (moves.size > 0) {
    const next: Moves = new Map();
    for (const link of new Set([...moves.keys()].flatMap(({ mapper }) => linksOf(mapper).asParent)))
      followLink(carrying, link, moves, next);
    for (const { table, columns, attributes } of new Set(
      [...moves.keys()].flatMap(({ mapper }) => linkColumnsOf(mapper)),
    ))
      updateRows(carrying, table, columns, changesOf(moves, attributes));
    for (const [state, values] of next) {
      for (const [attribute, value] of values) {
        if (followers.get(state)?.has(attribute)) values.delete(attribute);
        else setIn(followers, state, attribute, value);
      }
      if (values.size === 0) next.delete(state);
    }
    moves = next;
  }
  return carrying;
}

const referredAttributes = perMapper((mapper): ColumnAttribute[] => {
  const { asParent } = linksOf(mapper);
  const linked = linkColumnsOf(mapper).flatMap(({ attributes }) => attributes);
  return [...asParent.flatMap(({ pairs }) => pairs.map(({ parent }) => parent)), ...linked];
});

function setIn(moves: Moves, state: ObjectState, attribute: ColumnAttribute, value: unknown): void {
  (moves.get(state) ?? moves.set(state, new Map()).get(state)!).set(attribute, value);
}

interface KeyChange {
  readonly state: ObjectState;
  readonly attributes: readonly ColumnAttribute[];
  readonly from: unknown[];
  readonly to: unknown[];
}

function changesOf(moves: Moves, attributes: readonly ColumnAttribute[]): KeyChange[] {
  return [...moves].flatMap(([state, values]) => {
    if (!attributes.some((attribute) => values.has(attribute))) return [];
    const from = attributes.map((attribute) => attribute.storedValue(state));
    const to = attributes.map((attribute, index) => (values.has(attribute) ? values.get(attribute) : from[index]));
    return from.includes(null) ? [] : [{ state, attributes, from, to }];
  });
}

function followLink(carrying: Carrying, link: Link, moves: Moves, next: Moves): void {
  const { flush, rules, links } = carrying;
  const sources = link.pairs.map(({ parent }) => parent);
  const changes = changesOf(moves, sources);
  if (changes.length === 0) return;
  links.add(link);
  if (!followsByKey(link) && !isAutomatic(rules.of(link).onUpdate)) {
    checkCarried(link, changes);
    return;
  }
  const { table } = dependencyOf(link);
  const columns = link.pairs.map(({ child }) => link.child.columnFor(child));
  const clears = updateRows(carrying, table, columns, changes) === 'set null';
  const byKey = new Map(changes.map(({ from, to }) => [identify(sources, from), to]));
  for (const child of flush.unit.identityMap.statesOf(link.child)) {
    const to = byKey.get(
      identify(
        sources,
        link.pairs.map((pair) => pair.child.storedValue(child)),
      ),
    );
    for (const [index, { child: attribute }] of to ? link.pairs.entries() : []) {
      const value = clears ? null : to![index];
      if (flush.writes.get(child)) flush.expect(child, attribute, value);
      if (!child.changes?.has(attribute)) setIn(next, child, attribute, value);
    }
  }
}

/** `carryToMembers` has seen only the keys that the user changed, and not those that follow them. */
function checkCarried({ holders, references }: Link, changes: readonly KeyChange[]): void {
  const relationship = [...holders, ...references].find(({ writable }) => writable);
  const isFollower = ({ state, attributes, to }: KeyChange): boolean =>
    attributes.some((attribute, index) => !attribute.same(attribute.peek(state), to[index]));
  if (!relationship || !changes.some(isFollower)) return;
  throw new AludelError(
    'UNSUPPORTED',
    `${relationship.label} has more than a key in its "on", and that key changes because another does. Assign both keys.`,
  );
}

/** Where no ON UPDATE rule does it, a statement does. Returns the rule. */
function updateRows(
  { flush, rules }: Carrying,
  table: Table,
  columns: readonly Column[],
  changes: readonly KeyChange[],
): string | undefined {
  const rule = rules.over(table, columns).onUpdate;
  if (changes.length === 0 || isAutomatic(rule)) return rule;
  const { attributes } = changes[0]!;
  const given = new Set(changes.map(({ from }) => identify(attributes, from)));
  if (changes.some(({ to }) => given.has(identify(attributes, to)))) {
    throw new AludelError(
      'UNSUPPORTED',
      `One object takes the ${attributes[0]!.label} that another gives up, and "${table.name}" has no ON UPDATE CASCADE. Flush between the two.`,
    );
  }
  const rows = changes.map(({ from, to }) => [...to, ...from]);
  const action: FlushAction = {
    kind: 'update',
    table,
    rowCount: rows.length,
    run: (transaction) => transaction.updateRows({ table, set: columns, where: columns, rows }),
  };
  const parents = new Set(changes.flatMap(({ state }) => state.mapper.tables.map((mapped) => mapped.table)));
  flush.addAction(action);
  for (const parent of parents) flush.order({ kind: 'update', table: parent }, action);
  if (!parents.has(table))
    for (const kind of ['insert', 'update', 'delete'] as const) flush.order(action, { kind, table });
  return rule;
}
