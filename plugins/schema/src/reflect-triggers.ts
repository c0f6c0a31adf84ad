// No catalog says which columns a trigger sets, so its SQL is searched. A column too many only costs a read.
import { groupBy } from './catalog-rows.js';
import type { ColumnDescription, TableDescription } from './description.js';
import { nameKey } from './names.js';
import type { ObjectDescription } from './objects/kind.js';
import { tokenizeSql, type SqlToken } from './tokens.js';

type Tokens = readonly SqlToken[];
type Program = ObjectDescription<{ body?: string; execute?: string; events?: readonly string[] }>;

/** What a statement that assigns can follow. After anything else, `NEW.a = 1` compares. */
const BEFORE_ASSIGNMENT = [undefined, ';', ',', 'set', 'begin', 'then', 'else', 'loop'];
const EVERY_COLUMN = '*';

const lowered = (text: string): Tokens =>
  tokenizeSql(text).map((token) => ({ ...token, value: token.kind === 'string' ? "'" : token.value.toLowerCase() }));

/** The columns in `NEW.a := …`, `SET NEW.a = …` and `INTO NEW.a, NEW.b`. */
function assignedToNew(tokens: Tokens): string[] {
  const found: string[] = [];
  let isAfterInto = false;
  for (const [at, { value }] of tokens.entries()) {
    const previous = tokens[at - 1]?.value;
    if (value !== 'new') {
      if (![',', '.', ':', 'strict'].includes(value) && previous !== '.') isAfterInto = value === 'into';
      continue;
    }
    const isMember = tokens[at + 1]?.value === '.';
    const [next, afterNext] = tokens.slice(at + (isMember ? 3 : 1), at + 5).map((token) => token.value);
    const assigns = (next === ':' && afterNext === '=') || (next === '=' && BEFORE_ASSIGNMENT.includes(previous));
    if (assigns || isAfterInto) found.push(isMember ? (tokens[at + 2]?.value ?? '') : EVERY_COLUMN);
  }
  return found;
}

/** The names that an UPDATE of the table assigns to. */
function updatedIn(tokens: Tokens, table: string): string[] {
  const found: string[] = [];
  let place: 'elsewhere' | 'target' | 'own target' | 'assigned' | 'value' = 'elsewhere';
  let depth = 0;
  for (const { value } of tokens) {
    depth += Number(value === '(') - Number(value === ')');
    if (value === 'update') [place, depth] = ['target', 0];
    else if (value === ';') place = 'elsewhere';
    else if (value === 'set') place = place === 'own target' ? 'assigned' : 'elsewhere';
    else if (place === 'target' && value === table) place = 'own target';
    else if (place === 'assigned' && value === '=') place = 'value';
    else if (place === 'assigned') found.push(value);
    else if (place === 'value' && value === ',' && depth === 0) place = 'assigned';
  }
  return found;
}

/** A trigger's own SQL, and that of every routine that it calls, however indirectly. */
function bodiesOf({ options }: Program, routines: ReadonlyMap<string, readonly Tokens[]>): Tokens[] {
  const bodies = new Set([lowered(options.body ?? options.execute ?? '')]);
  for (const tokens of bodies) {
    for (const [at, { value }] of tokens.entries()) {
      if (tokens[at + 1]?.value === '(') for (const called of routines.get(value) ?? []) bodies.add(called);
    }
  }
  return [...bodies];
}

function withSetColumns(
  table: TableDescription,
  triggers: readonly Program[],
  routines: ReadonlyMap<string, readonly Tokens[]>,
): TableDescription {
  const set = { insert: new Set<string>(), update: new Set<string>() };
  let insertUpdates = false;
  for (const trigger of triggers) {
    const bodies = bodiesOf(trigger, routines);
    const updated = bodies.flatMap((tokens) => updatedIn(tokens, table.name.toLowerCase()));
    // A function that serves many tables, such as tsvector_update_trigger(), is first told the column to set.
    const call = tokenizeSql(trigger.options.execute ?? '');
    const told = call.filter(({ kind }) => kind === 'string').slice(0, 1);
    const names = [...bodies.flatMap(assignedToNew), ...updated, ...told.map(({ value }) => value.toLowerCase())];
    for (const event of ['insert', 'update'] as const) {
      if (!trigger.options.events?.some((one) => one.startsWith(event))) continue;
      for (const name of names) set[event].add(name);
      insertUpdates ||= event === 'insert' && updated.length > 0;
    }
  }
  if (insertUpdates) for (const name of set.update) set.insert.add(name);
  const columns = table.columns.map((column): ColumnDescription => {
    const events = (['insert', 'update'] as const).filter(
      (event) => set[event].has(column.name.toLowerCase()) || set[event].has(EVERY_COLUMN),
    );
    if (events.length === 0 || column.computed !== undefined) return column;
    if (!table.primaryKey?.columns.includes(column.name)) return { ...column, setByTrigger: events };
    // A row is read back by its key, so a trigger can only fill in a key that was left out.
    const isFilled = column.generated || column.sequence || column.default !== undefined;
    return isFilled || !set.insert.has(column.name.toLowerCase()) ? column : { ...column, serverFilled: true };
  });
  return { ...table, columns };
}

/** The tables, with `setByTrigger` on each column that one of the triggers among the objects may set. */
export function withTriggers(
  tables: readonly TableDescription[],
  objects: readonly ObjectDescription[],
): TableDescription[] {
  const programs = objects as readonly Program[];
  const triggers = groupBy(
    programs.filter(({ kind }) => kind === 'trigger'),
    ({ schema, options }) => nameKey({ schema, name: options.table ?? '' }),
  );
  const routines = new Map<string, Tokens[]>();
  for (const { kind, name, options } of triggers.size > 0 ? programs : []) {
    if (kind !== 'function' && kind !== 'procedure') continue;
    routines.set(name.toLowerCase(), [...(routines.get(name.toLowerCase()) ?? []), lowered(options.body ?? '')]);
  }
  return tables.map((table) => {
    const own = triggers.get(nameKey(table));
    return own ? withSetColumns(table, own, routines) : table;
  });
}
