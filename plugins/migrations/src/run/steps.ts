import { AludelError } from '@aludel/kernel';
import type { QueryResult } from '@aludel/plugin-engine';
import { checkOptionNames } from '@aludel/plugin-engine/extend';
import {
  constraintsOf,
  qualifiedName,
  type ColumnDescription,
  type ConstraintReference,
  type PlannedChange,
  type SchemaChange,
  type SchemaService,
  type TableDescription,
} from '@aludel/plugin-schema/extend';
import * as sqlApi from '@aludel/plugin-sql';
import {
  assertValue,
  isNodeLike,
  toCondition,
  toNode,
  toOperand,
  type Node,
  type TypeCarrier,
} from '@aludel/plugin-sql/extend';
import { summarize } from '../diff/explain.js';
import type { Migration, MigrationSteps, MigrationTarget } from '../migration.js';
import {
  checkComputation,
  describeColumn,
  describeIndex,
  describeKey,
  describeTable,
  nameOf,
  namesOf,
  outline,
  textOf,
  withTarget,
} from './declarations.js';
import { objectSteps } from './object-steps.js';

/** Where a migration's steps go: to a database or into a script. */
export interface StepSink {
  readonly service: SchemaService;
  apply(change: PlannedChange): Promise<void>;
  execute(statement: Node): Promise<QueryResult<unknown>>;
  /** Hears of each step before it runs. */
  announce?(summary: string): void;
}

const { sql } = sqlApi;

/** Runs one direction of a migration. A step that fails ends it, even if the migration did not await or caught it. */
export async function runSteps(migration: Migration, direction: 'up' | 'down', sink: StepSink): Promise<void> {
  let last: Promise<unknown> = Promise.resolve();
  let open = true;
  const inTurn = <T>(work: () => Promise<T>): Promise<T> => {
    if (!open)
      return Promise.reject(
        new AludelError('MIGRATION_FAILED', 'A step was started after its migration had ended. Await it.'),
      );
    const result = last.then(work);
    (last = result).catch(() => {});
    return result;
  };
  try {
    await migration[direction]!(createSteps(sink, inTurn), sqlApi);
    for (let awaited; awaited !== last;) await (awaited = last);
  } finally {
    open = false;
    await last.catch(() => {});
  }
}

function createSteps(sink: StepSink, inTurn: <T>(work: () => Promise<T>) => Promise<T>): MigrationSteps {
  const { service } = sink;
  const apply = (change: PlannedChange): Promise<void> => {
    sink.announce?.(summarize(change));
    return sink.apply(change);
  };
  const step = (make: () => SchemaChange): Promise<void> => inTurn(() => apply(make()));

  const sequenceStep = (
    kind: 'createSequence' | 'alterSequence',
    target: MigrationTarget,
    options = {},
  ): Promise<void> =>
    step(() => {
      checkOptionNames(options, ['start', 'increment'], `${kind}()`);
      const { name, schema } = nameOf(target);
      return { kind, sequence: sqlApi.sequence(name, { ...options, schema }) };
    });
  const dropConstraint = (target: MigrationTarget, type: ConstraintReference['type'], which?: unknown): Promise<void> =>
    step(() => {
      const unnamed = () =>
        type === 'check' ? { condition: toCondition(which) } : { columns: namesOf(which as string[]) };
      const reference = type === 'primaryKey' ? {} : typeof which === 'string' ? { name: which } : unnamed();
      return { kind: 'dropConstraint', table: nameOf(target), constraint: { type, ...reference } };
    });
  const addKey = (table: MigrationTarget, type: 'primaryKey' | 'unique', columns: readonly string[], options: object) =>
    step(() => ({
      kind: 'addConstraint',
      table: nameOf(table),
      constraint: describeKey(service, table, type, columns, options),
    }));
  const addParts = async (table: TableDescription): Promise<void> => {
    for (const constraint of constraintsOf(table)) await apply({ kind: 'addConstraint', table, constraint });
    for (const index of table.indexes) await apply({ kind: 'createIndex', table, index });
  };

  const fillNulls = async (table: TableDescription, builder: TypeCarrier, fill: unknown): Promise<void> => {
    const { name } = table.columns[0]!;
    const subject = { name, type: builder.spec.type };
    if (!isNodeLike(fill)) assertValue(subject, fill);
    const target = table.schema === undefined ? sql.identifier(table.name) : sql.identifier(table.schema, table.name);
    const [column, value] = [sql.identifier(name), sql.raw(service.sqlOf(toOperand(fill, subject)))];
    sink.announce?.(`fill ${qualifiedName(table)}.${name}`);
    await sink.execute(sql`UPDATE ${target} SET ${column} = ${value} WHERE ${column} IS NULL`);
  };

  return {
    dialect: service.dialectName,
    ...objectSteps(service, (make) =>
      inTurn(async () => {
        const change = await make();
        if (change) await apply(change);
      }),
    ),
    createSchema: (schema) => step(() => ({ kind: 'createSchema', schema })),
    createSequence: (sequence, options) => sequenceStep('createSequence', sequence, options),
    alterSequence: (sequence, options) => sequenceStep('alterSequence', sequence, options),
    dropSequence: (sequence) => step(() => ({ kind: 'dropSequence', sequence: nameOf(sequence) })),

    createTable: (table, columns, options) =>
      step(() => ({ kind: 'createTable', table: describeTable(service, table, columns, options) })),
    renameTable: (table, to) => step(() => ({ kind: 'renameTable', table: nameOf(table), to })),
    commentOnTable: (table, to) => step(() => ({ kind: 'commentOnTable', table: nameOf(table), to: textOf(to) })),
    dropTable: (table) => step(() => ({ kind: 'dropTable', table: nameOf(table) })),

    addColumn: (target, name, builder, options = {}) =>
      inTurn(async () => {
        checkOptionNames(options, ['fill'], 'addColumn()');
        const table = describeColumn(service, target, name, builder);
        const column = table.columns[0]!;
        const fill = 'fill' in options ? options.fill : column.clientDefault;
        const numbered = column.generated || column.sequence !== undefined;
        const primaryKey = numbered ? table.primaryKey : undefined;
        if (
          numbered ||
          column.computation ||
          (fill === undefined && (column.nullable || column.default !== undefined))
        ) {
          await apply({ kind: 'addColumn', table, column, primaryKey });
        } else {
          // Added as it is, it would give the rows that exist a zero or an empty text on some databases.
          const empty: ColumnDescription = { ...column, nullable: true, default: undefined };
          await apply({ kind: 'addColumn', table, column: empty });
          if (fill !== undefined) await fillNulls(table, builder, fill);
          await sink.apply({ kind: 'alterColumn', table, from: empty, to: column });
        }
        await addParts(primaryKey ? { ...table, primaryKey: undefined } : table);
      }),
    alterColumn: (target, name, change) =>
      inTurn(async () => {
        checkOptionNames(change, ['from', 'to', 'fill'], 'alterColumn()');
        const [before, after] = [change.from, change.to].map((builder) =>
          describeColumn(service, target, name, builder),
        );
        if (keysOf(before!) !== keysOf(after!)) {
          throw new AludelError(
            'INVALID_ARGUMENT',
            'alterColumn() does not add or drop keys and indexes. Use a step for each.',
          );
        }
        checkComputation(service, before!, after!);
        const table = nameOf(target);
        let from = before!.columns[0]!;
        const to = after!.columns[0]!;
        for (const check of before!.checks)
          await apply({ kind: 'dropConstraint', table, constraint: { type: 'check', ...check } });
        if ('fill' in change) {
          await sink.apply({ kind: 'alterColumn', table, from, to: { ...to, nullable: from.nullable } });
          from = { ...to, nullable: from.nullable };
          await fillNulls(after!, change.to, change.fill);
        }
        await apply({ kind: 'alterColumn', table, from, to });
        for (const check of after!.checks)
          await apply({ kind: 'addConstraint', table, constraint: { type: 'check', ...check } });
      }),
    renameColumn: (table, column, to) => step(() => ({ kind: 'renameColumn', table: nameOf(table), column, to })),
    dropColumn: (table, column) => step(() => ({ kind: 'dropColumn', table: nameOf(table), column })),

    addPrimaryKey: (table, columns, options = {}) => addKey(table, 'primaryKey', columns, options),
    renamePrimaryKey: (table, to) => step(() => ({ kind: 'renamePrimaryKey', table: nameOf(table), to: textOf(to) })),
    dropPrimaryKey: (table) => dropConstraint(table, 'primaryKey'),
    addUnique: (table, columns, options = {}) => addKey(table, 'unique', columns, options),
    dropUnique: (table, which) => dropConstraint(table, 'unique', which),
    addForeignKey: (target, key) =>
      inTurn(() => {
        const declared = { ...withTarget(key), columns: namesOf(key.columns).map((name) => `c${name}`) };
        return addParts(service.describe([outline(target, key.columns, { foreignKeys: [declared] })]).tables[0]!);
      }),
    dropForeignKey: (table, which) => dropConstraint(table, 'foreignKey', which),
    addCheck: (table, name, condition, options = {}) =>
      step(() => {
        checkOptionNames(options, ['dialects'], 'addCheck()');
        const check = { ...options, name: name ?? undefined, condition: toCondition(condition) };
        return { kind: 'addConstraint', table: nameOf(table), constraint: { type: 'check', ...check } };
      }),
    dropCheck: (table, which) => dropConstraint(table, 'check', which),
    createIndex: (table, index) =>
      step(() => ({ kind: 'createIndex', table: nameOf(table), index: describeIndex(index) })),
    dropIndex: (table, name, options = {}) =>
      step(() => {
        checkOptionNames(options, ['concurrently'], 'dropIndex()');
        return { kind: 'dropIndex', table: nameOf(table), name, ...options };
      }),
    addExclusion: (table, exclusion) =>
      step(() => ({ kind: 'createIndex', table: nameOf(table), index: describeIndex(exclusion, { exclusion: true }) })),
    dropExclusion: (table, name) => step(() => ({ kind: 'dropIndex', table: nameOf(table), name, exclusion: true })),

    execute: (statement) =>
      inTurn(() => {
        if (!isNodeLike(statement)) {
          throw new AludelError(
            'INVALID_ARGUMENT',
            'execute() takes a statement. For SQL text, use the sql tag or sql.raw().',
          );
        }
        return sink.execute(statement[toNode]()) as Promise<QueryResult<never>>;
      }),
    column: (name, type) =>
      sqlApi.table('columns', { column: (type as sqlApi.ColumnBuilder).named(name) }).c.column as never,
  };
}

function keysOf({ primaryKey, uniques, foreignKeys, indexes }: TableDescription): string {
  return JSON.stringify([primaryKey, uniques, foreignKeys, indexes]);
}
