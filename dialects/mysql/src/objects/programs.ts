// Triggers, functions and procedures. The catalog keeps their bodies as they were written.
import { AludelError } from '@aludel/kernel';
import type { Described, FunctionOptions, TriggerOptions } from '@aludel/plugin-schema';
import { sameOptions, splitList, type ObjectContext, type ObjectKind } from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import { clauses } from '@aludel/plugin-sql/extend';
import { rowsOf, schemaOrOwn, withEmoji, type Row } from './catalog.js';

type Routine = Described<Partial<FunctionOptions>>;
type Trigger = Described<TriggerOptions>;

/** A program keeps the mode that it was created under. */
async function underMode(mode: string | undefined, statement: string, context: ObjectContext): Promise<string[]> {
  if (mode === undefined) return [statement];
  await context.execute(sql`SET @aludel_mode = @@sql_mode, sql_mode = ${sql.raw(context.string(mode))}`);
  try {
    await context.execute(sql`${sql.raw(statement)}`);
  } finally {
    await context.execute(sql`SET sql_mode = @aludel_mode`);
  }
  return [];
}

const modeOf = ({ sql_mode: mode, usual_mode: usual }: Row): string | undefined => (mode === usual ? undefined : mode);

/** A mode that is the connection's is not reflected, so a declared one is held against that. */
async function sameMode(
  found: string | undefined,
  declared: string | undefined,
  context: ObjectContext,
): Promise<boolean> {
  if (declared === undefined || declared === found) return true;
  const actual = found ?? (await rowsOf(context, sql`select @@sql_mode as mode`))[0]?.mode ?? '';
  const [have, want] = [actual, declared].map((mode) => mode.toUpperCase().split(',').filter(Boolean));
  // A mode such as TRADITIONAL is stored with those that it stands for.
  const isCombined = want?.some((mode) => ['ANSI', 'TRADITIONAL', 'ORACLE'].includes(mode));
  return Boolean(want?.every((mode) => have?.includes(mode)) && (isCombined || want.length === have?.length));
}

export const trigger: ObjectKind<Trigger> = {
  name: 'trigger',
  declarer: { name: 'trigger' },
  options: {
    table: 'string',
    timing: 'string',
    events: 'strings',
    forEach: 'string?',
    body: 'string',
    sqlMode: 'string?',
  },
  stage: 'afterTables',
  normalize({ forEach = 'row', ...options }) {
    if (forEach === 'row' && options.events.length === 1 && options.timing !== 'instead of') return options;
    throw new AludelError(
      'UNSUPPORTED',
      'A trigger of MySQL runs before or after one event, and for each row. Declare one for each event.',
    );
  },
  async read(connection, schema) {
    const rows = await rowsOf(
      connection,
      sql`select t.*, @@sql_mode as usual_mode from information_schema.triggers t where trigger_schema = ${schemaOrOwn(schema)}
        order by event_object_table, action_timing, event_manipulation, action_order`,
    );
    const triggers = [];
    for (const { trigger_name: name = '', action_statement: text = '', ...row } of rows) {
      const options = {
        table: row.event_object_table,
        timing: row.action_timing?.toLowerCase(),
        events: [row.event_manipulation?.toLowerCase()],
        body: await withEmoji(connection, { word: 'trigger', schema, name }, text),
        sqlMode: modeOf(row),
      };
      triggers.push({ name, options: options as Trigger });
    }
    return triggers;
  },
  same: async ({ options: found }, { options: declared }, context) =>
    sameOptions(found, declared, { ignored: ['sqlMode'] }) &&
    (await sameMode(found.sqlMode, declared.sqlMode, context)),
  create({ schema, name, options: { table, timing, events, body, sqlMode } }, context) {
    const event = `${timing} ${events[0]}`.toUpperCase();
    const head = `CREATE TRIGGER ${context.quote(schema, name)} ${event} ON ${context.quote(schema, table)}`;
    return underMode(sqlMode, `${head} FOR EACH ROW ${body}`, context);
  },
  drop: ({ schema, name }, { quote }) => [`DROP TRIGGER ${quote(schema, name)}`],
};

function typeOf(
  { dtd_identifier: type, character_set_name: charset, collation_name: collation }: Row,
  usual?: string,
): string {
  return clauses(type, collation !== undefined && collation !== usual && `CHARSET ${charset} COLLATE ${collation}`);
}

const SPELLINGS: [RegExp, string][] = [
  [/`/g, ''],
  [/^in\s+/, ''],
  [/\binteger\b/, 'int'],
  [/\bbool(ean)?\b/, 'tinyint'],
  [/\b(tiny|small|medium|big)?int\s*\(\d+\)/, '$1int'],
  [/\byear\s*\(4\)/, 'year'],
  [/\b(numeric|dec)\b/, 'decimal'],
  [/\bdecimal$/, 'decimal(10)'],
  [/\bdecimal\s*\((\d+)\)/, 'decimal($1,0)'],
  [/\b(real|double precision)\b/, 'double'],
  [/\bchar$/, 'char(1)'],
  [/\bcharacter set\b/, 'charset'],
  [/\butf8(?=\b|_)/g, 'utf8mb3'],
  // MariaDB's JSON is a text.
  [/\bjson$/, 'longtext'],
];

/** A parameter or a type in one spelling, in three parts. */
function spelt(text: string): { type: string; charset: string | undefined; collation: string | undefined } {
  const even = SPELLINGS.reduce((done, [form, spelling]) => done.replace(form, spelling), text.toLowerCase().trim());
  const type = even.replace(/\s+(charset|collate)\s+\w+/g, '');
  return { type, charset: /\scharset\s+(\w+)/.exec(even)?.[1], collation: /\scollate\s+(\w+)/.exec(even)?.[1] };
}

/** The database's own character set is not reflected, so it counts only where both sides name one. */
function sameTypes(found: Routine, declared: Routine): boolean {
  const typesOf = ({ parameters = '', returns = '' }: Routine) => [returns, ...splitList(parameters)].map(spelt);
  const [have, want] = [typesOf(found), typesOf(declared)];
  const agree = (a?: string, b?: string): boolean => a === undefined || b === undefined || a === b;
  return (
    sameOptions({ types: have.map(({ type }) => type) }, { types: want.map(({ type }) => type) }) &&
    want.every(
      ({ charset, collation }, at) => agree(have[at]?.charset, charset) && agree(have[at]?.collation, collation),
    )
  );
}

const characteristics = ({ attributes = '' }: Routine): string =>
  [/(?<!not\s+)deterministic/i, /no\s+sql/i, /reads\s+sql/i, /modifies\s+sql/i, /security\s+invoker/i]
    .map((form) => form.test(attributes))
    .join();

function routineKind(word: 'FUNCTION' | 'PROCEDURE'): Omit<ObjectKind<Routine>, 'name' | 'options'> {
  return {
    stage: 'afterTables',
    async read(connection, schema) {
      const rows = await rowsOf(
        connection,
        sql`select r.*, @@sql_mode as usual_mode from information_schema.routines r
          where routine_schema = ${schemaOrOwn(schema)} and routine_type = ${word} order by routine_name`,
      );
      if (rows.length === 0) return [];
      const parameters = await rowsOf(
        connection,
        sql`select * from information_schema.parameters where specific_schema = ${schemaOrOwn(schema)}
          and routine_type = ${word} and ordinal_position > 0 order by ordinal_position`,
      );
      const routines = [];
      for (const { routine_name: name = '', routine_definition: text = '', ...row } of rows) {
        const own = parameters
          .filter(({ specific_name: owner }) => owner === name)
          .map((one) =>
            clauses(
              word === 'PROCEDURE' && one.parameter_mode,
              `\`${one.parameter_name?.replaceAll('`', '``')}\``,
              typeOf(one, row.database_collation),
            ),
          );
        const attributes = clauses(
          row.is_deterministic === 'YES' && 'DETERMINISTIC',
          row.sql_data_access !== 'CONTAINS SQL' && row.sql_data_access,
          row.security_type === 'INVOKER' && 'SQL SECURITY INVOKER',
        );
        const options = {
          parameters: own.join(', ') || undefined,
          returns: word === 'FUNCTION' ? typeOf(row, row.database_collation) : undefined,
          attributes: attributes || undefined,
          body: await withEmoji(connection, { word, schema, name }, text),
          comment: row.routine_comment || undefined,
          sqlMode: modeOf(row),
        };
        routines.push({ name, options });
      }
      return routines;
    },
    same: async ({ options: found }, { options: declared }, context) =>
      sameOptions(found, declared, { ignored: ['parameters', 'returns', 'attributes', 'sqlMode'] }) &&
      sameTypes(found, declared) &&
      characteristics(found) === characteristics(declared) &&
      (await sameMode(found.sqlMode, declared.sqlMode, context)),
    create({ schema, name, options: { parameters = '', returns, attributes, comment, body, sqlMode } }, context) {
      const head = clauses(
        `CREATE ${word} ${context.quote(schema, name)}(${parameters})`,
        returns && `RETURNS ${returns}`,
        attributes,
        comment && `COMMENT ${context.string(comment)}`,
      );
      return underMode(sqlMode, `${head}\n${body}`, context);
    },
    drop: ({ schema, name }, { quote }) => [`DROP ${word} ${quote(schema, name)}`],
  };
}

const OPTIONS = {
  parameters: 'string?',
  attributes: 'string?',
  body: 'string',
  comment: 'string?',
  sqlMode: 'string?',
} as const;

export const storedFunction: ObjectKind<Routine> = {
  ...routineKind('FUNCTION'),
  name: 'function',
  declarer: { name: 'storedFunction' },
  options: { ...OPTIONS, returns: 'string' },
};

export const procedure: ObjectKind<Routine> = {
  ...routineKind('PROCEDURE'),
  name: 'procedure',
  declarer: { name: 'storedProcedure' },
  options: OPTIONS,
};
