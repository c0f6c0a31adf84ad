import { json } from '@aludel/plugin-sql';
import { defineType, type Codec, type ColumnBuilder } from '@aludel/plugin-sql/extend';

/** `json` has no operator of equality, and `jsonb` has. */
const comparedAsJsonb = (base: Codec): Codec => ({ ...base, compared: (sql) => `CAST(${sql} AS jsonb)` });

/**
 * PostgreSQL's `json`, which keeps the order of keys. It is compared by its content, as `json()` is.
 *
 * @example
 * textJson<{ tags: string[] }>().nullable();
 */
export function textJson<T = unknown>(): ColumnBuilder<T, never> {
  return defineType<T>({
    name: 'json',
    base: json(),
    source: { module: '@aludel/dialect-postgres', name: 'textJson' },
    dialects: { postgres: { sql: 'json', codec: comparedAsJsonb } },
  });
}
