import { AludelError, suggest } from '@aludel/kernel';
import type { SchemaConnection } from './connection.js';
import type { SchemaDescription, TableDescription, TableName } from './description.js';
import { qualifiedName, sameTable } from './names.js';
import { withKnownTypes } from './reflect-types.js';
import type { SchemaService } from './service.js';

/** Which tables to reflect. */
export interface ReflectOptions {
  /** The connection's default schema if left out. */
  readonly schema?: string | undefined;
  /** The names of the tables. All by default. */
  readonly only?: readonly string[] | undefined;
}

/** The chosen tables of one schema, with every table that they refer to, in any schema. */
export async function readWithTargets(
  service: SchemaService,
  connection: SchemaConnection,
  { schema, only }: ReflectOptions,
): Promise<SchemaDescription> {
  if (schema !== undefined && !(await service.introspector.hasSchema(connection, schema))) {
    throw new AludelError('INVALID_OPTION', `The database has no schema "${schema}". Correct the name.`);
  }
  const first = await service.read(connection, [schema]);
  const [tables, sequences] = [[...first.tables], [...first.sequences]];
  const unknown = only?.find((name) => !tables.some((table) => table.name === name));
  if (unknown !== undefined) {
    throw new AludelError(
      'UNKNOWN_TABLE',
      `The database has no table "${unknown}". ${suggest(unknown, tables.map(qualifiedName))}`,
    );
  }
  const chosen = new Set(tables.filter(({ name }) => only?.includes(name) ?? true));
  const schemasRead = new Set(tables.map((table) => table.schema));
  const readSchemaOf = async ({ schema: other }: TableName): Promise<void> => {
    if (schemasRead.has(other)) return;
    schemasRead.add(other);
    const more = await service.read(connection, [other]);
    tables.push(...more.tables);
    sequences.push(...more.sequences);
  };
  for (const table of chosen) {
    for (const { sequence } of table.columns) if (sequence) await readSchemaOf(sequence);
    for (const { target } of table.foreignKeys) {
      await readSchemaOf(target);
      const found = tables.find((one) => sameTable(one, target));
      if (found) chosen.add(found);
    }
  }
  const typed: TableDescription[] = [];
  for (const table of chosen) typed.push(await withKnownTypes(service, connection, table));
  return { tables: typed, sequences };
}
