// The limits of the two servers, and their rules for writes. Each `check` gives the offending texts of one statement.
import { columnsIn, selectsIn } from './selects.js';
import { flatten, has, indexOf, isQuery, listsIn, repeated, split, textOf } from './tokens.js';

const series = (length, item) => Array.from({ length }, (_, at) => item(at)).join(', ');
const ofKind = (items, kind) => flatten(items).filter((item) => item.kind === kind);
const parametersOf = (items) =>
  new Set(
    ofKind(items, 'parameter')
      .map(({ text }) => text)
      .filter((text) => /^.p\d/.test(text)),
  );
const beyond = (count, most) => (count > most ? [`${count} of at most ${most}`] : []);

/** The groups that follow a word, at any depth. */
const groupsAfter = (items, word) =>
  listsIn(items).flatMap((list) => list.filter((item, at) => item.items && list[at - 1]?.text === word));

/** The items from a word up to the first of some others. */
function between(items, start, ends) {
  if (!has(items, start)) return [];
  const rest = items.slice(indexOf(items, start) + 1);
  const end = rest.findIndex(({ text }) => ends.includes(text));
  return end < 0 ? rest : rest.slice(0, end);
}

const assignedIn = (items) =>
  has(items, 'UPDATE')
    ? split(between(items, 'SET', ['FROM', 'WHERE', 'WHEN', 'OUTPUT', 'RETURNING'])).flatMap(
        (one) => one[indexOf(one, '=') - 1]?.value ?? [],
      )
    : [];

/** The columns that an INSERT lists, and its rows of VALUES. */
function insertOf(items) {
  const columns = between(items, 'INSERT', ['VALUES', 'SELECT', 'OUTPUT', 'WITH']).find(
    (item) => item.items && !isQuery(item),
  );
  const rows = between(items, 'VALUES', ['RETURNING', 'OUTPUT', 'OPTION', 'WHERE', 'INTO']).filter(
    (item) => item.items,
  );
  return { columns: split(columns?.items ?? []).map(([one]) => one.value), rows: columns ? rows : [] };
}

export const statementRules = [
  {
    rule: 'a name has at most 128 characters',
    errors: { mssql: 'Msg 103' },
    breaches: [`SELECT 1 FROM [${'a'.repeat(129)}]`],
    check: (items) => ofKind(items, 'name').flatMap(({ value }) => beyond(value.length, 128)),
  },
  {
    rule: 'a name has at most 128 bytes',
    errors: { oracle: 'ORA-00972' },
    breaches: [`SELECT 1 FROM "${'é'.repeat(65)}"`],
    check: (items) => ofKind(items, 'name').flatMap(({ value }) => beyond(Buffer.byteLength(value), 128)),
  },
  {
    rule: 'there are at most 2,100 parameters, with the two of sp_executesql',
    errors: { mssql: 'Msg 8003' },
    breaches: [`DELETE FROM "t" WHERE "a" IN (${series(2099, (at) => `@p${at}`)})`],
    check: (items) => beyond(parametersOf(items).size, 2098),
  },
  {
    rule: 'there are at most 65,535 parameters',
    errors: { oracle: 'ORA-01745' },
    breaches: [`CALL F(${series(65_536, (at) => `:p${at}`)})`],
    check: (items) => beyond(parametersOf(items).size, 65_535),
  },
  {
    rule: 'DDL has no parameters',
    errors: { mssql: 'Msg 112', oracle: 'ORA-01027' },
    breaches: ['CREATE TABLE "t" ("a" INT DEFAULT :p1)'],
    check: (items) => (['CREATE', 'ALTER'].includes(items[0].text) ? [...parametersOf(items)] : []),
  },
  {
    rule: 'a list has at most 1,000 values',
    errors: { oracle: 'ORA-01795' },
    breaches: [`DELETE FROM "t" WHERE "a" IN (${series(1001, String)})`],
    check: (items) =>
      groupsAfter(items, 'IN').flatMap((list) => (list.items[0].items ? [] : beyond(split(list.items).length, 1000))),
  },
  {
    rule: 'a literal has at most 4,000 bytes',
    errors: { oracle: 'ORA-01704' },
    breaches: [`SELECT '${'é'.repeat(2001)}' FROM DUAL`],
    check: (items) =>
      ofKind(items, 'string').flatMap(({ text }) => beyond(Buffer.byteLength(text.replaceAll("''", "'")) - 2, 4000)),
  },
  {
    rule: 'a SELECT has at most 1,000 columns',
    errors: { oracle: 'ORA-01792' },
    breaches: [`SELECT ${series(1001, String)} FROM DUAL`],
    check: (items) => selectsIn(items).flatMap(({ columns }) => beyond(columns.length, 1000)),
  },
  {
    rule: 'an INSERT has at most 1,000 rows of VALUES',
    errors: { mssql: 'Msg 10738' },
    breaches: [`INSERT INTO "t" ("a") VALUES ${series(1001, (at) => `(${at})`)}`],
    check: (items) => beyond(insertOf(items).rows.length, 1000),
  },
  {
    rule: 'each row of an INSERT has a value for each column',
    errors: { mssql: 'Msg 109, 110', oracle: 'ORA-00913, ORA-00947' },
    breaches: ['INSERT INTO "t" ("a", "b") VALUES (1)'],
    check(items) {
      const { columns, rows } = insertOf(items);
      return rows.filter((row) => split(row.items).length !== columns.length).map(({ text }) => text);
    },
  },
  {
    rule: 'no column is written twice',
    errors: { mssql: 'Msg 264', oracle: 'ORA-00957' },
    breaches: ['INSERT INTO "t" ("a", "a") VALUES (1, 2)', 'UPDATE "t" SET "a" = 1, "a" = 2'],
    check: (items) => [...repeated(insertOf(items).columns), ...repeated(assignedIn(items))],
  },
  {
    rule: 'a MERGE changes no column of its ON',
    errors: { oracle: 'ORA-38104' },
    breaches: ['MERGE INTO "t" USING "u" ON ("t"."a" = "u"."a") WHEN MATCHED THEN UPDATE SET "a" = 1'],
    check(items) {
      if (items[0].text !== 'MERGE') return [];
      const target = between(items, 'INTO', ['USING']).at(-1).value;
      const matched = columnsIn(between(items, 'ON', ['WHEN'])).filter(({ source }) => source === target);
      return assignedIn(items).filter((column) => matched.some(({ name }) => name === column));
    },
  },
  {
    rule: 'OUTPUT holds no subquery',
    errors: { mssql: 'Msg 10705' },
    breaches: ['DELETE FROM "t" OUTPUT (SELECT MAX("a") FROM "u")'],
    check: (items) =>
      flatten(between(items, 'OUTPUT', ['INTO', 'FROM', 'WHERE', 'VALUES', 'SELECT']))
        .filter(isQuery)
        .map(({ text }) => text),
  },
  {
    rule: 'WITH starts a statement',
    errors: { mssql: 'Msg 156' },
    breaches: ['SELECT 1 FROM (WITH "w" AS (SELECT 1 AS "a") SELECT "a" FROM "w") "u"'],
    check: (items) =>
      flatten(items)
        .filter((item) => item.items?.[0]?.text === 'WITH')
        .map(({ text }) => text),
  },
  {
    rule: 'no WITH is inside another',
    errors: { oracle: 'ORA-32034' },
    breaches: ['WITH "v" AS (WITH "w" AS (SELECT 1 FROM DUAL) SELECT 1 FROM "w") SELECT 1 FROM "v"'],
    check: (items) =>
      listsIn(items)
        .filter((list) => list[0]?.text === 'WITH')
        .flatMap((list) =>
          flatten(between(list, 'WITH', ['SELECT'])).filter((item) => item.items?.[0]?.text === 'WITH'),
        )
        .map(({ text }) => text),
  },
  {
    rule: 'CASE is nested at most 10 deep',
    errors: { mssql: 'Msg 125' },
    breaches: [`SELECT ${'CASE WHEN 1 = 1 THEN '.repeat(11)} 1 ${'END '.repeat(11)}`],
    check(items) {
      let [depth, deepest] = [0, 0];
      for (const { text } of flatten(items)) {
        if (text === 'CASE') depth++;
        if (text === 'END') depth--;
        deepest = Math.max(deepest, depth);
      }
      return beyond(deepest, 10);
    },
  },
  {
    rule: 'a type has no more digits than 38, and no more characters than 4,000',
    errors: { mssql: 'Msg 2717, 2750', oracle: 'ORA-00910, ORA-01727' },
    breaches: ['SELECT CAST(1 AS DECIMAL(39, 0))', 'CREATE TABLE "t" ("a" VARCHAR2(4001 CHAR))'],
    check: (items) =>
      Object.entries({ DECIMAL: 38, NUMBER: 38, NVARCHAR: 4000, VARCHAR2: 4000 }).flatMap(([type, most]) =>
        groupsAfter(items, type).flatMap((size) => beyond(Number(textOf(size.items.slice(0, 1))), most)),
      ),
  },
];
