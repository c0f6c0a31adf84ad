import { AludelError } from '@aludel/kernel';
import { checkName, checkPlainOptions, invalidArgument, isPlainObject } from '../arguments.js';
import { toOrdering } from '../expressions/coerce.js';
import { describeKind } from '../nodes/node.js';
import { identityOf } from '../nodes/shape.js';
import type { OperatorsOf } from '../types/definition.js';
import { isInteger } from '../types/sql-type.js';
import { Alias } from './alias.js';
import { typeOfBuilder, type ColumnOf, type ColumnSpec, type ColumnValue, type TypeCarrier } from './column-builder.js';
import { Column } from './column.js';
import {
  columnByKey,
  listOption,
  readChecks,
  readComment,
  readForeignKeys,
  readIndexes,
  readParameters,
  readPrimaryKeyOptions,
  readUniques,
  tableOptionNames,
  type CheckConstraint,
  type DialectTableOptions,
  type TableIndex,
  type TableOptions,
  type UniqueConstraint,
} from './constraints.js';
import type { KeyOptions } from './details.js';
import { resolveForeignKey, type DeclaredForeignKey, type ForeignKey } from './foreign-key.js';
import { columnsByKey, Source } from './source.js';

const TABLE = describeKind('table', 'source', {});

/** Column builders by key. */
export type Builders = Readonly<Record<string, TypeCarrier>>;

/** The row of a table with those builders. */
export type RowOfBuilders<B> = { -readonly [K in keyof B]: ColumnValue<B[K]> };

/** The `ops` of an alias's columns, if the type of any has them. */
type OperatorsOfColumns<Self> = Self extends { readonly $builders: infer B }
  ? [Extract<FlagsOf<B[keyof B]>, `type:${string}`>] extends [never]
    ? unknown
    : { readonly c: { readonly [K in keyof B]: OperatorsOf<B[K]> } }
  : unknown;
type FlagsOf<Builder> = Builder extends { readonly $flags: infer Flags } ? Flags : never;

/** A table in the database. Make one with {@link table}. */
export class Table<Name extends string = string, out B = Builders> extends Source<Name> {
  /** Its name in the database. */
  declare readonly name: string;
  /** What its columns know it by. */
  declare readonly identity: object;
  /** Its schema, if that is not the connection's default one. */
  readonly schema: string | undefined;
  /** The columns by key. */
  readonly c: { readonly [K in keyof B]: ColumnOf<B[K], Name> };
  /** Its primary key. */
  readonly primaryKey: readonly Column[];
  /** The name and the details of its primary key. */
  readonly primaryKeyOptions: KeyOptions;
  /** The comment that the database keeps on it. */
  readonly comment: string | undefined;
  /** Its storage parameters. */
  readonly storageParameters: KeyOptions['with'];
  /** Its unique constraints. */
  readonly uniqueConstraints: readonly UniqueConstraint[] = [];
  /** Its check constraints. */
  readonly checks: readonly CheckConstraint[];
  /** Its indexes. */
  readonly indexes: readonly TableIndex[] = [];
  /** Options for each dialect, by its name. */
  readonly dialects: DialectTableOptions;
  /** For the type checker only. */
  declare readonly $row: RowOfBuilders<B>;
  /** For the type checker only. */
  declare readonly $builders: B;
  /** @internal The tables among which foreign keys that were given by name are looked up. */
  neighbours: Iterable<Table> | undefined;
  readonly #columns: Column[] = [];
  readonly #declaredKeys: DeclaredForeignKey[] = [];
  #foreignKeys: readonly ForeignKey[] | undefined;

  /** @internal */
  constructor(name: string, builders: Builders, options: TableOptions) {
    super(TABLE);
    this.name = name;
    this.identity = this;
    this.token = identityOf({});
    this.schema = options.schema === undefined ? undefined : checkName(options.schema, 'A schema');
    this.c = columnsByKey([]) as this['c'];
    this.dialects = options.dialects ?? {};
    const self = this as unknown as Table;

    const specs = Object.entries(builders).map(([key, builder]) => [key, specOf(name, key, builder)] as const);
    const marked = specs.filter(([, spec]) => spec.primaryKey).map(([key]) => key);
    const keys = listOption(options.primaryKey ?? marked, 'primaryKey');
    if (marked.some((key) => !keys.includes(key))) {
      throw invalidTable(
        name,
        'has a primaryKey() column that its primaryKey option leaves out. Use one or the other.',
      );
    }
    const referring = listOption(options.foreignKeys, 'foreignKeys').flatMap((key) => key?.columns);
    for (const [key, spec] of specs) {
      const primaryKey = keys.includes(key);
      const free = !spec.references && !spec.default && !referring.includes(key);
      const generated = spec.generated ?? (primaryKey && keys.length === 1 && isInteger(spec.type) && free);
      this.append(key, { ...spec, primaryKey, generated });
    }
    this.primaryKey = keys.map((key) => columnByKey(self, key));
    this.primaryKeyOptions = readPrimaryKeyOptions(
      self,
      options,
      specs.map(([, spec]) => spec),
    );
    this.storageParameters = readParameters(self, options);
    this.comment = readComment(self, options);
    this.#declaredKeys.push(...readForeignKeys(self, options));
    this.uniqueConstraints = [...this.uniqueConstraints, ...readUniques(self, options)];
    this.checks = readChecks(self, options);
    this.indexes = [...this.indexes, ...readIndexes(self, options)];
  }

  /** Its columns, in order. */
  get columns(): readonly Column[] {
    return this.#columns;
  }

  /** The foreign keys, resolved when they are first read. */
  get foreignKeys(): readonly ForeignKey[] {
    return (this.#foreignKeys ??= this.#declaredKeys.map((key) => resolveForeignKey(this as unknown as Table, key)));
  }

  /** The sets of columns, other than the primary key, that constraints and whole-table indexes keep unique. */
  get uniqueKeys(): readonly (readonly Column[])[] {
    const indexed = this.indexes
      .filter(({ unique, where }) => unique && !where)
      .map(({ terms }) => terms.map(({ operand }) => operand))
      .filter((operands) => operands.every((operand) => operand instanceof Column)) as Column[][];
    return [...this.uniqueConstraints.map(({ columns }) => columns), ...indexed];
  }

  /** The table under another name, which is generated if none is given. @example const manager = employees.as(); */
  as<Other extends string = `${Name} alias`, Self = unknown>(
    this: Self,
    name?: Other,
  ): Alias<RowOfBuilders<B>, NoInfer<Other>> & OperatorsOfColumns<Self> {
    return new Alias(this as Table, name) as never;
  }

  /** @internal */
  append(key: string, spec: ColumnSpec): Column {
    const { name = checkName(key, 'The key of a column'), nullable = false, unique, index, references } = spec;
    if (key === '__proto__') throw invalidTable(this.name, 'has the key "__proto__". Use another key, with named().');
    if (key in this.c || this.#columns.some((other) => other.name === name)) {
      throw invalidTable(this.name, `has two columns named "${name}". Rename one.`);
    }
    if (nullable && spec.primaryKey) {
      throw invalidTable(this.name, `has "${key}" in its primary key, so it cannot be nullable().`);
    }
    const column = new Column(this, this.#columns.length, { ...spec, key, name, nullable });
    this.#columns.push(column);
    (this.c as Record<string, Column>)[key] = column;
    if (unique)
      (this.uniqueConstraints as UniqueConstraint[]).push({ ...unique, name: unique.name, columns: [column] });
    if (index) {
      const terms = [toOrdering(column)];
      (this.indexes as TableIndex[]).push({
        name: index.name,
        terms,
        unique: false,
        where: undefined,
        fullText: false,
      });
    }
    if (references) this.#declaredKeys.push({ ...references, columns: [column] });
    this.#foreignKeys = undefined;
    return column;
  }
}

function invalidTable(name: string, problem: string): AludelError {
  return new AludelError('INVALID_TABLE', `Table "${name}" ${problem}`);
}

function specOf(table: string, key: string, builder: TypeCarrier): ColumnSpec {
  typeOfBuilder(builder, `"${key}" of table "${table}"`);
  return builder.spec;
}

/**
 * Declares a table.
 *
 * @example
 * const users = table('users', { id: integer().primaryKey(), name: varchar(50) }, { unique: [['name']] });
 */
export function table<Name extends string, B extends Builders>(
  name: Name,
  columns: B,
  options: TableOptions<NoInfer<Table<Name, B>['c']>> = {},
): Table<Name, B> {
  checkName(name, 'The name of a table');
  if (!isPlainObject(columns) || Object.keys(columns).length === 0) {
    throw invalidArgument(`Table "${name}" needs an object of columns, such as { id: integer().primaryKey() }.`);
  }
  checkPlainOptions(options, tableOptionNames, `table "${name}"`);
  const { dialects = {} } = options;
  if (!isPlainObject(dialects) || !Object.values(dialects).every(isPlainObject)) {
    throw new AludelError('INVALID_OPTION', `"dialects" of table "${name}" holds an object for each dialect's name.`);
  }
  return new Table(name, columns, options as TableOptions);
}

/** Adds a column to a table that is already declared. Aliases that were used before do not get it. */
export function addColumn(target: Table, key: string, builder: TypeCarrier): Column {
  const spec = specOf(target.name, key, builder);
  if (spec.primaryKey)
    throw invalidTable(target.name, `cannot add "${key}" to its primary key. Declare it with the table.`);
  // Statements that were compiled earlier lack the column's defaults.
  target.token = identityOf({});
  return target.append(key, spec);
}
