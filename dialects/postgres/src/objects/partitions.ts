import { AludelError } from '@aludel/kernel';
import type { Described, ObjectIndex, PartitionOptions } from '@aludel/plugin-schema';
import {
  qualifiedName,
  sameOptions,
  type ObjectContext,
  type ObjectDescription,
  type ObjectKind,
} from '@aludel/plugin-schema/extend';
import { splitList } from '@aludel/plugin-schema/internal';
import { sql } from '@aludel/plugin-sql';
import { clauses } from '@aludel/plugin-sql/extend';
import { commentOn, createIndex, ownIndexes, readObjects, standsAlone, withIndexes } from './catalog.js';
import { sameOnceMade, TEMPORARY } from './rehearse.js';

type Options = Described<PartitionOptions>;
type Partition = ObjectDescription<Options>;

const PARTITIONS = `
  select c.relname as name, p.relname as table,
    (select nspname from pg_namespace where oid = p.relnamespace and oid <> here) as "tableSchema",
    regexp_replace(pg_get_expr(c.relpartbound, c.oid), '^FOR VALUES ', '') as values, pg_get_partkeydef(c.oid) as "partitionBy",
    array_to_string(c.reloptions, ', ') as attributes, ${ownIndexes('c.oid')} as indexes,
    (select json_object_agg(conname, pg_get_constraintdef(oid) order by conname) from pg_constraint
      where conrelid = c.oid and conislocal and conparentid = 0 and contype in ('c', 'f', 'p', 'u', 'x')) as constraints,
    (select json_agg(quote_ident(a.attname) || action order by a.attnum, action)
      from pg_attribute a join pg_attribute b on b.attrelid = p.oid and b.attname = a.attname
      left join pg_attrdef x on x.adrelid = c.oid and x.adnum = a.attnum
      left join pg_attrdef y on y.adrelid = p.oid and y.adnum = b.attnum,
      lateral (values (case when a.attnotnull and not b.attnotnull then ' SET NOT NULL' end),
        (case when pg_get_expr(x.adbin, c.oid) is distinct from pg_get_expr(y.adbin, p.oid)
          then coalesce(' SET DEFAULT ' || pg_get_expr(x.adbin, c.oid), ' DROP DEFAULT') end)) own(action)
      where a.attrelid = c.oid and a.attnum > 0 and action is not null) as columns,
    obj_description(c.oid, 'pg_class') as comment
  from pg_class c join pg_inherits on inhrelid = c.oid join pg_class p on p.oid = inhparent
  where c.relnamespace = here and c.relispartition and c.relkind in ('r', 'p') and ${standsAlone('pg_class', 'c.oid')}
  order by c.relname`;

const parentOf = ({ schema, options }: Partition, { quote }: ObjectContext): string =>
  quote(options.tableSchema ?? schema, options.table);
const boundsOf = ({ values }: Options): string =>
  /^\s*default\s*$/i.test(values) ? 'DEFAULT' : `FOR VALUES ${values}`;
const differ = (a: unknown, b: unknown): boolean => !sameOptions({ value: a }, { value: b });

/** The statements that turn the partition's own parts from those of `from` into those of `to`. */
function ownParts(from: Partial<Options>, to: Partition, context: ObjectContext): (string | undefined)[] {
  const { quote } = context;
  const table = `TABLE ${quote(to.schema, to.name)}`;
  const indexesOnlyIn = (one: Partial<Options>, other: Partial<Options>): ObjectIndex[] =>
    (one.indexes ?? []).filter((index) => other.indexes?.every((twin) => differ(index, twin)) ?? true);
  const constraintsOnlyIn = (one: Partial<Options>, other: Partial<Options>): [string, string][] =>
    Object.entries(one.constraints ?? {}).filter(([name, text]) => differ(text, other.constraints?.[name]));
  return [
    ...constraintsOnlyIn(from, to.options).map(([name]) => `ALTER ${table} DROP CONSTRAINT ${quote(name)}`),
    ...indexesOnlyIn(from, to.options).map(({ name }) => `DROP INDEX ${quote(to.schema, name)}`),
    ...(to.options.columns ?? []).map((action) => `ALTER ${table} ALTER COLUMN ${action}`),
    ...indexesOnlyIn(to.options, from).map((index) => createIndex(to, index, context)),
    ...constraintsOnlyIn(to.options, from).map(
      ([name, text]) => `ALTER ${table} ADD CONSTRAINT ${quote(name)} ${text}`,
    ),
    commentOn(table, to.options.comment, context),
  ];
}

/** A temporary table cannot refer to a lasting one, so foreign keys are compared as they are written. */
function withoutForeignKeys({ options, ...partition }: Partition): { rest: Partition; outer: object } {
  const all = Object.entries(options.constraints ?? {});
  const keys = all.filter(([, text]) => /^\s*foreign\b/i.test(text));
  const constraints = Object.fromEntries(all.filter((one) => !keys.includes(one)));
  return {
    rest: { ...partition, options: { ...options, constraints, tableSchema: undefined } },
    outer: { keys: Object.fromEntries(keys), tableSchema: options.tableSchema },
  };
}

export const partition: ObjectKind<Options> = {
  name: 'partition',
  declarer: { name: 'partition' },
  options: {
    table: 'string',
    tableSchema: 'string?',
    values: 'string',
    partitionBy: 'string?',
    attributes: 'string?',
    indexes: 'object?',
    constraints: 'object?',
    columns: 'strings?',
    comment: 'string?',
  },
  stage: 'afterTables',
  relation: 'stored',
  partOfTable: true,
  normalize: (options) => ({ ...options, indexes: options.indexes?.toSorted((a, b) => (a.name < b.name ? -1 : 1)) }),
  read: async (connection, schema) => (await readObjects<Options>(connection, schema, PARTITIONS)).map(withIndexes),
  same(found, declared, context) {
    const [have, want] = [withoutForeignKeys(found), withoutForeignKeys(declared)];
    if (!sameOptions(have.outer, want.outer)) return false;
    return sameOnceMade(partition, { found: have.rest, declared: want.rest }, context, {
      rules: { kept: ['columns'] },
      async stage(_, { query, quote }) {
        const parent = parentOf(found, context);
        const [row] = await query<{ key: string }>(sql`select pg_get_partkeydef(${parent}::text::regclass) as key`);
        const copy = quote(TEMPORARY, declared.options.table);
        return `CREATE TABLE ${copy} (LIKE ${parent} INCLUDING DEFAULTS INCLUDING GENERATED) PARTITION BY ${row?.key}`;
      },
    });
  },
  create(object, context) {
    const { partitionBy, attributes } = object.options;
    const create = clauses(
      `CREATE TABLE ${context.quote(object.schema, object.name)} PARTITION OF ${parentOf(object, context)}`,
      boundsOf(object.options),
      partitionBy && `PARTITION BY ${partitionBy}`,
      attributes && `WITH (${attributes})`,
    );
    return [create, ...ownParts({}, object, context)];
  },
  alter(from, to, context) {
    if (differ(from.options.partitionBy, to.options.partitionBy)) {
      throw new AludelError(
        'UNSUPPORTED',
        `PostgreSQL cannot change how "${to.name}" is partitioned. Declare another partition, and move the rows.`,
      );
    }
    const name = context.quote(to.schema, to.name);
    const moves = differ(from.options.values, to.options.values) || parentOf(from, context) !== parentOf(to, context);
    const settings = splitList(from.options.attributes ?? '').map((setting) => setting.replace(/=.*/s, ''));
    return [
      moves && `ALTER TABLE ${parentOf(from, context)} DETACH PARTITION ${name}`,
      moves && `ALTER TABLE ${parentOf(to, context)} ATTACH PARTITION ${name} ${boundsOf(to.options)}`,
      settings.length > 0 && `ALTER TABLE ${name} RESET (${settings.join(', ')})`,
      to.options.attributes && `ALTER TABLE ${name} SET (${to.options.attributes})`,
      ...ownParts(from.options, to, context),
    ];
  },
  // Foreign keys to the partitioned table depend on a partition until it is detached.
  drop: (object, context) => [
    `ALTER TABLE ${parentOf(object, context)} DETACH PARTITION ${context.quote(object.schema, object.name)}`,
    `DROP TABLE ${context.quote(object.schema, object.name)}`,
  ],
  loses: (from, to) => (to ? undefined : `the rows of ${qualifiedName(from)}`),
};
