// Triggers, functions and procedures. The catalog keeps their bodies as they were written.
import { AludelError } from '@aludel/kernel';
import type { Described, FunctionOptions, TriggerOptions } from '@aludel/plugin-schema';
import { sameOptions, type ObjectContext, type ObjectDescription, type ObjectKind } from '@aludel/plugin-schema/extend';
import { splitList } from '@aludel/plugin-schema/internal';
import { sql } from '@aludel/plugin-sql';
import { clauses } from '@aludel/plugin-sql/extend';
import { rowsOf, schemaOrOwn, withEmoji, type Row } from './catalog.js';
import { runUnder, sameSettings, settingsOf, usualSettings, type Settings } from './settings.js';

type Routine = Described<Partial<FunctionOptions>>;
type Trigger = Described<TriggerOptions>;

/** The statements of a kind of program. `define` gives what follows its name. */
function programKind<Options extends Settings>(
  word: string,
  define: (object: ObjectDescription<Options>, context: ObjectContext) => string,
): Pick<ObjectKind<Options>, 'stage' | 'kept' | 'create' | 'alter' | 'drop' | 'terminate'> {
  const target = ({ schema, name }: ObjectDescription, { quote }: ObjectContext): string =>
    `${word} ${quote(schema, name)}`;
  const make = (verb: string, object: ObjectDescription<Options>, context: ObjectContext): Promise<[]> =>
    runUnder(object.options, `${verb} ${target(object, context)} ${define(object, context)}`, context);
  return {
    stage: 'afterTables',
    kept: ['sqlMode', 'collation'],
    create: (object, context) => make('CREATE', object, context),
    async alter(from, to, context) {
      const [server] = context.offline ? [] : await rowsOf(context, sql`select version() as version`);
      // MariaDB's way keeps the privileges.
      if (/mariadb/i.test(server?.version ?? '')) return make('CREATE OR REPLACE', to, context);
      await context.execute(sql`DROP ${sql.raw(target(from, context))}`);
      try {
        return await make('CREATE', to, context);
      } catch (error) {
        await make('CREATE', from, context);
        throw error;
      }
    },
    drop: (object, context) => [`DROP ${target(object, context)}`],
    // The client would end the statement at the first semicolon of its body.
    terminate: (text) =>
      text.startsWith('CREATE') ? `DELIMITER ;;;\n${text.replace(/;\s*$/, '')}\n;;;\nDELIMITER ;` : `${text};`,
  };
}

export const trigger: ObjectKind<Trigger> = {
  ...programKind<Trigger>(
    'TRIGGER',
    ({ schema, options: { table, timing, events, body } }, { quote }) =>
      `${`${timing} ${events[0]}`.toUpperCase()} ON ${quote(schema, table)} FOR EACH ROW ${body}`,
  ),
  name: 'trigger',
  declarer: { name: 'trigger' },
  options: {
    table: 'string',
    timing: 'string',
    events: 'strings',
    forEach: 'string?',
    body: 'string',
    sqlMode: 'string?',
    collation: 'string?',
  },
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
      sql`select t.*, ${usualSettings()} from information_schema.triggers t where trigger_schema = ${schemaOrOwn(schema)}
        order by event_object_table, action_timing, event_manipulation, action_order`,
    );
    const triggers = [];
    for (const { trigger_name: name = '', action_statement: text = '', ...row } of rows) {
      const options = {
        table: row.event_object_table,
        timing: row.action_timing?.toLowerCase(),
        events: [row.event_manipulation?.toLowerCase()],
        body: await withEmoji(connection, { word: 'trigger', schema, name }, text),
        ...settingsOf(row),
      };
      triggers.push({ name, options: options as Trigger });
    }
    return triggers;
  },
  same: async ({ options: found }, { options: declared }, context) =>
    sameOptions(found, declared, { ignored: ['sqlMode', 'collation'] }) &&
    (await sameSettings(found, declared, context)),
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
    ...programKind<Routine>(word, ({ options: { parameters = '', returns, attributes, comment, body } }, { string }) =>
      clauses(
        `(${parameters})`,
        returns && `RETURNS ${returns}`,
        attributes,
        comment && `COMMENT ${string(comment)}`,
        `\n${body}`,
      ),
    ),
    async read(connection, schema) {
      const rows = await rowsOf(
        connection,
        sql`select r.*, ${usualSettings()} from information_schema.routines r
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
          ...settingsOf(row),
        };
        routines.push({ name, options });
      }
      return routines;
    },
    same: async ({ options: found }, { options: declared }, context) =>
      sameOptions(found, declared, { ignored: ['parameters', 'returns', 'attributes', 'sqlMode', 'collation'] }) &&
      sameTypes(found, declared) &&
      characteristics(found) === characteristics(declared) &&
      (await sameSettings(found, declared, context)),
  };
}

const OPTIONS = {
  parameters: 'string?',
  attributes: 'string?',
  body: 'string',
  comment: 'string?',
  sqlMode: 'string?',
  collation: 'string?',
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
