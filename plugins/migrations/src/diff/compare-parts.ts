// Pairs the constraints and indexes of a table that is on both sides.
import { mentions, sameTable } from '@aludel/plugin-schema/extend';
import { withNewNames } from './compare-columns.js';
import type { Context } from './compare.js';
import { asIndex, partWithKeptDetails, sameDetails } from './details.js';
import { partsOf, type Pair, type Part, type TablePair } from './pairs.js';

interface Scope extends Context {
  readonly table: TablePair;
  readonly tables: readonly TablePair[];
}

const becomes = (owner: TablePair | undefined, name: string | undefined): string | undefined =>
  owner ? owner.columns.find((column) => column.from?.name === name)?.to?.name : name;

const sameColumns = (owner: TablePair | undefined, before: readonly string[], after: readonly string[]): boolean =>
  before.length === after.length && before.every((name, position) => becomes(owner, name) === after[position]);

export async function compareParts(
  table: TablePair,
  tables: readonly TablePair[],
  context: Context,
): Promise<Pair<Part>[]> {
  const scope = { ...context, table, tables };
  const declared = declaredParts(scope);
  const left = new Set(partsOf(table.from!));
  const pairs: Pair<Part>[] = [];
  // Declared names choose first, as they cannot stand for a part of another name.
  for (const to of declared.toSorted((a, b) => Number(!!a.derived) - Number(!!b.derived))) {
    const isFree = to.derived || to.name === undefined || to.type === 'primaryKey';
    const candidates = [...left]
      .filter(({ name }) => isFree || name === to.name || name === undefined)
      .sort((a, b) => Number(b.name === to.name) - Number(a.name === to.name));
    let from: Part | undefined;
    for (const candidate of candidates) if (!from && (await samePart(candidate, to, scope))) from = candidate;
    if (from) left.delete(from);
    pairs.push({ from, to: from ? keeping(from, namedLike(from, to), scope) : to });
  }
  for (const [position, { from, to }] of pairs.entries()) {
    const replaced = from ? undefined : await predecessor(to!, [...left], scope);
    if (!replaced) continue;
    left.delete(replaced);
    pairs[position] = { to: keeping(replaced, to!, scope) };
    pairs.push({
      from:
        replaced.type === 'index' && to?.type === 'index' ? { ...replaced, concurrently: to.concurrently } : replaced,
    });
  }
  const rest = [...left].map((from) =>
    isLeftAlone(from, declared, scope) ? { from, to: renamed(from, table) } : { from },
  );
  return [...pairs, ...rest];
}

function declaredParts({ table, schema }: Scope): Part[] {
  // An enum type of the database's own needs no check.
  const isEnum = (name: string | undefined): boolean =>
    table.from!.columns.some((one) => one.name === name && one.type.name === 'enum');
  const ownEnums = table.columns
    .filter(({ from, retyped }) => isEnum(from?.name) && !retyped)
    .map(({ to }) => to?.name);
  // How an index is built is no part of the schema, so a database that has one way only builds it in that.
  const concurrent = schema.ddl.details?.includes('concurrent indexes');
  return partsOf(schema.asStored(table.to!))
    .filter((part) => !(part.type === 'check' && part.enumColumn !== undefined && ownEnums.includes(part.enumColumn)))
    .map((part) => (part.type === 'index' && !concurrent ? { ...part, concurrently: undefined } : part));
}

function namedLike(found: Part, declared: Part): Part {
  if (declared.type === 'primaryKey') {
    return declared.name === undefined ? { ...declared, name: found.name, derived: found.derived } : declared;
  }
  // An index that is only made again round another change must not take that change out of its transaction.
  const kept = declared.type === 'index' ? { ...declared, concurrently: undefined } : declared;
  return found.name !== undefined && declared.derived ? { ...kept, name: found.name } : kept;
}

/** The part that a changed one takes the place of: that of its name, or else of its definition or its columns. */
async function predecessor(declared: Part, left: readonly Part[], scope: Scope): Promise<Part | undefined> {
  const akin = left.filter((one) => asIndex(one).type === asIndex(declared).type);
  const named = akin.find(({ name, type }) => type === 'primaryKey' || (name !== undefined && name === declared.name));
  if (named) return named;
  for (const found of akin) {
    if (await sameDefinition(found, declared, scope)) return found;
    const keys = found.type === 'foreignKey' && declared.type === 'foreignKey';
    if (keys && sameColumns(scope.table, found.columns, declared.columns)) return found;
  }
  return undefined;
}

/** An index of a method that the table's declaration does not use was made by hand. It goes only with its columns. */
function isLeftAlone(part: Part, declared: readonly Part[], { table, keepsDetails }: Scope): boolean {
  if (!keepsDetails || part.type !== 'index' || (!part.exclusion && (part.using ?? 'fulltext') === 'fulltext'))
    return false;
  const isLike = (one: Part): boolean =>
    one.type === 'index' && (part.exclusion ? Boolean(one.exclusion) : !one.exclusion && one.using === part.using);
  const expressions = [part.where, ...part.parts.map(({ expression }) => expression)];
  const uses = (name: string): boolean =>
    [...part.parts.map(({ column }) => column), ...(part.include ?? [])].includes(name) ||
    expressions.some((one) => one !== undefined && mentions(one, name));
  return !declared.some(isLike) && !table.columns.some(({ from, to }) => from && !to && uses(from.name));
}

/** A reflected part as it reads once the columns are renamed. A dropped column is no longer included. */
function renamed(part: Part, table: TablePair): Part {
  if (part.type === 'check') return part;
  const all = (names: readonly string[] | undefined): string[] | undefined =>
    names?.flatMap((name) => becomes(table, name) ?? []);
  if (part.type === 'foreignKey') return { ...part, onDeleteColumns: all(part.onDeleteColumns) };
  if (part.type !== 'index') return { ...part, include: all(part.include) };
  return {
    ...part,
    include: all(part.include),
    where: part.where && withNewNames(part.where, table.columns),
    parts: part.parts.map((term) =>
      term.expression === undefined
        ? { ...term, column: becomes(table, term.column) ?? term.column }
        : { ...term, expression: withNewNames(term.expression, table.columns) },
    ),
  };
}

function keeping(found: Part, declared: Part, { table, schema, keepsDetails }: Scope): Part {
  return keepsDetails ? partWithKeptDetails(declared, renamed(found, table), schema.dialectName) : declared;
}

async function samePart(found: Part, declared: Part, scope: Scope): Promise<boolean> {
  if (found.type === 'index' && found.invalid) return false;
  const included = found.type === 'check' ? [] : (found.include ?? []);
  if (included.some((name) => becomes(scope.table, name) === undefined)) return false;
  const [before, after] = [renamed(found, scope.table), keeping(found, declared, scope)];
  return (
    sameDetails(asIndex(before), asIndex(after), scope.schema.dialectName) && sameDefinition(found, declared, scope)
  );
}

async function sameDefinition(found: Part, declared: Part, { table, tables, same }: Scope): Promise<boolean> {
  const [from, to] = [asIndex(found), asIndex(declared)];
  if (from.type === 'primaryKey' && to.type === 'primaryKey') return sameColumns(table, from.columns, to.columns);
  if (from.type === 'check' && to.type === 'check') return same.expression(table.from!, from.condition, to.condition);
  if (from.type === 'foreignKey' && to.type === 'foreignKey') {
    const target = tables.find((pair) => pair.from && sameTable(pair.from, from.target));
    const targetName = target ? target.to : from.target;
    return (
      targetName !== undefined &&
      sameTable(targetName, to.target) &&
      sameColumns(table, from.columns, to.columns) &&
      sameColumns(target, from.targetColumns, to.targetColumns) &&
      from.onDelete === to.onDelete &&
      from.onUpdate === to.onUpdate
    );
  }
  if (from.type !== 'index' || to.type !== 'index' || !from.exclusion !== !to.exclusion) return false;
  if (!from.unique !== !to.unique || from.using !== to.using || from.parts.length !== to.parts.length) return false;
  for (const [position, before] of from.parts.entries()) {
    const after = to.parts[position]!;
    if (!before.descending !== !after.descending) return false;
    if (before.column !== undefined && becomes(table, before.column) !== after.column) return false;
    if (!(await same.expression(table.from!, before.expression, after.expression))) return false;
  }
  return same.expression(table.from!, from.where, to.where);
}
