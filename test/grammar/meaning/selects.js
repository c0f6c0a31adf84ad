// The SELECTs of a statement, taken apart into their clauses.
import { has, isQuery, split, textOf } from './tokens.js';

const CLAUSES = ['FROM', 'WHERE', 'GROUP', 'HAVING', 'ORDER', 'OFFSET', 'FETCH', 'FOR', 'OPTION'];
const SET_OPERATORS = ['UNION', 'INTERSECT', 'EXCEPT', 'MINUS'];
const ENDS = [...SET_OPERATORS, ';', 'SELECT'];
const AGGREGATES =
  /^(?:COUNT|COUNT_BIG|SUM|AVG|MIN|MAX|STRING_AGG|LISTAGG|STDEVP?|VARP?|STDDEV\w*|VAR_\w+|VARIANCE|JSON_\w+AGG|GROUPING(?:_ID)?)$/;
const BEFORE_SOURCE = ['JOIN', 'APPLY', ','];
const NO_ALIAS = ['ON', 'JOIN', 'LEFT', 'RIGHT', 'FULL', 'INNER', 'CROSS', 'OUTER', 'WITH'];

export const isName = (item) => item?.kind === 'name' || item?.kind === 'word';
const nameOf = (item) => item.value ?? item.text;

/** The sources of a FROM: `{ name, table, query, columns, lateral }`. */
function sourcesOf(items) {
  const starts = [0, ...items.flatMap(({ text }, at) => (BEFORE_SOURCE.includes(text) ? [at + 1] : []))];
  return starts.flatMap((start) => {
    const lateral = items[start]?.text === 'LATERAL' || items[start - 1]?.text === 'APPLY';
    let at = items[start]?.text === 'LATERAL' ? start + 1 : start;
    const first = items[at];
    if (!first) return [];
    if (first.items && !isQuery(first) && first.items[0].text !== 'VALUES') return sourcesOf(first.items);
    while (items[at + 1]?.text === '.') at += 2;
    const isCall = !first.items && items[at + 1]?.items !== undefined;
    const table = first.items || isCall ? undefined : nameOf(items[at]);
    const schema = table && items[at - 1]?.text === '.' ? nameOf(items[at - 2]) : undefined;
    at += isCall ? 2 : 1;
    if (isCall && items[at]?.text === 'WITH') at += 2;
    if (items[at]?.text === 'AS') at++;
    const alias = isName(items[at]) && !NO_ALIAS.includes(items[at].text) ? nameOf(items[at]) : undefined;
    const columns = alias && items[at + 1]?.items;
    return [{ name: alias ?? table, schema: alias ? undefined : schema, table, group: first, columns, lateral }];
  });
}

function columnOf(items) {
  if (items.at(-2)?.text === 'AS') return { expression: items.slice(0, -2), name: nameOf(items.at(-1)) };
  const isColumn = items.every((item, at) => (at % 2 === 0 ? isName(item) : item.text === '.'));
  return { expression: items, name: isColumn ? nameOf(items.at(-1)) : undefined };
}

const withoutDirection = (term) => term.filter(({ text }) => !/^(?:ASC|DESC|NULLS|FIRST|LAST)$/.test(text));

function selectOf(items) {
  const clauses = { SELECT: [] };
  let current = clauses.SELECT;
  items.forEach((item, at) => {
    const before = items[at - 1]?.text;
    const isOtherUse = before === 'VALUE' || before === 'WITHIN';
    if (CLAUSES.includes(item.text) && !isOtherUse) {
      current = [];
      clauses[item.text] = current;
    } else if (item.text !== 'BY') current.push(item);
  });
  const distinct = clauses.SELECT[0]?.text === 'DISTINCT';
  const list = clauses.SELECT.slice(distinct ? 1 : 0);
  const top = list[0]?.text === 'TOP';
  return {
    items,
    distinct,
    top,
    columns: split(list.slice(top ? 2 : 0)).map(columnOf),
    sources: sourcesOf(clauses.FROM ?? []),
    where: clauses.WHERE ?? [],
    groupBy: split(clauses.GROUP ?? []),
    having: clauses.HAVING ?? [],
    orderBy: split(clauses.ORDER ?? []).map(withoutDirection),
    offset: 'OFFSET' in clauses,
    fetch: 'FETCH' in clauses,
    locks: has(clauses.FOR ?? [], 'UPDATE'),
  };
}

/**
 * Each has its clauses, `group`, the parentheses that it stands in, `members`, the SELECTs of its set operation, and
 * `outer`, the names of the sources that it can see around it.
 */
export function selectsIn(items, outer = [], group = undefined) {
  const found = [];
  let members = [];
  // What a write names outside its SELECTs is in sight of them all.
  const written = [];
  const loose = [];
  for (let at = 0; at < items.length; at++) {
    if (items[at].text !== 'SELECT') {
      if (items[at].items) loose.push(items[at]);
      else if (!group && isName(items[at]) && items[at + 1]?.text !== '.') written.push(nameOf(items[at]));
      continue;
    }
    let end = at + 1;
    while (end < items.length && !ENDS.includes(items[end].text)) end++;
    const select = { ...selectOf(items.slice(at + 1, end)), outer, group, members };
    members.push(select);
    if (!SET_OPERATORS.includes(items[end]?.text)) members = [];
    found.push(select, ...selectsUnder(select.items, select));
    at = end - 1;
  }
  const isWrite = ['UPDATE', 'DELETE', 'MERGE'].some((word) => has(items, word));
  return [...found, ...loose.flatMap((one) => selectsIn(one.items, isWrite ? [...outer, ...written] : outer, one))];
}

function selectsUnder(items, select) {
  const { sources, outer } = select;
  return items.flatMap((item) => {
    if (!item.items) return [];
    if (!isQuery(item)) return selectsUnder(item.items, select);
    const isDerived = sources.some((source) => source.group === item && !source.lateral);
    return selectsIn(item.items, isDerived ? outer : [...outer, ...sources.map(({ name }) => name)], item);
  });
}

/** How many items the call of an aggregate at an index has, or 0. With OVER, it is a window function. */
export function aggregateAt(items, at) {
  if (!AGGREGATES.test(items[at].text) || !items[at + 1]?.items) return 0;
  const length = items[at + 2]?.text === 'WITHIN' ? 5 : items[at + 2]?.text === 'KEEP' ? 4 : 2;
  return items[at + length]?.text === 'OVER' ? 0 : length;
}

/** The arguments of the aggregates in an expression, without those of its subqueries. */
export function aggregatesIn(items) {
  return items.flatMap((item, at) => {
    if (aggregateAt(items, at) > 0) return [items[at + 1].items];
    return item.items && !isQuery(item) && !(at > 0 && aggregateAt(items, at - 1)) ? aggregatesIn(item.items) : [];
  });
}

/** The qualified columns in an expression, without those of its subqueries: `{ source, name, text }`. */
export function columnsIn(items) {
  return items.flatMap((item, at) => {
    if (item.items) return isQuery(item) ? [] : columnsIn(item.items);
    const isLastDot = item.text === '.' && items[at + 2]?.text !== '.';
    if (!isLastDot || items[at - 1].kind !== 'name' || items[at + 1].kind !== 'name') return [];
    const isOther = items[at + 2]?.items || items[at - 2]?.text === 'FOR';
    const text = textOf(items.slice(at - 1, at + 2));
    return isOther ? [] : [{ source: items[at - 1].value, name: items[at + 1].value, text }];
  });
}
