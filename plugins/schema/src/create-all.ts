import type { SchemaChange } from './changes.js';
import type { SchemaConnection } from './connection.js';
import type { SchemaDescription, TableDescription, TableName } from './description.js';
import { sameTable } from './names.js';
import { forTables } from './objects/arrange.js';
import { isObjectChange, type ObjectDescription } from './objects/kind.js';
import { withoutRelations } from './objects/relations.js';
import { sequenceObject } from './objects/sequences.js';
import { changesToCreate, changesToDrop } from './order.js';
import { withoutSchema, type SchemaService } from './service.js';

/** What is to be created or dropped. */
export interface Wanted {
  describe(): SchemaDescription;
  /** Some tables were chosen, so only the objects that go with them count. */
  readonly partial: boolean;
}

interface Contents {
  readonly tables: readonly TableDescription[];
  readonly objects: readonly ObjectDescription[];
}

async function declarations(service: SchemaService, connection: SchemaConnection, wanted: Wanted): Promise<Contents> {
  const usual = await service.introspector.defaultSchema(connection);
  const { tables, sequences } = withoutSchema(wanted.describe(), usual);
  await service.objects.kinds();
  const objects = await service.objects.declared({ tables }, usual);
  const chosen = wanted.partial ? forTables(objects, tables, service.objects.arranging) : objects;
  return { tables, objects: [...(service.capabilities.sequences ? sequences.map(sequenceObject) : []), ...chosen] };
}

/** The declared tables and objects that exist, and those that do not. */
async function survey(
  service: SchemaService,
  connection: SchemaConnection,
  { tables, objects }: Contents,
): Promise<{ existing: Contents; missing: Contents; newSchemas: string[] }> {
  const { introspector, objects: known } = service;
  const ignoreCase = (await introspector.ignoresCase?.(connection)) ?? false;
  const idOf = ({ schema, name }: TableName): string =>
    JSON.stringify([schema, ignoreCase ? name.toLowerCase() : name]);
  const foundTables = new Set<string>();
  const [schemas, newSchemas]: [(string | undefined)[], string[]] = [[], []];
  for (const schema of new Set([...tables, ...objects].map((one) => one.schema))) {
    if (schema !== undefined && !(await introspector.hasSchema(connection, schema))) {
      newSchemas.push(schema);
      continue;
    }
    schemas.push(schema);
    for (const name of await introspector.tableNames(connection, schema)) foundTables.add(idOf({ schema, name }));
  }
  const mayBeViews = tables.some((table) => !foundTables.has(idOf(table)));
  const kinds = (await known.kinds()).filter(
    ({ name, relation }) => (relation && mayBeViews) || objects.some(({ kind }) => kind === name),
  );
  const found = await known.read(connection, schemas, kinds);
  const foundObjects = new Set(found.map((object) => known.identityOf(object, { ignoreCase })));
  const real = withoutRelations(tables, [...objects, ...found], known.kindOf, (a, b) => idOf(a) === idOf(b));
  const those = ({ exist }: { exist: boolean }): Contents => ({
    tables: real.filter((one) => foundTables.has(idOf(one)) === exist),
    objects: objects.filter((one) => foundObjects.has(known.identityOf(one, { ignoreCase })) === exist),
  });
  return { existing: those({ exist: true }), missing: those({ exist: false }), newSchemas };
}

export function createAll(service: SchemaService, wanted: Wanted): Promise<void> {
  return service.connect(({ edit }) =>
    edit({}, async (connection) => {
      const declared = await declarations(service, connection, wanted);
      const { missing, newSchemas } = await survey(service, connection, declared);
      const changes = service.objects.arrange(
        missing.objects.map((to) => ({ to })),
        {
          first: newSchemas.map((schema) => ({ kind: 'createSchema', schema })),
          rest: service.ddl.forwardReferences
            ? missing.tables.map((table): SchemaChange => ({ kind: 'createTable', table }))
            : changesToCreate(missing.tables),
          from: [],
          to: missing.tables,
        },
      );
      const made: TableName[] = [];
      try {
        for (const change of changes) {
          const execute: SchemaConnection['execute'] = async (statement) => {
            await connection.execute(statement);
            if (!isObjectChange(change) && change.kind === 'createTable') made.push(change.table);
          };
          await service.apply(change, { ...connection, execute });
        }
      } catch (error) {
        // Without this, the next call would take a table that lacks an index or a key for a finished one.
        const tables = missing.tables.filter((table) => made.some((one) => sameTable(one, table)));
        if (!connection.inTransaction) await drop(service, connection, { tables, objects: [] }).catch(() => {});
        throw error;
      }
    }),
  );
}

export function dropAll(service: SchemaService, wanted: Wanted): Promise<void> {
  return service.connect(({ edit }) =>
    edit({ guarded: true }, async (connection) => {
      const { tables, objects } = await declarations(service, connection, wanted);
      // The types and functions of the chosen tables may serve others too.
      const isOwn = (object: ObjectDescription): boolean =>
        object.kind === 'sequence' || tables.some(({ name }) => name === object.name || name === object.options.table);
      const own = wanted.partial ? objects.filter(isOwn) : objects;
      await drop(service, connection, (await survey(service, connection, { tables, objects: own })).existing);
    }),
  );
}

async function drop(
  service: SchemaService,
  connection: SchemaConnection,
  { tables, objects }: Contents,
): Promise<void> {
  let changes = changesToDrop(tables);
  if (service.ddl.forwardReferences) changes = changes.filter(({ kind }) => kind === 'dropTable');
  else if (changes.length > tables.length) {
    // The keys of a cycle are dropped by name, and only the catalog knows which exist and what they are called.
    const found = await service.read(
      connection,
      tables.map(({ schema }) => schema),
    );
    changes = changesToDrop(tables.map((table) => found.tables.find((one) => sameTable(one, table)) ?? table));
  }
  const pairs = objects.map((from) => ({ from }));
  for (const change of service.objects.arrange(pairs, { first: changes, rest: [], from: tables, to: [] })) {
    await service.apply(change, connection);
  }
}
