import {
  sameTable,
  type EditContext,
  type SchemaChange,
  type TableDescription,
  type TableName,
} from '@aludel/plugin-schema/extend';
import { introspector } from './introspect.js';

/** The tables that a change may refer to: the catalog's, or in a script those that the script has created. */
export class KnownTables {
  #scripted: TableDescription[] = [];

  /** At least those of `names` that can be known, each with its schema as `names` gives it. */
  async find(names: readonly TableName[], context: EditContext): Promise<TableDescription[]> {
    if (context.offline) return this.#scripted;
    const tables: TableDescription[] = [];
    for (const schema of new Set(names.map((name) => name.schema))) {
      tables.push(...(await introspector.tables(context, schema)));
    }
    return tables;
  }

  /** Follows a change that was written to a script. */
  note(change: SchemaChange): void {
    if (!('table' in change)) return;
    const before = this.#scripted.find((table) => sameTable(table, change.table));
    const after = change.kind === 'createTable' ? change.table : before && changed(before, change);
    this.#scripted = [...this.#scripted.filter((table) => table !== before), ...(after ? [after] : [])];
  }
}

function changed(table: TableDescription, change: SchemaChange): TableDescription | undefined {
  const { columns } = table;
  switch (change.kind) {
    case 'dropTable':
      return undefined;
    case 'renameTable':
      return { ...table, name: change.to };
    case 'addColumn':
      return { ...table, columns: [...columns, change.column] };
    case 'dropColumn':
      return { ...table, columns: columns.filter(({ name }) => name !== change.column) };
    case 'alterColumn':
      return { ...table, columns: columns.map((one) => (one.name === change.to.name ? change.to : one)) };
    case 'renameColumn':
      return {
        ...table,
        columns: columns.map((one) => (one.name === change.column ? { ...one, name: change.to } : one)),
      };
    default:
      return table;
  }
}
