import { oracle } from '@aludel/dialect-oracle';

export default {
  name: 'oracle',
  grammar: 'PLSQL',
  dialect: () => oracle({ url: 'oracle://app:secret@localhost/unused' }),
  invalid: [
    'SELECT "a" FROM "t" LIMIT 1 OFFSET 2',
    'SELECT 1',
    'SELECT "a" FROM "t" WHERE',
    'SELECT "a" FROM "t" FOR SHARE',
    'SELECT "a" FROM "t" EXCEPT SELECT "a" FROM "u"',
    'INSERT INTO "t" ("a") DEFAULT VALUES',
    'INSERT INTO "t" ("a") VALUES (1), (2)',
    'INSERT INTO "t" ("a") VALUES (1) RETURNING "a"',
    'INSERT INTO "t" ("a") VALUES (1) ON CONFLICT DO NOTHING',
    'UPDATE "t" SET "a" = 1 FROM "u"',
    'ALTER TABLE "t" ALTER COLUMN "a" SET NOT NULL',
    'CREATE TABLE "t" ("a" NUMBER NOT NULL DEFAULT 1)',
  ],
  // It needs no semicolon between statements, and takes any name for a call. So it would read a wrong clause as the next.
  verify: (tree) =>
    tree.childCount > 2
      ? `It was read as several statements, the second being ${tree.getChild(1).text.slice(0, 60)}.`
      : undefined,
  skips: /a named schema is created/,
  gaps: [
    {
      why: 'It is a grammar of scripts, so it wants a semicolon after DDL. The server refuses one.',
      example: 'DROP TABLE "t"',
      find: /^(?:CREATE|ALTER|DROP) [^]*/,
      replace: '$&;',
    },
    {
      why: 'The clauses of the SQL/JSON functions (Oracle 12.1; RETURNING CLOB is of 18).',
      example: `SELECT JSON_VALUE("a", '$.b' RETURNING VARCHAR2(4000) ERROR ON ERROR) FROM "t"`,
      find: /'(?: RETURNING (?:VARCHAR2\(4000\)|CLOB WITH WRAPPER))? ERROR ON ERROR/g,
      replace: "'",
    },
    {
      why: 'JSON_TABLE (12.1).',
      example: `SELECT c0 FROM JSON_TABLE(:p1, '$[*]' COLUMNS (c0 VARCHAR2(4000) PATH '$[0]'))`,
      find: /JSON_TABLE\(:p\d+, '\$\[\*\]' COLUMNS \((?:(?:, )?c\d+ VARCHAR2\(4000\) PATH '\$\[\d+\]')+\)\)/g,
      replace: 'DUAL',
    },
    {
      why: 'LATERAL (12.1).',
      example: 'SELECT 1 FROM "t" CROSS JOIN LATERAL (SELECT "a" FROM "u" WHERE "a" = 1 ORDER BY "a") "v"',
      find: /\bLATERAL \(/g,
      replace: '(',
    },
    {
      why: 'The collation of a column (12.2).',
      example: 'CREATE TABLE "t" ("a" VARCHAR2(5 CHAR) COLLATE BINARY_CI)',
      find: /(?<= CHAR\)) COLLATE (?:BINARY_CI|"\w+")/g,
      replace: '',
    },
    {
      why: 'WITH at the start of a subquery.',
      example: 'DELETE FROM "t" WHERE "a" IN (WITH "w" ("b") AS (SELECT 1 FROM DUAL) SELECT "b" FROM "w")',
      find: /\(WITH "\w+" \([^()]*\) AS (\((?:[^()]|\([^()]*\))*\)) SELECT/g,
      replace: '($1 UNION ALL SELECT',
    },
  ],
  refusedPlaces: /^subquery: grouped|: locked$/,
  refusals: [
    { why: 'Oracle stores them as NULL.', message: /an empty string or blob/ },
    { why: 'Its calendar is Julian before then.', message: /5 to 14 October 1582/ },
    { why: 'No Oracle name can hold one.', message: /a double quote in a name/ },
    { why: 'Oracle has no shared row lock.', message: /forShare\(\)/ },
    { why: 'Oracle Text is a separate product, whose index lags behind the table.', message: /"match"/ },
    { why: 'They came with Oracle 21.', message: /support (INTERSECT|EXCEPT) ALL/ },
    { why: 'Oracle has none.', message: /partial indexes|ON UPDATE CASCADE/ },
    { why: 'Only a new column can be an identity.', message: /making the existing column "\w+" generated/ },
  ],
};
