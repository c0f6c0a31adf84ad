// Turns the writes of objects into rows of tables.
import { AludelError } from '@aludel/kernel';
import type { ColumnAttribute, MappedTable } from '@aludel/plugin-mapper/extend';
import type { Column, Table } from '@aludel/plugin-sql/extend';
import { blankArray, keepSpecimens, UNUSED } from '@aludel/plugin-sql/internal';
import { Awaited, type Write, type WriteKind } from './write.js';

type Part = 'columns' | 'where' | 'returning';

interface Extension {
  readonly part: Part;
  readonly column: Column;
  readonly shape: Shape;
}

/** The columns of a statement. Rows with the same ones get the same object, and can share the statement. */
export class Shape {
  readonly columns: readonly Column[];
  readonly where: readonly Column[];
  readonly returning: readonly Column[];
  readonly #next: Extension[] = [];
  #last: Extension | undefined = undefined;

  constructor(columns: readonly Column[], where: readonly Column[], returning: readonly Column[]) {
    this.columns = columns;
    this.where = where;
    this.returning = returning;
  }

  with(part: Part, column: Column): Shape {
    const last = this.#last;
    return last?.column === column && last.part === part ? last.shape : this.#find(part, column);
  }

  #find(part: Part, column: Column): Shape {
    this.#last = this.#next.find((next) => next.column === column && next.part === part);
    if (this.#last) return this.#last.shape;
    const extend = (own: Part): readonly Column[] => (own === part ? [...this[own], column] : this[own]);
    const shape = new Shape(extend('columns'), extend('where'), extend('returning'));
    this.#next.push({ part, column, shape });
    return shape;
  }
}

/** One row of one table. */
export class Row {
  readonly group: RowGroup;
  readonly write: Write;
  readonly shape: Shape;
  /** For the shape's `columns`, then for its `where`. */
  readonly cells: unknown[];
  /** The first of the `where` cells, which are the row's key. */
  readonly keyLength: number;
  /** Whether it needs a statement of its own; see `Awaited.alone`. */
  readonly alone: boolean;

  constructor(group: RowGroup, write: Write, shape: Shape, cells: unknown[], keyLength: number, alone = false) {
    this.group = group;
    this.write = write;
    this.shape = shape;
    this.cells = cells;
    this.keyLength = keyLength;
    this.alone = alone;
  }
}

/** A row in the making. Each cell that is added extends the shape by its column. One draft serves all rows of a group. */
class RowDraft {
  shape: Shape;
  alone = false;
  readonly kind: WriteKind;
  readonly #emptyShape: Shape;
  #cells: unknown[] = [];
  #count = 0;

  constructor(kind: WriteKind, emptyShape: Shape) {
    this.kind = kind;
    this.#emptyShape = emptyShape;
    this.shape = emptyShape;
  }

  start(): void {
    this.shape = this.#emptyShape;
    this.alone = false;
    // Rows tend to be as long as the one before.
    this.#cells = blankArray(this.#count);
    this.#count = 0;
  }

  add(part: 'columns' | 'where', column: Column, value: unknown): void {
    this.shape = this.shape.with(part, column);
    this.#cells[this.#count++] = value;
  }

  cells(): unknown[] {
    if (this.#cells.length > this.#count) this.#cells.length = this.#count;
    return this.#cells;
  }
}

/** The rows of one kind in one table: a node of the flush graph. */
export class RowGroup {
  readonly kind: WriteKind;
  readonly table: Table;
  readonly rows: Row[] = [];
  readonly emptyShape: Shape;
  readonly draft: RowDraft;

  constructor(kind: WriteKind, table: Table) {
    this.kind = kind;
    this.table = table;
    this.emptyShape = emptyShapeOf(table);
    this.draft = new RowDraft(kind, this.emptyShape);
  }
}

// Kept from flush to flush, but not for ever: a wide table has countless sets of columns.
const FLUSHES_PER_SHAPE_TREE = 1000;
const shapeTrees = new WeakMap<Table, { readonly root: Shape; uses: number }>();

function emptyShapeOf(table: Table): Shape {
  let tree = shapeTrees.get(table);
  if (!tree || tree.uses >= FLUSHES_PER_SHAPE_TREE) {
    tree = { root: new Shape([], [], []), uses: 0 };
    shapeTrees.set(table, tree);
  }
  tree.uses++;
  return tree.root;
}

export type TableGroups = Record<WriteKind, RowGroup | undefined>;

/** `absent` lists, for an object over an outer join, the tables in which it has no row. */
export function addRows(
  groups: Map<Table, TableGroups>,
  write: Write,
  absent: ReadonlySet<MappedTable> | undefined,
): void {
  const { tables } = write.state.mapper;
  for (let index = 0; index < tables.length; index++) {
    const mapped = tables[index]!;
    let { kind } = write;
    if (mapped.optional && (kind === 'insert' || absent?.has(mapped))) {
      if (kind === 'delete' || !hasOwnValues(write, mapped)) continue;
      kind = 'insert';
    }
    if (kind === 'update' && tables.length > 1 && !changesTable(write, mapped)) continue;
    let ofTable = groups.get(mapped.table);
    if (!ofTable) {
      ofTable = { insert: undefined, update: undefined, delete: undefined };
      groups.set(mapped.table, ofTable);
    }
    const group = ofTable[kind] ?? new RowGroup(kind, mapped.table);
    ofTable[kind] = group;
    const row = buildRow(group, write, mapped);
    if (kind !== 'update' || row.shape.columns.length > 0) group.rows.push(row);
  }
}

function changesTable({ changed }: Write, { columns }: MappedTable): boolean {
  return columns.some(({ attribute }) => changed.includes(attribute));
}

/** Whether the object has something for the table besides what joins it to the others. */
function hasOwnValues(write: Write, mapped: MappedTable): boolean {
  const { state } = write;
  const others = state.mapper.tables.filter((other) => other !== mapped).flatMap((other) => other.columns);
  const own = mapped.columns.filter(({ attribute }) => !others.some((other) => other.attribute === attribute));
  const found = own.some(
    ({ attribute }) => write.assignmentOf(attribute)?.parent || (attribute.peek(state) ?? null) !== null,
  );
  if (found && write.kind === 'update') write.startRow(own.map(({ attribute }) => attribute));
  if (!found && write.kind === 'insert') for (const { attribute } of own) write.assign(attribute, null);
  return found;
}

const NOT_CASCADED: readonly ColumnAttribute[] = [];

function buildRow(group: RowGroup, write: Write, mapped: MappedTable): Row {
  const { draft } = group;
  draft.start();
  if (group.kind === 'insert') {
    for (const { column, attribute } of write.layout.inserted.get(mapped) ?? []) {
      if (attribute) addValue(draft, write, column, attribute);
      else draft.add('columns', column, null);
    }
    return new Row(group, write, draft.shape, draft.cells(), 0, draft.alone);
  }
  const isUpdate = group.kind === 'update';
  const cascaded = isUpdate && write.state.mapper.tables.length > 1 ? cascadedKey(write, mapped) : NOT_CASCADED;
  if (isUpdate) {
    for (const { column, attribute } of mapped.columns) {
      if (write.changed.includes(attribute) && !cascaded.includes(attribute)) addValue(draft, write, column, attribute);
    }
  }
  addCondition(draft, write, mapped, cascaded);
  return new Row(group, write, draft.shape, draft.cells(), mapped.key.length);
}

function addValue(draft: RowDraft, write: Write, column: Column, attribute: ColumnAttribute): void {
  const value = write.planned(attribute);
  if (value === undefined) throw attribute.notLoaded(write.state);
  if (!(value instanceof Awaited) || value.write !== write || value.column !== column) {
    draft.add('columns', column, value);
    if (mayBeReplaced(draft.kind, column, value)) draft.shape = draft.shape.with('returning', column);
    return;
  }
  // This very column makes the value, so it is read back.
  draft.alone ||= value.alone;
  draft.shape = draft.shape.with('returning', column);
  if (value.expression !== undefined) draft.add('columns', column, value.expression);
}

/** Whether the row may come to hold another value than the one that is sent. */
function mayBeReplaced(kind: WriteKind, { setByTrigger, type }: Column, value: unknown): boolean {
  if (setByTrigger !== undefined && kind !== 'delete' && setByTrigger.includes(kind)) return true;
  return type.isExact !== undefined && type.check(value) && !type.isExact(value);
}

/** The row's key, and then its guards. */
function addCondition(draft: RowDraft, write: Write, mapped: MappedTable, cascaded: readonly ColumnAttribute[]): void {
  if (mapped.key.length === 0) throw noKeyError(write, mapped);
  for (const { column, attribute } of mapped.key) {
    const value = cascaded.includes(attribute) ? write.planned(attribute) : write.stored(attribute);
    if (value === undefined) throw attribute.notLoaded(write.state);
    draft.add('where', column, value);
  }
  if (!write.guards) return;
  for (const { attribute } of write.guards) {
    const column = columnOf(mapped, attribute);
    if (column) draft.add('where', column, write.stored(attribute) ?? null);
  }
}

function columnOf({ columns }: MappedTable, attribute: ColumnAttribute): Column | undefined {
  return columns.find((candidate) => candidate.attribute === attribute)?.column;
}

/** The attributes that reach this table from another of the object's by ON UPDATE CASCADE, before its own UPDATE. */
function cascadedKey({ state: { mapper } }: Write, mapped: MappedTable): ColumnAttribute[] {
  return mapped.table.foreignKeys.flatMap(({ columns, target, targetColumns, onUpdate }) =>
    columns.flatMap((column, index) => {
      const attribute = mapper.attributeFor(column);
      const copied = target !== mapped.table && attribute === mapper.attributeFor(targetColumns[index]!);
      return attribute && copied && onUpdate === 'cascade' ? [attribute] : [];
    }),
  );
}

function noKeyError({ state }: Write, { table }: MappedTable): AludelError {
  return new AludelError(
    'INVALID_MAPPING',
    `${state.mapper.name} maps no key of "${table.name}", so it cannot find its row there. Map one.`,
  );
}

keepSpecimens(new Row(new RowGroup('insert', {} as Table), UNUSED, UNUSED, [], 0));
