import { checkArity } from '../arity.js';
import { checkChoice, checkName, checkPlainOptions, invalidArgument, isPlainObject } from '../arguments.js';
import { boundValue, toExpression } from '../expressions/coerce.js';
import type { Expression } from '../expressions/expression.js';
import { asStored } from '../expressions/kinds.js';
import type { ExpressionLike, Untyped } from '../expressions/typing.js';
import { isNodeLike } from '../nodes/node.js';
import type { IfStrict, Phantom, ReferenceFlag } from '../type-options.js';
import type { OperatorsOf } from '../types/definition.js';
import { assertValue, isInteger, isTextual, type SqlType } from '../types/sql-type.js';
import type { Column, ColumnComputation, ColumnDefault } from './column.js';
import {
  checkComment,
  checkDialects,
  checkKeyOptions,
  PRIMARY_KEY_OPTIONS,
  UNIQUE_OPTIONS,
  type DialectColumnOptions,
  type KeyOptions,
} from './details.js';
import { checkReferenceOptions, REFERENCE_OPTIONS, type ReferenceOptions, type Thunk } from './foreign-key.js';
import { Sequence } from './sequence.js';

/** What a builder has been told. */
export interface ColumnSpec {
  /** The type of its values. */
  readonly type: SqlType;
  /** Its name in the database. */
  readonly name?: string;
  /** Whether it can be null. */
  readonly nullable?: boolean;
  /** Whether it is part of the primary key. */
  readonly primaryKey?: boolean;
  /** Whether the database numbers it. */
  readonly generated?: boolean;
  /** A unique constraint on it alone. */
  readonly unique?: KeyOptions;
  /** An index on it alone. */
  readonly index?: { readonly name?: string };
  /** A foreign key on it alone. */
  readonly references?: ReferenceOptions & { readonly target: Thunk | string };
  /** What an INSERT that leaves it out gives it. */
  readonly default?: ColumnDefault;
  /** What an UPDATE that leaves it out gives it. */
  readonly onUpdate?: ColumnDefault;
  /** The statements after which it is read back, whether or not they gave it a value. */
  readonly setByTrigger?: readonly ('insert' | 'update')[];
  /** The sequence that numbers it. */
  readonly sequence?: Sequence;
  /** The name and the details of the primary key. */
  readonly primaryKeyOptions?: KeyOptions;
  /** How the database computes it. */
  readonly computed?: ColumnComputation;
  /** The comment that the database keeps on it. */
  readonly comment?: string;
  /** Details that only one dialect reads, under its name. */
  readonly dialects?: DialectColumnOptions;
}

/** A column builder, where only its type matters. */
export interface TypeCarrier<Value = unknown, Flags extends string = string> {
  /** What the builder has been told. */
  readonly spec: ColumnSpec;
  /** For the type checker only. */
  readonly $value: Value;
  /** For the type checker only. */
  readonly $flags: Flags;
}

type Computed<Value> = ExpressionLike<Value | null> | Untyped;
type Accepted<Value, Flags> = Value | (Flags extends 'nullable' ? null : never);
type Stored<Value, Flags> = 'nullable' extends Flags ? Value | null : Value;

/** Describes a column. Each method returns a new builder, so one can be shared by many tables. */
export class ColumnBuilder<
  out Value = unknown,
  out Flags extends string = string,
  out Base = unknown,
> implements TypeCarrier<Value, Flags> {
  /** What the builder has been told. */
  readonly spec: ColumnSpec;
  /** For the type checker only. */
  declare readonly $value: Value;
  /** For the type checker only. */
  declare readonly $flags: Flags;
  /** For the type checker only: the values of the type that a custom type is stored as. */
  declare readonly $base: Base;

  constructor(spec: ColumnSpec) {
    this.spec = spec;
  }

  /** Allows NULL. @example varchar(50).nullable() */
  nullable(): ColumnBuilder<Value, Flags | 'nullable', Base> {
    checkArity(arguments, 0, 'nullable()', 'Leave the call out to have the opposite.');
    return changed(this, { nullable: true });
  }

  /** Makes the column the primary key, or a part of it. @example integer().primaryKey() */
  primaryKey(options?: Omit<KeyOptions, 'nullsNotDistinct'>): ColumnBuilder<Value, Flags | 'primaryKey', Base> {
    if (options === undefined) return changed(this, { primaryKey: true });
    checkPlainOptions(options, PRIMARY_KEY_OPTIONS, 'primaryKey()');
    checkKeyOptions(options, 'primaryKey()');
    return changed(this, { primaryKey: true, primaryKeyOptions: options });
  }

  /** Says whether the database numbers this integer column. @example integer().primaryKey().generated(false) */
  generated<On extends boolean = true>(
    on?: On,
  ): ColumnBuilder<Value, Flags | (On extends true ? 'generated' : 'manual'), Base> {
    if (on !== false && !isInteger(this.spec.type)) throw invalidArgument('Only an integer column can be generated().');
    return changed(this, { generated: on !== false });
  }

  /** Numbers the column from a sequence, where the database has them. @example integer().sequence(orderNumbers) */
  sequence(sequence: Sequence): ColumnBuilder<Value, Flags | 'generated', Base> {
    if (!(sequence instanceof Sequence)) throw invalidArgument('sequence() of a column takes a sequence(name).');
    return changed(this.generated(), { sequence });
  }

  /** The column's name in the database, if it is not its key. @example varchar(50).named('full_name') */
  named(name: string): ColumnBuilder<Value, Flags, Base> {
    return changed(this, { name: checkName(name, 'The name of a column') });
  }

  /** Adds a unique constraint. @example varchar(100).unique() */
  unique(options: KeyOptions = {}): ColumnBuilder<Value, Flags, Base> {
    checkPlainOptions(options, UNIQUE_OPTIONS, 'unique()');
    checkKeyOptions(options, 'unique()');
    return changed(this, { unique: options });
  }

  /** Adds an index. @example timestamp().index() */
  index(options: { readonly name?: string } = {}): ColumnBuilder<Value, Flags, Base> {
    checkPlainOptions(options, ['name'], 'index()');
    return changed(this, { index: options });
  }

  /**
   * Adds a foreign key to a column, given as `'table.column'` or by a function that is called when first needed.
   *
   * @example
   * integer().references(() => users.c.id, { onDelete: 'cascade' });
   */
  references<To extends Thunk | string>(
    target: To,
    options: ReferenceOptions = {},
  ): ColumnBuilder<Value, Flags | 'foreignKey' | IfStrict<ReferenceFlag<To>, never>, Base> {
    if (typeof target !== 'function' && typeof target !== 'string') {
      throw invalidArgument("references() takes a function, as in () => users.c.id, or a name, as in 'users.id'.");
    }
    checkPlainOptions(options, REFERENCE_OPTIONS, 'references()');
    checkReferenceOptions(options);
    return changed(this, { references: { ...options, target } });
  }

  /** What an INSERT sends when the column is left out: a value, a function's result or SQL. @example integer().default(0) */
  default(
    value: Accepted<Value, Flags> | (() => Accepted<Value, Flags>) | Computed<Value>,
  ): ColumnBuilder<Value, Flags | 'hasDefault', Base> {
    return changed(this, { default: clientSide(this.spec, value) });
  }

  /**
   * A DEFAULT in the table's definition. With no argument, says that the database fills the column by its own means.
   *
   * @example
   * timestamp().serverDefault(now());
   */
  serverDefault(
    ...value: [value?: Accepted<Value, Flags> | Computed<Value>]
  ): ColumnBuilder<Value, Flags | 'hasDefault', Base> {
    return changed(this, { default: { server: value.length === 0 ? null : serverSide(this.spec, value[0]) } });
  }

  /** What an UPDATE sets when the column is left out. @example timestamp().onUpdate(() => new Date()) */
  onUpdate(
    value: Accepted<Value, Flags> | (() => Accepted<Value, Flags>) | Computed<Value>,
  ): ColumnBuilder<Value, Flags, Base> {
    return changed(this, { onUpdate: clientSide(this.spec, value) });
  }

  /** Says that the database changes the column on UPDATE, as a trigger does. @example timestamp().serverOnUpdate() */
  serverOnUpdate(): ColumnBuilder<Value, Flags, Base> {
    return changed(this, { onUpdate: { server: null } });
  }

  /**
   * Says that a trigger may set the column on INSERT, on UPDATE, or by default on both. A flush reads it back, even if
   * it sent a value.
   *
   * @example
   * varchar(100).setByTrigger();
   */
  setByTrigger<Event extends 'insert' | 'update' = 'insert'>(
    event?: Event,
  ): ColumnBuilder<Value, Flags | (Event extends 'insert' ? 'hasDefault' : never)> {
    checkArity(arguments, 1, 'setByTrigger()', 'Give no event to have both.');
    checkChoice(event, ['insert', 'update'], 'The event of setByTrigger()');
    const { default: onInsert, onUpdate, setByTrigger: earlier = [] } = this.spec;
    return changed(this, {
      setByTrigger: event ? [...earlier, event] : ['insert', 'update'],
      ...(event !== 'update' && !onInsert && { default: { server: null } }),
      ...(event !== 'insert' && !onUpdate && { onUpdate: { server: null } }),
    });
  }

  /**
   * Has the database compute the column from others of its row. It is never written, and a flush reads it back.
   * A function is called when the expression is first needed, with the table's columns.
   *
   * @example
   * integer().computed((c) => sql`${c.width} * ${c.height}`); // GENERATED ALWAYS AS ("width" * "height") STORED
   */
  computed(
    expression: Computed<Value> | ((columns: Readonly<Record<string, Column>>) => ReturnType<Thunk>),
    options: { readonly stored?: boolean } = {},
  ): ColumnBuilder<Value, Flags | 'hasDefault' | 'computed', Base> {
    checkPlainOptions(options, ['stored'], 'computed()');
    checkChoice(options.stored, [true, false], '"stored" of computed()');
    const given: unknown = expression;
    if (typeof given !== 'function' && !isNodeLike(given)) {
      throw invalidArgument('computed() takes an expression, or a function that gives one.');
    }
    checkNotFilled(this.spec);
    const computed: ColumnComputation = {
      expression: (columns) => toExpression(typeof given === 'function' ? given(columns) : given),
      stored: options.stored,
    };
    return changed(this, { computed, default: { server: null }, onUpdate: { server: null } });
  }

  /**
   * Takes a time or a float that is finer than the column, which is otherwise refused. A flush reads back what the
   * database has made of it.
   *
   * @example
   * datetime().rounded(); // takes new Date(), and keeps whole seconds
   */
  rounded(): ColumnBuilder<Value, Flags> {
    checkArity(arguments, 0, 'rounded()', 'The type says how many digits are kept.');
    const { fits, ...type } = this.spec.type;
    if (!['timestamp', 'time', 'float'].includes(type.name)) {
      throw invalidArgument(`A column of type ${type.name} cannot be rounded(). Only times and floats can.`);
    }
    return fits ? changed(this, { type: { ...type, isExact: fits, signature: `${type.signature}~` } }) : this;
  }

  /** The comment that the database keeps on the column. @example integer().comment('In cents') */
  comment(text: string): ColumnBuilder<Value, Flags, Base> {
    checkComment(text ?? null, 'a column');
    return changed(this, { comment: text });
  }

  /** Details that only one dialect reads. @example integer().primaryKey().dialects({ postgres: { always: true } }) */
  dialects(details: DialectColumnOptions): ColumnBuilder<Value, Flags, Base> {
    checkDialects(details ?? null, 'a column');
    return changed(this, { dialects: { ...this.spec.dialects, ...details } });
  }

  /** Compares, and is unique, without regard to case. @example varchar(100).caseInsensitive().unique() */
  caseInsensitive(): ColumnBuilder<Value, Flags, Base> {
    checkArity(arguments, 0, 'caseInsensitive()', 'Leave the call out to have the opposite.');
    const keyOf = (value: string): string => foldCase(value);
    // The column of a defined type would otherwise tell the cases apart.
    const { definition, caseInsensitive } = this.spec.type;
    const ofColumn = definition && !caseInsensitive ? { collated: true } : {};
    return collated(this, 'i', { caseInsensitive: true, ...ofColumn, ...(this.spec.type.custom ? {} : { keyOf }) });
  }

  /** Names the column's collation, for all dialects or for each. @example text().collate({ postgres: 'C' }) */
  collate(collation: string | Readonly<Record<string, string>>): ColumnBuilder<Value, Flags, Base> {
    for (const name of isPlainObject(collation) ? Object.values(collation) : [collation])
      checkName(name, 'A collation');
    return collated(this, JSON.stringify(collation), { collation });
  }
}

/** The form in which texts that differ only in case are equal. */
export function foldCase(text: string): string {
  // Lower-casing picks a sigma by its place in the word.
  return text.toLowerCase().replaceAll('ς', 'σ');
}

function changed<Value, Flags extends string, Base>(
  { spec }: TypeCarrier,
  changes: Partial<ColumnSpec>,
): ColumnBuilder<Value, Flags, Base> {
  if (spec.computed) checkNotFilled(changes);
  return new ColumnBuilder({ ...spec, ...changes });
}

function checkNotFilled({ default: onInsert, onUpdate, generated }: Partial<ColumnSpec>): void {
  const hasValue = (source: ColumnDefault | undefined): boolean =>
    source !== undefined && !('server' in source && source.server === null);
  if (!generated && !hasValue(onInsert) && !hasValue(onUpdate)) return;
  throw invalidArgument('A computed() column has no default, no onUpdate() and no sequence. Remove one of the two.');
}

function collated<Value, Flags extends string, Base>(
  builder: TypeCarrier,
  mark: string,
  parts: Partial<SqlType>,
): ColumnBuilder<Value, Flags, Base> {
  const { type } = builder.spec;
  if (!isTextual(type)) throw invalidArgument(`A column of type ${type.name} has no collation or case. Use varchar().`);
  return changed(builder, { type: { ...type, ...parts, signature: `${type.signature}^${mark};` } });
}

function clientSide({ type }: ColumnSpec, value: unknown): ColumnDefault {
  if (isNodeLike(value)) return { expression: toExpression(value) };
  if (typeof value === 'function') return { call: value as () => unknown };
  assertValue({ type, name: 'default' }, value);
  return { value };
}

function serverSide({ type }: ColumnSpec, value: unknown): Expression {
  if (isNodeLike(value)) return asStored(toExpression(value), type);
  assertValue({ type, name: 'serverDefault' }, value);
  return boundValue(value, type);
}

/** Whether a value is a column builder. */
export function isColumnBuilder(value: unknown): value is ColumnBuilder {
  return value instanceof ColumnBuilder;
}

export function typeOfBuilder(builder: unknown, what: string): SqlType {
  if (isColumnBuilder(builder)) return builder.spec.type;
  throw invalidArgument(`${what} must be a column type, such as integer() or varchar(50).`);
}

type Has<B, Flag> = B extends { readonly $flags: infer Flags } ? (Flag extends Flags ? true : false) : false;
type Generated<B> =
  true extends Has<B, 'generated'>
    ? true
    : true extends Has<B, 'manual' | 'foreignKey' | 'hasDefault'>
      ? false
      : false extends Has<B, 'integer' | 'primaryKey'>
        ? false
        : true;

/** The values of a builder's column, with null if it is nullable. */
export type ColumnValue<B> = B extends { readonly $value: infer Value; readonly $flags: infer Flags }
  ? Stored<Value, Flags>
  : never;

/** What is known of a builder's column, as literal booleans. */
export interface ColumnFlags<B> {
  /** Whether it can be null. */
  nullable: Has<B, 'nullable'>;
  /** Whether it is part of the primary key. */
  primaryKey: Has<B, 'primaryKey'>;
  /** Whether it has a default. */
  hasDefault: Has<B, 'hasDefault'>;
  /** Whether the database numbers it. */
  generated: Generated<B>;
  /** Whether it refers to another column. */
  foreignKey: Has<B, 'foreignKey'>;
  /** Whether the database computes it, so that it cannot be written. */
  computed: Has<B, 'computed'>;
}

/** True if an INSERT may leave the builder's column out. */
export type OptionalOnInsert<B> = true extends Has<B, 'nullable' | 'hasDefault'> ? true : Generated<B>;

/** The column that a builder makes in the source of that name. */
export type ColumnOf<B, SourceName extends string = string> = Column<ColumnValue<B>, SourceName> &
  OperatorsOf<B> &
  BaseOf<B>;

type BaseOf<B> = B extends { readonly $base: infer Base extends {} } ? { readonly '~base'?: Phantom<Base> } : unknown;
