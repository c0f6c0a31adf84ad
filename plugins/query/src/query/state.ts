import { AludelError } from '@aludel/kernel';
import type { ExecuteOptions } from '@aludel/plugin-engine';
import { ColumnAttribute } from '@aludel/plugin-mapper/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import { select } from '@aludel/plugin-sql';
import {
  isNodeLike,
  isPlainObject,
  toExpression,
  type Condition,
  type Expression,
  type Node,
  type Select,
} from '@aludel/plugin-sql/extend';
import { toStep } from '../contract/load-option.js';
import type { CriteriaChange } from '../criteria/criterion.js';
import { MappedEntity } from '../entity/mapped-entity.js';
import { isEntityLike, toEntity } from '../entity/registry.js';
import { stepOf, type Directive } from '../plan/options.js';
import { allOf } from '../statement/conditions.js';
import { presenceOf } from '../statement/presence.js';
import { isBundled, openBundles, type OutputKeys } from './bundles.js';

/** What a query selects. */
export interface Selected {
  readonly outputs: readonly (MappedEntity | Expression)[];
  /** Whether a result is the one output itself, an array of them, or an object with these keys. */
  readonly form: 'one' | 'array' | OutputKeys;
  /** Its columns are the outputs, with its key for each entity. */
  readonly select: Select;
}

/** All that a query is. It is copied, never changed. */
export interface QueryState {
  readonly unit: UnitOfWork | undefined;
  readonly outputs: Selected['outputs'];
  readonly form: Selected['form'];
  readonly select: Select;
  /** The entities that `selectFrom` and the joins have named. */
  readonly joined: readonly MappedEntity[];
  /** Whether a join may give several rows for one on its left. */
  readonly fanOut: boolean;
  readonly directives: readonly Directive[];
  readonly criteria: CriteriaChange | undefined;
  readonly plain: boolean;
  readonly populateExisting: boolean;
  readonly written: Node | undefined;
  readonly executeOptions: ExecuteOptions | undefined;
}

const NONE: readonly never[] = [];
const selectedAlone = new WeakMap<MappedEntity, Selected>();

function toOutput(value: unknown): MappedEntity | Expression {
  if (isEntityLike(value)) return toEntity(value);
  if (isNodeLike(value) && !('columns' in value)) return toExpression(value);
  const path = stepOf(value);
  const fix = path
    ? `${path.attribute.label} is not a column. Select the class that it leads to, and join along it.`
    : 'It takes a mapped class, an alias or an expression, or several of them in an object or an array.';
  throw new AludelError('INVALID_ARGUMENT', `query() cannot select that. ${fix}`);
}

function selected(outputs: Selected['outputs'], form: Selected['form']): Selected {
  const columns = outputs.flatMap((output) => (output instanceof MappedEntity ? output.primaryKey : output));
  // An attribute that is an expression may use none of its entity's columns outside a subquery.
  const implied = columns.flatMap((column) => (toStep in column ? presenceOf(stepOf(column)!.entity) : []));
  const statement = select(columns) as Select;
  return { outputs, form, select: implied.length === 0 ? statement : statement.where(allOf(implied)) };
}

function withBundles(...given: Parameters<typeof openBundles>): Selected {
  const opened = openBundles(...given);
  return selected(opened.selected.map(toOutput), opened.keys);
}

function readSelection(selection: unknown): Selected {
  if (isBundled(selection)) return withBundles([['', selection]], ([value]) => value);
  if (Array.isArray(selection) && selection.some(isBundled))
    return withBundles(Object.entries(selection), (values) => values);
  if (Array.isArray(selection)) return selected(Array.from(selection, toOutput), 'array');
  if (isPlainObject(selection)) {
    const keys = Object.keys(selection);
    if (keys.includes('__proto__'))
      throw new AludelError('INVALID_ARGUMENT', '"__proto__" cannot be a key of a result.');
    if (keys.some((key) => isBundled(selection[key])))
      return withBundles(Object.entries(selection), (values) =>
        Object.fromEntries(keys.map((key, at) => [key, values[at]])),
      );
    return selected(
      keys.map((key) => toOutput(selection[key])),
      keys,
    );
  }
  const output = toOutput(selection);
  if (!(output instanceof MappedEntity)) return selected([output], 'one');
  let known = selectedAlone.get(output);
  if (!known) selectedAlone.set(output, (known = selected([output], 'one')));
  return known;
}

export function initialState(unit: UnitOfWork | undefined, selection: unknown, extra: number): QueryState {
  if (extra > 0) {
    throw new AludelError(
      'INVALID_ARGUMENT',
      'query() takes one argument. For several things, pass an object or an array.',
    );
  }
  const { outputs, form, select: statement } = readSelection(selection);
  return {
    unit,
    outputs,
    form,
    select: statement,
    joined: NONE,
    fanOut: false,
    directives: NONE,
    criteria: undefined,
    plain: false,
    populateExisting: false,
    written: undefined,
    executeOptions: undefined,
  };
}

/** The entity of a query whose results are its objects. */
export function onlyEntity({ outputs, form }: QueryState): MappedEntity | undefined {
  return form === 'one' && outputs[0] instanceof MappedEntity ? outputs[0] : undefined;
}

export function requireOnlyEntity(state: QueryState, call: string): MappedEntity {
  const entity = onlyEntity(state);
  if (entity) return entity;
  throw new AludelError('INVALID_OPERATION', `${call} needs a query of one class, such as session.query(User).`);
}

/** The entity that names in a filter refer to: the first that is selected, or else the first that is used. */
export function subjectOf({ outputs, joined }: QueryState): MappedEntity | undefined {
  const first = outputs.find((output) => output instanceof MappedEntity);
  return first ?? (outputs.map(stepOf).find(Boolean)?.entity as MappedEntity | undefined) ?? joined[0];
}

/** Turns `{ name: 'ed' }` into conditions. A value is only ever compared, so parsed JSON cannot become an operator. */
export function conditionsOf(state: QueryState, filter: Readonly<Record<string, unknown>>): Condition[] {
  const entity = subjectOf(state);
  if (!entity)
    throw new AludelError(
      'INVALID_ARGUMENT',
      'where({ … }) needs a query of a class. Write the condition with columns.',
    );
  return Object.keys(filter).map((key) => {
    const attribute = entity.mapper.configure().attribute(key);
    const handle = (attribute instanceof ColumnAttribute ? entity.column(attribute) : entity.c[key]) as
      Partial<Expression> | undefined;
    if (typeof handle?.eq === 'function') return handle.eq(filter[key] as never);
    throw new AludelError(
      'INVALID_ARGUMENT',
      `${attribute.label} cannot be compared with a value here. Write the condition with ${entity.mapper.name}.c.`,
    );
  });
}

/** A copy with another SELECT. It is written out because spreading a spread object is very slow on Node 20. */
export function withSelect(state: QueryState, statement: Select, plain = state.plain): QueryState {
  const { unit, outputs, form, joined, fanOut, directives, criteria, populateExisting, written, executeOptions } =
    state;
  return {
    unit,
    outputs,
    form,
    select: statement,
    joined,
    fanOut,
    directives,
    criteria,
    plain,
    populateExisting,
    written,
    executeOptions,
  };
}

/** The options of one run, over those of the query. What is no object is passed on, to be refused. */
export function runOptionsOf<Options extends ExecuteOptions | undefined>(
  { executeOptions: standing }: QueryState,
  given: Options,
): Options {
  if (!standing || (given !== undefined && !isPlainObject(given))) return given;
  const own: ExecuteOptions = Object.fromEntries(
    Object.entries(given ?? {}).filter(([, value]) => value !== undefined),
  );
  const params = standing.params && own.params && { params: { ...standing.params, ...own.params } };
  return { ...standing, ...own, ...params } as Options;
}
