import { AludelError } from '@aludel/kernel';
import type { EntityClass, MapperOptions } from '@aludel/plugin-mapper';
import { defineMapper, expandDeclaration, type Exactly, type Property } from '@aludel/plugin-mapper/extend';
import type { TableOptions } from '@aludel/plugin-sql';
import { tableOptionNames, type ColumnOf, type TypeCarrier } from '@aludel/plugin-sql/extend';
import { createBase, mapProperties, splitProperties } from './base.js';
import { declareTable } from './declaration.js';
import type { FilledColumns, ModelClass } from './model-class.js';

/** The columns, relationships and other properties of a model, by attribute name. */
export type ModelProperties = Readonly<Record<string, TypeCarrier | Property>>;

/** The options of the model's table and of its mapper, together. */
export interface ModelOptions<Properties = ModelProperties>
  extends
    Omit<MapperOptions, 'primaryKey'>,
    TableOptions<{ readonly [Key in keyof Properties]: ColumnOf<Properties[Key]> }> {
  /** The attributes that identify a row, for a table or a view that has no primary key. It creates no constraint. */
  readonly identifiedBy?: readonly (keyof Properties & string)[];
}

/** The plugins' options that may be a function with a parameter, which no thunk has. */
type CallbackNames = {
  [Name in keyof MapperOptions]-?: Extract<MapperOptions[Name], (argument: never) => unknown> extends () => unknown
    ? never
    : Name;
}[keyof MapperOptions];

/**
 * The default of captured options, which is what types their callbacks' parameters. It must leave out those with thunks:
 * the compiler would resolve them, and classes that refer to each other would fail.
 */
export type CallbackOptions<Properties> = Pick<
  ModelOptions<Properties>,
  'checks' | 'indexes' | 'exclusions' | CallbackNames
>;

/**
 * Declares a table and a base class that is mapped to it.
 *
 * @example
 * class User extends model('users', { id: integer().primaryKey(), name: varchar(50) }) {
 *   greet() { return `Hello ${this.name}`; }
 * }
 */
export function model<
  Properties extends ModelProperties,
  const Options extends Exactly<ModelOptions<Properties>, Options> = CallbackOptions<Properties>,
  Name extends string = string,
>(
  tableName: Name,
  properties: Properties,
  options?: Options,
): ModelClass<Properties, Options, FilledColumns<Options>[keyof FilledColumns<Options>], Name> {
  if (typeof tableName !== 'string') {
    throw new AludelError('INVALID_MAPPING', "model() takes a table's name first: model('users', { … }).");
  }
  const expanded = expandDeclaration({ name: tableName, properties, options: options ?? {} });
  const { tableOptions, mapperOptions } = splitOptions(expanded.options);
  const source = declareTable(tableName, splitProperties(tableName, expanded.properties), tableOptions);
  const base: EntityClass = createBase(tableName, source);
  defineMapper({ class: base, isBase: true, source, tables: [{ table: source }], options: mapperOptions }, (mapper) =>
    mapProperties(mapper, source, expanded.properties),
  );
  return base as never;
}

/** Parts a model's options into those for its table and those for its mapper. */
export function splitOptions(options: object = {}): { tableOptions: TableOptions; mapperOptions: MapperOptions } {
  const entries = Object.entries(options).filter(([, value]) => value !== undefined);
  const isForTable = ([name]: [string, unknown]): boolean => (tableOptionNames as readonly string[]).includes(name);
  const tableOptions: TableOptions = Object.fromEntries(entries.filter(isForTable));
  // A mapper calls it primaryKey, which in a model is the table's option.
  const mapperOptions = Object.fromEntries(
    entries
      .filter((entry) => !isForTable(entry))
      .map(([name, value]) => [name === 'identifiedBy' ? 'primaryKey' : name, value]),
  );
  // A plugin for 0.1.0 may read an option of this name. Not being listed, it needs no plugin to handle it.
  if ('comment' in tableOptions) Object.defineProperty(mapperOptions, 'comment', { value: tableOptions.comment });
  return { tableOptions, mapperOptions };
}
