// A foreign key needs the size, the sign and the collation of its target, which may have been made by other means.
import type {
  ColumnDescription,
  EditContext,
  ForeignKeyDescription,
  SchemaChange,
  TypeDescription,
} from '@aludel/plugin-schema/extend';
import { readColumn, retype } from './ddl-modify.js';
import { COLLATIONS } from './ddl-types.js';
import { readType, type ColumnRow } from './introspect-columns.js';

const INTEGERS = ['smallint', 'integer', 'bigint'];

/** The type that a column needs to refer to `target`, if it has the same portable one and that is not enough. */
function fitted(type: TypeDescription, target: ColumnRow): TypeDescription | undefined {
  const wanted = readType(target);
  if (wanted.name !== type.name) return undefined;
  if (INTEGERS.includes(type.name)) return { name: 'native', sql: target.column_type };
  const collation = target.collation_name;
  if (type.name !== 'varchar' || collation === null || Object.values(COLLATIONS).flat().includes(collation))
    return undefined;
  return { ...type, collation };
}

const targetOf = (key: ForeignKeyDescription, column: string, context: EditContext): Promise<ColumnRow | undefined> =>
  readColumn(key.target, key.targetColumns[key.columns.indexOf(column)]!, context);

export async function withFittedKeys(change: SchemaChange<'createTable'>, context: EditContext): Promise<SchemaChange> {
  const { table } = change;
  if (context.offline) return change;
  const columns: ColumnDescription[] = [];
  for (const column of table.columns) {
    const key = table.foreignKeys.find((one) => one.columns.includes(column.name));
    const target = key && column.type.collation === undefined && (await targetOf(key, column.name, context));
    const type = target && fitted(column.type, target);
    columns.push(type ? { ...column, type } : column);
  }
  return { ...change, table: { ...table, columns } };
}

const signature = ({ data_type: base, column_type: type, collation_name: collation }: ColumnRow): string =>
  collation ?? `${base} ${type.includes('unsigned')}`;

/** Alters the columns of a new foreign key where the server would otherwise refuse it. */
export async function fitColumns(
  { table, constraint }: SchemaChange<'addConstraint'>,
  context: EditContext,
): Promise<void> {
  if (context.offline || constraint.type !== 'foreignKey') return;
  for (const name of constraint.columns) {
    const [own, target] = [await readColumn(table, name, context), await targetOf(constraint, name, context)];
    if (!own || !target || signature(own) === signature(target)) continue;
    const type = readType(own);
    const isText = type.name === 'varchar' && readType(target).name === 'varchar';
    const wanted = isText
      ? { name: 'native' as const, sql: own.column_type, collation: target.collation_name! }
      : fitted(type, target);
    if (wanted) await retype(table, own, wanted, context);
  }
}
