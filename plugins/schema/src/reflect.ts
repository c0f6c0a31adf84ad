import { AludelError, suggest } from '@aludel/kernel';
import type { TypeCarrier } from '@aludel/plugin-sql/extend';
import type { SchemaConnection } from './connection.js';
import type { SchemaDescription, SequenceDescription, TableDescription, TableName } from './description.js';
import { nameKey, qualifiedName } from './names.js';
import { forTables } from './objects/arrange.js';
import type { ObjectDescription } from './objects/kind.js';
import { withTriggers } from './reflect-triggers.js';
import { withKnownTypes } from './reflect-types.js';
import type { SchemaService } from './service.js';

/** Which tables to reflect. */
export interface ReflectOptions {
  /** The connection's default schema if left out. */
  readonly schema?: string | undefined;
  /** The names of the tables and views. All by default. */
  readonly only?: readonly string[] | undefined;
  /** Whether views are among the result's keys. By default they can only be taken from it by name. */
  readonly views?: boolean | undefined;
  /** Builders that take the place of reflected types, by table and column. What a builder does not say stays as reflected. */
  readonly columns?: Readonly<Record<string, Readonly<Record<string, TypeCarrier>>>> | undefined;
}

/** What {@link readSchema} is to read. */
export interface SchemaChoice extends Pick<ReflectOptions, 'schema' | 'only'> {
  /** Further schemas to read whole, if they exist. */
  readonly others?: readonly string[] | undefined;
  /** Whether to give the schema objects too. */
  readonly everyKind?: boolean | undefined;
  /** What to leave out, unless it is named or referred to. */
  readonly skip?: ((name: TableName) => boolean) | undefined;
}

/** What a database has, with the types and the details that a declaration of it needs. */
export interface ReflectedSchema extends SchemaDescription {
  /** Views and virtual tables, with only the names and types of their columns. */
  readonly views: readonly TableDescription[];
  /** The schema objects, if they were asked for. */
  readonly objects: readonly ObjectDescription[];
  /** With the objects of whole schemas: the names of what Aludel cannot declare. */
  readonly undescribed: readonly string[];
}

/** The catalog, each schema of which is read when it is first needed. The default schema is undefined. */
class Catalog {
  readonly tables = new Map<string, TableDescription>();
  readonly sequences: SequenceDescription[] = [];
  readonly schemas = new Set<string | undefined>();
  readonly #read: (schema: string | undefined) => Promise<SchemaDescription>;

  constructor(service: SchemaService, connection: SchemaConnection) {
    this.#read = (schema) => service.read(connection, [schema]);
  }

  async add(schema: string | undefined): Promise<void> {
    if (this.schemas.has(schema)) return;
    this.schemas.add(schema);
    const { tables, sequences } = await this.#read(schema);
    for (const table of tables) this.tables.set(nameKey(table), table);
    for (const sequence of sequences) this.sequences.push(sequence);
  }

  /** The tables, and all that they refer to. */
  async withTargets(tables: readonly TableDescription[]): Promise<TableDescription[]> {
    const chosen = new Set(tables);
    for (const table of chosen) {
      if (table.refusal) throw table.refusal;
      for (const { sequence } of table.columns) if (sequence) await this.add(sequence.schema);
      for (const { target } of table.foreignKeys) {
        await this.add(target.schema);
        const found = this.tables.get(nameKey(target));
        if (found) chosen.add(found);
      }
    }
    return [...chosen];
  }
}

async function viewsIn(
  { introspector }: SchemaService,
  connection: SchemaConnection,
  schema: string | undefined,
): Promise<TableDescription[]> {
  const views = (await introspector.views?.(connection, schema)) ?? [];
  return views.map(({ name, columns }) => ({
    name,
    schema,
    // What a catalog says of a view's nulls does not hold under an outer join.
    columns: columns.map((column) => ({ name: column.name, type: column.type, nullable: true })),
    uniques: [],
    foreignKeys: [],
    checks: [],
    indexes: [],
  }));
}

/** Without `everyKind`, only what tells which columns triggers set. */
async function objectsIn(
  { objects }: SchemaService,
  connection: SchemaConnection,
  schemas: readonly (string | undefined)[],
  { everyKind }: SchemaChoice,
): Promise<ObjectDescription[]> {
  if (everyKind) return objects.read(connection, schemas);
  const kinds = await objects.kinds();
  const read = (...names: string[]): Promise<ObjectDescription[]> =>
    objects.read(
      connection,
      schemas,
      kinds.filter(({ name }) => names.includes(name)),
    );
  const triggers = await read('trigger');
  return triggers.length > 0 ? [...triggers, ...(await read('function', 'procedure'))] : [];
}

function checkKnown(only: readonly string[], known: readonly TableName[]): void {
  const names = new Set(known.map(({ name }) => name));
  const unknown = only.find((name) => !names.has(name));
  if (unknown === undefined) return;
  throw new AludelError(
    'UNKNOWN_TABLE',
    `The database has no table "${unknown}". ${suggest(unknown, known.map(qualifiedName))}`,
  );
}

/** The chosen tables and views, with every table that they refer to, in any schema, and the objects that go with them. */
export async function readSchema(
  service: SchemaService,
  connection: SchemaConnection,
  choice: SchemaChoice,
): Promise<ReflectedSchema> {
  const { introspector } = service;
  const { schema, only, others = [], skip = () => false } = choice;
  if (schema !== undefined && !(await introspector.hasSchema(connection, schema))) {
    throw new AludelError('INVALID_OPTION', `The database has no schema "${schema}". Correct the name.`);
  }
  const usual = await introspector.defaultSchema(connection);
  const catalog = new Catalog(service, connection);
  await catalog.add(schema === usual ? undefined : schema);
  for (const other of others) {
    if (other !== usual && (await introspector.hasSchema(connection, other))) await catalog.add(other);
  }
  const homes = [...catalog.schemas];
  const allViews: TableDescription[] = [];
  for (const home of homes) allViews.push(...(await viewsIn(service, connection, home)));
  checkKnown(only ?? [], [...catalog.tables.values(), ...allViews]);

  const named = only && new Set(only);
  const isChosen = (one: TableName): boolean => named?.has(one.name) ?? !skip(one);
  const typed = async (some: readonly TableDescription[]): Promise<TableDescription[]> => {
    const all: TableDescription[] = [];
    for (const table of some) all.push(await withKnownTypes(service, connection, table));
    return all;
  };
  const tables = await typed(await catalog.withTargets([...catalog.tables.values()].filter(isChosen)));
  const views = await typed(allViews.filter(isChosen));

  const isWhole = (one: TableName): boolean => !only && homes.includes(one.schema) && !skip(one);
  const used = new Set(tables.flatMap(({ columns }) => columns.flatMap(({ sequence }) => sequence ?? [])).map(nameKey));
  const sequences = catalog.sequences.filter((one) => isWhole(one) || used.has(nameKey(one)));
  const all = await objectsIn(service, connection, [...catalog.schemas], choice);
  const found = { tables: withTriggers(tables, all), views, sequences };
  if (!choice.everyKind) return { ...found, objects: [], undescribed: [] };

  const isPartial = only !== undefined || catalog.schemas.size > homes.length;
  const needed = new Set(isPartial ? forTables(all, [...tables, ...views], service.objects.arranging) : []);
  const isOwn = (object: ObjectDescription): boolean => {
    const { name, options } = object;
    if (service.objects.kindOf(object).databaseWide) return !only && !skip(object);
    return isWhole(object) && !skip({ schema: object.schema, name: options.table ?? name });
  };
  const isForUsed = (object: ObjectDescription): boolean =>
    !service.objects.kindOf(object).relation && used.has(nameKey(object));
  const objects = all.filter((object) => needed.has(object) || isOwn(object) || isForUsed(object));
  const undescribed: string[] = [];
  for (const home of only ? [] : homes)
    undescribed.push(...((await introspector.undescribed?.(connection, home)) ?? []));
  return { ...found, objects, undescribed };
}

/** The chosen tables of one schema, with every table that they refer to, in any schema. */
export async function readWithTargets(
  service: SchemaService,
  connection: SchemaConnection,
  { schema, only }: ReflectOptions,
): Promise<SchemaDescription> {
  const { tables, sequences } = await readSchema(service, connection, { schema, only });
  return { tables, sequences };
}
