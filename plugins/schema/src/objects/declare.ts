import { AludelError } from '@aludel/kernel';
import { isNodeLike, Table, toNode, type TableLike } from '@aludel/plugin-sql/extend';
import type { TableName } from '../description.js';
import type * as Of from './options.js';

/** A declared view, trigger or the like. The config lists it under `objects`. */
export interface SchemaObject {
  /** The name of its kind. */
  readonly kind: string;
  /** Its name in the database. */
  readonly name: string;
  /** What it was declared with. */
  readonly options: Of.ObjectOptions;
}

export function isSchemaObject(value: unknown): value is SchemaObject {
  const { kind, name, options } = (value ?? {}) as Partial<SchemaObject>;
  const isName = (text: unknown): boolean => typeof text === 'string' && text !== '';
  return isName(kind) && isName(name) && typeof options === 'object' && options !== null && !Array.isArray(options);
}

/** The name of a table that is given by name, or as a table or a model. */
export function tableNameOf(given: unknown): TableName {
  if (typeof given === 'string') return { name: given };
  const table = isNodeLike(given) && given[toNode]();
  if (table instanceof Table) return { name: table.name, schema: table.schema };
  throw new AludelError('INVALID_ARGUMENT', 'A table is given by its name, or as a table or a model.');
}

/**
 * Declares an object of any kind that the dialect or a plugin defines.
 *
 * @example
 * schemaObject('rule', 'keep_log', { table: 'log', on: 'delete', do: 'INSTEAD NOTHING' });
 */
export function schemaObject<Kind extends string>(
  kind: Kind,
  name: string,
  options: Of.OptionsOfKind<Kind>,
): SchemaObject {
  const object = { kind, name, options };
  if (isSchemaObject(object)) return Object.freeze(object);
  throw new AludelError('INVALID_ARGUMENT', `A ${String(kind)} is declared with a name and an object of options.`);
}

/**
 * Declares a view. A table or a model of the same name gives it typed columns, and is not created.
 *
 * @example
 * view('adults', { as: select(users).where(users.c.age.gte(18)) });
 */
export function view(name: string, options: Of.ViewOptions): SchemaObject {
  return schemaObject('view', name, options);
}

/**
 * Declares a view whose rows are stored until `db.schema.refresh()`.
 *
 * @example
 * materializedView('totals', { as: 'select user_id, sum(price) as total from orders group by user_id' });
 */
export function materializedView(name: string, options: Of.MaterializedViewOptions): SchemaObject {
  return schemaObject('materializedView', name, options);
}

/**
 * Declares a trigger.
 *
 * @example
 * trigger('touch_users', { table: users, timing: 'before', events: ['update'], execute: 'touch()' });
 */
export function trigger(name: string, options: Of.TriggerOptions): SchemaObject {
  return schemaObject('trigger', name, options);
}

/**
 * Declares a function in the database.
 *
 * @example
 * storedFunction('twice', { parameters: 'n integer', returns: 'integer', body: 'begin return n * 2; end' });
 */
export function storedFunction(name: string, options: Of.FunctionOptions): SchemaObject {
  return schemaObject('function', name, options);
}

/**
 * Declares a procedure in the database.
 *
 * @example
 * storedProcedure('purge', { body: 'begin delete from sessions; end' });
 */
export function storedProcedure(name: string, options: Of.ProcedureOptions): SchemaObject {
  return schemaObject('procedure', name, options);
}

/** Declares an extension of the database. @example extension('pg_trgm') */
export function extension(name: string, options: Of.ExtensionOptions = {}): SchemaObject {
  return schemaObject('extension', name, options);
}

/** Declares an enum type of the database's own. @example enumType('mood', { values: ['sad', 'glad'] }) */
export function enumType(name: string, options: Of.EnumTypeOptions): SchemaObject {
  return schemaObject('enumType', name, options);
}

/** Declares a named type with rules. @example domain('age', { type: 'integer', checks: { born: 'VALUE >= 0' } }) */
export function domain(name: string, options: Of.DomainOptions): SchemaObject {
  return schemaObject('domain', name, options);
}

/**
 * Declares a partition that is a table of its own, as on PostgreSQL.
 *
 * @example
 * partition('events_2025', { table: events, values: "FROM ('2025-01-01') TO ('2026-01-01')" });
 */
export function partition(name: string, options: Of.PartitionOptions): SchemaObject {
  return schemaObject('partition', name, options);
}

/**
 * Declares how a table is divided, where partitions are no tables of their own, as on MySQL and Oracle.
 *
 * @example
 * partitioning(events, { by: 'HASH (id) PARTITIONS 4' });
 */
export function partitioning(table: string | TableLike, options: Of.PartitioningOptions): SchemaObject {
  return namedForTable('partitioning', table, options);
}

/**
 * Declares a policy of row-level security. It brings along {@link rowSecurity} for its table.
 *
 * @example
 * policy('own_notes', { table: notes, using: 'owner = current_user' });
 */
export function policy(name: string, options: Of.PolicyOptions): SchemaObject {
  return schemaObject('policy', name, options);
}

/** Switches on row-level security for a table. @example rowSecurity(notes, { force: true }) */
export function rowSecurity(table: string | TableLike, options: Of.RowSecurityOptions = {}): SchemaObject {
  return namedForTable('rowSecurity', table, options);
}

function namedForTable(kind: string, table: string | TableLike, options: Of.ObjectOptions): SchemaObject {
  const { name, schema } = tableNameOf(table);
  const declared = schemaObject(kind, name, options as never);
  return schemaObject(kind, name, { schema, ...declared.options, table: name });
}
