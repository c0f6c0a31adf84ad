// What the two servers demand of keys and indexes. Each `check` gives the offending texts of one table.
import { repeated } from './tokens.js';

const ofKinds = ({ parts }, ...kinds) => parts.filter(({ kind }) => kinds.includes(kind));
const indexed = (table) => ofKinds(table, 'PRIMARY', 'UNIQUE', 'INDEX');
const listOf = ({ columns }) => columns.join(', ');
const PARENT = 'CREATE TABLE "p" ("a" INT, "b" NVARCHAR(8) COLLATE Thai_BIN, PRIMARY KEY ("a"), UNIQUE ("b"));';
const child = (name, column, key) => `CREATE TABLE "${name}" ("c" ${column}, FOREIGN KEY ("c") REFERENCES ${key});`;

/** The tables that a DELETE or an UPDATE of one reaches, each as often as there are paths to it. */
function reached(name, event, tables, path = []) {
  if (path.includes(name)) return [name];
  const next = [...tables.values()].flatMap((table) =>
    ofKinds(table, 'FOREIGN')
      .filter(({ target, actions }) => target === name && actions[event])
      .flatMap(({ actions }) =>
        actions[event] === 'CASCADE' ? reached(table.name, event, tables, [...path, name]) : [table.name],
      ),
  );
  return [name, ...next];
}

export const tableRules = [
  {
    rule: 'no key or index is repeated',
    errors: { oracle: 'ORA-01408, ORA-02261, ORA-02275' },
    breaches: [
      'CREATE TABLE "t" ("a" INT, PRIMARY KEY ("a"), CONSTRAINT "k" UNIQUE ("a"))',
      `${PARENT} CREATE INDEX "i" ON "p" ("a")`,
      'CREATE TABLE "t" ("a" INT); CREATE INDEX "i" ON "t" ("a"); CREATE UNIQUE INDEX "j" ON "t" ("a")',
      `${PARENT} ${child('t', 'INT', '"p" ("a")')} ALTER TABLE "t" ADD CONSTRAINT "k" FOREIGN KEY ("c") REFERENCES "p" ("a")`,
    ],
    check: (table) => [
      ...repeated(indexed(table).map(listOf)),
      ...repeated(ofKinds(table, 'FOREIGN').map((key) => `${listOf(key)} to ${key.target} ${key.targetColumns}`)),
    ],
  },
  {
    rule: 'no two parts of a table have one name, and none has a column twice',
    errors: { mssql: 'Msg 1909, 1913, 8168', oracle: 'ORA-00955, ORA-00957, ORA-02264' },
    breaches: [
      'CREATE TABLE "t" ("a" INT, CONSTRAINT "k" UNIQUE ("a"), CONSTRAINT "k" CHECK ("a" > 0))',
      'CREATE TABLE "t" ("a" INT, UNIQUE ("a", "a"))',
    ],
    check: ({ parts }) => [
      ...repeated(parts.flatMap(({ name }) => name ?? [])),
      ...parts.flatMap(({ columns }) => repeated(columns)),
    ],
  },
  {
    rule: 'a key or an index has at most 32 columns, and no long one',
    errors: { mssql: 'Msg 1904, 1919', oracle: 'ORA-01793, ORA-02329' },
    breaches: [
      'CREATE TABLE "t" ("a" NVARCHAR(MAX), UNIQUE ("a"))',
      'CREATE TABLE "t" ("a" CLOB); CREATE INDEX "i" ON "t" ("a")',
      `CREATE TABLE "t" ("a" INT, UNIQUE (${Array.from({ length: 33 }, (_, at) => `"c${at}"`)}))`,
    ],
    check: (table) =>
      indexed(table)
        .filter(
          ({ columns }) =>
            columns.length > 32 || columns.some((name) => /\(MAX\)|LOB/.test(table.columns.get(name)?.type)),
        )
        .map(listOf),
  },
  {
    rule: 'a foreign key refers to a key of a table that exists',
    errors: { mssql: 'Msg 1767, 1776', oracle: 'ORA-00942, ORA-02270' },
    breaches: [child('t', 'INT', '"p" ("a")'), `CREATE TABLE "p" ("a" INT); ${child('t', 'INT', '"p" ("a")')}`],
    check: (table, { tables }) =>
      ofKinds(table, 'FOREIGN')
        .filter(({ target, targetColumns }) => {
          const keys = tables.has(target) ? ofKinds(tables.get(target), 'PRIMARY', 'UNIQUE') : [];
          return !keys.some(({ columns }) => String(columns.toSorted()) === String(targetColumns.toSorted()));
        })
        .map(listOf),
  },
  {
    rule: 'a foreign key has the type, the length and the collation of its target',
    errors: { mssql: 'Msg 1753, 1757, 1778' },
    breaches: [
      PARENT + child('t', 'BIGINT', '"p" ("a")'),
      PARENT + child('t', 'NVARCHAR(9) COLLATE Thai_BIN', '"p" ("b")'),
      PARENT + child('t', 'NVARCHAR(8) COLLATE Greek_BIN', '"p" ("b")'),
    ],
    check: (table, { tables }) =>
      ofKinds(table, 'FOREIGN').flatMap(({ columns, target, targetColumns }) =>
        columns.filter(
          (name, at) => table.columns.get(name).type !== tables.get(target)?.columns.get(targetColumns[at]).type,
        ),
      ),
  },
  {
    rule: 'a foreign key that sets null has columns that take it',
    errors: { mssql: 'Msg 1761' },
    breaches: [PARENT + child('t', 'INT NOT NULL', '"p" ("a") ON DELETE SET NULL')],
    check: (table) =>
      ofKinds(table, 'FOREIGN')
        .filter(({ actions }) => Object.values(actions).includes('SET NULL'))
        .flatMap(({ columns }) => columns.filter((name) => !table.columns.get(name).nullable)),
  },
  {
    rule: 'cascades reach a table by one path, and never come back',
    errors: { mssql: 'Msg 1785' },
    breaches: [
      child('t', 'INT', '"t" ("c") ON DELETE CASCADE'),
      `${PARENT} ${child('t', 'INT', '"p" ("a") ON UPDATE CASCADE')} ALTER TABLE "t" ADD CONSTRAINT "k" FOREIGN KEY ("d") REFERENCES "p" ("a") ON UPDATE SET NULL`,
    ],
    check: (table, { tables }) =>
      ['DELETE', 'UPDATE'].flatMap((event) =>
        [...tables.keys()].flatMap((name) =>
          repeated(reached(name, event, tables)).filter((one) => one === table.name),
        ),
      ),
  },
];
