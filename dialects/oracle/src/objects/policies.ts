// Virtual Private Database. A policy names a function that gives the condition, and holds as soon as it is added.
import { AludelError } from '@aludel/kernel';
import type { Described, PolicyOptions } from '@aludel/plugin-schema';
import { type ObjectContext, type ObjectDescription, type ObjectKind } from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import type { Names } from '../names.js';
import { ownerOf, type Named } from './catalog.js';

type Options = Described<PolicyOptions>;

const COMMANDS = ['select', 'insert', 'update', 'delete'] as const;

interface PolicyRow
  extends Named, Record<'Table' | 'Function' | 'Select' | 'Insert' | 'Update' | 'Delete' | 'Check', string> {
  readonly Package: string | null;
}

function call(procedure: string, object: ObjectDescription<Options>, more: string[], context: ObjectContext): string[] {
  const name = (text: string | undefined): string =>
    text === undefined ? 'NULL' : context.string(context.quote(text));
  const given = [
    `object_schema => ${name(object.schema)}`,
    `object_name => ${name(object.options.table)}`,
    `policy_name => ${name(object.name)}`,
  ];
  return [`BEGIN DBMS_RLS.${procedure}(${[...given, ...more].join(', ')}); END;`];
}

export function policyKind(names: Names): ObjectKind<Options> {
  return {
    name: 'policy',
    declarer: { name: 'policy' },
    options: { table: 'string', for: 'string?', using: 'string', check: 'string?' },
    stage: 'afterTables',
    normalize(options) {
      const { using, check = using } = options;
      if (check !== using) {
        throw new AludelError(
          'UNSUPPORTED',
          'A policy of Oracle has one function. Give "check" the name that "using" has.',
        );
      }
      return { ...options, for: options.for === 'all' ? undefined : options.for };
    },
    async read({ query }, schema) {
      const rows = await query<PolicyRow>(sql`
        SELECT p.policy_name AS "Name", p.object_name AS "Table", p.package AS "Package", p.function AS "Function",
          p.sel AS "Select", p.ins AS "Insert", p.upd AS "Update", p.del AS "Delete", p.chk_option AS "Check"
        FROM all_policies p WHERE p.object_owner = ${ownerOf(schema, names)} AND p.enable = 'YES' ORDER BY p.object_name, p.policy_name`);
      return rows.map((row) => {
        const using = [row.Package, row.Function].flatMap((name) => (name ? [names.declared(name)] : [])).join('.');
        const flags = [row.Select, row.Insert, row.Update, row.Delete];
        const commands = COMMANDS.filter((_, position) => flags[position] === 'YES');
        const options = {
          table: names.declared(row.Table),
          for: commands.length === COMMANDS.length ? undefined : (commands.join(', ') as Options['for']),
          using,
          check: row.Check === 'YES' ? using : undefined,
        };
        return { name: names.declared(row.Name), options };
      });
    },
    create(object, context) {
      const { for: commands = COMMANDS.join(', '), using = '', check } = object.options;
      const more = [
        `policy_function => ${context.string(using)}`,
        `statement_types => ${context.string(commands)}`,
        `update_check => ${check === undefined ? 'FALSE' : 'TRUE'}`,
      ];
      return call('ADD_POLICY', object, more, context);
    },
    drop: (object, context) => call('DROP_POLICY', object, [], context),
  };
}
