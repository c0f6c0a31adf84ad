// The type that reflection gives a column, where no portable one is exact.
import {
  builderOf,
  mentions,
  type ColumnDescription,
  type TypeDescription,
  type TypeReaderContext,
} from '@aludel/plugin-schema/extend';
import { decimal, sql, text } from '@aludel/plugin-sql';
import type { TypeCarrier } from '@aludel/plugin-sql/extend';
import { textJson } from '../text-json.js';
import { array } from './array.js';
import { interval, type IntervalOptions } from './interval.js';
import { pgDomain, pgEnum } from './named.js';
import { cidr, inet } from './network.js';
import { daterange, int4range, int8range, numrange, tsrange, tstzrange } from './range.js';
import { char, citext, declaredAs, real } from './scalars.js';
import { orInfinity, timestampWithoutZone, timestampWithZone } from './temporal.js';
import { tsvector } from './tsvector.js';

const BY_NAME = new Map<string, () => TypeCarrier>([
  ...Object.entries({ real, citext, inet, cidr, tsvector, json: textJson }),
  ...Object.entries({ int4range, int8range, numrange, daterange, tsrange, tstzrange }),
]);

/** Their values are those of a portable type, which would be created as something else. */
const ONLY_RESPELT = /^(?:character varying|time\(\d\) without time zone)$/;

interface Context extends TypeReaderContext {
  /** The portable type that is nearest to one that the catalog names. */
  readonly describe: (spelt: string) => TypeDescription;
}

export async function readType(column: ColumnDescription, context: Context): Promise<TypeCarrier | undefined> {
  const { name, sql: spelt = '' } = column.type;
  if (spelt.endsWith('[]')) return readArray(column, context);
  const found = builtIn(column) ?? (name === 'enum' || name === 'native' ? await named(column, context) : undefined);
  if ((name !== 'date' && name !== 'timestamp') || !namesInfinity(column, context)) return found;
  return orInfinity(found ?? builderOf(column.type, 'postgres'));
}

function builtIn({ type }: ColumnDescription): TypeCarrier | undefined {
  const { sql: spelt = '' } = type;
  const size = /\((\d+)\)/.exec(spelt)?.[1];
  const precision = size === undefined ? undefined : Number(size);
  const bare = spelt.replace(/\(\d+\)/, '');
  if (bare === 'character' && precision) return char(precision);
  if (bare === 'timestamp without time zone') return timestampWithoutZone({ precision });
  if (bare === 'timestamp with time zone' && size) return timestampWithZone({ precision });
  if (/^interval(?: |$)/.test(bare)) {
    return interval({ fields: (bare.slice('interval '.length) || undefined) as IntervalOptions['fields'], precision });
  }
  if (ONLY_RESPELT.test(spelt)) return declaredAs(spelt, builderOf({ name: type.name }, 'postgres'));
  if (type.name === 'native' && spelt.startsWith('numeric(')) return declaredAs(spelt, decimal());
  return BY_NAME.get(spelt)?.();
}

function namesInfinity({ name, default: given }: ColumnDescription, { table }: TypeReaderContext): boolean {
  const conditions = [...table.checks.map(({ condition }) => condition), ...table.indexes.map(({ where }) => where)];
  const hasInfinity = (one: unknown): one is string => typeof one === 'string' && /'-?infinity'/.test(one);
  return hasInfinity(given) || conditions.some((one) => hasInfinity(one) && mentions(one, name));
}

/** The type of an array's elements, or of a domain's values. */
async function readInner(column: ColumnDescription, spelt: string, { read, describe }: Context): Promise<TypeCarrier> {
  const type = describe(spelt);
  return (await read({ ...column, type })) ?? builderOf(type, 'postgres');
}

async function readArray(column: ColumnDescription, context: Context): Promise<TypeCarrier | undefined> {
  const element = column.type.sql?.slice(0, -'[]'.length) ?? '';
  // Boxes have another delimiter than the comma, and stay text.
  if (element === 'box') return undefined;
  const { table, connection } = context;
  const [row] = await connection.query<{ dimensions: number }>(sql`
    select attndims as dimensions from pg_attribute join pg_class c on c.oid = attrelid
    join pg_namespace n on n.oid = relnamespace
    where nspname = coalesce(${table.schema ?? null}::text, current_schema())
      and relname = ${table.name} and attname = ${column.name}`);
  const inner = await readInner(column, element, context);
  // An element that nothing is known of is its text.
  let type: TypeCarrier = array(inner.spec.type.custom ? declaredAs(element, text()) : inner);
  for (let dimension = 1; dimension < (row?.dimensions ?? 1); dimension++) type = array(type);
  return type;
}

interface NamedType {
  name: string;
  /** Null for the connection's default schema. */
  schema: string | null;
  labels: string | null;
  base: string | null;
  comment: string | null;
}

async function named(column: ColumnDescription, context: Context): Promise<TypeCarrier | undefined> {
  const [row] = await context.connection.query<NamedType>(sql`
    select typname::text as name, nullif(nspname, current_schema())::text as schema,
      (select json_agg(enumlabel order by enumsortorder)::text from pg_enum where enumtypid = t.oid) as labels,
      case when typtype = 'd' then format_type(typbasetype, typtypmod) end as base,
      obj_description(t.oid, 'pg_type') as comment
    from pg_type t join pg_namespace n on n.oid = typnamespace where t.oid = to_regtype(${column.type.sql})`);
  if (!row) return undefined;
  const schema = row.schema ?? undefined;
  if (row.labels) {
    return pgEnum(row.name, JSON.parse(row.labels) as string[], { schema, comment: row.comment ?? undefined });
  }
  if (row.base === null) return undefined;
  const base = await readInner(column, row.base, context);
  // A type that nothing is known of is carried by the domain's name alone.
  return base.spec.type.custom ? undefined : pgDomain(row.name, base, { schema });
}
