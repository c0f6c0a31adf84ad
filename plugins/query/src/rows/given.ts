// Checks the class and the plain rows that a user gives, before anything is written.
import { AludelError } from '@aludel/kernel';
import { mapperOf } from '@aludel/plugin-mapper';
import {
  ColumnAttribute,
  DerivedAttribute,
  expandValues,
  type Attribute,
  type MappedTable,
  type Mapper,
} from '@aludel/plugin-mapper/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import { isNodeLike, isPlainObject, type Column, type ForeignKey } from '@aludel/plugin-sql/extend';
import { runtimeOf } from '../runtime.js';

/** A row's values, by attribute. */
export type Values = Map<ColumnAttribute, unknown>;

/** The mapper of a class whose objects each have one row in each of its tables. */
export function writableMapper(unit: UnitOfWork, entity: unknown, call: string): Mapper {
  const mapper = runtimeOf(unit).mappers.use(mapperOf(entity as Mapper));
  if (mapper.readOnly) {
    throw new AludelError(
      'READ_ONLY',
      `${mapper.name} is read-only. Write through a class that is mapped to its tables.`,
    );
  }
  if (mapper.tables.some(({ optional }) => optional)) {
    throw new AludelError('UNSUPPORTED', `${call} cannot write ${mapper.name}, an outer join. Use its objects.`);
  }
  return mapper;
}

function storedAttribute(mapper: Mapper, key: string, call: string): ColumnAttribute {
  const attribute = mapper.attribute(key);
  if (attribute instanceof ColumnAttribute && attribute.stored) return attribute;
  throw new AludelError('INVALID_ARGUMENT', `${call} takes stored columns, and ${attribute.label} is not one.`);
}

/** The stored columns that the names stand for. A derived attribute, such as a composite, stands for its parts. */
export function storedAttributes(mapper: Mapper, keys: readonly string[], call: string): ColumnAttribute[] {
  return keys.flatMap((key) => partsOf(mapper.attribute(key)).map((part) => storedAttribute(mapper, part.key, call)));
}

export function partsOf(attribute: Attribute): readonly Attribute[] {
  return attribute instanceof DerivedAttribute && attribute.parts.length > 0 ? attribute.parts : [attribute];
}

interface RowKind {
  /** Whether the row is to be inserted. */
  readonly isNew?: boolean;
}

export function readRow(mapper: Mapper, row: unknown, call: string, kind?: RowKind): Values {
  if (!isPlainObject(row)) {
    throw new AludelError('INVALID_ARGUMENT', `${call} takes plain objects of values, such as { name: 'ed' }.`);
  }
  const values: Values = new Map();
  for (const key of Object.keys(row)) {
    if (mapper.attributes.get(key) instanceof DerivedAttribute)
      return readRow(mapper, expandValues(mapper, row, kind), call);
    const attribute = storedAttribute(mapper, key, call);
    attribute.check(row[key]);
    values.set(attribute, row[key]);
  }
  return values;
}

export function readRows(mapper: Mapper, rows: unknown, call: string, kind?: RowKind): Values[] {
  if (!Array.isArray(rows)) throw new AludelError('INVALID_ARGUMENT', `${call} takes an array of rows.`);
  return Array.from(rows, (row) => readRow(mapper, row, call, kind));
}

/** The values by which a row is found. A null equals nothing, and an expression has no value yet. */
export function keyOfRow(values: Values, key: readonly ColumnAttribute[], call: string): unknown[] {
  return key.map((attribute) => {
    const value = values.get(attribute);
    if (value !== undefined && value !== null && !isNodeLike(value)) return value;
    throw new AludelError('INVALID_KEY', `${call} finds a row by ${attribute.label}, so it needs a value for that.`);
  });
}

/** The attributes of the table's primary key, and of each of its unique keys. */
export function uniqueKeysOf(mapper: Mapper, { table }: MappedTable): ColumnAttribute[][] {
  return [table.primaryKey, ...table.uniqueKeys].flatMap((columns) => {
    const attributes = columns.flatMap((column) => mapper.attributeFor(column) ?? []);
    return attributes.length > 0 && attributes.length === columns.length ? [attributes] : [];
  });
}

/** The tables of a class, each after those whose keys it copies. */
export function tablesInOrder(mapper: Mapper): MappedTable[] {
  const { tables } = mapper;
  const isCopy = ({ columns, targetColumns }: ForeignKey): boolean =>
    columns.every((column, at) => mapper.attributeFor(column) === mapper.attributeFor(targetColumns[at] as Column));
  const ordered = new Set<MappedTable>();
  const visited = new Set<MappedTable>();
  const visit = (mapped: MappedTable): void => {
    if (visited.has(mapped)) return;
    visited.add(mapped);
    tables
      .filter(({ table }) => mapped.table.foreignKeys.some((key) => key.target === table && isCopy(key)))
      .forEach(visit);
    ordered.add(mapped);
  };
  tables.forEach(visit);
  return [...ordered];
}
