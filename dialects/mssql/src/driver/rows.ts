import { AludelError } from '@aludel/kernel';
import type { ResultColumn } from '@aludel/plugin-sql/extend';

/** What is used of the metadata that tedious gives for a column. */
export interface ColumnMetadata {
  readonly colName: string;
  readonly type: { readonly name: string };
  readonly scale?: number | undefined;
}

export type RowReader = (cells: readonly { readonly value: unknown }[]) => unknown[];
export type PreciseDate = Date & { readonly nanosecondsDelta?: number };
type Convert = (value: never) => unknown;

/** A double holds any decimal of up to this many digits. */
export const EXACT_DIGITS = 15;

function decimalText(name: string, scale: number): Convert {
  const bound = 10 ** (EXACT_DIGITS - scale);
  return (value: number) => {
    if (Math.abs(value) < bound) return value.toFixed(scale);
    throw new AludelError(
      'UNREADABLE_VALUE',
      `The driver cannot read more than ${EXACT_DIGITS} digits of the decimal "${name}". Declare its precision with ` +
        'decimal(), or select it cast to text.',
    );
  };
}

/** `YYYY-MM-DD HH:MM:SS[.fffffff]`, with the digits that a Date cannot hold. */
export function timestampText(date: PreciseDate): string {
  const beyond = String(Math.round((date.nanosecondsDelta ?? 0) * 1e7)).padStart(4, '0');
  return `${date.toISOString().slice(0, -1).replace('T', ' ')}${beyond}`.replace(/\.?0*$/, '');
}

/** The driver gives every BIGINT as text. As on the other servers, it stays text only where a number would round it. */
function exactNumber(value: string | number): string | number {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

function converterFor(
  { colName, type, scale = 0 }: ColumnMetadata,
  column: ResultColumn | undefined,
): Convert | undefined {
  const wanted = column?.type;
  if ((type.name === 'BigInt' || type.name === 'IntN') && (wanted?.name ?? 'unknown') === 'unknown') return exactNumber;
  if (/^(?:Decimal|Numeric)|Money/.test(type.name)) {
    return wanted?.name === 'float' ? undefined : decimalText(colName, type.name.includes('Money') ? 4 : scale);
  }
  if (!/Date|Time/.test(type.name) || (wanted?.name === 'timestamp' && !wanted.mode)) return undefined;
  if (type.name === 'Time' || wanted?.name === 'time') return (date: Date) => timestampText(date).slice(11);
  if (type.name === 'Date' || wanted?.name === 'date') return (date: Date) => date.toISOString().slice(0, 10);
  return timestampText;
}

/** Turns the driver's cells into a row, with what it reads inexactly as text. */
export function rowReader(metadata: readonly ColumnMetadata[], columns: readonly ResultColumn[] = []): RowReader {
  const converters = metadata.map((one, at) => converterFor(one, columns[at]));
  return (cells) =>
    cells.map(({ value }, at) => {
      const convert = converters[at];
      return convert === undefined || value === null ? value : convert(value as never);
    });
}
