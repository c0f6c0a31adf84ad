import { AludelError, suggest, type Kernel } from '@aludel/kernel';
import { sql } from '@aludel/plugin-sql';
import type { Node } from '@aludel/plugin-sql/extend';
import type { SchemaChange } from '../changes.js';
import type { SchemaConnection } from '../connection.js';
import type { SchemaDescription, TableName } from '../description.js';
import type { SchemaService, SchemaSession } from '../service.js';
import { arrange, type Arranging, type ObjectPair, type TableChanges } from './arrange.js';
import { isSchemaObject, type SchemaObject } from './declare.js';
import { describeObject, kindInWords, objectLabel, requiredBy, withoutBlanks } from './describe.js';
import type { CompareContext, ObjectChange, ObjectContext, ObjectDescription, ObjectKind } from './kind.js';
import type { ObjectStatements, PlannedChange } from './kind.js';
import { sameOptions } from './same.js';
import { sequenceKind } from './sequences.js';

/** The kinds of schema object that one database knows, and the work on their objects: `service.objects`. */
export class SchemaObjects {
  readonly #kernel: Kernel;
  readonly #service: SchemaService;
  readonly #added: ObjectKind[] = [];
  #builtIn: readonly ObjectKind[] = [];

  /** @internal */
  constructor(kernel: Kernel, service: SchemaService) {
    this.#kernel = kernel;
    this.#service = service;
  }

  /** Adds a kind. It replaces an earlier one of its name, the dialect's too. */
  define<Options>(kind: ObjectKind<Options>): void {
    const methods = [kind?.read, kind?.create, kind?.drop];
    const staged = ['beforeTables', 'afterTables', 'asNeeded'].includes(kind?.stage);
    if (!kind?.name || !kind.options || !staged || methods.some((one) => typeof one !== 'function')) {
      throw new AludelError(
        'INVALID_PLUGIN',
        'A kind of object needs a name, options, a stage, read, create and drop.',
      );
    }
    this.#added.push(kind as ObjectKind);
  }

  /** The kinds that plugins have added. */
  get added(): readonly ObjectKind[] {
    return this.#added;
  }

  /** Every kind, in the order of creation. The first call loads the dialect's. */
  async kinds(): Promise<readonly ObjectKind[]> {
    if (this.#builtIn.length === 0) {
      this.#builtIn = [sequenceKind(this.#service), ...((await this.#kernel.service('dialect').objects?.()) ?? [])];
    }
    return this.#all();
  }

  /** The kind of an object that was described or read here. */
  readonly kindOf = ({ kind: name }: { readonly kind: string }): ObjectKind => {
    const kind = this.#added.findLast((one) => one.name === name) ?? this.#builtIn.find((one) => one.name === name);
    if (kind) return kind;
    const known = this.#all().map((one) => one.name);
    throw new AludelError(
      'UNSUPPORTED',
      `The ${this.#service.dialectName} dialect has no ${kindInWords(name)}. Add the plugin that defines it, or ` +
        `list the databases that have it under the object's "dialects". ${suggest(name, known)}`,
    );
  };

  /** What is equal for two descriptions of one object. */
  identityOf(object: ObjectDescription, { ignoreCase = false }: { readonly ignoreCase?: boolean } = {}): string {
    const kind = this.kindOf(object);
    const { name, schema, options } = object;
    const names = JSON.stringify([kind.relation ? null : options.table, name]);
    const place = kind.databaseWide ? null : schema;
    return JSON.stringify([kind.name, place, ignoreCase ? names.toLowerCase() : names, kind.signature?.(options)]);
  }

  /** A declaration as plain data, or undefined if it is for other dialects. A `partial` one only tells which it is. */
  async describe(
    declared: SchemaObject,
    { partial = false }: { readonly partial?: boolean } = {},
  ): Promise<ObjectDescription | undefined> {
    if (!isSchemaObject(declared)) {
      throw new AludelError('INVALID_ARGUMENT', 'A schema object has a kind, a name and an object of options.');
    }
    const dialect = this.#service.dialectName;
    const { dialects } = declared.options;
    if (Array.isArray(dialects) && !dialects.includes(dialect)) return undefined;
    await this.kinds();
    const sqlOf = (node: Node): string => this.#service.scriptOf(node);
    return describeObject(declared, this.kindOf(declared), { dialect, sqlOf, partial });
  }

  /** The objects that the config lists, and those that the types of the tables' columns require. */
  async declared({ tables }: Pick<SchemaDescription, 'tables'>, usualSchema: string): Promise<ObjectDescription[]> {
    const required = tables.flatMap(({ columns }) => columns.flatMap(({ type }) => requiredBy(type)));
    const objects = new Map<string, ObjectDescription>();
    for (const declaration of new Set([...(this.#kernel.settings.objects ?? []), ...required])) {
      const described = await this.describe(declaration);
      if (!described) continue;
      const object = described.schema === usualSchema ? { ...described, schema: undefined } : described;
      const earlier = objects.get(this.identityOf(object));
      if (!earlier) objects.set(this.identityOf(object), object);
      // A type may say less of an object than the config does.
      const { options } = earlier ?? object;
      if (JSON.stringify({ ...options, ...object.options }) === JSON.stringify(options)) continue;
      throw new AludelError('INVALID_TABLE', `Two declarations of ${objectLabel(object)} differ. Declare it once.`);
    }
    for (const implied of [...objects.values()].flatMap((object) => this.kindOf(object).implies?.(object) ?? [])) {
      if (!objects.has(this.identityOf(implied))) objects.set(this.identityOf(implied), implied);
    }
    return [...objects.values()];
  }

  /**
   * The objects in some schemas that exist, in a fixed number of queries for each kind and schema. The default schema
   * is given as undefined. Without `kinds`, it reads all but sequences, which `service.read()` gives.
   */
  async read(
    connection: SchemaConnection,
    schemas: readonly (string | undefined)[],
    kinds?: readonly ObjectKind[],
  ): Promise<ObjectDescription[]> {
    const found: ObjectDescription[] = [];
    for (const kind of kinds ?? (await this.kinds()).filter(({ name }) => name !== 'sequence')) {
      for (const place of kind.databaseWide ? [undefined] : new Set(schemas)) {
        for (const { name, schema = place, options } of await kind.read(connection, place)) {
          const given = withoutBlanks(options);
          found.push({ kind: kind.name, name, schema, options: withoutBlanks(kind.normalize?.(given) ?? given) });
        }
      }
    }
    return found;
  }

  /** Whether a reflected object is what a declaration would create. */
  async same(found: ObjectDescription, declared: ObjectDescription, session: SchemaSession): Promise<boolean> {
    const kind = this.kindOf(declared);
    if (!kind.same) return sameOptions(found.options, declared.options);
    const rehearse = async <T>(work: (context: ObjectContext) => Promise<T>): Promise<T> => {
      if (!this.#service.capabilities.transactionalDdl) {
        throw new AludelError('UNSUPPORTED', `${this.#service.dialectName} cannot roll back a change of the schema.`);
      }
      // An error is what rolls the transaction back, so the result travels in one.
      const done = new Error('The rehearsal is over.');
      let result: T | undefined;
      const attempt = async (connection: SchemaConnection): Promise<never> => {
        result = await work(this.#context(connection));
        throw done;
      };
      await session.edit({}, attempt).catch((error: unknown) => {
        if (error !== done) throw error;
      });
      return result as T;
    };
    const context: CompareContext = { ...this.#context(session.connection), rehearse };
    return kind.same(found, declared, context);
  }

  /** The changes of the objects and of the tables, in one order. */
  arrange(pairs: readonly ObjectPair[], tables: TableChanges): PlannedChange[] {
    return arrange(pairs, tables, this.arranging);
  }

  /** @internal */
  get arranging(): Arranging {
    return { kinds: this.#all(), kindOf: this.kindOf, sqlOf: this.#service.sqlOf };
  }

  /** Carries out one change. */
  async apply(change: ObjectChange, connection: SchemaConnection): Promise<void> {
    await this.kinds();
    const { object } = change;
    const kind = this.kindOf(object);
    const context = this.#context(connection);
    const run = async (statements: ObjectStatements | Promise<ObjectStatements>): Promise<void> => {
      for (const text of await statements) if (text) await connection.execute(sql`${sql.raw(text)}`);
    };
    switch (change.kind) {
      case 'createObject':
        return run(kind.create(object, context));
      case 'dropObject':
        return run(kind.drop(object, context));
      case 'suspendObject':
        return run(kind.suspend?.(object, context) ?? kind.drop(object, context));
      case 'resumeObject':
        return run(kind.resume?.(object, context) ?? kind.create(object, context));
      case 'refreshObject':
        if (kind.refresh) return run(kind.refresh(object as TableName, object.options as object, context));
        throw new AludelError('UNSUPPORTED', `The ${objectLabel(object)} cannot be refreshed.`);
      case 'alterObject':
        if (kind.alter) return run(kind.alter(change.from, object, context));
        await this.apply({ kind: 'suspendObject', object: change.from }, connection);
        return this.apply({ kind: 'resumeObject', object }, connection);
    }
  }

  /** @internal The connection on which a column is altered. */
  async shielded(change: SchemaChange<'alterColumn'>, connection: SchemaConnection): Promise<SchemaConnection> {
    const kinds = await this.kinds();
    return kinds.reduce((inner, kind) => kind.shield?.(change, this.#context(inner)) ?? inner, connection);
  }

  #all(): ObjectKind[] {
    return [...new Map([...this.#builtIn, ...this.#added].map((kind) => [kind.name, kind])).values()];
  }

  #context(connection: SchemaConnection): ObjectContext {
    const service = this.#service;
    const sqlOf: (node: Node) => string = service.sqlOf;
    return {
      ...connection,
      dialect: service.dialectName,
      quote: (...names) => sqlOf(sql.identifier(...(names.filter((name) => name !== undefined) as [string]))),
      string: (text) => sqlOf(sql`${text}`),
      sqlOf,
      apply: (change) => service.apply(change, connection),
    };
  }
}
