// A database may round, cut or bend a value to fit its column's new type. So the values are checked first.
import { AludelError } from '@aludel/kernel';
import {
  and,
  cast,
  charLength,
  float,
  lower,
  not,
  or,
  sql,
  text,
  type Condition,
  type Expression,
} from '@aludel/plugin-sql';
import type { SchemaChange } from '../changes.js';
import { familyOf } from '../column-form.js';
import { builderOf } from '../column-type.js';
import type { SchemaConnection } from '../connection.js';
import type { TypeDescription } from '../description.js';
import type { DdlDialect } from './dialect.js';

const INTEGERS = ['smallint', 'integer', 'bigint'];
const NUMBERS = [...INTEGERS, 'decimal', 'float'];
const TEXTS = ['varchar', 'text', 'enum'];
const UUID_SHAPE = '________-____-____-____-____________';

/** How many digits after the point the database keeps of a type. */
function placesOf(type: TypeDescription, ddl: DdlDialect): number {
  if (type.name !== 'decimal') return INTEGERS.includes(type.name) ? 0 : Infinity;
  if (type.precision !== undefined) return type.scale ?? 0;
  return Number(/,\s*(\d+)\)/.exec(ddl.columnType(type))?.[1] ?? Infinity);
}

function hasDigitAfter(value: Expression<string>, places: number): Condition {
  const fraction = or(...Array.from('123456789', (digit) => value.like(`%.${'_'.repeat(places)}%${digit}%`)));
  return or(fraction, lower(value).like('%e-%'));
}

function isNoUuid(value: Expression<string>): Condition {
  const rest = Array.from('0123456789abcdef').reduce<Expression<string>>(
    (left, digit) => sql`REPLACE(${left}, ${sql.raw(`'${digit}'`)}, '')`.typed(text()),
    lower(value),
  );
  return or(not(value.like(UUID_SHAPE)), rest.ne('----'));
}

interface Retype {
  readonly column: string;
  readonly from: TypeDescription;
  readonly to: TypeDescription;
  readonly dialect: string;
  readonly ddl: DdlDialect;
}

const keepsUuidsAsText = (ddl: DdlDialect): boolean => /char|text/i.test(ddl.columnType({ name: 'uuid' }));

/** What holds for a value that the change would alter. The database itself refuses one that it cannot convert. */
function wouldAlter({ column, from, to, dialect, ddl }: Retype): Condition | undefined {
  const [isText, isNumber] = [TEXTS.includes(from.name), NUMBERS.includes(from.name)];
  if (!isText && !isNumber) return undefined;
  const source = isText ? text() : builderOf(from, dialect);
  const value = sql`${sql.identifier(column)}`.typed(source);
  const asText = (): Expression<string> => cast(value, text()) as Expression<string>;
  if (to.name === 'boolean') return isNumber ? sql`${cast(value, float())} NOT IN (0, 1)` : undefined;
  if (to.name === 'uuid') return isText && keepsUuidsAsText(ddl) ? isNoUuid(sql`${value}`.typed(text())) : undefined;
  if (to.name === 'varchar' && isText) {
    // Spaces at the end would be cut without a word.
    return (from.length ?? Infinity) > to.length! ? charLength(asText()).gt(to.length!) : undefined;
  }
  if (!NUMBERS.includes(to.name) || (from.name === 'float' && to.name === 'float')) return undefined;
  const comesBack = (): Condition => cast(cast(value, builderOf(to, dialect)), source).ne(value as never);
  if (to.name === 'float') return from.name === 'bigint' || from.name === 'decimal' ? comesBack() : undefined;
  // A float of single precision shows further digits when it is compared as it is.
  if (from.name === 'float')
    return and(comesBack(), cast(cast(value, builderOf(to, dialect)), float()).ne(cast(asText(), float())));
  const places = placesOf(to, ddl);
  return places < placesOf(from, ddl) ? hasDigitAfter(asText(), places) : undefined;
}

function isRetyped({ from, to }: SchemaChange<'alterColumn'>, ddl: DdlDialect): boolean {
  const [before, after] = [from, to].map(({ type }) => (type.sql ?? ddl.columnType(type)).toLowerCase());
  return before !== after;
}

/** Throws if a column's new type would alter one of its values. Uuids that are kept as text are put in lower case. */
export async function prepareValues(
  change: SchemaChange<'alterColumn'>,
  connection: SchemaConnection,
  { dialect, ddl }: Pick<Retype, 'dialect' | 'ddl'>,
): Promise<void> {
  const { table, to: column } = change;
  const [from, to] = [familyOf(change.from.type), familyOf(column.type)];
  const target = table.schema === undefined ? sql.identifier(table.name) : sql.identifier(table.schema, table.name);
  const conditions = connection.offline
    ? []
    : [
        wouldAlter({ column: column.name, from, to, dialect, ddl }),
        isRetyped(change, ddl)
          ? ddl.isAlteredBy?.(sql.identifier(column.name), change.from.type, column.type)
          : undefined,
      ];
  for (const altered of conditions) {
    if (!altered) continue;
    const [row] = await connection.query(sql`SELECT COUNT(*) AS found FROM ${target} WHERE ${altered}`);
    const count = Number(Object.values(row ?? {})[0] ?? 0);
    if (count > 0) {
      throw new AludelError(
        'INVALID_VALUE',
        `A value of "${table.name}.${column.name}" does not fit its new type, in ${count} of the rows. Correct the rows first.`,
      );
    }
  }
  if (to.name !== 'uuid' || !TEXTS.includes(from.name) || !keepsUuidsAsText(ddl)) return;
  // REPLACE minds case where = may not.
  const value = sql.identifier(column.name);
  const differs = charLength(sql`REPLACE(${value}, LOWER(${value}), '')`.typed(text())).gt(0);
  await connection.execute(sql`UPDATE ${target} SET ${value} = LOWER(${value}) WHERE ${differs}`);
}
