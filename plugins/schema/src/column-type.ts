// A column's type, from its declaration to a description and back.
import { AludelError } from '@aludel/kernel';
import * as types from '@aludel/plugin-sql';
import {
  ColumnBuilder,
  formOf,
  isTextual,
  storedType,
  toCondition,
  type Column,
  type Table,
  type TypeCarrier,
} from '@aludel/plugin-sql/extend';
import { columnFormOf } from './column-form.js';
import { constantOf, isNow } from './constant.js';
import type { CheckDescription, ColumnDescription, TypeDescription } from './description.js';
import { nodeOf } from './expression.js';
import { derivedName } from './names.js';
import { tokenizeSql } from './tokens.js';

export function describeType({ type, name: column, source }: Column, dialect: string): TypeDescription {
  const { name, length, precision, scale, unsigned, values, caseInsensitive, native } = type;
  const collation = typeof type.collation === 'object' ? type.collation[dialect] : type.collation;
  const sql = native?.[dialect];
  const form = formOf(type, dialect);
  if (sql !== undefined) {
    return { name: 'native', sql, values, collation, ...(type.collated && { caseInsensitive }), declared: type, form };
  }
  if (name !== 'unknown')
    return { name, length, precision, scale, unsigned, values, caseInsensitive, collation, declared: type, form };
  const advice = type.definition
    ? `The type ${type.definition.name} is for other databases.`
    : `Give its customType() a base, or native.${dialect}.`;
  throw new AludelError('UNSUPPORTED', `Column "${source.name}.${column}" has no type on ${dialect}. ${advice}`);
}

/** The check constraint that a column gets from its type, and the end of that constraint's name. */
export function typeCheckOf(
  column: Column,
  type: TypeDescription,
): { readonly suffix: string; readonly parts: Pick<CheckDescription, 'condition' | 'enumColumn'> } | undefined {
  const { constraint } = columnFormOf(type);
  if (!constraint) return undefined;
  const suffix = type.values ? 'enum' : 'type';
  // A table that was read from a catalog has the constraint among its own.
  const table = column.source as Table;
  const name = derivedName(table.name, [column.name], suffix);
  if (type.form?.constraint && table.checks.some((check) => check.name === name)) return undefined;
  const isConverted = type.form?.constraint && column.type.custom;
  const stored = isConverted
    ? types.sql`${column}`.typed(new ColumnBuilder({ type: storedType(column.type) }))
    : column;
  return {
    suffix,
    parts: { condition: toCondition(constraint(stored)), ...(type.name === 'enum' && { enumColumn: column.name }) },
  };
}

/** The builder of a type that a catalog of the dialect holds. */
export function builderOf(type: TypeDescription, dialect: string): ColumnBuilder {
  const { name, length, precision, scale, values, caseInsensitive, collation } = type;
  const loose = ({ spec }: TypeCarrier): ColumnBuilder => new ColumnBuilder(spec);
  const collated = (builder: ColumnBuilder): ColumnBuilder => {
    const folded = caseInsensitive ? builder.caseInsensitive() : builder;
    return collation === undefined || type.impliesCollation ? folded : folded.collate({ [dialect]: collation });
  };
  if (type.declared?.definition || type.declared?.custom) {
    const builder = new ColumnBuilder({ type: type.declared });
    const isBare = isTextual(type.declared) && !type.declared.caseInsensitive && !type.declared.collation;
    return isBare ? collated(builder) : builder;
  }
  if (name === 'native') return loose(types.customType({ native: { [dialect]: type.sql! } }));
  if (name === 'decimal') return loose(types.decimal(precision, scale));
  if (name === 'bigint' || name === 'integer') return loose(types[name]({ unsigned: type.unsigned ?? false }));
  // No catalog tells that a timestamp is declared as a string.
  if (name === 'timestamp' && type.declared?.mode) return loose(types.timestamp({ mode: type.declared.mode }));
  if (name === 'enum') return loose(types.enumOf(values!));
  return collated(loose(name === 'varchar' ? types.varchar(length!) : types[name]()));
}

/** Whether a reflected default is a constant that would be written otherwise, as `0.0` would be `0`. */
export function isRespelt({ default: given, type }: ColumnDescription): boolean {
  if (typeof given !== 'string' || !['float', 'decimal', 'json'].includes(type.name)) return false;
  const value = constantOf(given, type)?.value;
  const spelt = tokenizeSql(given).find(({ kind }) => kind === 'number' || kind === 'string')?.value;
  if (value === undefined || value === null || spelt === undefined) return false;
  // The catalog spells binary JSON in its own way, whatever was written.
  if (type.name === 'json') return type.sql !== 'jsonb' && spelt !== JSON.stringify(value);
  return spelt.replace('-', '') !== String(value).replace('-', '');
}

/** A default that a catalog holds, as a value or an expression that any dialect can write. */
export function portableDefault(column: ColumnDescription, builder: ColumnBuilder): types.Expression | undefined {
  const { default: given, type, exactDefault } = column;
  if (typeof given !== 'string') return given as types.Expression | undefined;
  const constant = constantOf(given, type);
  if (constant?.value === null) return undefined;
  if (exactDefault !== false && isRespelt(column)) return nodeOf(given);
  const value =
    constant?.value instanceof Date && builder.spec.type.mode ? constant.value.toISOString() : constant?.value;
  if (constant && builder.spec.type.check(value)) return types.sql.value(value, builder);
  return type.name === 'timestamp' && isNow(given) && !exactDefault ? types.now() : nodeOf(given);
}

/** Whether a reflected column keeps fewer digits than JavaScript's times and numbers have, so that it is `rounded()`. */
export function isCoarse({ type: { declared }, computed }: ColumnDescription): boolean {
  return (
    declared?.fits !== undefined && computed === undefined && ['timestamp', 'time', 'float'].includes(declared.name)
  );
}
