import type { Call, windowNode } from '../expressions/call.js';
import { defineExpression } from '../expressions/define.js';
import type { Expression } from '../expressions/expression.js';
import type * as kinds from '../expressions/kinds.js';
import type { identifierNode, Raw, rawQueryNode } from '../expressions/raw.js';
import { defineNode, type Node } from '../nodes/node.js';
import type { Compound } from '../statements/compound.js';
import type { Delete } from '../statements/delete.js';
import type { conflictNode, Insert } from '../statements/insert.js';
import type { lockNode, Select } from '../statements/select.js';
import type { Update } from '../statements/update.js';
import type { Write } from '../statements/write.js';
import type { Alias } from '../tables/alias.js';
import type { Column } from '../tables/column.js';
import type { Join } from '../tables/join.js';
import type { Table } from '../tables/table.js';
import type { SqlType } from '../types/sql-type.js';
import type { SqlWriter } from './writer.js';
import type * as aggregates from '../expressions/aggregates.js';
import type * as dates from '../expressions/dates.js';
import type { groupingFlagNode, groupingSetsNode } from '../expressions/grouping.js';
import type * as search from '../expressions/search.js';
import type { targetIndexNode } from '../statements/upsert-target.js';
import type { tableCallNode, valuesListNode, WithColumns, writeBodyNode } from '../tables/row-sources.js';

// These kinds exist only while a statement is rendered, so that a dialect can override one clause.
/** The LIMIT and OFFSET of a query. */
export const pagingNode = defineNode<{
  limit: Expression | undefined;
  offset: Expression | undefined;
  ordered: boolean;
}>('paging', { limit: 'node', offset: 'node', ordered: 'data' });
export const groupingNode = defineNode<{ operand: Expression }>('grouping', { operand: 'node' });
export const returningNode = defineNode<{ statement: Write }>('returning', { statement: 'node' });
const verbatimNode = defineExpression<{ text: string }>('verbatim', { text: 'data' });

/** An expression of text that is already rendered, for a rule that hands a changed node on to `next`. */
export function verbatim(text: string, type: SqlType): Expression {
  return verbatimNode({ text, type });
}

type Of<Factory extends (fields: never) => unknown> = ReturnType<Factory>;

/** The node of each kind. A plugin adds its own kinds by merging. */
export interface NodeKinds {
  /** A bound value. */
  value: Of<typeof kinds.valueNode>;
  /** A bound value that is read at each execution. */
  deferred: Of<typeof kinds.deferredNode>;
  /** A named parameter. */
  param: Of<typeof kinds.paramNode>;
  /** A column of a source. */
  column: Column;
  /** `=`, `<>`, `<`, `<=`, `>` or `>=`. */
  comparison: Of<typeof kinds.comparisonNode>;
  /** AND or OR, of any number of terms. */
  junction: Of<typeof kinds.junctionNode>;
  /** NOT. */
  not: Of<typeof kinds.notNode>;
  /** IS NULL or IS NOT NULL. */
  nullTest: Of<typeof kinds.nullTestNode>;
  /** IN, with one bound list. */
  inList: Of<typeof kinds.inListNode>;
  /** IN, with a subquery. */
  inQuery: Of<typeof kinds.inQueryNode>;
  /** LIKE, and the tests for a part of a text. */
  like: Of<typeof kinds.likeNode>;
  /** A full-text search. */
  match: Of<typeof kinds.matchNode>;
  /** EXISTS. */
  exists: Of<typeof kinds.existsNode>;
  /** `+`, `-`, `*`, `/` or `%`. */
  arithmetic: Of<typeof kinds.arithmeticNode>;
  /** Texts joined into one. */
  concat: Of<typeof kinds.concatNode>;
  /** CASE WHEN. */
  case: Of<typeof kinds.caseNode>;
  /** CAST, to the node's type. */
  cast: Of<typeof kinds.castNode>;
  /** COLLATE. */
  collate: Of<typeof kinds.collateNode>;
  /** An expression with a name. */
  label: Of<typeof kinds.labelNode>;
  /** A subquery that gives one value. */
  scalar: Of<typeof kinds.scalarNode>;
  /** A member of a JSON value. */
  jsonPath: Of<typeof kinds.jsonPathNode>;
  /** The current time. */
  now: Of<typeof kinds.nowNode>;
  /** The next value of a sequence. */
  nextValue: Of<typeof kinds.nextValueNode>;
  /** In an upsert, the value that was proposed for a column. */
  excluded: Of<typeof kinds.excludedNode>;
  /** In the ORDER BY of a set operation, one of its columns. */
  output: Of<typeof kinds.outputNode>;
  /** A cell of an INSERT that is left to the database. */
  default: Node & { readonly column?: Column };
  /** A call of a function. */
  call: Call;
  /** An OVER clause. */
  window: Of<typeof windowNode>;
  /** SQL written by hand. */
  raw: Raw;
  /** SQL written by hand that stands as a query. */
  rawQuery: Of<typeof rawQueryNode>;
  /** A quoted name. */
  identifier: Of<typeof identifierNode>;
  /** Text that is already rendered. */
  verbatim: Of<typeof verbatimNode>;
  /** A table. */
  table: Table;
  /** A table under another name, a subquery, or a use of a CTE. */
  alias: Alias;
  /** The definition of a CTE, in WITH. */
  cte: Alias;
  /** Two sources joined. */
  join: Join;
  /** A SELECT. */
  select: Select;
  /** UNION, INTERSECT or EXCEPT. */
  compound: Compound;
  /** A term of ORDER BY. */
  ordering: kinds.Ordering;
  /** A term of GROUP BY. */
  grouping: Of<typeof groupingNode>;
  /** LIMIT and OFFSET. */
  paging: Of<typeof pagingNode>;
  /** FOR UPDATE, or another lock. */
  lock: Of<typeof lockNode>;
  /** An INSERT. */
  insert: Insert;
  /** An UPDATE. */
  update: Update;
  /** A DELETE. */
  delete: Delete;
  /** The ON CONFLICT of an upsert. */
  conflict: Of<typeof conflictNode>;
  /** The RETURNING of a write. */
  returning: Of<typeof returningNode>;
  /** IS NOT DISTINCT FROM. */
  notDistinct: Of<typeof kinds.notDistinctNode>;
  /** A search for a regular expression, in which a dot matches a line break too. */
  regexpMatch: Of<typeof search.regexpMatchNode>;
  /** A text with every match of a regular expression replaced. */
  regexpReplace: Of<typeof search.regexpReplaceNode>;
  /** How well a text fits a full-text search. */
  matchRank: Of<typeof search.matchRankNode>;
  /** A date or a timestamp plus so many months, days, seconds or microseconds. */
  dateAdd: Of<typeof dates.dateAddNode>;
  /** The start of a unit of time, in UTC. */
  dateTrunc: Of<typeof dates.dateTruncNode>;
  /** One of the fields of a date, a time or a timestamp from which the others follow, as an integer. */
  datePart: Of<typeof dates.datePartNode>;
  /** The microseconds between two timestamps, as a bigint. */
  elapsed: Of<typeof dates.elapsedNode>;
  /** Any field of a date. The standard rule works it out from `datePart`. */
  extract: Of<typeof dates.extractNode>;
  /** The whole units between two dates. The standard rule works them out from `elapsed`. */
  dateDiff: Of<typeof dates.dateDiffNode>;
  /** The texts of a group, joined. */
  stringAgg: Of<typeof aggregates.stringAggNode>;
  /** A JSON array of the JSON texts of a group. The standard rule joins them with `stringAgg`. */
  jsonAgg: Of<typeof aggregates.jsonAggNode>;
  /** The JSON text of a value, or of an object of values. */
  jsonItem: Of<typeof aggregates.jsonItemNode>;
  /** The JSON text of a text or of a float. For null, it is null or `null`. */
  toJson: Of<typeof aggregates.toJsonNode>;
  /** ROLLUP, CUBE or GROUPING SETS. */
  groupingSets: Of<typeof groupingSetsNode>;
  /** GROUPING of a term. */
  groupingFlag: Of<typeof groupingFlagNode>;
  /** The partial or expression index that an upsert targets. */
  targetIndex: Of<typeof targetIndexNode>;
  /** A query of given rows. */
  valuesList: WithColumns<Of<typeof valuesListNode>>;
  /** A function that returns rows. */
  tableCall: WithColumns<Of<typeof tableCallNode>>;
  /** A write as the body of a CTE. */
  writeBody: WithColumns<Of<typeof writeBodyNode>>;
}

/** Gives the SQL of a node. `next` gives what the rule before this one would, for this node or another of its kind. */
export type RenderRule<N = Node> = (node: N, out: SqlWriter, next: (node: N) => string) => string;

/** Rules by kind. */
export type RenderRules = { readonly [Kind in keyof NodeKinds]?: RenderRule<NodeKinds[Kind]> };
