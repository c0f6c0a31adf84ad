import { AludelError } from '@aludel/kernel';
import { MARK } from '../compile/binding.js';
import type { Expression } from '../expressions/expression.js';
import { outputNode, type Ordering } from '../expressions/kinds.js';
import { Compound } from '../statements/compound.js';
import { explicitSources, identitiesOf, impliedSources } from '../statements/from.js';
import type { Query } from '../statements/query.js';
import type { Select } from '../statements/select.js';
import { Column, sameColumn } from '../tables/column.js';
import { leavesOf, unlabelled } from '../tables/join.js';
import type { Source } from '../tables/source.js';
import { normalized } from './compared.js';
import { chunks } from './conditions.js';
import { groupingNode, pagingNode, type RenderRules } from './rules.js';
import { clauses, type SqlWriter } from './writer.js';

/** The clauses of a SELECT, each with its keyword, and empty if it is absent. */
export interface SelectClauses {
  /** DISTINCT. */
  readonly distinct: string;
  /** The selected columns. */
  readonly columns: string;
  /** FROM, with its joins. */
  readonly from: string;
  /** WHERE. */
  readonly where: string;
  /** GROUP BY. */
  readonly groupBy: string;
  /** HAVING. */
  readonly having: string;
  /** ORDER BY. */
  readonly orderBy: string;
  /** LIMIT and OFFSET, as the dialect spells them. */
  readonly paging: string;
  /** FOR UPDATE, or another lock. */
  readonly lock: string;
}

/** What is named is the SELECT's own. What is only used belongs to an enclosing statement, if one has it. */
export function ownSources(node: Select, out: SqlWriter): Source[] {
  const implied = impliedSources(node);
  const own = [...explicitSources(node), ...implied.filter(({ identity }) => !out.visible.has(identity))];
  const outer = [...node.correlated, ...implied.filter(({ identity }) => out.visible.has(identity))];
  if (outer.length > 0) checkNotHidden(outer, own, out);
  if (own.length > 0 || implied.length < 2) return own.length > 0 ? own : implied;
  throw new AludelError(
    'AMBIGUOUS_SUBQUERY',
    'The enclosing statement has every source that this subquery uses. Call from() to say which are its own.',
  );
}

/** SQL would take the columns of the outer source for those of the inner one. */
function checkNotHidden(outer: readonly Source[], own: readonly Source[], out: SqlWriter): void {
  const names = new Set(own.flatMap(leavesOf).map((source) => out.nameOf(source)));
  const hidden = outer.flatMap(leavesOf).find((source) => names.has(out.nameOf(source)));
  if (!hidden) return;
  throw new AludelError(
    'AMBIGUOUS_SUBQUERY',
    `A subquery and its enclosing statement each have a source named "${hidden.name}". Give one another alias.`,
  );
}

function listed(keyword: string, items: readonly string[]): string {
  return items.length > 0 ? `${keyword} ${items.join(', ')}` : '';
}

function distinctClause({ isDistinct, firstOfEach }: Select, out: SqlWriter): string {
  if (!firstOfEach) return isDistinct ? 'DISTINCT' : '';
  return `DISTINCT ON (${firstOfEach.terms.map((operand) => out.sql(groupingNode({ operand }))).join(', ')})`;
}

function paging({ limitCount, offsetCount, ordering }: Select | Compound, out: SqlWriter): string {
  if (!limitCount && !offsetCount) return '';
  return out.sql(pagingNode({ limit: limitCount, offset: offsetCount, ordered: ordering.length > 0 }));
}

/** Renders each clause of a SELECT, for a dialect that arranges them otherwise. Call it inside `out.withCtes()`. */
export function selectClauses(node: Select, out: SqlWriter): SelectClauses {
  const { selection, filter, groupFilter, lock } = node;
  const sources = ownSources(node, out);
  const { dummyTable, numbered } = out.dialect.renderer;
  return out.scoped([...out.visible, ...identitiesOf([...sources, ...node.correlated])], () => {
    const from = sources.map((source) => out.sql(source));
    const isMerged = (expression: Expression): boolean =>
      node.isDistinct ||
      out.deduplicated.has(node) ||
      node.grouping.some((term) => sameColumn(unlabelled(term), unlabelled(expression)));
    const values = selection
      .map((expression) =>
        expression.type.definition && isMerged(expression) ? normalized(expression, out) : expression,
      )
      .map((expression) => (node === out.root ? out.result(expression) : out.value(expression)));
    const columns = node.outputs.map(({ name }, at) => {
      const expression = selection[at]!;
      return expression instanceof Column &&
        expression.name === name &&
        !values[at]!.endsWith(')') &&
        (!expression.type.definition || values[at] === out.value(expression))
        ? values[at]
        : `${values[at]} AS ${out.quote(name)}`;
    });
    // A database cannot see that two placeholders hold one value, so such a term goes by its position.
    const byPosition = (text: string, operand: Expression): string => {
      const at = selection.findIndex((selected) => unlabelled(selected) === unlabelled(operand));
      const value = values[at];
      if (numbered || !out.capabilities.groupByPosition || !value?.includes(MARK)) return text;
      return text.startsWith(value) && /^(?: DESC)?(?: NULLS \w+)?$/.test(text.slice(value.length))
        ? `${at + 1}${text.slice(value.length)}`
        : text;
    };
    return {
      distinct: distinctClause(node, out),
      columns: columns.join(', '),
      from: listed('FROM', from.length === 0 && dummyTable ? [dummyTable] : from),
      where: filter ? `WHERE ${out.condition(filter)}` : '',
      groupBy: listed(
        'GROUP BY',
        node.grouping.map((operand) =>
          operand.kind === 'groupingSets' ? out.sql(operand) : byPosition(out.sql(groupingNode({ operand })), operand),
        ),
      ),
      having: groupFilter ? `HAVING ${out.condition(groupFilter)}` : '',
      orderBy: listed(
        'ORDER BY',
        node.ordering.map((term) => byPosition(out.sql(term), term.operand)),
      ),
      paging: paging(node, out),
      lock: lock ? out.sql(lock) : '',
    };
  });
}

function select(node: Select, out: SqlWriter): string {
  return out.withCtes(() => {
    const { distinct, columns, from, where, groupBy, having, orderBy, paging, lock } = selectClauses(node, out);
    return clauses('SELECT', distinct, columns, from, where, groupBy, having, orderBy, paging, lock);
  });
}

/** Some databases take no more than 500 members in one set operation. */
const MOST_MEMBERS = 400;

function member(query: Query, out: SqlWriter): string {
  const { ordering, limitCount, offsetCount, lock } = query as Select;
  const text = out.sql(query);
  if (!(query instanceof Compound) && ordering.length === 0 && !limitCount && !offsetCount && !lock) return text;
  return enclosed(text, out);
}

function enclosed(text: string, out: SqlWriter): string {
  return out.capabilities.parenthesizedMembers ? `(${text})` : `SELECT * FROM (${text}) ${out.freshName()}`;
}

function compound(node: Compound, out: SqlWriter): string {
  const { operator, members, ordering, limitCount, offsetCount } = node;
  if (/^(?:INTERSECT|EXCEPT) ALL/.test(operator) && !out.capabilities.intersectAll) out.unsupported(operator);
  if (operator !== 'UNION ALL') for (const one of node.selects) out.deduplicated.add(one);
  return out.withCtes(() => {
    let texts = members.map((query) => member(query, out));
    while (texts.length > MOST_MEMBERS && !operator.startsWith('EXCEPT')) {
      texts = chunks(texts, MOST_MEMBERS).map((some) => enclosed(some.join(` ${operator} `), out));
    }
    // One member alone still loses its repeats.
    if (texts.length === 1 && !operator.endsWith('ALL'))
      return outer(node, `SELECT DISTINCT * FROM (${texts[0]}) ${out.freshName()}`, out);
    const text = texts.join(` ${operator} `);
    const wraps = node === out.root && node.outputs.some(({ type }) => out.codec(type).select);
    return wraps || ordering.length > 0 || limitCount || offsetCount ? outer(node, text, out) : text;
  });
}

/** The ORDER BY of a set operation takes no expressions, so it goes on a SELECT around it. */
function outer(node: Compound, text: string, out: SqlWriter): string {
  const columns = node.outputs.map(({ name, type }) => {
    const wraps = node === out.root && out.codec(type).select;
    return wraps ? out.result(outputNode({ name, type })) : out.quote(name);
  });
  const orderBy = listed(
    'ORDER BY',
    node.ordering.map((term) => out.sql(term)),
  );
  return clauses(`SELECT ${columns.join(', ')} FROM (${text}) ${out.freshName()}`, orderBy, paging(node, out));
}

function ordering({ operand, descending, nulls }: Ordering, out: SqlWriter): string {
  const value = out.value(operand);
  const text = descending ? `${value} DESC` : value;
  if (!nulls) return text;
  if (out.capabilities.nullsOrdering) return `${text} NULLS ${nulls.toUpperCase()}`;
  return `CASE WHEN ${out.operand(operand)} IS NULL THEN ${nulls === 'first' ? '0 ELSE 1' : '1 ELSE 0'} END, ${text}`;
}

export const queryRules: RenderRules = {
  select,
  compound,
  ordering,
  grouping: ({ operand }, out) => out.value(operand),
  paging: ({ limit, offset }, out) =>
    clauses(
      limit && `LIMIT ${out.bind(limit, { beside: true })}`,
      offset && `OFFSET ${out.bind(offset, { beside: true })}`,
    ),
  lock({ strength, keyOnly, wait, of }, out) {
    if (out.capabilities.rowLocks === false) out.unsupported('row locks', 'Leave the lock out.');
    if (strength === 'share' && out.capabilities.shareLocks === false)
      out.unsupported('forShare()', 'Use forUpdate().');
    if (of.length > 0 && !out.capabilities.lockOf)
      out.unsupported('the "of" of a row lock', 'Leave it out, and all tables are locked.');
    return clauses(
      clauses('FOR', keyOnly && (strength === 'share' ? 'KEY' : 'NO KEY'), strength.toUpperCase()),
      listed(
        'OF',
        of.map((source) => (source.kind === 'table' ? out.quote(source.name) : out.nameOf(source))),
      ),
      wait && (wait === 'noWait' ? 'NOWAIT' : 'SKIP LOCKED'),
    );
  },
};
