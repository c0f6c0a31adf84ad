import {
  adapt,
  clauses,
  inWrite,
  verbatim,
  type Column,
  type Expression,
  type Source,
  type SqlWriter,
  type Write,
} from '@aludel/plugin-sql/extend';
import { refuseSubquery } from './functions.js';
import { queryOptions } from './sources.js';

/** What holds a returned value as it is, whatever type the column really has. */
function holderOf({ type }: Expression, out: SqlWriter): string | undefined {
  const { cast, select } = out.codec(type);
  if (select) return 'VARCHAR(50)';
  const native = type.native?.mssql;
  if (native !== undefined) return /^(?:rowversion|timestamp|n?text|image)$/i.test(native) ? undefined : native;
  return type.name === 'timestamp' ? 'DATETIMEOFFSET(7)' : cast;
}

export interface WriteParts {
  /** The sources that subqueries correlate to. */
  readonly sources: readonly Source[];
  /** Whole statements that come first. */
  readonly before?: readonly string[];
  /** Whole statements that follow the write. */
  readonly after?: readonly string[];
  /** The returned rows are sorted by this column, if it is among them. */
  readonly sortedBy?: Column | undefined;
  /** MERGE needs a semicolon. */
  readonly terminated?: boolean;
}

/**
 * A whole write, given its text around the OUTPUT clause. On a table with triggers OUTPUT can only go INTO a table, so
 * the rows are collected in a variable and then selected.
 */
export function write(node: Write, parts: WriteParts, out: SqlWriter, render: (output: string) => string): string {
  const { table, selection } = node;
  const { sources, before = [], after = [], sortedBy, terminated } = parts;
  refuseSubquery(selection, 'returning()', out);
  const image = node.kind === 'delete' ? 'DELETED' : 'INSERTED';
  const inImage = (column: Column): Expression | undefined =>
    column.source === table ? verbatim(`${image}.${out.quote(column.name)}`, column.type) : undefined;
  const holders = selection.map((expression) => holderOf(expression, out));
  const collects = selection.length > 0 && !holders.includes(undefined);
  const statement = inWrite(sources, out, () => {
    const list = selection.map((expression) => out.result(adapt(expression, inImage))).join(', ');
    return clauses(
      render(list && `OUTPUT ${list}${collects ? ' INTO @returned' : ''}`),
      node === out.root && queryOptions(out),
    );
  });
  if (!collects) return `${[...before, statement, ...after].join('; ')}${terminated ? ';' : ''}`;
  const key = selection.findIndex((expression) => sortedBy && (expression as Column).base === sortedBy);
  return [
    ...before,
    `DECLARE @returned TABLE (${holders.map((holder, at) => `c${at} ${holder}`).join(', ')})`,
    statement,
    ...after,
    clauses('SELECT * FROM @returned', key >= 0 && `ORDER BY c${key}`),
  ].join('; ');
}
