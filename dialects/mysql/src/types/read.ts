// The type that reflection gives a column, where no portable one is exact.
import {
  builderOf,
  tokenizeSql,
  type ColumnDescription,
  type TypeDescription,
  type TypeReaderContext,
} from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import type { ColumnBuilder, TypeCarrier } from '@aludel/plugin-sql/extend';
import { standardStrings } from '../introspect-columns.js';
import { geometry } from './geometry.js';
import { mysqlEnum, mysqlSet } from './members.js';
import { bit, float4, mediumint, tinyint, unsigned, year } from './numbers.js';
import * as strings from './strings.js';
import { asText, declaredAs } from './support.js';
import { datetime, isZeroDate, mysqlTime, mysqlTimestamp, orZeroDate } from './temporal.js';
import { KINDS } from './wkb.js';

type Maker = (...sizes: number[]) => TypeCarrier;

const { mysqlText, mysqlBlob, ...namedAsInSql } = strings;

const MAKERS = new Map<string, Maker>([
  ...Object.entries({ ...namedAsInSql, text: mysqlText, blob: mysqlBlob }),
  ...Object.entries({ tinyint, mediumint, year, bit, float: float4 } as Record<string, Maker>),
  ...Object.entries({ datetime, timestamp: mysqlTimestamp, time: mysqlTime } as Record<string, Maker>),
  ...KINDS.map((kind): [string, Maker] => [kind.toLowerCase(), () => geometry(kind)]),
  ['geometry', () => geometry()],
]);

/** What the portable types are created as. */
const PORTABLE =
  /^(?:smallint|(?:big)?int(?: unsigned)?|double|decimal\(.*\)|varchar\(.*\)|long(?:text|blob)|json|date|(?:date)?time\(6\))$/;

export async function readType(
  column: ColumnDescription,
  context: TypeReaderContext,
): Promise<TypeCarrier | undefined> {
  const { type, default: given } = column;
  const literal = typeof given === 'string' ? given.replace(/^'(.*)'$/s, '$1') : undefined;
  if (type.name === 'boolean') {
    const isNumber = column.generated || (literal !== undefined && /^-?\d+$/.test(literal) && !/^[01]$/.test(literal));
    return isNumber ? tinyint(1) : undefined;
  }
  if (type.sql?.startsWith('set(')) return readSet(column, context);
  if (type.name === 'uuid' && type.sql !== 'uuid') {
    // uuid() writes and seeks lower case, which finds other programs' capitals only where case is ignored.
    return type.collation ? strings.char(36).collate({ mysql: type.collation }) : undefined;
  }
  const found = PORTABLE.test(type.sql ?? '') ? undefined : ownType(type);
  if (type.name === 'date' || type.name === 'timestamp') {
    return isZeroDate(literal) ? orZeroDate(found ?? builderOf(type, 'mysql')) : found;
  }
  const isText = found && ['varchar', 'text', 'enum'].includes(found.spec.type.name);
  if (!isText) return found;
  const builder = found as ColumnBuilder;
  return (type.caseInsensitive ? builder.caseInsensitive() : builder).collate({
    mysql: await collationOf(column, context),
  });
}

function ownType(type: TypeDescription): TypeCarrier | undefined {
  const { sql: spelt = '', values = [] } = type;
  if (spelt.startsWith('enum(')) return mysqlEnum(values);
  const [, name = '', sizes, sign] = /^(\w+)(?:\(([1-9]\d*(?:,\d+)?)\))?( unsigned)?$/.exec(spelt) ?? [];
  const portable =
    type.name === 'native' ? undefined : builderOf({ ...type, caseInsensitive: false, collation: undefined }, 'mysql');
  const own = MAKERS.get(name)?.(...(sizes?.split(',').map(Number) ?? []));
  if (!sign) return own ?? (portable && declaredAs(spelt, portable));
  const signed = own ?? builderOf(name === 'smallint' ? { name } : type, 'mysql');
  if (name === 'double' && sizes) return declaredAs(spelt, signed);
  return unsigned(signed as ColumnBuilder);
}

async function readSet(column: ColumnDescription, context: TypeReaderContext): Promise<TypeCarrier | undefined> {
  const tokens = tokenizeSql(standardStrings(column.type.sql ?? ''));
  const members = tokens.flatMap(({ kind, value }) => (kind === 'string' ? value : []));
  // With an empty member, the text of a set does not tell what is in it.
  return members.includes('') ? undefined : mysqlSet(members, { collation: await collationOf(column, context) });
}

/** Unlike a portable text, such a column would otherwise be created with its table's collation. */
async function collationOf(
  { name, type }: ColumnDescription,
  { table, connection }: TypeReaderContext,
): Promise<string> {
  if (type.collation) return type.collation;
  const [row] = await connection.query<{ name: unknown }>(sql`
    select collation_name as name from information_schema.columns
    where table_schema = ${table.schema ?? sql`database()`} and table_name = ${table.name} and column_name = ${name}`);
  return asText(row?.name ?? 'binary');
}
