import { AludelError } from '@aludel/kernel';
import type { Described, ObjectKinds } from '@aludel/plugin-schema';
import type { ObjectContext, ObjectDescription, ObjectKind } from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import { clauses } from '@aludel/plugin-sql/extend';
import type { Names } from '../names.js';
import { ownerOf, rowsFor, spelling, type Named } from './catalog.js';

type Options = Described<ObjectKinds['partitioning']>;

/** The catalog writes a date in full, however it was declared. */
const bound = (text: string = ''): string =>
  spelling(
    text
      .replace(/TO_DATE\('\s*([^']*)', 'SYYYY-MM-DD HH24:MI:SS', 'NLS_CALENDAR=GREGORIAN'\)/g, "DATE '$1'")
      .replace(/\b(?:date|timestamp)\s*'\s*([^']*?)(?: 00:00:00)?'/gi, "DATE '$1'"),
  );

function divide({ schema, options }: ObjectDescription<Options>, { quote }: ObjectContext): string[] {
  const partitions = options.partitions?.map(({ name, values }) =>
    clauses(`PARTITION ${quote(name)}`, values && `VALUES ${values}`),
  );
  const list = partitions && `(${partitions.join(', ')})`;
  return [clauses(`ALTER TABLE ${quote(schema, options.table)} MODIFY PARTITION BY ${options.by}`, list)];
}

export function partitioningKind(names: Names): ObjectKind<Options> {
  return {
    name: 'partitioning',
    declarer: { name: 'partitioning' },
    options: { table: 'string', by: 'string', partitions: 'object?' },
    stage: 'afterTables',
    partOfTable: true,
    async read({ query }, schema) {
      const owner = ownerOf(schema, names);
      const tables = await query<Named & { Method: string; Submethod: string; Interval: string | null }>(sql`
        SELECT t.table_name AS "Name", t.partitioning_type AS "Method", t.subpartitioning_type AS "Submethod", t.interval AS "Interval"
        FROM all_part_tables t WHERE t.owner = ${owner} AND t.table_name NOT LIKE 'BIN$%' ORDER BY t.table_name`);
      if (tables.length === 0) return [];
      const keysIn = (catalog: string) =>
        query<Named & { Column: string }>(sql`
          SELECT name AS "Name", column_name AS "Column" FROM ${sql.raw(catalog)}
          WHERE owner = ${owner} AND object_type = 'TABLE' ORDER BY column_position`);
      const [keys, subkeys] = [await keysIn('all_part_key_columns'), await keysIn('all_subpart_key_columns')];
      // Those of an interval come with the rows.
      const all = await query<Named & { Partition: string; Bound: string | null }>(sql`
        SELECT p.table_name AS "Name", p.partition_name AS "Partition", p.high_value AS "Bound" FROM all_tab_partitions p
        WHERE p.table_owner = ${owner} AND p.interval = 'NO' ORDER BY p.partition_position`);
      return tables.map(({ Name, Method, Submethod, Interval }) => {
        const listed = (rows: typeof keys): string =>
          `(${rowsFor(rows, Name)
            .map(({ Column }) => `"${Column}"`)
            .join(', ')})`;
        const own = rowsFor(all, Name);
        const isCounted = Method === 'HASH' && own.every(({ Partition }) => Partition.startsWith('SYS_P'));
        const by = clauses(
          `${Method} ${listed(keys)}`,
          Interval !== null && `INTERVAL (${Interval})`,
          Submethod !== 'NONE' && `SUBPARTITION BY ${Submethod} ${listed(subkeys)}`,
          isCounted && `PARTITIONS ${own.length}`,
        );
        const partitions = own.map(({ Partition, Bound }) => ({
          name: names.declared(Partition),
          values: Bound ? clauses(Method === 'RANGE' && 'LESS THAN', `(${Bound})`) : undefined,
        }));
        const table = names.declared(Name);
        return { name: table, options: { table, by, partitions: isCounted ? undefined : partitions } };
      });
    },
    same(found, declared) {
      const essence = ({ options: { by, partitions = [] } }: ObjectDescription<Options>): string =>
        JSON.stringify([spelling(by), partitions.map(({ name, values }) => [name, bound(values)])]);
      return essence(found) === essence(declared);
    },
    create: divide,
    alter: (_, to, context) => divide(to, context),
    drop({ name }) {
      throw new AludelError(
        'UNSUPPORTED',
        `Oracle has no statement that joins the partitions of "${name}". Redefine the table with DBMS_REDEFINITION.`,
      );
    },
  };
}
