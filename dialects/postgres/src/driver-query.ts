import type { ExecuteResult } from '@aludel/kernel';
import { keepSpecimens, UNUSED } from '@aludel/plugin-sql/internal';
import type { Connection, FieldDef } from 'pg';
import { parserOf, toWire, type Parser } from './driver-values.js';
import { TOO_LARGE } from './errors.js';

/** The server hangs up on a longer message. */
const LONGEST_MESSAGE = 2 ** 30 - 2;

/** A statement as the server knows it. The unnamed one lasts for one use. */
export interface Prepared {
  readonly name: string;
  /** The transaction in which it was parsed, counted on its connection. */
  readonly transaction: number;
  /** Raw SQL may be a FETCH or a CALL, whose result can change unnoticed. */
  readonly isRaw: boolean;
  /** Known once it has run. The server refuses to run a statement whose result has changed since. */
  result?: { readonly columnNames: string[]; readonly parsers: [index: number, parse: Parser][] };
}

interface Settlement {
  resolve(result: ExecuteResult): void;
  reject(error: unknown): void;
}

/**
 * One round trip, through pg's interface for custom queries. Unlike its own, it keeps each row's array as it arrives,
 * has a statement described only once, and lets statements be closed.
 */
export class WireQuery {
  readonly #sql: string;
  readonly #values: unknown[];
  readonly #prepared: Prepared;
  readonly #toClose: string[];
  readonly #settlement: Settlement;
  readonly #rows: unknown[][] = [];
  #tag = '';

  constructor(sql: string, params: readonly unknown[], prepared: Prepared, toClose: string[], settlement: Settlement) {
    this.#sql = sql;
    this.#values = params.map(toWire);
    checkSize(this.#values as WireValue[]);
    this.#prepared = prepared;
    this.#toClose = toClose;
    this.#settlement = settlement;
  }

  submit(connection: Connection): void {
    const { name, result, isRaw } = this.#prepared;
    connection.stream.cork();
    while (this.#toClose.length > 0) connection.close({ type: 'S', name: this.#toClose.pop()! }, true);
    if (!result) connection.parse({ name, text: this.#sql, types: [] }, true);
    connection.bind({ statement: name, values: this.#values as string[] }, true);
    if (!result || isRaw) connection.describe({ type: 'P' }, true);
    connection.execute(null, true);
    connection.sync();
    connection.stream.uncork();
  }

  handleRowDescription({ fields }: { fields: FieldDef[] }): void {
    const parsers = fields.flatMap(({ dataTypeID }, index): [number, Parser][] => {
      const parse = parserOf(dataTypeID);
      return parse ? [[index, parse]] : [];
    });
    this.#prepared.result = { columnNames: fields.map(({ name }) => name), parsers };
  }

  handleDataRow({ fields }: { fields: unknown[] }): void {
    for (const parser of this.#prepared.result!.parsers) {
      const text = fields[parser[0]];
      if (text !== null) fields[parser[0]] = parser[1](text as string);
    }
    this.#rows.push(fields);
  }

  handleCommandComplete({ text }: { text: string }): void {
    this.#tag = text;
  }

  handleReadyForQuery(): void {
    const tag = this.#tag;
    if (tag === 'ROLLBACK' && this.#sql === 'COMMIT') {
      return this.#settlement.reject(new Error('the transaction had failed, and COMMIT rolled it back'));
    }
    const { columnNames } = (this.#prepared.result ??= { columnNames: [], parsers: [] });
    const rowCount = this.#rows.length || Number(tag.slice(tag.lastIndexOf(' ') + 1)) || 0;
    this.#settlement.resolve({ rows: this.#rows, rowCount, columnNames });
  }

  handleError(error: unknown): void {
    this.#settlement.reject(error);
  }

  handleCopyInResponse(connection: Connection & { sendCopyFail(reason: string): void }): void {
    connection.sendCopyFail('COPY FROM STDIN is not supported');
    connection.sync();
  }

  handleCopyData(): void {}

  handleEmptyQuery(): void {}
}

type WireValue = string | Uint8Array | null;

function checkSize(values: readonly WireValue[]): void {
  let length = 0;
  for (const value of values) length += value === null ? 0 : value.length;
  // A UTF-16 unit takes at most three bytes, so a statement of the usual size needs no exact count.
  if (length < LONGEST_MESSAGE / 4) return;
  const bytes = values.reduce((sum, value) => sum + 6 + Buffer.byteLength(value ?? ''), 100);
  if (bytes <= LONGEST_MESSAGE) return;
  throw Object.assign(new Error(`its values have ${bytes} bytes, and the server takes 1 GB`), { code: TOO_LARGE });
}

keepSpecimens(new WireQuery('', [], UNUSED, [], UNUSED));
