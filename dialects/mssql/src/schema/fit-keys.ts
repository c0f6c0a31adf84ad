// A foreign key needs the type, the length and the collation of its target (Msg 1778, 1753 and 1757). Each value that
// it may hold is one of the target's, so its column takes the target's type.
import { AludelError } from '@aludel/kernel';
import {
  sameTable,
  type ColumnDescription,
  type ForeignKeyDescription,
  type TableDescription,
  type TableName,
  type TypeDescription,
} from '@aludel/plugin-schema/extend';
import { columnCollation, columnType } from './types.js';

const FAMILIES = [['smallint', 'integer', 'bigint'], ['varchar', 'text', 'enum'], ['decimal']];

/** A type in the server's words. One that was read from the catalog may not be what its portable name would create. */
function spelled(type: TypeDescription): TypeDescription {
  const sql = type.sql ?? columnType(type);
  const holdsText = type.name === 'native' || /char/i.test(sql);
  return { name: 'native', sql, collation: holdsText ? columnCollation(type) : undefined };
}

const signature = (type: TypeDescription): string => {
  const { sql, collation } = spelled(type);
  return `${sql} ${collation}`.toLowerCase();
};

/** The column of a foreign key's target that one of its own columns refers to. */
export function targetOf(
  key: ForeignKeyDescription,
  column: string,
  tables: readonly TableDescription[],
): ColumnDescription | undefined {
  const name = key.targetColumns[key.columns.indexOf(column)];
  return tables.find((table) => sameTable(table, key.target))?.columns.find((one) => one.name === name);
}

/** The type that a column needs in order to refer to `target`, if it has another. */
export function fittedType(
  table: TableName,
  { name, type }: ColumnDescription,
  { type: wanted }: ColumnDescription,
): TypeDescription | undefined {
  // The server judges a type that is given in its own words.
  if (type.name === 'native' || signature(type) === signature(wanted)) return undefined;
  const isAkin =
    type.name === wanted.name || FAMILIES.some((all) => all.includes(type.name) && all.includes(wanted.name));
  if (!isAkin) return undefined;
  if (type.name === 'decimal' && (type.scale ?? 0) > (wanted.scale ?? 0)) {
    throw new AludelError(
      'UNSUPPORTED',
      `On SQL Server, "${table.name}.${name}" needs the scale of the column that it refers to, which would round its values. Declare it as decimal(${wanted.precision}, ${wanted.scale ?? 0}).`,
    );
  }
  if (wanted.sql !== undefined) return spelled(wanted);
  if (type.name !== 'enum' && wanted.name !== 'enum') return wanted;
  // Each enum keeps its own values.
  const { length, collation, caseInsensitive } = wanted;
  return { ...type, name: type.name === 'enum' ? 'enum' : 'varchar', length, collation, caseInsensitive };
}

/** A table whose foreign keys have the types of their targets, where those are among `known`. */
export function withFittedKeys(table: TableDescription, known: readonly TableDescription[]): TableDescription {
  const fitted = (owner: TableDescription, column: ColumnDescription, seen: ColumnDescription[]): ColumnDescription => {
    const key = owner.foreignKeys.find(({ columns }) => columns.includes(column.name));
    const target = key && targetOf(key, column.name, known);
    const next = key && known.find((one) => sameTable(one, key.target));
    if (!target || !next || seen.includes(target)) return column;
    // A declared target may itself be a foreign key.
    const final = target.type.sql === undefined ? fitted(next, target, [...seen, column]) : target;
    const type = fittedType(owner, column, final);
    return type ? { ...column, type } : column;
  };
  return { ...table, columns: table.columns.map((column) => fitted(table, column, [])) };
}
