// Views, triggers, functions and procedures. `sys.sql_modules` has each as it was written.
import { AludelError } from '@aludel/kernel';
import type { Described, FunctionOptions, TriggerOptions, ViewOptions } from '@aludel/plugin-schema';
import {
  sameOptions,
  tokenizeSql,
  type ObjectContext,
  type ObjectDescription,
  type ObjectKind,
  type SchemaConnection,
} from '@aludel/plugin-schema/extend';
import { afterName, splitClauses, splitList, unwrapped } from '@aludel/plugin-schema/internal';
import { sql } from '@aludel/plugin-sql';
import { clauses } from '@aludel/plugin-sql/extend';
import { schemaId, spelling } from './catalog.js';

type View = Described<ViewOptions>;
type Trigger = Described<TriggerOptions>;
type Routine = Described<Partial<FunctionOptions>>;

interface Module {
  readonly name: string;
  readonly table_name: string | null;
  readonly is_disabled: boolean | null;
  /** What follows the name in its definition. */
  readonly definition: string;
}

/** An encrypted module has no definition, and cannot be declared. */
async function modules({ query }: SchemaConnection, schema: string | undefined, types: string): Promise<Module[]> {
  const rows = await query<Module>(sql`
    SELECT o.name, OBJECT_NAME(o.parent_object_id) AS table_name, g.is_disabled, m.definition
    FROM sys.sql_modules m JOIN sys.objects o ON o.object_id = m.object_id LEFT JOIN sys.triggers g ON g.object_id = o.object_id
    WHERE o.schema_id = ${schemaId(schema)} AND o.type IN (${sql.raw(types)}) AND o.is_ms_shipped = 0 ORDER BY o.name`);
  return rows.map((row) => {
    const parts = splitClauses(row.definition ?? '', ['view|trigger|function|procedure|proc']);
    return { ...row, definition: afterName(Object.values(parts)[0] ?? '') };
  });
}

/** The text before the AS that starts the body, and the body. Parameters and EXECUTE have an AS of their own. */
function atBody(text: string): [string, string] {
  const tokens = tokenizeSql(text);
  let depth = 0;
  for (const [position, { kind, value, start, end }] of tokens.entries()) {
    if (kind === 'symbol') depth += Number(value === '(') - Number(value === ')');
    if (kind !== 'word' || depth > 0) continue;
    const isOther =
      ['exec', 'execute'].includes(tokens[position - 1]?.value ?? '') || tokens[position - 2]?.value === '@';
    if (value === 'as' && !isOther) return [text.slice(0, start).trim(), text.slice(end).trim()];
    // A function may leave the word out.
    if (value === 'begin' || value === 'return') return [text.slice(0, start).trim(), text.slice(start).trim()];
  }
  return [text, ''];
}

/** ALTER keeps a module's permissions. `define` gives what follows the name. */
function moduleKind<Options>(
  word: string,
  define: (object: ObjectDescription<Options>, context: ObjectContext) => string,
  after: (object: ObjectDescription<Options>, context: ObjectContext) => (string | false)[] = () => [],
): Pick<ObjectKind<Options>, 'create' | 'alter' | 'drop'> {
  const statements = (verb: string, object: ObjectDescription<Options>, context: ObjectContext) => [
    `${verb} ${word} ${context.quote(object.schema, object.name)} ${define(object, context)}`,
    ...after(object, context),
  ];
  return {
    create: (object, context) => statements('CREATE', object, context),
    alter: (_, to, context) => statements('ALTER', to, context),
    drop: ({ schema, name }, { quote }) => [`DROP ${word} ${quote(schema, name)}`],
  };
}

const viewStatements = moduleKind<View>(
  'VIEW',
  ({ options: { columns, attributes, as, check } }, { quote }) =>
    clauses(
      columns && `(${columns.map((column) => quote(column)).join(', ')})`,
      attributes && `WITH ${attributes}`,
      `AS ${as}`,
      check && '\nWITH CHECK OPTION',
    ),
  // ALTER VIEW drops them. The first is the clustered one, which stores the rows.
  ({ schema, name, options: { indexes = [] } }, { quote }) =>
    indexes.map((index, position) =>
      clauses(
        'CREATE',
        index.unique && 'UNIQUE',
        position === 0 && 'CLUSTERED',
        `INDEX ${quote(index.name)} ON ${quote(schema, name)} ${index.on}`,
      ),
    ),
);

export const view: ObjectKind<View> = {
  ...viewStatements,
  name: 'view',
  declarer: { name: 'view' },
  options: { as: 'string', columns: 'strings?', check: 'string?', attributes: 'string?', indexes: 'object?' },
  stage: 'afterTables',
  relation: 'virtual',
  bound: true,
  normalize({ as, check, ...options }) {
    const whole = as.replace(/[\s;]+$/, '');
    const query = whole.replace(/\s+with\s+check\s+option$/i, '');
    return { ...options, as: query, check: check || query !== whole ? 'cascaded' : undefined };
  },
  async read(connection, schema) {
    const views = await modules(connection, schema, "'V'");
    if (views.length === 0) return [];
    const indexes = await connection.query<{ view_name: string; name: string; is_unique: boolean; parts: string }>(sql`
      SELECT v.name AS view_name, i.name, i.is_unique, (
        SELECT STRING_AGG(CONCAT(QUOTENAME(COL_NAME(c.object_id, c.column_id)), CASE c.is_descending_key WHEN 1 THEN ' DESC' END), ', ')
          WITHIN GROUP (ORDER BY c.key_ordinal)
        FROM sys.index_columns c WHERE c.object_id = i.object_id AND c.index_id = i.index_id AND c.key_ordinal > 0) AS parts
      FROM sys.views v JOIN sys.indexes i ON i.object_id = v.object_id WHERE v.schema_id = ${schemaId(schema)} ORDER BY i.index_id`);
    return views.map(({ name, definition }) => {
      const [head, as] = atBody(definition);
      const { view: list = '', with: attributes } = splitClauses(`view ${head}`, ['view', 'with']);
      const columns = splitList(unwrapped(list)).map((one) =>
        /^["[]/.test(one) ? (tokenizeSql(one)[0]?.value ?? one) : one,
      );
      const own = indexes
        .filter(({ view_name: owner }) => owner === name)
        .map((index) => ({ name: index.name, on: `(${index.parts})`, unique: index.is_unique }));
      return { name, options: { as, columns: list ? columns : undefined, attributes, indexes: own[0] && own } };
    });
  },
  same({ options: found }, { options: declared }) {
    const even = (options: View): object => ({
      ...options,
      indexes: options.indexes?.map((index) => ({ ...index, on: spelling(index.on) })),
    });
    return sameOptions(even(found), even(declared));
  },
  // An empty query takes its place, so that its permissions stay.
  suspend: ({ schema, name }, { quote }) => [`ALTER VIEW ${quote(schema, name)} AS SELECT 1 AS suspended WHERE 1 = 0`],
  resume: (object, context) => viewStatements.alter?.(object, object, context) ?? [],
};

const NOT_REPLICATED = /,?\s*not\s+for\s+replication/i;

export const trigger: ObjectKind<Trigger> = {
  ...moduleKind<Trigger>(
    'TRIGGER',
    ({ schema, options: { table, timing, events, attributes = '', body } }, { quote }) => {
      const options = attributes.replace(NOT_REPLICATED, '').trim();
      return clauses(
        `ON ${quote(schema, table)}`,
        options && `WITH ${options}`,
        `${timing} ${events.join(', ')}`.toUpperCase(),
        NOT_REPLICATED.test(attributes) && 'NOT FOR REPLICATION',
        `AS ${body}`,
      );
    },
    ({ schema, name, options }, { quote }) => [
      options.state === 'disabled' && `DISABLE TRIGGER ${quote(schema, name)} ON ${quote(schema, options.table)}`,
    ],
  ),
  name: 'trigger',
  declarer: { name: 'trigger' },
  options: {
    table: 'string',
    timing: 'string',
    events: 'strings',
    forEach: 'string?',
    attributes: 'string?',
    body: 'string',
    state: 'string?',
  },
  stage: 'afterTables',
  normalize({ forEach = 'statement', ...options }) {
    if (forEach === 'statement' && options.timing !== 'before') return options;
    throw new AludelError(
      'UNSUPPORTED',
      'A trigger of SQL Server runs once for a statement, after it or instead of it. Read its rows from "inserted" and "deleted".',
    );
  },
  async read(connection, schema) {
    return (await modules(connection, schema, "'TR'")).map(
      ({ name, table_name: table, is_disabled: off, definition }) => {
        const [head, body] = atBody(definition);
        const parts = splitClauses(head, ['on', 'with', 'for|after|instead of', 'not for replication']);
        const events = splitList(parts.for ?? parts.after ?? parts['instead of'] ?? '').map((one) => one.toLowerCase());
        const options: Trigger = {
          table: table ?? '',
          timing: 'instead of' in parts ? 'instead of' : 'after',
          events: events as Trigger['events'],
          attributes: clauses(parts.with, 'not for replication' in parts && 'NOT FOR REPLICATION') || undefined,
          body,
          state: off ? 'disabled' : undefined,
        };
        return { name, options };
      },
    );
  },
};

function routineKind(word: 'FUNCTION' | 'PROCEDURE', types: string): Omit<ObjectKind<Routine>, 'name' | 'options'> {
  return {
    ...moduleKind<Routine>(word, ({ options: { parameters = '', returns, attributes, body } }) =>
      clauses(
        returns ? `(${parameters}) RETURNS ${returns}` : parameters,
        attributes && `WITH ${attributes}`,
        `AS\n${body}`,
      ),
    ),
    stage: 'asNeeded',
    async read(connection, schema) {
      return (await modules(connection, schema, types)).map(({ name, definition }) => {
        const [head, body] = atBody(definition);
        const {
          routine = '',
          returns,
          with: attributes,
        } = splitClauses(`routine ${head}`, ['routine', 'returns', 'with']);
        return { name, options: { parameters: unwrapped(routine) || undefined, returns, attributes, body } };
      });
    },
  };
}

const OPTIONS = { parameters: 'string?', attributes: 'string?', body: 'string' } as const;

export const storedFunction: ObjectKind<Routine> = {
  ...routineKind('FUNCTION', "'FN', 'IF', 'TF'"),
  name: 'function',
  declarer: { name: 'storedFunction' },
  options: { ...OPTIONS, returns: 'string' },
};

export const procedure: ObjectKind<Routine> = {
  ...routineKind('PROCEDURE', "'P'"),
  name: 'procedure',
  declarer: { name: 'storedProcedure' },
  options: OPTIONS,
};
