// Types for columns that other programs write.
import { AludelError } from '@aludel/kernel';
import { boolean, time, timestamp, uuid } from '@aludel/plugin-sql';
import {
  checkPlainOptions,
  defineType,
  formatTimestamp,
  isColumnBuilder,
  withSpecialDates,
  type Codec,
  type ColumnBuilder,
  type SqlType,
  type TypeCarrier,
  type TypeDefinition,
  type TypeSource,
} from '@aludel/plugin-sql/extend';
import { isZeroDate, spellingOf, unreadable, type Spelling, type SpeltType } from '../spellings.js';

const MODULE = '@aludel/dialect-sqlite';

/** The options of a type that is stored in another program's spelling. */
export interface SpellingOptions {
  /**
   * Promises that every row has this spelling. Values are then compared as they are stored, so that an index serves,
   * and a row with another spelling cannot be read. Otherwise any spelling is read and found, by a scan.
   */
  readonly uniform?: boolean;
}

/** The arguments of the SQL functions that convert a type's values. */
const argumentsOf = new WeakMap<TypeDefinition, string>();

function spellingIn({ definition }: SqlType): string | undefined {
  return definition && (argumentsOf.get(definition) ?? spellingIn(definition.base));
}

/** Comparisons of stored values are right for both. */
function uniformCodec(base: Codec, spelling: Spelling, name: string): Codec {
  return {
    encode(value) {
      const own = base.encode?.(value);
      if (spelling.holds?.(own as string) ?? true) return spelling.write(own);
      // No row has such a value, and it is never written. This sorts just after the last one that is earlier.
      return `${String(spelling.write(withinWidth(own as string, spelling)))}~`;
    },
    decode(stored) {
      const own = spelling.read(stored);
      const usual = spelling.write(own);
      const isSame = typeof usual === 'number' || String(usual) === String(stored);
      if (isSame && (spelling.holds?.(own as string) ?? true)) return base.decode ? base.decode(own) : own;
      throw unreadable(`spelt ${name}, which its uniform type promises`);
    },
  };
}

/** The timestamp with as few of its last digits made zero as lets the spelling hold it. */
function withinWidth(own: string, spelling: Spelling): string {
  let shorter = own;
  while (spelling.holds?.(shorter) === false) {
    shorter = shorter.includes('.') ? shorter.replace(/\.?0*\d$/, '') : shorter.replace(/[1-9](?=[0:]*$)/, '0');
  }
  return shorter;
}

function spelt<T>(
  base: TypeCarrier<T>,
  name: string,
  source: TypeSource,
  options: SpellingOptions,
): ColumnBuilder<T, never> {
  const type = base.spec.type.name as SpeltType;
  const spelling = typeof name === 'string' ? spellingOf(type, name) : undefined;
  if (!spelling)
    throw new AludelError('INVALID_ARGUMENT', `${source.name}() does not know the spelling "${String(name)}".`);
  const { uniform = false } = options;
  if (typeof uniform !== 'boolean' || (uniform && name === 'julian')) {
    throw new AludelError(
      'INVALID_OPTION',
      `"uniform" of ${source.name}() is true or false, and false for Julian days.`,
    );
  }
  const args = `'${type}', '${name.replaceAll("'", "''")}'`;
  const codec = (own: Codec): Codec => ({
    ...own,
    encode: (value) => spelling.write(own.encode?.(value)),
    decode: (stored) => (own.decode ? own.decode(spelling.read(stored)) : spelling.read(stored)),
    ...(uniform && uniformCodec(own, spelling, name)),
    compared: (sql, other) => (uniform && spellingIn(other) === args ? sql : `aludel_read(${sql}, ${args})`),
    assign: (sql) => `aludel_spell(${sql}, ${args})`,
  });
  const builder = defineType<T>({
    name: uniform && spelling.holds ? `${type} as ${name}` : type,
    base,
    ...(uniform && spelling.holds && { fits: (value) => spelling.holds?.(formatTimestamp(value as Date)) === true }),
    source: { ...source, args: [...(source.args ?? []), ...(Object.keys(options).length > 0 ? [options] : [])] },
    dialects: { sqlite: { codec } },
  });
  argumentsOf.set(builder.spec.type.definition as TypeDefinition, args);
  return builder;
}

/** A count since 1970, Julian days, or a pattern such as `YYYY-MM-DDTHH:MM:SS.sssZ`. */
export type TimestampSpelling = 'seconds' | 'milliseconds' | 'microseconds' | 'julian' | `YYYY-MM-DD${string}`;

/**
 * A timestamp that is stored as another program stores it. On other databases it is `timestamp()`.
 *
 * @example
 * timestampAs('milliseconds');
 */
export function timestampAs(
  spelling: TimestampSpelling,
  options?: SpellingOptions & { readonly mode?: 'date' },
): ColumnBuilder<Date, never>;
export function timestampAs(
  spelling: TimestampSpelling,
  options: SpellingOptions & { readonly mode: 'string' },
): ColumnBuilder<string, never>;
export function timestampAs(
  spelling: TimestampSpelling,
  options: SpellingOptions & { readonly mode?: string } = {},
): ColumnBuilder<unknown, never> {
  checkPlainOptions(options, ['uniform', 'mode'], 'timestampAs()');
  const base = timestamp({ mode: options.mode as 'string' });
  return spelt(base, spelling, { module: MODULE, name: 'timestampAs', args: [spelling] }, options);
}

/** A time that is stored by a pattern, with up to nine `s`. @example timeAs('HH:MM') */
export function timeAs(pattern: `HH:MM${string}`): ColumnBuilder<string, never> {
  return spelt(time(), pattern, { module: MODULE, name: 'timeAs', args: [pattern] }, {});
}

/** A boolean that is stored as these two texts or whole numbers. @example booleanAs('t', 'f') */
export function booleanAs(whenTrue: string | number, whenFalse: string | number): ColumnBuilder<boolean, never> {
  const args = [whenTrue, whenFalse];
  if (!args.every((one) => typeof one === 'string' || Number.isSafeInteger(one)) || `${whenTrue}` === `${whenFalse}`) {
    throw new AludelError('INVALID_ARGUMENT', 'booleanAs() takes two different strings or whole numbers.');
  }
  return spelt(boolean(), JSON.stringify(args), { module: MODULE, name: 'booleanAs', args }, {});
}

/** A UUID that is stored in a case, and with `hex` without hyphens. @example uuidAs('upper', { uniform: true }) */
export function uuidAs(
  spelling: 'upper' | 'lower' | 'upper hex' | 'lower hex',
  options: SpellingOptions = {},
): ColumnBuilder<string, never> {
  checkPlainOptions(options, ['uniform'], 'uuidAs()');
  return spelt(uuid(), spelling, { module: MODULE, name: 'uuidAs', args: [spelling] }, options);
}

/**
 * A date or timestamp type that also has the zero date of a table that came from MySQL, as a string.
 *
 * @example
 * orZeroDate(timestamp()).serverDefault('0000-00-00 00:00:00');
 */
export function orZeroDate<T>(type: TypeCarrier<T>): ColumnBuilder<T | `0000-00-00${string}`, never> {
  return withSpecialDates(type, {
    dialect: 'sqlite',
    isSpecial: isZeroDate,
    expects: 'a zero date such as "0000-00-00"',
    source: { module: MODULE, name: 'orZeroDate' },
  });
}

/** How SQLite converts what is stored in a column with this name for its type. */
export function affinityOf(name: string): 'integer' | 'text' | 'blob' | 'real' | 'numeric' {
  if (/int/i.test(name)) return 'integer';
  if (/char|clob|text/i.test(name)) return 'text';
  if (/blob|^$/i.test(name)) return 'blob';
  return /real|floa|doub/i.test(name) ? 'real' : 'numeric';
}

/** Such a column keeps a whole number of 64 bits, or else a double. */
function survivesAsNumber(decimal: string): boolean {
  const digits = decimal.replace(/\D/g, '').replace(/^0+|0+$/g, '');
  return digits.length <= 15 || /^-?\d{1,18}$/.test(decimal) || String(Number(decimal)) === decimal;
}

/** Such a column turns a text that looks like a number into one, so that `007` would come back as `7`. */
function survivesAsText(text: string): boolean {
  const isNumber = /^[ \t-\r]*[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?[ \t-\r]*$/i.test(text);
  return (
    !isNumber || (text.length <= 15 && !text.includes('e') && String(Number(text)) === text && !/^-?0\.0000/.test(text))
  );
}

/** For a column that may hold a text as a number. */
const numbersAsText = (own: Codec): Codec => ({
  ...own,
  decode(stored) {
    const text = typeof stored === 'number' || typeof stored === 'bigint' ? String(stored) : stored;
    return own.decode ? own.decode(text) : text;
  },
  compared: (sql, other) => own.compared?.(`CAST(${sql} AS TEXT)`, other) ?? `CAST(${sql} AS TEXT)`,
});

/** Arithmetic leaves a REAL with digits beyond the scale. It is read without them, and so must be found without them. */
const withoutDrift =
  (scale: number) =>
  (own: Codec): Codec => ({ ...own, compared: (sql) => `aludel_decimal_read(${sql}, ${scale})` });

/**
 * A type whose column has another name for it in the table's definition, and so perhaps another affinity.
 *
 * @example
 * declaredAs('NUMERIC(10,2)', decimal(10, 2));
 */
export function declaredAs<T, Flags extends string>(
  name: string,
  type: ColumnBuilder<T, Flags>,
): ColumnBuilder<T, Flags> {
  if (!isColumnBuilder(type) || Object.keys(type.spec).length > 1) {
    throw new AludelError('INVALID_ARGUMENT', "declaredAs() takes a name and a bare type, as in ('INT8', bigint()).");
  }
  const base = type.spec.type as SqlType<T>;
  const makesNumbers = !['text', 'blob'].includes(affinityOf(name));
  const isText = makesNumbers && (base.name === 'text' || base.name === 'varchar');
  const survives = isText ? survivesAsText : makesNumbers && base.name === 'decimal' && survivesAsNumber;
  const scale = makesNumbers && base.name === 'decimal' && base.precision !== undefined ? base.scale : undefined;
  const codec = isText ? numbersAsText : scale ? withoutDrift(scale) : undefined;
  return defineType<T>({
    name: base.definition?.name ?? base.name,
    base: type,
    ...(survives && { fits: (value) => (base.fits?.(value) ?? true) && survives(value as string) }),
    source: { module: MODULE, name: 'declaredAs', args: [name, type] },
    dialects: { sqlite: { sql: name, ...(codec && { codec }) } },
  }) as never;
}
