// The tables that a run of statements creates.
import { has, indexOf, split, textOf } from './tokens.js';

const END_OF_TYPE = ['NOT', 'NULL', 'DEFAULT', 'IDENTITY', 'GENERATED', 'SPARSE', 'INVISIBLE', 'AS', 'PRIMARY'];
const CONSTRAINTS = ['PRIMARY', 'UNIQUE', 'FOREIGN', 'CHECK'];

/** The last part of the name that starts at an index. */
function nameAt(items, at) {
  return items[at + 1]?.text === '.' ? nameAt(items, at + 2) : items[at].value;
}

const termsOf = (group) => split(group.items).map((term) => (term.length === 1 && term[0].value) || textOf(term));

function addDefinition(table, definition) {
  const name = definition[0].text === 'CONSTRAINT' ? definition[1].value : undefined;
  const items = definition.slice(name ? 2 : 0);
  const kind = items[0].text;
  if (!CONSTRAINTS.includes(kind)) {
    const end = items.findIndex(({ text }) => END_OF_TYPE.includes(text));
    const type = textOf(items.slice(1, end < 0 ? undefined : end));
    table.columns.set(items[0].value, { type, nullable: !textOf(items).includes('NOT NULL') });
    return;
  }
  const [own, referred] = items.filter((item) => item.items);
  if (kind === 'CHECK') table.parts.push({ kind, name, columns: [] });
  else if (kind !== 'FOREIGN') table.parts.push({ kind, name, columns: termsOf(own) });
  else {
    const target = nameAt(items, indexOf(items, 'REFERENCES') + 1);
    const actions = Object.fromEntries(
      [...textOf(items).matchAll(/ON (DELETE|UPDATE) (CASCADE|SET \w+)/g)].map((one) => one.slice(1)),
    );
    table.parts.push({ kind, name, columns: termsOf(own), target, targetColumns: termsOf(referred), actions });
  }
}

/** `tables` maps names to `{ name, columns, parts }`. A part is a constraint or an index. */
export class Catalog {
  tables = new Map();

  /** Follows a statement, and gives the table that it has defined or added a part to. */
  follow(items) {
    const start = textOf(items.slice(0, 2));
    if (start === 'CREATE TABLE') {
      const table = { name: nameAt(items, 2), columns: new Map(), parts: [] };
      for (const definition of split(items.find((item) => item.items).items)) addDefinition(table, definition);
      this.tables.set(table.name, table);
      return table;
    }
    if (start === 'ALTER TABLE' && items[indexOf(items, 'ADD') + 1].text === 'CONSTRAINT') {
      const table = this.tables.get(nameAt(items, 2));
      if (table) addDefinition(table, items.slice(indexOf(items, 'ADD') + 1));
      return table;
    }
    // SQL Server's unique keys with nulls are created in a block.
    if (!has(items, 'CREATE') || has(items, 'ELSE') || !has(items, 'INDEX')) return undefined;
    const index = items.slice(indexOf(items, 'INDEX'));
    const table = this.tables.get(nameAt(index, indexOf(index, 'ON') + 1));
    const columns = termsOf(index.find((item) => item.items));
    table?.parts.push({ kind: 'INDEX', name: nameAt(index, 1), columns, unique: has(items, 'UNIQUE') });
    return table;
  }
}
