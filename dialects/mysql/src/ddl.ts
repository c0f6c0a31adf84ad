import { checkOptionNames } from '@aludel/plugin-engine/extend';
import {
  constraintName,
  ddlNode,
  nodeOf,
  type ConstraintDescription,
  type DdlDialect,
  type EditContext,
  type ForeignKeyDescription,
  type SchemaChange,
  type TableName,
  type TypeDescription,
} from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import { clauses, sqlTypes, verbatim, type RenderRules } from '@aludel/plugin-sql/extend';
import { asComparison } from './ddl-checks.js';
import { isAlteredBy } from './ddl-retype.js';
import { counterIndexOf, withCounterIndex } from './ddl-counter-index.js';
import { columnDefinition, indexOptions, ownIndexClause, primaryKeyClause } from './ddl-details.js';
import { fitColumns, withFittedKeys } from './ddl-fit-keys.js';
import { alterColumn, dropCheck } from './ddl-modify.js';
import { checked, partOptionsOf, type MysqlTableOptions } from './ddl-options.js';
import { columnType, defaultCollation } from './ddl-types.js';
import { WIDE } from './introspect-restore.js';
import { inSchema, introspector, read, readTables } from './introspect.js';

export type {} from './ddl-options.js';

/** In parentheses, MySQL would keep it as an expression. */
const PLAIN_DEFAULT = /^\((current_timestamp(?:\(\d?\))?|-?[\d.]+|[xb]?'(?:[^'\\]|''|\\.)*')\)$/is;
const ONLINE = 'LOCK = NONE';

const nodes: RenderRules = {
  createTable: (node, out, next) => withCounterIndex(next(node), node.table, out),
  columnDefinition,
  columnIdentity: () => 'AUTO_INCREMENT',
  columnType: (node, _, next) => clauses(next(node), defaultCollation(node.column.type)),
  columnDefault(node, _, next) {
    const text = next(node).replace(PLAIN_DEFAULT, '$1');
    // The catalog would show a plain constant without its emoji.
    if (text.startsWith("'") && text.search(WIDE) >= 0) return `(CONCAT(${text}))`;
    // MySQL takes a default for these types only as an expression.
    const { name, sql: native } = node.column.type;
    const isLarge = /^(?:\w*text|\w*blob|json)\b/i.test(name === 'native' ? native! : name);
    return isLarge && !text.startsWith('(') ? `(${text})` : text;
  },
  alterColumn: ({ table, to }, out) =>
    `ALTER TABLE ${out.quote(table.schema, table.name)} MODIFY ${out.sql(ddlNode('columnDefinition', { table, column: to }))}`,
  // Without the schema the table would move to the connection's database.
  renameTable: ({ table, to }, out) =>
    `RENAME TABLE ${out.quote(table.schema, table.name)} TO ${out.quote(table.schema, to)}`,
  constraint(node, out, next) {
    const { constraint } = node;
    if (constraint.type === 'foreignKey' && [constraint.onDelete, constraint.onUpdate].includes('set default')) {
      out.unsupported('SET DEFAULT on a foreign key', 'Use "set null".');
    }
    if (constraint.type === 'primaryKey' && constraint.name !== undefined && !constraint.derived) {
      out.unsupported('named primary keys', `Remove the name "${constraint.name}".`);
    }
    if (constraint.type === 'primaryKey') return primaryKeyClause(constraint, out) ?? next(node);
    if (constraint.type !== 'check') {
      const index = ownIndexClause(constraint, out);
      return index ? `${index}, ${next(node)}` : next(node);
    }
    const condition = verbatim(asComparison(out.condition(nodeOf(constraint.condition))), sqlTypes.boolean);
    return clauses(
      next(node.with({ constraint: { ...constraint, condition } })),
      partOptionsOf(constraint).notEnforced && 'NOT ENFORCED',
    );
  },
  addConstraint(node, out, next) {
    const index = ownIndexClause(node.constraint, out);
    return index ? next(node).replace(`${index}, `, () => `${index}, ADD `) : next(node);
  },
  keyStorage: ({ constraint }, out) => indexOptions(constraint as ConstraintDescription, out),
  commentOnTable: ({ table, to }, out) =>
    `ALTER TABLE ${out.quote(table.schema, table.name)} COMMENT = ${out.string(to)}`,
  dropConstraint({ table, constraint }, out) {
    const what = { primaryKey: 'PRIMARY KEY', unique: 'INDEX', foreignKey: 'FOREIGN KEY', check: 'CONSTRAINT' }[
      constraint.type
    ];
    const name = constraint.type !== 'primaryKey' && out.quote(constraintName(table, constraint));
    return clauses(`ALTER TABLE ${out.quote(table.schema, table.name)} DROP`, what, name);
  },
  createIndex(node, out, next) {
    const { using, concurrently } = node.index;
    const text = clauses(next(node), indexOptions(node.index, out), concurrently && ONLINE);
    if (using === undefined) return text;
    if (using !== 'fulltext' && using !== 'spatial') out.unsupported(`the index method "${using}"`, 'Remove "using".');
    return text.replace('CREATE', `CREATE ${using.toUpperCase()}`);
  },
  dropIndex({ table, name, concurrently, exclusion }, out) {
    if (exclusion) out.unsupported('exclusion constraints', `Remove the step on "${name}".`);
    const [index, target] = [out.quote(name), out.quote(table.schema, table.name)];
    return concurrently ? `ALTER TABLE ${target} DROP INDEX ${index}, ${ONLINE}` : `DROP INDEX ${index} ON ${target}`;
  },
  tableOptions({ table }, out) {
    const options: MysqlTableOptions = table.dialects?.mysql ?? {};
    checkOptionNames(
      options,
      ['engine', 'comment', 'rowFormat', 'autoIncrement', 'collation', 'options'],
      `dialects.mysql of table "${table.name}"`,
    );
    const { engine, rowFormat, autoIncrement, collation } = options;
    const comment = table.comment ?? options.comment;
    if (
      !/^(dynamic|compact|compressed|redundant)?$/.test(rowFormat ?? '') ||
      !/^\d*$/.test(String(autoIncrement ?? ''))
    ) {
      out.unsupported(`the rowFormat or the autoIncrement of table "${table.name}"`, 'Correct it.');
    }
    return clauses(
      engine && `ENGINE = ${out.quote(engine)}`,
      rowFormat && `ROW_FORMAT = ${rowFormat.toUpperCase()}`,
      autoIncrement !== undefined && `AUTO_INCREMENT = ${autoIncrement}`,
      collation && `COLLATE = ${out.quote(collation)}`,
      comment && `COMMENT = ${out.string(comment)}`,
      options.options && checked(options.options, /^(?:[\w\s=.]|`\w+`|'[^'\\]*'|"[^"\\]*")*$/, 'options'),
    );
  },
};

/** InnoDB keeps the index that it made for a foreign key. */
async function dropForeignKey(change: SchemaChange<'dropConstraint'>, context: EditContext): Promise<void> {
  const { table, constraint } = change;
  const name = constraintName(table, constraint);
  if (context.offline) {
    await context.standard(change);
    return dropIndexIfExists(table, name, context);
  }
  const indexes = async (): Promise<string[]> => {
    const tables = await readTables(context, table.schema, table.name);
    return tables.find((one) => one.name === table.name)?.indexes.map((index) => index.name) ?? [];
  };
  // Reflection hides such an index only for as long as its key exists.
  const before = await indexes();
  await context.standard(change);
  for (const left of await indexes())
    if (!before.includes(left)) await context.standard({ kind: 'dropIndex', table, name: left });
}

/** For a script. MySQL has no DROP INDEX IF EXISTS. */
async function dropIndexIfExists(table: TableName, name: string, { execute, sqlOf }: EditContext): Promise<void> {
  const drop = sqlOf(ddlNode('dropIndex', { table, name }));
  const found = sql`SELECT 1 FROM information_schema.statistics WHERE table_schema = ${inSchema(table.schema)} AND table_name = ${table.name} AND index_name = ${name}`;
  await execute(sql`SET @aludel_step = IF(EXISTS (${found}), ${drop}, 'DO 0')`);
  await execute(sql`PREPARE aludel_step FROM @aludel_step`);
  await execute(sql`EXECUTE aludel_step`);
  await execute(sql`DEALLOCATE PREPARE aludel_step`);
}

/** A bare target would be looked for in the schema of the referring table, not in the connection's. */
async function withFullTargets(change: SchemaChange, context: EditContext): Promise<SchemaChange> {
  if (!('table' in change) || change.table.schema === undefined || context.offline) return change;
  const usual = await introspector.defaultSchema(context);
  const full = <Key extends ForeignKeyDescription>(key: Key): Key => ({
    ...key,
    target: { ...key.target, schema: key.target.schema ?? usual },
  });
  if (change.kind === 'createTable')
    return { ...change, table: { ...change.table, foreignKeys: change.table.foreignKeys.map(full) } };
  return change.kind === 'addConstraint' && change.constraint.type === 'foreignKey'
    ? { ...change, constraint: full(change.constraint) }
    : change;
}

// Lock names are shared by the whole server, and hold 64 characters.
const lockName = (name: string) => sql`concat('aludel:', sha2(concat(coalesce(database(), ''), '.', ${name}), 224))`;
const withoutRestrict = <Action>(action: Action): Action | undefined => (action === 'restrict' ? undefined : action);

function exactType(type: TypeDescription & { readonly sql: string }): string | undefined {
  const words = (text: string): string => text.toLowerCase().replace(/(?<=int)\(\d+\)|\s|character set ascii/g, '');
  if (type.name === 'uuid' && type.collation) return `${columnType(type)} COLLATE ${type.collation}`;
  if (type.name === 'boolean' || words(type.sql) === words(columnType(type))) return undefined;
  return clauses(type.sql, defaultCollation(type));
}

export const ddl: DdlDialect = {
  columnType,
  exactType,
  isAlteredBy,
  details: ['stored computed columns', 'virtual computed columns', 'comments', 'prefix lengths', 'concurrent indexes'],
  nodes,
  async apply(change, context) {
    if (change.kind === 'alterColumn') return alterColumn(change, context);
    if (change.kind === 'dropConstraint' && change.constraint.type === 'foreignKey')
      return dropForeignKey(change, context);
    if (change.kind === 'dropConstraint' && change.constraint.type === 'check') return dropCheck(change, context);
    if (change.kind === 'createIndex' && counterIndexOf(change.table)?.name === change.index.name) return;
    if (change.kind === 'addConstraint') await fitColumns(change, context);
    const fitted = change.kind === 'createTable' ? await withFittedKeys(change, context) : change;
    return context.standard(await withFullTargets(fitted, context));
  },
  asStored: (table) => ({
    ...table,
    comment: table.comment ?? (table.dialects?.mysql as MysqlTableOptions | undefined)?.comment,
    foreignKeys: table.foreignKeys.map((key) => ({
      ...key,
      onDelete: withoutRestrict(key.onDelete),
      onUpdate: withoutRestrict(key.onUpdate),
    })),
  }),
  lock: {
    tryAcquire: async (connection, name) =>
      (await read(connection, sql`select get_lock(${lockName(name)}, 0) as got`))[0]!.got === '1',
    release: async ({ query }, name) => void (await query(sql`select release_lock(${lockName(name)})`)),
  },
  script: {
    preamble: [
      'SET NAMES utf8mb4',
      "SET time_zone = '+00:00', sql_mode = CONCAT_WS(',', NULLIF(@@sql_mode, ''), 'STRICT_ALL_TABLES', 'NO_AUTO_VALUE_ON_ZERO')",
    ],
  },
};
