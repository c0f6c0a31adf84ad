// The queries of `pg_catalog`, each for all tables of one schema. Columns that old servers lack are read as JSON.
import type { TableName } from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';

export type Fragment = ReturnType<typeof sql>;
type Schema = string | undefined;

export interface TableRow {
  name: string;
  unlogged: boolean;
  comment: string | null;
  tablespace: string | null;
  method: string | null;
  partition_by: string | null;
  parents: { name: string; schema: string | null }[] | null;
  parameters: string[] | null;
  replica_identity: string;
}

export type Counter = Record<'start' | 'increment' | 'minValue' | 'maxValue' | 'cache' | 'type', string> & {
  cycle: boolean;
};

export interface ColumnRow {
  table: string;
  name: string;
  type: string;
  nullable: boolean;
  identity: '' | 'a' | 'd';
  computed: '' | 's' | 'v';
  expression: string | null;
  collation: string | null;
  labels: string[] | null;
  sequence: (TableName & { owned: boolean; regclass: string }) | null;
  /** The sequence that the column owns. */
  counter: Counter | null;
  counter_name: string | null;
  comment: string | null;
  storage: string;
  usual_storage: string;
  compression: string | null;
  statistics: number | null;
  parameters: string[] | null;
}

export interface ConstraintRow {
  table: string;
  name: string;
  kind: string;
  columns: string[];
  target: TableName;
  target_columns: string[];
  on_delete: string;
  on_delete_columns: string[];
  on_update: string;
  deferrable: 'deferred' | 'immediate' | null;
  condition: string;
  operators: string[];
  comment: string | null;
  valid: boolean;
  enforced: boolean | null;
  period: boolean | null;
  no_inherit: boolean;
  match_full: boolean;
}

export interface PartRow {
  column: string | null;
  expression: string;
  descending: boolean;
  nulls_first: boolean;
  operator_class: string;
  usual_class: boolean;
  class_parameters: string[] | null;
  collation: string | null;
  usual_collation: boolean;
}

export interface IndexRow {
  table: string;
  name: string;
  unique: boolean;
  method: string;
  predicate: string | null;
  parts: PartRow[];
  include: string[];
  nulls_not_distinct: boolean | null;
  parameters: string[] | null;
  tablespace: string | null;
  comment: string | null;
  cluster: boolean;
  replica_identity: boolean;
  invalid: boolean;
}

export const namespace = (schema: Schema): Fragment =>
  sql`(select oid from pg_namespace where nspname = ${schema === undefined ? sql`current_schema()` : sql`${schema}::text`})`;

const HAS_COLUMNS = sql`exists (select from pg_attribute where attrelid = t.oid and attnum > 0 and not attisdropped)`;

/** Partitions and the tables of extensions belong to something else, and a table without columns cannot be declared. */
export const tablesOf = (schema: Schema, kinds: Fragment = sql`'r', 'p'`): Fragment => sql`(
  select oid, relname, relpersistence, reltablespace, relam, reloptions, reltoastrelid, relreplident from pg_class t
  where relnamespace = ${namespace(schema)} and relkind in (${kinds}) and not relispartition and ${HAS_COLUMNS}
    and not exists (select from pg_depend where classid = 'pg_class'::regclass and objid = t.oid and deptype = 'e'))`;

const columnNames = (table: Fragment, numbers: Fragment): Fragment => sql`array(
  select attname from unnest(${numbers}) with ordinality u(number, position)
  join pg_attribute on attrelid = ${table} and attnum = u.number order by u.position)`;

export const tablesQuery = (schema: Schema): Fragment => sql`
  select relname as name, relpersistence = 'u' as unlogged, obj_description(t.oid, 'pg_class') as comment,
    (select spcname from pg_tablespace where oid = reltablespace) as tablespace,
    (select amname from pg_am where oid = relam and amname <> 'heap') as method, pg_get_partkeydef(t.oid) as partition_by,
    (select json_agg(json_build_object('name', p.relname, 'schema', nullif(nspname, current_schema())) order by inhseqno)
      from pg_inherits join pg_class p on p.oid = inhparent join pg_namespace n on n.oid = p.relnamespace
      where inhrelid = t.oid) as parents,
    reloptions || array(select 'toast.' || unnest(o.reloptions) from pg_class o where o.oid = t.reltoastrelid) as parameters,
    relreplident as replica_identity
  from ${tablesOf(schema)} t order by relname`;

export const columnsQuery = (schema: Schema, kinds?: Fragment): Fragment => sql`
  select t.relname as table, attname as name, format_type(atttypid, atttypmod) as type, not attnotnull as nullable,
    attidentity as identity, attgenerated as computed, pg_get_expr(adbin, adrelid) as expression,
    (select collname from pg_collation where oid = attcollation and collname <> 'default') as collation,
    (select json_agg(enumlabel order by enumsortorder) from pg_enum where enumtypid = atttypid) as labels,
    (select json_build_object('name', s.relname, 'schema', n.nspname, 'regclass', s.oid::regclass::text, 'owned', exists (
        select from pg_depend where classid = 'pg_class'::regclass and objid = s.oid and deptype = 'a'))
      from pg_depend p join pg_class s on s.oid = p.refobjid and s.relkind = 'S'
      join pg_namespace n on n.oid = s.relnamespace
      where p.classid = 'pg_attrdef'::regclass and p.objid = d.oid limit 1) as sequence,
    (select json_build_object('start', seqstart::text, 'increment', seqincrement::text, 'minValue', seqmin::text,
        'maxValue', seqmax::text, 'cache', seqcache::text, 'cycle', seqcycle, 'type', seqtypid::regtype::text)
      from pg_depend p join pg_sequence on seqrelid = p.objid
      where p.classid = 'pg_class'::regclass and p.refclassid = 'pg_class'::regclass and p.refobjid = t.oid
        and p.refobjsubid = attnum and p.deptype in ('a', 'i') limit 1) as counter,
    (select s.relname from pg_depend p join pg_class s on s.oid = p.objid and s.relkind = 'S'
      where p.classid = 'pg_class'::regclass and p.refclassid = 'pg_class'::regclass and p.refobjid = t.oid
        and p.refobjsubid = attnum and p.deptype in ('a', 'i') limit 1) as counter_name,
    col_description(t.oid, attnum) as comment, attstorage as storage,
    (select typstorage from pg_type where oid = atttypid) as usual_storage,
    to_jsonb(a) ->> 'attcompression' as compression, nullif(attstattarget, -1) as statistics, attoptions as parameters
  from ${tablesOf(schema, kinds)} t join pg_attribute a on attrelid = t.oid and attnum > 0 and not attisdropped
  left join pg_attrdef d on adrelid = t.oid and adnum = attnum order by attnum`;

const SET_ON_DELETE = sql`translate(newer ->> 'confdelsetcols', '[]', '{}')::smallint[]`;

export const constraintsQuery = (schema: Schema): Fragment => sql`
  select t.relname as table, conname as name, contype as kind, ${columnNames(sql`conrelid`, sql`conkey`)} as columns,
    json_build_object('name', f.relname, 'schema', n.nspname) as target,
    ${columnNames(sql`confrelid`, sql`confkey`)} as target_columns, confdeltype as on_delete,
    ${columnNames(sql`conrelid`, SET_ON_DELETE)} as on_delete_columns,
    confupdtype as on_update, case when condeferred then 'deferred' when condeferrable then 'immediate' end as deferrable,
    pg_get_expr(conbin, conrelid, true) as condition,
    array(select oprname from unnest(conexclop) with ordinality u(id, position)
      join pg_operator o on o.oid = u.id order by u.position) as operators,
    obj_description(k.oid, 'pg_constraint') as comment, convalidated as valid, newer -> 'conenforced' as enforced,
    newer -> 'conperiod' as period, connoinherit as no_inherit, confmatchtype = 'f' as match_full
  from ${tablesOf(schema)} t join pg_constraint k on conrelid = t.oid and conparentid = 0 cross join to_jsonb(k) newer
  left join pg_class f on f.oid = confrelid left join pg_namespace n on n.oid = f.relnamespace order by conname`;

/** With the indexes of keys and of exclusion constraints, which have their constraints' names. */
export const indexesQuery = (schema: Schema): Fragment => sql`
  select t.relname as table, i.relname as name, indisunique as unique, amname as method,
    pg_get_expr(indpred, indrelid, true) as predicate,
    (select json_agg(json_build_object(
        'column', a.attname, 'expression', pg_get_indexdef(indexrelid, n, true),
        'descending', (indoption[n - 1] & 1) = 1, 'nulls_first', (indoption[n - 1] & 2) = 2,
        'operator_class', case when pg_opclass_is_visible(c.oid) then '' else c.opcnamespace::regnamespace || '.' end || opcname,
        'usual_class', opcdefault and strpos(definition, ' ' || opcname) = 0,
        'class_parameters', (select attoptions from pg_attribute where attrelid = indexrelid and attnum = n),
        'collation', (select collname from pg_collation where oid = indcollation[n - 1]),
        'usual_collation', coalesce(a.attcollation = indcollation[n - 1], indcollation[n - 1] = 100 or definition !~ ' COLLATE ')
      ) order by n)
      from generate_series(1, indnkeyatts) n join pg_opclass c on c.oid = indclass[n - 1]
      left join pg_attribute a on a.attrelid = t.oid and a.attnum = indkey[n - 1]) as parts,
    ${columnNames(sql`t.oid`, sql`(indkey::smallint[])[indnkeyatts:]`)} as include,
    to_jsonb(x) -> 'indnullsnotdistinct' as nulls_not_distinct, i.reloptions as parameters,
    (select spcname from pg_tablespace where oid = i.reltablespace) as tablespace,
    obj_description(i.oid, 'pg_class') as comment, indisclustered as cluster, indisreplident as replica_identity,
    not indisvalid and i.relkind = 'i' as invalid
  from ${tablesOf(schema)} t join pg_index x on indrelid = t.oid join pg_class i on i.oid = indexrelid
  join pg_am m on m.oid = i.relam cross join pg_get_indexdef(indexrelid) definition
  order by i.relname`;

/** What no description and no kind of object stands for. Some of it belongs to the whole database. */
export const undescribedQuery = (schema: Schema): Fragment => sql`
  select pg_describe_object(catalog, id, 0) as name from (
    select tableoid as catalog, oid as id, relnamespace as home from pg_class t
      where relkind = 'f' or (relkind = 'r' and not ${HAS_COLUMNS})
    union all select tableoid, oid, oprnamespace from pg_operator
    union all select tableoid, oid, opcnamespace from pg_opclass
    union all select tableoid, oid, typnamespace from pg_type where typtype = 'b' and typcategory <> 'A'
    union all select tableoid, oid, null from pg_cast where oid >= 16384
    union all select tableoid, oid, null from pg_event_trigger
    union all select tableoid, oid, null from pg_foreign_server
    union all select tableoid, oid, null from pg_publication) found
  where coalesce(home = ${namespace(schema)}, ${schema === undefined}::boolean)
    and not exists (select from pg_depend where classid = catalog and objid = id and deptype in ('e', 'i'))
  order by name`;
