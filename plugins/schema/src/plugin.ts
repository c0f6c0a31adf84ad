import { AludelError, definePlugin, type Compilation, type Plugin } from '@aludel/kernel';
import { checkOptionNames } from '@aludel/plugin-engine/extend';
import {
  isNodeLike,
  Sequence,
  Table,
  toNode,
  type RenderRule,
  type RenderRules,
  type TableLike,
} from '@aludel/plugin-sql/extend';
import { createAll, dropAll, type Wanted } from './create-all.js';
import { inlineNode, isDdlNode } from './ddl/nodes.js';
import { ddlRules } from './ddl/rules.js';
import { isSchemaObject, tableNameOf, type SchemaObject } from './objects/declare.js';
import { reflect, reflectObjects } from './reflect-api.js';
import type { ReflectOptions } from './reflect.js';
import { SchemaService } from './service.js';

/** Which tables to create or drop. */
export interface SchemaOptions {
  /** All of the database's by default. */
  readonly tables?: readonly TableLike[] | undefined;
}

/** `db.schema`. */
export interface Schema {
  /**
   * Creates the schemas, tables and objects that do not exist yet. It does not change one that does.
   *
   * @example
   * await db.schema.createAll();
   */
  createAll(options?: SchemaOptions): Promise<void>;
  /**
   * Drops the declared tables and objects that exist.
   *
   * @example
   * await db.schema.dropAll();
   */
  dropAll(options?: SchemaOptions): Promise<void>;
  /**
   * Fills a materialized view anew. With `concurrently` it can be read meanwhile, which takes a unique index.
   *
   * @example
   * await db.schema.refresh(totals); // REFRESH MATERIALIZED VIEW "totals"
   */
  refresh(view: SchemaObject | TableLike | string, options?: { readonly concurrently?: boolean }): Promise<void>;
  /**
   * Reads tables and views, with the tables that they refer to. They go by name, or by `schema.name` if they are in
   * another schema than the one that is read.
   *
   * @example
   * const { users } = await db.schema.reflect({ only: ['users'] });
   */
  reflect(options?: ReflectOptions): Promise<Record<string, Table>>;
  /**
   * Reads the definitions of views, triggers, routines and the other schema objects, as the config's `objects` takes them.
   *
   * @example
   * createDatabase({ ...config, tables: Object.values(await db.schema.reflect()), objects: await db.schema.reflectObjects() });
   */
  reflectObjects(options?: Pick<ReflectOptions, 'schema' | 'only'>): Promise<SchemaObject[]>;
}

declare module '@aludel/kernel' {
  interface Database {
    /** Creates, drops and reflects tables. */
    readonly schema: Schema;
  }
  interface Services {
    /** Describes, reads and changes the schema. */
    schema: SchemaService;
  }
  interface Settings {
    /** Sequences that no column brings along. */
    readonly sequences?: readonly Sequence[];
    /** Views, triggers, functions and other schema objects. */
    readonly objects?: readonly SchemaObject[];
  }
}

/**
 * DDL and reflection. It is part of `core()`.
 *
 * @example
 * definePreset({ plugins: [schemaPlugin()] }); // core() lists it already
 */
export function schemaPlugin(): Plugin {
  return definePlugin({
    name: 'schema',
    requires: ['sql', 'engine'],
    kernel: '>=0.1 <1',
    handles: { config: ['sequences', 'objects'] },
    apply(kernel) {
      const { sequences = [], objects = [] } = kernel.settings;
      if (!Array.isArray(sequences) || !sequences.every((one) => one instanceof Sequence))
        throw new AludelError('INVALID_OPTION', '"sequences" must be an array of what sequence() gives.');
      if (!Array.isArray(objects) || !objects.every(isSchemaObject)) {
        throw new AludelError('INVALID_OPTION', '"objects" must be an array of what view() and the like give.');
      }
      const service = new SchemaService(kernel);
      kernel.provide('schema', service);
      kernel.hooks.compile.tap('schema', (compilation) => renderDdl(compilation, service));
      const describer = (options: SchemaOptions, method: string): Wanted => {
        checkOptionNames(options, ['tables'], method);
        const tables = options.tables === undefined ? undefined : toTables(options.tables, method);
        kernel.service('tables').serveTogether(tables ?? []);
        return { describe: () => service.describe(tables), partial: tables !== undefined };
      };
      const schema: Schema = {
        createAll: async (options = {}) => createAll(service, describer(options, 'createAll()')),
        dropAll: async (options = {}) => dropAll(service, describer(options, 'dropAll()')),
        async refresh(view, options = {}) {
          checkOptionNames(options, ['concurrently'], 'refresh()');
          const target = isSchemaObject(view)
            ? { kind: view.kind, name: view.name, schema: view.options.schema }
            : { kind: 'materializedView', ...tableNameOf(view) };
          const object = { ...target, options };
          return service.connect(({ connection }) => service.apply({ kind: 'refreshObject', object }, connection));
        },
        reflect: async (options = {}) => reflect(service, options),
        reflectObjects: async (options = {}) => reflectObjects(service, options),
      };
      kernel.extend({ schema });
    },
  });
}

function toTables(list: readonly TableLike[], method: string): Table[] {
  const tables = Array.isArray(list) ? list.map((one: unknown) => isNodeLike(one) && one[toNode]()) : [undefined];
  if (tables.every((table) => table instanceof Table)) return tables as Table[];
  throw new AludelError('INVALID_OPTION', `"tables" of ${method} must be an array of tables.`);
}

/** Other statements pay nothing for the rules of DDL. */
function renderDdl(compilation: Compilation, service: SchemaService): void {
  const { statement } = compilation;
  const body = inlineNode.is(statement) ? statement.body : statement;
  const add = (rules: RenderRules): void => {
    for (const [kind, rule] of Object.entries(rules)) compilation.render(kind, rule as RenderRule);
  };
  if (isDdlNode(body)) {
    add(ddlRules(service.ddl));
    add(service.ddl.nodes ?? {});
    if (body === statement) compilation.render(body.kind, (node, out, next) => out.inline(() => next(node)));
  }
  if (!inlineNode.is(statement)) return;
  compilation.render('inline', (_, out) => out.inline(() => out.sql(body)));
  if (!statement.qualified || isDdlNode(body)) return;
  compilation.render('column', (node, out, next) => {
    out.isInline = false;
    const text = next(node);
    out.isInline = true;
    return text;
  });
}
