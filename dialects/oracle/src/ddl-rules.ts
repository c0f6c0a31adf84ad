import { checkOptionNames } from '@aludel/plugin-engine/extend';
import {
  ddlNode,
  type DdlKinds,
  type ForeignKeyDescription,
  type SequenceDescription,
  type TableDescription,
  type TableName,
} from '@aludel/plugin-schema/extend';
import { clauses, type RenderRules, type SqlWriter } from '@aludel/plugin-sql/extend';
import { columnOptionsOf, constraintOptionsOf, identityClause, indexAttributes } from './ddl-options.js';
import { isLobType } from './lobs.js';
import type { Names } from './names.js';

export type {} from './ddl-options.js';

interface OracleTableOptions {
  readonly tablespace?: string;
  readonly compress?: boolean;
}

declare module '@aludel/plugin-sql' {
  interface DialectTableOptions {
    /** Read by Oracle alone. */
    readonly oracle?: OracleTableOptions;
  }
}

const named = ({ schema, name }: TableName, out: SqlWriter): string => out.quote(schema, name);
const modify = ({ table, to }: DdlKinds['alterColumn'], out: SqlWriter, change: string): string =>
  `ALTER TABLE ${named(table, out)} MODIFY (${out.quote(to.name)} ${change})`;

/** The catalog does not keep the start, so it is also made the end of the range. */
const range = ({ start = 1, increment = 1 }: SequenceDescription): string =>
  `INCREMENT BY ${increment} ${increment > 0 ? 'MINVALUE' : 'MAXVALUE'} ${start}`;

/**
 * A foreign key in the terms that Oracle has. With no action it refuses a change, as RESTRICT does. A key that is the
 * table's whole primary key loses its ON UPDATE CASCADE, so that changing it fails and such a table can still be made.
 */
export function storedKey<Key extends ForeignKeyDescription>(key: Key, { primaryKey }: Partial<TableDescription>): Key {
  const shared =
    primaryKey?.columns.length === key.columns.length && key.columns.every((name) => primaryKey.columns.includes(name));
  const restricts = (action: string | undefined): boolean => action === 'restrict' && key.deferrable === undefined;
  return {
    ...key,
    onDelete: restricts(key.onDelete) ? undefined : key.onDelete,
    onUpdate: restricts(key.onUpdate) || (shared && key.onUpdate === 'cascade') ? undefined : key.onUpdate,
  };
}

function checkKeys(table: TableDescription, out: SqlWriter): void {
  const indexed = table.indexes.flatMap(({ parts, using }) => (using ? [] : parts.map(({ column }) => column)));
  const keyed = [table.primaryKey, ...table.uniques, ...table.foreignKeys].flatMap((key) => key?.columns ?? []);
  const lob = table.columns.find(({ name, type }) => isLobType(type) && [...keyed, ...indexed].includes(name));
  if (lob) out.unsupported(`a key or an index on "${lob.name}", which is a LOB`, 'Make it a varchar() of up to 4000.');
}

export function ddlRules(names: Names): RenderRules {
  /** Such a name would be read back in lower case, and a migration would take it for another. */
  const checkName = (name: string, out: SqlWriter): void => {
    if (names.declared(name) === name) return;
    out.unsupported(`creating "${name}", a name in capitals`, 'Write it in lower case, or pass "foldNames: false".');
  };
  return {
    createSchema: ({ schema }, out) =>
      out.unsupported(`creating the schema "${schema}"`, 'Create a user of that name.'),
    createSequence: ({ sequence }, out) =>
      `CREATE SEQUENCE ${named(sequence, out)} START WITH ${sequence.start ?? 1} ${range(sequence)}`,
    alterSequence: ({ sequence }, out) => `ALTER SEQUENCE ${named(sequence, out)} ${range(sequence)}`,

    createTable(node, out, next) {
      checkName(node.table.name, out);
      checkKeys(node.table, out);
      return next(node);
    },
    tableOptions({ table }, out) {
      const options: OracleTableOptions = table.dialects?.['oracle'] ?? {};
      checkOptionNames(options, ['tablespace', 'compress'], `dialects.oracle of table "${table.name}"`);
      return clauses(
        options.tablespace && `TABLESPACE ${out.quote(options.tablespace)}`,
        options.compress && 'COMPRESS',
      );
    },
    columnDefinition(node, out, next) {
      const { column } = node;
      checkName(column.name, out);
      const head = `${out.quote(column.name)} ${out.sql(ddlNode('columnType', { column }))}`;
      return clauses(head, columnOptionsOf(column).invisible && 'INVISIBLE') + next(node).slice(head.length);
    },
    columnIdentity: ({ column }) => identityClause(columnOptionsOf(column)),
    columnType(node, out, next) {
      const { type } = node.column;
      if ((type.caseInsensitive || type.collation) && isLobType(type))
        out.unsupported(`a collation on "${node.column.name}", which is a LOB`, 'Make it a varchar() of up to 4000.');
      if ((type.caseInsensitive || type.collation) && out.capabilities.collations === false)
        out.unsupported(
          `a collation on "${node.column.name}" in this database`,
          'It needs MAX_STRING_SIZE = EXTENDED.',
        );
      return clauses(next(node), type.caseInsensitive && !type.collation && 'COLLATE BINARY_CI');
    },
    columnDefault: (node, _, next) =>
      clauses(columnOptionsOf(node.column).onNull && 'ON NULL', next(node).replace(/^\((.*\.NEXTVAL)\)$/, '$1')),

    addColumn({ table, column, primaryKey }, out) {
      const key = primaryKey && clauses(primaryKey.name && `CONSTRAINT ${out.quote(primaryKey.name)}`, 'PRIMARY KEY');
      return `ALTER TABLE ${named(table, out)} ADD (${clauses(out.sql(ddlNode('columnDefinition', { table, column })), key)})`;
    },
    setColumnType: (node, out) => modify(node, out, out.sql(ddlNode('columnType', { column: node.to }))),
    setColumnNullable: (node, out) => modify(node, out, node.to.nullable ? 'NULL' : 'NOT NULL'),
    setColumnDefault: (node, out) =>
      modify(node, out, `DEFAULT ${out.sql(ddlNode('columnDefault', { column: node.to }))}`),
    dropColumnDefault: (node, out) => modify(node, out, 'DEFAULT NULL'),
    dropColumnIdentity: (node, out) => modify(node, out, 'DROP IDENTITY'),
    addColumnIdentity: ({ to }, out) =>
      out.unsupported(`making the existing column "${to.name}" generated`, 'Give it a sequence() instead.'),

    constraint(node, out, next) {
      const { table, constraint } = node;
      const { noValidate, disabled } = constraintOptionsOf(constraint);
      const state = disabled ? 'DISABLE' : noValidate && 'ENABLE NOVALIDATE';
      if (constraint.type !== 'foreignKey') return clauses(next(node), state);
      const { onDelete, onUpdate, ...rest } = storedKey(constraint, table);
      if (onUpdate)
        out.unsupported(`ON UPDATE ${onUpdate.toUpperCase()}`, `Remove "onUpdate" from the key of "${table.name}".`);
      if (onDelete === 'set default' || onDelete === 'restrict')
        out.unsupported(`ON DELETE ${onDelete.toUpperCase()}`, `Remove "onDelete" from the key of "${table.name}".`);
      return clauses(next(ddlNode('constraint', { table, constraint: { ...rest, onDelete } })), state);
    },
    keyStorage({ constraint }, out) {
      if (Object.keys(constraint.with ?? {}).length > 0)
        out.unsupported('storage parameters on a key', 'Use a unique index.');
      return '';
    },
    // The server looks up the old name, which it may have chosen itself.
    renamePrimaryKey({ table, to }, out) {
      const owner =
        table.schema === undefined
          ? "SYS_CONTEXT('USERENV', 'CURRENT_SCHEMA')"
          : out.string(names.stored(table.schema));
      const keys = `SELECT constraint_name FROM all_constraints WHERE owner = ${owner} AND table_name = ${out.string(names.stored(table.name))} AND constraint_type = 'P'`;
      const [before, after] = [`ALTER TABLE ${named(table, out)} RENAME CONSTRAINT "`, `" TO ${out.quote(to)}`];
      return `BEGIN FOR k IN (${keys}) LOOP EXECUTE IMMEDIATE ${out.string(before)} || k.constraint_name || ${out.string(after)}; END LOOP; END;`;
    },
    dropIndex: (node, _, next) => clauses(next(node), node.concurrently && 'ONLINE'),
    dropConstraint: (node, out, next) =>
      node.constraint.type === 'primaryKey' ? `ALTER TABLE ${named(node.table, out)} DROP PRIMARY KEY` : next(node),

    createIndex(node, out, next) {
      const { table, index } = node;
      if (index.using && index.using !== 'bitmap') out.unsupported(`an index of the kind "${index.using}"`);
      // An index without a schema is made in the user's own.
      const start = `${index.using ? 'BITMAP ' : ''}INDEX ${out.quote(table.schema, index.name)}`;
      return clauses(
        next(node).replace(`INDEX ${out.quote(index.name)}`, () => start),
        indexAttributes(index),
      );
    },
  };
}
