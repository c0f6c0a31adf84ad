// Turns the arguments of a migration's steps into descriptions.
import { AludelError } from '@aludel/kernel';
import { checkOptionNames } from '@aludel/plugin-engine/extend';
import {
  constraintsOf,
  ddlNode,
  describeIndex as describeDeclaredIndex,
  type ConstraintDescription,
  type IndexDescription,
  type SchemaService,
  type TableDescription,
  type TableName,
} from '@aludel/plugin-schema/extend';
import { integer, table as declareTable, type KeyOptions, type TableOptions } from '@aludel/plugin-sql';
import {
  ColumnBuilder,
  isColumnBuilder,
  readIndex,
  type Builders,
  type Column,
  type Table,
} from '@aludel/plugin-sql/extend';
import type { MigrationForeignKey, MigrationIndex, MigrationTarget } from '../migration.js';

export function nameOf(target: MigrationTarget): TableName {
  if (typeof target === 'string') return { name: target };
  if (typeof target?.name === 'string' && Object.keys(target).every((key) => key === 'name' || key === 'schema'))
    return target;
  throw new AludelError(
    'INVALID_ARGUMENT',
    "A migration names a table as 'users' or { schema, name }, and does not use models.",
  );
}

export function namesOf(columns: readonly string[]): readonly string[] {
  if (Array.isArray(columns) && columns.length > 0 && columns.every((name) => typeof name === 'string')) return columns;
  throw new AludelError('INVALID_ARGUMENT', "Columns are given as an array of names, such as ['id'].");
}

export function textOf(text: string): string {
  if (typeof text === 'string') return text;
  throw new AludelError('INVALID_ARGUMENT', 'A comment or a name is given as a string.');
}

/** Takes two tables of one column. A computed column can only become an ordinary one, or change its annotations. */
export function checkComputation(service: SchemaService, before: TableDescription, after: TableDescription): void {
  const [from, to] = [before, after].map(({ columns: [column] }) => {
    const computation = column?.computation;
    const type = column && service.sqlOf(ddlNode('columnType', { column }));
    return computation && JSON.stringify([service.sqlOf(computation.expression), computation.stored, type]);
  });
  if (to === undefined || to === from) return;
  throw new AludelError(
    'INVALID_ARGUMENT',
    'alterColumn() does not change how a column is computed. Drop it, and add it again.',
  );
}

/** A stand-in for a table, of which only the names matter. */
export function outline(target: MigrationTarget, columns: readonly string[], options: TableOptions = {}): Table {
  const { name, schema } = nameOf(target);
  const builders = Object.fromEntries(namesOf(columns).map((column) => [`c${column}`, integer().named(column)]));
  return declareTable(name, builders, { ...options, schema } as never) as Table;
}

type DeclaredKey = NonNullable<TableOptions['foreignKeys']>[number];

export function withTarget({ references, ...key }: MigrationForeignKey): DeclaredKey {
  checkOptionNames(references, ['table', 'columns'], '"references" of a foreign key');
  return { ...key, references: () => outline(references.table, references.columns).columns };
}

/** `references('users.id')` has no list of tables to look in here, so the name is taken apart. */
function resolved(builder: unknown, schema: string | undefined): unknown {
  if (!isColumnBuilder(builder) || typeof builder.spec.references?.target !== 'string') return builder;
  const [column, name, named = schema, ...more] = builder.spec.references.target.split('.').reverse();
  if (name === undefined || more.length > 0) {
    throw new AludelError(
      'INVALID_FOREIGN_KEY',
      "references() takes 'table.column' or 'schema.table.column'. For other names, use addForeignKey().",
    );
  }
  const target = (): unknown => outline(named === undefined ? name : { name, schema: named }, [column!]).columns;
  return new ColumnBuilder({ ...builder.spec, references: { ...builder.spec.references, target } });
}

export function describeTable(
  service: SchemaService,
  target: MigrationTarget,
  columns: Builders,
  { foreignKeys, ...options }: { readonly foreignKeys?: readonly MigrationForeignKey[] | undefined } = {},
): TableDescription {
  const { name, schema } = nameOf(target);
  const builders = Object.fromEntries(
    Object.entries(columns ?? {}).map(([key, builder]) => [key, resolved(builder, schema)]),
  );
  const declared = declareTable(name, builders as Builders, {
    schema,
    ...options,
    foreignKeys: foreignKeys?.map(withTarget),
  });
  return service.describe([declared]).tables[0]!;
}

/** A table of one column, with the constraints and indexes that its builder asks for. */
export function describeColumn(
  service: SchemaService,
  target: MigrationTarget,
  name: string,
  builder: unknown,
): TableDescription {
  return describeTable(service, target, {
    column: (isColumnBuilder(builder) ? builder.named(name) : builder) as ColumnBuilder,
  });
}

/** An index, or an exclusion constraint, whose columns go by their names. */
export function describeIndex(index: MigrationIndex, { exclusion = false } = {}): IndexDescription {
  const owner = exclusion ? 'addExclusion()' : 'createIndex()';
  if (typeof index?.name !== 'string' || !Array.isArray(index.columns) || index.columns.length === 0) {
    throw new AludelError('INVALID_OPTION', `${owner} needs a "name" and an array of "columns".`);
  }
  const column = (name: string): Column => outline('columns', [name]).columns[0]!;
  const declared = index.fullText ? { ...index, using: undefined } : index;
  return { ...describeDeclaredIndex(readIndex(declared, { owner, exclusion, columns: {}, column })), name: index.name };
}

/** A primary key or a unique constraint, whose columns go by their names. */
export function describeKey(
  service: SchemaService,
  target: MigrationTarget,
  type: 'primaryKey' | 'unique',
  columns: readonly string[],
  options: KeyOptions,
): ConstraintDescription {
  const keyOf = (name: string): string => `c${name}`;
  const included = Array.isArray(options?.include) ? options.include : undefined;
  const details = included ? { ...options, include: included.map(keyOf) } : options;
  const keys = namesOf(columns).map(keyOf);
  const declared =
    type === 'unique' ? { unique: [{ ...details, columns: keys }] } : { primaryKey: keys, primaryKeyOptions: details };
  const table = outline(target, [...columns, ...(included ?? [])], declared);
  return constraintsOf(service.describe([table]).tables[0]!)[0]!;
}
