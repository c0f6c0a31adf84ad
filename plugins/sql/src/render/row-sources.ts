import type { Expression } from '../expressions/expression.js';
import { labelNode } from '../expressions/kinds.js';
import type { Write } from '../statements/write.js';
import { sqlTypes } from '../types/built-in.js';
import { chunks } from './conditions.js';
import { verbatim, type NodeKinds, type RenderRules } from './rules.js';
import { clauses, type SqlWriter } from './writer.js';

/** The cells of a `valuesList`, row by row. */
export function rowsOfList({ cells, declared }: NodeKinds['valuesList']): (readonly Expression[])[] {
  return cells.length === 0 ? [] : chunks(cells, declared.length);
}

/** Some databases take no more than 500 members in one set operation. */
const MOST_MEMBERS = 400;

function valuesList(node: NodeKinds['valuesList'], out: SqlWriter): string {
  const { dummyTable } = out.dialect.renderer;
  const selectOf = (cells: readonly string[]): string => {
    const columns = node.declared.map(({ name }, at) => `${cells[at]} AS ${out.quote(name)}`);
    return clauses(`SELECT ${columns.join(', ')}`, dummyTable && `FROM ${dummyTable}`);
  };
  const rows = rowsOfList(node).map((row) => row.map((cell) => out.value(cell)));
  if (rows.length === 0) {
    const nulls = node.declared.map(({ type }) => {
      const { bind } = out.codec(type);
      return out.value(verbatim(bind?.('NULL', false) ?? 'NULL', type));
    });
    return `SELECT * FROM (${selectOf(nulls)}) ${out.freshName()} WHERE 1 = 0`;
  }
  if (out.capabilities.valuesAsQuery) {
    const list = rows.map((cells) => `(${cells.join(', ')})`).join(', ');
    return `${selectOf(node.declared.map((_, at) => `column${at + 1}`))} FROM (VALUES ${list}) ${out.freshName()}`;
  }
  const unions = chunks(rows.map(selectOf), MOST_MEMBERS).map((some) => some.join(' UNION ALL '));
  const parts = unions.length === 1 ? unions : unions.map((union) => `SELECT * FROM (${union}) ${out.freshName()}`);
  return parts.join(' UNION ALL ');
}

function writeBody(node: NodeKinds['writeBody'], out: SqlWriter): string {
  if (!out.capabilities.writesInCtes) {
    out.unsupported('a write in a CTE', 'Run the statements one after the other, in a transaction.');
  }
  const write = node.write as Write;
  // The rows stay in the database, so without a type they are not converted for the driver.
  const selection = write.selection.map((one) =>
    labelNode({ operand: labelNode.is(one) ? one.operand : one, name: 'returned', type: sqlTypes.unknown }),
  );
  return out.sql(write.with({ selection }));
}

export const rowSourceRules: RenderRules = {
  valuesList,
  writeBody,
  tableCall({ call }, out) {
    if (out.capabilities.tableFunctions) return out.sql(call);
    return out.unsupported('a function as a source', 'Write the query with the sql tag, and call as() on it.');
  },
};
