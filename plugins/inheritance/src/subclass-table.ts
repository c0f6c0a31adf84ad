// The table, and the columns by attribute, that `inherit()` declares for each kind of inheritance.
import { declarationOf, declareTable } from '@aludel/plugin-declarative/extend';
import type { Mapper } from '@aludel/plugin-mapper/extend';
import type { TableOptions } from '@aludel/plugin-sql';
import { addColumn, ColumnBuilder, type Column, type ColumnSpec, type Table } from '@aludel/plugin-sql/extend';
import { invalidHierarchy } from './hierarchy.js';

type Builders = Readonly<Record<string, ColumnBuilder>>;

export interface SubclassTable {
  readonly table: Table;
  readonly columns: Map<string, Column[]>;
}

/** What `inherit()` has added to tables that several classes share. */
const added = new WeakMap<Column, ColumnBuilder>();

function byKey(table: Table): SubclassTable {
  return { table, columns: new Map(table.columns.map((column) => [column.key, [column]])) };
}

/** Adds the columns to the parent's table, as nullable since the other classes' rows have no value for them. */
export function extendTable(name: string, parent: Mapper, builders: Builders): SubclassTable {
  const { table } = parent.tables.at(-1)!;
  const existing = Object.entries(builders).map(([key, builder]) => {
    const column = table.columns.find((other) => other.name === (builder.spec.name ?? key));
    if (parent.attributes.has(key) || (column && parent.attributeFor(column))) {
      throw invalidHierarchy(
        name,
        `declares "${key}", which it inherits from ${parent.name}. Rename it, or leave it out.`,
      );
    }
    if (column && !canShare(added.get(column), builder)) {
      throw invalidHierarchy(
        name,
        `declares "${key}" unlike another class of "${table.name}". Share one builder, or use named().`,
      );
    }
    return { key, builder, column };
  });
  const columns = existing.map(({ key, builder, column }): [string, Column[]] => {
    const free = key in table.c ? `${key}_${table.columns.length}` : key;
    const own = column ?? addColumn(table, free, builder.named(builder.spec.name ?? key).nullable());
    if (!column) added.set(own, builder);
    return [key, [own]];
  });
  return { table, columns: new Map(columns) };
}

function canShare(first: ColumnBuilder | undefined, second: ColumnBuilder): boolean {
  if (!first || first === second) return first === second;
  const [a, b] = [first.spec, second.spec];
  const hasDefaults = [a, b].some((spec) => spec.default ?? spec.onUpdate);
  const constraints = ({ unique, index, references }: ColumnSpec): string =>
    JSON.stringify([unique, index, references, String(references?.target)]);
  return a.type.signature === b.type.signature && !hasDefaults && constraints(a) === constraints(b);
}

/** A table with the parent's key, which refers to the parent's row and follows it. */
export function joinedTable(name: string, parent: Mapper, builders: Builders, options: TableOptions): SubclassTable {
  const keys = parent.primaryKey.map(({ key }) => key);
  const inherited = parent.primaryKey.map((attribute) => {
    const { type, name: columnName } = parent.columnFor(attribute);
    const builder = builders[attribute.key] ?? new ColumnBuilder({ type, name: columnName });
    return [attribute.key, new ColumnBuilder({ ...builder.spec, primaryKey: true, generated: false })] as const;
  });
  const declared =
    inherited.some(([, { spec }]) => spec.references) ||
    options.foreignKeys?.some(
      ({ columns }) => columns.length === keys.length && keys.every((key) => columns.includes(key)),
    );
  const references = (): Column[] => parent.primaryKey.map((attribute) => parent.columnFor(attribute));
  const toParent = declared ? [] : [{ columns: keys, references, onDelete: 'cascade', onUpdate: 'cascade' } as const];
  const own = Object.entries(builders).filter(([key]) => !keys.includes(key));
  return byKey(
    declareTable(name, Object.fromEntries([...inherited, ...own]), {
      schema: parent.tables.at(-1)!.table.schema,
      primaryKey: keys,
      ...options,
      foreignKeys: [...toParent, ...(options.foreignKeys ?? [])],
    }),
  );
}

/** A table with a copy of each inherited column and constraint. Their names are dropped, since those must be unique. */
export function concreteTable(name: string, parent: Mapper, builders: Builders, options: TableOptions): SubclassTable {
  const inherited = parent.columns
    .filter(({ stored }) => stored)
    .map(({ key, column }) => {
      const source = column.source as Table;
      const { spec } = added.get(column) ?? declarationOf(source)!.columns[column.key]!;
      const { unique, index, references } = spec;
      const copy = {
        ...spec,
        primaryKeyOptions: unnamed(spec.primaryKeyOptions),
        unique: unnamed(unique),
        index: unnamed(index),
        references: unnamed(references),
      };
      return [key, new ColumnBuilder(copy)] as const;
    });
  // The first table's: further ones also have the constraint that joins them to it.
  const first = declarationOf(parent.primaryKey[0]!.column.source as Table)!.options;
  const both = <Name extends 'foreignKeys' | 'unique' | 'checks' | 'indexes' | 'exclusions'>(
    list: Name,
  ): TableOptions[Name] =>
    [...(first[list] ?? []).map((one) => (Array.isArray(one) ? one : unnamed(one))), ...(options[list] ?? [])] as never;
  return byKey(
    declareTable(
      name,
      { ...Object.fromEntries(inherited), ...builders },
      {
        ...first,
        primaryKeyOptions: unnamed(first.primaryKeyOptions),
        ...options,
        foreignKeys: both('foreignKeys'),
        unique: both('unique'),
        checks: both('checks'),
        indexes: both('indexes'),
        exclusions: both('exclusions'),
      },
    ),
  );
}

function unnamed<Constraint extends object | undefined>(constraint: Constraint): Constraint {
  return (
    constraint && (Object.fromEntries(Object.entries(constraint).filter(([option]) => option !== 'name')) as Constraint)
  );
}
