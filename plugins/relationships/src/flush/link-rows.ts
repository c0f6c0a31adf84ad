// Writes the rows of link tables.
import type { Flush } from '@aludel/kernel';
import { identify, type ColumnAttribute, type ObjectState } from '@aludel/plugin-mapper/extend';
import { keyIn, type FlushAction } from '@aludel/plugin-session/extend';
import { select } from '@aludel/plugin-sql';
import type { Column, Table } from '@aludel/plugin-sql/extend';
import type { MemberChange } from '../collection/collection.js';
import type { Holder } from '../holder.js';

interface Cell {
  readonly state: ObjectState;
  readonly attribute: ColumnAttribute;
}

interface LinkRow extends MemberChange {
  /** In the order of the set's columns. */
  readonly cells: readonly Cell[];
}

/** Rows of one table that are told apart by the same columns. */
interface RowSet {
  readonly table: Table;
  readonly columns: readonly Column[];
  readonly rows: Map<string, LinkRow>;
}

/** The changes to link tables in one flush. Both sides of a relationship report a row, and it is written once. */
export class LinkRows {
  readonly #flush: Flush;
  readonly #sets: RowSet[] = [];
  readonly #numbers = new Map<ObjectState, number>();

  constructor(flush: Flush) {
    this.#flush = flush;
  }

  add(holder: Holder, owner: ObjectState, target: ObjectState, change: MemberChange): void {
    const { table, owner: ownerSide, target: targetSide } = holder.join.link!;
    const cells = new Map<Column, Cell>();
    for (const { column, attribute } of targetSide) cells.set(column, { state: target, attribute });
    for (const { column, attribute } of ownerSide) cells.set(column, { state: owner, attribute });
    const key = [
      ...ownerSide.map(({ column }) => `${column.name}=${this.#number(owner)}`),
      ...targetSide.map(({ column }) => `${column.name}=${this.#number(target)}`),
    ]
      .sort()
      .join();
    this.#record(table, cells, key, owner.isNew || target.isNew ? { present: change.present, was: false } : change);
  }

  /** The owner is deleted, and all its rows with it. */
  removeAll(holder: Holder, owner: ObjectState): void {
    const { table, owner: ownerSide } = holder.join.link!;
    const cells = new Map(ownerSide.map(({ column, attribute }) => [column, { state: owner, attribute }]));
    this.#record(table, cells, String(this.#number(owner)), { present: false, was: true });
  }

  /** Asks which of the rows that were added to an unloaded collection exist, so that none is added twice. */
  async probe(): Promise<void> {
    for (const { table, columns, rows } of this.#sets) {
      const unsure = [...rows.values()].filter(({ present, was }) => present && was === undefined);
      if (unsure.length === 0) continue;
      const attributes = unsure[0]!.cells.map(({ attribute }) => attribute);
      const keys = unsure.map(storedValues);
      const result = await this.#flush.unit.execute(
        select([...columns])
          .from(table)
          .where(keyIn(columns, keys)),
      );
      const found = new Set(result.rows.map((row) => identify(attributes, row as unknown[])));
      for (const [index, row] of unsure.entries()) row.was = found.has(identify(attributes, keys[index]!));
    }
  }

  plan(): void {
    const flush = this.#flush;
    const removals: FlushAction[] = [];
    const additions: FlushAction[] = [];
    for (const { table, columns, rows } of this.#sets) {
      const all = [...rows.values()];
      const leaving = all.filter(
        ({ present, was, cells }) => !present && was !== false && !cells.some(({ state }) => state.isNew),
      );
      const joining = all.filter(
        ({ present, was, cells }) => present && !was && !cells.some(({ state }) => flush.deleted.has(state)),
      );
      if (leaving.length > 0) removals.push(this.#planDelete(table, columns, leaving));
      if (joining.length > 0) additions.push(this.#planInsert(table, columns, joining));
    }
    for (const removal of removals)
      for (const addition of additions) if (removal.table === addition.table) flush.order(removal, addition);
  }

  #planDelete(table: Table, where: readonly Column[], rows: readonly LinkRow[]): FlushAction {
    const keys = rows.map(storedValues);
    const action: FlushAction = {
      kind: 'delete',
      table,
      rowCount: rows.length,
      run: (transaction) => transaction.deleteRows({ table, where, rows: keys }),
    };
    this.#flush.addAction(action);
    for (const other of tablesOf(rows))
      for (const kind of ['update', 'delete'] as const) this.#flush.order(action, { kind, table: other });
    // The rows of a deleted owner do not name their targets, which may be deleted too.
    for (const { target } of table.foreignKeys) this.#flush.order(action, { kind: 'delete', table: target });
    return action;
  }

  #planInsert(table: Table, linked: readonly Column[], rows: readonly LinkRow[]): FlushAction {
    const flush = this.#flush;
    const defaults = table.columns.flatMap((column): [Column, () => unknown][] => {
      const source = column.default;
      if (linked.includes(column) || !source || 'server' in source) return [];
      return [[column, 'call' in source ? source.call : () => ('value' in source ? source.value : source.expression)]];
    });
    const columns = [...linked, ...defaults.map(([column]) => column)];
    const makers = rows.map(({ cells }) => [
      ...cells.map(({ state, attribute }) => flush.futureValue(state, attribute)),
      ...defaults.map(([, make]) => make),
    ]);
    const action: FlushAction = {
      kind: 'insert',
      table,
      rowCount: rows.length,
      run: (transaction) =>
        transaction.insertRows({ table, columns, rows: makers.map((row) => row.map((make) => make())) }),
    };
    flush.addAction(action);
    for (const other of tablesOf(rows))
      for (const kind of ['insert', 'update'] as const) flush.order({ kind, table: other }, action);
    return action;
  }

  #record(table: Table, cells: ReadonlyMap<Column, Cell>, key: string, { present, was }: MemberChange): void {
    let set = this.#sets.find(
      (other) =>
        other.table === table &&
        other.columns.length === cells.size &&
        other.columns.every((column) => cells.has(column)),
    );
    if (!set)
      this.#sets.push((set = { table, columns: table.columns.filter((column) => cells.has(column)), rows: new Map() }));
    set.rows.set(key, {
      present,
      was: set.rows.get(key)?.was ?? was,
      cells: set.columns.map((column) => cells.get(column)!),
    });
  }

  #number(state: ObjectState): number {
    if (!this.#numbers.has(state)) this.#numbers.set(state, this.#numbers.size);
    return this.#numbers.get(state)!;
  }
}

function storedValues({ cells }: LinkRow): unknown[] {
  return cells.map(({ state, attribute }) => {
    const value = attribute.storedValue(state);
    if (value === undefined) throw attribute.notLoaded(state);
    return value;
  });
}

function tablesOf(rows: readonly LinkRow[]): Set<Table> {
  const mappers = new Set(rows.flatMap(({ cells }) => cells.map(({ state }) => state.mapper)));
  return new Set([...mappers].flatMap(({ tables }) => tables.map(({ table }) => table)));
}
