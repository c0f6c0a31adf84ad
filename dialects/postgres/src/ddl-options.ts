// What tables, columns, constraints and indexes can say to PostgreSQL alone.
import {
  dialectDetails,
  type DialectDetails,
  type TableDescription,
  type TableName,
} from '@aludel/plugin-schema/extend';
import { checkOptionNames } from '@aludel/plugin-engine/extend';

type Parameters = Readonly<Record<string, string | number | boolean>>;

export interface PostgresTableOptions {
  readonly unlogged?: boolean;
  readonly tablespace?: string;
  /** Storage parameters, such as `{ fillfactor: 70 }`. */
  readonly with?: Parameters;
  /** The table's access method. */
  readonly using?: string;
  /** What follows PARTITION BY, such as `RANGE (paid_at)`. */
  readonly partitionBy?: string;
  /** The tables that it inherits from. Their columns are declared here too. */
  readonly inherits?: readonly (string | TableName)[];
  readonly replicaIdentity?: 'full' | 'nothing';
}

export interface PostgresColumnOptions {
  /** GENERATED ALWAYS: an INSERT may not give the identity a value. */
  readonly always?: boolean;
  /** Numbered by a `serial` and not by an identity. It counts when the column is created. */
  readonly serial?: boolean;
  /** Numbered by the sequence of this name, which another column owns. */
  readonly sharedSequence?: string;
  /** The name of its own sequence, if not `table_column_seq`. It counts when the column is created. */
  readonly sequenceName?: string;
  readonly start?: number | bigint;
  readonly increment?: number | bigint;
  readonly minValue?: number | bigint;
  readonly maxValue?: number | bigint;
  readonly cache?: number | bigint;
  readonly cycle?: boolean;
  readonly storage?: 'plain' | 'main' | 'external' | 'extended';
  readonly compression?: string;
  readonly statistics?: number;
  /** Attribute options, such as `{ n_distinct: 100 }`. */
  readonly with?: Parameters;
}

export interface PostgresConstraintOptions {
  readonly comment?: string;
  /** Of a check or a foreign key: the rows that exist are not checked. */
  readonly notValid?: boolean;
  /** Of a check or a foreign key, from PostgreSQL 18. */
  readonly notEnforced?: boolean;
  /** Of a check. */
  readonly noInherit?: boolean;
  /** Of a foreign key. */
  readonly matchFull?: boolean;
  /** Of a key, from PostgreSQL 18: its last column is a period. */
  readonly period?: boolean;
  /** Of a key or an index. */
  readonly tablespace?: string;
  /** Of a key or an index: CLUSTER orders the table by it. */
  readonly cluster?: boolean;
  /** Of a key or an index: it identifies rows in logical replication. */
  readonly replicaIdentity?: boolean;
}

declare module '@aludel/plugin-sql' {
  interface DialectTableOptions {
    /** Read by PostgreSQL alone. */
    readonly postgres?: PostgresTableOptions;
  }
  interface DialectColumnOptions {
    /** Read by PostgreSQL alone. */
    readonly postgres?: PostgresColumnOptions;
  }
  interface DialectConstraintOptions {
    /** Read by PostgreSQL alone. */
    readonly postgres?: PostgresConstraintOptions;
  }
}

export const COUNTER_OPTIONS = ['start', 'increment', 'minValue', 'maxValue', 'cache', 'cycle'] as const;
const OF_TABLE = ['unlogged', 'tablespace', 'with', 'using', 'partitionBy', 'inherits', 'replicaIdentity'];
const OF_COLUMN = [
  'always',
  'serial',
  'sharedSequence',
  'sequenceName',
  ...COUNTER_OPTIONS,
  'storage',
  'compression',
  'statistics',
  'with',
] as const;
const OF_INDEX = ['comment', 'tablespace', 'cluster', 'replicaIdentity'] as const;
const OF_PART = {
  index: OF_INDEX,
  primaryKey: [...OF_INDEX, 'period'],
  unique: [...OF_INDEX, 'period'],
  check: ['comment', 'notValid', 'notEnforced', 'noInherit'],
  foreignKey: ['comment', 'notValid', 'notEnforced', 'matchFull', 'period'],
} as const;

export function tableOptionsOf(table: TableDescription): PostgresTableOptions {
  const options = table.dialects?.postgres ?? {};
  checkOptionNames(options, OF_TABLE, `dialects.postgres of table "${table.name}"`);
  return options;
}

export const columnOptionsOf = (column: DialectDetails): PostgresColumnOptions =>
  dialectDetails<PostgresColumnOptions>(column, 'postgres', OF_COLUMN);

export const partOptionsOf = (
  part: DialectDetails & { readonly type?: keyof typeof OF_PART },
): PostgresConstraintOptions =>
  dialectDetails<PostgresConstraintOptions>(part, 'postgres', OF_PART[part.type ?? 'index']);
