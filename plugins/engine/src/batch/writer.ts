import type { ExecuteResult } from '@aludel/kernel';
import type { Column, Compiler, Expression, Packing, Raw, Table } from '@aludel/plugin-sql/extend';
import type { InsertRows, OpenTransaction, RunOptions, UpdatedRows, UpdateRows } from '../contract.js';
import type { CatalogQuery, Indirection } from './indirect.js';

/** The rows that a batched INSERT selects from, or that a batched UPDATE joins to. */
export interface RowSetRequest {
  /** The statement that the rows are for. */
  readonly purpose: 'insert' | 'update';
  /** The table that it writes. */
  readonly table: Table;
  /** The column that each cell of a row is for. */
  readonly columns: readonly Column[];
  /** In an update, the index of the first cell that is compared and not assigned. */
  readonly firstKey: number;
  /** The `packing` of each column's codec. A row set that packs applies `unpack`; the engine has applied `pack`. */
  readonly packings?: readonly (Packing | undefined)[];
}

/** How a dialect sends many rows as a query. */
export interface RowSet {
  /** The most rows that one statement may have. */
  readonly maxRows: number;
  /**
   * A query with the columns `c0`, `c1`… and, for an insert, `n`, which rises with the rows. `slot(i)` is a bound
   * value: one of those of `pack`, or else cell `i` of all `count` rows, one after the other.
   */
  query(slot: (index: number) => Expression, count: number): Raw;
  /** Turns any number of rows, already encoded, into a fixed number of texts, such as arrays or JSON. */
  pack?(rows: readonly (readonly unknown[])[]): string[];
}

/** How a dialect writes many rows fast. With none of it, the engine uses VALUES lists and CASE. */
export interface BatchWriter {
  /** The most rows of a VALUES list, where fewer than `maxInsertRows` are faster. */
  readonly maxRows?: number;
  /** Whether the keys that one INSERT generates rise with its rows. If not, such rows are inserted one by one. */
  readonly ascendingKeys?: boolean;
  /** Keys that come back in another order may not rise after all, as from a default, so such rows are read again. */
  readonly checksKeyOrder?: boolean;
  /** False where a CASE cannot stand in for a row set, so that such rows are updated one by one. */
  readonly updatesByCase?: boolean;
  /** Asked at a table's first write. Nothing, unless rules or INSTEAD OF triggers redirect its writes. */
  indirection?(table: Table, query: CatalogQuery): Promise<Indirection | undefined>;
  /** Nothing, where these columns cannot be sent that way. */
  rowSet?(request: RowSetRequest): RowSet | undefined;
  /**
   * Without RETURNING, and once for a batch: a function that gives the keys, in order and undecoded, that an INSERT of
   * a VALUES list generated.
   */
  generatedKeys?(transaction: OpenTransaction, options?: RunOptions): Promise<(result: ExecuteResult) => unknown[]>;
  /** Takes a batch over, or declines it by giving nothing. */
  insertRows?(
    transaction: OpenTransaction,
    batch: InsertRows,
    options: RunOptions | undefined,
    compiler: Compiler,
  ): Promise<unknown[][]> | undefined;
  /** Takes a batch over, or declines it by giving nothing. */
  updateRows?(
    transaction: OpenTransaction,
    batch: UpdateRows,
    options: RunOptions | undefined,
    compiler: Compiler,
  ): Promise<UpdatedRows> | undefined;
}
