// What the two servers demand of a SELECT beyond its syntax. Each `check` gives the offending texts of one SELECT.
import { aggregateAt, aggregatesIn, columnsIn, selectsIn } from './selects.js';
import { flatten, has, isQuery, listsIn, repeated, split, textOf } from './tokens.js';

const hasSubquery = (items) => flatten(items).some(isQuery);
const expressionsOf = ({ columns }) => columns.map(({ expression }) => expression);
const valuesOf = (select) => [...expressionsOf(select), select.having, ...select.orderBy];
const isGrouped = (select) => select.groupBy.length > 0 || valuesOf(select).flatMap(aggregatesIn).length > 0;
const readsRow = (items) => flatten(items).some(({ kind }) => kind === 'name');
const onlyIf = (condition, text) => (condition ? [text] : []);

/** The terms of a GROUP BY, with those inside ROLLUP, CUBE and GROUPING SETS. */
function termsOf(terms) {
  return terms.flatMap((term) => {
    const isSet = ['ROLLUP', 'CUBE'].includes(term[0].text) || term[1]?.text === 'SETS';
    const isBracketed = term.length === 1 && term[0].items && !isQuery(term[0]);
    return isSet || isBracketed ? termsOf(split(term.at(-1).items)) : [term];
  });
}

/** The columns of `sources` in an expression that are neither part of one of `terms` nor inside an aggregate. */
function looseColumns(items, terms, sources) {
  const rest = [];
  const loose = [];
  for (let at = 0; at < items.length;) {
    const item = items[at];
    const term = terms.find((one) => one.every(({ text }, step) => items[at + step]?.text === text));
    const skipped = term?.length ?? aggregateAt(items, at);
    at += skipped || 1;
    if (skipped > 0) rest.push({ text: '?' });
    else if (!item.items) rest.push(item);
    else {
      const shadowing = isQuery(item)
        ? selectsIn(item.items).flatMap((one) => one.sources.map(({ name }) => name))
        : [];
      const visible = sources.filter((name) => !shadowing.includes(name));
      loose.push(...looseColumns(item.items, terms, visible));
      rest.push({ ...item, items: [] });
    }
  }
  const own = columnsIn(rest).filter(({ source }) => sources.includes(source));
  return [...loose, ...own.map(({ text }) => text)];
}

const sourceNames = ({ sources }) => sources.map(({ name }) => name);
const longestFirst = (terms) => terms.toSorted((a, b) => b.length - a.length);

/** The lists that follow ORDER BY in the windows of a SELECT. */
const windowOrders = (select) =>
  listsIn(valuesOf(select).flat()).flatMap((items) =>
    items.flatMap((item, at) => {
      const window = (item.text === 'OVER' && items[at + 1].items) || [];
      const start = window.findIndex(({ text }) => text === 'ORDER');
      return start < 0 ? [] : split(window.slice(start + 2));
    }),
  );

/** Words that read no row. Any other is a column or a function. */
const INERT =
  /^(?:CASE|WHEN|THEN|ELSE|END|IS|NOT|NULL|AND|OR|CAST|AS|COLLATE|LATIN1\w+|(?:BIG|SMALL)?INT|N?VARCHAR|MAX|DECIMAL|FLOAT)$/;
const isConstant = (term) =>
  !readsRow(term) && flatten(term).every(({ kind, text }) => kind !== 'word' || INERT.test(text));

export const queryRules = [
  {
    rule: 'what is selected, tested or ordered is grouped',
    errors: { mssql: 'Msg 8120, 8121, 8127', oracle: 'ORA-00979, ORA-00937' },
    breaches: [
      'SELECT "t"."a", "t"."b" FROM "t" GROUP BY "t"."a"',
      'SELECT "t"."a", COUNT(*) FROM "t"',
      'SELECT "t"."a" + :p1 FROM "t" GROUP BY "t"."a" + :p2',
      'SELECT "t"."a" FROM "t" GROUP BY "t"."a" ORDER BY "t"."b"',
      'SELECT "t"."a" FROM "t" GROUP BY "t"."a" HAVING "t"."b" > 1',
      'SELECT SUM("t"."b") OVER () FROM "t" GROUP BY "t"."a"',
      'SELECT (SELECT 1 FROM "u" WHERE "u"."a" = "t"."b") FROM "t" GROUP BY "t"."a"',
    ],
    check(select) {
      if (!isGrouped(select)) return [];
      const terms = longestFirst(termsOf(select.groupBy));
      return valuesOf(select).flatMap((value) => looseColumns(value, terms, sourceNames(select)));
    },
  },
  {
    rule: 'with DISTINCT, each term of the order is selected',
    errors: { mssql: 'Msg 145', oracle: 'ORA-01791' },
    breaches: ['SELECT DISTINCT "t"."a" FROM "t" ORDER BY "t"."b"'],
    check(select) {
      const selected = select.columns.flatMap(({ expression, name }) => [textOf(expression), `"${name}"`]);
      const terms = select.distinct ? select.orderBy.filter(([first]) => first.kind !== 'number') : [];
      return terms.map(textOf).filter((text) => !selected.includes(text));
    },
  },
  {
    rule: 'GROUP BY holds no subquery',
    errors: { mssql: 'Msg 144', oracle: 'ORA-22818' },
    breaches: ['SELECT 1 FROM "t" GROUP BY (SELECT MAX("u"."a") FROM "u")'],
    check: ({ groupBy }) => groupBy.filter(hasSubquery).map(textOf),
  },
  {
    rule: 'each term of GROUP BY reads a column',
    errors: { mssql: 'Msg 164' },
    breaches: ['SELECT 1 FROM "t" GROUP BY @p1'],
    check: ({ groupBy }) =>
      termsOf(groupBy)
        .filter((term) => !readsRow(term))
        .map(textOf),
  },
  {
    rule: 'an aggregate holds no subquery and no aggregate',
    errors: { mssql: 'Msg 130' },
    breaches: ['SELECT SUM((SELECT 1)) FROM "t"', 'SELECT MAX(COUNT(*)) FROM "t"'],
    check: (select) =>
      valuesOf(select)
        .flatMap(aggregatesIn)
        .filter((args) => hasSubquery(args) || aggregatesIn(args).length > 0)
        .map(textOf),
  },
  {
    rule: 'WHERE and GROUP BY hold no aggregate and no window',
    errors: { mssql: 'Msg 147, 4108', oracle: 'ORA-00934, ORA-30483' },
    breaches: ['SELECT 1 FROM "t" WHERE COUNT(*) > 1', 'SELECT 1 FROM "t" WHERE RANK() OVER (ORDER BY "t"."a") = 1'],
    check: ({ where, groupBy }) =>
      [where, ...groupBy].filter((part) => aggregatesIn(part).length > 0 || has(part, 'OVER')).map(textOf),
  },
  {
    rule: 'no term of an order is repeated',
    errors: { mssql: 'Msg 169' },
    breaches: ['SELECT 1 FROM "t" ORDER BY "t"."a", "t"."a" DESC'],
    check: ({ orderBy }) => repeated(orderBy.filter((term) => !term.some(({ items }) => items)).map(textOf)),
  },
  {
    rule: 'no term of an order is a constant',
    errors: { mssql: 'Msg 408, 1008, 5309' },
    breaches: ['SELECT 1 FROM "t" ORDER BY @p1', `SELECT RANK() OVER (ORDER BY N'a') FROM "t"`],
    check: (select) =>
      [...select.orderBy.filter((term) => !/^\d+$/.test(textOf(term))), ...windowOrders(select)]
        .filter(isConstant)
        .map(textOf),
  },
  {
    rule: 'a subquery is ordered only if it is paged',
    errors: { mssql: 'Msg 1033' },
    breaches: ['SELECT 1 FROM (SELECT "t"."a" FROM "t" ORDER BY "t"."a") "u"'],
    check: ({ group, orderBy, top, offset }) => onlyIf(group && orderBy.length > 0 && !top && !offset, 'ORDER BY'),
  },
  {
    rule: 'OFFSET has an order, and no TOP',
    errors: { mssql: 'Msg 102, 10741' },
    breaches: ['SELECT 1 FROM "t" OFFSET 1 ROWS', 'SELECT TOP (1) "t"."a" FROM "t" ORDER BY "t"."a" OFFSET 1 ROWS'],
    check: ({ orderBy, top, offset }) => onlyIf(offset && (top || orderBy.length === 0), 'OFFSET'),
  },
  {
    rule: 'a lock is on a plain, outermost SELECT',
    errors: { oracle: 'ORA-01786, ORA-02014' },
    breaches: [
      'SELECT DISTINCT "t"."a" FROM "t" FOR UPDATE',
      'SELECT COUNT(*) FROM "t" FOR UPDATE',
      'SELECT 1 FROM "t" FETCH NEXT 1 ROWS ONLY FOR UPDATE',
      'SELECT 1 FROM (SELECT 1 FROM "t" FOR UPDATE)',
    ],
    check(select) {
      const { locks, distinct, offset, fetch, group, members } = select;
      return onlyIf(
        locks && (distinct || offset || fetch || group || members.length > 1 || isGrouped(select)),
        'FOR UPDATE',
      );
    },
  },
  {
    rule: 'a sequence is drawn from only in the columns of a plain, outermost SELECT',
    errors: { mssql: 'Msg 11719, 11721, 11723', oracle: 'ORA-02287' },
    breaches: ['SELECT 1 FROM (SELECT "s".NEXTVAL AS "a" FROM "t") "u"', 'SELECT DISTINCT NEXT VALUE FOR "s" FROM "t"'],
    check(select) {
      const [drawing] = expressionsOf(select)
        .map(textOf)
        .filter((text) => /\. NEXTVAL|NEXT VALUE FOR/.test(text));
      const isOrdered = select.orderBy.length > 0 && !drawing?.includes(' OVER ');
      return onlyIf(
        drawing && (select.group || select.distinct || select.members.length > 1 || isOrdered || isGrouped(select)),
        drawing,
      );
    },
  },
  {
    rule: 'the members of a set operation have as many columns',
    errors: { mssql: 'Msg 205', oracle: 'ORA-01789' },
    breaches: ['SELECT 1, 2 FROM "t" UNION SELECT 1 FROM "t"'],
    check({ members }) {
      const listed = members.filter((one) => !expressionsOf(one).some((column) => column.at(-1).text === '*'));
      return onlyIf(new Set(listed.map(({ columns }) => columns.length)).size > 1, 'a set operation');
    },
  },
  {
    rule: 'each source has a name of its own',
    errors: { mssql: 'Msg 1011, 1013', oracle: 'ORA-00918' },
    breaches: ['SELECT 1 FROM "t" JOIN "t" ON 1 = 1'],
    check: ({ sources }) => repeated(sources.filter(({ name }) => name).map(({ schema, name }) => `${schema}.${name}`)),
  },
  {
    rule: 'a derived table has a name, and so has each of its columns',
    errors: { mssql: 'Msg 102, 8155' },
    breaches: ['SELECT 1 FROM (SELECT "t"."a" FROM "t")', 'SELECT 1 FROM (SELECT "t"."a" + 1 FROM "t") "u"'],
    check: ({ sources }) =>
      sources
        .filter(({ group }) => isQuery(group))
        .flatMap(({ name, group, columns }) => {
          const nameless = columns ? [] : selectsIn(group.items)[0].columns.filter((column) => !column.name);
          const texts = nameless.map(({ expression }) => textOf(expression)).filter((text) => !text.endsWith('*'));
          return name ? texts : [group.text];
        }),
  },
  {
    rule: 'a derived table has no two columns of one name',
    errors: { mssql: 'Msg 8156', oracle: 'ORA-00918' },
    breaches: ['SELECT 1 FROM (SELECT "t"."a", "u"."a" FROM "t", "u") "v"'],
    check: ({ sources }) =>
      sources
        .filter(({ group, columns }) => isQuery(group) && !columns)
        .flatMap(({ group }) => repeated(selectsIn(group.items)[0].columns.flatMap(({ name }) => name ?? []))),
  },
  {
    rule: 'each column is of a source that is in sight',
    errors: { mssql: 'Msg 4104', oracle: 'ORA-00904' },
    breaches: ['SELECT "u"."a" FROM "t"', 'SELECT 1 FROM "t" CROSS JOIN (SELECT "t"."a" FROM "u") "v"'],
    check(select) {
      const inSight = [...sourceNames(select), ...select.outer];
      return [...valuesOf(select), select.where, ...select.groupBy]
        .flatMap(columnsIn)
        .filter(({ source }) => !inSight.includes(source))
        .map(({ text }) => text);
    },
  },
  {
    rule: 'no LOB is grouped, ordered, made distinct or compared',
    errors: { oracle: 'ORA-00932' },
    breaches: [
      'CREATE TABLE "t" ("a" CLOB); SELECT 1 FROM "t" "u" ORDER BY "u"."a"',
      'CREATE TABLE "t" ("a" BLOB); SELECT DISTINCT "t"."a" FROM "t"',
      'CREATE TABLE "t" ("a" CLOB); SELECT 1 FROM "t" WHERE ("t"."a" = :p1)',
    ],
    check(select, { tables }) {
      const compared = [
        select.where,
        ...select.where.flatMap((item) => (item.items && !isQuery(item) ? [item.items] : [])),
      ].flatMap((items) =>
        items.flatMap(({ text }, at) => (/^(?:[<>=]+|IN)$/.test(text) && at >= 3 ? [items.slice(at - 3, at)] : [])),
      );
      const isLob = ({ source, name }) => {
        const { table } = select.sources.find((one) => one.name === source) ?? {};
        return /^N?[BC]LOB/.test(tables.get(table)?.columns.get(name)?.type ?? '');
      };
      return [...select.groupBy, ...select.orderBy, ...(select.distinct ? expressionsOf(select) : []), ...compared]
        .filter((term) => term.length === 3 && term[1].text === '.' && columnsIn(term).some(isLob))
        .map(textOf);
    },
  },
];
