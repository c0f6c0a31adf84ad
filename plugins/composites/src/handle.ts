import { AludelError } from '@aludel/kernel';
import type { Mapper } from '@aludel/plugin-mapper/extend';
import { entityOf, toBundle, type Bundle } from '@aludel/plugin-query/extend';
import { and, not, or, type Expression, type ExpressionLike, type Ordering } from '@aludel/plugin-sql';
import { toNode } from '@aludel/plugin-sql/extend';
import type { CompositeAttribute } from './attribute.js';

type Test = Expression<boolean | null, never>;

/** What a composite is under `.c`. A query of a session can select it. */
export interface CompositeHandle<
  Value,
  Fields extends keyof NonNullable<Value> = keyof NonNullable<Value>,
> extends ExpressionLike<Value> {
  /** Its columns, by field. @example Edge.c.start.c.x.gt(0) */
  readonly c: { readonly [Field in Fields]: Expression<NonNullable<Value>[Field]> };
  /** Whether each column equals its field, of a value or of another composite. @example Edge.c.start.eq(new Point(1, 2)) */
  eq(other: Value | null | ExpressionLike<Value | null>): Test;
  /** The negation of `eq`. @example Edge.c.start.ne(Edge.c.end) */
  ne(other: Value | null | ExpressionLike<Value | null>): Test;
  /** Whether it equals one of the values. @example Edge.c.start.in([new Point(1, 2), new Point(3, 4)]) */
  in(values: readonly Value[]): Test;
  /** Whether all its columns are null. @example Edge.c.end.isNull() */
  isNull(): Test;
  /** Whether one of its columns has a value. @example Edge.c.end.isNotNull() */
  isNotNull(): Test;
  /** Its columns in ascending order. @example query.orderBy(...Edge.c.start.asc()) */
  asc(): Ordering[];
  /** Its columns in descending order. @example query.orderBy(...Edge.c.start.desc()) */
  desc(): Ordering[];
}

export class Handle {
  readonly #attribute: CompositeAttribute;
  readonly #from: Mapper;

  constructor(attribute: CompositeAttribute, from: Mapper) {
    this.#attribute = attribute;
    this.#from = from;
  }

  get c(): Record<string, Expression> {
    return Object.fromEntries(this.#attribute.fields.map((field) => [field, this.column(field)]));
  }

  column(field: string): Expression {
    const { fields, parts, label } = this.#attribute;
    const part = parts[fields.indexOf(field)];
    if (!part) throw new AludelError('INVALID_ARGUMENT', `${label} has no field "${field}". Use a composite like it.`);
    const column = entityOf(this.#from).column(part);
    if (column) return column;
    throw new AludelError('MISSING_COLUMN', `The subquery has no column for ${part.label}, of ${label}. Select it.`);
  }

  eq(other: unknown): Test {
    const { fields } = this.#attribute;
    const values = other instanceof Handle ? fields.map((field) => other.column(field)) : this.#attribute.split(other);
    return and(fields.map((field, index) => this.column(field).eq(values[index] as never))) as Test;
  }

  ne(other: unknown): Test {
    return not(this.eq(other));
  }

  in(values: unknown): Test {
    if (Array.isArray(values)) return or(values.map((value) => this.eq(value)));
    throw new AludelError('INVALID_ARGUMENT', `in() of ${this.#attribute.label} takes an array of values.`);
  }

  isNull(): Test {
    return this.eq(null);
  }

  isNotNull(): Test {
    return this.ne(null);
  }

  asc(): Ordering[] {
    return Object.values(this.c).map((column) => column.asc());
  }

  desc(): Ordering[] {
    return Object.values(this.c).map((column) => column.desc());
  }

  [toBundle](): Bundle {
    return { parts: this.c, assemble: (values) => this.#attribute.assemble(values) };
  }

  [toNode](): never {
    throw new AludelError(
      'INVALID_ARGUMENT',
      `${this.#attribute.label} is several columns, and one is needed here. Use those under its .c, or ...asc() to sort.`,
    );
  }
}
