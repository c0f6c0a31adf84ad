import {
  converted,
  isTextual,
  likePattern,
  sqlTypes,
  toJsonPath,
  verbatim,
  type Conversion,
  type NodeKinds,
  type Renderer,
  type RenderRule,
} from '@aludel/plugin-sql/extend';
import { dateRules } from './render-dates.js';
import { textRules } from './render-texts.js';

// A lax path would take a lone value for an array of one.
const PATH: Conversion = { type: sqlTypes.text, convert: (path: (string | number)[]) => `strict ${toJsonPath(path)}` };

/** A list is an array for each operand, so any length is one statement. */
const inList: RenderRule<NodeKinds['inList']> = (node, out, next) => {
  const { operands, tuples } = node;
  const given = operands.map(({ type }) => out.codec(type).packing);
  if (out.isInline || given.includes(false) || (tuples && given.includes(undefined))) return next(node);
  const packings = given.map((packing) => packing || {});
  const left = operands.map((operand) => out.operand(operand));
  const arrays = packings.map(({ pack }, at) =>
    out.bindList(node, (items) => {
      const values = tuples ? items.map((row) => (row as unknown[])[at]) : items;
      return pack ? values.map((value) => (value === null ? null : pack(value))) : values;
    }),
  );
  const unpacks = packings.some(({ unpack }) => unpack);
  if (!tuples && !unpacks) return `${left[0]} = ANY(${arrays[0]})`;
  const rows = `unnest(${packings.map(({ type = 'text' }, at) => `${arrays[at]}::${type}[]`).join(', ')})`;
  if (!unpacks) return `(${left.join(', ')}) IN (SELECT * FROM ${rows})`;
  const cells = packings.map(({ unpack = String }, at) => unpack(`c${at}`));
  const names = packings.map((_, at) => `c${at}`);
  return `(${left.join(', ')}) IN (SELECT ${cells.join(', ')} FROM ${rows} AS list (${names.join(', ')}))`;
};

const arithmetic: RenderRule<NodeKinds['arithmetic']> = (node, out, next) => {
  const { operator, left, right, type } = node;
  const withLeft = (text: string): string => next(node.with({ left: verbatim(text, left.type) }));
  // The sum of bigints is a numeric, which would divide with a fraction.
  if (operator === '/' && type.name === 'bigint')
    return `CAST(div(${out.value(left)}, NULLIF(${out.value(right)}, 0)) AS BIGINT)`;
  // A quotient has no more digits than its dividend, or 16.
  if (operator === '/' && type.name === 'decimal')
    return withLeft(`ROUND(${converted(left, sqlTypes.decimal(), out)}, ${(type.scale ?? 0) + 24})`);
  const overflows = type.name === 'integer' && (operator === '*' || left.type.name === 'smallint');
  return overflows ? withLeft(`CAST(${out.value(left)} AS BIGINT)`) : next(node);
};

const call: RenderRule<NodeKinds['call']> = (node, out, next) => {
  const { name, portable, args, type } = node;
  if (!portable || (name !== 'min' && name !== 'max')) return next(node);
  if (type.name === 'boolean') return next(node.with({ name: name === 'min' ? 'bool_and' : 'bool_or' }));
  // Neither bytes nor UUIDs have these aggregates, but their texts sort as they do.
  if (type.name === 'blob')
    return `DECODE(${next(node.with({ args: [verbatim(`ENCODE(${out.value(args[0]!)}, 'hex') COLLATE "C"`, sqlTypes.text)] }))}, 'hex')`;
  if (type.name !== 'uuid') return next(node);
  return `CAST(${next(node.with({ args: [verbatim(`CAST(${out.value(args[0]!)} AS TEXT) COLLATE "C"`, sqlTypes.text)] }))} AS UUID)`;
};

const cast: RenderRule<NodeKinds['cast']> = (node, out, next) => {
  const { operand, type } = node;
  const from = operand.type;
  // A plain cast writes bytes in hexadecimal, and reads backslashes as escapes.
  if (from.name === 'blob' && isTextual(type)) return `convert_from(${out.value(operand)}, 'UTF8')`;
  if (isTextual(from) && type.name === 'blob') return `convert_to(${out.value(operand)}, 'UTF8')`;
  if (from.name !== 'decimal' || from.precision !== undefined || !isTextual(type)) return next(node);
  // A decimal is written as it is read: with zeros up to its scale, and none beyond.
  const spelt = `trim_scale(CAST(${out.value(operand)} AS NUMERIC)) + 0.${'0'.repeat(from.scale ?? 0)}`;
  return next(node.with({ operand: verbatim(spelt, from) }));
};

export const renderer: Renderer = {
  quote: (name) => `"${name.replaceAll('"', '""')}"`,
  placeholder: (index) => `$${index + 1}`,
  numbered: true,
  // The E form means the same whatever standard_conforming_strings is.
  string: (text) => `${text.includes('\\') ? 'E' : ''}'${text.replace(/['\\]/g, '$&$&')}'`,
  nodes: {
    ...dateRules,
    ...textRules,
    inList,
    arithmetic,
    call,
    cast,
    like(node, out) {
      // LIKE refuses the nondeterministic collation of a case-insensitive column, which a function's result inherits.
      const plain = [node.operand, node.pattern].some(
        ({ type, kind }) => type.caseInsensitive || kind === 'call' || kind === 'concat',
      );
      // An enum type has no LIKE.
      const { type } = node.operand;
      const cast = type.name === 'enum' && type.native?.['postgres'] ? '::text' : '';
      return `${out.operand(node.operand)}${cast}${plain ? ' COLLATE "default"' : ''} ${node.ignoreCase ? 'ILIKE' : 'LIKE'} ${likePattern(node, out)}`;
    },
    notDistinct(node, out, next) {
      const { left, right } = node;
      const isNative = !left.type.definition && !right.type.definition;
      return isNative ? `${out.beside(left, right)} IS NOT DISTINCT FROM ${out.beside(right, left)}` : next(node);
    },
    jsonPath({ operand, path, type }, out) {
      const found = `jsonb_path_query_first(${out.operand(operand)}::jsonb, ${out.bind(path, { conversion: PATH })}::jsonpath, '{}', true)`;
      if (type.name === 'json') return `NULLIF(${found}, 'null')`;
      if (type.name === 'text') return `CASE WHEN jsonb_typeof(${found}) = 'string' THEN ${found} #>> '{}' END`;
      return `CASE WHEN jsonb_typeof(${found}) = 'number' THEN ${found}::float8 END`;
    },
    // CURRENT_TIMESTAMP(3) would round, and so could lie in the future.
    now: (node, _, next) => (node.milliseconds ? `date_trunc('milliseconds', ${next(node)})` : next(node)),
    nextValue: ({ sequence }, out) => `nextval(${out.string(out.quote(sequence.schema, sequence.name))})`,
  },
};
