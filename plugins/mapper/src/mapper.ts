import { AludelError, suggest } from '@aludel/kernel';
import { assertComparable, toNode, type Column, type Source, type Table } from '@aludel/plugin-sql/extend';
import type { Attribute, Property } from './attribute.js';
import { mappingChanged, mappingExtended } from './classes.js';
import { ColumnAttribute } from './column-attribute.js';
import { configureMapper, shadowedError } from './configure.js';
import type { ObjectListeners } from './events.js';
import { withInitialiser, type Initialiser } from './initialisers.js';
import { installAccessors } from './instrument.js';
import type { ObjectState } from './state.js';
import type { EntityClass, MapperOptions } from './types.js';

/** A table that a mapper writes, and the attribute behind each of its mapped columns. */
export interface MappedTable {
  /** The table itself. */
  readonly table: Table;
  /** Whether an object may have no row here, as on the outer side of a join. */
  readonly optional: boolean;
  /** Those of its columns that are mapped. */
  readonly columns: readonly MappedColumn[];
  /** The columns that find an object's row. */
  readonly key: readonly MappedColumn[];
}

/** A column that a mapper writes, and its attribute. */
export interface MappedColumn {
  /** The column in its table. */
  readonly column: Column;
  /** The attribute that holds its value. */
  readonly attribute: ColumnAttribute;
}

/** What a mapper starts from. */
export interface MapperDefinition {
  /** The class to map. */
  readonly class: EntityClass;
  /** What a query selects from. */
  readonly source: Source;
  /** The tables to write besides the parent's. A mapper with none at all is read-only. */
  readonly tables: readonly { readonly table: Table; readonly optional?: boolean }[];
  /** What it was declared with. */
  readonly options: MapperOptions;
  /** A mapper whose attributes, tables and identities this one shares. */
  readonly parent?: Mapper | undefined;
  /** Shares only the parent's attributes: the tables, the key and the identities are this mapper's own. */
  readonly separate?: boolean;
  /** Columns to map before anything else, by attribute name. */
  readonly columns?: ReadonlyMap<string, readonly Column[]>;
}

/** How one class is stored. `Columns` is the type of `.c`. */
export class Mapper<Instance extends object = object, Columns = Readonly<Record<string, unknown>>> {
  /** The class of loaded objects. */
  class: EntityClass<Instance>;
  /** What its rows are selected from: a table, a join or a subquery. */
  readonly source: Source;
  /** What it was declared with. */
  readonly options: MapperOptions;
  /** The mapper that it inherits from. */
  readonly parent: Mapper | undefined;
  /** The topmost parent. */
  readonly root: Mapper;
  /** The topmost mapper whose keys this one shares: the root, or the nearest that is `separate`. */
  readonly keySpace: Mapper;
  /** The mappers that inherit from it directly. */
  readonly children: Mapper[] = [];
  /** Inherited ones included. */
  readonly attributes = new Map<string, Attribute>();
  /** Its column attributes, inherited ones included. */
  readonly columns: ColumnAttribute[] = [];
  /** The columns whose values can be edited in place. */
  readonly mutableColumns: ColumnAttribute[] = [];
  /** The attributes that identify a row. */
  primaryKey: readonly ColumnAttribute[];
  /** What `listen` has registered on this mapper itself. */
  listeners: ObjectListeners | undefined = undefined;
  /** @internal */
  snapshotCount = 0;
  /** @internal */
  slotCount = 0;
  /** @internal */
  hasAdopted = false;
  /** @internal */
  configured = false;
  /** @internal Where accessors go: a declared class's base, or the plain class itself. */
  readonly prototype: object;
  readonly #handles: Record<string, unknown> = Object.create(null) as Record<string, unknown>;
  readonly #tables: MapperDefinition['tables'];
  readonly #attributeByColumn = new Map<Column, ColumnAttribute>();
  readonly #columnByAttribute = new Map<ColumnAttribute, Column>();
  #mappedTables: readonly MappedTable[] | undefined;
  #initialise: Initialiser | undefined = undefined;

  /** Use `defineMapper`, which also registers the mapper. */
  constructor({ class: type, source, tables, options, parent, separate }: MapperDefinition) {
    this.class = type as EntityClass<Instance>;
    this.prototype = type.prototype as object;
    this.source = source;
    this.options = options;
    this.parent = parent;
    this.root = parent?.root ?? (this as unknown as Mapper);
    const sharing = separate ? undefined : parent;
    this.keySpace = sharing?.keySpace ?? (this as unknown as Mapper);
    this.primaryKey = sharing?.primaryKey ?? [];
    this.#tables = sharing ? [...sharing.#tables, ...tables] : tables;
    if (!parent) return;
    const inherits = (attribute: Attribute): boolean =>
      !separate || !parent.primaryKey.includes(attribute as ColumnAttribute);
    for (const [column, attribute] of parent.#attributeByColumn) if (inherits(attribute)) this.#bind(attribute, column);
    for (const attribute of parent.attributes.values()) if (inherits(attribute)) this.#include(attribute);
    for (const [attribute, column] of parent.#columnByAttribute) if (inherits(attribute)) this.#bind(attribute, column);
  }

  /** The name of its class, for messages. */
  get name(): string {
    return this.class.name;
  }

  /** The attributes, as they are used in queries. */
  get c(): Columns {
    return this.#handles as Columns;
  }

  /** The tables that it writes. */
  get tables(): readonly MappedTable[] {
    return (this.#mappedTables ??= this.#tables.map(({ table, optional = false }) => {
      const columns = table.columns.flatMap((column) => {
        const attribute = this.#attributeByColumn.get(column);
        return attribute ? [{ column, attribute }] : [];
      });
      const declared = columns.filter(({ column }) => table.primaryKey.includes(column));
      const whole = declared.length > 0 && declared.length === table.primaryKey.length;
      const key = whole ? declared : columns.filter(({ attribute }) => this.primaryKey.includes(attribute));
      return { table, optional, columns, key };
    }));
  }

  /** Whether its objects cannot be written. */
  get readOnly(): boolean {
    return this.#tables.length === 0 || this.inheritedOption('readOnly') === true;
  }

  /** Runs all that `addInitialiser` was given, if anything. Assigning a function adds it too. */
  get initialise(): ((state: ObjectState) => void) | undefined {
    return this.#initialise;
  }

  set initialise(initialise: ((state: ObjectState) => void) | undefined) {
    this.#initialise = initialise && withInitialiser(this.#initialise, initialise);
  }

  /** Adds a function that runs for each object of exactly this mapper that the user makes. A throw refuses the object. */
  addInitialiser(initialise: (state: ObjectState) => void): void {
    this.initialise = initialise;
  }

  /** Whether this is `other` or a mapper under it. */
  isa(other: Mapper): boolean {
    return (this as Mapper<object, unknown>) === other || (this.parent?.isa(other) ?? false);
  }

  /** This mapper's option, or else the nearest parent's. */
  inheritedOption<Name extends keyof MapperOptions>(name: Name): MapperOptions[Name] {
    return this.options[name] ?? this.parent?.inheritedOption(name);
  }

  /** The attribute of this name. It throws if there is none. */
  attribute(key: string): Attribute {
    const attribute = this.attributes.get(key);
    if (attribute) return attribute;
    const hint = suggest(String(key), this.attributes.keys());
    throw new AludelError('UNKNOWN_ATTRIBUTE', `${this.name} has no attribute "${String(key)}". ${hint}`);
  }

  /** The attribute that stands for a column, if any. */
  attributeFor(column: Column): ColumnAttribute | undefined {
    return this.#attributeByColumn.get(column.base);
  }

  /** The column to query an attribute by: of several, the first that the most derived mapper names. */
  columnFor(attribute: ColumnAttribute): Column {
    return this.#columnByAttribute.get(attribute) ?? attribute.column;
  }

  /** Maps columns, which hold the same value, to one attribute. An inherited attribute of that name gains them. */
  mapColumns(key: string, columns: readonly Column[]): ColumnAttribute {
    const inherited = this.attributes.get(key)?.mapper === this.#self ? undefined : this.attributes.get(key);
    const attribute =
      inherited instanceof ColumnAttribute ? inherited : new ColumnAttribute(this.#self, key, columns[0]!.base);
    for (const mapper of this.#family())
      for (const column of columns.toReversed()) mapper.#bind(attribute, column.base);
    if (attribute === inherited) this.#expose(attribute);
    else this.addAttribute(attribute);
    return attribute;
  }

  /**
   * Adds a relationship, or another property, to a class that is already mapped.
   *
   * @example
   * mapperOf(User).addProperty('orders', hasMany(() => Order));
   */
  addProperty(key: string, property: Property): Attribute {
    if (typeof property?.attach !== 'function') {
      throw new AludelError(
        'INVALID_MAPPING',
        `${this.name}.${key} is neither a column nor a property. Write it like integer() or hasMany(() => Other).`,
      );
    }
    return this.addAttribute(property.attach(this.#self, key));
  }

  /** Adds an attribute to this mapper and those under it. */
  addAttribute(attribute: Attribute): Attribute {
    const { key } = attribute;
    const family = this.#family();
    if (
      family.some((mapper) => mapper.attributes.has(key)) ||
      key in Object.prototype ||
      key === 'then' ||
      key === 'toJSON'
    ) {
      throw new AludelError(
        'INVALID_MAPPING',
        `The name "${key}" is taken on ${this.name}. Give the attribute another.`,
      );
    }
    if (Object.hasOwn(this.prototype, key)) throw shadowedError(this.#self, key);
    installAccessors(this.prototype, attribute);
    for (const mapper of family) {
      mapper.#include(attribute);
      mappingChanged(mapper);
    }
    return attribute;
  }

  /** A position for `ObjectState.slot` that no other attribute of this mapper's family uses. */
  reserveSlot(): number {
    mappingExtended();
    return this.root.slotCount++;
  }

  /** Resolves whatever was declared by thunk. It runs by itself before the mapper's first use. */
  configure(): this {
    if (!this.configured) configureMapper(this.#self);
    return this;
  }

  /** The identity map's key for the values of the primary key. A further value sets apart the keys of key spaces. */
  identify(values: readonly unknown[]): unknown {
    const key = identify(this.primaryKey, values);
    return values.length > this.primaryKey.length ? `${String(values.at(-1))}/${String(key)}` : key;
  }

  /** The primary key's values in a key that a user gave, or null if the key is null. */
  parseKey(key: unknown): unknown[] | null {
    if (key === null) return null;
    const { primaryKey } = this;
    // A value of a defined type, such as a range, may itself be a plain object.
    const { key: first, column } = primaryKey[0]!;
    const isRecord = typeof key === 'object' && Object.getPrototypeOf(key) === Object.prototype;
    const byName = isRecord && (first in key || !column.type.definition || !column.type.check(key));
    const names = byName ? Object.keys(key) : [];
    const fits = byName
      ? names.length === primaryKey.length && primaryKey.every((part) => names.includes(part.key))
      : primaryKey.length === 1;
    if (key === undefined || !fits) {
      const form =
        primaryKey.length > 1
          ? `{ ${primaryKey.map((part) => part.key).join(', ')} }`
          : `the value of ${primaryKey[0]!.key}`;
      throw new AludelError(
        'INVALID_KEY',
        `A key of ${this.name} is ${form}, but ${key === undefined ? 'undefined' : 'something else'} was given.`,
      );
    }
    const values = byName ? primaryKey.map((part) => (key as Record<string, unknown>)[part.key]) : [key];
    for (let index = 0; index < values.length; index++) assertComparable(primaryKey[index]!.column, values[index]);
    return byName && values.every((value) => value === null) ? null : values;
  }

  /** Lets it stand as a source in a statement. */
  [toNode](): Source {
    return this.source;
  }

  get #self(): Mapper {
    return this as unknown as Mapper;
  }

  #family(): Mapper[] {
    return [this.#self, ...this.children.flatMap((child) => child.#family())];
  }

  #bind(attribute: ColumnAttribute, column: Column): void {
    this.#attributeByColumn.set(column, attribute);
    this.#columnByAttribute.set(attribute, column);
    this.#mappedTables = undefined;
  }

  #include(attribute: Attribute): void {
    this.attributes.set(attribute.key, attribute);
    this.#expose(attribute);
    if (!(attribute instanceof ColumnAttribute)) return;
    this.columns.push(attribute);
    if (attribute.snapshotIndex >= 0 && attribute.stored) this.mutableColumns.push(attribute);
  }

  /** A handle is made when it is first read: most never are, and some cannot be until all classes exist. */
  #expose(attribute: Attribute): void {
    const define = (descriptor: PropertyDescriptor): unknown =>
      Object.defineProperty(this.#handles, attribute.key, { ...descriptor, enumerable: true, configurable: true });
    define({
      get: () => {
        const value = attribute.handle(this.#self);
        define({ value });
        return value;
      },
    });
  }
}

/** One value that is equal, as a Map key, for equal values of these attributes. */
export function identify(attributes: readonly ColumnAttribute[], values: readonly unknown[]): unknown {
  if (attributes.length === 1) return canonical(attributes[0]!, values[0]);
  let key = '';
  for (let index = 0; index < attributes.length; index++) {
    const part = canonical(attributes[index]!, values[index]);
    const text = String(part);
    key += part === null ? '-' : `${text.length}:${text}`;
  }
  return key;
}

function canonical({ type }: ColumnAttribute, value: unknown): unknown {
  return value === null || value === undefined ? null : type.keyOf ? type.keyOf(value) : value;
}
