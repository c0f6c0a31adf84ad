// Orders single rows, where their tables depend on each other or on themselves.
import { AludelError } from '@aludel/kernel';
import type { Column, Table } from '@aludel/plugin-sql/extend';
import type { RowEdge } from './dependencies.js';
import { components } from './graph.js';
import type { RowBatch } from './order.js';
import { Row, RowGroup, type Shape } from './rows.js';

export function untangle(groups: readonly RowGroup[], allEdges: readonly RowEdge[]): RowBatch[] {
  const rows = groups.flatMap((group) => group.rows);
  const slackened = new Map<Row, Set<Column>>();
  let edges = allEdges;
  for (const remedy of ['slack', 'unique', 'key', 'none'] as const) {
    const cyclic = edgesInCycles(edges);
    if (cyclic.length === 0) break;
    if (remedy === 'none') throw cycleError(cyclic);
    // Giving up an edge whose values are known leaves the verdict to the database, whose constraint may be deferred.
    const dropped = new Set(cyclic.filter((edge) => (remedy === 'slack' ? edge.slack : edge.reason === remedy)));
    for (const { slack } of remedy === 'slack' ? dropped : []) {
      slackened.set(slack!.row, new Set([...(slackened.get(slack!.row) ?? []), ...slack!.columns]));
    }
    edges = edges.filter((edge) => !dropped.has(edge));
  }

  const before = new Map<Table, RowGroup>();
  const after = new Map<Table, RowGroup>();
  for (const [row, columns] of slackened) addUpdate(row.group.kind === 'delete' ? before : after, row, columns);
  const whole = (group: RowGroup): RowBatch => ({ group, rows: group.rows });
  return [
    ...[...before.values()].map(whole),
    ...joinLayers(inLayers(groups, rows, edges), edges),
    ...[...after.values()].map(whole),
  ];
}

function edgesInCycles(edges: readonly RowEdge[]): RowEdge[] {
  const earlierOf = neighbours(edges, 'later', 'earlier');
  const componentOf = new Map<Row, Row[]>();
  for (const component of components(earlierOf.keys(), (row) => earlierOf.get(row) ?? [])) {
    for (const row of component) componentOf.set(row, component);
  }
  return edges.filter(({ earlier, later }) => componentOf.get(earlier) === componentOf.get(later));
}

function neighbours(edges: readonly RowEdge[], from: 'earlier' | 'later', to: 'earlier' | 'later'): Map<Row, Row[]> {
  const result = new Map<Row, Row[]>();
  for (const edge of edges) {
    const list = result.get(edge[from]);
    if (list) list.push(edge[to]);
    else result.set(edge[from], [edge[to]]);
  }
  return result;
}

/** A row to delete has the columns cleared beforehand. Any other is written without them, and gets them afterwards. */
function addUpdate(groups: Map<Table, RowGroup>, row: Row, columns: ReadonlySet<Column>): void {
  const {
    write,
    group: { table, kind },
  } = row;
  const group = groups.get(table) ?? groups.set(table, new RowGroup('update', table)).get(table)!;
  let shape = group.emptyShape;
  const cells: unknown[] = [];
  for (const column of columns) {
    const position = row.shape.columns.indexOf(column);
    if (kind !== 'delete' && position < 0) continue;
    shape = shape.with('columns', column);
    cells.push(kind === 'delete' ? null : row.cells[position]);
    if (kind !== 'delete') row.cells[position] = null;
  }
  if (cells.length === 0) return;
  const { key } = write.state.mapper.tables.find((mapped) => mapped.table === table)!;
  for (const { column, attribute } of key) {
    shape = shape.with('where', column);
    cells.push(kind === 'delete' ? write.stored(attribute) : write.planned(attribute));
  }
  // A guard on a column that is cleared here moves to this statement.
  for (const [position, column] of kind === 'delete' ? row.shape.where.entries() : []) {
    if (position < row.keyLength || !columns.has(column)) continue;
    shape = shape.with('where', column);
    cells.push(row.cells[position]);
    row.cells[position] = null;
  }
  group.rows.push(new Row(group, write, shape, cells, key.length));
}

/** Each batch is all the rows of one group that are ready, so a tree takes a statement a level. */
function inLayers(groups: readonly RowGroup[], rows: readonly Row[], edges: readonly RowEdge[]): RowBatch[] {
  const laterOf = neighbours(edges, 'earlier', 'later');
  const waits = new Map<Row, number>();
  for (const { later } of edges) waits.set(later, (waits.get(later) ?? 0) + 1);
  const position = new Map(rows.map((row, index) => [row, index]));
  const ready = new Map(groups.map((group) => [group, group.rows.filter((row) => !waits.has(row))]));

  const batches: RowBatch[] = [];
  for (let group; (group = groups.find((candidate) => ready.get(candidate)!.length > 0));) {
    const batch = ready.get(group)!.sort((a, b) => position.get(a)! - position.get(b)!);
    ready.set(group, []);
    batches.push({ group, rows: batch });
    for (const row of batch) {
      for (const later of laterOf.get(row) ?? []) {
        const remaining = waits.get(later)! - 1;
        waits.set(later, remaining);
        if (remaining === 0) ready.get(later.group)!.push(later);
      }
    }
  }
  return batches;
}

/** One INSERT writes its rows in order, so levels that wait for no generated value can share it. */
function joinLayers(layers: readonly RowBatch[], edges: readonly RowEdge[]): RowBatch[] {
  const waiting = new Set(edges.filter(({ reason }) => reason === 'value').map(({ later }) => later));
  const joined: { group: RowGroup; rows: Row[]; shape: Shape | undefined }[] = [];
  for (const { group, rows } of layers) {
    const { shape } = rows[0]!;
    const uniform = group.kind === 'insert' && rows.every((row) => row.shape === shape);
    const last = joined.at(-1);
    const joins =
      uniform &&
      last?.group === group &&
      last.shape === shape &&
      !rows.some((row) => waiting.has(row) || row.shape.returning.length > 0);
    if (joins) for (const row of rows) last.rows.push(row);
    else joined.push({ group, rows: [...rows], shape: uniform ? shape : undefined });
  }
  return joined;
}

function cycleError(edges: readonly RowEdge[]): AludelError {
  const names = [...new Set(edges.map(({ later }) => later.write.state.mapper.name))].join(' and ');
  return new AludelError(
    'FLUSH_CYCLE',
    `New objects of ${names} each need the other's generated key, and no foreign key between them is nullable. Make one nullable, or give the keys yourself and defer the constraint.`,
  );
}
