import { AludelError } from '@aludel/kernel';
import { invalidArgument } from '../arguments.js';
import type { Capabilities } from '../dialect.js';
import { boundValue, deferredValue } from '../expressions/coerce.js';
import type { Expression } from '../expressions/expression.js';
import type { Node } from '../nodes/node.js';
import { identitiesOf } from '../statements/from.js';
import { LEFT_OUT, type Insert } from '../statements/insert.js';
import type { Query } from '../statements/query.js';
import type { Update } from '../statements/update.js';
import { assignmentNode, type Assignment, type Write } from '../statements/write.js';
import type { Column, ColumnDefault } from '../tables/column.js';
import type { Source } from '../tables/source.js';
import type { Table } from '../tables/table.js';
import { returningNode, verbatim, type NodeKinds, type RenderRules } from './rules.js';
import { clauses, type SqlWriter } from './writer.js';
import { decorated, statementHints } from './additions.js';

function fromDefault(source: ColumnDefault | undefined, { type }: Column): Expression | undefined {
  if (!source || 'server' in source) return undefined;
  if ('value' in source) return boundValue(source.value, type);
  return 'call' in source ? deferredValue(source.call, type) : source.expression;
}

/** Whether a column is numbered by its sequence on this database. */
export function usesSequence({ sequence }: Column, { sequences, identityColumns }: Capabilities): boolean {
  return sequence !== undefined && sequences && !(sequence.optional && identityColumns);
}

/** What an INSERT sends for a column that was left out, if anything. */
export function insertDefault(
  { appliesDefaults }: Insert,
  column: Column,
  capabilities: Capabilities,
): Expression | undefined {
  const own = appliesDefaults ? fromDefault(column.default, column) : undefined;
  return own ?? (usesSequence(column, capabilities) ? column.sequence!.next() : undefined);
}

/** The columns of an INSERT, defaults included, and either the rendered cells of each row or a rendered query. */
export interface InsertSource {
  /** The columns that are given values. */
  readonly columns: readonly Column[];
  /** The SQL of each cell, row by row. */
  readonly rows?: readonly (readonly string[])[];
  /** The query whose rows are inserted. */
  readonly query?: string;
}

/** Renders what an INSERT inserts, for a dialect that arranges the statement otherwise. */
export function insertSource(node: Insert, out: SqlWriter): InsertSource {
  const { table, rows, query } = node;
  const { capabilities } = out;
  const added = table.columns.filter(
    (column) => !node.columns.includes(column) && insertDefault(node, column, capabilities),
  );
  const columns = [...node.columns, ...added];
  if (query) return { columns, query: insertedQuery(node, query, added, out) };
  if (!rows) throw invalidArgument(`The INSERT into "${table.name}" has no rows. Call values() or select().`);
  if (rows.length === 0) {
    const first = table.columns.find(({ generated }) => !generated) ?? table.columns[0]!;
    return {
      columns: [first],
      query: `SELECT ${out.quote(first.name)} FROM ${out.quote(table.schema, table.name)} ${out.freshName()} WHERE 1 = 0`,
    };
  }
  if (columns.length === 0 && capabilities.defaultKeyword) columns.push(table.columns[0]!);
  const cell = (column: Column, given: Node = LEFT_OUT): string => {
    const value = given.kind === 'default' ? (insertDefault(node, column, capabilities) ?? given) : given;
    if (value.kind === 'default' && !capabilities.defaultKeyword) refuseUneven(out);
    return out.stored(column, value);
  };
  if (columns.length === 0 && rows.length > 1) refuseUneven(out);
  return { columns, rows: rows.map(({ cells }) => columns.map((column, at) => cell(column, cells[at]))) };
}

function refuseUneven(out: SqlWriter): never {
  return out.unsupported('DEFAULT in the rows of one INSERT', 'Run it with execute(), which sends such rows apart.');
}

function insertedQuery(node: Insert, query: Query, added: readonly Column[], out: SqlWriter): string {
  const called = added.find((column) => column.default && 'call' in column.default);
  if (called) {
    throw new AludelError(
      'UNSUPPORTED',
      `The default of "${called.key}" is a function, which cannot run for each row of a query. Select a value for it.`,
    );
  }
  const text = out.sql(query);
  if (added.length === 0 && !node.conflict && !node.columns.some(({ type }) => out.codec(type).assign)) return text;
  const name = out.freshName();
  const cells = [
    ...query.outputs.map((output, at) =>
      out.stored(node.columns[at]!, verbatim(`${name}.${out.quote(output.name)}`, output.type)),
    ),
    ...added.map((column) => out.stored(column, insertDefault(node, column, out.capabilities)!)),
  ];
  // Without a WHERE, an ON CONFLICT could be read as the ON of a join.
  return `SELECT ${cells.join(', ')} FROM (${text}) ${name} WHERE 1 = 1`;
}

/** The assignments of an UPDATE or an upsert, with those of `onUpdate()` columns added. */
export function assignmentsOf(node: {
  table: Table;
  assignments: readonly Assignment[];
  appliesDefaults?: boolean;
}): readonly Assignment[] {
  const { table, assignments, appliesDefaults = true } = node;
  if (assignments.length === 0)
    throw invalidArgument(`The UPDATE of "${table.name}" sets nothing. Pass set() a column.`);
  if (!appliesDefaults) return assignments;
  const added = table.columns.flatMap((column) => {
    const value = assignments.some((one) => one.column.base === column)
      ? undefined
      : fromDefault(column.onUpdate, column);
    return value ? assignmentNode({ column, value }) : [];
  });
  return [...assignments, ...added];
}

/** `a = …, b = …`. */
export function setList(assignments: readonly Assignment[], out: SqlWriter): string {
  return assignments.map(({ column, value }) => `${out.quote(column.name)} = ${out.stored(column, value)}`).join(', ');
}

/** Renders a write, with its CTEs before it where the database allows, and subqueries correlated to `sources`. */
export function inWrite(sources: readonly Source[], out: SqlWriter, render: () => string): string {
  // A write inside a CTE is rendered while the WITH of the whole statement is collected.
  const hints = out.ctes ? '' : statementHints(out);
  const scoped = (): string => clauses(decorated(out.scoped(identitiesOf(sources), render), out), hints);
  return out.capabilities.cteBeforeWrite ? out.withCtes(scoped) : scoped();
}

/** The RETURNING clause of a write, or nothing. */
export function returning(statement: Write, out: SqlWriter): string {
  if (statement.selection.length === 0) return '';
  const kind = statement.kind as 'insert' | 'update' | 'delete';
  const advice = 'Select the rows in the same transaction instead.';
  if (!out.capabilities[`${kind}Returning`]) out.unsupported(`${kind.toUpperCase()} with RETURNING`, advice);
  const { conflict } = statement as Insert;
  if (conflict && (conflict.filter || conflict.assignments.length === 0) && !out.capabilities.upsertReturning) {
    out.unsupported('RETURNING from an upsert that may skip rows', advice);
  }
  return out.scoped([...out.visible, statement.table], () => out.sql(returningNode({ statement })));
}

function insert(node: Insert, out: SqlWriter): string {
  return inWrite([], out, () => {
    const { columns, rows, query } = insertSource(node, out);
    const values = query ?? `VALUES ${rows!.map((cells) => `(${cells.join(', ')})`).join(', ')}`;
    const { conflict, table } = node;
    return clauses(
      `INSERT INTO ${out.sql(table)}`,
      columns.length > 0 ? `(${columns.map(({ name }) => out.quote(name)).join(', ')}) ${values}` : 'DEFAULT VALUES',
      conflict && out.scoped([table], () => out.sql(conflict)),
      returning(node, out),
    );
  });
}

/** The database finds the index by comparing its definition with this text, so the values are written as in DDL. */
function targetIndex({ terms, where, declared }: NodeKinds['targetIndex'], out: SqlWriter): string {
  const { holdsValues } = out;
  const text = out.inline(() =>
    clauses(`(${terms.map((term) => out.operand(term)).join(', ')})`, where && `WHERE ${out.condition(where)}`),
  );
  if (declared !== undefined) out.holdsValues = holdsValues;
  return text;
}

function conflict(node: NodeKinds['conflict'], out: SqlWriter): string {
  const { target, index, assignments, filter } = node;
  return clauses(
    'ON CONFLICT',
    index ? out.sql(index) : target.length > 0 && `(${target.map(({ name }) => out.quote(name)).join(', ')})`,
    assignments.length === 0 ? 'DO NOTHING' : `DO UPDATE SET ${setList(assignmentsOf(node), out)}`,
    filter && `WHERE ${out.condition(filter)}`,
  );
}

function update(node: Update, out: SqlWriter): string {
  const { table, sources, filter } = node;
  return inWrite([table, ...sources], out, () =>
    clauses(
      `UPDATE ${out.sql(table)} SET ${setList(assignmentsOf(node), out)}`,
      sources.length > 0 && `FROM ${sources.map((source) => out.sql(source)).join(', ')}`,
      filter && `WHERE ${out.condition(filter)}`,
      returning(node, out),
    ),
  );
}

export const writeRules: RenderRules = {
  insert,
  conflict,
  targetIndex,
  update,
  delete: (node, out) =>
    inWrite([node.table], out, () =>
      clauses(
        `DELETE FROM ${out.sql(node.table)}`,
        node.filter && `WHERE ${out.condition(node.filter)}`,
        returning(node, out),
      ),
    ),
  returning: ({ statement }, out) =>
    `RETURNING ${statement.selection.map((expression) => out.result(expression)).join(', ')}`,
};
