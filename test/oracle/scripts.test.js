// Scripts follow the manual of SQL*Plus. None has been run by it.
import { oracle } from '@aludel/dialect-oracle';
import test from 'ava';
import { scriptOf } from '../support/migration-script.js';

const dialect = () => oracle({ url: 'oracle://app:secret@localhost/unused' });
const raw = (t, text) => scriptOf(t, dialect(), `await m.execute(sql.raw(${JSON.stringify(text)}));`);

test('a script stops at an error, takes an ampersand as it is, and commits each migration', async (t) => {
  const script = await raw(t, `UPDATE teams SET name = 'R&D'`);
  t.regex(
    script,
    /^WHENEVER SQLERROR EXIT FAILURE ROLLBACK;\n[^]*^SET DEFINE OFF;\nSET SQLBLANKLINES ON;\n[^]*R&D';\n/m,
  );
  t.regex(script, /\nINSERT INTO .*;\nCOMMIT;\n$/);
});

test('PL/SQL, and a statement that ends in a comment, end with a slash', async (t) => {
  for (const text of [
    'begin\n  null;\nend;',
    '-- why\nDECLARE n NUMBER; BEGIN NULL; END;',
    'create procedure p as begin null; end;',
    'CREATE OR REPLACE EDITIONABLE PACKAGE p AS END;',
    'DELETE FROM teams -- all',
  ]) {
    t.true((await raw(t, text)).includes(`\n${text}\n/\n`), text);
  }
  t.regex(await raw(t, 'CREATE OR REPLACE FORCE VIEW v AS SELECT 1 n FROM DUAL'), /FROM DUAL;\n/);
});

test('a statement that SQL*Plus would cut or skip is sent whole, from a block', async (t) => {
  for (const value of ['a;\nb', 'a\n/\nb', 'a\n.\nb', 'a\r\n#b', 'a-\nb', "é''".repeat(900)]) {
    const text = `UPDATE teams SET name = '${value}'`;
    const [, pieces] = /EXECUTE IMMEDIATE EMPTY_CLOB\(\)\n([^]*);\nEND;\n\/\n/.exec(await raw(t, text));
    const parts = pieces.split('\n').map((line) => {
      t.true(Buffer.byteLength(line) < 2499);
      const [, code, quoted] = /^ {2}\|\| (?:CHR\((\d+)\)|'(.*)')$/.exec(line);
      return code ? String.fromCharCode(code) : quoted.replaceAll("''", "'");
    });
    t.is(parts.join(''), text);
  }
});
