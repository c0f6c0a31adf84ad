import { AludelError } from '@aludel/kernel';
import { checkOptionNames } from '@aludel/plugin-engine/extend';
import {
  derivedName,
  readWithTargets,
  sameTable,
  withEnums,
  type ColumnDescription,
  type ForeignKeyDescription,
  type IndexDescription,
  type KeyDescription,
  type SchemaDescription,
  type SequenceDescription,
  type TableDescription,
  type TableName,
} from '@aludel/plugin-schema/extend';
import { readExisting } from '../connect.js';
import { isIgnored } from '../diff/drift.js';
import type { Project } from '../project.js';
import { bindings, block, claim, Code, entry, list, member, names, optional, options, quoted } from './code.js';
import { columnSource, dialectsSource, keyStyle } from './column.js';
import {
  dialectDetailsSource,
  indexSource,
  keyDetails,
  primaryKeySource,
  termsSource,
  type ColumnReferences,
} from './details.js';
import { ExpressionWriter } from './expression.js';
import { camelCase, pascalCase, reservedClasses, reservedKeys, singular } from './model-names.js';
import { addRelationships, columnsThunk, isLinkTable, type Entity } from './model-relationships.js';
import { TypeImports } from './type.js';

/** The options of `introspect()`. */
export interface IntrospectOptions {
  /** The connection's default schema if left out. */
  readonly schema?: string | undefined;
  /** The names of the tables. Those that they refer to come along. */
  readonly only?: readonly string[] | undefined;
}

/** The database's tables and sequences, without those that are left alone and that no other refers to. */
export function readOwnTables(project: Project, given: IntrospectOptions): Promise<SchemaDescription> {
  const { service } = project;
  return readExisting(service, async ({ connection }) => {
    const usual = await service.introspector.defaultSchema(connection);
    const { schema } = given;
    const all =
      given.only ??
      (await service.introspector.tableNames(connection, schema)).filter(
        (name) => !isIgnored(project, { name, schema }, usual),
      );
    const { tables, sequences } = await readWithTargets(service, connection, { schema, only: all });
    const used = tables.flatMap(({ columns }) => columns.flatMap(({ sequence }) => sequence ?? []));
    const isOwn = (one: TableName): boolean =>
      !given.only && (one.schema ?? usual) === (schema ?? usual) && !isIgnored(project, one, usual);
    return { tables, sequences: sequences.filter((one) => isOwn(one) || used.some((other) => sameTable(one, other))) };
  });
}

export async function introspect(project: Project, given: IntrospectOptions): Promise<string> {
  checkOptionNames(given, ['schema', 'only'], 'introspect()');
  const { tables, sequences } = await readOwnTables(project, given);
  if (tables.length === 0)
    throw new AludelError('UNKNOWN_TABLE', 'The database has no tables. Check its URL and the schema.');
  const code = new Code(project.service);
  const taken = reservedClasses();
  const entities = tables.map(withEnums).map((table): Entity => {
    const referredTo = tables.some(({ foreignKeys }) => foreignKeys.some(({ target }) => sameTable(target, table)));
    const isModel = table.primaryKey !== undefined && (referredTo || !isLinkTable(table));
    const wanted = isModel ? singular(pascalCase(table.name, 'Model')) : `${camelCase(table.name, 'plain')}Table`;
    const takenKeys = reservedKeys();
    const keys = new Map(table.columns.map(({ name }) => [name, claim(camelCase(name, 'column'), takenKeys)]));
    return { table, name: claim(wanted, taken), isModel, keys, takenKeys, relationships: [] };
  });
  const types = new TypeImports(taken);
  code.types = types;
  addRelationships(code, entities);

  const counters = new Map<string, string>();
  const counter = ({ name, schema, start, increment }: SequenceDescription): string => {
    const source = code.call(
      'sequence',
      quoted(name),
      options({ schema: optional(schema), start: optional(start), increment: optional(increment) }),
    );
    if (!counters.has(source)) counters.set(source, claim(`${camelCase(name, 'unnamed')}Sequence`, taken));
    return counters.get(source)!;
  };
  const unused = new Set(sequences);
  const sequence = ({ sequence: used }: ColumnDescription): string => {
    const found = sequences.find((one) => sameTable(one, used!));
    unused.delete(found!);
    return counter(found ?? used!);
  };
  const [plain, models] = [entities.filter(({ isModel }) => !isModel), entities.filter(({ isModel }) => isModel)];
  const declarations = [...plain, ...models].map((entity) => declaration(code, entity, entities, sequence));
  const standalone = unused.size > 0 ? `\nexport const sequences = ${list([...unused].map(counter))};` : '';
  const listOf = (some: readonly Entity[]): string => list(some.map(({ name }) => name));
  return `${[
    [`import ${bindings(code.used)} from '@aludel/preset-orm';`, ...types.imports].join('\n'),
    ...types.declarations,
    ...[...counters].map(([source, name]) => `export const ${name} = ${source};`),
    ...declarations,
    `export const models = ${listOf(models)};\nexport const tables = ${listOf(plain)};${standalone}`,
  ].join('\n\n')}\n`;
}

function declaration(
  code: Code,
  entity: Entity,
  entities: readonly Entity[],
  sequence: (column: ColumnDescription) => string,
): string {
  const { table, name, isModel, keys, relationships } = entity;
  const keyOf = (column: string): string => keys.get(column)!;
  // A name is written only where it is not the one that would be derived anyway.
  const nameOf = (key: KeyDescription, suffix: string): string | undefined =>
    key.name === derivedName(table.name, key.columns, suffix) ? undefined : optional(key.name);
  const targetOf = ({ target }: ForeignKeyDescription): Entity | undefined =>
    entities.find((one) => sameTable(one.table, target));
  const settingsOf = (key: ForeignKeyDescription) => ({
    name: nameOf(key, 'fkey'),
    onDelete: optional(key.onDelete),
    onUpdate: optional(key.onUpdate),
    onDeleteColumns: optional(key.onDeleteColumns?.map(keyOf)),
    ...keyDetails(key),
  });
  // SQLite lets a key refer to a table or a column that does not exist.
  const sound = table.foreignKeys.filter(
    (key) => key.targetColumns.length > 0 && key.targetColumns.every((one) => targetOf(key)?.keys.has(one)),
  );
  const [foreignKeys, uniques] = [new Set(sound), new Set(table.uniques)];
  const takeOwn = <Key extends KeyDescription>(all: Set<Key>, column: string): Key | undefined => {
    const own = [...all].find(({ columns }) => columns.length === 1 && columns[0] === column);
    return own && all.delete(own) ? own : undefined;
  };

  const columns = table.columns.map((column) => {
    const [reference, unique] = [takeOwn(foreignKeys, column.name), takeOwn(uniques, column.name)];
    const style = {
      ...keyStyle({ ...table, foreignKeys: sound } as TableDescription, column),
      key: keyOf(column.name),
      model: { sequence },
    };
    const target = reference && [
      columnsThunk(targetOf(reference)!, reference.targetColumns),
      options(settingsOf(reference)),
    ];
    const calls = [
      unique && `.unique(${options({ name: nameOf(unique, 'key'), ...keyDetails(unique, keyOf) }) ?? ''})`,
      target && `.references(${target.filter(Boolean).join(', ')})`,
    ];
    return entry(style.key, columnSource(code, column, style) + calls.join(''));
  });

  const expressions = new ExpressionWriter(code, (column) => member('c', keyOf(column.name)));
  const references: ColumnReferences = {
    keyOf,
    operand: (column) => member('c', keyOf(column)),
    expression: (expression) => expressions.expression(expression),
  };
  const writeIndex = (index: IndexDescription): string => {
    const { source, usesColumns } = termsSource(index, references);
    return indexSource(index, usesColumns ? `(c) => ${source}` : source, references);
  };
  const some = (items: readonly (string | undefined)[]): string | false => items.length > 0 && list(items as string[]);
  const settings = options({
    schema: optional(table.schema),
    primaryKey: table.primaryKey && table.primaryKey.columns.length > 1 && names(table.primaryKey.columns.map(keyOf)),
    primaryKeyOptions: primaryKeySource(table.primaryKey, keyOf),
    foreignKeys: some(
      [...foreignKeys].map((key) =>
        options({
          columns: names(key.columns.map(keyOf)),
          references: columnsThunk(targetOf(key)!, key.targetColumns),
          ...settingsOf(key),
        }),
      ),
    ),
    unique: some(
      [...uniques].map((key) =>
        options({ name: nameOf(key, 'key'), columns: names(key.columns.map(keyOf)), ...keyDetails(key, keyOf) }),
      ),
    ),
    checks: some(
      table.checks.map((check) =>
        options({
          name: optional(check.name),
          condition: expressions.expression(check.condition),
          dialects: dialectDetailsSource(check),
        }),
      ),
    ),
    indexes: some(table.indexes.filter(({ exclusion }) => !exclusion).map(writeIndex)),
    exclusions: some(table.indexes.filter(({ exclusion }) => exclusion).map(writeIndex)),
    comment: optional(table.comment),
    with: optional(table.with),
    dialects: dialectsSource(table),
  });
  const call = code.call(
    isModel ? 'model' : 'table',
    quoted(table.name),
    block([...columns, ...relationships]),
    settings,
  );
  return isModel ? `export class ${name} extends ${call} {}` : `export const ${name} = ${call};`;
}
