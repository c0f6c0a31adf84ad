import { assignmentsOf, clauses, setList, type Renderer, type RenderRules } from '@aludel/plugin-sql/extend';
import { collate } from '../collations.js';
import { call, caseWhen, cast, jsonPath } from './functions.js';
import { refuseIdentityChange } from './identity.js';
import { insert } from './insert.js';
import { inList, inQuery } from './lists.js';
import { arithmetic } from './numbers.js';
import { write } from './output.js';
import { compound, grouping, offsetFetch, ordering, select } from './queries.js';
import { alias, cte, join, table } from './sources.js';
import { comparison, concat, like } from './text.js';
import { wrapRule } from './wrap.js';
import { dateRules } from './dates.js';
import { rowListRules } from './lists-of-rows.js';

const nodes: RenderRules = {
  alias,
  arithmetic,
  call,
  case: caseWhen,
  cast,
  comparison,
  compound,
  concat,
  cte,
  grouping,
  inList,
  inQuery,
  insert,
  join,
  jsonPath,
  like,
  ordering,
  paging: offsetFetch,
  select,
  table,
  collate: ({ operand, collation }, out) => `(${out.operand(operand)} ${collate(collation, out)})`,
  match: (_, out) => out.unsupported('match()', 'Use contains(), or CONTAINS() with the sql tag.'),
  // The clock has seven digits, of which a column keeps six.
  now: (_, out) => (out.isInline ? 'SYSUTCDATETIME()' : 'CAST(SYSUTCDATETIME() AS DATETIME2(6))'),
  // WITH can only start a statement.
  raw: (node, out, next) => (node === out.root ? out.withCtes(() => next(node)) : next(node)),
  update(node, out) {
    const { table, sources, filter } = node;
    const assignments = assignmentsOf(node);
    refuseIdentityChange(table, assignments, out);
    return write(node, { sources: [table, ...sources] }, out, (output) =>
      clauses(
        `UPDATE ${out.sql(table)} SET ${setList(assignments, out)}`,
        output,
        // Unless the table is listed too, an alias of it would be taken for the target.
        sources.length > 0 && `FROM ${[table, ...sources].map((source) => out.sql(source)).join(', ')}`,
        filter && `WHERE ${out.condition(filter)}`,
      ),
    );
  },
  delete: (node, out) =>
    write(node, { sources: [node.table] }, out, (output) =>
      clauses(`DELETE FROM ${out.sql(node.table)}`, output, node.filter && `WHERE ${out.condition(node.filter)}`),
    ),
};

export const renderer: Renderer = {
  quote: (name) => `[${name.replaceAll(']', ']]')}]`,
  placeholder: (index) => `@p${index + 1}`,
  numbered: true,
  // A backslash before a line break would join the two lines; one more of each is dropped in their place.
  string: (text) => `N'${text.replaceAll("'", "''").replace(/\\(\r?\n)/g, '\\\\$1$1')}'`,
  nodes: { ...nodes, ...dateRules, ...rowListRules, mssqlWrap: wrapRule } as RenderRules,
};
