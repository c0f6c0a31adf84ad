// Loaded when a schema object is first needed. It imports nothing of the package, so that it stays a chunk of its own.
import { AludelError } from '@aludel/kernel';
import type { Described, TriggerOptions, ViewOptions } from '@aludel/plugin-schema';
import {
  qualifiedName,
  tokenizeSql,
  type ObjectContext,
  type ObjectDescription,
  type ObjectKind,
  type SchemaConnection,
} from '@aludel/plugin-schema/extend';
import { afterName, splitClauses } from '@aludel/plugin-schema/internal';
import { sql } from '@aludel/plugin-sql';
import { clauses } from '@aludel/plugin-sql/extend';

type View = Described<ViewOptions>;
type Trigger = Described<TriggerOptions>;

interface Entry {
  readonly type: 'view' | 'trigger';
  readonly name: string;
  readonly owner: string;
  /** What follows the name in its definition. */
  readonly text: string;
}

async function entries({ query }: SchemaConnection, schema: string = 'main'): Promise<Entry[]> {
  const master = sql`${sql.identifier(schema)}.sqlite_master`;
  // A trigger's table is recorded as the statement spelt it.
  const rows = await query<Entry>(sql`
    select m.type, m.name, coalesce(t.name, m.tbl_name) as owner, m.sql as text from ${master} m
    left join ${master} t on t.type in ('table', 'view') and t.name = m.tbl_name collate nocase
    where m.type in ('view', 'trigger') order by m.rowid`);
  return rows.map((row) => ({ ...row, text: afterName(row.text.slice(`CREATE ${row.type} `.length)) }));
}

/** By connection and view: the statements that put back what was dropped with it. */
const setAside = new WeakMap<object, Map<string, string[]>>();

/** A view takes its triggers along, and while it is away no table can be altered under anything that names it. */
async function dependentsOf({ schema, name }: ObjectDescription, connection: SchemaConnection): Promise<Entry[]> {
  const all = await entries(connection, schema);
  const found = new Set(all.filter((entry) => entry.type === 'view' && entry.name === name));
  for (const used of found) {
    const namesIt = ({ text }: Entry): boolean =>
      tokenizeSql(text).some(({ value }) => value.toLowerCase() === used.name.toLowerCase());
    for (const entry of used.type === 'view' ? all.filter(namesIt) : []) found.add(entry);
  }
  return [...found].slice(1).sort((a, b) => Number(a.type === 'trigger') - Number(b.type === 'trigger'));
}

function createView({ schema, name, options }: ObjectDescription<View>, { quote }: ObjectContext): string {
  const columns = options.columns && `(${options.columns.map((column) => quote(column)).join(', ')})`;
  return clauses(`CREATE VIEW ${quote(schema, name)}`, columns, `AS ${options.as}`);
}

const view: ObjectKind<View> = {
  name: 'view',
  declarer: { name: 'view' },
  options: { as: 'string', columns: 'strings?' },
  stage: 'afterTables',
  relation: 'virtual',
  bound: true,
  async read(connection, schema) {
    const views = (await entries(connection, schema)).filter(({ type }) => type === 'view');
    return views.map(({ name, text }) => {
      const { view: head = '', as = '' } = splitClauses(`view ${text}`, ['view', 'as']);
      const columns = tokenizeSql(head)
        .filter(({ kind }) => kind !== 'symbol')
        .map(({ kind, value, start, end }) => (kind === 'word' ? head.slice(start, end) : value));
      return { name, options: { as, columns: columns.length > 0 ? columns : undefined } };
    });
  },
  create: (object, context) => [createView(object, context)],
  drop: ({ schema, name }, { quote }) => [`DROP VIEW ${quote(schema, name)}`],
  async suspend(object, context) {
    const target = ({ type, name }: Pick<Entry, 'type' | 'name'>): string =>
      `${type.toUpperCase()} ${context.quote(object.schema, name)}`;
    const own = target({ type: 'view', name: object.name });
    const dependents = await dependentsOf(object, context);
    if (dependents.length > 0 && !context.inTransaction) {
      throw new AludelError(
        'UNSUPPORTED',
        `"${dependents[0]?.name}" depends on the view "${object.name}", and could be lost. Remove "transaction: false".`,
      );
    }
    const kept = setAside.get(context.query) ?? new Map<string, string[]>();
    const definitions = dependents.map((entry) => `CREATE ${target(entry)} ${entry.text}`);
    setAside.set(context.query, kept.set(own, definitions));
    return [...dependents.toReversed().map((entry) => `DROP ${target(entry)}`), `DROP ${own}`];
  },
  resume(object, context) {
    const own = `VIEW ${context.quote(object.schema, object.name)}`;
    const definitions = setAside.get(context.query)?.get(own) ?? [];
    setAside.get(context.query)?.delete(own);
    return [createView(object, context), ...definitions];
  },
};

const trigger: ObjectKind<Trigger> = {
  name: 'trigger',
  declarer: { name: 'trigger' },
  options: {
    table: 'string',
    timing: 'string',
    events: 'strings',
    forEach: 'string?',
    when: 'string?',
    body: 'string',
  },
  stage: 'afterTables',
  bound: true,
  normalize({ forEach = 'row', body = '', ...options }) {
    if (forEach !== 'row' || options.events.length !== 1) {
      throw new AludelError(
        'UNSUPPORTED',
        'A trigger of SQLite runs for each row, and for one event. Declare one for each.',
      );
    }
    const isBlock = tokenizeSql(body)[0]?.value === 'begin';
    return { ...options, body: isBlock ? body : `BEGIN ${body.replace(/;?\s*$/, ';')} END` };
  },
  async read(connection, schema) {
    const triggers = (await entries(connection, schema)).filter(({ type }) => type === 'trigger');
    return triggers.map(({ name, owner, text }) => {
      const parts = splitClauses(text, ['before|after|instead of', 'insert|update|delete', 'on', 'when', 'begin']);
      const timing = (['after', 'instead of'] as const).find((word) => word in parts) ?? 'before';
      const event = (['insert', 'update'] as const).find((word) => word in parts) ?? 'delete';
      const events = [clauses(event, parts[event]?.replace(/^of/i, 'of'))] as Trigger['events'];
      return { name, options: { table: owner, timing, events, when: parts.when, body: `BEGIN\n${parts.begin}` } };
    });
  },
  create: ({ schema, name, options: { table, timing, events, when, body } }, { quote }) => [
    clauses(
      `CREATE TRIGGER ${quote(schema, name)} ${timing.toUpperCase()} ${events[0]} ON ${quote(table)} FOR EACH ROW`,
      when && `WHEN ${when}\n`,
      body,
    ),
  ],
  drop: ({ schema, name }, { quote }) => [`DROP TRIGGER ${quote(schema, name)}`],
};

const virtualTable: ObjectKind<{ readonly using: string }> = {
  name: 'virtualTable',
  options: { using: 'string' },
  stage: 'afterTables',
  relation: 'stored',
  async read({ query }, schema = 'main') {
    const rows = await query<{ name: string; text: string }>(sql`
      select name, sql as text from ${sql.identifier(schema)}.sqlite_master where sql like 'create virtual table %' order by rowid`);
    return rows.map(({ name, text }) => ({ name, options: { using: splitClauses(text, ['using']).using ?? '' } }));
  },
  create: ({ schema, name, options }, { quote }) => [
    `CREATE VIRTUAL TABLE ${quote(schema, name)} USING ${options.using}`,
  ],
  drop: ({ schema, name }, { quote }) => [`DROP TABLE ${quote(schema, name)}`],
  loses: (from) => `the rows of ${qualifiedName(from)}`,
};

export const kinds = [virtualTable, view, trigger] as ObjectKind[];
