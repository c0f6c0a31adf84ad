// COPY as two kinds of statement, so that it takes the engine's way: its transactions, limits, errors and hooks.
import { AludelError } from '@aludel/kernel';
import {
  assertValue,
  clauses,
  defineNode,
  isPlainObject,
  sqlTypes,
  type Codec,
  type Column,
  type Expression,
  type Node,
  type RenderRules,
  type SqlWriter,
  type Table,
} from '@aludel/plugin-sql/extend';
import { toWire } from '../driver-values.js';

/** How the bytes of a COPY are laid out. */
export interface CopyFormat {
  /** The server's formats. */
  readonly format: 'text' | 'csv' | 'binary';
  /** Whether the first line has the names of the columns. */
  readonly header?: boolean;
  /** The character between two cells. */
  readonly delimiter?: string;
  /** The text that stands for null. */
  readonly null?: string;
}

export type Items = Iterable<unknown> | AsyncIterable<unknown>;

/** What a COPY FROM binds. The driver sends it as the data, and not as a parameter. */
export class CopyInput {
  readonly #open: () => AsyncIterable<string | Uint8Array>;

  constructor(open: () => AsyncIterable<string | Uint8Array>) {
    this.#open = open;
  }

  chunks(): AsyncIterable<string | Uint8Array> {
    return this.#open();
  }
}

/** Without a `layout`, the items of `source` are rows. */
export const copyFromNode = defineNode<{
  table: Table;
  columns: readonly Column[];
  layout: CopyFormat | undefined;
  source: Expression;
}>('copyFrom', { table: 'node', columns: 'nodes', layout: 'data', source: 'node' });

export const copyToNode = defineNode<{ query: Node; layout: CopyFormat }>('copyTo', { query: 'node', layout: 'data' });

const ESCAPES: Record<string, string> = { '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r' };
const CHUNK_LENGTH = 65_536;

function cellText(value: unknown, { encode }: Codec): string {
  const wire = toWire(value !== null && encode ? encode(value) : value);
  if (wire === null) return '\\N';
  return typeof wire === 'string'
    ? wire.replace(/[\\\t\n\r]/g, (found) => ESCAPES[found] as string)
    : `\\\\x${wire.toString('hex')}`;
}

/** A line has a cell for each column, so the server cannot fill one in for some rows only. */
function leftOut({ default: source, nullable, generated, sequence, key }: Column): unknown {
  if (source && 'value' in source) return source.value;
  if (source && 'call' in source) return source.call();
  if (nullable && !source && !generated && !sequence) return null;
  throw new AludelError(
    'INVALID_VALUE',
    `A row to copy has no "${key}". Give it a value, or leave it out of "columns".`,
  );
}

async function* linesOf(rows: Items, columns: readonly Column[], codecs: readonly Codec[]): AsyncGenerator<string> {
  const keys = new Set(columns.map(({ key }) => key));
  let chunk = '';
  for await (const row of rows) {
    if (!isPlainObject(row)) {
      throw new AludelError('INVALID_VALUE', 'The rows to copy are plain objects. For text or bytes, give a "format".');
    }
    const stray = Object.keys(row).find((key) => !keys.has(key));
    if (stray !== undefined) {
      throw new AludelError(
        'INVALID_VALUE',
        `"${stray}" is not among the columns that are copied. List it in "columns".`,
      );
    }
    const cells = columns.map((column, at) => {
      const value = Object.hasOwn(row, column.key) ? row[column.key] : leftOut(column);
      assertValue(column, value);
      return cellText(value, codecs[at] as Codec);
    });
    chunk += `${cells.join('\t')}\n`;
    if (chunk.length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = '';
  }
  yield chunk;
}

async function* checkedChunks(chunks: Items): AsyncGenerator<string | Uint8Array> {
  for await (const chunk of chunks) {
    if (typeof chunk !== 'string' && !(chunk instanceof Uint8Array)) {
      throw new AludelError('INVALID_VALUE', 'With a "format", the data to copy comes as strings or bytes.');
    }
    yield chunk;
  }
}

function layoutClause({ format, header, delimiter, null: nothing }: CopyFormat, out: SqlWriter): string {
  const options = [
    `FORMAT ${format}`,
    header && 'HEADER',
    delimiter !== undefined && `DELIMITER ${out.string(delimiter)}`,
    nothing !== undefined && `NULL ${out.string(nothing)}`,
  ];
  return `WITH (${options.filter(Boolean).join(', ')})`;
}

function copyFrom({ table, columns, layout, source }: ReturnType<typeof copyFromNode>, out: SqlWriter): string {
  const codecs = columns.map(({ type }) => out.codec(type));
  const convert = ([items]: [Items]): CopyInput =>
    new CopyInput(() => (layout ? checkedChunks(items) : linesOf(items, columns, codecs)));
  return clauses(
    `COPY ${out.sql(table)} (${columns.map(({ name }) => out.quote(name)).join(', ')}) FROM STDIN`,
    layout && layoutClause(layout, out),
    `/* ${out.bind(source, { beside: true, conversion: { type: sqlTypes.text, convert } })} */`,
  );
}

function copyTo({ query, layout }: ReturnType<typeof copyToNode>, out: SqlWriter): string {
  return `COPY (${out.withCtes(() => out.sql(query))}) TO STDOUT ${layoutClause(layout, out)}`;
}

export const copyRules = { copyFrom, copyTo } as RenderRules;
