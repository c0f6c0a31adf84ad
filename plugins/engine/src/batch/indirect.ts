// Writes to a view or table whose rules or INSTEAD OF triggers put other statements in the place of ours.
import { select, sql } from '@aludel/plugin-sql';
import type { Column, Expression, Table } from '@aludel/plugin-sql/extend';
import type { Lease } from '../connection/lease.js';
import type { OpenTransaction, RunOptions } from '../contract.js';
import type { Runtime } from '../runner.js';
import type { Batching } from './template.js';

/** What no longer works on a table whose writes are redirected. */
export interface Indirection {
  /** Whether an INSERT can return the row as it was stored. */
  readonly returnsRows: boolean;
  /** Whether an UPDATE or DELETE says how many rows it matched. If not, they are locked and counted first. */
  readonly countsRows: boolean;
  /** False for a view whose rows cannot be locked, such as one that groups. */
  readonly locksRows?: boolean;
  /** Without `returnsRows`: runs `insert`, which writes one row, and gives the key that was generated for it, if it can tell. */
  generatedKey?(
    key: Column,
    insert: () => Promise<unknown>,
    transaction: OpenTransaction,
    options: RunOptions | undefined,
  ): Promise<unknown>;
}

/** Runs SQL on the transaction's connection, and gives the rows as the driver does. */
export type CatalogQuery = (text: string, params: readonly unknown[]) => Promise<readonly (readonly unknown[])[]>;

const known = new WeakMap<Runtime, WeakMap<Table, Indirection | null>>();

/** Null for an ordinary table. The catalog is asked at the table's first write, and a promise is given only then. */
export function indirectionOf(batching: Batching, table: Table): Indirection | null | Promise<Indirection | null> {
  const found = batching.runtime.batch.indirection ? known.get(batching.runtime)?.get(table) : null;
  return found === undefined ? lookUp(batching, table) : found;
}

async function lookUp({ runtime, transaction, options }: Batching, table: Table): Promise<Indirection | null> {
  // The transaction's refusal is the write's to report.
  if (transaction.status !== 'open') return null;
  const { lease } = transaction as OpenTransaction & { readonly lease: Lease };
  const limits = { signal: options?.signal, timeout: options?.timeout ?? runtime.statementTimeout };
  // It is no statement of the application's, so like the set-up of a connection it does not pass the execute hook.
  const query: CatalogQuery = (text, params) =>
    lease.inTurn(async () =>
      transaction.status === 'open' ? (await lease.execute({ sql: text, params, transaction, ...limits })).rows : [],
    );
  const found = (await runtime.batch.indirection?.(table, query)) ?? null;
  if (transaction.status === 'open') known.set(runtime, (known.get(runtime) ?? new WeakMap()).set(table, found));
  return found;
}

/** How many rows a write with this condition is about to match. */
export async function countMatches(
  { runtime, transaction, options }: Batching,
  table: Table,
  filter: Expression<boolean | null>,
): Promise<number> {
  const matches = select([sql`1`])
    .from(table)
    .where(filter);
  const { rows } = await transaction.execute(runtime.capabilities.rowLocks ? matches.forUpdate() : matches, options);
  return rows.length;
}
