// Orders the changes of schema objects among each other, and round those of the tables.
import type { SchemaChange } from '../changes.js';
import { columnDifferences } from '../ddl/editor.js';
import type { SchemaExpression, TableDescription, TableName } from '../description.js';
import { requiredBy } from './describe.js';
import { isObjectChange, type ObjectChange, type ObjectDescription, type ObjectKind } from './kind.js';
import type { PlannedChange } from './kind.js';
import { mentionsIn, mentionsOf, textsOf } from './mentions.js';

/** An object before and after. A side is missing if it is created or dropped. */
export interface ObjectPair {
  /** What the database has. */
  readonly from?: ObjectDescription | undefined;
  /** What it is to have. */
  readonly to?: ObjectDescription | undefined;
  /** The two sides differ. */
  readonly changed?: boolean | undefined;
}

/** What happens to the tables meanwhile. */
export interface TableChanges {
  /** The changes that come before the objects that tables need. */
  readonly first: readonly SchemaChange[];
  /** The changes that may need those objects. */
  readonly rest: readonly SchemaChange[];
  /** The tables as they are before. */
  readonly from: readonly TableDescription[];
  /** The tables as they are afterwards. */
  readonly to: readonly TableDescription[];
}

export interface Arranging {
  readonly kinds: readonly ObjectKind[];
  readonly kindOf: (object: ObjectDescription) => ObjectKind;
  readonly sqlOf: (expression: SchemaExpression) => string;
}

const lower = ({ name }: { name: string }): string => name.toLowerCase();

/** Nothing refers to a trigger or the like by its name. */
const isNamedByOthers = (object: ObjectDescription, { kindOf }: Arranging): boolean =>
  object.options.table === undefined || kindOf(object).relation !== undefined;

/** Adds to `chosen` the objects that its members name, and those that these name. */
function withNeeded(
  chosen: Iterable<ObjectDescription>,
  candidates: readonly ObjectDescription[],
): Set<ObjectDescription> {
  const all = new Set(chosen);
  for (const object of all) {
    for (const other of candidates) if (mentionsOf(object).all.has(lower(other))) all.add(other);
  }
  return all;
}

/** The objects that must exist for as long as the tables do. */
function underTables(
  objects: readonly ObjectDescription[],
  tables: readonly TableDescription[],
  { kindOf, sqlOf }: Arranging,
): Set<ObjectDescription> {
  const optional = objects.filter((object) => kindOf(object).stage === 'asNeeded');
  const called = mentionsIn(optional.length > 0 ? textsOf(tables, sqlOf) : []).certain;
  const needed = optional.filter((object) => called.has(lower(object)));
  const namesNoTable = ({ options }: ObjectDescription): boolean => {
    const { all } = mentionsIn(textsOf({ ...options, body: undefined }, sqlOf));
    return !tables.some((table) => all.has(lower(table)));
  };
  const first = objects.filter((object) => kindOf(object).stage === 'beforeTables');
  return withNeeded([...first, ...needed], optional.filter(namesNoTable));
}

/** The objects that belong to some tables or that they stand for, and what those and the tables need. */
export function forTables(
  objects: readonly ObjectDescription[],
  tables: readonly TableDescription[],
  arranging: Arranging,
): ObjectDescription[] {
  const { kindOf, sqlOf } = arranging;
  const shared = objects.filter((object) => kindOf(object).stage !== 'afterTables');
  const named = mentionsIn(shared.length > 0 ? textsOf(tables, sqlOf) : []).all;
  const required = tables.flatMap(({ columns }) => columns.flatMap(({ type }) => requiredBy(type)));
  const isFor = (object: ObjectDescription): boolean => {
    const names = [object.options.table, kindOf(object).relation && object.name];
    if (tables.some(({ schema, name }) => schema === object.schema && names.includes(name))) return true;
    return shared.includes(object) && (named.has(lower(object)) || required.some(({ name }) => name === object.name));
  };
  const chosen = withNeeded(objects.filter(isFor), shared);
  return objects.filter((object) => chosen.has(object));
}

/** Each after what it names, or before it when `dropping`. In a cycle, a name that may be a column's gives way. */
function sorted(changes: readonly ObjectChange[], arranging: Arranging, { dropping = false } = {}): ObjectChange[] {
  const rank = ({ object }: ObjectChange): number => arranging.kinds.indexOf(arranging.kindOf(object));
  const ranked = changes.toSorted((a, b) => rank(a) - rank(b));
  const waiting = new Set(dropping ? ranked.toReversed() : ranked);
  const blockers = new Map(changes.map((change) => [change, [] as { other: ObjectChange; certain: boolean }[]]));
  const named = changes.filter(({ object }) => isNamedByOthers(object, arranging));
  for (const user of changes) {
    const { all, certain } = mentionsOf(user.object);
    for (const used of named.filter((one) => one !== user && all.has(lower(one.object)))) {
      const [later, other] = dropping ? [used, user] : [user, used];
      blockers.get(later)?.push({ other, certain: certain.has(lower(used.object)) });
    }
  }
  const blocking = (change: ObjectChange) => blockers.get(change)?.filter(({ other }) => waiting.has(other)) ?? [];
  const result: ObjectChange[] = [];
  for (let left = [...waiting]; left[0]; left = [...waiting]) {
    const next =
      left.find((change) => blocking(change).length === 0) ??
      left.find((change) => !blocking(change).some(({ certain }) => certain)) ??
      left[0];
    waiting.delete(next);
    result.push(next);
  }
  return result;
}

/** Whether a change to a table cannot be made under an object, or leaves it other than it was declared. */
function disturbs(change: SchemaChange, object: ObjectDescription, { sqlOf }: Arranging): boolean {
  const { all, star } = mentionsOf(object);
  if (!('table' in change) || !all.has(lower(change.table))) return false;
  const reads = (column: string): boolean => star || all.has(column.toLowerCase());
  if (change.kind === 'dropColumn' || change.kind === 'renameColumn') return reads(change.column);
  if (change.kind === 'alterColumn') return reads(change.to.name) && columnDifferences(change, sqlOf).type;
  return change.kind === 'addColumn' ? star : change.kind === 'dropTable' || change.kind === 'renameTable';
}

/** The objects that stay, but cannot be in place while something that they read changes. */
function toSuspend(pairs: readonly ObjectPair[], tables: TableChanges, arranging: Arranging): Set<ObjectPair> {
  const { kindOf } = arranging;
  const changes = [...tables.first, ...tables.rest];
  const bound = pairs.filter(({ from, to }) => from && to && kindOf(from).bound);
  const isDisturbed = (side: ObjectDescription | undefined): boolean =>
    side !== undefined && changes.some((change) => disturbs(change, side, arranging));
  const suspended = new Set(bound.filter(({ from, to }) => isDisturbed(from) || isDisturbed(to)));
  const going = pairs.filter(({ from, to, changed }) => from && (!to || (changed && kindOf(from).bound)));
  const away = new Set([...suspended, ...going]);
  for (const { from: gone } of away) {
    if (!gone || !isNamedByOthers(gone, arranging)) continue;
    for (const pair of bound.filter(({ from }) => from && from !== gone && mentionsOf(from).all.has(lower(gone)))) {
      suspended.add(pair);
      away.add(pair);
    }
  }
  return suspended;
}

/** Lets each kind see what follows its changes, and gives them in the form that a migration has for them. */
function finished(plan: readonly PlannedChange[], { kindOf, sqlOf }: Arranging): PlannedChange[] {
  return plan.map((change, position) => {
    if (!isObjectChange(change)) return change;
    const kind = kindOf(change.object);
    if (!kind.adapt || change.kind === 'dropObject') return kind.step?.(change) ?? change;
    const later = plan.slice(position + 1);
    const created = later.flatMap((one) => {
      if (isObjectChange(one)) return one.kind === 'dropObject' ? [] : [one.object.name];
      if (one.kind === 'createTable' || one.kind === 'addColumn') return [one.table.name];
      return one.kind === 'renameTable' || one.kind === 'renameColumn' ? [one.to] : [];
    });
    const others = later.filter((one) => !isObjectChange(one) || one.object.name !== change.object.name);
    const options = kind.adapt(change, {
      namesMissing: created.some((name) => mentionsOf(change.object).all.has(name.toLowerCase())),
      usedLater: (text) => textsOf(others, sqlOf).some((one) => one.includes(text)),
    });
    return { ...change, object: { ...change.object, options } };
  });
}

export function arrange(pairs: readonly ObjectPair[], tables: TableChanges, arranging: Arranging): PlannedChange[] {
  const { kindOf } = arranging;
  const sides = (side: 'from' | 'to'): ObjectDescription[] => pairs.flatMap((pair) => pair[side] ?? []);
  const droppedLast = underTables(sides('from'), tables.from, arranging);
  const createdFirst = underTables(sides('to'), tables.to, arranging);
  const suspended = toSuspend(pairs, tables, arranging);
  const goesWithTable = (object: ObjectDescription): boolean => {
    const isHome = ({ schema, name }: TableName): boolean => schema === object.schema && name === object.options.table;
    const dropped = tables.first.flatMap((one) => (one.kind === 'dropTable' ? [one.table] : []));
    const holdsOther = dropped.some((table) => !isHome(table) && mentionsOf(object).certain.has(lower(table)));
    if (!kindOf(object).partOfTable || holdsOther) return false;
    if (dropped.some(isHome)) return true;
    return sides('from').some((one) => kindOf(one).relation && isHome(one) && goesWithTable(one));
  };
  const alter = (from: ObjectDescription, object: ObjectDescription): ObjectChange => {
    return { kind: 'alterObject', from, object, loss: kindOf(from).loses?.(from, object) };
  };

  type Stage = 'clear' | 'early' | 'late' | 'finish' | 'last';
  const stages: Record<Stage, ObjectChange[]> = { clear: [], early: [], late: [], finish: [], last: [] };
  for (const pair of pairs) {
    const { to } = pair;
    let { from } = pair;
    if (!to) {
      if (!from || goesWithTable(from)) continue;
      const loss = kindOf(from).loses?.(from, undefined);
      stages[droppedLast.has(from) ? 'last' : 'clear'].push({ kind: 'dropObject', object: from, loss });
      continue;
    }
    const stage = stages[createdFirst.has(to) ? 'early' : 'late'];
    if (!from) {
      stage.push({ kind: 'createObject', object: to });
    } else if (suspended.has(pair)) {
      stages.clear.push({ kind: 'suspendObject', object: from });
      stage.push({ kind: 'resumeObject', object: to });
    } else if (pair.changed) {
      // By now its table has its new name.
      if (!kindOf(to).relation)
        from = { ...from, name: to.name, options: { ...from.options, table: to.options.table } };
      const options = kindOf(to).interim?.(from.options, to.options);
      if (options) stages.finish.push(alter({ ...to, options }, to));
      if (options !== from.options) stage.push(alter(from, options ? { ...to, options } : to));
    }
  }
  return finished(
    [
      ...sorted(stages.clear, arranging, { dropping: true }),
      ...tables.first,
      ...sorted(stages.early, arranging),
      ...tables.rest,
      ...sorted(stages.late, arranging),
      ...stages.finish,
      ...sorted(stages.last, arranging, { dropping: true }),
    ],
    arranging,
  );
}
