import { AludelError } from '@aludel/kernel';
import type { ColumnAttribute, ObjectState } from '@aludel/plugin-mapper/extend';
import { assertValue, isNodeLike, type Column } from '@aludel/plugin-sql/extend';
import { keepSpecimens, UNUSED } from '@aludel/plugin-sql/internal';
import { layoutOf, type Layout } from './layout.js';
import type { Writes } from './writes.js';

/** What happens to a row. */
export type WriteKind = 'insert' | 'update' | 'delete';

/** A value that the database will make. Every row that needs it holds the same one of these. */
export class Awaited {
  /** Undefined until the row that makes it is written. */
  value: unknown = undefined;
  readonly write: Write;
  readonly column: Column;
  /** What to send in its place; undefined leaves the column to the database. */
  readonly expression: unknown;
  /** Whether the expression may read rows of the same flush, so that its row needs a statement of its own. */
  readonly alone: boolean;

  constructor(write: Write, column: Column, expression?: unknown, alone = false) {
    this.write = write;
    this.column = column;
    this.expression = expression;
    this.alone = alone;
  }
}

/** The value behind what `Write.planned` gave. */
export function settled(value: unknown): unknown {
  return value instanceof Awaited ? value.value : value;
}

/** A value that an object gets from the flush. Those of one object make a chain, since there are few. */
export class Assignment {
  readonly attribute: ColumnAttribute;
  /** Undefined until one that comes from `parent` is first needed. */
  value: unknown = undefined;
  /** The object whose `source` it takes its value from. */
  parent: ObjectState | undefined = undefined;
  source: ColumnAttribute | undefined = undefined;
  next: Assignment | undefined = undefined;

  constructor(attribute: ColumnAttribute) {
    this.attribute = attribute;
  }
}

/** An attribute whose stored value a row must still hold. */
export interface Guard {
  readonly attribute: ColumnAttribute;
  /** Whether a delete is content with a row that no longer exists. */
  readonly mayBeGone: boolean;
}

/** What one flush does to one object. The object itself is not touched until the statements run. */
export class Write {
  readonly state: ObjectState;
  readonly kind: WriteKind;
  readonly layout: Layout;
  /** The first of the values that the object does not hold yet, and will after the flush. */
  assignments: Assignment | undefined = undefined;
  /** Values that the database itself will have put in the row before it is written. */
  followed: Map<ColumnAttribute, unknown> | undefined = undefined;
  /** Attributes whose stored values the row must still hold. */
  guards: Guard[] | undefined = undefined;
  /** Of an update, the attributes to write. */
  changed: readonly ColumnAttribute[] = NONE;
  /** Attributes that get a new value in the row, which the object is not to hold. */
  unkept: readonly ColumnAttribute[] = NONE;
  readonly #writes: Writes;

  constructor(state: ObjectState, kind: WriteKind, writes: Writes, layout = layoutOf(state.mapper)) {
    this.state = state;
    this.kind = kind;
    this.layout = layout;
    this.#writes = writes;
  }

  assign(attribute: ColumnAttribute, value: unknown): unknown {
    const isExpression = typeof value === 'object' && !(value instanceof Awaited) && isNodeLike(value);
    if (isExpression) value = new Awaited(this, this.layout.origin(attribute), value, true);
    this.#ensure(attribute).value = value;
    return value;
  }

  guard(guard: Guard): void {
    const others = this.guards?.filter(({ attribute }) => attribute !== guard.attribute) ?? [];
    const isLaxer = guard.mayBeGone && others.length < (this.guards?.length ?? 0);
    if (!isLaxer) this.guards = [...others, guard];
  }

  refer(attribute: ColumnAttribute, parent: ObjectState, source: ColumnAttribute): void {
    const assignment = this.#ensure(attribute);
    assignment.parent = parent;
    assignment.source = source;
  }

  assignmentOf(attribute: ColumnAttribute): Assignment | undefined {
    let assignment = this.assignments;
    while (assignment && assignment.attribute !== attribute) assignment = assignment.next;
    return assignment;
  }

  /** Takes what was read back from a column of this object's own row. */
  receive(column: Column, stored: unknown): void {
    for (let assignment = this.assignments; assignment; assignment = assignment.next) {
      const { value } = assignment;
      if (!(value instanceof Awaited) || value.write !== this || value.column !== column) continue;
      value.value = stored;
      return;
    }
    // A value was sent, and a trigger may have replaced it.
    const attribute = this.state.mapper.attributeFor(column);
    if (attribute && !attribute.same(stored, settled(this.planned(attribute)))) this.#ensure(attribute).value = stored;
  }

  #ensure(attribute: ColumnAttribute): Assignment {
    this.assignments ??= new Assignment(attribute);
    let assignment = this.assignments;
    while (assignment.attribute !== attribute) {
      assignment.next ??= new Assignment(attribute);
      assignment = assignment.next;
    }
    return assignment;
  }

  /** What the row holds when its statement runs. */
  stored(attribute: ColumnAttribute): unknown {
    return this.followed?.has(attribute) ? this.followed.get(attribute) : attribute.storedValue(this.state);
  }

  /** What the row will hold afterwards: a value, an `Awaited`, or undefined if it is not loaded. */
  planned(attribute: ColumnAttribute): unknown {
    const assignment = this.assignmentOf(attribute);
    if (assignment)
      return assignment.value !== undefined ? assignment.value : this.assign(attribute, this.#follow(assignment));
    const value = attribute.peek(this.state);
    if (typeof value === 'object' && value !== null) {
      if (isNodeLike(value)) return this.assign(attribute, value);
      // It may have been edited in place since it was checked.
      if (attribute.snapshotIndex >= 0) assertValue(attribute.column, value);
      return value;
    }
    if (this.kind !== 'insert' || (value !== undefined && value !== null)) return value;
    return value === null && !this.layout.origin(attribute).generated ? null : this.#fillDefault(attribute);
  }

  /** Works out `changed`, and says whether there is anything to write. */
  findChanges(): boolean {
    if (this.kind !== 'update') return true;
    if (!this.state.changes && !this.assignments) return false;
    const { attributes } = this.layout;
    let count = 0;
    for (let index = 0; index < attributes.length; index++)
      if (this.#isChanged(attributes[index]!)) found[count++] = attributes[index]!;
    // Objects tend to change alike, and then share one list.
    let alike = count === lastChanged.length;
    for (let index = 0; alike && index < count; index++) alike = found[index] === lastChanged[index];
    if (!alike) lastChanged = found.slice(0, count);
    this.changed = lastChanged;
    return count > 0;
  }

  #isChanged(attribute: ColumnAttribute): boolean {
    const { state } = this;
    const assignment = this.assignmentOf(attribute);
    if (!assignment) return state.changes?.has(attribute) === true && attribute.isModified(state);
    // A new row with the same key as the old one is still another row.
    if (assignment.parent?.isNew || state.changes?.get(attribute)?.forced) return true;
    const value = this.planned(attribute);
    return value instanceof Awaited || state.isStale || !attribute.same(value, this.stored(attribute));
  }

  /** Adds the on-update values of each table that is written. */
  addOnUpdateValues(): void {
    for (const { table, attribute, column } of this.layout.onUpdate) {
      const written = table.columns.some((mapped) => this.changed.includes(mapped.attribute));
      if (!written || this.changed.includes(attribute)) continue;
      this.#fill(attribute, column, column.onUpdate);
      // An attribute that was left out of the load, perhaps for its size, stays out.
      if (!attribute.isLoaded(this.state)) this.unkept = [...this.unkept, attribute];
      this.changed = [...this.changed, attribute];
    }
  }

  /** An existing object is getting its row in another table, so that table's defaults apply. */
  startRow(attributes: readonly ColumnAttribute[]): void {
    for (const attribute of attributes) {
      if (!this.changed.includes(attribute) && (this.planned(attribute) ?? null) === null) this.#fillDefault(attribute);
    }
  }

  #fillDefault(attribute: ColumnAttribute): unknown {
    const column = this.layout.origin(attribute);
    return this.#fill(attribute, column, column.default ?? (column.nullable && !column.generated ? NULL : undefined));
  }

  #fill(attribute: ColumnAttribute, column: Column, source: Column['default']): unknown {
    if (!source || 'server' in source) return this.assign(attribute, new Awaited(this, column));
    if ('expression' in source) return this.assign(attribute, new Awaited(this, column, source.expression));
    let value = 'call' in source ? source.call() : source.value;
    attribute.check(value);
    // Objects must not share one default that can be edited in place.
    const { mutable } = attribute.type;
    if (mutable && value !== null && !isNodeLike(value)) value = mutable.restore(mutable.snapshot(value));
    return this.assign(attribute, value);
  }

  /** A key can be a foreign key in its turn, along a chain of any length. */
  #follow(first: Assignment): unknown {
    let chain: [Write, ColumnAttribute][] | undefined;
    let parent = first.parent!;
    let attribute = first.source!;
    let write = this.#writes.get(parent);
    while (write) {
      const next = write.assignmentOf(attribute);
      if (!next?.parent || !next.source || next.value !== undefined) break;
      chain ??= [];
      chain.push([write, attribute]);
      if (chain.length > this.#writes.size) {
        throw new AludelError(
          'FLUSH_CYCLE',
          `${first.attribute.label} takes its value from a chain of objects that leads back to it. Give one of them a key.`,
        );
      }
      parent = next.parent;
      attribute = next.source;
      write = this.#writes.get(parent);
    }
    const value = write && write.kind !== 'delete' ? write.planned(attribute) : attribute.read(parent);
    if (value === undefined) throw attribute.notLoaded(parent);
    if (chain) for (const [link, linked] of chain) link.assign(linked, value);
    return value;
  }
}

const NONE: readonly ColumnAttribute[] = [];
const NULL = { value: null };
const found: ColumnAttribute[] = [];
let lastChanged = NONE;

keepSpecimens(new Write(UNUSED, 'insert', UNUSED, {} as Layout), new Assignment(UNUSED), new Awaited(UNUSED, UNUSED));
