import { AludelError } from '@aludel/kernel';
import { describeValue } from '../arguments.js';
import { isNodeLike, toNode, type NodeLike } from '../nodes/node.js';
import { Table } from './table.js';

/** The tables of one database: the service `tables`. Foreign keys that were given by name are looked up here. */
export class TableCatalog implements Iterable<Table> {
  readonly #tables = new Map<string, Table>();

  /** Adds a table. Adding it again does nothing; another of the same name is refused. */
  add(given: NodeLike): void {
    const table = isNodeLike(given) ? given[toNode]() : given;
    if (!(table instanceof Table)) {
      throw new AludelError('INVALID_TABLE', `"tables" lists ${describeValue(given)}. List what table() returns.`);
    }
    if ((this.get(table.name, table.schema) ?? table) !== table) {
      throw new AludelError('INVALID_TABLE', `Two tables are named "${table.name}". Declare it once, and share that.`);
    }
    this.#tables.set(JSON.stringify([table.schema, table.name]), table);
    this.serve(table);
  }

  /** Has a table look up here the foreign keys that were given by name, though it is not in the database itself. */
  serve(table: Table): void {
    table.neighbours = this;
  }

  /** The same for several tables, which may name each other too. One that a database already serves stays with it. */
  serveTogether(tables: readonly Table[]): void {
    const known = { [Symbol.iterator]: () => [...tables, ...this].values() };
    for (const table of tables) table.neighbours ??= known;
  }

  /** The table of that name, if there is one. */
  get(name: string, schema?: string): Table | undefined {
    return this.#tables.get(JSON.stringify([schema, name]));
  }

  /** The tables in the order in which they were added. */
  [Symbol.iterator](): Iterator<Table> {
    return this.#tables.values();
  }
}
