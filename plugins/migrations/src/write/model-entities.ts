// Decides what each table and view becomes, and what it and its columns are called.
import {
  nameKey,
  withEnums,
  type ForeignKeyDescription,
  type ReflectedSchema,
  type TableDescription,
} from '@aludel/plugin-schema/extend';
import { claim, list, member } from './code.js';
import { rowKeyOf, viewKeyOf } from './model-keys.js';
import { camelCase, pascalCase, reservedKeys, singular } from './model-names.js';

/** A table or a view as the generated code declares it. */
export interface Entity {
  readonly table: TableDescription;
  /** Of its class, or of its constant if it is a plain table. */
  readonly name: string;
  readonly isView: boolean;
  /** The columns that identify a row. Only a model has them. */
  readonly rowKey: readonly string[] | undefined;
  /** The key of each column, by its name. */
  readonly keys: Map<string, string>;
  readonly takenKeys: Set<string>;
  readonly relationships: string[];
  /** The foreign keys whose targets are declared too. SQLite lets one refer to what does not exist. */
  readonly references: Reference[];
}

export interface Reference {
  readonly key: ForeignKeyDescription;
  readonly target: Entity;
}

/** A table that holds nothing but two foreign keys. */
export function isLinkTable({ columns, foreignKeys: keys, primaryKey }: TableDescription): boolean {
  const linked = keys.flatMap((key) => key.columns);
  const whole = (primaryKey?.columns.length ?? columns.length) === columns.length;
  return keys.length === 2 && whole && linked.length === columns.length && new Set(linked).size === linked.length;
}

export function columnsThunk({ name, keys }: Entity, columns: readonly string[]): string {
  const handles = columns.map((column) => member(`${name}.c`, keys.get(column) ?? column));
  return `() => ${handles.length === 1 ? handles[0] : list(handles)}`;
}

/** `taken` has the names that the code declares, and gains the entities'. */
export function entitiesOf({ tables, views, objects }: ReflectedSchema, taken: Set<string>): Entity[] {
  const entityOf = (table: TableDescription, { rowKey, isView }: Pick<Entity, 'rowKey' | 'isView'>): Entity => {
    // Two schemas may each have a table of one name.
    const [name = ''] = [table.name, `${table.schema ?? ''} ${table.name}`]
      .map((words) =>
        rowKey ? singular(pascalCase(words, 'Model')) : camelCase(words, 'plain') + (isView ? 'View' : 'Table'),
      )
      .filter((one, at) => at > 0 || !taken.has(one));
    const takenKeys = reservedKeys();
    const keys = new Map(table.columns.map((one) => [one.name, claim(camelCase(one.name, 'column'), takenKeys)]));
    return { table, name: claim(name, taken), isView, rowKey, keys, takenKeys, relationships: [], references: [] };
  };

  const referredTo = new Set(tables.flatMap(({ foreignKeys }) => foreignKeys.map(({ target }) => nameKey(target))));
  const entities = tables.map(withEnums).map((table) => {
    const isOnlyLink = isLinkTable(table) && !referredTo.has(nameKey(table));
    return entityOf(table, { rowKey: isOnlyLink ? undefined : rowKeyOf(table), isView: false });
  });
  const byId = new Map(entities.map((entity) => [nameKey(entity.table), entity]));
  for (const { table, references } of entities) {
    for (const key of table.foreignKeys) {
      const target = byId.get(nameKey(key.target));
      const isWhole = key.targetColumns.length === key.columns.length;
      if (target && isWhole && key.targetColumns.every((name) => target.keys.has(name)))
        references.push({ key, target });
    }
  }

  const definitions = new Map(objects.filter(({ options }) => 'as' in options).map((one) => [nameKey(one), one]));
  for (const view of views) {
    const definition = definitions.get(nameKey(view));
    const rowKey = definition && viewKeyOf(view, definition, tables);
    const columns = view.columns.map((one) => (rowKey?.includes(one.name) ? { ...one, nullable: false } : one));
    entities.push(entityOf({ ...view, columns }, { rowKey, isView: true }));
  }
  return entities;
}
