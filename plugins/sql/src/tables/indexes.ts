import { AludelError } from '@aludel/kernel';
import { checkChoice, checkName, checkPlainOptions, checkWhole, isPlainObject } from '../arguments.js';
import { toCondition, toOrdering } from '../expressions/coerce.js';
import type { Expression } from '../expressions/expression.js';
import type { Ordering } from '../expressions/kinds.js';
import type { Condition, OrderTerm } from '../expressions/typing.js';
import { isNodeLike } from '../nodes/node.js';
import type { Column } from './column.js';
import { checkKeyOptions, INDEX_DETAILS, type IndexDetails, type KeyOptions } from './details.js';

/** An option's value, or a function that makes it from the table's columns. */
export type OverColumns<C, T> = T | ((columns: C) => T);

/** What a term of an index can have besides its column and its direction. */
export interface IndexTermDetails {
  /** Such as `text_pattern_ops`, or `gist_trgm_ops (siglen=32)`. */
  readonly operatorClass?: string;
  /** Indexes only so many characters or bytes from the start. */
  readonly length?: number;
  /** The collation that it sorts by, if not the column's. */
  readonly collation?: string;
  /** In an exclusion constraint: the operator that must not hold between two rows, such as `&&`. */
  readonly operator?: string;
}

/** A term of an index: a column's key, an expression or a direction, alone or with details. */
export type IndexTerm<Key extends string = string> =
  Key | OrderTerm | (IndexTermDetails & { readonly column: Key | OrderTerm });

/** What an index and an exclusion constraint share. */
interface IndexShape<C> extends IndexDetails<keyof C & string> {
  /** Its name. */
  readonly name?: string;
  /** Keys, or a function that gives columns, expressions and directions. */
  readonly columns: OverColumns<C, readonly IndexTerm<keyof C & string>[]>;
  /** Makes it partial. */
  readonly where?: OverColumns<C, Condition>;
  /** The index method, such as `gin`. */
  readonly using?: string;
}

/** An index of a table whose columns are `C`. */
export interface IndexOptions<C = Readonly<Record<string, Column>>> extends IndexShape<C> {
  /** Whether it refuses two rows with equal values. */
  readonly unique?: boolean;
  /** An index for `match()`. */
  readonly fullText?: boolean;
  /** A migration adds it to a table, and takes it back, without blocking writes. */
  readonly concurrently?: boolean;
}

/** An exclusion constraint: no two rows may meet the `operator` of every term. */
export interface ExclusionOptions<C = Readonly<Record<string, Column>>>
  extends Omit<IndexShape<C>, 'nullsNotDistinct'>, Pick<KeyOptions, 'deferrable'> {}

/** An index, or the index of an exclusion constraint. Each term's operand is a column or an expression. */
export interface TableIndex extends IndexDetails, Pick<KeyOptions, 'deferrable'> {
  /** The index's name. */
  readonly name: string | undefined;
  /** What is indexed, in order. */
  readonly terms: readonly Ordering[];
  /** The details of each of `terms`. */
  readonly termDetails?: readonly IndexTermDetails[];
  /** Whether it refuses two rows with equal values. */
  readonly unique: boolean;
  /** The condition of a partial index. */
  readonly where: Expression | undefined;
  /** Whether it is for full-text search. */
  readonly fullText: boolean;
  /** The index method, if not the database's usual one. */
  readonly using?: string;
  /** Whether a migration builds it without blocking writes. */
  readonly concurrently?: boolean;
  /** Whether it is an exclusion constraint. */
  readonly exclusion?: boolean;
}

/** Where an index finds its columns. */
export interface IndexScope {
  /** Names the index in messages. */
  readonly owner: string;
  /** Whether it is an exclusion constraint. */
  readonly exclusion: boolean;
  /** What an option that is a function is given. */
  readonly columns: Readonly<Record<string, Column>>;
  /** The column of a key. It throws if there is none. */
  column(key: string): Column;
}

const SHARED = ['name', 'columns', 'where', 'using'];
const INDEX_OPTIONS = [...SHARED, ...INDEX_DETAILS, 'unique', 'fullText', 'concurrently'];
const EXCLUSION_OPTIONS = [...SHARED, 'include', 'with', 'dialects', 'deferrable'];

/** Checks the declaration of an index or of an exclusion constraint, and resolves its terms. */
export function readIndex(declared: IndexOptions & ExclusionOptions, scope: IndexScope): TableIndex {
  const { owner, exclusion } = scope;
  checkPlainOptions(declared, exclusion ? EXCLUSION_OPTIONS : INDEX_OPTIONS, owner);
  checkKeyOptions(declared, owner);
  const { name, columns, unique = false, where, fullText = false, ...details } = declared;
  const evaluate = <T>(option: OverColumns<IndexScope['columns'], T>): T =>
    typeof option === 'function' ? (option as (columns: IndexScope['columns']) => T)(scope.columns) : option;
  const refuse = (problem: string): AludelError => new AludelError('INVALID_OPTION', `${problem} Correct ${owner}.`);
  if (details.using !== undefined) checkName(details.using, `The method of ${owner}`);
  checkChoice(details.concurrently, [true, false], 'concurrently');
  if (details.nullsNotDistinct && !unique) throw refuse('"nullsNotDistinct" needs "unique".');
  for (const key of details.include ?? []) scope.column(key);

  const given = evaluate(columns);
  if (!Array.isArray(given) || given.length === 0) {
    throw new AludelError('INVALID_OPTION', `The columns of ${owner} must be an array that is not empty.`);
  }
  const terms = given.map((term: IndexTerm) => readTerm(term, scope));
  if (exclusion && terms.some((term) => term.details.operator === undefined)) {
    throw refuse("Each term needs an operator, as in { column: 'room', operator: '=' }.");
  }
  return {
    ...details,
    ...(exclusion && { exclusion }),
    ...(terms.some((term) => Object.keys(term.details).length > 0) && { termDetails: terms.map((one) => one.details) }),
    name,
    terms: terms.map(({ ordering }) => ordering),
    unique,
    where: where && toCondition(evaluate(where)),
    fullText,
  };
}

function readTerm(term: IndexTerm, scope: IndexScope): { ordering: Ordering; details: IndexTermDetails } {
  const order = (what: unknown): Ordering => toOrdering(typeof what === 'string' ? scope.column(what) : what);
  if (!isPlainObject(term) || isNodeLike(term)) return { ordering: order(term), details: {} };
  const owner = `a term of ${scope.owner}`;
  checkPlainOptions(term, ['column', 'operatorClass', 'collation', scope.exclusion ? 'operator' : 'length'], owner);
  const { column, ...details } = term as IndexTermDetails & { column: unknown };
  for (const option of ['operatorClass', 'collation', 'operator'] as const) {
    if (details[option] !== undefined) checkName(details[option], `"${option}" of ${owner}`);
  }
  if (details.length !== undefined) checkWhole(details.length, 1, `"length" of ${owner}`);
  return { ordering: order(column), details };
}
