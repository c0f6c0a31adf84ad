import { timestamp } from '@aludel/plugin-sql';
import {
  checkPlainOptions,
  defineType,
  formatTimestamp,
  withSpecialDates,
  type ColumnBuilder,
  type TypeCarrier,
} from '@aludel/plugin-sql/extend';
import { MODULE, precisionSql, sourceOf } from './support.js';

/** The options of a timestamp type. */
export interface TimestampOptions {
  /** The digits after the point of its seconds, from 0 to 6. A value with more is refused. */
  readonly precision?: number | undefined;
  /** As for `timestamp()`. */
  readonly mode?: 'date' | 'string' | undefined;
}

/** Makes a timestamp type, whose values are Dates or, with `mode: 'string'`, ISO strings. */
export interface TimestampType {
  (options?: TimestampOptions & { readonly mode?: 'date' }): ColumnBuilder<Date, never>;
  (options: TimestampOptions & { readonly mode: 'string' }): ColumnBuilder<string, never>;
}

function timestampType(name: string, zone: string): TimestampType {
  return (options: TimestampOptions = {}) => {
    checkPlainOptions(options, ['precision', 'mode'], `${name}()`);
    const { precision, mode } = options;
    return defineType<Date | string>({
      name: `timestamp${precisionSql(precision, `${name}()`)}`,
      base: timestamp({ mode } as { mode: 'string' }),
      ...(precision !== undefined && {
        fits: (value) => (formatTimestamp(value).split('.')[1]?.length ?? 0) <= precision,
      }),
      source: sourceOf(name, options),
      dialects: { postgres: { sql: `timestamp${precisionSql(precision, name)} ${zone}` } },
    }) as never;
  };
}

/** `timestamp without time zone`, which is taken to hold UTC. @example timestampWithoutZone({ precision: 3 }) */
export const timestampWithoutZone: TimestampType = timestampType('timestampWithoutZone', 'without time zone');

/** What `timestamp()` is, with a precision. @example timestampWithZone({ precision: 0 }) */
export const timestampWithZone: TimestampType = timestampType('timestampWithZone', 'with time zone');

/** Later, or earlier, than every date. */
export type Infinite = 'infinity' | '-infinity';

export const isInfinite = (value: unknown): value is Infinite => value === 'infinity' || value === '-infinity';

/**
 * A date or timestamp type that also has `'infinity'` and `'-infinity'`.
 *
 * @example
 * orInfinity(timestamp()).serverDefault('infinity');
 */
export function orInfinity<T>(type: TypeCarrier<T>): ColumnBuilder<T | Infinite, never> {
  return withSpecialDates(type, {
    dialect: 'postgres',
    isSpecial: isInfinite,
    expects: '"infinity" or "-infinity"',
    source: { module: MODULE, name: 'orInfinity' },
  });
}
