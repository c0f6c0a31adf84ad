// Functions, procedures, packages and triggers. ALL_SOURCE has each as it was written.
import { AludelError } from '@aludel/kernel';
import type { Described, FunctionOptions, TriggerOptions } from '@aludel/plugin-schema';
import {
  objectLabel,
  sameOptions,
  type ObjectContext,
  type ObjectDescription,
  type ObjectKind,
  type SchemaConnection,
} from '@aludel/plugin-schema/extend';
import { afterName, splitClauses, splitList, unwrapped } from '@aludel/plugin-schema/internal';
import { sql } from '@aludel/plugin-sql';
import { clauses } from '@aludel/plugin-sql/extend';
import type { Names } from '../names.js';
import { ownerOf, type Named } from './catalog.js';

type Routine = Described<Partial<FunctionOptions>>;
type Trigger = Described<TriggerOptions>;

const ATTRIBUTES = /\s+(?=(?:deterministic|pipelined|parallel_enable|result_cache|authid|accessible|sql_macro)\b)/i;
const asBlock = (body: string = ''): string => body.trim().replace(/;?$/, ';');

function parseRoutine(text: string): Routine {
  const parts = splitClauses(`routine ${text}`, ['routine', 'return', 'is|as']);
  // Those of a procedure follow its parameters, and those of a function its result.
  const [last = '', ...attributes] = ` ${parts.return ?? parts.routine}`.split(ATTRIBUTES).map((one) => one.trim());
  return {
    parameters: unwrapped((parts.return === undefined ? last : parts.routine) ?? '') || undefined,
    returns: parts.return && last,
    attributes: attributes.join(' ') || undefined,
    body: parts.is ?? parts.as,
  };
}

function parseTrigger(text: string): Omit<Trigger, 'table'> {
  const timings = ['before', 'after', 'instead of', 'for'] as const;
  const starts = ['declare', 'begin', 'call', 'compound'];
  const head = splitClauses(text, [timings.join('|'), 'on']);
  const timing = timings.find((word) => word in head) ?? 'after';
  const parts = splitClauses(`table ${afterName(head.on ?? '')}`, ['table', 'for each row', 'when', starts.join('|')]);
  const start = starts.find((word) => word in parts) ?? 'begin';
  const attributes = clauses(parts.table, parts['for each row']).replace(/\s*\b(en|dis)able$/i, '');
  return {
    timing,
    events: splitList(head[timing] ?? '', 'or').map((event) =>
      event.replace(/^\w+(\s+of\b)?/i, (words) => words.toLowerCase()),
    ) as Trigger['events'],
    forEach: 'for each row' in parts || timing === 'instead of' || timing === 'for' ? undefined : 'statement',
    attributes: attributes || undefined,
    when: parts.when && unwrapped(parts.when),
    body: `${start.toUpperCase()}\n${parts[start]}`,
  };
}

export function programKinds(names: Names): { routines: ObjectKind<Routine>[]; trigger: ObjectKind<Trigger> } {
  /** What follows the name in each source of a type. */
  async function sources(
    { query }: SchemaConnection,
    schema: string | undefined,
    type: string,
  ): Promise<Map<string, string>> {
    const lines = await query<Named & { Text: string | null }>(sql`
      SELECT name AS "Name", text AS "Text" FROM all_source
      WHERE owner = ${ownerOf(schema, names)} AND type = ${type} AND name NOT LIKE 'BIN$%' ORDER BY name, line`);
    const whole = new Map<string, string>();
    for (const { Name, Text } of lines) whole.set(Name, (whole.get(Name) ?? '') + (Text ?? ''));
    const withoutType = (text: string): string => text.replace(/^\s*(package\s+body|\w+)\s/i, '');
    return new Map([...whole].map(([name, text]) => [name, afterName(withoutType(text))]));
  }

  /** Oracle stores a program that does not compile, and only warns of it. */
  async function compile(type: string, object: ObjectDescription, rest: string, context: ObjectContext): Promise<[]> {
    const { schema, name } = object;
    await context.execute(sql`${sql.raw(`CREATE OR REPLACE ${type} ${context.quote(schema, name)} ${rest}`)}`);
    if (context.offline || (object.options as Routine).checkBody === false) return [];
    const [problem] = await context.query<{ Text: string }>(sql`
      SELECT text AS "Text" FROM all_errors WHERE owner = ${ownerOf(schema, names)} AND name = ${names.stored(name)}
        AND type = ${type} AND attribute = 'ERROR' ORDER BY sequence`);
    if (!problem) return [];
    throw new AludelError(
      'INVALID_OPTION',
      `The ${objectLabel(object)} was stored, but does not compile: ${problem.Text}`,
    );
  }

  function routineKind(name: string, type: string, options: ObjectKind<Routine>['options']): ObjectKind<Routine> {
    const define = (object: ObjectDescription<Routine>, context: ObjectContext): Promise<[]> => {
      const { parameters, returns, attributes, body } = object.options;
      const head = clauses(parameters && `(${parameters})`, returns && `RETURN ${returns}`, attributes, 'IS');
      return compile(type, object, `${head}\n${asBlock(body)}`, context);
    };
    return {
      name,
      options: { ...options, attributes: 'string?', body: 'string', checkBody: 'boolean?' },
      stage: 'asNeeded',
      same: (found, declared) => sameOptions(found.options, declared.options, { ignored: ['checkBody'] }),
      read: async (connection, schema) =>
        [...(await sources(connection, schema, type))].map(([stored, text]) => {
          return { name: names.declared(stored), options: parseRoutine(text) };
        }),
      adapt: ({ object }, { namesMissing }) =>
        namesMissing ? { ...object.options, checkBody: false } : object.options,
      create: define,
      alter: (_, to, context) => define(to, context),
      drop: (object, { quote }) => [`DROP ${type} ${quote(object.schema, object.name)}`],
    };
  }

  async function defineTrigger(object: ObjectDescription<Trigger>, context: ObjectContext): Promise<[]> {
    const { table, timing, events, forEach, attributes = '', when, body, state } = object.options;
    const [referencing, order] = attributes.split(/(?=\b(?:follows|precedes)\b)/i);
    const startsWithOrder = /^(follows|precedes)\b/i.test(attributes);
    const head = clauses(
      `${timing.toUpperCase()} ${events.join(' OR ')} ON ${context.quote(object.schema, table)}`,
      !startsWithOrder && referencing,
      forEach !== 'statement' && timing !== 'for' && 'FOR EACH ROW',
      startsWithOrder ? attributes : order,
      state === 'disabled' && 'DISABLE',
      when && `WHEN (${when})`,
    );
    return compile('TRIGGER', object, `${head}\n${/^\s*call\b/i.test(body ?? '') ? body : asBlock(body)}`, context);
  }

  const trigger: ObjectKind<Trigger> = {
    name: 'trigger',
    declarer: { name: 'trigger' },
    options: {
      table: 'string',
      timing: 'string',
      events: 'strings',
      forEach: 'string?',
      when: 'string?',
      attributes: 'string?',
      body: 'string',
      state: 'string?',
    },
    stage: 'afterTables',
    normalize: ({ forEach, body = '', ...options }) => ({
      ...options,
      forEach: forEach === 'row' ? undefined : forEach,
      body: /^\s*(declare|begin|call|compound)\b/i.test(body) ? body : `BEGIN ${asBlock(body)} END;`,
    }),
    async read(connection, schema) {
      const rows = await connection.query<Named & { Table: string; Status: string }>(sql`
        SELECT trigger_name AS "Name", table_name AS "Table", status AS "Status" FROM all_triggers
        WHERE owner = ${ownerOf(schema, names)} AND table_owner = owner AND base_object_type IN ('TABLE', 'VIEW')
          AND trigger_name NOT LIKE 'BIN$%' ORDER BY trigger_name`);
      const texts = rows.length > 0 ? await sources(connection, schema, 'TRIGGER') : undefined;
      return rows.map(({ Name, Table, Status }) => ({
        name: names.declared(Name),
        options: {
          table: names.declared(Table),
          ...parseTrigger(texts?.get(Name) ?? ''),
          state: Status === 'DISABLED' ? 'disabled' : undefined,
        },
      }));
    },
    create: defineTrigger,
    alter: (_, to, context) => defineTrigger(to, context),
    drop: ({ schema, name }, { quote }) => [`DROP TRIGGER ${quote(schema, name)}`],
  };

  const routines: ObjectKind<Routine>[] = [
    routineKind('package', 'PACKAGE', {}),
    {
      ...routineKind('function', 'FUNCTION', { parameters: 'string?', returns: 'string' }),
      declarer: { name: 'storedFunction' },
    },
    { ...routineKind('procedure', 'PROCEDURE', { parameters: 'string?' }), declarer: { name: 'storedProcedure' } },
    routineKind('packageBody', 'PACKAGE BODY', {}),
  ];
  return { routines, trigger };
}
