import {
  qualifiedName,
  sameTable,
  withoutRelations,
  withoutSchema,
  type ObjectDescription,
  type SchemaConnection,
  type TableName,
} from '@aludel/plugin-schema/extend';
import { readOrEmpty } from '../connect.js';
import type { Project } from '../project.js';
import { compare } from './compare.js';
import { Equivalence } from './equivalence.js';
import { compareObjects, type Side } from './objects.js';
import type { Comparison } from './pairs.js';
import type { Renames } from './renames.js';

/** Whether migrations leave something alone by its name: the history table, or what `ignore` lists. */
export function isIgnored({ history, options: { ignore } }: Project, one: TableName, usual: string): boolean {
  if (history.table.name === one.name && (history.table.schema ?? usual) === (one.schema ?? usual)) return true;
  const names = [qualifiedName(one), `${one.schema ?? usual}.${one.name}`];
  const matches = (rule: string | RegExp): boolean =>
    typeof rule === 'string' ? names.includes(rule) : names[0]!.search(rule) >= 0;
  return Array.isArray(ignore) && ignore.some(matches);
}

/** What the database has and what the models declare, both without what is left alone. Of the objects that it
 * has, only the kinds that matter to a comparison are read, unless `everyKind` is asked for. */
export async function bothSides(
  project: Project,
  connection: SchemaConnection,
  { renames, everyKind }: { renames?: Renames | undefined; everyKind?: boolean } = {},
): Promise<{ found: Side; declared: Side; newSchemas: string[] }> {
  const { service, options } = project;
  const usual = await service.introspector.defaultSchema(connection);
  const owned = (one: TableName): boolean => !isIgnored(project, one, usual);
  const all = withoutSchema(service.describe(), usual);
  const ownedObject = (one: ObjectDescription): boolean =>
    owned(one) && owned({ schema: one.schema, name: one.options.table ?? one.name });
  const listed = await service.objects.declared({ tables: all.tables.filter(owned) }, usual);
  const declared = {
    tables: all.tables.filter(owned),
    sequences: all.sequences.filter(owned),
    objects: listed.filter(ownedObject),
  };
  const used = new Set(
    [...declared.tables, ...declared.objects, ...(service.capabilities.sequences ? declared.sequences : [])].flatMap(
      ({ schema }) => schema ?? [],
    ),
  );
  const newSchemas: string[] = [];
  for (const schema of used) if (!(await service.introspector.hasSchema(connection, schema))) newSchemas.push(schema);

  const read = await service.read(connection, [undefined, ...used, ...(options.schemas ?? [])]);
  const mayBeViews = declared.tables.some((table) => !read.tables.some((one) => sameTable(one, table)));
  const compared = [...declared.objects.map(({ kind }) => kind), ...(options.dropUndeclared ?? [])];
  const kinds = (await service.objects.kinds()).filter(
    ({ name, relation }) => name !== 'sequence' && (everyKind || compared.includes(name) || (relation && mayBeViews)),
  );
  const schemas = [...used, ...(options.schemas ?? [])].filter((name) => name !== usual && !newSchemas.includes(name));
  const objects = await service.objects.read(connection, [undefined, ...schemas], kinds);
  declared.tables = withoutRelations(declared.tables, [...listed, ...objects], service.objects.kindOf);

  const among =
    (list: readonly TableName[]) =>
    (one: TableName): boolean =>
      owned(one) &&
      (options.ignore !== 'undeclared' ||
        list.some((other) => sameTable(other, one)) ||
        Boolean(renames?.mentions(one)));
  const tables = read.tables.filter(among(declared.tables));
  for (const { refusal } of tables) if (refusal) throw refusal;
  const foreign = read.tables
    .filter((table) => !tables.includes(table))
    .flatMap(({ columns }) => columns.flatMap(({ sequence }) => sequence ?? []));
  const sequences = read.sequences
    .filter(among(declared.sequences))
    .filter(
      (one) =>
        declared.sequences.some((other) => sameTable(other, one)) || !foreign.some((other) => sameTable(other, one)),
    );
  // With a table that is left alone go its triggers and the like.
  const isWanted = (one: ObjectDescription): boolean =>
    options.ignore !== 'undeclared' ||
    declared.objects.some(({ kind, name }) => kind === one.kind && name === one.name) ||
    tables.some(({ name }) => name === one.options.table);
  return { found: { tables, sequences, objects: objects.filter(ownedObject).filter(isWanted) }, declared, newSchemas };
}

export function compareWithDatabase(project: Project, renames?: Renames): Promise<Comparison> {
  const { service } = project;
  return readOrEmpty(
    service,
    project.history.atHome(async (session) => {
      const { connection } = session;
      const { found, declared, newSchemas } = await bothSides(project, connection, { renames });
      const keepsDetails = project.options.undeclaredDetails !== 'drop';
      const same = new Equivalence(service, connection);
      const { tables } = await compare(found, declared, { schema: service, same, renames, keepsDetails });
      const dropped = project.options.dropUndeclared ?? [];
      const objects = await compareObjects(service, session, { found, declared }, { tables, dropped });
      return { tables, objects, newSchemas };
    }),
  );
}
