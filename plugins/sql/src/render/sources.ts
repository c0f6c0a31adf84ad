import type { Compound } from '../statements/compound.js';
import type { Query } from '../statements/query.js';
import type { Alias } from '../tables/alias.js';
import { Join, joinCondition, leavesOf } from '../tables/join.js';
import { Source } from '../tables/source.js';
import { Table } from '../tables/table.js';
import { withWideAnchor } from './recursion.js';
import type { RenderRules } from './rules.js';
import { tableCallNode } from '../tables/row-sources.js';
import { clauses, type SqlWriter } from './writer.js';

function alias(node: Alias, out: SqlWriter): string {
  const { body, mode } = node;
  const name = out.nameOf(node);
  if (body instanceof Table) return `${out.quote(body.schema, body.name)} ${name}`;
  if (body instanceof Source) return out.ctes ? `${out.sql(body)} ${name}` : `(${selectAll(body, out)}) ${name}`;
  if (tableCallNode.is(body)) return clauses(out.sql(body), name, body.byPosition && namesByPosition(node, out));
  if (mode !== 'lateral') return `(${out.scoped([], () => out.sql(body))}) ${name}`;
  if (!out.capabilities.lateral) out.unsupported('LATERAL', 'Use a scalar subquery or a window function.');
  const others = [...out.visible].filter((identity) => identity !== node.identity);
  return `LATERAL (${out.scoped(others, () => out.sql(body))}) ${name}`;
}

function columnList({ columns }: Alias, out: SqlWriter): string {
  return columns.length > 0 ? `(${columns.map(({ name }) => out.quote(name)).join(', ')})` : '';
}

function namesByPosition(node: Alias, out: SqlWriter): string {
  if (out.capabilities.functionColumnLists) return columnList(node, out);
  return out.unsupported('"byPosition" in tableValued()', "Use the names of the function's own columns.");
}

/** For a CTE that is used where no WITH can precede the statement. */
function selectAll(source: Source, out: SqlWriter): string {
  return out.withCtes(() => `SELECT * FROM ${out.sql(source)}`);
}

function cte(node: Alias, out: SqlWriter): string {
  const name = out.nameOf(node);
  const { ctes } = out;
  if (node.mode === 'self' || ctes?.has(node.identity)) return name;
  if (!ctes) return `(${selectAll(node, out)}) ${name}`;
  const body = node.body as Query;
  const query = node.mode === 'recursive' ? withWideAnchor(body as Compound, out) : body;
  // The body is rendered first, so the CTEs that it uses come before it.
  const text = `${clauses(name, columnList(node, out))} AS (${out.scoped([], () => out.sql(query))})`;
  ctes.set(node.identity, { text, recursive: node.mode === 'recursive' });
  return name;
}

function join(node: Join, out: SqlWriter): string {
  const { left, right, joinType } = node;
  if (joinType === 'full' && !out.capabilities.fullJoin)
    out.unsupported('FULL JOIN', 'Use unionAll() of two outer joins.');
  const keyword = joinType === 'inner' ? 'JOIN' : `${joinType.toUpperCase()} JOIN`;
  const text = `${out.sql(left)} ${keyword} ${right instanceof Join ? `(${out.sql(right)})` : out.sql(right)}`;
  if (joinType === 'cross') return text;
  const own = leavesOf(node).map(({ identity }) => identity);
  return `${text} ON ${out.scoped([...out.visible, ...own], () => out.condition(joinCondition(node)))}`;
}

export const sourceRules: RenderRules = {
  table: ({ schema, name }, out) => out.quote(schema, name),
  alias,
  cte,
  join,
};
