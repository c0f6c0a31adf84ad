import type { Codec } from '../dialect.js';
import type { Node } from '../nodes/node.js';
import { Query } from '../statements/query.js';
import { outputsOf } from '../statements/selection.js';
import { Write } from '../statements/write.js';
import type { SqlType } from '../types/sql-type.js';
import type { BoundSql, NamedValues } from './binding.js';
import { decoderOf } from './decoder.js';

/** A column of a result. `decode` is absent if the driver's value is right as it is, and is never given null. */
export interface ResultColumn {
  /** Its key in a row. */
  readonly key: string;
  /** The type of its values. */
  readonly type: SqlType;
  /** Turns the driver's value into the type's. */
  readonly decode: ((raw: unknown) => unknown) | undefined;
}

/** One shape of statement as SQL, to be run any number of times with other values. */
export interface CompiledStatement {
  /** The statement after the compile hook. Its values are those that it was first compiled with. */
  readonly statement: Node;
  /** True for a query that takes no lock, draws from no sequence and calls no function known to write. Never for raw SQL. */
  readonly readOnly: boolean;
  /** How a query calls a function that may have effects, if it does: by `fn()`, or only in SQL text. */
  readonly unknownCalls?: 'fn' | 'text' | undefined;
  /** Empty for a write without RETURNING and for raw SQL. */
  readonly columns: readonly ResultColumn[];
  /** Turns the driver's array into the row that the statement promises: an object or an array. */
  decodeRow(raw: readonly unknown[]): unknown;
  /** Checks and encodes the values of a statement of this shape, and of its parameters. */
  bind(values: readonly unknown[], named?: NamedValues): BoundSql;
}

export function describeResult(
  statement: Node,
  codec: (type: SqlType) => Codec,
): Pick<CompiledStatement, 'columns' | 'decodeRow'> {
  const outputs =
    statement instanceof Query ? statement.outputs : statement instanceof Write ? outputsOf(statement) : [];
  const { selection = [] } = (statement instanceof Query ? statement.selects[0] : statement) as Partial<Write>;
  const columns = outputs.map(({ key, type }, at) => {
    const selected = selection[at];
    return { key, type, decode: selected ? decoderOf(selected, codec(type)) : codec(type).decode };
  });
  const cell = (raw: readonly unknown[], at: number): unknown => {
    const { decode } = columns[at]!;
    const value = raw[at];
    return decode === undefined || value === null ? value : decode(value);
  };
  if (columns.length === 0) return { columns, decodeRow: (raw) => raw };
  const decodeArray = (raw: readonly unknown[]): unknown[] => {
    const row = raw.slice(0, columns.length);
    for (let at = 0; at < columns.length; at++) row[at] = cell(raw, at);
    return row;
  };
  if (!(statement as Query).keys) return { columns, decodeRow: decodeArray };
  // Copying a template gives every row the same hidden class at once.
  const template = Object.fromEntries(columns.map(({ key }) => [key, null as unknown]));
  const decodeRow = (raw: readonly unknown[]): unknown => {
    const row = { ...template };
    for (let at = 0; at < columns.length; at++) row[columns[at]!.key] = cell(raw, at);
    return row;
  };
  return { columns, decodeRow };
}
