// Does for plain rows what the constructor and the flush do for objects.
import { AludelError } from '@aludel/kernel';
import type { ColumnAttribute } from '@aludel/plugin-mapper/extend';
import type { BulkInsert, BulkUpdate } from '@aludel/plugin-query/extend';
import { discriminatorOf, identitiesOf, isAbstract } from './hierarchy.js';
import { refuseAbstract } from './identity.js';
import { missingValue } from './required.js';

export function prepareBulkRows({ mapper, rows, keep, where }: BulkInsert, required: readonly ColumnAttribute[]): void {
  if (isAbstract(mapper)) refuseAbstract(mapper);
  for (const attribute of required) {
    const isNull = (row: ReadonlyMap<ColumnAttribute, unknown>): boolean =>
      row.has(attribute) ? row.get(attribute) === null : !attribute.column.default;
    if (rows.some(isNull)) throw missingValue(attribute);
  }
  const discriminator = discriminatorOf(mapper);
  if (!discriminator) return;
  const isSubclass = mapper.keySpace !== mapper;
  if (!discriminator.stored) {
    if (!isSubclass) return;
    throw new AludelError(
      'UNSUPPORTED',
      `${discriminator.label} is an expression, so nothing makes a plain row a ${mapper.name}. Add objects.`,
    );
  }
  const { identity } = mapper.options;
  for (const row of rows) {
    if (row.has(discriminator) && !discriminator.same(row.get(discriminator), identity)) {
      throw new AludelError(
        'INVALID_VALUE',
        `A row's ${discriminator.label} is not that of ${mapper.name}. Write each class's rows by a call of its own.`,
      );
    }
    row.set(discriminator, identity);
  }
  keep(discriminator);
  if (isSubclass) where(mapper.columnFor(discriminator).in(identitiesOf(mapper)));
}

/** A row whose discriminator changed would lack the other class's columns, or its table. */
export function refuseClassChange({ entity, byRows, has }: BulkUpdate): void {
  const discriminator = discriminatorOf(entity.mapper);
  if (!byRows || !discriminator || !has(discriminator)) return;
  throw new AludelError(
    'INVALID_VALUE',
    `${discriminator.label} says which class a row is, and cannot be set. Leave it out.`,
  );
}
