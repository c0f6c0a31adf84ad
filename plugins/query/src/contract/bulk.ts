import type { ColumnAttribute, Mapper } from '@aludel/plugin-mapper/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import type { Column, Expression, Table } from '@aludel/plugin-sql/extend';
import type { AsyncSeriesHook, SyncHook } from 'tapable';
import type { Entity } from './entity.js';

/** The plain rows of a `session.bulkInsert()` or `session.upsert()` that has not run yet. */
export interface BulkInsert {
  /** The mapper of the rows' class. */
  readonly mapper: Mapper;
  /** The values of each row, before the columns' defaults. Add to them, or throw to refuse them all. */
  readonly rows: readonly Map<ColumnAttribute, unknown>[];
  /** Says that an upsert leaves the attribute as a stored row has it, even if the rows give it. */
  keep(attribute: ColumnAttribute): void;
  /** Adds a condition on the class's first table, without which an upsert may not take a stored row for one of these. */
  where(condition: Expression): void;
}

/** A bulk update or an upsert that has not run yet. The attributes may be those of the entity's class, or of one under it. */
export interface BulkUpdate {
  readonly entity: Entity;
  /** True for `session.bulkUpdate()` and `session.upsert()`, which are given the rows of objects. */
  readonly byRows?: boolean;
  /** Whether it sets the attribute. */
  has(attribute: ColumnAttribute): boolean;
  /** Sets the attribute too, to an expression that is made from its column. */
  set(attribute: ColumnAttribute, next: (column: Expression) => Expression): void;
  /** Sets the attribute too, to what a function makes of each row's value. That takes a statement for each row. */
  setEach(attribute: ColumnAttribute, next: (current: unknown) => unknown): void;
}

/** A bulk statement that has written rows. The session's objects have their new columns. */
export interface BulkWrite {
  readonly unit: UnitOfWork;
  readonly tables: readonly Table[];
  /** The columns that were set: all, where rows may have been inserted. Undefined for a delete. */
  readonly columns: readonly Column[] | undefined;
}

/** The query plugin's own hooks. */
export interface QueryHooks {
  /** May complete or refuse plain rows that are to be inserted. */
  readonly bulkInserting: SyncHook<[BulkInsert]>;
  /** May add to what a bulk update sets. */
  readonly bulkUpdating: SyncHook<[BulkUpdate]>;
  /** Brings what a plugin has loaded in line with a bulk statement. It is called inside the session's job. */
  readonly bulkWritten: AsyncSeriesHook<[BulkWrite]>;
}
