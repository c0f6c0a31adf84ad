import type { Statement } from '@aludel/plugin-sql/extend';

/** How one statement is run. */
export interface ExecuteOptions {
  /** The values of its `param()`s, by name. */
  readonly params?: Readonly<Record<string, unknown>> | undefined;
  /** Cancels it, on the server too. */
  readonly signal?: AbortSignal | undefined;
  /** Cancels it after so many milliseconds, the wait for a connection included. */
  readonly timeout?: number | undefined;
}

/** How `execute` runs a statement. */
export interface ExecuteManyOptions extends ExecuteOptions {
  /** Runs it once for each of these sets of `params`, in order and in one transaction. The results are added up. */
  readonly paramSets?: readonly Readonly<Record<string, unknown>>[] | undefined;
}

/** How one statement is streamed. Its `timeout` is for each chunk. */
export interface StreamOptions extends ExecuteOptions {
  /** How many rows are fetched at a time. 1,000 by default. */
  readonly chunkSize?: number | undefined;
}

/** What a statement gave. */
export interface QueryResult<Row> {
  /** The decoded rows. A write has none unless it has `returning()`. */
  readonly rows: Row[];
  /** The rows that a write matched, changed or not, or else the rows returned. */
  readonly rowCount: number;
}

/** Runs statements: the database, or a transaction. */
export interface StatementRunner<Extra = unknown> {
  /**
   * Runs a statement. An INSERT that is too long for the database is sent in parts, in one transaction.
   *
   * @example
   * const { rows } = await db.execute(select(users).where(users.c.name.eq('ed')));
   */
  execute<Row>(statement: Statement<Row>, options?: ExecuteManyOptions & Extra): Promise<QueryResult<Row>>;
  /**
   * Gives a statement's rows one by one, in flat memory. Other statements may run inside the loop.
   *
   * @example
   * for await (const user of db.stream(select(users))) console.log(user.name);
   */
  stream<Row>(statement: Statement<Row>, options?: StreamOptions & Extra): AsyncIterable<Row>;
}
