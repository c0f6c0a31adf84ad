import type { ObjectKind } from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import { rowsOf, schemaOrOwn } from './catalog.js';

/** A sequence of MariaDB, which a default calls by `nextval()`. MySQL has none, so `sequence()` is not made of these. */
export const mariadbSequence: ObjectKind<{ readonly attributes: string }> = {
  name: 'mariadbSequence',
  options: { attributes: 'string' },
  stage: 'beforeTables',
  async read(connection, schema) {
    const listed = await rowsOf(
      connection,
      sql`select table_name, table_schema from information_schema.tables
        where table_schema = ${schemaOrOwn(schema)} and table_type = 'SEQUENCE' order by table_name`,
    );
    const found = [];
    for (const { table_name: name = '', table_schema: home = '' } of listed) {
      const [shown] = await rowsOf(connection, sql`show create sequence ${sql.identifier(home, name)}`);
      const attributes = shown?.['create table']?.replace(/^CREATE SEQUENCE (`(?:[^`]|``)*`|"(?:[^"]|"")*"|\S+) /, '');
      found.push({ name, options: { attributes: attributes ?? '' } });
    }
    return found;
  },
  create: ({ schema, name, options }, { quote }) => [`CREATE SEQUENCE ${quote(schema, name)} ${options.attributes}`],
  // Making it anew would give out its numbers again.
  alter: (_, { schema, name, options }, { quote }) => [
    `ALTER SEQUENCE ${quote(schema, name)} ${options.attributes.replace(/\s*\bENGINE=\w+/i, '')}`,
  ],
  drop: ({ schema, name }, { quote }) => [`DROP SEQUENCE ${quote(schema, name)}`],
};
