import type { ObjectIndex } from '@aludel/plugin-schema';
import type { ObjectContext, ReflectedObject, SchemaConnection, TableName } from '@aludel/plugin-schema/extend';
import { splitClauses } from '@aludel/plugin-schema/internal';
import { sql } from '@aludel/plugin-sql';

/**
 * Runs a query in which `here` is the OID of the schema. Its column `name` names each object, and the others are
 * its options.
 */
export async function readObjects<Options>(
  { query }: SchemaConnection,
  schema: string | undefined,
  select: string,
): Promise<{ name: string; options: Options }[]> {
  const [row] = await query<{ json: string }>(sql`
    select coalesce(json_agg(found), '[]')::text as json
    from (select oid as here from pg_namespace where nspname = coalesce(${schema ?? null}::text, current_schema())) place,
    lateral (${sql.raw(select)}) found`);
  const rows = JSON.parse(row?.json ?? '[]') as ReflectedObject[];
  return rows.map(({ name, ...options }) => ({ name, options: options as Options }));
}

/** What an extension made, or the server beside another object, belongs to that. */
export const standsAlone = (catalog: string, oid: string): string =>
  `not exists (select from pg_depend where classid = '${catalog}'::regclass and objid = ${oid} and objsubid = 0 and deptype in ('e', 'i'))`;

/** The indexes of a relation that neither a constraint nor a parent's index owns, for {@link withIndexes}. */
export const ownIndexes = (relation: string): string => `(
  select json_agg(json_build_object('name', i.relname, 'on', pg_get_indexdef(i.oid), 'unique', indisunique) order by i.relname)
  from pg_index join pg_class i on i.oid = indexrelid where indrelid = ${relation} and not i.relispartition
    and not exists (select from pg_constraint where conindid = i.oid and conrelid = indrelid and contype in ('p', 'u', 'x')))`;

export function withIndexes<Options extends { readonly indexes?: readonly ObjectIndex[] }>(found: {
  name: string;
  options: Options;
}): { name: string; options: Options } {
  const indexes = found.options.indexes?.map(({ name, on, unique }) => {
    return { name, on: `USING ${splitClauses(on, ['using']).using}`, ...(unique && { unique }) };
  });
  return { ...found, options: { ...found.options, indexes } };
}

export function createIndex(relation: TableName, { name, on, unique }: ObjectIndex, { quote }: ObjectContext): string {
  return `CREATE ${unique ? 'UNIQUE ' : ''}INDEX ${quote(name)} ON ${quote(relation.schema, relation.name)} ${on}`;
}

/** The statement that gives an object, such as `VIEW "v"`, its comment. */
export function commentOn(target: string, comment: string | undefined, { string }: ObjectContext): string | undefined {
  return comment === undefined ? undefined : `COMMENT ON ${target} IS ${string(comment)}`;
}

/** A string literal that leaves its text as it is. */
export function dollarQuoted(text: string): string {
  let tag = '$$';
  for (let count = 1; `${text}${tag}`.indexOf(tag) < text.length; count++) tag = `$q${count}$`;
  return `${tag}${text}${tag}`;
}
