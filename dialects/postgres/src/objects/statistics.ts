import type { ObjectKind } from '@aludel/plugin-schema/extend';
import { afterName, splitClauses } from '@aludel/plugin-schema/internal';
import { clauses } from '@aludel/plugin-sql/extend';
import { commentOn, readObjects } from './catalog.js';

interface Statistics {
  readonly table: string;
  /** The columns and expressions. */
  readonly on: string;
  /** Such as `(ndistinct)`, if not all kinds. */
  readonly kinds?: string | undefined;
  readonly comment?: string | undefined;
}

const STATISTICS = `
  select stxname as name, relname as table, pg_get_statisticsobjdef(s.oid) as on,
    obj_description(s.oid, 'pg_statistic_ext') as comment
  from pg_statistic_ext s join pg_class c on c.oid = stxrelid where stxnamespace = here and relnamespace = here order by stxname`;

export const statistics: ObjectKind<Statistics> = {
  name: 'statistics',
  options: { table: 'string', on: 'string', kinds: 'string?', comment: 'string?' },
  stage: 'afterTables',
  bound: true,
  async read(connection, schema) {
    return (await readObjects<Statistics>(connection, schema, STATISTICS)).map(({ name, options }) => {
      const text = `kinds ${afterName(options.on.slice('CREATE STATISTICS '.length))}`;
      const { kinds, on = '' } = splitClauses(text, ['kinds', 'on', 'from']);
      return { name, options: { ...options, on, kinds: kinds || undefined } };
    });
  },
  create({ schema, name, options: { table, on, kinds, comment } }, context) {
    const target = `STATISTICS ${context.quote(schema, name)}`;
    return [
      clauses(`CREATE ${target}`, kinds, `ON ${on} FROM ${context.quote(schema, table)}`),
      commentOn(target, comment, context),
    ];
  },
  drop: ({ schema, name }, { quote }) => [`DROP STATISTICS ${quote(schema, name)}`],
};
