import type { Described, TriggerOptions } from '@aludel/plugin-schema';
import type { ObjectContext, ObjectDescription } from '@aludel/plugin-schema/extend';
import { afterName, splitClauses, splitList, unwrapped } from '@aludel/plugin-schema/internal';
import { clauses } from '@aludel/plugin-sql/extend';
import { commentOn, readObjects, standsAlone } from './catalog.js';
import { copyOfTable, rehearsed, TEMPORARY } from './rehearse.js';

type Trigger = Described<TriggerOptions>;
type State = Pick<Trigger, 'table' | 'state' | 'comment'>;

/** An object by its name and its table, as in `"touch" ON "users"`. */
export const onTable = ({ schema, name, options }: ObjectDescription, { quote }: ObjectContext): string =>
  `${quote(name)} ON ${quote(schema, options.table)}`;

const stateOf = (column: string): string =>
  `case ${column} when 'D' then 'disabled' when 'R' then 'replica' when 'A' then 'always' end as state`;

function stateAndComment(
  word: string,
  object: ObjectDescription<State>,
  context: ObjectContext,
): (string | undefined)[] {
  const { table, state, comment } = object.options;
  const action = state === 'disabled' ? 'DISABLE' : `ENABLE ${state?.toUpperCase()}`;
  return [
    state && `ALTER TABLE ${context.quote(object.schema, table)} ${action} ${word} ${context.quote(object.name)}`,
    commentOn(`${word} ${onTable(object, context)}`, comment, context),
  ];
}

const TRIGGERS = `
  select tgname as name, relname as table, ${stateOf('tgenabled')}, obj_description(g.oid, 'pg_trigger') as comment,
    pg_get_triggerdef(g.oid) as definition
  from pg_trigger g join pg_class c on c.oid = tgrelid
  where relnamespace = here and not tgisinternal and tgparentid = 0 and ${standsAlone('pg_class', 'c.oid')} order by relname, tgname`;

function parseTrigger(definition: string): Omit<Trigger, keyof State> {
  const text = afterName(definition.replace(/^CREATE (CONSTRAINT )?TRIGGER /, ''));
  const parts = splitClauses(text, ['before|after|instead of', 'on', 'for each', 'when', 'execute function']);
  const timing = (['before', 'after', 'instead of'] as const).find((word) => word in parts) ?? 'after';
  return {
    timing,
    events: splitList(parts[timing] ?? '', 'or').map((event) =>
      event.replace(/^\w+( OF)?/, (words) => words.toLowerCase()),
    ) as Trigger['events'],
    forEach: parts['for each'] === 'ROW' ? 'row' : 'statement',
    when: parts.when && unwrapped(parts.when),
    execute: parts['execute function'],
    attributes: afterName(parts.on ?? '') || undefined,
    constraint: definition.startsWith('CREATE CONSTRAINT') || undefined,
  };
}

export const trigger = rehearsed<Trigger>(
  {
    name: 'trigger',
    declarer: { name: 'trigger' },
    options: {
      table: 'string',
      timing: 'string',
      events: 'strings',
      forEach: 'string?',
      when: 'string?',
      execute: 'string',
      attributes: 'string?',
      constraint: 'boolean?',
      state: 'string?',
      comment: 'string?',
    },
    stage: 'afterTables',
    bound: true,
    normalize: (options) => ({ ...options, forEach: options.forEach === 'row' ? undefined : options.forEach }),
    async read(connection, schema) {
      const rows = await readObjects<State & { definition: string }>(connection, schema, TRIGGERS);
      return rows.map(({ name, options: { table, definition, ...rest } }) => {
        return { name, options: { table, ...parseTrigger(definition), ...rest } };
      });
    },
    create(object, context) {
      const { table, timing, events, forEach = 'row', when, execute, attributes, constraint } = object.options;
      const create = clauses(
        `CREATE ${constraint ? 'CONSTRAINT ' : ''}TRIGGER ${context.quote(object.name)} ${timing.toUpperCase()}`,
        `${events.join(' OR ')} ON ${context.quote(object.schema, table)}`,
        attributes,
        `FOR EACH ${forEach.toUpperCase()}`,
        when && `WHEN (${when})`,
        `EXECUTE FUNCTION ${execute}`,
      );
      return [create, ...stateAndComment('TRIGGER', object, context)];
    },
    drop: (object, context) => [`DROP TRIGGER ${onTable(object, context)}`],
  },
  {
    stage(declared, context) {
      const { table, timing } = declared.options;
      if (timing !== 'instead of') return copyOfTable(declared, context);
      return `CREATE VIEW ${context.quote(TEMPORARY, table)} AS SELECT * FROM ${context.quote(declared.schema, table)}`;
    },
  },
);

interface Rule extends State {
  readonly on: string;
  readonly where?: string | undefined;
  readonly do: string;
}

const RULES = `
  select rulename as name, relname as table, ${stateOf('ev_enabled')}, obj_description(r.oid, 'pg_rewrite') as comment,
    pg_get_ruledef(r.oid) as definition
  from pg_rewrite r join pg_class c on c.oid = ev_class
  where relnamespace = here and rulename <> '_RETURN' and ${standsAlone('pg_class', 'c.oid')} order by relname, rulename`;

export const rule = rehearsed<Rule>({
  name: 'rule',
  options: { table: 'string', on: 'string', where: 'string?', do: 'string', state: 'string?', comment: 'string?' },
  stage: 'afterTables',
  bound: true,
  async read(connection, schema) {
    const rows = await readObjects<State & { definition: string }>(connection, schema, RULES);
    return rows.map(({ name, options: { table, definition, ...rest } }) => {
      const {
        on = '',
        where,
        do: action = '',
      } = splitClauses(definition.replace(/;$/, ''), ['on', 'to', 'where', 'do']);
      return { name, options: { table, on: on.toLowerCase(), where, do: action, ...rest } };
    });
  },
  create(object, context) {
    const { table, on, where, do: action } = object.options;
    const head = `CREATE RULE ${context.quote(object.name)} AS ON ${on.toUpperCase()} TO ${context.quote(object.schema, table)}`;
    return [clauses(head, where && `WHERE ${where}`, `DO ${action}`), ...stateAndComment('RULE', object, context)];
  },
  drop: (object, context) => [`DROP RULE ${onTable(object, context)}`],
});
