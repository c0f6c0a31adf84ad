// What column types are made of, but for enums.
import { AludelError } from '@aludel/kernel';
import type { Described, DomainOptions, ExtensionOptions } from '@aludel/plugin-schema';
import {
  objectLabel,
  sameOptions,
  type ObjectContext,
  type ObjectDescription,
  type ObjectKind,
} from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import { clauses } from '@aludel/plugin-sql/extend';
import { commentOn, readObjects, standsAlone } from './catalog.js';
import { rehearsed } from './rehearse.js';
import { typeName } from './type-names.js';

export const extension: ObjectKind<Described<ExtensionOptions>> = {
  name: 'extension',
  declarer: { name: 'extension' },
  options: { version: 'string?' },
  stage: 'beforeTables',
  databaseWide: true,
  // A version is told only where it is not the one that would be installed, so that other servers can follow.
  async read({ query }) {
    const rows = await query<{ name: string; schema: string | null; version: string | null }>(sql`
      select extname::text as name, nullif(nullif(nspname::text, current_schema()), 'pg_catalog') as schema,
        nullif(extversion, (select default_version from pg_available_extensions where name = extname)) as version
      from pg_extension e join pg_namespace n on n.oid = extnamespace where extname <> 'plpgsql' order by e.oid`);
    return rows.map(({ name, schema, version }) => ({ name, schema: schema ?? undefined, options: { version } }));
  },
  async same(found, { name, schema, options: { version } }, { query }) {
    if (schema !== undefined && schema !== (found.schema ?? 'pg_catalog')) return false;
    if (version === undefined) return true;
    return (
      (await query(sql`select 1 from pg_extension where extname = ${name} and extversion = ${version}`)).length > 0
    );
  },
  create: ({ name, schema, options: { version } }, { quote, string }) => [
    clauses(
      `CREATE EXTENSION IF NOT EXISTS ${quote(name)}`,
      schema && `SCHEMA ${quote(schema)}`,
      version && `VERSION ${string(version)}`,
    ),
  ],
  alter: (from, { name, schema, options: { version } }, { quote, string }) => [
    schema !== undefined && schema !== from.schema && `ALTER EXTENSION ${quote(name)} SET SCHEMA ${quote(schema)}`,
    version !== undefined && `ALTER EXTENSION ${quote(name)} UPDATE TO ${string(version)}`,
  ],
  drop: ({ name }, { quote }) => [`DROP EXTENSION ${quote(name)}`],
};

function cannotChange(object: ObjectDescription, what: string): AludelError {
  return new AludelError(
    'UNSUPPORTED',
    `PostgreSQL cannot change ${what} of ${objectLabel(object)}. Declare another, and give the columns that.`,
  );
}

const DOMAINS = `
  select typname as name, format_type(typbasetype, typtypmod) as type,
    (select collname from pg_collation where oid = t.typcollation
      and oid <> (select b.typcollation from pg_type b where b.oid = t.typbasetype)) as collation,
    pg_get_expr(typdefaultbin, 0) as default, nullif(typnotnull, false) as "notNull",
    (select json_object_agg(conname, pg_get_expr(conbin, 0) order by conname) from pg_constraint
      where contypid = t.oid and contype = 'c') as checks,
    obj_description(t.oid, 'pg_type') as comment
  from pg_type t where typnamespace = here and typtype = 'd' and ${standsAlone('pg_type', 't.oid')} order by typname`;

const check = ([name, condition]: [string, string], { quote }: ObjectContext): string =>
  `CONSTRAINT ${quote(name)} CHECK (${condition})`;

export const domain = rehearsed<Described<DomainOptions>>({
  name: 'domain',
  declarer: { name: 'domain' },
  options: {
    type: 'string',
    collation: 'string?',
    default: 'string?',
    notNull: 'boolean?',
    checks: 'object?',
    comment: 'string?',
  },
  stage: 'beforeTables',
  read: (connection, schema) => readObjects(connection, schema, DOMAINS),
  create({ schema, name, options }, context) {
    const target = `DOMAIN ${context.quote(schema, name)}`;
    const create = clauses(
      `CREATE ${target} AS ${options.type}`,
      options.collation && `COLLATE ${context.quote(options.collation)}`,
      options.default && `DEFAULT (${options.default})`,
      options.notNull && 'NOT NULL',
      ...Object.entries(options.checks ?? {}).map((one) => check(one, context)),
    );
    return [create, commentOn(target, options.comment, context)];
  },
  alter({ options: from }, object, context) {
    const to = object.options;
    if (!sameOptions(typeName(from.type), typeName(to.type)) || from.collation !== to.collation) {
      throw cannotChange(object, 'the type or the collation');
    }
    const target = `DOMAIN ${context.quote(object.schema, object.name)}`;
    const onlyIn = (one: typeof to, other: typeof to): [string, string][] =>
      Object.entries(one.checks ?? {}).filter(([name, text]) => other.checks?.[name] !== text);
    const actions = [
      ...onlyIn(from, to).map(([name]) => `DROP CONSTRAINT ${context.quote(name)}`),
      from.default !== to.default && (to.default === undefined ? 'DROP DEFAULT' : `SET DEFAULT ${to.default}`),
      !from.notNull !== !to.notNull && `${to.notNull ? 'SET' : 'DROP'} NOT NULL`,
      ...onlyIn(to, from).map((one) => `ADD ${check(one, context)}`),
    ];
    return [...actions.map((action) => action && `ALTER ${target} ${action}`), commentOn(target, to.comment, context)];
  },
  drop: ({ schema, name }, { quote }) => [`DROP DOMAIN ${quote(schema, name)}`],
});

export interface Worded {
  /** What stands between the parentheses. */
  readonly attributes: string;
  readonly comment?: string;
}

/** A kind that is made by `CREATE word name joint (attributes)`, and so cannot change but for its comment. */
export function wordedKind(
  name: string,
  { word, joint, listing }: Record<'word' | 'joint' | 'listing', string>,
): ObjectKind<Worded> {
  const target = (object: ObjectDescription, { quote }: ObjectContext): string =>
    `${word} ${quote(object.schema, object.name)}`;
  const kind: ObjectKind<Worded> = {
    name,
    options: { attributes: 'string', comment: 'string?' },
    stage: 'beforeTables',
    read: (connection, schema) => readObjects(connection, schema, listing),
    create: (object, context) => [
      clauses(`CREATE ${target(object, context)}`, joint, `(${object.options.attributes})`),
      commentOn(target(object, context), object.options.comment, context),
    ],
    // The server refuses the drop while a column has the type.
    drop: (object, context) => [`DROP ${target(object, context)}`],
  };
  return rehearsed(kind);
}

export const compositeType = wordedKind('compositeType', {
  word: 'TYPE',
  joint: 'AS',
  listing: `
    select typname as name, obj_description(t.oid, 'pg_type') as comment,
      (select coalesce(string_agg(concat(quote_ident(attname), ' ', format_type(atttypid, atttypmod),
          ' COLLATE ' || nullif(attcollation, b.typcollation)::regcollation), ', ' order by attnum), '')
        from pg_attribute join pg_type b on b.oid = atttypid where attrelid = t.typrelid and not attisdropped) as attributes
    from pg_type t join pg_class c on c.oid = typrelid
    where typnamespace = here and relkind = 'c' and ${standsAlone('pg_type', 't.oid')} order by typname`,
});

export const rangeType = wordedKind('rangeType', {
  word: 'TYPE',
  joint: 'AS RANGE',
  listing: `
    select typname as name, obj_description(t.oid, 'pg_type') as comment, concat_ws(', ',
        'subtype = ' || format_type(rngsubtype, null),
        (select 'subtype_opclass = ' || quote_ident(opcname) from pg_opclass where oid = rngsubopc and not opcdefault),
        (select 'collation = ' || rngcollation::regcollation from pg_type b where b.oid = rngsubtype and b.typcollation <> rngcollation),
        'subtype_diff = ' || nullif(rngsubdiff::oid, 0)::regproc,
        'multirange_type_name = ' || (to_jsonb(r) ->> 'rngmultitypid')::oid::regtype) as attributes
    from pg_type t join pg_range r on rngtypid = t.oid
    where typnamespace = here and ${standsAlone('pg_type', 't.oid')} order by typname`,
});

// The column of an ICU locale has had three names. The collation that caseInsensitive() uses comes with its columns.
export const collation = wordedKind('collation', {
  word: 'COLLATION',
  joint: '',
  listing: `
    select collname as name, obj_description(c.oid, 'pg_collation') as comment, concat_ws(', ',
        'provider = ' || case collprovider when 'i' then 'icu' when 'b' then 'builtin' else 'libc' end,
        case collprovider when 'c' then format('lc_collate = %L, lc_ctype = %L', collcollate, collctype)
          else format('locale = %L', coalesce(j ->> 'colllocale', j ->> 'colliculocale', j ->> 'collcollate')) end,
        'rules = ' || quote_literal(j ->> 'collicurules'),
        case when not collisdeterministic then 'deterministic = false' end) as attributes
    from pg_collation c, to_jsonb(c) j
    where collnamespace = here and collname not like 'aludel\\_%' and ${standsAlone('pg_collation', 'c.oid')} order by collname`,
});
