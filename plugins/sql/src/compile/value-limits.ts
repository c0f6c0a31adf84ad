import { AludelError } from '@aludel/kernel';
import type { Capabilities, Codec, SqlDialect } from '../dialect.js';
import { isTextual, type SqlType } from '../types/sql-type.js';
import { formatTimestamp } from '../types/temporal-text.js';

/** Values that a database would change, and their name in a message. */
type Gap = readonly [what: string, holds: (value: never) => boolean];

const inCalendarGap = (text: string): boolean => text >= '1582-10-05' && text < '1582-10-15';
const DAYS = 'the days from 5 to 14 October 1582';

function gapOf(type: SqlType, capabilities: Capabilities): Gap | undefined {
  const { emptyValues, subnormalFloats, calendarGap, maxDecimalDigits } = capabilities;
  if (emptyValues === false && (isTextual(type) || type.name === 'blob')) {
    return ['an empty string or blob', (value: string | Uint8Array) => value.length === 0];
  }
  if (subnormalFloats === false && type.name === 'float') {
    return ['floats between 0 and 2.23e-308', (value: number) => value !== 0 && Math.abs(value) < 2 ** -1022];
  }
  if (calendarGap && type.name === 'date') return [DAYS, inCalendarGap];
  if (calendarGap && type.name === 'timestamp') return [DAYS, (value: Date) => inCalendarGap(formatTimestamp(value))];
  if (maxDecimalDigits === undefined || type.name !== 'decimal') return undefined;
  const digitsOf = (value: string): number => value.replace(/\D/g, '').replace(/^0+|0+$/g, '').length;
  return [`a decimal of more than ${maxDecimalDigits} digits`, (value: string) => digitsOf(value) > maxDecimalDigits];
}

/** A codec that also refuses the values which the capabilities rule out. The dialect's own refusal comes first. */
export function withinCapabilities(codec: Codec, type: SqlType, { name, capabilities }: SqlDialect): Codec {
  const gap = gapOf(type, capabilities);
  if (!gap) return codec;
  const [what, holds] = gap;
  return {
    ...codec,
    encode(value) {
      const encoded = codec.encode ? codec.encode(value) : value;
      if (!holds(value as never)) return encoded;
      throw new AludelError('UNSUPPORTED', `The ${name} dialect does not support ${what}. Store the value otherwise.`);
    },
  };
}
