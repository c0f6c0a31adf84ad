// For dialects that reach PostgreSQL through another client. Nothing here loads `pg`.
import type { Dialect, Driver } from '@aludel/plugin-engine/extend';
import { batch } from './batch.js';
import { capabilities } from './capabilities.js';
import { codecs } from './codecs.js';
import { ddl } from './ddl.js';
import { parserOf, toWire } from './driver-values.js';
import { transactionSql } from './driver.js';
import { diagnose } from './errors.js';
import { introspector } from './introspect.js';
import { renderer } from './render.js';

export type {} from './ddl.js';

/** What a driver for PostgreSQL needs besides its client. */
export interface PostgresProtocol extends Required<Pick<Driver, 'diagnose' | 'transactionSql'>> {
  /** A bound value in the form that the server reads: text, or bytes for a `bytea`. */
  readonly toWire: (value: unknown) => string | Uint8Array | null;
  /** What turns the server's text of a type, by its OID, into what the codecs expect. Without one, it stays text. */
  readonly parserOf: (typeId: number) => ((text: string) => unknown) | undefined;
}

/**
 * The PostgreSQL dialect without its options and its driver.
 *
 * @example
 * defineDialect({ ...postgresParts, options, driver: myDriver });
 */
export const postgresParts: Omit<Dialect, 'options' | 'driver'> = Object.freeze({
  name: 'postgres',
  capabilities,
  renderer,
  codecs,
  batch,
  ddl,
  introspector,
  objects: async () => (await import('./objects/kinds.js')).kinds,
});

/** `diagnose` reads the fields of the server's error: `code`, `severity`, `constraint`, `table` and `column`. */
export const postgresProtocol: PostgresProtocol = Object.freeze({ diagnose, transactionSql, toWire, parserOf });
