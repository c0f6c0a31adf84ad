// What tables are declared with: alias types, and the functions and schemes that partition them.
import { AludelError } from '@aludel/kernel';
import type { Described, DomainOptions } from '@aludel/plugin-schema';
import { sameOptions, type ObjectKind } from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import { schemaId, spelling, typeText } from './catalog.js';

export const domain: ObjectKind<Described<DomainOptions>> = {
  name: 'domain',
  declarer: { name: 'domain' },
  options: { type: 'string', notNull: 'boolean?' },
  stage: 'beforeTables',
  async read({ query }, schema) {
    const rows = await query<{ name: string; type_text: string; is_nullable: boolean }>(sql`
      SELECT t.name, ${typeText('t')} AS type_text, t.is_nullable FROM sys.types t
      WHERE t.schema_id = ${schemaId(schema)} AND t.is_user_defined = 1 AND t.is_table_type = 0 AND t.is_assembly_type = 0 ORDER BY t.name`);
    return rows.map((row) => ({
      name: row.name,
      options: { type: row.type_text, notNull: !row.is_nullable || undefined },
    }));
  },
  create: ({ schema, name, options: { type, notNull } }, { quote }) => [
    `CREATE TYPE ${quote(schema, name)} FROM ${type} ${notNull ? 'NOT NULL' : 'NULL'}`,
  ],
  drop: ({ schema, name }, { quote }) => [`DROP TYPE ${quote(schema, name)}`],
};

interface PartitionFunction {
  readonly type: string;
  /** The side of a boundary that has its value: `left` by default. */
  readonly range?: string | undefined;
  /** The boundaries as SQL, in order. */
  readonly values: readonly string[];
}

/** The catalog writes a moment in full. */
const boundary = (text: string): string => spelling(text.replace(/[T ]00:00:00(\.0+)?'/, "'"));

export const partitionFunction: ObjectKind<PartitionFunction> = {
  name: 'partitionFunction',
  options: { type: 'string', range: 'string?', values: 'strings' },
  stage: 'beforeTables',
  databaseWide: true,
  normalize: (options) => ({ ...options, range: options.range?.toLowerCase() ?? 'left' }),
  async read({ query }) {
    const rows = await query<{ name: string; type_text: string; is_right: boolean; boundary: string | null }>(sql`
      SELECT f.name, ${typeText('p')} AS type_text, f.boundary_value_on_right AS is_right, CONVERT(nvarchar(4000), v.value, 126) AS boundary
      FROM sys.partition_functions f JOIN sys.partition_parameters p ON p.function_id = f.function_id
      LEFT JOIN sys.partition_range_values v ON v.function_id = f.function_id ORDER BY f.name, v.boundary_id`);
    return [...new Map(rows.map((row) => [row.name, row])).values()].map(
      ({ name, type_text: type, is_right: isRight }) => {
        const literal = (text: string): string =>
          /char|date|time|unique/.test(type) ? `N'${text.replaceAll("'", "''")}'` : text;
        const values = rows.flatMap((row) =>
          row.name === name && row.boundary !== null ? [literal(row.boundary)] : [],
        );
        return { name, options: { type, range: isRight ? 'right' : 'left', values } };
      },
    );
  },
  same: ({ options: found }, { options: declared }) =>
    sameOptions(found, declared, { ignored: ['values'] }) &&
    String(found.values.map(boundary)) === String(declared.values.map(boundary)),
  create: ({ name, options: { type, range = '', values } }, { quote }) => [
    `CREATE PARTITION FUNCTION ${quote(name)} (${type}) AS RANGE ${range.toUpperCase()} FOR VALUES (${values.join(', ')})`,
  ],
  alter({ options: from }, { name, options: to }, { quote, string }) {
    if (!sameOptions(from, to, { ignored: ['values'] })) {
      throw new AludelError(
        'UNSUPPORTED',
        `SQL Server can change only the values of the partition function "${name}". Declare another.`,
      );
    }
    const onlyIn = (one: PartitionFunction, other: PartitionFunction): string[] =>
      one.values.filter((value) => !other.values.map(boundary).includes(boundary(value)));
    // Each scheme must be told where a new partition goes: where its last one is.
    const nextUsed = `DECLARE @steps nvarchar(max) = (
      SELECT STRING_AGG(CONCAT('ALTER PARTITION SCHEME ', QUOTENAME(s.name), ' NEXT USED ', QUOTENAME(FILEGROUP_NAME(d.data_space_id))), '; ')
      FROM sys.partition_functions f JOIN sys.partition_schemes s ON s.function_id = f.function_id
      JOIN sys.destination_data_spaces d ON d.partition_scheme_id = s.data_space_id AND d.destination_id = f.fanout
      WHERE f.name = ${string(name)}); EXEC (@steps)`;
    const alter = `ALTER PARTITION FUNCTION ${quote(name)} ()`;
    return [
      ...onlyIn(from, to).map((value) => `${alter} MERGE RANGE (${value})`),
      ...onlyIn(to, from).flatMap((value) => [nextUsed, `${alter} SPLIT RANGE (${value})`]),
    ];
  },
  drop: ({ name }, { quote }) => [`DROP PARTITION FUNCTION ${quote(name)}`],
};

interface PartitionScheme {
  readonly function: string;
  /** One for all the partitions, or one for each: `PRIMARY` by default. */
  readonly fileGroups?: readonly string[] | undefined;
}

export const partitionScheme: ObjectKind<PartitionScheme> = {
  name: 'partitionScheme',
  options: { function: 'string', fileGroups: 'strings?' },
  stage: 'beforeTables',
  databaseWide: true,
  normalize({ fileGroups = ['PRIMARY'], ...options }) {
    return { ...options, fileGroups: new Set(fileGroups).size === 1 ? fileGroups.slice(0, 1) : fileGroups };
  },
  async read({ query }) {
    const rows = await query<{ name: string; function_name: string; file_group: string }>(sql`
      SELECT s.name, f.name AS function_name, FILEGROUP_NAME(d.data_space_id) AS file_group
      FROM sys.partition_schemes s JOIN sys.partition_functions f ON f.function_id = s.function_id
      JOIN sys.destination_data_spaces d ON d.partition_scheme_id = s.data_space_id AND d.destination_id <= f.fanout
      ORDER BY s.name, d.destination_id`);
    return [...new Map(rows.map((row) => [row.name, row.function_name]))].map(([name, used]) => {
      const fileGroups = rows.filter((row) => row.name === name).map((row) => row.file_group);
      return { name, options: { function: used, fileGroups } };
    });
  },
  create: ({ name, options: { function: used, fileGroups = [] } }, { quote }) => [
    `CREATE PARTITION SCHEME ${quote(name)} AS PARTITION ${quote(used)} ${fileGroups.length === 1 ? 'ALL ' : ''}TO (${fileGroups.map((one) => quote(one)).join(', ')})`,
  ],
  drop: ({ name }, { quote }) => [`DROP PARTITION SCHEME ${quote(name)}`],
};
