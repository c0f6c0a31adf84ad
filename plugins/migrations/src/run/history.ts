import { AludelError } from '@aludel/kernel';
import type { SchemaConnection, SchemaService, SchemaSession } from '@aludel/plugin-schema/extend';
import { deleteFrom, insert, integer, now, select, table, text, timestamp, update, varchar } from '@aludel/plugin-sql';
import type { Node } from '@aludel/plugin-sql/extend';

export type State = 'applying' | 'applied' | 'reverting';

export interface Entry {
  readonly name: string;
  readonly position: number;
  readonly checksum: string;
  readonly state: State;
  readonly appliedAt: Date;
  readonly progress: string | null;
}

// Every later release must read this table as it is. A new column has to be nullable, and added by the release that
// needs it; statements name their columns, so that this release works beside such a one.
const declare = (name: string, schema: string | undefined) =>
  table(
    name,
    {
      name: varchar(190).primaryKey(),
      position: integer(),
      checksum: varchar(190),
      state: varchar(20),
      appliedAt: timestamp().named('applied_at'),
      progress: text().nullable(),
    },
    { schema },
  );

/** The table that records which migrations a database has. Its methods that write only build statements. */
export class History {
  readonly table: ReturnType<typeof declare>;
  readonly #service: SchemaService;

  constructor(service: SchemaService, name: string, schema: string | undefined) {
    this.table = declare(name, schema);
    this.#service = service;
  }

  /** `work`, with the schema that has the history as the default one, though the connection searches another first. */
  atHome<T>(work: (session: SchemaSession) => Promise<T>): (session: SchemaSession) => Promise<T> {
    const { name, schema } = this.table;
    if (schema !== undefined) return work;
    return async (session) => {
      const leave = await this.#service.introspector.enterSchemaOf?.(session.connection, name);
      try {
        return await work(session);
      } finally {
        await leave?.();
      }
    };
  }

  async exists(connection: SchemaConnection): Promise<boolean> {
    const { introspector } = this.#service;
    const { name, schema } = this.table;
    if (schema !== undefined && !(await introspector.hasSchema(connection, schema))) return false;
    const fold = (await introspector.ignoresCase?.(connection)) ? (one: string) => one.toLowerCase() : String;
    return (await introspector.tableNames(connection, schema)).some((one) => fold(one) === fold(name));
  }

  async create(connection: SchemaConnection): Promise<void> {
    const service = this.#service;
    const { schema } = this.table;
    if (schema !== undefined && (connection.offline || !(await service.introspector.hasSchema(connection, schema)))) {
      await service.apply({ kind: 'createSchema', schema }, connection);
    }
    await service.apply({ kind: 'createTable', table: service.describe([this.table]).tables[0]! }, connection);
  }

  /** In the order in which they were applied. */
  async read({ query }: SchemaConnection): Promise<Entry[]> {
    const entries = await query<Entry>(select(this.table).orderBy(this.table.c.position, this.table.c.name));
    const odd = entries.find(
      ({ state, checksum }) => !['applying', 'applied', 'reverting'].includes(state) || !checksum.startsWith('sha256:'),
    );
    if (!odd) return entries;
    throw new AludelError(
      'INVALID_MIGRATION',
      `The record of ${odd.name} was written by a later release. Upgrade Aludel.`,
    );
  }

  add({ name, checksum }: { name: string; checksum: string }, position: number, state: State): Node {
    return insert(this.table).values({ name, position, checksum, state, appliedAt: now() });
  }

  change(name: string, changes: Partial<Pick<Entry, 'state' | 'checksum' | 'progress'>>): Node {
    return update(this.table).set(changes).where(this.table.c.name.eq(name));
  }

  remove(name: string): Node {
    return deleteFrom(this.table).where(this.table.c.name.eq(name));
  }
}

export const nextPosition = (entries: readonly Entry[]): number => (entries.at(-1)?.position ?? 0) + 1;
