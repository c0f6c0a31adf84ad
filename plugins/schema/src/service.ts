import { AludelError, type Kernel } from '@aludel/kernel';
import type { Runner } from '@aludel/plugin-engine/extend';
import type { Capabilities, Node, Table } from '@aludel/plugin-sql/extend';
import type { SchemaChange } from './changes.js';
import { connectionOver, type SchemaConnection } from './connection.js';
import type { DdlDialect } from './ddl/dialect.js';
import { statementsOf } from './ddl/editor.js';
import { inlineNode } from './ddl/nodes.js';
import { prepareValues } from './ddl/value-check.js';
import { describeTables } from './describe.js';
import type {
  ColumnDescription,
  SchemaDescription,
  SchemaExpression,
  TableDescription,
  TableName,
} from './description.js';
import { nodeOf } from './expression.js';
import type { Introspector } from './introspector.js';
import type { TypeReader } from './reflect-types.js';
import { isObjectChange, type PlannedChange } from './objects/kind.js';
import { SchemaObjects } from './objects/registry.js';

/** One reserved connection. */
export interface SchemaSession {
  /** The connection itself. */
  readonly connection: SchemaConnection;
  /**
   * Runs `work` in a transaction, unless DDL is not transactional or `transaction` is false. With `guarded`, tables may
   * be altered and dropped in it.
   */
  edit<T>(
    options: { readonly transaction?: boolean; readonly guarded?: boolean },
    work: (connection: SchemaConnection, runner: Runner) => Promise<T>,
  ): Promise<T>;
}

/** Describes, reads and changes the schema of one database: the service `schema`. */
export class SchemaService {
  /** What recognises column types for `reflect()` and `introspect`. A plugin pushes its own. */
  readonly typeReaders: TypeReader[] = [];
  /** Views, triggers and the other kinds of schema object. */
  readonly objects: SchemaObjects;
  readonly #kernel: Kernel;

  /** @internal */
  constructor(kernel: Kernel) {
    this.#kernel = kernel;
    this.objects = new SchemaObjects(kernel, this);
  }

  /** The name of the database's dialect. */
  get dialectName(): string {
    return this.#kernel.service('sqlDialect').name;
  }

  /** Some are known only once `connect` has met the server. */
  get capabilities(): Capabilities {
    return this.#kernel.service('engine').capabilities;
  }

  /** How the dialect changes a schema. */
  get ddl(): DdlDialect {
    return this.#kernel.service('dialect').ddl ?? this.#lacks('ddl');
  }

  /** How the dialect reads a schema. */
  get introspector(): Introspector {
    return this.#kernel.service('dialect').introspector ?? this.#lacks('introspector');
  }

  /** The given tables, or else all of the database's tables and sequences, as plain data. */
  describe(tables?: Iterable<Table>): SchemaDescription {
    const options = { dialect: this.dialectName, identityColumns: this.capabilities.identityColumns };
    const described = tables
      ? describeTables(tables, [], options)
      : describeTables(this.#kernel.service('tables'), this.#kernel.settings.sequences ?? [], options);
    const { ddl } = this.#kernel.service('dialect');
    return { ...described, tables: described.tables.map((one) => ddl?.amongTables?.(one, described.tables) ?? one) };
  }

  /** A declared table as this database will hold it. */
  asStored(table: TableDescription): TableDescription {
    const { partialIndexes, deferrableConstraints, fullText } = this.capabilities;
    const stored: TableDescription = {
      ...table,
      // Neither changes a result: a whole index serves where a partial one would, and match() is refused by itself.
      indexes: table.indexes
        .filter(({ using }) => using !== 'fulltext' || fullText)
        .map((index) => (partialIndexes || index.unique ? index : { ...index, where: undefined })),
      foreignKeys: table.foreignKeys.map((key) =>
        deferrableConstraints || key.deferrable !== 'immediate' ? key : { ...key, deferrable: undefined },
      ),
    };
    return this.ddl.asStored?.(stored) ?? stored;
  }

  /** What the catalog holds in some schemas. Names in the default schema come without it. */
  async read(connection: SchemaConnection, schemas: readonly (string | undefined)[]): Promise<SchemaDescription> {
    const { introspector } = this;
    const usual = await introspector.defaultSchema(connection);
    const [tables, sequences]: [TableDescription[], SchemaDescription['sequences'][number][]] = [[], []];
    for (const schema of new Set(schemas.map((name) => (name === usual ? undefined : name)))) {
      if (schema !== undefined && !(await introspector.hasSchema(connection, schema))) continue;
      for (const table of await introspector.tables(connection, schema)) tables.push(table);
      for (const sequence of (await introspector.sequences?.(connection, schema)) ?? []) sequences.push(sequence);
    }
    return withoutSchema({ tables, sequences }, usual);
  }

  /** An expression or a DDL node as SQL text, with its values as literals. */
  readonly sqlOf = (expression: SchemaExpression): string => this.#inline(nodeOf(expression), false);

  /** Any statement as SQL text for a script, with its values as literals. */
  scriptOf(statement: Node): string {
    return this.#inline(this.#kernel.service('compiler').compileFrom(statement, []).statement, true);
  }

  /** Carries out one change. */
  async apply(wanted: PlannedChange, given: SchemaConnection): Promise<void> {
    if (isObjectChange(wanted)) return this.objects.apply(wanted, given);
    const change = this.#supported(wanted);
    if (!change) return;
    const connection = change.kind === 'alterColumn' ? await this.objects.shielded(change, given) : given;
    const { ddl, sqlOf } = this;
    if (change.kind === 'alterColumn') await prepareValues(change, connection, { dialect: this.dialectName, ddl });
    const standard = async (one: SchemaChange): Promise<void> => {
      for (const statement of statementsOf(one, sqlOf)) await connection.execute(statement);
    };
    await (ddl.apply ? ddl.apply(change, { ...connection, standard, sqlOf }) : standard(change));
    if (change.kind !== 'createTable') return;
    for (const index of change.table.indexes)
      await this.apply(
        { kind: 'createIndex', table: change.table, index: { ...index, concurrently: false } },
        connection,
      );
  }

  /** Reserves a connection for `work`. With `discard`, it does not go back to the pool. */
  async connect<T>(work: (session: SchemaSession) => Promise<T>, { discard = false } = {}): Promise<T> {
    const reserved = await this.#kernel.service('engine').reserve();
    const connection = connectionOver(reserved, false);
    const edit: SchemaSession['edit'] = async ({ transaction = true, guarded = false }, change) => {
      if (!transaction || !this.capabilities.transactionalDdl) return change(connection, reserved);
      const guard = guarded ? this.ddl.guard : undefined;
      const outer = await guard?.before(connection);
      try {
        const open = await reserved.begin();
        try {
          const inside = connectionOver(open, true);
          const verify = await guard?.verify(inside);
          const result = await change(inside, open);
          await verify?.();
          await open.commit();
          return result;
        } finally {
          await open.rollback();
        }
      } finally {
        // A connection whose settings could not be put back must not be used again.
        await outer?.after().catch(() => (discard = true));
      }
    };
    try {
      return await work({ connection, edit });
    } finally {
      await reserved.release({ discard });
    }
  }

  /** The change as this database needs it, or nothing if it has no use for it. */
  #supported(change: SchemaChange): SchemaChange | undefined {
    const { sequences } = this.capabilities;
    const numbered = (column: ColumnDescription): ColumnDescription =>
      column.sequence && !sequences ? { ...column, sequence: undefined, generated: true } : column;
    const alone = { name: '', columns: [], uniques: [], checks: [], foreignKeys: [], indexes: [] };
    switch (change.kind) {
      case 'createSequence':
      case 'alterSequence':
      case 'dropSequence':
        return sequences ? change : undefined;
      case 'createTable':
        return { ...change, table: { ...change.table, columns: change.table.columns.map(numbered) } };
      case 'addColumn':
        return { ...change, column: numbered(change.column) };
      case 'alterColumn':
        return { ...change, from: numbered(change.from), to: numbered(change.to) };
      case 'createIndex': {
        const [index] = this.asStored({ ...alone, indexes: [change.index] }).indexes;
        return index && { ...change, index };
      }
      default:
        return change;
    }
  }

  #inline(body: Node, qualified: boolean): string {
    return this.#kernel.service('compiler').compileFrom(inlineNode({ body, qualified }), []).bind([]).sql;
  }

  #lacks(part: string): never {
    throw new AludelError(
      'UNSUPPORTED',
      `The ${this.dialectName} dialect has no "${part}" part. Add it to defineDialect().`,
    );
  }
}

/** The description with every name in one schema, the default one, left unqualified. */
export function withoutSchema({ tables, sequences }: SchemaDescription, usual: string): SchemaDescription {
  const bare = <One extends TableName>(one: One): One => (one.schema === usual ? { ...one, schema: undefined } : one);
  return {
    sequences: sequences.map(bare),
    tables: tables.map((table) => ({
      ...bare(table),
      columns: table.columns.map((column) =>
        column.sequence ? { ...column, sequence: bare(column.sequence) } : column,
      ),
      foreignKeys: table.foreignKeys.map((key) => ({ ...key, target: bare(key.target) })),
    })),
  };
}
