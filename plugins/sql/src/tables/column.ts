import { Expression } from '../expressions/expression.js';
import { describeKind, type FieldsOf, type Node } from '../nodes/node.js';
import { identityOf } from '../nodes/shape.js';
import type { SqlType } from '../types/sql-type.js';
import type { DialectColumnOptions } from './details.js';
import type { Sequence } from './sequence.js';
import type { Source } from './source.js';

/** Where a left-out value comes from. `server` is the DEFAULT clause, or null if the database has its own means. */
export type ColumnDefault =
  | { readonly value: unknown }
  | { readonly call: () => unknown }
  | { readonly expression: Expression }
  | { readonly server: Expression | null };

/** How the database computes a column. */
export interface ColumnComputation {
  /** Gives the expression, from the columns of the table. */
  readonly expression: (columns: Readonly<Record<string, Column>>) => Expression;
  /** Whether the value is stored, or computed when it is read. If undefined, stored where the database can. */
  readonly stored: boolean | undefined;
}

const COLUMN = describeKind('column', 'expression', { source: 'node', index: 'data', tag: 'identity' });

/** @internal */
export type ColumnFacts = Pick<Column, 'key' | 'name'> & { readonly type: SqlType } & Partial<
    Pick<
      Column,
      | 'nullable'
      | 'primaryKey'
      | 'generated'
      | 'default'
      | 'onUpdate'
      | 'setByTrigger'
      | 'sequence'
      | 'computed'
      | 'comment'
      | 'dialects'
    >
  >;

/** A column of a table, an alias or a subquery. */
export class Column<T = unknown, S extends string = string> extends Expression<T, S> {
  /** The table, alias or subquery that it belongs to. */
  declare readonly source: Source;
  /** Its place among the source's columns. */
  declare readonly index: number;
  /** Its name in JavaScript. */
  declare readonly key: string;
  /** Its name in the database. */
  declare readonly name: string;
  /** Whether it can be null. */
  declare readonly nullable: boolean;
  /** Whether it is part of the primary key. */
  declare readonly primaryKey: boolean;
  /** Whether the database numbers it. */
  declare readonly generated: boolean;
  /** What an INSERT that leaves it out gives it. */
  declare readonly default: ColumnDefault | undefined;
  /** What an UPDATE that leaves it out gives it. */
  declare readonly onUpdate: ColumnDefault | undefined;
  /** The statements after which it is read back, whether or not they gave it a value. */
  declare readonly setByTrigger: readonly ('insert' | 'update')[] | undefined;
  /** The sequence that numbers it. */
  declare readonly sequence: Sequence | undefined;
  /** How the database computes it. Such a column is never written. */
  declare readonly computed: ColumnComputation | undefined;
  /** The comment that the database keeps on it. */
  declare readonly comment: string | undefined;
  /** Details that only one dialect reads, under its name. */
  declare readonly dialects: DialectColumnOptions | undefined;
  /** The column without its tag. */
  declare readonly base: Column<T, S>;
  /** What `tagged()` attached to it. */
  declare readonly tag: unknown;

  /** @internal */
  constructor(source: Source, index: number, facts: ColumnFacts, tagged?: { base: Column<T, S>; tag: unknown }) {
    super(COLUMN, facts.type);
    this.source = source;
    this.index = index;
    this.key = facts.key;
    this.name = facts.name;
    this.nullable = facts.nullable ?? true;
    this.primaryKey = facts.primaryKey ?? false;
    this.generated = facts.generated ?? false;
    this.default = facts.default;
    this.onUpdate = facts.onUpdate;
    this.setByTrigger = facts.setByTrigger;
    this.sequence = facts.sequence;
    this.computed = facts.computed;
    this.comment = facts.comment;
    this.dialects = facts.dialects;
    this.base = tagged?.base ?? this;
    this.tag = tagged?.tag;
    if (source.token === undefined) this.token = undefined;
    else this.token = tagged ? `^${this.base.token}${identityOf(this.tag)}` : identityOf(this);
  }

  /** The same column in SQL, carrying a tag such as an ORM attribute. The tag's identity is part of the shape. */
  tagged(tag: unknown): Column<T, S> {
    return tag === undefined ? this.base : new Column(this.source, this.index, this, { base: this.base, tag });
  }

  /** The column at the same place of another version of its source. */
  override with<N extends Node>(this: N, changes: FieldsOf<N>): N {
    const { source, index, tag } = { ...this, ...changes } as unknown as Column;
    return source.columns[index]!.tagged(tag) as unknown as N;
  }
}

/** Whether two expressions are one, or are the same column of the same source, tags aside. */
export function sameColumn(a: Node, b: Node): boolean {
  if (a === b) return true;
  return a instanceof Column && b instanceof Column && a.source.identity === b.source.identity && a.index === b.index;
}
