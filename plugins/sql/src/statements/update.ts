import { checkArity } from '../arity.js';
import type { Expression } from '../expressions/expression.js';
import type { Condition } from '../expressions/typing.js';
import { describeKind } from '../nodes/node.js';
import { toSource, type Source, type SourceLike } from '../tables/source.js';
import type { Builders } from '../tables/table.js';
import type { OpenUpdate } from './open-table.js';
import { narrowed } from './select.js';
import type { RowOfSelection, Selection } from './selection.js';
import {
  toAssignments,
  withReturning,
  Write,
  WRITE_FIELDS,
  type Assignment,
  type NewValues,
  type TableLike,
} from './write.js';

const UPDATE = describeKind('update', 'other', {
  ...WRITE_FIELDS,
  assignments: 'nodes',
  sources: 'nodes',
  filter: 'node',
  appliesDefaults: 'data',
});

/** An UPDATE. Each method returns a new statement. */
export class Update<B = Builders, Row = unknown> extends Write<Row> {
  /** What it sets. */
  declare readonly assignments: readonly Assignment[];
  /** What `from()` named. */
  declare readonly sources: readonly Source[];
  /** WHERE. */
  declare readonly filter: Expression | undefined;
  /** Whether left-out columns get their `onUpdate()`. */
  declare readonly appliesDefaults: boolean;

  /** @internal */
  constructor(table: unknown) {
    super(UPDATE, table);
    this.assignments = [];
    this.sources = [];
    this.appliesDefaults = true;
  }

  /** The new values. Expressions see the row as it was. @example update(items).set({ stock: items.c.stock.sub(1) }) */
  set(changes: NewValues<B>): this {
    checkArity(arguments, 1, 'set()', 'Give conditions to where().');
    const added = toAssignments(this.table, changes);
    const kept = this.assignments.filter(({ column }) => !added.some((other) => other.column === column));
    return changed(this, { assignments: [...kept, ...added] });
  }

  /** Other sources that the values and conditions use. @example update(items).set({ price: offers.c.price }).from(offers).where(same) */
  from(...sources: SourceLike[]): this {
    return changed(this, { sources: [...this.sources, ...sources.map(toSource)] });
  }

  /** Updates only the rows that meet these conditions and any earlier ones. @example update(users).set(row).where(users.c.id.eq(1)) */
  where(...conditions: [Condition, ...Condition[]]): this {
    return changed(this, { filter: narrowed(this.filter, conditions) });
  }

  /** Returns values of the rows as they have become. @example update(users).set(row).returning(users) */
  returning<S extends Selection>(selection: S): Update<B, RowOfSelection<S>> {
    checkArity(arguments, 1, 'returning()', 'For several things, pass an object or an array.');
    return withReturning(this, selection);
  }
}

function changed(statement: Write, changes: Partial<Update>): never {
  return (statement as Update).with(changes) as never;
}

/** Starts an UPDATE. @example await db.execute(update(users).set({ name: 'eddie' }).where(users.c.id.eq(1))); */
export function update<Open extends TableLike & { readonly $known: unknown }>(
  table: Open,
): OpenUpdate<Open['$known'], never>;
export function update<B>(table: TableLike<B>): Update<B, never>;
export function update(table: TableLike): unknown {
  checkArity(arguments, 1, 'update()', 'Give the values to set(), and conditions to where().');
  return new Update(table);
}
