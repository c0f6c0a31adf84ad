import { AludelError } from '@aludel/kernel';
import {
  isColumnBuilder,
  isPlainObject,
  type Column,
  type QueryLike,
  type SourceLike,
} from '@aludel/plugin-sql/extend';
import type { Property } from './attribute.js';
import { findMapper } from './classes.js';
import { assignColumns, isColumns } from './classical-columns.js';
import { readSource, selectedKey, tablesIn } from './classical-source.js';
import type { Mapper } from './mapper.js';
import { defineMapper } from './registry.js';
import type { EntityClass, Exactly, HandlesOf, MapperOptions } from './types.js';

/** What `mapper()` takes as options. */
export interface ClassicalOptions extends MapperOptions {
  /** Columns to leave unmapped, or their keys. */
  readonly exclude?: readonly (string | Column)[];
}

type Columns = Column | readonly Column[];
type ClassicalProperties = Readonly<Record<string, Property | Columns>>;
type DataKeys<Instance> = {
  [Key in keyof Instance]-?: Instance[Key] extends (...args: never) => unknown ? never : Key;
}[keyof Instance];
type Keyed<Handles> = { readonly [Key in keyof Handles]: Handles[Key] & { readonly '~key': Key } };

/** A join's type does not have its columns, so the class's fields stand in. */
type ColumnsIn<From, Instance> = From extends { readonly $builders: unknown; readonly c: infer Own }
  ? Own
  : From extends { readonly $row: infer Row }
    ? { [Key in keyof Row]: Column<Row[Key]> }
    : { [Key in DataKeys<Instance>]-?: Column<Exclude<Instance[Key], undefined>> };

/** A column's type does not have its key. So once one is renamed, only those that the class declares are known to be left. */
type Unnamed<Own, Instance, Properties> = [Extract<Properties[keyof Properties], Columns>] extends [never]
  ? Own
  : Pick<Own, keyof Own & keyof Instance>;

type Named<Properties, Instance> = {
  [Key in keyof Properties]: Properties[Key] extends Property
    ? HandlesOf<Properties>[Key]
    : Key extends keyof Instance
      ? Column<Exclude<Instance[Key], undefined>>
      : Properties[Key] extends readonly (infer First)[]
        ? First
        : Properties[Key];
};

type Excluded<Options> = Options extends { readonly exclude: readonly (infer Entry)[] }
  ? Extract<Entry, string>
  : never;
type Inherited<Options> = Options extends { readonly inherits: { readonly c: infer Handles } } ? Handles : {};

/** The type of a classical mapper's `.c`. */
export type ClassicalHandles<Instance, From, Properties, Options> = Inherited<Options> &
  Keyed<
    Omit<
      Unnamed<ColumnsIn<From, Instance>, Instance, Properties>,
      keyof Properties | keyof Inherited<Options> | Excluded<Options>
    > &
      Named<Properties, Instance>
  >;

/**
 * Maps a plain class to a table, a join of tables or a SELECT that is defined apart. Each column becomes an attribute
 * of the same name, unless a property renames it or `exclude` lists it. An array of columns is one attribute for all.
 *
 * @example
 * const Animals = mapper(Animal, animals, { name: animals.c.animal_name, keeper: belongsTo(() => Keeper) });
 * await session.query(Animal).where(Animals.c.name.eq('Rex')).all();
 * mapper(Contact, join(users, addresses), { id: [users.c.id, addresses.c.userId], addressId: addresses.c.id });
 */
export function mapper<
  Instance extends object,
  From extends SourceLike | QueryLike,
  Properties extends ClassicalProperties = {},
  const Options extends Exactly<ClassicalOptions, Options> = {},
>(
  type: EntityClass<Instance>,
  from: From,
  properties?: Properties,
  options?: Options,
): Mapper<Instance, ClassicalHandles<Instance, From, Properties, Options>> {
  if (typeof type !== 'function' || !type.prototype || ![properties ?? {}, options ?? {}].every(isPlainObject)) {
    throw new AludelError(
      'INVALID_MAPPING',
      'mapper() takes a class and a table, then objects of properties and options.',
    );
  }
  return defineClassical(type, from, properties ?? {}, options ?? {}) as never;
}

function defineClassical(
  type: EntityClass,
  from: unknown,
  properties: Readonly<Record<string, unknown>>,
  given: ClassicalOptions,
): Mapper {
  const { name } = type;
  const options: ClassicalOptions & { inherits?: unknown } = Object.fromEntries(
    Object.entries(given).filter(([, value]) => value !== undefined),
  );
  const source = readSource(name, from);
  const tables = tablesIn(source);
  const above = findMapper(Object.getPrototypeOf(type));
  if (above && options.inherits !== above) {
    throw new AludelError(
      'INVALID_MAPPING',
      `${name} extends ${above.name}, which is mapped. Pass that class's mapper as { inherits }.`,
    );
  }
  const builder = Object.keys(properties).find((key) => isColumnBuilder(properties[key]));
  if (builder !== undefined) {
    throw new AludelError(
      'INVALID_MAPPING',
      `${name}.${builder} declares a column. Put it in the table, and name it here as table.c.${builder}.`,
    );
  }

  // A table that the parent maps has the columns of other classes too.
  const namedOnly = above?.tables.some(({ table }) => table === source) ?? false;
  const columns = assignColumns(source, { name, properties, exclude: options.exclude ?? [], namedOnly });
  // An attribute is read from its first column, and one on the outer side of a join may be null.
  const isOptional = (column: Column): number =>
    Number(tables.some(({ table, optional }) => optional && table === column.source));
  for (const list of columns.values()) list.sort((a, b) => isOptional(a) - isOptional(b));
  return defineMapper({ class: type, source, tables, columns, options }, (built) => {
    for (const [key, property] of Object.entries(properties))
      if (!isColumns(property)) built.addProperty(key, property as Property);
    if (tables.length > 0 || options.primaryKey) return;
    const key = selectedKey(source).map((column) => built.attributeFor(column));
    if (key.every((attribute) => attribute !== undefined)) built.primaryKey = [...new Set(key)];
  });
}
