// What a database's own catalog says of its tables, and a project whose models change.
import { readFileSync } from 'node:fs';
import { migrations } from '@aludel/plugin-migrations';
import { orm, sql } from '@aludel/preset-orm';
import { createProject } from '../migrations/project.js';

const OWN = `(select oid from pg_class where relnamespace = current_schema()::regnamespace and relname !~ '^aludel_')`;
const POSTGRES = `
  select concat_ws(' ', relname, relkind, relpersistence, reloptions, relreplident, obj_description(oid), pg_get_partkeydef(oid),
    (select inhparent::regclass from pg_inherits where inhrelid = oid)) from pg_class where oid in ${OWN}
  union all select concat_ws(' ', attrelid::regclass, attname, format_type(atttypid, atttypmod), attnotnull, attidentity,
    attgenerated, attstorage, attcompression, attstattarget, substring(attoptions::text, 'n_distinct=\\d+'), attcollation, col_description(attrelid, attnum),
    pg_get_expr(adbin, adrelid)) from pg_attribute left join pg_attrdef on adrelid = attrelid and adnum = attnum
    where attrelid in ${OWN} and attnum > 0 and not attisdropped
  union all select concat_ws(' ', pg_get_indexdef(indexrelid), indisclustered, indisvalid) from pg_index where indrelid in ${OWN}
  union all select concat_ws(' ', conname, pg_get_constraintdef(oid), obj_description(oid)) from pg_constraint where conrelid in ${OWN}
  union all select concat_ws(' ', seqrelid::regclass, seqstart, seqincrement, seqmin, seqmax, seqcache, seqcycle) from pg_sequence
    where seqrelid in ${OWN}`;

// SQLite keeps a table as its text, so its pragmas and a few keywords stand for it.
const SQLITE = `
  with t as (select * from sqlite_master where type = 'table' and name not glob 'aludel_*' and name not glob 'sqlite_*')
  select t.name, l.wr, l.strict, upper(t.sql) glob '*AUTOINCREMENT*', upper(t.sql) glob '*ON CONFLICT IGNORE*',
    upper(t.sql) glob '*ON CONFLICT REPLACE*' from t join pragma_table_list l using (name)
  union all select t.name, c.name, upper(c.type), c."notnull" or c.pk, c.dflt_value, c.hidden from t, pragma_table_xinfo(t.name) c
  union all select t.name, iif(i.origin = 'c', i.name, i.origin), x.name, x."desc", upper(x.coll), i."unique"
    from t, pragma_index_list(t.name) i, pragma_index_xinfo(i.name) x where x.key`;

/** MySQL 8 prints a column's collation if the DDL named it, even where it is the table's own. */
function withoutTableCollation(text) {
  const [, own] = / COLLATE=(\w+)/.exec(text) ?? [];
  return text.replace(/(?: CHARACTER SET \w+)? COLLATE (\w+)/g, (words, collation) => (collation === own ? '' : words));
}

async function catalogLines(name, rows) {
  if (name !== 'mysql') return (await rows(name === 'postgres' ? POSTGRES : SQLITE)).map((row) => row.join(' '));
  const lines = [];
  for (const [table] of await rows('show tables')) {
    if (table.startsWith('aludel_')) continue;
    const [[, text]] = await rows(`show create table \`${table}\``);
    const definitions = withoutTableCollation(text).split('\n');
    lines.push(...definitions.map((line) => `${table}: ${line.replace(/,$| AUTO_INCREMENT=\d+/g, '')}`));
  }
  return lines;
}

export async function createSite(t, { open, name }, statements = []) {
  const project = createProject(t);
  const withConfig = (config, options) =>
    open(
      { presets: [orm()], plugins: [migrations({ folder: project.folder, ...options })], ...config },
      { create: false },
    );
  const bare = await withConfig({});
  const rows = async (text) => (await bare.execute(sql.raw(text))).rows.map(Object.values);
  for (const statement of statements) await rows(statement);
  const catalog = async () => (await catalogLines(name, rows)).sort();
  return {
    project,
    bare,
    rows,
    catalog,
    withConfig,
    drift: async (tables, options) => (await (await withConfig({ tables }, options)).migrations.check()).drift,
    /** Migrates to these tables, back and forth again. There must be no drift, and the way back must lose nothing. */
    async migrate(tables, { allowDataLoss, renames, ...options } = {}) {
      const db = await withConfig({ tables }, options);
      const before = await catalog();
      const made = await db.migrations.generate('step', { allowDataLoss, renames });
      const source = readFileSync(made.path, 'utf8');
      await db.migrations.up();
      t.deepEqual((await db.migrations.check()).drift, [], source);
      await db.migrations.down();
      t.deepEqual(await catalog(), before, source);
      await db.migrations.up();
      return { db, source, changes: made.changes, text: (await catalog()).join('\n') };
    },
  };
}
