import {
  clauses,
  insertSource,
  usesSequence,
  type Column,
  type Insert,
  type InsertSource,
  type RenderRule,
  type SqlWriter,
} from '@aludel/plugin-sql/extend';
import { identityOf, identityPostlude, identityPrelude, includes } from './identity.js';
import { merge } from './merge.js';
import { write } from './output.js';
import { keepOrderOf } from './queries.js';

const NEXT_VALUE = 'NEXT VALUE FOR ';

/**
 * Only ORDER BY promises that keys are generated in the order of the rows. A sequence cannot be read in a derived
 * table, so one that all rows draw from is read outside it.
 */
function inOrder({ columns, rows }: InsertSource, out: SqlWriter): string | undefined {
  const [first] = rows as [readonly string[]];
  const drawn = first.map((cell, at) => cell.startsWith(NEXT_VALUE) && rows!.every((row) => row[at] === cell));
  const values = rows!.map((row, n) => `(${[...row.filter((_, at) => !drawn[at]), n].join(', ')})`).join(', ');
  if (values.includes(NEXT_VALUE)) return undefined;
  const names = columns.map((_, at) => `c${at}`);
  const cells = names.map((name, at) => (drawn[at] ? `${first[at]} OVER (ORDER BY n)` : name));
  const given = [...names.filter((_, at) => !drawn[at]), 'n'];
  return `SELECT ${cells.join(', ')} FROM (VALUES ${values}) ${out.freshName()} (${given.join(', ')}) ORDER BY n`;
}

export const insert: RenderRule<Insert> = (node, out) => {
  const { table, query, conflict } = node;
  const [before, after] = [identityPrelude(node, out), identityPostlude(node, out)];
  if (conflict)
    return write(node, { sources: [], before, after, terminated: true }, out, (output) => merge(node, output, out));
  const generated = table.columns.find(
    (column) => (column.generated || column.sequence) && !includes(node.columns, column),
  );
  const sortedBy = generated === identityOf(table, out) ? generated : undefined;
  return write(node, { sources: [], before, after, sortedBy }, out, (output) => {
    // With defaults to add, the query becomes a subquery, where it can have no order.
    const mayAdd = (column: Column): boolean =>
      !includes(node.columns, column) &&
      (usesSequence(column, out.capabilities) ||
        (node.appliesDefaults && !!column.default && !('server' in column.default)));
    if (query && !table.columns.some(mayAdd)) keepOrderOf(query, out);
    const source = insertSource(node, out);
    const { columns, rows } = source;
    const target = `INSERT INTO ${out.sql(table)}`;
    if (columns.length === 0) return clauses(target, output, 'DEFAULT VALUES');
    const values =
      source.query ??
      ((generated && rows!.length > 1 && inOrder(source, out)) ||
        `VALUES ${rows!.map((cells) => `(${cells.join(', ')})`).join(', ')}`);
    return clauses(target, `(${columns.map(({ name }) => out.quote(name)).join(', ')})`, output, values);
  });
};
