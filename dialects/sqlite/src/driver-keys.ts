import type { ExecuteResult } from '@aludel/kernel';
import { Insert, type CompiledStatement } from '@aludel/plugin-sql/extend';
import { blankArray } from '@aludel/plugin-sql/internal';
import type { Database, Statement } from 'better-sqlite3';

const LEAST_ROWS = 20;

// Keys are consecutive if they are the rowid, nothing can add or skip a row, and the highest is far from the limit.
const CAN_COUNT = `
  SELECT (SELECT group_concat(name) FROM pragma_table_info(:table) WHERE pk) = :key COLLATE NOCASE
    AND NOT EXISTS (SELECT 1 FROM pragma_index_list(:table) WHERE origin = 'pk')
    AND NOT EXISTS (SELECT 1 FROM sqlite_temp_master)
    AND (SELECT count(*) = 1 AND sql LIKE 'CREATE TABLE%' AND sql NOT LIKE '%CONFLICT%' FROM sqlite_master
      WHERE tbl_name = :table COLLATE NOCASE AND type <> 'index')`;

const quote = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/**
 * An INSERT of many rows that returns only their generated keys. RETURNING doubles its cost, so where the keys must be
 * consecutive they are counted back from the last one instead.
 */
export class CountedInsert {
  readonly #insert: Statement<unknown[]>;
  readonly #versions: Statement<[]>[];
  readonly #highest: Statement<[]>;
  readonly #check: () => boolean;
  #checkedVersion: unknown;
  #canCount = false;

  static of(database: Database, sql: string, compiled: CompiledStatement | undefined): CountedInsert | undefined {
    const insert = compiled?.statement;
    if (!(insert instanceof Insert) || (insert.rows?.length ?? 0) < LEAST_ROWS || insert.conflict) return undefined;
    const { table, columns, selection } = insert;
    const key = table.primaryKey[0];
    if (!key?.generated || table.schema !== undefined || columns.includes(key)) return undefined;
    const onlyKey = selection.length === 1 && (selection[0] as typeof key).base === key;
    const end = sql.lastIndexOf(' RETURNING ');
    return onlyKey && end > 0 ? new CountedInsert(database, sql.slice(0, end), table.name, key.name) : undefined;
  }

  private constructor(database: Database, sql: string, table: string, key: string) {
    this.#insert = database.prepare(sql).safeIntegers();
    this.#versions = ['main', 'temp'].map((schema) => database.prepare<[]>(`PRAGMA ${schema}.schema_version`).pluck());
    this.#highest = database.prepare<[]>(`SELECT max(${quote(key)}) FROM ${quote(table)}`).pluck();
    this.#check = (): boolean => database.prepare(CAN_COUNT).pluck().get({ table, key }) === 1;
  }

  /** Gives nothing, and does nothing, unless the keys can be counted. Call it in a transaction. */
  run(params: readonly unknown[]): ExecuteResult | undefined {
    const version = this.#versions.map((statement) => statement.get()).join();
    if (version !== this.#checkedVersion) [this.#checkedVersion, this.#canCount] = [version, this.#check()];
    if (!this.#canCount || Number(this.#highest.get()) > Number.MAX_SAFE_INTEGER) return undefined;
    const { changes, lastInsertRowid } = this.#insert.run(params);
    const last = Number(lastInsertRowid);
    const rows = blankArray<unknown[]>(changes);
    for (let back = 0; back < changes; back++) {
      const row = (rows[changes - 1 - back] = blankArray(1));
      row[0] = Number.isSafeInteger(last) ? last - back : BigInt(lastInsertRowid) - BigInt(back);
    }
    return { rows, rowCount: changes };
  }
}
