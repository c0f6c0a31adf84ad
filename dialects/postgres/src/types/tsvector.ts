import { boolean, float, sql } from '@aludel/plugin-sql';
import {
  checkPlainOptions,
  defineType,
  sqlTypes,
  toOperand,
  type ColumnBuilder,
  type Expression,
  type Operand,
} from '@aludel/plugin-sql/extend';
import { invalidArgument, sourceOf, type Test } from './support.js';

/** How the text of a search is read. */
export interface SearchOptions {
  /** The configuration that the column was made with, such as `english`. The server's default if left out. */
  readonly config?: string;
  /** `web`, the default, has quotes, `or` and `-`. `plain` wants all the words, and `phrase` in order. */
  readonly syntax?: 'web' | 'plain' | 'phrase' | 'tsquery';
}

/** The `ops` of a `tsvector()`. */
export interface TsvectorOperators {
  /** `@@`. @example films.c.words.ops.matches('shark -tank', { config: 'english' }) */
  matches(search: Operand<string>, options?: SearchOptions): Test;
  /** `ts_rank`: greater for a better match. @example orderBy(films.c.words.ops.rank('shark').desc()) */
  rank(search: Operand<string>, options?: SearchOptions): Expression<number | null, never>;
}

declare module '@aludel/plugin-sql/extend' {
  // oxlint-disable-next-line no-unused-vars
  interface TypeOperators<Value> {
    /** See {@link TsvectorOperators}. */
    tsvector: TsvectorOperators;
  }
}

const PARSERS = new Map([
  ['web', 'websearch_to_tsquery'],
  ['plain', 'plainto_tsquery'],
  ['phrase', 'phraseto_tsquery'],
  ['tsquery', 'to_tsquery'],
]);

function queryOf(search: unknown, options: SearchOptions = {}): Expression {
  checkPlainOptions(options, ['config', 'syntax'], 'a search');
  const { config, syntax = 'web' } = options;
  const parser = PARSERS.get(syntax);
  if (!parser) throw invalidArgument(`The syntax of a search must be one of: ${[...PARSERS.keys()].join(', ')}.`);
  const asText = (value: unknown): Expression => toOperand(value, { type: sqlTypes.text });
  if (config === undefined) return sql`${sql.raw(parser)}(${asText(search)})`;
  return sql`${sql.raw(parser)}(CAST(${asText(config)} AS regconfig), ${asText(search)})`;
}

/** The lexemes of a text, as a string in the server's notation: `'cat':2 'fat':1`. @example tsvector().nullable() */
export function tsvector(): ColumnBuilder<string, 'type:tsvector'> {
  return defineType<string, 'tsvector'>({
    name: 'tsvector',
    check: sqlTypes.text.check,
    expects: sqlTypes.text.expects,
    source: sourceOf('tsvector'),
    dialects: { postgres: { sql: 'tsvector' } },
    operators: (self) => ({
      matches: (search, options) => sql`(${self} @@ ${queryOf(search, options)})`.typed(boolean()),
      // As a double, the value that is read finds its row again.
      rank: (search, options) => sql`CAST(ts_rank(${self}, ${queryOf(search, options)}) AS float8)`.typed(float()),
    }),
  });
}
