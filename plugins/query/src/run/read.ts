// Reads the rows of one statement. It is all synchronous, so a plan's readers can hold the result while it lasts.
import { ColumnAttribute, type ObjectState } from '@aludel/plugin-mapper/extend';
import { Delete } from '@aludel/plugin-sql/extend';
import type { Loaded, PreparedResult, Row } from '../contract/load-plan.js';
import { EntityPlan } from '../plan/entity-plan.js';
import { signatureOf, type ColumnSlot } from '../plan/slot.js';
import type { StatementPlan } from '../plan/statement-plan.js';
import type { Execution } from './execution.js';
import type { Harvest } from './harvest.js';

/** Returns the harvest of the first entity. */
function begin(statement: StatementPlan, execution: Execution, rows: readonly Row[]): Harvest | undefined {
  const { plans, spec, outputs } = statement;
  if (statement.refreshes) outdateLocked(statement, execution, rows);
  if (!spec.plain && !execution.weak && plans[0])
    execution.unit.identityMap.expect(plans[0].entity.mapper, rows.length);
  let first: Harvest | undefined;
  for (let index = 0; index < plans.length; index++) {
    const plan = plans[index]!;
    const isOnly = spec.gives === 'objects' && plan === outputs[0];
    const gathers = isOnly
      ? statement.repeats
      : plan.rowSteps.length + plan.followUps.length > 0 || !outputs.includes(plan);
    const once = !gathers || (spec.distinct === true && plan === outputs[0] && !statement.repeats);
    const harvest = plan.reader.begin(execution, gathers, once ? rows.length : undefined);
    first ??= harvest;
  }
  return first;
}

function end({ plans }: StatementPlan): void {
  for (let index = 0; index < plans.length; index++) plans[index]!.reader.end();
}

function release({ plans }: StatementPlan): void {
  for (let index = 0; index < plans.length; index++) plans[index]!.reader.release();
}

/** What was read before a lock or a write may be old. Stale values are replaced by the rows, and unflushed changes are kept. */
function outdateLocked({ plans }: StatementPlan, { unit }: Execution, rows: readonly Row[]): void {
  for (const { reader, entity } of plans) {
    for (const row of rows) {
      const state = unit.identityMap.get(entity.mapper, reader.keyOf(row));
      if (!state) continue;
      state.outdate();
      for (const attribute of state.mapper.attributes.values())
        if (!(attribute instanceof ColumnAttribute)) attribute.outdate(state);
    }
  }
}

/** The objects that a DELETE returns have no rows any more. */
function markIfDeleted({ plans, spec }: StatementPlan, { unit }: Execution, rows: readonly Row[]): void {
  const { written, plain } = spec;
  if (plain || !(written instanceof Delete)) return;
  for (const { reader, entity } of plans) {
    if (!entity.mapper.tables.some(({ table }) => table === written.table)) continue;
    unit.markDeleted(rows.flatMap((row) => unit.identityMap.get(entity.mapper, reader.keyOf(row)) ?? []));
  }
}

/** The objects of a query of one entity, each once. */
export function readObjects(statement: StatementPlan, execution: Execution, rows: readonly Row[]): readonly Loaded[] {
  if (rows.length === 0) return [];
  try {
    const { items } = begin(statement, execution, rows)!;
    const { reader } = statement.plans[0]!;
    for (let index = 0; index < rows.length; index++) reader.read(rows[index]!);
    end(statement);
    if (statement.layout) markIfDeleted(statement, execution, rows);
    return items;
  } finally {
    release(statement);
  }
}

/** The cells of each row. Where eager joins repeat the rows, their last column numbers them. */
export function readRows(statement: StatementPlan, execution: Execution, rows: readonly Row[]): unknown[][] {
  const { outputs, repeats, spec } = statement;
  const cells = outputs.map((output): ((row: Row) => unknown) => {
    if (!(output instanceof EntityPlan)) return (row) => output.read(row);
    if (spec.plain) return (row) => output.reader.read(row) ?? null;
    return (row) => (output.reader.read(row) as ObjectState | undefined)?.object ?? null;
  });
  const results: unknown[][] = [];
  try {
    begin(statement, execution, rows);
    let previous: Row | undefined;
    for (const row of rows) {
      const result = cells.map((read) => read(row));
      if (!repeats || !previous || !isSameResult(statement, previous, row)) results.push(result);
      previous = row;
    }
    end(statement);
    if (statement.layout) markIfDeleted(statement, execution, rows);
    return results;
  } finally {
    release(statement);
  }
}

/** An object and some columns for each row. */
export function readPairs(statement: StatementPlan, execution: Execution, rows: readonly Row[]): PreparedResult {
  const { reader } = statement.plans[0]!;
  const slots = statement.outputs.slice(1) as ColumnSlot[];
  try {
    begin(statement, execution, rows);
    let items = rows.map((row) => reader.read(row));
    end(statement);
    if (statement.repeats) {
      const identity = [...statement.plans[0]!.keySlots, ...slots];
      const seen = new Set<string>();
      const isFirst = rows.map((row) => seen.size < seen.add(signatureOf(identity, row)).size);
      items = items.filter((_, index) => isFirst[index]);
      rows = rows.filter((_, index) => isFirst[index]);
    }
    return { items, columns: slots.map((slot) => rows.map((row) => slot.read(row))) };
  } finally {
    release(statement);
  }
}

/** Whether a stream must have two rows, which follow each other, in one chunk. */
export function belongTogether(statement: StatementPlan, a: Row, b: Row): boolean {
  const reader = statement.together?.reader;
  if (reader && reader.keyOf(a) !== null && reader.keyOf(a) === reader.keyOf(b)) return true;
  return statement.repeats && isSameResult(statement, a, b);
}

/** Whether two rows of a statement that repeats belong to one result. */
function isSameResult({ spec, plans }: StatementPlan, a: Row, b: Row): boolean {
  if (spec.gives === 'rows') return a.at(-1) === b.at(-1);
  return plans[0]!.reader.keyOf(a) === plans[0]!.reader.keyOf(b);
}
