import { clauses, type RenderRules, type SqlWriter } from '@aludel/plugin-sql/extend';
import { sequence } from '@aludel/plugin-sql';
import { constraintsOf, type ConstraintDescription, type ConstraintReference } from '../changes.js';
import type { SequenceDescription, TableName } from '../description.js';
import { nodeOf } from '../expression.js';
import { derivedName } from '../names.js';
import { detailsOfIndex, requireDetails } from './details.js';
import type { DdlDialect } from './dialect.js';
import { ddlNode, type DdlKinds } from './nodes.js';

const named = ({ schema, name }: TableName, out: SqlWriter): string => out.quote(schema, name);
const list = (columns: readonly string[], out: SqlWriter): string =>
  `(${columns.map((one) => out.quote(one)).join(', ')})`;
const alterTable = (table: TableName, out: SqlWriter): string => `ALTER TABLE ${named(table, out)}`;
const alterColumn = ({ table, to }: DdlKinds['alterColumn'], out: SqlWriter): string =>
  `${alterTable(table, out)} ALTER COLUMN ${out.quote(to.name)}`;

/** A range that ends at 1 or -1 by default must be widened for a start beyond that. */
function sequenceOptions({ start = 1, increment = 1 }: SequenceDescription): string {
  const bound = increment > 0 ? start < 1 && `MINVALUE ${start}` : start > -1 && `MAXVALUE ${start}`;
  return clauses(`START WITH ${start} INCREMENT BY ${increment}`, bound);
}

function constraintBody(constraint: ConstraintDescription, out: SqlWriter): string {
  if (constraint.type === 'check') return `CHECK (${out.condition(nodeOf(constraint.condition))})`;
  const columns = list(constraint.columns, out);
  const { deferrable } = constraint;
  const timing =
    deferrable && out.capabilities.deferrableConstraints && `DEFERRABLE INITIALLY ${deferrable.toUpperCase()}`;
  if (constraint.type !== 'foreignKey') {
    return clauses(
      constraint.type === 'unique' ? 'UNIQUE' : 'PRIMARY KEY',
      constraint.nullsNotDistinct && 'NULLS NOT DISTINCT',
      columns,
      out.sql(ddlNode('keyStorage', { constraint })),
      timing,
    );
  }
  const { target, targetColumns, onDelete, onUpdate, onDeleteColumns = [] } = constraint;
  if ((onDelete ?? onUpdate) && out.capabilities.foreignKeyActions === false) {
    out.unsupported('foreign-key actions', 'Remove "onDelete" and "onUpdate".');
  }
  if (deferrable === 'deferred' && !out.capabilities.deferrableConstraints) {
    out.unsupported('deferred foreign keys', 'Remove "deferrable".');
  }
  if (onUpdate === 'cascade' && out.capabilities.updateCascades === false) {
    out.unsupported('ON UPDATE CASCADE', 'Remove "onUpdate".');
  }
  return clauses(
    `FOREIGN KEY ${columns} REFERENCES ${named(target, out)} ${list(targetColumns, out)}`,
    out.sql(ddlNode('foreignKeyMatch', { constraint })),
    onDelete && `ON DELETE ${onDelete.toUpperCase()}`,
    onDeleteColumns.length > 0 && list(onDeleteColumns, out),
    onUpdate && `ON UPDATE ${onUpdate.toUpperCase()}`,
    timing,
  );
}

function detailsOfConstraint(constraint: ConstraintDescription): Parameters<typeof requireDetails>[1] {
  if (constraint.type === 'check') return {};
  if (constraint.type === 'foreignKey') return { onDeleteColumns: constraint.onDeleteColumns?.length };
  return detailsOfIndex(constraint);
}

/** The name of a constraint that is to be dropped: the given one, or else the one that it would have been given. */
export function constraintName(table: TableName, { type, name, columns = [] }: ConstraintReference): string {
  const suffix = { primaryKey: 'pkey', unique: 'key', foreignKey: 'fkey', check: 'check' }[type];
  return name ?? derivedName(table.name, type === 'primaryKey' ? [] : columns, suffix);
}

/** The standard rendering of each kind of DDL node. */
export function ddlRules(dialect: DdlDialect): RenderRules {
  return {
    createSchema({ schema }, out) {
      if (out.capabilities.namedSchemas === false) out.unsupported('named schemas', `Remove the schema "${schema}".`);
      return `CREATE SCHEMA IF NOT EXISTS ${out.quote(schema)}`;
    },
    createSequence: ({ sequence }, out) => `CREATE SEQUENCE ${named(sequence, out)} ${sequenceOptions(sequence)}`,
    alterSequence: ({ sequence }, out) => `ALTER SEQUENCE ${named(sequence, out)} ${sequenceOptions(sequence)}`,
    dropSequence: ({ sequence }, out) => `DROP SEQUENCE ${named(sequence, out)}`,

    createTable({ table }, out) {
      const used = { comments: table.comment, 'storage parameters on a table': Object.keys(table.with ?? {}).length };
      requireDetails(dialect, used, `table "${table.name}"`, out);
      const items = [
        ...table.columns.map((column) => out.sql(ddlNode('columnDefinition', { table, column }))),
        ...constraintsOf(table).map((constraint) => out.sql(ddlNode('constraint', { table, constraint }))),
      ];
      const body = items.filter(Boolean).join(',\n  ');
      return clauses(`CREATE TABLE ${named(table, out)} (\n  ${body}\n)`, out.sql(ddlNode('tableOptions', { table })));
    },
    dropTable: ({ table }, out) => `DROP TABLE ${named(table, out)}`,
    renameTable: ({ table, to }, out) => `${alterTable(table, out)} RENAME TO ${out.quote(to)}`,
    commentOnTable({ table, to }, out) {
      requireDetails(dialect, { comments: true }, `table "${table.name}"`, out);
      return `COMMENT ON TABLE ${named(table, out)} IS ${out.string(to)}`;
    },
    commentOnColumn({ table, column, to }, out) {
      requireDetails(dialect, { comments: true }, `"${table.name}.${column}"`, out);
      return `COMMENT ON COLUMN ${out.quote(table.schema, table.name, column)} IS ${out.string(to)}`;
    },
    renamePrimaryKey: ({ table }, out) =>
      out.unsupported('named primary keys', `Remove that from table "${table.name}".`),

    addColumn({ table, column, primaryKey }, out) {
      const key =
        primaryKey && out.sql(ddlNode('constraint', { table, constraint: { type: 'primaryKey', ...primaryKey } }));
      return `${alterTable(table, out)} ADD ${out.sql(ddlNode('columnDefinition', { table, column }))}${key ? `, ADD ${key}` : ''}`;
    },
    renameColumn: ({ table, column, to }, out) =>
      `${alterTable(table, out)} RENAME COLUMN ${out.quote(column)} TO ${out.quote(to)}`,
    dropColumn: ({ table, column }, out) => `${alterTable(table, out)} DROP COLUMN ${out.quote(column)}`,
    setColumnType: (node, out) =>
      `${alterColumn(node, out)} SET DATA TYPE ${out.sql(ddlNode('columnType', { column: node.to }))}`,
    setColumnNullable: (node, out) => `${alterColumn(node, out)} ${node.to.nullable ? 'DROP' : 'SET'} NOT NULL`,
    setColumnDefault: (node, out) =>
      `${alterColumn(node, out)} SET DEFAULT ${out.sql(ddlNode('columnDefault', { column: node.to }))}`,
    dropColumnDefault: (node, out) => `${alterColumn(node, out)} DROP DEFAULT`,
    addColumnIdentity: (node, out) =>
      `${alterColumn(node, out)} ADD ${out.sql(ddlNode('columnIdentity', { column: node.to }))}`,
    dropColumnIdentity: (node, out) => `${alterColumn(node, out)} DROP IDENTITY`,

    addConstraint: (node, out) =>
      `${alterTable(node.table, out)} ADD ${out.sql(ddlNode('constraint', membersOf(node)))}`,
    dropConstraint: ({ table, constraint }, out) =>
      `${alterTable(table, out)} DROP CONSTRAINT ${out.quote(constraintName(table, constraint))}`,

    createIndex({ table, index }, out) {
      if (index.where && !out.capabilities.partialIndexes) {
        out.unsupported('partial indexes', `Remove "where" from index "${index.name}".`);
      }
      return clauses(
        `CREATE ${index.unique ? 'UNIQUE ' : ''}INDEX ${out.quote(index.name)} ON ${named(table, out)}`,
        out.sql(ddlNode('indexParts', { index })),
        index.where && `WHERE ${out.condition(nodeOf(index.where))}`,
      );
    },
    dropIndex({ table, name, concurrently, exclusion }, out) {
      requireDetails(dialect, detailsOfIndex({ concurrently, exclusion }), `index "${name}"`, out);
      return `DROP INDEX ${out.quote(table.schema, name)}`;
    },

    columnDefinition({ table, column }, out) {
      const { computation, comment } = column;
      const stored =
        computation && (computation.stored ?? Boolean(dialect.details?.includes('stored computed columns')));
      const used = {
        'stored computed columns': stored,
        'virtual computed columns': stored === false,
        comments: comment,
      };
      requireDetails(dialect, used, `"${table.name}.${column.name}"`, out);
      return clauses(
        out.quote(column.name),
        out.sql(ddlNode('columnType', { column })),
        computation &&
          `GENERATED ALWAYS AS (${out.value(nodeOf(computation.expression))}) ${stored ? 'STORED' : 'VIRTUAL'}`,
        (column.default ?? column.sequence) !== undefined && `DEFAULT ${out.sql(ddlNode('columnDefault', { column }))}`,
        column.generated && out.sql(ddlNode('columnIdentity', { column })),
        !column.nullable && 'NOT NULL',
      );
    },
    columnType({ column: { name, type } }, out) {
      if (type.collation && out.capabilities.collations === false)
        out.unsupported('collations', `Remove that from "${name}".`);
      return clauses(
        type.name === 'native' ? type.sql : dialect.columnType(type),
        type.collation && `COLLATE ${out.quote(type.collation)}`,
      );
    },
    columnDefault({ column }, out) {
      const counter = column.sequence && sequence(column.sequence.name, { schema: column.sequence.schema });
      const node = counter ? counter.next() : nodeOf(column.default!);
      return node.kind === 'value' ? out.sql(node) : `(${out.value(node)})`;
    },
    columnIdentity({ column }, out) {
      if (!out.capabilities.identityColumns) {
        out.unsupported('identity columns', `Give "${column.name}" a sequence(), or generated(false).`);
      }
      return 'GENERATED BY DEFAULT AS IDENTITY';
    },
    constraint({ table, constraint }, out) {
      const owner = `${constraint.name ? `"${constraint.name}"` : 'the key'} of "${table.name}"`;
      requireDetails(dialect, detailsOfConstraint(constraint), owner, out);
      return clauses(constraint.name && `CONSTRAINT ${out.quote(constraint.name)}`, constraintBody(constraint, out));
    },
    keyStorage: () => '',
    foreignKeyMatch: () => '',
    indexParts({ index }, out) {
      requireDetails(dialect, detailsOfIndex(index), `index "${index.name}"`, out);
      const parts = index.parts.map((part) => {
        if (part.column === undefined && !out.capabilities.expressionIndexes) {
          out.unsupported('indexes on expressions', `Give index "${index.name}" plain columns.`);
        }
        return out.sql(ddlNode('indexPart', { column: part }));
      });
      return `(${parts.join(', ')})`;
    },
    indexPart: ({ column: { column, expression, length, collation, descending } }, out) =>
      clauses(
        column === undefined
          ? `(${out.value(nodeOf(expression!))})`
          : out.quote(column) + (length ? `(${length})` : ''),
        collation && `COLLATE ${out.quote(collation)}`,
        descending && 'DESC',
      ),
    tableOptions: () => '',
  };
}

const membersOf = ({ table, constraint }: DdlKinds['addConstraint']): DdlKinds['constraint'] => ({ table, constraint });
