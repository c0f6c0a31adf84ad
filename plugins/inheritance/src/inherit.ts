import { AludelError } from '@aludel/kernel';
import type { CallbackOptions, FilledColumns, ModelOptions, ModelProperties } from '@aludel/plugin-declarative';
import { declarationOf, splitOptions, splitProperties, type AllProperties } from '@aludel/plugin-declarative/extend';
import { mapperOf, type ClassicalOptions, type EntityClass } from '@aludel/plugin-mapper';
import {
  defineMapper,
  expandDeclaration,
  type Exactly,
  type Mapper,
  type Property,
} from '@aludel/plugin-mapper/extend';
import type { TableOptions } from '@aludel/plugin-sql';
import type { ColumnBuilder, Table } from '@aludel/plugin-sql/extend';
import { checkOptions } from './check-options.js';
import { invalidHierarchy } from './hierarchy.js';
import { requireValue } from './required.js';
import type { StaticsOf, SubclassOf } from './subclass-class.js';
import { concreteTable, extendTable, joinedTable, type SubclassTable } from './subclass-table.js';

/** The options of `inherit()`: those of a model, and where its columns go. */
export interface InheritOptions<Properties = ModelProperties> extends Omit<ModelOptions<Properties>, 'primaryKey'> {
  /** The name of a table for the subclass. Without one, its columns are added to its parent's. */
  readonly table?: string;
}

type Parent = EntityClass & { readonly '~model'?: { readonly properties: unknown; readonly filled: unknown } };
type Of<Class extends Parent> = NonNullable<Class['~model']>;
type Instance<Class> = Class extends EntityClass<infer Type> ? Type : never;

const bases = new WeakSet<object>();

/** Whether a class is what `inherit()` returned, and not yet the class that extends it. */
export function isBareBase(type: object): boolean {
  return bases.has(type);
}

/**
 * Declares the base of a subclass of a model. Without `table` its columns go in the parent's table; with it, in a table
 * that is joined to the parent's; with `concrete` as well, in a table that has all its columns.
 *
 * @example
 * class Book extends model('books', { id: integer().primaryKey(), kind: varchar(10) }, { discriminator: 'kind', identity: 'book' }) {}
 * class Ebook extends inherit(Book, { format: varchar(10) }, { identity: 'ebook', table: 'ebooks' }) {}
 */
export function inherit<
  Class extends Parent,
  Properties extends ModelProperties,
  const Options extends Exactly<InheritOptions<Of<Class>['properties'] & Properties>, Options> = CallbackOptions<
    Of<Class>['properties'] & Properties
  >,
>(
  parent: Class,
  properties: Properties,
  options?: Options,
): StaticsOf<Class> &
  SubclassOf<
    Instance<Class>,
    AllProperties<Properties, Options>,
    Of<Class>['properties'] & AllProperties<Properties, Options>,
    Options,
    Of<Class>['filled'] | FilledColumns<Options>[keyof FilledColumns<Options>]
  > {
  const inherits = mapperOf(parent);
  if (typeof parent !== 'function' || !declarationOf((parent as { table?: Table }).table!)) {
    throw invalidHierarchy(
      inherits.name,
      'was not declared with model(). Map its subclass with mapper() and { inherits }.',
    );
  }
  const { table: tableName, ...rest }: InheritOptions = (options as InheritOptions | undefined) ?? {};
  const name = tableName ?? `${inherits.name} (${String(rest.identity ?? 'abstract')})`;
  const expanded = expandDeclaration({ name, properties, options: rest });
  const { tableOptions, mapperOptions } = splitOptions(expanded.options);
  const builders = splitProperties(name, expanded.properties);
  checkOptions(name, inherits, mapperOptions);
  const { table, columns } = tableFor(name, inherits, builders, { ...mapperOptions, table: tableName }, tableOptions);

  const base = class extends (parent as unknown as new () => object) {
    static readonly table = table;
  };
  bases.add(Object.defineProperty(base, 'name', { value: name }));
  const tables = tableName === undefined ? [] : [{ table }];
  const withParent: ClassicalOptions = { ...mapperOptions, inherits };
  defineMapper({ class: base, isBase: true, source: table, tables, columns, options: withParent }, (mapper) => {
    for (const [key, property] of Object.entries(expanded.properties)) {
      const column = columns.get(key)?.[0];
      if (!column || !Object.hasOwn(builders, key)) mapper.addProperty(key, property as Property);
      else if (column.nullable && !builders[key]!.spec.nullable) requireValue(mapper.attributeFor(column)!);
    }
  });
  return base as never;
}

function tableFor(
  name: string,
  parent: Mapper,
  builders: Record<string, ColumnBuilder>,
  { table, concrete, abstract }: InheritOptions,
  options: TableOptions,
): SubclassTable {
  if (concrete && table === undefined && !abstract) throw invalidHierarchy(name, 'is concrete, so it needs a "table".');
  if (concrete) return concreteTable(name, parent, builders, options);
  if (table !== undefined) return joinedTable(table, parent, builders, options);
  const [option] = Object.keys(options);
  if (option === undefined) return extendTable(name, parent, builders);
  throw new AludelError(
    'INVALID_OPTION',
    `${name} has no table of its own, so it takes no "${option}". Give it to ${parent.name}.`,
  );
}
