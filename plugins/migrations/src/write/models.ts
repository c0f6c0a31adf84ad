import { AludelError } from '@aludel/kernel';
import { checkOptionNames } from '@aludel/plugin-engine/extend';
import { nameKey, readSchema, type ReflectedSchema, type SequenceDescription } from '@aludel/plugin-schema/extend';
import { readExisting } from '../connect.js';
import { isIgnored } from '../diff/drift.js';
import type { Project } from '../project.js';
import { claim, Code, comment, list, optional, options, quoted } from './code.js';
import { entitiesOf, type Entity } from './model-entities.js';
import { manyFiles, oneFile, type Declaration, type Declarations } from './model-files.js';
import { camelCase, reservedNames } from './model-names.js';
import { objectsSource, withoutRequired } from './model-objects.js';
import { addRelationships } from './model-relationships.js';
import { entitySource, type ModelContext } from './model-source.js';
import { TypeImports } from './type.js';

/** The options of `introspect()`. */
export interface IntrospectOptions {
  /** If left out, the connection's default schema and those that `migrations()` lists under `schemas`. */
  readonly schema?: string | undefined;
  /** The names of the tables and views. The tables that they refer to come along. */
  readonly only?: readonly string[] | undefined;
}

/** What the database has, without what is left alone and nothing else refers to. */
export function readOwnSchema(
  project: Project,
  { schema, only }: IntrospectOptions,
  { everyKind }: { readonly everyKind: boolean },
): Promise<ReflectedSchema> {
  const { service } = project;
  return readExisting(service, async ({ connection }) => {
    const usual = await service.introspector.defaultSchema(connection);
    const others = schema === undefined && !only ? project.options.schemas : undefined;
    return readSchema(service, connection, {
      schema,
      only,
      others,
      everyKind,
      skip: (one) => isIgnored(project, one, usual),
    });
  });
}

export async function introspect(
  project: Project,
  given: IntrospectOptions & { readonly split?: boolean | undefined },
): Promise<string | Record<string, string>> {
  checkOptionNames(given, ['schema', 'only', 'split'], 'introspect()');
  if (typeof (given.split ?? false) !== 'boolean') throw new AludelError('INVALID_OPTION', '"split" is true or false.');
  const found = await readOwnSchema(project, given, { everyKind: true });
  if (found.tables.length + found.views.length === 0)
    throw new AludelError('UNKNOWN_TABLE', 'The database has no tables. Check its URL and the schema.');
  const code = new Code(project.service);
  return (given.split ? manyFiles : oneFile)(code, declarationsOf(code, found));
}

function sequenceDeclaration(code: Code, sequence: SequenceDescription, taken: Set<string>): Declaration {
  const { schema, start, increment } = sequence;
  const unlessOne = (number: number | undefined): string | undefined => optional(number !== 1 && number);
  const settings = options({ schema: optional(schema), start: unlessOne(start), increment: unlessOne(increment) });
  const name = claim(`${camelCase(sequence.name.replace(/_seq(uence)?$/i, ''), 'unnamed')}Sequence`, taken);
  return { name, source: `export const ${name} = ${code.call('sequence', quoted(sequence.name), settings)};` };
}

function declarationsOf(code: Code, found: ReflectedSchema): Declarations {
  const taken = reservedNames();
  const entities = entitiesOf(found, taken);
  const types = new TypeImports(taken);
  code.types = types;
  addRelationships(code, entities);

  const used = found.tables.flatMap(({ columns }) => columns.flatMap(({ sequence }) => sequence ?? []));
  const described = new Map([...used, ...found.sequences].map((one) => [nameKey(one), one]));
  const sequences = new Map([...described].map(([id, one]) => [id, sequenceDeclaration(code, one, taken)]));
  const context: ModelContext = { code, taken, sequence: (one) => sequences.get(nameKey(one))?.name ?? '' };

  const tables = entities.filter(({ rowKey, isView }) => !isView && !rowKey);
  const models = entities.filter(({ rowKey, isView }) => !isView && rowKey);
  const declared = [...tables, ...models, ...entities.filter(({ isView }) => isView)].map((entity) => ({
    name: entity.name,
    source: entitySource(context, entity),
  }));
  const usedIds = new Set(used.map(nameKey));
  const standalone = [...sequences].flatMap(([id, one]) => (usedIds.has(id) ? [] : one));
  const listOf = (name: string, some: readonly (Entity | Declaration)[]): string =>
    `export const ${name} = ${list(some.map((one) => one.name))};`;
  const notes = found.undescribed.map((name) => comment(`The database also has ${name}, which cannot be declared.`));
  const lists = [...notes, listOf('models', models), listOf('tables', tables)];
  if (standalone.length > 0) lists.push(listOf('sequences', standalone));
  const objects = withoutRequired(found.objects, found.tables);
  return {
    entities: declared,
    lists: { name: 'models', source: lists.join('\n') },
    objects: objects.length > 0 ? { name: 'objects', source: objectsSource(context, objects) } : undefined,
    shared: [...types.declarations, ...sequences.values()],
  };
}
