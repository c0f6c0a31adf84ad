import {
  qualifiedName,
  sameTable,
  withoutSchema,
  type SchemaConnection,
  type SchemaDescription,
  type TableName,
} from '@aludel/plugin-schema/extend';
import { readOrEmpty } from '../connect.js';
import type { Project } from '../project.js';
import { compare } from './compare.js';
import { Equivalence } from './equivalence.js';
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

/** What the database has and what the models declare, both without what is left alone. */
export async function bothSides(
  project: Project,
  connection: SchemaConnection,
  renames?: Renames,
): Promise<{ found: SchemaDescription; declared: SchemaDescription; newSchemas: string[] }> {
  const { service, options } = project;
  const usual = await service.introspector.defaultSchema(connection);
  const owned = (one: TableName): boolean => !isIgnored(project, one, usual);
  const all = withoutSchema(service.describe(), usual);
  const declared = { tables: all.tables.filter(owned), sequences: all.sequences.filter(owned) };
  const used = new Set(
    [...declared.tables, ...(service.capabilities.sequences ? declared.sequences : [])].flatMap(
      ({ schema }) => schema ?? [],
    ),
  );
  const newSchemas: string[] = [];
  for (const schema of used) if (!(await service.introspector.hasSchema(connection, schema))) newSchemas.push(schema);

  const read = await service.read(connection, [undefined, ...used, ...(options.schemas ?? [])]);
  const among =
    (list: readonly TableName[]) =>
    (one: TableName): boolean =>
      owned(one) &&
      (options.ignore !== 'undeclared' ||
        list.some((other) => sameTable(other, one)) ||
        Boolean(renames?.mentions(one)));
  const tables = read.tables.filter(among(declared.tables));
  const foreign = read.tables
    .filter((table) => !tables.includes(table))
    .flatMap(({ columns }) => columns.flatMap(({ sequence }) => sequence ?? []));
  const sequences = read.sequences
    .filter(among(declared.sequences))
    .filter(
      (one) =>
        declared.sequences.some((other) => sameTable(other, one)) || !foreign.some((other) => sameTable(other, one)),
    );
  return { found: { tables, sequences }, declared, newSchemas };
}

export function compareWithDatabase(project: Project, renames?: Renames): Promise<Comparison> {
  const { service } = project;
  return readOrEmpty(
    service,
    project.history.atHome(async ({ connection }) => {
      const { found, declared, newSchemas } = await bothSides(project, connection, renames);
      const keepsDetails = project.options.undeclaredDetails !== 'drop';
      const same = new Equivalence(service, connection);
      return { ...(await compare(found, declared, { schema: service, same, renames, keepsDetails })), newSchemas };
    }),
  );
}
