// A subclass's column in a shared table is nullable there, so the flush stands in for its NOT NULL.
import type { Flush } from '@aludel/kernel';
import { NotNullViolationError } from '@aludel/plugin-engine';
import type { ColumnAttribute, Mapper } from '@aludel/plugin-mapper/extend';
import type { Table } from '@aludel/plugin-sql/extend';

const required = new WeakSet<ColumnAttribute>();

export function requireValue(attribute: ColumnAttribute): void {
  required.add(attribute);
}

export function requiredOf(mapper: Mapper): ColumnAttribute[] {
  return mapper.columns.filter((attribute) => required.has(attribute));
}

/** It looks once the rows are written, when defaults and foreign keys have their values. */
export function checkRequired(flush: Flush, byMapper: ReadonlyMap<Mapper, readonly ColumnAttribute[]>): void {
  flush.on('written', () => {
    for (const { state, kind } of flush.writes) {
      const missing =
        kind !== 'delete' && byMapper.get(state.mapper)?.find((attribute) => attribute.peek(state) === null);
      if (missing) throw missingValue(missing);
    }
  });
}

export function missingValue({ label, column }: ColumnAttribute): NotNullViolationError {
  const place = { table: (column.source as Table).name, column: column.name };
  return new NotNullViolationError(
    'NOT_NULL_VIOLATION',
    `${label} is null. Give it a value, or declare it nullable().`,
    place,
  );
}
