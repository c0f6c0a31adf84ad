import {
  mentions,
  sameTable,
  tokenizeSql,
  type ColumnDescription,
  type SchemaExpression,
  type TableDescription,
  type TypeDescription,
} from '@aludel/plugin-schema/extend';
import type { Context } from './compare.js';
import { columnWithKeptDetails, sameDialectDetails } from './details.js';
import { pairUp, type ColumnPair, type Pair } from './pairs.js';
import { columnLikeness } from './renames.js';

type Both<T> = { readonly from: T; readonly to: T };

export async function compareColumns(table: Both<TableDescription>, context: Context): Promise<ColumnPair[]> {
  let pairs = pairUp(table.from.columns, table.to.columns, (from, to) => from.name === to.name);
  pairs = (await context.renames?.join(pairs, columnLikeness, table)) ?? pairs;
  const compared: ColumnPair[] = [];
  for (const { from, to } of pairs) {
    compared.push(from && to ? await compareColumn({ from, to }, table, context) : { from, to });
  }
  return withRecomputed(compared);
}

async function compareColumn(
  { from, to: declared }: Both<ColumnDescription>,
  table: Both<TableDescription>,
  { same, schema, keepsDetails }: Context,
): Promise<ColumnPair> {
  const dialect = schema.dialectName;
  const to = keepsDetails ? columnWithKeptDetails(declared, from, dialect) : declared;
  const annotated = (from.comment ?? '') !== (to.comment ?? '') || !sameDialectDetails(from, to, dialect);
  if (from.computed !== undefined && !to.computation && (keepsDetails || to.serverFilled)) {
    return { from, to: { ...from, name: to.name, comment: to.comment, dialects: to.dialects }, annotated };
  }
  const retyped = !(await same.type(from.type, to.type)) && !(await followsTarget({ from, to }, table, same));
  const before = retyped ? from : { ...from, type: to.type };
  if (to.computation) {
    const { expression, stored = from.computation?.stored } = to.computation;
    const alike =
      !retyped &&
      from.nullable === to.nullable &&
      stored === from.computation?.stored &&
      (await same.expression(table.from, from.computation?.expression, expression));
    const after = { ...to, computation: { expression, stored } };
    return { from: before, to: after, retyped, annotated, recomputed: !alike };
  }
  const sequence = schema.capabilities.sequences ? to.sequence : undefined;
  const generated = Boolean(to.generated || (to.sequence && !sequence));
  const sameNumbering =
    Boolean(from.generated) === generated &&
    (from.sequence && sequence ? sameTable(from.sequence, sequence) : from.sequence === sequence);
  const sameDefault = await same.default(table.from, from, to);
  const changed =
    retyped || from.nullable !== to.nullable || !sameNumbering || !sameDefault || from.computed !== undefined;
  // A default that the models leave to the database, or spell more loosely, outlives other changes of its column.
  const keepsDefault = to.serverFilled || (sameDefault && from.exactDefault && !retyped);
  const held = retyped ? { ...to, type: withLimits(to.type, schema) } : to;
  const after = keepsDefault ? { ...held, default: from.default, exactDefault: from.exactDefault } : held;
  return { from: before, to: after, retyped, changed, annotated };
}

/** A decimal without a precision, with the digits that this database gives it, so that a loss is seen. */
function withLimits(type: TypeDescription, schema: Context['schema']): TypeDescription {
  if (type.name !== 'decimal' || type.precision !== undefined) return type;
  const [, precision, scale] = /\((\d+),\s*(\d+)\)/.exec(schema.ddl.columnType(type)) ?? [];
  return precision === undefined ? type : { ...type, precision: Number(precision), scale: Number(scale) };
}

/** Where a foreign key needs the collation of its target, its column was given that and not the declared one. */
async function followsTarget(
  { from, to }: Both<ColumnDescription>,
  table: Both<TableDescription>,
  same: Context['same'],
): Promise<boolean> {
  const refers = table.to.foreignKeys.some(({ columns }) => columns.includes(to.name));
  if (!refers || !from.usual?.['collationOfTarget'] || to.type.collation !== undefined) return false;
  return same.type({ ...from.type, collation: undefined, caseInsensitive: to.type.caseInsensitive }, to.type);
}

/** Some databases change no column that a computed one reads, so that one is dropped first and added again. */
function withRecomputed(pairs: readonly ColumnPair[]): ColumnPair[] {
  const altered = pairs.filter(({ from, to, retyped, recomputed }) => from && (!to || retyped || recomputed));
  const result: ColumnPair[] = [];
  for (const pair of pairs) {
    const [before, after] = [pair.from?.computation, pair.to?.computation];
    if (!before || !after || !altered.some(({ from }) => mentions(before.expression, from!.name))) {
      result.push(pair);
      continue;
    }
    const computation = { ...after, expression: withNewNames(after.expression, after === before ? pairs : []) };
    result.push({ ...pair, to: { ...pair.to!, computation }, recomputed: true });
    altered.push(pair);
  }
  return result;
}

/** A catalog's expression as it reads once the columns are renamed. */
export function withNewNames(
  expression: SchemaExpression,
  pairs: readonly Pair<ColumnDescription>[],
): SchemaExpression {
  if (typeof expression !== 'string') return expression;
  const tokens = tokenizeSql(expression);
  return tokens.reduceRight((text, { kind, value, start, end }, at) => {
    const isName =
      (kind === 'name' || kind === 'word') && tokens[at + 1]?.value !== '(' && tokens[at - 1]?.value !== '::';
    const pair = pairs.find(({ from }) => (kind === 'word' ? from?.name.toLowerCase() : from?.name) === value);
    if (!isName || !pair?.to || pair.to.name === pair.from?.name) return text;
    return `${text.slice(0, start)}"${pair.to.name.replaceAll('"', '""')}"${text.slice(end)}`;
  }, expression);
}
