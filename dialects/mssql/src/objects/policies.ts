// A security policy calls an inline function: `using` is its filter predicate, and `check` its block predicate.
import { AludelError } from '@aludel/kernel';
import type { Described, PolicyOptions } from '@aludel/plugin-schema';
import type { ObjectKind } from '@aludel/plugin-schema/extend';
import { unwrapped } from '@aludel/plugin-schema/internal';
import { sql } from '@aludel/plugin-sql';
import { schemaId, spelling } from './catalog.js';

type Options = Described<PolicyOptions>;

interface PredicateRow {
  readonly name: string;
  readonly table_name: string;
  readonly kind: 'FILTER' | 'BLOCK';
  readonly predicate: string;
  readonly operation: string | null;
}

const OPERATIONS = new Map([
  ['insert', 'AFTER INSERT'],
  ['update', 'AFTER UPDATE'],
  ['delete', 'BEFORE DELETE'],
]);

export const policy: ObjectKind<Options> = {
  name: 'policy',
  declarer: { name: 'policy' },
  options: { table: 'string', for: 'string?', using: 'string?', check: 'string?' },
  stage: 'afterTables',
  bound: true,
  normalize({ for: command = 'all', ...options }) {
    if (command === 'all') return options;
    if (OPERATIONS.has(command) && options.using === undefined) return { ...options, for: command };
    throw new AludelError(
      'UNSUPPORTED',
      'On SQL Server, "using" holds for every command. Give "for" to a policy with only "check".',
    );
  },
  // One that spans tables, or has several block predicates, cannot be declared and is left alone.
  async read({ query }, schema) {
    const rows = await query<PredicateRow>(sql`
      SELECT p.name, OBJECT_NAME(d.target_object_id) AS table_name, d.predicate_type_desc AS kind,
        d.predicate_definition AS predicate, d.operation_desc AS operation
      FROM sys.security_policies p JOIN sys.security_predicates d ON d.object_id = p.object_id
      WHERE p.schema_id = ${schemaId(schema)} AND p.is_enabled = 1 ORDER BY p.name`);
    return [...new Set(rows.map(({ name }) => name))].flatMap((name) => {
      const own = rows.filter((row) => row.name === name);
      const [filter, block] = ['FILTER', 'BLOCK'].map((kind) => own.find((row) => row.kind === kind));
      const table = (filter ?? block)?.table_name ?? '';
      const command = [...OPERATIONS].find(([, operation]) => operation === block?.operation)?.[0] as Options['for'];
      const fits = own.every((row) => row.table_name === table && (row === filter || row === block));
      if (!fits || (block?.operation && (filter || !command))) return [];
      const [using, check] = [filter, block].map((row) => row && unwrapped(row.predicate));
      return [{ name, options: { table, for: command, using, check } }];
    });
  },
  same: ({ options: found }, { options: declared }) =>
    found.for === declared.for &&
    (['using', 'check'] as const).every((key) => spelling(found[key]) === spelling(declared[key])),
  async create({ schema, name, options: { table, for: command = '', using, check } }, { quote, query, offline }) {
    // A table that a policy is bound to goes by two names.
    const [usual] =
      schema !== undefined || offline ? [] : await query<{ name: string }>(sql`SELECT SCHEMA_NAME() AS name`);
    const target = quote(schema ?? usual?.name ?? 'dbo', table);
    const predicates = [
      using && `ADD FILTER PREDICATE ${using} ON ${target}`,
      check && `ADD BLOCK PREDICATE ${check} ON ${target} ${OPERATIONS.get(command) ?? ''}`.trim(),
    ];
    return [`CREATE SECURITY POLICY ${quote(schema, name)} ${predicates.filter(Boolean).join(', ')} WITH (STATE = ON)`];
  },
  drop: ({ schema, name }, { quote }) => [`DROP SECURITY POLICY ${quote(schema, name)}`],
};
