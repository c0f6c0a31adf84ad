import type { Described, ObjectKinds, PolicyOptions } from '@aludel/plugin-schema';
import type { ObjectContext, ObjectDescription, ObjectKind } from '@aludel/plugin-schema/extend';
import { clauses } from '@aludel/plugin-sql/extend';
import { commentOn, readObjects } from './catalog.js';
import { rehearsed } from './rehearse.js';
import { onTable } from './triggers.js';

const POLICIES = `
  select polname as name, relname as table,
    case polcmd when 'r' then 'select' when 'a' then 'insert' when 'w' then 'update' when 'd' then 'delete' end as for,
    (select json_agg(rolname order by rolname) from pg_roles where oid = any (polroles)) as to,
    pg_get_expr(polqual, polrelid) as using, pg_get_expr(polwithcheck, polrelid) as check,
    nullif(not polpermissive, false) as restrictive, obj_description(p.oid, 'pg_policy') as comment
  from pg_policy p join pg_class c on c.oid = polrelid where relnamespace = here order by relname, polname`;

export const policy = rehearsed<Described<PolicyOptions>>(
  {
    name: 'policy',
    declarer: { name: 'policy' },
    options: {
      table: 'string',
      for: 'string?',
      to: 'strings?',
      using: 'string?',
      check: 'string?',
      restrictive: 'boolean?',
      comment: 'string?',
    },
    stage: 'afterTables',
    bound: true,
    // Without it, a policy would silently do nothing.
    implies: ({ schema, dialects, options: { table } }) => [
      { kind: 'rowSecurity', name: table, schema, dialects, options: { table } },
    ],
    read: (connection, schema) => readObjects(connection, schema, POLICIES),
    create(object, context) {
      const { for: command, to, using, check, restrictive, comment } = object.options;
      const create = clauses(
        `CREATE POLICY ${onTable(object, context)}`,
        restrictive && 'AS RESTRICTIVE',
        command && `FOR ${command.toUpperCase()}`,
        to && `TO ${to.map((role) => context.quote(role)).join(', ')}`,
        using && `USING (${using})`,
        check && `WITH CHECK (${check})`,
      );
      return [create, commentOn(`POLICY ${onTable(object, context)}`, comment, context)];
    },
    drop: (object, context) => [`DROP POLICY ${onTable(object, context)}`],
  },
  { rules: { exact: ['to'] } },
);

type RowSecurity = Described<ObjectKinds['rowSecurity']>;

function switched({ schema, options }: ObjectDescription<RowSecurity>, { quote }: ObjectContext): string[] {
  const actions = [options.enabled === false ? 'DISABLE' : 'ENABLE', options.force ? 'FORCE' : 'NO FORCE'];
  return [
    `ALTER TABLE ${quote(schema, options.table)} ${actions.map((one) => `${one} ROW LEVEL SECURITY`).join(', ')}`,
  ];
}

export const rowSecurity: ObjectKind<RowSecurity> = {
  name: 'rowSecurity',
  declarer: { name: 'rowSecurity' },
  options: { table: 'string', force: 'boolean?', enabled: 'boolean?' },
  stage: 'afterTables',
  partOfTable: true,
  read: (connection, schema) =>
    readObjects(
      connection,
      schema,
      `select relname as name, relname as table, nullif(relforcerowsecurity, false) as force, nullif(relrowsecurity, true) as enabled
        from pg_class c where relnamespace = here
          and (relrowsecurity or exists (select from pg_policy where polrelid = c.oid)) order by relname`,
    ),
  same: ({ options: found }, { options: declared }) =>
    (found.enabled ?? true) === (declared.enabled ?? true) && !found.force === !declared.force,
  create: switched,
  alter: (_, to, context) => switched(to, context),
  drop: (object, context) => switched({ ...object, options: { table: object.options.table, enabled: false } }, context),
};
