// What a statement may do to the database, as far as its nodes show.
import { invalidArgument } from '../arguments.js';
import type { Capabilities } from '../dialect.js';
import { Call } from '../expressions/call.js';
import { Raw } from '../expressions/raw.js';
import { isNodeLike, toNode, type Node, type NodeLike } from '../nodes/node.js';
import { walk } from '../nodes/traverse.js';
import { Query } from '../statements/query.js';
import { Write } from '../statements/write.js';
import { Column } from '../tables/column.js';
import { Table } from '../tables/table.js';
import type { CompiledStatement } from './compiled.js';

/** Keywords that a parenthesis may follow, names of types, and functions that have no effect on any database. */
const HARMLESS = new Set(
  `all and any array as between by case distinct else escape except exists filter from group having in intersect interval
  is join lateral like not on or over row select some then union using values when where with
  cast char decimal numeric varchar
  abs avg ceil ceiling char_length coalesce concat count date date_trunc extract floor greatest ifnull least length lower
  ltrim max min mod now nullif power random rand rank replace round row_number rtrim sqrt substr substring sum trim
  upper`.split(/\s+/),
);

const STRING = /'[^']*'/g;
/** A name before a parenthesis. It is empty where the name is quoted. */
const CALLED = /(?<![\w$.])([\w$.]+)\s*\(|["`\]]\s*\(/g;

/** The functions that a node calls by `fn()` or in SQL text, in lower case, except those that are known to be harmless. */
function unknownFunctionsIn(node: Node): string[] {
  const names = node instanceof Call && !node.portable ? [node.name] : [];
  if (node instanceof Raw) {
    for (const [, name = ''] of textOf(node).replace(STRING, '?').matchAll(CALLED)) names.push(name);
  }
  return names.map((name) => name.toLowerCase()).filter((name) => !HARMLESS.has(name));
}

/** What decides where a statement may run. */
export function effectsOf(
  statement: Node,
  { functionEffects = true, writingFunctions = [] }: Capabilities,
): Pick<CompiledStatement, 'readOnly' | 'unknownCalls'> {
  if (!(statement instanceof Query)) return { readOnly: false, unknownCalls: undefined };
  const writes = (name: string): boolean => writingFunctions.some((start) => name.split('.').at(-1)!.startsWith(start));
  let readOnly = true;
  let unknownCalls: CompiledStatement['unknownCalls'];
  walk(statement, (node) => {
    const called = functionEffects ? unknownFunctionsIn(node) : [];
    if (node.kind === 'lock' || node.kind === 'nextValue' || node instanceof Write || called.some(writes))
      readOnly = false;
    if (called.length > 0 && unknownCalls !== 'fn') unknownCalls = node instanceof Call ? 'fn' : 'text';
  });
  return { readOnly, unknownCalls };
}

function textOf({ strings, parts }: Raw): string {
  const placeholder = (part: Node | undefined): string =>
    part instanceof Raw ? textOf(part) : part?.kind === 'identifier' ? '"name"' : '?';
  return strings.map((text, index) => (index < parts.length ? text + placeholder(parts[index]) : text)).join('');
}

/** What {@link tablesOf} gives. */
export interface StatementTables {
  /** The tables that it names, at any depth and under any alias. Those that it writes are among them. */
  readonly reads: ReadonlySet<Table>;
  /** The tables that it inserts into, updates or deletes from. Triggers and foreign keys may write others. */
  readonly writes: ReadonlySet<Table>;
  /** False if SQL text or a function of the database may use other tables. */
  readonly complete: boolean;
}

/**
 * The tables that a statement reads and writes. It walks the statement, so keep the result for each shape.
 *
 * @example
 * tablesOf(update(users).set({ n: select(count()).from(orders).scalar() })); // reads users and orders, writes users
 */
export function tablesOf(statement: NodeLike): StatementTables {
  if (!isNodeLike(statement)) throw invalidArgument('tablesOf() takes a statement, such as compiled.statement.');
  const root = statement[toNode]();
  const reads = new Set<Table>();
  const writes = new Set<Table>();
  let complete = root.definition.category === 'query' || root instanceof Write;
  walk(root, (node) => {
    if (node instanceof Write) writes.add(node.table);
    const source = node instanceof Column ? node.source : node;
    if (source instanceof Table) reads.add(source);
    const mayNameTable = node instanceof Raw && /\b(from|join|table)\b/i.test(textOf(node));
    if (mayNameTable || unknownFunctionsIn(node).length > 0) complete = false;
  });
  return { reads, writes, complete };
}
