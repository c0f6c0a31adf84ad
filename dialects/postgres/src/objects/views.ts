import type { Described, MaterializedViewOptions, ViewOptions } from '@aludel/plugin-schema';
import { sameOptions, type ObjectContext, type ObjectDescription, type ObjectKind } from '@aludel/plugin-schema/extend';
import { splitList } from '@aludel/plugin-schema/internal';
import { clauses } from '@aludel/plugin-sql/extend';
import { commentOn, createIndex, ownIndexes, readObjects, standsAlone, withIndexes } from './catalog.js';
import { asStatement, executing, putBack, relationRoot, retyping, setAside, withoutDependents } from './dependents.js';
import { rehearsed, sameOnceMade, TEMPORARY } from './rehearse.js';

type Options = Described<ViewOptions & MaterializedViewOptions>;
type View = ObjectDescription<Options>;

const listing = (relkind: string, indexed: string = 'c.oid'): string => `
  select relname as name, rtrim(ltrim(pg_get_viewdef(c.oid)), ';') as "as",
    (select option_value from pg_options_to_table(reloptions) where option_name = 'check_option') as "check",
    (select string_agg(one, ', ' order by one) from unnest(reloptions) one where one not like 'check_option=%') as attributes,
    ${ownIndexes(indexed)} as indexes, nullif(relispopulated, true) as populate,
    (select json_object_agg(attname, pg_get_expr(adbin, adrelid) order by attnum) from pg_attrdef
      join pg_attribute on attrelid = adrelid and attnum = adnum where adrelid = c.oid) as "columnDefaults",
    obj_description(c.oid, 'pg_class') as comment,
    (select json_object_agg(attname, col_description(c.oid, attnum) order by attnum) from pg_attribute
      where attrelid = c.oid and col_description(c.oid, attnum) is not null) as "columnComments"
  from pg_class c where relnamespace = here and relkind = '${relkind}' and ${standsAlone('pg_class', 'c.oid')} order by relname`;

function viewKind(word: 'VIEW' | 'MATERIALIZED VIEW', relkind: string): Omit<ObjectKind<Options>, 'name' | 'options'> {
  const target = ({ schema, name }: View, { quote }: ObjectContext): string => `${word} ${quote(schema, name)}`;

  function definition(object: View, context: ObjectContext): string[] {
    const { as, columns, attributes, check, populate, indexes = [], columnDefaults = {} } = object.options;
    const create = clauses(
      `CREATE ${target(object, context)}`,
      columns && `(${columns.map((name) => context.quote(name)).join(', ')})`,
      attributes && `WITH (${attributes})`,
      `AS\n${as.replace(/;\s*$/, '')}`,
      check && `\nWITH ${check.toUpperCase()} CHECK OPTION`,
      populate === false && '\nWITH NO DATA',
    );
    const defaults = Object.entries(columnDefaults).map(
      ([name, value]) => `ALTER ${target(object, context)} ALTER ${context.quote(name)} SET DEFAULT ${value}`,
    );
    return [create, ...defaults, ...indexes.map((index) => createIndex(object, index, context))];
  }

  const comments = (object: View, context: ObjectContext): (string | undefined)[] => [
    commentOn(target(object, context), object.options.comment, context),
    ...Object.entries(object.options.columnComments ?? {}).map(([column, text]) =>
      commentOn(`COLUMN ${context.quote(object.schema, object.name, column)}`, text, context),
    ),
  ];

  return {
    stage: 'afterTables',
    relation: 'virtual',
    bound: true,
    normalize: ({ attributes, indexes, ...options }) => ({
      ...options,
      attributes: attributes && splitList(attributes).sort().join(', '),
      indexes: indexes?.toSorted((a, b) => (a.name < b.name ? -1 : 1)),
    }),
    read: async (connection, schema) =>
      (await readObjects<Options>(connection, schema, listing(relkind))).map(withIndexes),
    create: (object, context) => [...definition(object, context), ...comments(object, context)],
    drop: (object, context) => [`DROP ${target(object, context)}`],
    alter(from, to, context) {
      const statements = [`DROP ${target(from, context)}`, ...definition(to, context)];
      const block = withoutDependents(relationRoot(from, context), statements.map(executing).join('\n  '));
      return [asStatement(block), ...comments(to, context)];
    },
    suspend: (object, context) => [setAside(object, context), `DROP ${target(object, context)}`],
    resume: (object, context) => [
      ...definition(object, context),
      putBack(object, context),
      ...comments(object, context),
    ],
  };
}

const COMMON = {
  as: 'string',
  columns: 'strings?',
  attributes: 'string?',
  comment: 'string?',
  columnComments: 'object?',
} as const;

export const view = rehearsed<Options>({
  ...viewKind('VIEW', 'v'),
  name: 'view',
  declarer: { name: 'view' },
  options: { ...COMMON, check: 'string?', columnDefaults: 'object?' },
  shield: ({ table, to }, context) => retyping(table, to.name, context),
});

const INDEXED = { schema: TEMPORARY, name: 'aludel_indexed' };

/** No materialized view is temporary, so a view stands in for its query, and a table for its indexes. */
const standIn: ObjectKind<Options> = {
  ...view,
  create: async ({ options: { indexes = [], ...options }, ...object }, context) => [
    ...(await view.create({ ...object, options }, context)),
    `CREATE TABLE ${context.quote(INDEXED.schema, INDEXED.name)} (LIKE ${context.quote(object.schema, object.name)})`,
    ...indexes.map((index) => createIndex(INDEXED, index, context)),
  ],
  async read(connection, schema) {
    const views = await readObjects<Options>(
      connection,
      schema,
      listing('v', `'${TEMPORARY}.${INDEXED.name}'::regclass`),
    );
    return views.map(withIndexes);
  },
};

const withoutStorage = ({ options, ...object }: View): View => {
  return { ...object, options: { ...options, attributes: undefined, populate: undefined } };
};

export const materializedView: ObjectKind<Options> = {
  ...viewKind('MATERIALIZED VIEW', 'm'),
  name: 'materializedView',
  declarer: { name: 'materializedView' },
  options: { ...COMMON, indexes: 'object?', populate: 'boolean?' },
  same: (found, declared, context) =>
    sameOptions({ attributes: found.options.attributes }, { attributes: declared.options.attributes }) &&
    sameOnceMade(standIn, { found: withoutStorage(found), declared: withoutStorage(declared) }, context),
  refresh: ({ schema, name }, { concurrently }, { quote }) => [
    clauses('REFRESH MATERIALIZED VIEW', concurrently && 'CONCURRENTLY', quote(schema, name)),
  ],
};
