// Indexes and constraints, with their details.
import {
  constraintsOf,
  ddlNode,
  derivedName,
  nodeOf,
  type ConstraintDescription,
  type EditContext,
  type IndexDescription,
  type KeyDescription,
  type SchemaChange,
  type TableName,
} from '@aludel/plugin-schema/extend';
import { AludelError } from '@aludel/kernel';
import { sql } from '@aludel/plugin-sql';
import { clauses, type Node, type RenderRules, type SqlWriter } from '@aludel/plugin-sql/extend';
import { partOptionsOf } from './ddl-options.js';

export const identifier = ({ schema, name }: TableName): ReturnType<typeof sql.identifier> =>
  schema === undefined ? sql.identifier(name) : sql.identifier(schema, name);

export function withClause(parameters: KeyDescription['with'] = {}, out: SqlWriter): string | false {
  const settings = Object.entries(parameters).map(
    ([name, value]) => `${out.quote(...name.split('.'))} = ${out.string(String(value))}`,
  );
  return settings.length > 0 && `WITH (${settings.join(', ')})`;
}

const includeClause = ({ include = [] }: Pick<KeyDescription, 'include'>, out: SqlWriter): string | false =>
  include.length > 0 && `INCLUDE (${include.map((name) => out.quote(name)).join(', ')})`;

function operatorClassOf(given: string, out: SqlWriter): string {
  const [, name, parameters] = /^([^()]+?)\s*(\((?:\s*\w+\s*=\s*(?:[\w.]+|'[\w.]*')\s*,?)+\))?$/.exec(given) ?? [];
  if (name !== undefined) return clauses(out.quote(...name.split('.')), parameters);
  throw new AludelError('INVALID_OPTION', `"${given}" is no operator class. Write it as name, or as name (option=1).`);
}

function operatorOf(given: string): string {
  if (/^[-+*/<>=~!@#%^&|`?]+$/.test(given) && !/--|\/\*/.test(given)) return given;
  throw new AludelError('INVALID_OPTION', `"${given}" is no operator. Give one such as = or &&.`);
}

export const indexRules: RenderRules = {
  keyStorage({ constraint }, out) {
    const { tablespace } = partOptionsOf(constraint);
    return clauses(
      includeClause(constraint, out),
      withClause(constraint.with, out),
      tablespace && `USING INDEX TABLESPACE ${out.quote(tablespace)}`,
    );
  },
  foreignKeyMatch: ({ constraint }) => (partOptionsOf(constraint).matchFull ? 'MATCH FULL' : ''),
  constraint(node, out, next) {
    const { constraint } = node;
    const { notValid, notEnforced, noInherit, period } = partOptionsOf(constraint);
    const text = period && constraint.type !== 'check' ? withPeriod(next(node), constraint, out) : next(node);
    return clauses(text, noInherit && 'NO INHERIT', notEnforced && 'NOT ENFORCED', notValid && 'NOT VALID');
  },
  dropConstraint(node, out, next) {
    if (node.constraint.type !== 'primaryKey' || node.constraint.name !== undefined) return next(node);
    return onPrimaryKey(node.table, 'DROP CONSTRAINT %I', out);
  },
  renamePrimaryKey: ({ table, to }, out) =>
    onPrimaryKey(table, `RENAME CONSTRAINT %I TO ${out.quote(to).replaceAll('%', '%%')}`, out),

  createIndex({ table, index }, out) {
    const { tablespace } = partOptionsOf(index);
    const [name, target] = [out.quote(index.name), out.quote(table.schema, table.name)];
    if (index.where && !out.capabilities.partialIndexes) {
      out.unsupported('partial indexes', `Remove "where" from index "${index.name}".`);
    }
    const where = index.where && out.condition(nodeOf(index.where));
    const body = clauses(
      out.sql(ddlNode('indexParts', { index })),
      includeClause(index, out),
      index.nullsNotDistinct && 'NULLS NOT DISTINCT',
      withClause(index.with, out),
      tablespace && `${index.exclusion ? 'USING INDEX ' : ''}TABLESPACE ${out.quote(tablespace)}`,
    );
    if (!index.exclusion) {
      const kind = clauses(index.unique && 'UNIQUE', 'INDEX', index.concurrently && 'CONCURRENTLY');
      return clauses(`CREATE ${kind} ${name} ON ${target}`, body, where && `WHERE ${where}`);
    }
    return clauses(
      `ALTER TABLE ${target} ADD CONSTRAINT ${name} EXCLUDE ${body}`,
      where && `WHERE (${where})`,
      index.deferrable && `DEFERRABLE INITIALLY ${index.deferrable.toUpperCase()}`,
    );
  },
  dropIndex(node, out, next) {
    const { table, name, exclusion, concurrently } = node;
    if (exclusion) return `ALTER TABLE ${out.quote(table.schema, table.name)} DROP CONSTRAINT ${out.quote(name)}`;
    return concurrently ? next(node).replace('INDEX', 'INDEX CONCURRENTLY') : next(node);
  },
  indexParts(node, out, next) {
    const { using, parts } = node.index;
    if (using !== 'fulltext') return clauses(using && `USING ${out.quote(using)}`, next(node));
    if (parts.some(({ column }) => column === undefined))
      out.unsupported('a fullText index on an expression', 'List columns.');
    return `USING gin (${parts.map(({ column }) => `to_tsvector('simple', ${out.quote(column)})`).join(', ')})`;
  },
  indexPart({ column: part }, out, next) {
    const { operatorClass, descending, nulls, operator } = part;
    return clauses(
      next(ddlNode('indexPart', { column: { ...part, descending: false } })),
      operatorClass && operatorClassOf(operatorClass, out),
      descending && 'DESC',
      nulls && `NULLS ${nulls.toUpperCase()}`,
      operator && `WITH ${operatorOf(operator)}`,
    );
  },
};

function withPeriod(text: string, key: Exclude<ConstraintDescription, { type: 'check' }>, out: SqlWriter): string {
  const last = (columns: readonly string[]): string => out.quote(columns.at(-1));
  if (key.type !== 'foreignKey')
    return text.replace(`${last(key.columns)})`, () => `${last(key.columns)} WITHOUT OVERLAPS)`);
  return [key.columns, key.targetColumns].reduce(
    (marked, columns) => marked.replace(`, ${last(columns)})`, () => `, PERIOD ${last(columns)})`),
    text,
  );
}

/** The key keeps the name that it got from the table's first name, so the server looks it up. */
function onPrimaryKey({ schema, name }: TableName, action: string, out: SqlWriter): string {
  const table = out.string(out.quote(schema, name));
  const key = `(SELECT conname FROM pg_constraint WHERE conrelid = ${table}::regclass AND contype = 'p')`;
  return `DO ${out.string(`BEGIN EXECUTE format(${out.string(`ALTER TABLE %s ${action}`)}, ${table}, ${key}); END`)}`;
}

/** What no clause of a new constraint or index can say. */
export function statementsAfterParts(change: SchemaChange, sqlOf: EditContext['sqlOf']): Node[] {
  if (change.kind !== 'createTable' && change.kind !== 'addConstraint' && change.kind !== 'createIndex') return [];
  const { table } = change;
  const parts: (ConstraintDescription | IndexDescription)[] =
    change.kind === 'createTable'
      ? constraintsOf(change.table)
      : [change.kind === 'createIndex' ? change.index : change.constraint];
  return parts.flatMap((part) => {
    const { comment, cluster, replicaIdentity } = partOptionsOf(part);
    const name = part.name ?? derivedName(table.name, [], 'pkey');
    const [own, owner] = [sql.identifier(name), identifier(table)];
    const isIndex = 'parts' in part && !part.exclusion;
    const subject = isIndex
      ? sql`INDEX ${identifier({ schema: table.schema, name })}`
      : sql`CONSTRAINT ${own} ON ${owner}`;
    return [
      ...(comment ? [sql.raw(sqlOf(sql`COMMENT ON ${subject} IS ${comment}`))] : []),
      ...(cluster ? [sql`ALTER TABLE ${owner} CLUSTER ON ${own}`] : []),
      ...(replicaIdentity ? [sql`ALTER TABLE ${owner} REPLICA IDENTITY USING INDEX ${own}`] : []),
    ];
  });
}

/** A concurrent build that fails leaves an invalid index behind, which would slow writes and block the next attempt. */
export async function changeConcurrently(
  change: SchemaChange<'createIndex' | 'dropIndex'>,
  context: EditContext,
): Promise<void> {
  const name = change.kind === 'createIndex' ? change.index.name : change.name;
  if (context.inTransaction) {
    throw new AludelError(
      'UNSUPPORTED',
      `Index "${name}" cannot change concurrently inside a transaction. Give the migration "transaction: false".`,
    );
  }
  if (change.kind === 'dropIndex' || context.offline) return context.standard(change);
  const index = identifier({ schema: change.table.schema, name });
  const isInvalid = async (): Promise<boolean> => {
    const found = sql`select 1 from pg_index where indexrelid = to_regclass(${context.sqlOf(index)}) and not indisvalid`;
    return (await context.query(found)).length > 0;
  };
  const wasInvalid = await isInvalid();
  try {
    await context.standard(change);
  } catch (error) {
    const isLeft = !wasInvalid && (await isInvalid().catch(() => false));
    // Not through `execute`: that would record a statement of a migration that has changed nothing.
    if (isLeft) await context.query(sql`DROP INDEX CONCURRENTLY ${index}`).catch(() => {});
    throw error;
  }
}
