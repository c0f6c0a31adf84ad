import {
  derivedName,
  sameTable,
  type SchemaDescription,
  type SchemaService,
  type TableName,
} from '@aludel/plugin-schema/extend';
import { compareColumns } from './compare-columns.js';
import { compareParts } from './compare-parts.js';
import type { Equivalence } from './equivalence.js';
import { pairUp, type Comparison, type TablePair } from './pairs.js';
import { tableLikeness, type Renames } from './renames.js';

export interface Context {
  readonly schema: SchemaService;
  readonly same: Equivalence;
  /** Without it, nothing counts as renamed. */
  readonly renames: Renames | undefined;
  /** Whether a detail that a declaration leaves out is kept, and not dropped. */
  readonly keepsDetails: boolean;
}

/** Pairs what the database has with what the models declare. */
export async function compare(
  found: SchemaDescription,
  declared: SchemaDescription,
  context: Context,
): Promise<Pick<Comparison, 'tables'>> {
  const { renames, schema } = context;
  let pairs = pairUp(found.tables, declared.tables, sameTable);
  pairs = (await renames?.join(pairs, tableLikeness)) ?? pairs;
  const tables: TablePair[] = [];
  for (const { from, to } of pairs) {
    const columns = from && to ? await compareColumns({ from, to }, context) : [];
    if (from && to) schema.ddl.checkOptions?.(from, to);
    const comment = to?.comment ?? (context.keepsDetails ? from?.comment : to && schema.asStored(to).comment);
    tables.push({ from, to: to && { ...to, comment }, columns, parts: [] });
  }
  renames?.finish();
  for (const [position, table] of tables.entries()) {
    if (table.from && table.to) tables[position] = { ...table, parts: await compareParts(table, tables, context) };
  }
  return { tables: withFreeNames(tables) };
}

/** Parts keep their names when a table or a column is renamed, so a derived name may be in use. */
function withFreeNames(tables: readonly TablePair[]): TablePair[] {
  const idOf = (table: TableName, name: string | undefined): string =>
    JSON.stringify([table.schema, name?.toLowerCase()]);
  const taken = new Set(
    tables.flatMap(({ to: table, parts }) =>
      parts.flatMap(({ from, to }) => (from && to ? [idOf(table!, to.name)] : [])),
    ),
  );
  const free = <One extends { name?: string | undefined; derived?: boolean | undefined }>(
    table: TableName,
    part: One,
  ): One => {
    if (!part.derived) return part;
    const cut = part.name!.lastIndexOf('_');
    let { name } = part;
    for (let count = 2; taken.has(idOf(table, name)); count++) {
      name = derivedName(part.name!.slice(0, cut), [String(count)], part.name!.slice(cut + 1));
    }
    taken.add(idOf(table, name));
    return name === part.name ? part : { ...part, name, derived: false };
  };
  return tables.map((pair) => {
    const { from, to: table, parts } = pair;
    if (!table) return pair;
    if (from) return { ...pair, parts: parts.map((part) => (part.from ? part : { to: free(table, part.to!) })) };
    const all = <One extends { name?: string | undefined }>(list: readonly One[]): One[] =>
      list.map((part) => free(table, part));
    const { uniques, foreignKeys, checks, indexes } = table;
    return {
      ...pair,
      to: {
        ...table,
        uniques: all(uniques),
        foreignKeys: all(foreignKeys),
        checks: all(checks),
        indexes: all(indexes),
      },
    };
  });
}
