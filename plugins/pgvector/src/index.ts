import { AludelError, definePlugin, type Plugin } from '@aludel/kernel';
import { extension } from '@aludel/plugin-schema';
import type {} from '@aludel/plugin-schema/extend';
import { float, sql, type IndexOptions } from '@aludel/plugin-sql';
import {
  checkPlainOptions,
  defineType,
  formOf,
  toOperand,
  type ColumnBuilder,
  type Expression,
  type Operand,
} from '@aludel/plugin-sql/extend';

type Distance = (other: Operand<readonly number[]>) => Expression<number | null, never>;

/** The `ops` of a `vector()`. Each is least for the nearest vector, and an index of that distance serves its order. */
export interface VectorOperators {
  /** `<->`: the Euclidean distance. @example orderBy(docs.c.embedding.ops.l2Distance(wanted)).limit(5) */
  readonly l2Distance: Distance;
  /** `<=>`. @example orderBy(docs.c.embedding.ops.cosineDistance(wanted)).limit(5) */
  readonly cosineDistance: Distance;
  /** `<#>`: the inner product times -1. @example orderBy(docs.c.embedding.ops.negativeInnerProduct(wanted)) */
  readonly negativeInnerProduct: Distance;
  /** `<+>`: the sum of the differences. @example orderBy(docs.c.embedding.ops.l1Distance(wanted)).limit(5) */
  readonly l1Distance: Distance;
}

declare module '@aludel/plugin-sql/extend' {
  // oxlint-disable-next-line no-unused-vars
  interface TypeOperators<Value> {
    /** See {@link VectorOperators}. */
    vector: VectorOperators;
  }
}

const MOST_DIMENSIONS = 16_000;

const isSingle = (value: unknown): boolean => typeof value === 'number' && Number.isFinite(Math.fround(value));
const parse = (text: string): number[] => text.slice(1, -1).split(',').map(Number);
// Rounded here, a number has the float that its key has, and none is too small for the server.
const format = (numbers: readonly number[]): string => `[${numbers.map(Math.fround).join()}]`;

function operators(self: Expression): VectorOperators {
  const distance = (operator: string): Distance => {
    return (other) => sql`(${self} ${sql.raw(operator)} ${toOperand(other, self)})`.typed(float());
  };
  return {
    l2Distance: distance('<->'),
    cosineDistance: distance('<=>'),
    negativeInnerProduct: distance('<#>'),
    l1Distance: distance('<+>'),
  };
}

/**
 * A vector of so many numbers, or of any length. Each is rounded to a float of 32 bits. The extension is created before
 * the first table that has one.
 *
 * @example
 * table('docs', { id: integer().primaryKey(), embedding: vector(384) });
 */
export function vector(dimensions?: number): ColumnBuilder<number[], 'type:vector'> {
  const isLength = (length: number): boolean => Number.isInteger(length) && length >= 1 && length <= MOST_DIMENSIONS;
  if (dimensions !== undefined && !isLength(dimensions)) {
    throw new AludelError('INVALID_ARGUMENT', `vector() takes a whole number from 1 to ${MOST_DIMENSIONS}.`);
  }
  return defineType<number[], 'vector'>({
    name: 'vector',
    expects: `an array of ${dimensions ?? 'one or more'} finite numbers`,
    check: (value) =>
      Array.isArray(value) &&
      isLength(value.length) &&
      value.length === (dimensions ?? value.length) &&
      [...value].every(isSingle),
    keyOf: format,
    mutable: {
      snapshot: (value) => [...value],
      restore: (snapshot: number[]) => [...snapshot],
      matches: (value, held: number[]) => value.length === held.length && held.every((one, at) => one === value[at]),
    },
    operators,
    source: { module: '@aludel/plugin-pgvector', name: 'vector', args: dimensions ? [dimensions] : [] },
    dialects: {
      postgres: {
        sql: dimensions ? `vector(${dimensions})` : 'vector',
        requires: [extension('vector')],
        codec: (base) => ({ ...base, encode: format, decode: parse }),
        readDefault: (literal) => (literal?.startsWith('[') ? parse(literal) : undefined),
      },
    },
  });
}

/** The options of {@link hnsw}. */
export interface HnswOptions {
  /** The distance that queries sort by. */
  readonly distance: 'l2' | 'cosine' | 'innerProduct' | 'l1';
  /** The index's name. */
  readonly name?: string;
  /** The most links of a node in a layer. */
  readonly m?: number;
  /** How many candidates are kept while the graph is built. */
  readonly efConstruction?: number;
}

const OPERATOR_CLASSES = new Map([
  ['l2', 'vector_l2_ops'],
  ['cosine', 'vector_cosine_ops'],
  ['innerProduct', 'vector_ip_ops'],
  ['l1', 'vector_l1_ops'],
]);

/**
 * An HNSW index of a vector column, for a table's `indexes`. A query that it serves gives approximate results.
 *
 * @example
 * table('docs', { embedding: vector(384) }, { indexes: [hnsw('embedding', { distance: 'cosine' })] });
 */
export function hnsw<const Key extends string>(
  column: Key,
  options: HnswOptions,
): Pick<IndexOptions, 'name' | 'using' | 'with'> & { columns: [{ column: Key; operatorClass: string }] } {
  checkPlainOptions(options, ['distance', 'name', 'm', 'efConstruction'], 'hnsw()');
  const { distance, name, m, efConstruction } = options;
  const operatorClass = OPERATOR_CLASSES.get(distance);
  if (!operatorClass) {
    const known = [...OPERATOR_CLASSES.keys()].join(', ');
    throw new AludelError('INVALID_OPTION', `"distance" of hnsw() must be one of: ${known}.`);
  }
  const parameters = {
    ...(m !== undefined && { m }),
    ...(efConstruction !== undefined && { ef_construction: efConstruction }),
  };
  return { name, using: 'hnsw', with: parameters, columns: [{ column, operatorClass }] };
}

/**
 * Has `reflect()` and `introspect` give vector columns their type.
 *
 * @example
 * createDatabase({ presets: [orm()], plugins: [postgres({ url }), pgvector()] });
 */
export function pgvector(): Plugin {
  return definePlugin({
    name: 'pgvector',
    requires: ['schema'],
    kernel: '>=0.1 <1',
    apply(kernel) {
      kernel.service('schema').typeReaders.push(({ type }, { dialect }) => {
        const [isVector, size] = /^vector(?:\((\d+)\))?$/.exec(type.sql ?? '') ?? [];
        const found = isVector ? vector(size === undefined ? undefined : Number(size)) : undefined;
        // Other databases have a type of this name too.
        return found && formOf(found.spec.type, dialect) ? found : undefined;
      });
    },
  });
}
