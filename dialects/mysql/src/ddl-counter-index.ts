// An AUTO_INCREMENT column must lead a key from the start, so an index that serves for that is part of CREATE TABLE.
import { ddlNode, type IndexDescription, type TableDescription, type TableName } from '@aludel/plugin-schema/extend';
import type { SqlWriter } from '@aludel/plugin-sql/extend';

/** The index that the table's generated column needs, if no constraint will do. A bare name has none. */
export function counterIndexOf(table: TableName | TableDescription): IndexDescription | undefined {
  if (!('columns' in table)) return undefined;
  const counter = table.columns.find(({ generated, sequence }) => generated || sequence)?.name;
  if (counter === undefined || [table.primaryKey, ...table.uniques].some((key) => key?.columns[0] === counter))
    return undefined;
  return table.indexes.find(({ parts }) => parts[0]?.column === counter);
}

export function withCounterIndex(createTable: string, table: TableDescription, out: SqlWriter): string {
  const index = counterIndexOf(table);
  if (!index) return createTable;
  const name = out.quote(table.schema, table.name);
  const statement = out.sql(ddlNode('createIndex', { table, index: { ...index, concurrently: false } }));
  const clause = statement
    .slice('CREATE '.length)
    .replace(`${out.quote(index.name)} ON ${name}`, () => out.quote(index.name));
  return createTable.replace(`${name} (`, (opening) => `${opening}\n  ${clause},`);
}
