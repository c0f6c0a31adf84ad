import type {
  ConstraintDescription,
  ForeignKeyDescription,
  IndexDescription,
  PlannedChange,
  SchemaChange,
  SchemaService,
  TableDescription,
  TableName,
} from '@aludel/plugin-schema/extend';
import { caution, dataLoss } from '../diff/explain.js';
import {
  bindings,
  block,
  claim,
  Code,
  comment,
  entry,
  indent,
  list,
  literal,
  member,
  names,
  optional,
  options,
  quoted,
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
import { ExpressionWriter, typeSource } from './expression.js';
import { objectStep } from './object.js';

/** The text of a migration file. It imports only a type, so that nothing but this format ties it to a release. */
export function migrationSource(
  service: SchemaService,
  up: readonly PlannedChange[],
  down: readonly PlannedChange[],
): string {
  const method = (name: string, changes: readonly PlannedChange[]): string => {
    const code = new Code(service);
    const lines = changes.flatMap((change) => {
      const loss = dataLoss(change);
      const notes = [loss && `DATA LOSS: ${loss}.`, caution(change)].flatMap((note) => (note ? comment(note) : []));
      return [...notes, ...('object' in change ? [objectStep(change)] : stepsOf(code, change))];
    });
    const body =
      lines.length > 0
        ? lines.join('\n')
        : comment(name === 'up' ? 'For example: await m.execute(sql`update ...`);' : 'Undo what up() does.');
    const used = lines.length > 0 ? code.used : new Set(['sql']);
    return `async ${name}(m${used.size > 0 ? `, ${bindings(used)}` : ''}) {\n${indent(body)}\n}`;
  };
  const members = block([
    'format: 1',
    ...([...up, ...down].some(isConcurrent) ? ['transaction: false'] : []),
    method('up', up),
    method('down', down),
  ]);
  return `import type { Migration } from '@aludel/plugin-migrations';\n\nconst migration: Migration = ${members};\n\nexport default migration;\n`;
}

const isConcurrent = (change: PlannedChange): boolean =>
  Boolean(
    change.kind === 'createIndex' ? change.index.concurrently : change.kind === 'dropIndex' && change.concurrently,
  );

const target = ({ schema, name }: TableName): string =>
  schema === undefined ? quoted(name) : literal({ schema, name });
const step = (name: string, ...args: (string | undefined)[]): string =>
  `await m.${name}(${args.filter((arg) => arg !== undefined).join(', ')});`;
const writerOf = (code: Code): ExpressionWriter =>
  new ExpressionWriter(code, ({ name, type }) => `m.column(${quoted(name)}, ${typeSource(code, type)})`);

function stepsOf(code: Code, change: SchemaChange): string[] {
  const { kind } = change;
  if (kind === 'createSchema') return [step(kind, quoted(change.schema))];
  if (kind === 'dropSequence') return [step(kind, target(change.sequence))];
  if (kind === 'createSequence' || kind === 'alterSequence') {
    const { start = 1, increment = 1 } = change.sequence;
    return [step(kind, target(change.sequence), literal({ start, increment }))];
  }
  const table = target(change.table);
  switch (kind) {
    case 'createTable':
      return [
        createTable(code, change.table),
        ...change.table.indexes
          .filter((index) => !servesCounter(change.table, index))
          .map((index) => createIndex(code, table, { ...index, concurrently: false })),
      ];
    case 'dropTable':
      return [step(kind, table)];
    case 'renameTable':
    case 'renamePrimaryKey':
    case 'commentOnTable':
      return [step(kind, table, quoted(change.to))];
    case 'addColumn': {
      const { column, primaryKey } = change;
      const fill = !column.nullable && column.clientDefault && writerOf(code).argument(column.clientDefault);
      return [
        step(
          kind,
          table,
          quoted(column.name),
          columnSource(code, column, { loneKey: Boolean(primaryKey), keyOptions: primaryKeySource(primaryKey) }),
          options({ fill }),
        ),
      ];
    }
    case 'alterColumn':
      return [
        step(
          kind,
          table,
          quoted(change.to.name),
          options({
            from: columnSource(code, change.from, { approximate: change.from.type !== change.to.type }),
            to: columnSource(code, change.to),
          }),
        ),
      ];
    case 'renameColumn':
      return [step(kind, table, quoted(change.column), quoted(change.to))];
    case 'dropColumn':
      return [step(kind, table, quoted(change.column))];
    case 'addConstraint':
      return [addConstraint(code, table, change.constraint)];
    case 'dropConstraint': {
      const { type, name, columns, condition } = change.constraint;
      const which = (): string => optional(name) ?? (columns ? names(columns) : writerOf(code).expression(condition!));
      return [
        step(`drop${type[0]!.toUpperCase()}${type.slice(1)}`, table, type === 'primaryKey' ? undefined : which()),
      ];
    }
    case 'createIndex':
      return [createIndex(code, table, change.index)];
    case 'dropIndex':
      return [
        step(
          change.exclusion ? 'dropExclusion' : kind,
          table,
          quoted(change.name),
          options({ concurrently: optional(change.concurrently) }),
        ),
      ];
  }
}

function addConstraint(code: Code, table: string, constraint: ConstraintDescription): string {
  switch (constraint.type) {
    case 'primaryKey':
      return step('addPrimaryKey', table, names(constraint.columns), primaryKeySource(constraint));
    case 'unique':
      return step(
        'addUnique',
        table,
        names(constraint.columns),
        options({ name: optional(constraint.name), ...keyDetails(constraint) }),
      );
    case 'check':
      return step(
        'addCheck',
        table,
        literal(constraint.name ?? null),
        writerOf(code).expression(constraint.condition),
        options({ dialects: dialectDetailsSource(constraint) }),
      );
    case 'foreignKey':
      return step('addForeignKey', table, foreignKeySource(constraint));
  }
}

function foreignKeySource(key: ForeignKeyDescription, keyOf: (name: string) => string = String): string {
  return options({
    name: optional(key.name),
    columns: names(key.columns.map(keyOf)),
    references: options({ table: target(key.target), columns: names(key.targetColumns) }),
    onDelete: optional(key.onDelete),
    onUpdate: optional(key.onUpdate),
    onDeleteColumns: Boolean(key.onDeleteColumns?.length) && optional(key.onDeleteColumns?.map(keyOf)),
    ...keyDetails(key),
  })!;
}

function createIndex(code: Code, table: string, index: IndexDescription): string {
  const columns: ColumnReferences = {
    keyOf: String,
    operand: (name) => `m.column(${quoted(name)}, ${code.call('customType', '{}')})`,
    expression: (expression) => writerOf(code).expression(expression),
  };
  const source = indexSource(index, termsSource(index, columns).source, columns);
  return step(index.exclusion ? 'addExclusion' : 'createIndex', table, source);
}

/** Some databases number a column only if it leads a key or an index from the start. */
function servesCounter(
  { columns, primaryKey }: TableDescription,
  { parts, where, exclusion }: IndexDescription,
): boolean {
  const first = parts[0]?.column;
  const isPlain = !where && !exclusion && parts.every(({ column }) => column !== undefined);
  return (
    isPlain && first !== primaryKey?.columns[0] && columns.some(({ name, generated }) => generated && name === first)
  );
}

function createTable(code: Code, table: TableDescription): string {
  // An object would move keys that are numbers to its front, and no table takes the key __proto__.
  const taken = new Set(table.columns.map(({ name }) => name));
  const keys = new Map(
    table.columns.map(({ name }) => [name, /^(\d+|__proto__)$/.test(name) ? claim(`_${name}`, taken) : name]),
  );
  const keyOf = (name: string): string => keys.get(name)!;
  const expressions = new ExpressionWriter(code, ({ name }) => member('c', keyOf(name)));
  const columns = table.columns.map((column) =>
    entry(keyOf(column.name), columnSource(code, column, { ...keyStyle(table, column), key: keyOf(column.name) })),
  );
  const some = (items: readonly (string | undefined)[]): string | false => items.length > 0 && list(items as string[]);
  const { primaryKey, uniques, checks, foreignKeys } = table;
  const operands: ColumnReferences = {
    keyOf,
    operand: (name) => member('c', keyOf(name)),
    expression: (expression) => expressions.expression(expression),
  };
  const counterIndexes = table.indexes
    .filter((index) => servesCounter(table, index))
    .map((index) =>
      indexSource({ ...index, concurrently: false }, `(c) => ${termsSource(index, operands).source}`, operands),
    );
  const settings = options({
    primaryKey: primaryKey && primaryKey.columns.length > 1 && names(primaryKey.columns.map(keyOf)),
    primaryKeyOptions: primaryKeySource(primaryKey, keyOf),
    unique: some(
      uniques.map((key) =>
        options({ name: optional(key.name), columns: names(key.columns.map(keyOf)), ...keyDetails(key, keyOf) }),
      ),
    ),
    checks: some(
      checks.map(({ name, condition, dialects }) =>
        options({
          name: optional(name),
          condition: `${typeof condition === 'string' ? '' : '(c) => '}${expressions.expression(condition)}`,
          dialects: dialectDetailsSource({ dialects }),
        }),
      ),
    ),
    foreignKeys: some(foreignKeys.map((key) => foreignKeySource(key, keyOf))),
    indexes: some(counterIndexes),
    comment: optional(table.comment || undefined),
    with: optional(table.with),
    dialects: dialectsSource(table),
  });
  return step('createTable', target(table), block(columns), settings);
}
