import {
  sameTable,
  sequenceObject,
  type ObjectDescription,
  type ObjectPair,
  type SchemaDescription,
  type SchemaService,
  type SchemaSession,
  type TableName,
} from '@aludel/plugin-schema/extend';
import type { TablePair } from './pairs.js';

/** Tables, sequences and the other objects. */
export interface Side extends SchemaDescription {
  readonly objects: readonly ObjectDescription[];
}

/** Where columns are numbered without sequences, the steps that create them are still written for other databases. */
function sequencesOn(
  service: SchemaService,
  { found, declared }: Record<'found' | 'declared', Side>,
  tables: readonly TablePair[],
): Record<'found' | 'declared', ObjectDescription[]> {
  if (service.capabilities.sequences) {
    return { found: found.sequences.map(sequenceObject), declared: declared.sequences.map(sequenceObject) };
  }
  const among = (used: readonly TableName[]): ObjectDescription[] =>
    declared.sequences.filter((one) => used.some((other) => sameTable(other, one))).map(sequenceObject);
  return {
    found: among(tables.flatMap(({ columns }) => columns.flatMap(({ from, to }) => (from && to?.sequence) || []))),
    declared: among(declared.tables.flatMap(({ columns }) => columns.flatMap(({ sequence }) => sequence ?? []))),
  };
}

/** An object as it will be once its table is renamed. */
function afterRenames(
  object: ObjectDescription,
  tables: readonly TablePair[],
  { objects }: SchemaService,
): ObjectDescription {
  const { schema, name, options } = object;
  const table = tables.find(({ from }) => from?.name === options.table && from?.schema === schema)?.to?.name;
  if (table === undefined || table === options.table) return object;
  const isNamedForIt = objects.kindOf(object).partOfTable && name === options.table;
  return { ...object, name: isNamedForIt ? table : name, options: { ...options, table } };
}

/** A comment or a setting that a declaration does not speak of outlives a change. */
function withKept(
  declared: ObjectDescription,
  found: ObjectDescription,
  { objects }: SchemaService,
): ObjectDescription {
  const names = ['comment', ...(objects.kindOf(found).kept ?? [])];
  const kept = Object.entries(found.options).filter(([name]) => names.includes(name) && !(name in declared.options));
  return { ...declared, options: { ...declared.options, ...Object.fromEntries(kept) } };
}

/** Pairs the database's objects with the declared ones. Undeclared ones are left out, but for the `dropped` kinds. */
export async function compareObjects(
  service: SchemaService,
  session: SchemaSession,
  sides: Record<'found' | 'declared', Side>,
  { tables, dropped }: { tables: readonly TablePair[]; dropped: readonly string[] },
): Promise<ObjectPair[]> {
  const { objects } = service;
  const sequences = sequencesOn(service, sides, tables);
  const left = new Map(
    [...sequences.found, ...sides.found.objects].map((one) => [
      objects.identityOf(afterRenames(one, tables, service)),
      one,
    ]),
  );
  const pairs: ObjectPair[] = [];
  for (const declared of [...sequences.declared, ...sides.declared.objects]) {
    const found = left.get(objects.identityOf(declared));
    left.delete(objects.identityOf(declared));
    if (!found) {
      pairs.push({ to: declared });
      continue;
    }
    const renamed = afterRenames(found, tables, service);
    const changed = !(await objects.same(renamed, declared, session));
    const to = withKept(declared, found, service);
    // The way back is written in the declaration's words where those hold, since they may serve other databases too.
    const from = changed || renamed !== found ? { ...found, dialects: to.dialects } : to;
    pairs.push({ from, to, changed });
  }
  const owned = ['sequence', ...dropped].map((kind) => objects.kindOf({ kind }));
  const unwanted = [...left.values()].filter((one) => owned.includes(objects.kindOf(one)));
  return [...pairs, ...unwanted.map((from) => ({ from }))];
}
