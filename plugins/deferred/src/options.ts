import { AludelError, suggest } from '@aludel/kernel';
import { ColumnAttribute, type Attribute, type OwnerOf } from '@aludel/plugin-mapper/extend';
import {
  entityOf,
  groupOptions,
  loadOption,
  stepOf,
  type EntityLike,
  type InstanceOf,
  type LoadOption,
  type NameOfEntity,
  type PathStep,
} from '@aludel/plugin-query/extend';
import { checkPlainOptions, toExpression, type ExpressionLike, type Untyped } from '@aludel/plugin-sql/extend';
import { checkArity } from '@aludel/plugin-sql/internal';
import { ComputedAttribute } from './computed.js';
import { deferralsUnder } from './mapping.js';
import type { InGroups } from './plain-types.js';

/** A column as it is under a model's `.c`. */
type Named<Key extends string, Value> = ExpressionLike<Value> & { readonly '~key': Key };
type On<Column> = Column extends Named<infer Key, infer Value> ? { key: Key; value: Value } : never;
type KeyIn<Column> = Column extends { readonly '~key': infer Key } ? Key : never;
/** An effect on one column, which replaces earlier ones on it. */
type Naming<Column, Name extends string> = Column extends unknown
  ? Record<Name, KeyIn<Column>> & { slot: KeyIn<Column>; of: OwnerOf<Column> }
  : never;
type OnAll<Effect> = LoadOption<never, Effect, Effect & { slot: 'all columns' }>;

/** The options of `defer`. */
export interface DeferOptions {
  /** Makes `load()` of the attribute an error too, so that a forgotten `undefer` cannot cost a statement for each object. */
  readonly raise?: boolean;
}

function isDeferrable(attribute: Attribute): boolean {
  return attribute instanceof ColumnAttribute && !attribute.mapper.primaryKey.includes(attribute);
}

function isLoadable(attribute: Attribute): boolean {
  return attribute instanceof ColumnAttribute && !(attribute instanceof ComputedAttribute && !attribute.isDefined);
}

function columnStep(name: string, column: unknown): PathStep {
  const step = stepOf(column);
  if (step?.attribute instanceof ColumnAttribute) return step;
  const given = step ? `${step.attribute.label} is not one` : "check the attribute's name";
  throw new AludelError('INVALID_ARGUMENT', `${name}() takes a column of a model, written like User.c.bio; ${given}.`);
}

/**
 * Leaves a column out, or with `'*'` all but the key and those that other options name. `load()` fetches it later.
 *
 * @example
 * session.query(Post).options(defer(Post.c.body));
 */
export function defer(all: '*', options?: DeferOptions): OnAll<{ defersAll: true }>;
export function defer<Column extends Named<string, unknown>>(
  column: Column,
  options?: DeferOptions,
): LoadOption<On<Column>, { defers: KeyIn<Column> }, Naming<Column, 'defers'>>;
export function defer(on: unknown, options?: DeferOptions): LoadOption {
  if (options !== undefined) checkPlainOptions(options, ['raise'], 'defer()');
  const attribute = on === '*' ? undefined : columnStep('defer', on).attribute;
  if (attribute && !isDeferrable(attribute)) {
    throw new AludelError('INVALID_ARGUMENT', `${attribute.label} identifies an object, so it cannot be deferred.`);
  }
  return loadOption({
    name: 'defer',
    on,
    strategy: 'deferred',
    covers: isDeferrable,
    settings: options?.raise ? { raise: true } : undefined,
  });
}

/**
 * Loads a column that the mapping defers, or with `'*'` all of them.
 *
 * @example
 * session.query(Post).options(undefer(Post.c.body));
 */
export function undefer(all: '*'): OnAll<{ undefersAll: true }>;
export function undefer<Column extends Named<string, unknown>>(
  column: Column,
): LoadOption<On<Column>, { undefers: KeyIn<Column> }, Naming<Column, 'undefers'>>;
export function undefer(on: unknown): LoadOption {
  checkArity(arguments, 1, 'undefer()', 'Give each column an option of its own.');
  if (on !== '*') columnStep('undefer', on);
  return loadOption({ name: 'undefer', on, strategy: 'column', covers: isLoadable });
}

/**
 * Loads the columns of a group that the class's mapping defers.
 *
 * @example
 * session.query(Post).options(undeferGroup(Post, 'content'));
 */
export function undeferGroup<const Group extends string, Of extends EntityLike = EntityLike>(
  of: Of,
  group: Group,
): LoadOption<
  never,
  { undefersGroup: Group },
  { undefersGroup: Group; slot: InGroups<InstanceOf<Of>, Group>; of: NameOfEntity<Of> }
> {
  checkArity(arguments, 2, 'undeferGroup()', 'Give each group an option of its own.');
  const entity = entityOf(of);
  const deferrals = deferralsUnder(entity.mapper);
  const members = deferrals.filter((deferral) => deferral.group !== undefined && deferral.group === group);
  if (members.length === 0) {
    const hint = suggest(String(group), new Set(deferrals.flatMap((deferral) => deferral.group ?? [])));
    throw new AludelError('INVALID_ARGUMENT', `${entity.mapper.name} defers no group "${String(group)}". ${hint}`);
  }
  const handles = members.map(({ attribute }) => entity.column(attribute));
  return groupOptions(
    handles.flatMap((on) => (on ? loadOption({ name: 'undeferGroup', on, strategy: 'column' }) : [])),
  );
}

/**
 * Loads these columns and the key, and defers the other columns of their class.
 *
 * @example
 * session.query(User).options(loadOnly(User.c.name, User.c.email));
 */
export function loadOnly<Columns extends [Named<string, unknown>, ...Named<string, unknown>[]]>(
  ...columns: Columns
): LoadOption<
  On<Columns[number]>,
  { defersAll: true } | { undefers: KeyIn<Columns[number]> },
  { defersAll: true; slot: 'all columns'; of: OwnerOf<Columns[number]> } | Naming<Columns[number], 'undefers'>
> {
  if (columns.length === 0) throw new AludelError('INVALID_ARGUMENT', 'loadOnly() takes one column at the least.');
  const entities = new Set(columns.map((column) => columnStep('loadOnly', column).entity));
  const rest = loadOption({ name: 'loadOnly', on: '*', strategy: 'deferred', covers: isDeferrable });
  return groupOptions([
    ...[...entities].map((entity) => groupOptions([rest], entity)),
    ...columns.map((on) => loadOption({ name: 'loadOnly', on, strategy: 'column' })),
  ]);
}

/**
 * Fills a `computed` attribute from an expression, for this query. It replaces a value that is loaded already.
 *
 * @example
 * session.query(User).options(withExpression(User.c.rank, rank().over({ orderBy: User.c.score.desc() })));
 */
export function withExpression<Key extends string, Value>(
  attribute: Named<Key, Value>,
  expression: ExpressionLike<NoInfer<Value> | null> | Untyped,
): LoadOption<{ key: Key; value: Value }, { undefers: Key }> {
  const step = columnStep('withExpression', attribute);
  if (!(step.attribute instanceof ComputedAttribute)) {
    throw new AludelError(
      'INVALID_ARGUMENT',
      `withExpression() fills a computed() attribute, and ${step.attribute.label} is a stored column.`,
    );
  }
  return loadOption({
    name: 'withExpression',
    on: attribute,
    strategy: 'expression',
    settings: { onAlias: step.entity.isAlias },
    expressions: { value: step.attribute.typed(toExpression(expression)) },
  });
}
