// Decimals and JSON are text here, and NOCASE knows only ASCII. Such values are compared through a key.
import {
  Column,
  isBound,
  isInteger,
  Query,
  sqlTypes,
  unlabelled,
  verbatim,
  writeInList,
  type Conversion,
  type Expression,
  type NodeKinds,
  type RenderRules,
  type SqlWriter,
} from '@aludel/plugin-sql/extend';
import { toGlob } from './render-functions.js';
import { compareSpellings, hasZeros, spellings } from './render-zeros.js';

type Key = (sql: string) => string;
const through =
  (name: string): Key =>
  (sql) =>
    `${name}(${sql})`;
const [FOLD, JSON_KEY, DECIMAL_KEY] = [
  through('aludel_fold'),
  through('aludel_json_key'),
  through('aludel_decimal_key'),
];
const REAL: Key = (sql) => `CAST(${sql} AS REAL)`;

/** A double tells apart all numbers of up to 15 digits. */
const isNarrow = ({ type }: Expression): boolean => isInteger(type) || (type.precision ?? Infinity) <= 15;

function keyFor(given: readonly Expression[], purpose: 'equal' | 'order', out: SqlWriter): Key | undefined {
  const sides = given.map(unlabelled);
  if (sides.some(({ kind }) => kind === 'collate')) return undefined;
  if (sides.some(({ type }) => type.caseInsensitive)) return FOLD;
  const has = (name: string): boolean => sides.some(({ type }) => type.name === name);
  if (has('json')) return JSON_KEY;
  if (has('date') && has('timestamp')) return through('aludel_timestamp');
  if (!has('decimal')) return undefined;
  // Stored and bound decimals of one scale have one spelling, and so an index serves.
  const spelledAlike = (side: Expression): boolean =>
    (side instanceof Column || isBound(side)) &&
    side.type.precision !== undefined &&
    side.type.scale === sides[0]!.type.scale;
  if (purpose === 'equal' && sides.every(spelledAlike)) return undefined;
  const exactAsReal = (side: Expression): boolean =>
    isBound(side) ? out.isInline : isNarrow(side) && side.type.name !== 'bigint';
  return sides.every(exactAsReal) ? REAL : DECIMAL_KEY;
}

/** The operand as it is grouped or sorted. */
export function keyed(operand: Expression, purpose: 'equal' | 'order', out: SqlWriter): Expression {
  const key = keyFor([operand], purpose, out);
  return key ? verbatim(key(out.value(operand)), sqlTypes.unknown) : operand;
}

function toJson(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(toJson).join(',')}]`;
  return typeof value === 'bigint' ? String(value) : JSON.stringify(value);
}

/** The list is one JSON array, so any length is one statement and one bound value. */
function inList(node: NodeKinds['inList'], out: SqlWriter): string {
  const { operands, tuples } = node;
  const keys = operands.map(
    (operand) => keyFor([operand, node.list.with({ type: operand.type })], 'equal', out) ?? String,
  );
  const left = operands.map((operand, at) => keys[at]!(out.operand(operand)));
  const packings = operands.map(({ type }) => out.codec(type).packing);
  const packable = !out.isInline && !packings.includes(false);
  if (!packable || operands.some(({ type }) => type.name === 'unknown' || type.name === 'float')) {
    const placeholders = writeInList(node, left, out.capabilities);
    return out.expandList(node, (items, item, bind) =>
      !packable || items.length * left.length <= 1000 || items.flat().some((one) => one instanceof Uint8Array)
        ? placeholders(out.isInline ? items : respelt(items), (encoded, at) => keys[at]!(item(encoded, at)))
        : fromJson(bind(packed(items))),
    );
  }
  // Integers are their own JSON, and making a bigint of each would take longer than all the rest.
  if (operands.every(({ type }) => type.name === 'integer' && !type.custom && !type.definition))
    return fromJson(out.bindList(node, JSON.stringify, { encode: false }));
  return fromJson(out.bindList(node, packed));

  /** The items, each with every spelling of the values that are compared as they are stored. */
  function respelt(items: unknown[]): unknown[] {
    return operands.reduce((rows, { type }, at) => {
      if (!hasZeros(type) || keys[at] !== String) return rows;
      const all = (value: unknown): unknown[] => (value === null ? [null] : spellings(value as string, type));
      if (!tuples) return rows.flatMap(all);
      return (rows as unknown[][]).flatMap((row) => all(row[at]).map((value) => row.with(at, value)));
    }, items);
  }

  function packed(given: unknown[]): string {
    const items = respelt(given);
    const packs = packings.map((packing) => (packing ? packing.pack : undefined));
    if (!packs.some(Boolean)) return toJson(items);
    const cell = (value: unknown, at: number): unknown => (value === null || !packs[at] ? value : packs[at](value));
    return toJson(items.map((item) => (tuples ? (item as unknown[]).map(cell) : cell(item, 0))));
  }

  function fromJson(placeholder: string): string {
    const cells = packings.map((packing, at) => {
      const cell = tuples ? `value ->> ${at}` : '+value';
      return keys[at]!(packing && packing.unpack ? packing.unpack(cell) : cell);
    });
    return `${left.length > 1 ? `(${left.join(', ')})` : left[0]} IN (SELECT ${cells.join(', ')} FROM json_each(${placeholder}))`;
  }
}

function inQuery(node: NodeKinds['inQuery'], out: SqlWriter, next: (node: NodeKinds['inQuery']) => string): string {
  const { operands, query } = node;
  if (!(query instanceof Query)) return next(node);
  const { outputs } = query;
  const keys = operands.map(
    (operand, at) => keyFor([operand, verbatim('', outputs[at]!.type)], 'equal', out) ?? String,
  );
  if (keys.every((key) => key === String)) return next(node);
  const left = operands.map((operand, at) => keys[at]!(out.value(operand)));
  const cells = outputs.map(({ name }, at) => keys[at]!(out.quote(name)));
  return `(${left.join(', ')}) IN (SELECT ${cells.join(', ')} FROM (${out.sql(query)}))`;
}

const globFrom = (mode: string): Conversion => ({ type: sqlTypes.text, convert: (text: string) => toGlob(text, mode) });

export const comparisonRules: RenderRules = {
  comparison(node, out, next) {
    const { operator, left, right } = node;
    const key = keyFor([left, right], operator === '=' || operator === '<>' ? 'equal' : 'order', out);
    return key
      ? `${key(out.value(left))} ${operator} ${key(out.value(right))}`
      : (compareSpellings(node, out) ?? next(node));
  },
  inList,
  inQuery,
  like({ operand, pattern, mode, ignoreCase }, out) {
    const glob = isBound(pattern)
      ? out.bind(pattern, { conversion: globFrom(mode) })
      : `aludel_glob(${out.value(pattern)}, '${mode}')`;
    return ignoreCase ? `${FOLD(out.value(operand))} GLOB ${FOLD(glob)}` : `${out.operand(operand)} GLOB ${glob}`;
  },
  grouping: (node, out, next) => next(node.with({ operand: keyed(node.operand, 'equal', out) })),
  ordering: (node, out, next) => next(node.with({ operand: keyed(node.operand, 'order', out) })),
  window(node, out, next) {
    const counts = node.range?.some((end) => end !== null && end !== 0);
    if (
      counts &&
      node.ordering.some(
        ({ operand: { type } }) => !isInteger(type) && type.name !== 'float' && type.name !== 'unknown',
      )
    ) {
      out.unsupported(
        'a range frame over anything but integers and floats',
        'Use rows, or cast what it is ordered by.',
      );
    }
    return next(node);
  },
};
