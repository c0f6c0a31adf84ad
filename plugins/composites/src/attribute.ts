import { AludelError } from '@aludel/kernel';
import type { History } from '@aludel/plugin-mapper';
import { ColumnAttribute, DerivedAttribute, type Mapper, type ObjectState } from '@aludel/plugin-mapper/extend';
import { isNodeLike } from '@aludel/plugin-sql/extend';
import { Handle } from './handle.js';

interface Definition {
  readonly type: { readonly name: string };
  /** The key of a column attribute, by field. */
  readonly columns: Readonly<Record<string, string>>;
  readonly nullable: boolean;
  create(fields: object): object;
}

/** A value that was read, and what its columns held then. */
interface Reading {
  readonly values: readonly unknown[];
  readonly value: object | null;
}

export class CompositeAttribute extends DerivedAttribute {
  /** In the order of `parts`. */
  readonly fields: readonly string[];
  readonly #definition: Definition;
  /** So that reading it twice gives the same object. */
  readonly #readings = new WeakMap<ObjectState, Reading>();
  #parts: readonly ColumnAttribute[] | undefined;

  constructor(mapper: Mapper, key: string, definition: Definition) {
    super(mapper, key);
    this.fields = Object.keys(definition.columns);
    this.#definition = definition;
  }

  override get plugin(): string {
    return 'composites';
  }

  get parts(): readonly ColumnAttribute[] {
    this.#parts ??= Object.values(this.#definition.columns).map((key) => this.#column(key));
    return this.#parts;
  }

  #column(key: string): ColumnAttribute {
    const attribute = this.mapper.attribute(key);
    if (attribute instanceof ColumnAttribute) return attribute;
    throw new AludelError('INVALID_MAPPING', `${this.label} is made of columns, and ${attribute.label} is not one.`);
  }

  override configure(): void {
    void this.parts;
  }

  handle(entity: Mapper | { readonly mapper: Mapper }): Handle {
    return new Handle(this, entity as Mapper);
  }

  /** The value for these values of the columns. It is frozen, since a change to it would reach no column. */
  assemble(values: readonly unknown[]): object | null {
    const { nullable, create } = this.#definition;
    // A required column is null only where an outer join found no row.
    const mayBeNull = nullable || this.parts.some(({ column }) => !column.nullable);
    if (mayBeNull && values.every((value) => value === null)) return null;
    return Object.freeze(create(Object.fromEntries(this.fields.map((field, index) => [field, values[index]]))));
  }

  /** The values of the columns for a value. */
  split(value: unknown): unknown[] {
    if (value === null) return this.fields.map(() => null);
    const isObject = typeof value === 'object' && !isNodeLike(value);
    const values = this.fields.map((field) => (isObject ? (value as Record<string, unknown>)[field] : undefined));
    if (!values.includes(undefined)) return values;
    throw new AludelError(
      'INVALID_VALUE',
      `${this.label} takes a ${this.#definition.type.name}, with ${this.fields.join(', ')}.`,
    );
  }

  expand(value: unknown): Record<string, unknown> {
    if (value === null && !this.#definition.nullable) {
      throw new AludelError('INVALID_VALUE', `${this.label} cannot be null. Declare it with { nullable: true }.`);
    }
    const values = value instanceof Handle ? this.fields.map((field) => value.column(field)) : this.split(value);
    return Object.fromEntries(this.parts.map(({ key }, index) => [key, values[index]]));
  }

  read(state: ObjectState): unknown {
    if (!this.isLoaded(state) && !state.isNew) throw this.notLoaded(state);
    const values = this.parts.map((part) => part.read(state));
    // Until the flush, a column may wait for its default, or for the result of an expression.
    if (values.some((value) => value === undefined || isNodeLike(value))) return undefined;
    const last = this.#readings.get(state);
    if (last?.values.every((value, index) => value === values[index])) return last.value;
    const value = this.assemble(values);
    this.#readings.set(state, { values, value });
    return value;
  }

  override history(state: ObjectState): History {
    state.detectEdits();
    const now = this.isLoaded(state) ? [this.read(state)] : [];
    if (!this.isModified(state)) return { added: [], unchanged: now, deleted: [] };
    const stored = this.parts.map((part) => part.storedValue(state));
    const deleted = state.isNew || stored.includes(undefined) ? [] : [this.assemble(stored)];
    return { added: now, unchanged: [], deleted };
  }
}
