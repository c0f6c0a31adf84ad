import type { Described, ObjectKinds } from '@aludel/plugin-schema';
import { tokenizeSql, type ObjectContext, type ObjectDescription, type ObjectKind } from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import { clauses } from '@aludel/plugin-sql/extend';
import { rowsOf, schemaOrOwn, type Row } from './catalog.js';

type Options = Described<ObjectKinds['partitioning']>;

function valuesOf({ partition_method: method = '', partition_description: values }: Row): string | undefined {
  if (values === undefined || values === 'DEFAULT') return values;
  return `${method.startsWith('RANGE') ? 'LESS THAN' : 'IN'} (${values})`;
}

/** `rows` has one for each partition of a table, or for each of their subpartitions. */
function optionsOf(table: string, rows: readonly Row[]): Options {
  const { partition_method: method, partition_expression: key = '', ...first } = rows[0] ?? {};
  const partitions = rows
    .filter(({ subpartition_ordinal_position: position = '1' }) => position === '1')
    .map((row) => ({ name: row.partition_name ?? '', values: valuesOf(row) }));
  const isCounted = partitions.every(({ name, values }, position) => name === `p${position}` && !values);
  const by = clauses(
    `${method} (${key})`,
    isCounted && `PARTITIONS ${partitions.length}`,
    first.subpartition_method &&
      `SUBPARTITION BY ${first.subpartition_method} (${first.subpartition_expression ?? ''}) SUBPARTITIONS ${rows.length / partitions.length}`,
  );
  return { table, by, partitions: isCounted ? undefined : partitions };
}

const spelling = (text: string = ''): string =>
  tokenizeSql(text)
    .filter(({ kind, value }) => kind !== 'symbol' || !'()'.includes(value))
    .map(({ kind, value }) => (kind === 'string' ? `'${value}` : value.toLowerCase()))
    .join(' ');

/** The catalog has a bound as its value, where the declaration may calculate it. */
async function sameValues(
  found: string | undefined,
  declared: string | undefined,
  context: ObjectContext,
): Promise<boolean> {
  if (spelling(found) === spelling(declared)) return true;
  const [have, want] = [found, declared].map((text) => /^\s*less\s+than\s*(\(.*\))\s*$/is.exec(text ?? '')?.[1]);
  if (!have || !want || /maxvalue/i.test(have + want)) return false;
  return (await rowsOf(context, sql`select ${sql.raw(have)} <=> ${sql.raw(want)} as same`))[0]?.same === '1';
}

/** The server moves the rows, and refuses if one has no partition. */
function divide({ schema, options }: ObjectDescription<Options>, { quote }: ObjectContext): string[] {
  const partitions = options.partitions?.map(({ name, values }) =>
    clauses(`PARTITION ${quote(name)}`, values && values.toUpperCase() !== 'DEFAULT' && 'VALUES', values),
  );
  const list = partitions && `(\n  ${partitions.join(',\n  ')}\n)`;
  return [clauses(`ALTER TABLE ${quote(schema, options.table)} PARTITION BY ${options.by}`, list)];
}

export const partitioning: ObjectKind<Options> = {
  name: 'partitioning',
  declarer: { name: 'partitioning' },
  options: { table: 'string', by: 'string', partitions: 'object?' },
  stage: 'afterTables',
  partOfTable: true,
  async read(connection, schema) {
    const rows = await rowsOf(
      connection,
      sql`select * from information_schema.partitions where table_schema = ${schemaOrOwn(schema)} and partition_name is not null
        order by table_name, partition_ordinal_position, subpartition_ordinal_position`,
    );
    return [...new Set(rows.map((row) => row.table_name ?? ''))].map((name) => {
      return {
        name,
        options: optionsOf(
          name,
          rows.filter((row) => row.table_name === name),
        ),
      };
    });
  },
  async same({ options: found }, { options: declared }, context) {
    const [have, want] = [found.partitions ?? [], declared.partitions ?? []];
    if (spelling(found.by) !== spelling(declared.by) || have.length !== want.length) return false;
    for (const [position, { name, values }] of want.entries()) {
      if (have[position]?.name !== name || !(await sameValues(have[position].values, values, context))) return false;
    }
    return true;
  },
  create: divide,
  alter: (_, to, context) => divide(to, context),
  drop: ({ schema, options }, { quote }) => [`ALTER TABLE ${quote(schema, options.table)} REMOVE PARTITIONING`],
};
