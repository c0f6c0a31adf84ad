import { AludelError } from '@aludel/kernel';
import type { ExecuteOptions, StatementRunner } from '@aludel/plugin-engine';
import { select, sql } from '@aludel/plugin-sql';
import {
  Cell,
  checkPlainOptions,
  isNodeLike,
  Raw,
  Source,
  Table,
  toNode,
  toQuery,
  type Column,
  type ColumnValue,
  type QueryLike,
  type SourceLike,
  type TableLike,
} from '@aludel/plugin-sql/extend';
import { copyFromNode, copyToNode, type CopyFormat, type Items } from './statements.js';

/** The options of `copyFrom()`. Its `timeout` is for the whole copy. */
export interface CopyFromOptions<Key extends string = string> extends Pick<ExecuteOptions, 'signal' | 'timeout'> {
  /** The keys of the columns that are given, in the data's order. The server fills the others. */
  readonly columns?: readonly Key[];
}

type Stream<Item> = Iterable<Item> | AsyncIterable<Item>;

const LAYOUT = ['format', 'header', 'delimiter', 'null'];

const invalid = (message: string): AludelError => new AludelError('INVALID_OPTION', message);

function layoutOf({ format, header, delimiter, null: nothing }: Partial<CopyFormat>): CopyFormat {
  if (format !== 'text' && format !== 'csv' && format !== 'binary') {
    throw invalid('"format" must be one of: text, csv, binary.');
  }
  const areTexts = [delimiter, nothing].every((one) => one === undefined || typeof one === 'string');
  if (!areTexts || (header !== undefined && typeof header !== 'boolean')) {
    throw invalid('"header" is true or false, and "delimiter" and "null" are strings.');
  }
  return { format, header, delimiter, null: nothing } as CopyFormat;
}

function isFilledByServer({ generated, sequence, default: source }: Column): boolean {
  return generated || sequence !== undefined || (source !== undefined && 'server' in source);
}

function columnsOf(table: Table, keys: readonly string[] | undefined, { ofRows }: { ofRows: boolean }): Column[] {
  const writable = table.columns.filter(({ computed }) => !computed);
  if (keys === undefined) return ofRows ? writable.filter((column) => !isFilledByServer(column)) : writable;
  if (!Array.isArray(keys) || keys.length === 0) throw invalid('"columns" must be an array of one or more keys.');
  const listed = keys.map((key) => {
    const column = writable.find((one) => one.key === key);
    if (column) return column;
    throw invalid(`"${table.name}" has no column "${key}" that can be written.`);
  });
  // Rows get the defaults that only the declaration knows, as in an INSERT.
  const defaulted = writable.filter((one) => one.default && !isFilledByServer(one) && !listed.includes(one));
  return ofRows ? [...listed, ...defaulted] : listed;
}

/**
 * Streams rows into a table by COPY, all or none, and gives their number. With a `format`, it takes text or bytes.
 *
 * @example
 * await copyFrom(db, users, createReadStream('users.csv'), { format: 'csv', header: true });
 */
export function copyFrom<B>(
  runner: Pick<StatementRunner, 'execute'>,
  table: TableLike<B>,
  data: Stream<string | Uint8Array>,
  options: CopyFromOptions<keyof B & string> & CopyFormat,
): Promise<number>;
export function copyFrom<B>(
  runner: Pick<StatementRunner, 'execute'>,
  table: TableLike<B>,
  rows: Stream<{ readonly [Key in keyof NoInfer<B>]?: ColumnValue<B[Key]> }>,
  options?: CopyFromOptions<keyof B & string>,
): Promise<number>;
export async function copyFrom(
  runner: Pick<StatementRunner, 'execute'>,
  target: TableLike,
  items: Items,
  options: CopyFromOptions & Partial<CopyFormat> = {},
): Promise<number> {
  checkPlainOptions(options, ['columns', 'signal', 'timeout', ...LAYOUT], 'copyFrom()');
  const table = isNodeLike(target) ? target[toNode]() : undefined;
  const isStream = Symbol.iterator in Object(items) || Symbol.asyncIterator in Object(items);
  if (typeof runner?.execute !== 'function' || !(table instanceof Table) || !isStream) {
    throw new AludelError(
      'INVALID_ARGUMENT',
      'copyFrom() takes a database or a transaction, a table, and an iterable.',
    );
  }
  const layout = LAYOUT.some((name) => name in options) ? layoutOf(options) : undefined;
  const columns = columnsOf(table, options.columns, { ofRows: !layout });
  const whole = typeof items === 'string' || items instanceof Uint8Array ? [items] : items;
  const source = sql.value('').with({ cell: new Cell([whole]) } as never);
  const { signal, timeout } = options;
  return (await runner.execute(copyFromNode({ table, columns, layout, source }) as never, { signal, timeout }))
    .rowCount;
}

/**
 * Streams a table or a query out by COPY, as chunks of bytes. Its `timeout` is for each chunk.
 *
 * @example
 * await pipeline(copyTo(db, select(users), { format: 'csv', header: true }), createWriteStream('users.csv'));
 */
export async function* copyTo(
  runner: Pick<StatementRunner, 'stream'>,
  rows: QueryLike | SourceLike | Raw,
  options: CopyFormat & ExecuteOptions,
): AsyncGenerator<Uint8Array, void, undefined> {
  checkPlainOptions(options, ['params', 'signal', 'timeout', ...LAYOUT], 'copyTo()');
  if (typeof runner?.stream !== 'function' || !isNodeLike(rows)) {
    throw new AludelError('INVALID_ARGUMENT', 'copyTo() takes a database or a transaction, and a table or a query.');
  }
  const node = rows[toNode]();
  const query = node instanceof Raw ? node : toQuery(node instanceof Source ? select(node) : node);
  const { params, signal, timeout } = options;
  const statement = copyToNode({ query, layout: layoutOf(options) });
  for await (const { data } of runner.stream<{ data: Uint8Array }>(statement as never, { params, signal, timeout })) {
    yield data;
  }
}
