// The declaration of one model or plain table.
import {
  derivedName,
  qualifiedName,
  type ForeignKeyDescription,
  type IndexDescription,
  type KeyDescription,
  type SchemaExpression,
  type SequenceDescription,
} from '@aludel/plugin-schema/extend';
import {
  block,
  chain,
  claim,
  comment,
  entry,
  list,
  member,
  names,
  optional,
  options,
  quoted,
  type Code,
} from './code.js';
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
import { columnsThunk, type Entity } from './model-entities.js';
import { camelCase } from './model-names.js';

/** What the declarations of one schema share. */
export interface ModelContext {
  readonly code: Code;
  /** The names that the code declares. */
  readonly taken: Set<string>;
  /** The name of the constant for a sequence. */
  readonly sequence: (sequence: SequenceDescription) => string;
}

/** An expression that is longer than this gets a constant of its own. */
const LONG = 160;

const some = (items: readonly (string | undefined)[]): string | false => items.length > 0 && list(items as string[]);

/** Takes from the set the first item whose key is on that column alone. */
function takeOwn<Item>(all: Set<Item>, column: string, keyOf: (item: Item) => KeyDescription): Item | undefined {
  const own = [...all].find((item) => keyOf(item).columns.length === 1 && keyOf(item).columns[0] === column);
  return own && all.delete(own) ? own : undefined;
}

export function entitySource({ code, taken, sequence }: ModelContext, entity: Entity): string {
  const { table, name, rowKey, isView, keys, relationships } = entity;
  const keyOf = (column: string): string => keys.get(column) ?? column;
  // A name is written only where it is not the one that would be derived anyway.
  const nameOf = (key: KeyDescription, suffix: string): string | undefined =>
    key.name === derivedName(table.name, key.columns, suffix) ? undefined : optional(key.name);
  const settingsOf = (key: ForeignKeyDescription) => ({
    name: nameOf(key, 'fkey'),
    onDelete: optional(key.onDelete),
    onUpdate: optional(key.onUpdate),
    onDeleteColumns: optional(key.onDeleteColumns?.map(keyOf)),
    ...keyDetails(key),
  });

  const constants: string[] = [];
  const apart = (source: string, purpose: string): string => {
    if (source.length <= LONG) return source;
    const constant = claim(camelCase(`${table.name} ${purpose}`, 'expression'), taken);
    constants.push(`const ${constant} = ${source};\n\n`);
    return constant;
  };
  const writer = new ExpressionWriter(code, (column) => member('c', keyOf(column.name)));
  const expression = (given: SchemaExpression, purpose = 'index sql'): string =>
    apart(writer.expression(given), purpose);

  const sound = entity.references.map(({ key }) => key);
  const [references, uniques] = [new Set(entity.references), new Set(table.uniques)];
  const columns = table.columns.map((column) => {
    const reference = takeOwn(references, column.name, ({ key }) => key);
    const unique = takeOwn(uniques, column.name, (key) => key);
    const style = {
      ...keyStyle({ ...table, foreignKeys: sound }, column),
      key: keyOf(column.name),
      model: {
        mayRound: !isView && !rowKey?.includes(column.name),
        sequence,
        apart: (source: string) => apart(source, `${column.name} sql`),
      },
    };
    const target = reference && [
      columnsThunk(reference.target, reference.key.targetColumns),
      options(settingsOf(reference.key)),
    ];
    const calls = [
      unique && `.unique(${options({ name: nameOf(unique, 'key'), ...keyDetails(unique, keyOf) }) ?? ''})`,
      target && `.references(${target.filter(Boolean).join(', ')})`,
    ];
    return chain(entry(style.key, columnSource(code, column, style) + calls.join('')));
  });

  const operands: ColumnReferences = { keyOf, operand: (column) => member('c', keyOf(column)), expression };
  const writeIndex = (index: IndexDescription): string => {
    const { source, usesColumns } = termsSource(index, operands);
    return indexSource(index, usesColumns ? `(c) => ${source}` : source, operands);
  };
  const settings = options({
    schema: optional(table.schema),
    primaryKey: table.primaryKey && table.primaryKey.columns.length > 1 && names(table.primaryKey.columns.map(keyOf)),
    primaryKeyOptions: primaryKeySource(table.primaryKey, keyOf),
    identifiedBy: rowKey && !table.primaryKey && names(rowKey.map(keyOf)),
    readOnly: rowKey && isView && 'true',
    foreignKeys: some(
      [...references].map(({ key, target }) =>
        options({
          columns: names(key.columns.map(keyOf)),
          references: columnsThunk(target, key.targetColumns),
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
          condition: expression(check.condition, 'check sql'),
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
    rowKey ? 'model' : 'table',
    quoted(table.name),
    block([...columns, ...relationships]),
    settings,
  );
  const notes = table.foreignKeys
    .filter((key) => !sound.includes(key))
    .map(({ columns: own, target }) => `(${own.join(', ')}) to ${qualifiedName(target)}`)
    .map((key) => `${comment(`The foreign key from ${key} is left out: it refers to no declared columns.`)}\n`);
  const declaration = rowKey ? `export class ${name} extends ${call} {}` : `export const ${name} = ${call};`;
  return [...constants, ...notes, declaration].join('');
}
