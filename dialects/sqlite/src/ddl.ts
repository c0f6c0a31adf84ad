import { AludelError, type Plugin } from '@aludel/kernel';
import { checkOptionNames } from '@aludel/plugin-engine/extend';
import {
  ddlNode,
  nodeOf,
  type ColumnDescription,
  type DdlDialect,
  type EditContext,
  type IndexPart,
  type SchemaChange,
  type TypeDescription,
} from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import { clauses, type RenderRules } from '@aludel/plugin-sql/extend';
import {
  addColumn,
  addConstraint,
  alterColumn,
  dropConstraint,
  generatedNeedsKey,
  neverReusesKeys,
  renamePrimaryKey,
} from './ddl-alter.js';
import { createFoldedIndexes, dropFoldedIndexes } from './ddl-folded-indexes.js';
import { columnOptionsOf, conflictClause, keyText, partOptionsOf, type SqliteTableOptions } from './ddl-options.js';
import { watchForeignKeys } from './ddl-orphans.js';
import { asLoneKey, columnType, spellings, withCaseMark } from './ddl-types.js';
import { fold } from './introspect-definition.js';

export type {} from './ddl-options.js';

const nodes: RenderRules = {
  createTable(node, _, next) {
    const { table } = node;
    const lone = table.primaryKey?.columns.length === 1 ? table.primaryKey.columns[0] : undefined;
    const stray = table.columns.find(({ name, generated }) => generated && name !== lone);
    if (stray) throw generatedNeedsKey(table, stray);
    const columns = table.columns.map((column) => (column.name === lone ? asLoneKey(column) : column));
    return next(ddlNode('createTable', { table: { ...table, columns } }));
  },
  // Without AUTOINCREMENT the key of a deleted row is given out again.
  constraint(node, out, next) {
    const { table, constraint } = node;
    partOptionsOf(constraint);
    if (constraint.type === 'foreignKey') {
      if (constraint.target.schema !== table.schema)
        out.unsupported('foreign keys between schemas', 'Put both tables in one.');
      return next(
        ddlNode('constraint', { table, constraint: { ...constraint, target: { name: constraint.target.name } } }),
      );
    }
    // The standard rule refuses the details that SQLite lacks.
    const standard = next(node);
    if (constraint.type === 'check') return standard;
    const columns = 'columns' in table ? (table.columns as ColumnDescription[]) : [];
    const counts = constraint.type === 'primaryKey' && columns.some(neverReusesKeys);
    return keyText(constraint, { counts, quote: (name) => out.quote(name) });
  },
  columnDefinition(node, out, next) {
    const { onConflict, collation } = columnOptionsOf(node.column);
    return clauses(
      next(node),
      !node.column.nullable && conflictClause(onConflict),
      collation && `COLLATE ${out.quote(collation)}`,
    );
  },
  columnIdentity: () => '',
  columnType(node, _, next) {
    const { caseInsensitive, collation } = node.column.type;
    const marked = ddlNode('columnType', { column: { ...node.column, type: withCaseMark(node.column.type) } });
    return clauses(next(marked), caseInsensitive && !collation && 'COLLATE NOCASE');
  },
  createIndex({ table, index }, out, next) {
    partOptionsOf(index);
    if (index.exclusion) out.unsupported('exclusion constraints', `Remove "${index.name}".`);
    if (index.using) out.unsupported(`the index method "${index.using}"`, 'Remove "using".');
    const text = next(ddlNode('createIndex', { table: { name: table.name }, index }));
    // The schema goes with the index's name, not with the table's.
    return text.replace('INDEX ', () => `INDEX ${table.schema === undefined ? '' : `${out.quote(table.schema)}.`}`);
  },
  createSchema: ({ schema }, out) => out.unsupported('creating a schema', `Attach a database as "${schema}" first.`),
  tableOptions({ table }) {
    const options: SqliteTableOptions = table.dialects?.sqlite ?? {};
    checkOptionNames(options, ['withoutRowid', 'strict'], `dialects.sqlite of table "${table.name}"`);
    return [options.strict && 'STRICT', options.withoutRowid && 'WITHOUT ROWID'].filter(Boolean).join(', ');
  },
};

async function carryOut(change: SchemaChange, context: EditContext): Promise<void> {
  switch (change.kind) {
    case 'addColumn':
      return addColumn(change, context);
    case 'alterColumn':
      return alterColumn(change, context);
    case 'addConstraint':
      return addConstraint(change, context);
    case 'dropConstraint':
      return dropConstraint(change, context);
    case 'renamePrimaryKey':
      return renamePrimaryKey(change, context);
    case 'dropTable':
      if (context.inTransaction) return context.standard(change);
      throw new AludelError(
        'UNSUPPORTED',
        'SQLite would cascade into the children of a table that is dropped outside a transaction. Remove "transaction: false".',
      );
    case 'renameTable': {
      if (fold(change.to) !== fold(change.table.name)) return context.standard(change);
      // SQLite takes a name that differs only in case for one that is in use.
      await context.standard({ ...change, to: 'aludel_renamed' });
      return context.standard({ ...change, table: { ...change.table, name: 'aludel_renamed' } });
    }
    default:
      return context.standard(change);
  }
}

async function apply(change: SchemaChange, context: EditContext): Promise<void> {
  if (!('table' in change) || change.kind === 'dropTable') return carryOut(change, context);
  if (change.kind !== 'createTable') await dropFoldedIndexes(change.table, context);
  await carryOut(change, context);
  await createFoldedIndexes(
    change.kind === 'renameTable' ? { ...change.table, name: change.to } : change.table,
    context,
  );
}

const guard: DdlDialect['guard'] = {
  script: {
    before: ['PRAGMA foreign_keys = OFF'],
    // The pragma alone would only print the orphans. The check turns them into an error.
    verify: [
      'CREATE TEMP TABLE aludel_orphans (found INTEGER CONSTRAINT rows_without_parents CHECK (found = 0))',
      'INSERT OR ROLLBACK INTO aludel_orphans SELECT count(*) FROM pragma_foreign_key_check',
      'DROP TABLE aludel_orphans',
    ],
    after: ['PRAGMA foreign_keys = ON'],
  },
  async before({ query, execute }) {
    const [{ foreign_keys: enforced } = {}] = await query(sql`pragma foreign_keys`);
    await execute(sql`PRAGMA foreign_keys = OFF`);
    return {
      async after() {
        await query(sql`pragma legacy_alter_table = off`);
        if (Number(enforced)) await execute(sql`PRAGMA foreign_keys = ON`);
      },
    };
  },
  verify: watchForeignKeys,
};

/** The catalog has a term's collation as a part of its expression. */
function withCollationInside({ collation, ...part }: IndexPart): IndexPart {
  if (collation === undefined) return part;
  const operand = part.column === undefined ? sql`(${nodeOf(part.expression!)})` : sql.identifier(part.column);
  return { ...part, column: undefined, expression: sql`${operand} COLLATE ${sql.identifier(collation)}` };
}

function exactType(type: TypeDescription & { readonly sql: string }): string | undefined {
  // A comment keeps the width of a generated key.
  const words = (text: string): string => text.toUpperCase().replace(/\s|^INTEGER \/\*|\*\/$/g, '');
  if (words(type.sql) === words(columnType(type))) return undefined;
  return clauses(type.sql, type.impliesCollation && 'COLLATE NOCASE');
}

/** `inMemory` makes an empty database, on which a script's rebuilds are worked out. */
export function sqliteDdl(inMemory: () => Plugin): DdlDialect {
  return {
    columnType,
    exactType,
    spellings,
    details: ['stored computed columns', 'virtual computed columns', 'named primary keys', 'collations in an index'],
    asStored: (table) => ({
      ...table,
      indexes: table.indexes.map((index) => ({ ...index, parts: index.parts.map(withCollationInside) })),
    }),
    nodes,
    apply,
    guard,
    forwardReferences: true,
    script: { begin: 'BEGIN IMMEDIATE', rehearsal: inMemory },
  };
}
