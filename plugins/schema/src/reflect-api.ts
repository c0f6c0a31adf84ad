// `db.schema.reflect()` and `reflectObjects()`.
import { AludelError, suggest } from '@aludel/kernel';
import { checkOptionNames } from '@aludel/plugin-engine/extend';
import { isColumnBuilder, type Table } from '@aludel/plugin-sql/extend';
import { declareTables } from './declare.js';
import type { TableDescription, TableName } from './description.js';
import { nameKey, qualifiedName } from './names.js';
import { schemaObject, type SchemaObject } from './objects/declare.js';
import { withoutBlanks } from './objects/describe.js';
import { sequenceObject } from './objects/sequences.js';
import { readSchema, type ReflectOptions } from './reflect.js';
import type { SchemaService } from './service.js';

const isRecord = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function checkOptions({ only = [], views = false, columns = {} }: ReflectOptions): void {
  if (!Array.isArray(only)) throw new AludelError('INVALID_OPTION', '"only" is an array of names.');
  if (typeof views !== 'boolean') throw new AludelError('INVALID_OPTION', '"views" is true or false.');
  const holdsBuilders = (table: unknown): boolean =>
    isRecord(table) && !isColumnBuilder(table) && Object.values(table).every(isColumnBuilder);
  if (isRecord(columns) && Object.values(columns).every(holdsBuilders)) return;
  throw new AludelError(
    'INVALID_OPTION',
    '"columns" has builders by table and column: { users: { settings: json() } }.',
  );
}

function checkOverrides(overrides: ReflectOptions['columns'], found: ReadonlyMap<string, TableDescription>): void {
  for (const [key, builders] of Object.entries(overrides ?? {})) {
    const names = found.get(key)?.columns.map(({ name }) => name);
    if (!names) {
      throw new AludelError(
        'UNKNOWN_TABLE',
        `"columns" names "${key}", which was not read. ${suggest(key, found.keys())}`,
      );
    }
    const unknown = Object.keys(builders).find((name) => !names.includes(name));
    if (unknown !== undefined) {
      throw new AludelError('UNKNOWN_COLUMN', `"${key}" has no column "${unknown}". ${suggest(unknown, names)}`);
    }
  }
}

export function reflect(service: SchemaService, options: ReflectOptions): Promise<Record<string, Table>> {
  checkOptionNames(options, ['schema', 'only', 'views', 'columns'], 'reflect()');
  checkOptions(options);
  const { schema: home, only, columns = {} } = options;
  return service.connect(async ({ connection }) => {
    const usual = await service.introspector.defaultSchema(connection);
    const keyOf = ({ schema = usual, name }: TableName): string =>
      schema === (home ?? usual) ? name : qualifiedName({ schema, name });
    const { tables, views, sequences } = await readSchema(service, connection, { schema: home, only });
    const all = [...tables, ...(options.views === false ? [] : views)];
    checkOverrides(columns, new Map(all.map((table) => [keyOf(table), table])));
    const overrides = new Map(Object.entries(columns));
    const declared = declareTables({ tables: all, sequences }, service.dialectName, (table) =>
      overrides.get(keyOf(table)),
    );
    // Whoever copies every value of the result does not mean to make tables of views.
    const listsViews = options.views ?? only !== undefined;
    const reflected: Record<string, Table> = {};
    for (const [at, value] of declared.entries()) {
      const enumerable = listsViews || at < tables.length;
      Object.defineProperty(reflected, keyOf(value), { value, enumerable, writable: true, configurable: true });
    }
    return reflected;
  });
}

export function reflectObjects(
  service: SchemaService,
  options: Pick<ReflectOptions, 'schema' | 'only'>,
): Promise<SchemaObject[]> {
  checkOptionNames(options, ['schema', 'only'], 'reflectObjects()');
  checkOptions(options);
  return service.connect(async ({ connection }) => {
    const { tables, sequences, objects } = await readSchema(service, connection, { ...options, everyKind: true });
    const used = new Set(
      tables.flatMap(({ columns }) => columns.flatMap(({ sequence }) => sequence ?? [])).map(nameKey),
    );
    const standalone = sequences.filter((one) => !used.has(nameKey(one))).map(sequenceObject);
    return [...standalone, ...objects].map(({ kind, name, schema, options: own }) =>
      schemaObject(kind, name, withoutBlanks({ schema, ...own })),
    );
  });
}
