import type { Described, ViewOptions } from '@aludel/plugin-schema';
import type {
  ObjectContext,
  ObjectDescription,
  ObjectKind,
  SchemaConnection,
  TableName,
} from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import { clauses } from '@aludel/plugin-sql/extend';
import { rowsOf, schemaOrOwn } from './catalog.js';
import { runUnder, sameSettings, settingsOf, usualSettings } from './settings.js';

type Options = Described<ViewOptions>;

const NAME = '`(?:[^`]|``)*`';
const STRING_OR_PATH = new RegExp(String.raw`'(?:[^'\\]|\\.)*'|(${NAME})\.(${NAME})(\.${NAME}|\()?|${NAME}`, 'gs');
const quoted = (name: string = ''): string => `\`${name.replaceAll('`', '``')}\``;

/** The catalog names the database everywhere, and a copy in another must not read from this one. */
function unqualified(definition: string, database: string | undefined, tables: ReadonlySet<string>): string {
  return definition.replace(STRING_OR_PATH, (whole, first?: string, second: string = '', rest: string = '') =>
    first === quoted(database) && (rest !== '' || tables.has(second)) ? second + rest : whole,
  );
}

/** The catalog has question marks for emoji, and no character sets before strings. This takes a query for each view. */
async function exactQuery(connection: SchemaConnection, { schema, name }: TableName): Promise<string> {
  const target = schema === undefined ? sql.identifier(name) : sql.identifier(schema, name);
  const [row] = await rowsOf(connection, sql`show create view ${target}`);
  const [text = '', head] = [row?.['create view'], `${quoted(name)} AS `];
  return text.slice(text.indexOf(head) + head.length).replace(/ WITH \w+ CHECK OPTION$/, '');
}

/** Joins go from left to right, so the parentheses that the catalog puts round the first ones say nothing. */
function withPlainJoins(query: string): string {
  const isIdle: boolean[] = [];
  let idleAt = -1;
  return query.replace(/'(?:[^'\\]|\\.)*'|`[^`]*`|\bfrom |[()]/g, (token, at: number) => {
    if (token === ')') return isIdle.pop() ? '' : token;
    if (token === '(') isIdle.push(at === idleAt && !/^\((\/\*|select|with)/.test(query.slice(at, at + 8)));
    const isDropped = token === '(' && isIdle.at(-1);
    if (token === 'from ' || isDropped) idleAt = at + token.length;
    return isDropped ? '' : token;
  });
}

/** The last form that a trace has of each SELECT, evened out. */
function queriesIn(trace: string, database: string | undefined): string {
  const last = new Map<string, string>();
  for (const line of trace.match(/(?<="expanded_query": )".*"/g) ?? []) {
    const number = /^"\/\* select#(\d+)/.exec(line)?.[1] ?? line;
    // MariaDB adds a limit to the subquery of an EXISTS. One that was written shows in the enclosing SELECT.
    const text = Number(number) > 2 ? line.replace(/ limit 1"$/, '"') : line;
    last.set(number, withPlainJoins(text.replaceAll('\\\\', '\\').replaceAll(`${quoted(database)}.`, '')));
  }
  return [...last.values()].join('\n');
}

/**
 * A query as the server understands it, or undefined if it does not. The optimizer's trace has that from before any
 * row was looked at, and nothing is written to get it.
 */
async function understood(connection: ObjectContext, query: string): Promise<string | undefined> {
  // The trace cannot hold emoji.
  const text = query.replace(/[\u{10000}-\u{10ffff}]/gu, (letter) => `<${letter.codePointAt(0)}>`).replace(/;\s*$/, '');
  const [before] = await rowsOf(connection, sql`select @@optimizer_trace as setting, database() as own`);
  await connection.query(sql`set optimizer_trace = 'enabled=on'`);
  try {
    await connection.query(sql`prepare aludel_view from ${sql.raw(connection.string(`select * from (${text}\n) q`))}`);
    const [row] = await rowsOf(connection, sql`select trace from information_schema.optimizer_trace`);
    await connection.query(sql`deallocate prepare aludel_view`);
    const queries = queriesIn(row?.trace ?? '', before?.own);
    if (!queries.includes('"Error: ')) return queries || undefined;
    // MariaDB met emoji in a view underneath. Note 1003 has the query as it was optimized.
    await connection.query(sql`explain extended select * from (${sql.raw(text)}) q`);
    return queries + (await rowsOf(connection, sql`show warnings`)).find(({ code }) => code === '1003')?.message;
  } catch (error) {
    if (/^(42|22|23)/.test(String(((error as Error).cause as { sqlState?: string })?.sqlState))) return undefined;
    throw error;
  } finally {
    await connection.query(sql`set optimizer_trace = ${before?.setting}`);
  }
}

const settingOf = (pattern: RegExp, usual: string, { attributes = '' }: Options): string =>
  pattern.exec(attributes)?.[1]?.toUpperCase() ?? usual;

function define(
  verb: string,
  { schema, name, options }: ObjectDescription<Options>,
  context: ObjectContext,
): Promise<[]> {
  const check = options.check && `\nWITH ${options.check.toUpperCase()} CHECK OPTION`;
  const view = `VIEW ${context.quote(schema, name)} AS ${options.as.replace(/;\s*$/, '')}`;
  return runUnder(options, clauses(verb, options.attributes, view, check), context);
}

export const view: ObjectKind<Options> = {
  name: 'view',
  declarer: { name: 'view' },
  options: { as: 'string', check: 'string?', attributes: 'string?', collation: 'string?' },
  stage: 'afterTables',
  relation: 'virtual',
  bound: true,
  kept: ['collation'],
  async read(connection, schema) {
    const rows = await rowsOf(
      connection,
      sql`select v.*, database() as own, ${usualSettings()} from information_schema.views v
        where table_schema = ${schemaOrOwn(schema)} order by table_name`,
    );
    if (rows.length === 0) return [];
    const all = await rowsOf(
      connection,
      sql`select table_name from information_schema.tables where table_schema = database()`,
    );
    const tables = new Set(all.map((row) => quoted(row.table_name)));
    const views = [];
    for (const { table_name: name = '', view_definition: text = '', algorithm = 'UNDEFINED', ...row } of rows) {
      const attributes = clauses(
        algorithm !== 'UNDEFINED' && `ALGORITHM=${algorithm}`,
        row.security_type === 'INVOKER' && 'SQL SECURITY INVOKER',
      );
      const exact = /\?|' collate /.test(text) ? await exactQuery(connection, { schema, name }) : text;
      const as = unqualified(exact, row.own, tables);
      const check = (['local', 'cascaded'] as const).find((word) => word === row.check_option?.toLowerCase());
      views.push({
        name,
        options: { as, check, attributes: attributes || undefined, collation: settingsOf(row).collation },
      });
    }
    return views;
  },
  async same({ options: found, ...stored }, { options: declared }, context) {
    const differs = (pattern: RegExp, usual: string): boolean =>
      settingOf(pattern, usual, found) !== settingOf(pattern, usual, declared);
    if (found.check !== declared.check || differs(/security\s+(\w+)/i, 'DEFINER')) return false;
    if (differs(/algorithm\s*=\s*(\w+)/i, 'UNDEFINED')) {
      // Only MariaDB's catalog tells the algorithm.
      const [server] = await rowsOf(context, sql`select version() as version`);
      if (/mariadb/i.test(server?.version ?? '')) return false;
    }
    if (!(await sameSettings(found, declared, context))) return false;
    if (found.as === declared.as) return true;
    const wanted = await understood(context, declared.as);
    return wanted !== undefined && wanted === (await understood(context, await exactQuery(context, stored)));
  },
  create: (object, context) => define('CREATE', object, context),
  alter: (_, to, context) => define('CREATE OR REPLACE', to, context),
  drop: ({ schema, name }, { quote }) => [`DROP VIEW ${quote(schema, name)}`],
  // A view stands in the way of no change, so it stays until it is replaced.
  suspend: () => [],
  resume: (object, context) => define('CREATE OR REPLACE', object, context),
};
