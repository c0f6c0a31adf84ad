import { AludelError, type ExecuteResult } from '@aludel/kernel';
import type { Mapper } from '@aludel/plugin-mapper/extend';
import { Column, Query, sameColumn, unlabelled, type Expression, type Node } from '@aludel/plugin-sql/extend';
import type { Row } from '../contract/load-plan.js';
import type { CriteriaSource } from '../criteria/criterion.js';
import type { EntityPlan } from './entity-plan.js';
import { missingColumn, type ColumnSlot } from './slot.js';
import type { StatementPlan } from './statement-plan.js';

/** Finds a plan's columns in the result of a statement that the user wrote: by what it selects, or else by name. */
export class WrittenLayout {
  readonly #plan: StatementPlan;
  readonly #selections: readonly (readonly Expression[])[];
  #names: string | undefined;
  #indexes: readonly number[] = [];

  constructor(plan: StatementPlan, statement: Node) {
    const { runtime, slots } = plan;
    const parts = statement instanceof Query ? statement.selects : [statement as { selection?: readonly Expression[] }];
    this.#plan = plan;
    this.#selections = parts.map(({ selection = [] }) => selection.map(unlabelled));
    for (const slot of slots) slot.decode = runtime.compiler.decoder(slot.expression);
  }

  /** The rows, with their cells where the slots expect them. */
  arrange({ rows, columnNames }: Pick<ExecuteResult, 'rows' | 'columnNames'>): Row[] {
    if (rows.length === 0) return rows;
    const { columns } = this.#plan.compiled;
    const names = columns.length > 0 ? columns.map(({ key }) => key) : (columnNames ?? []);
    if (JSON.stringify(names) !== this.#names) this.#locate(names);
    return rows.map((row) => this.#indexes.map((index) => row[index]));
  }

  #locate(names: readonly string[]): void {
    const { slots, plans, outputs, spec } = this.#plan;
    this.#names = undefined;
    this.#indexes = slots.map((slot) => this.#indexOf(slot, names));
    for (const slot of slots) slot.absent = this.#indexes[slot.index]! < 0;
    // A plain object has no way to say that a column is not loaded.
    const needed = spec.plain
      ? slots
      : [...plans.flatMap(({ keySlots }) => keySlots), ...slots.filter((slot) => outputs.includes(slot))];
    const missing = needed.find(({ absent }) => absent);
    if (missing) throw missingColumn(missing);
    for (const { reader } of plans) reader.reset();
    this.#names = JSON.stringify(names);
  }

  #indexOf(slot: ColumnSlot, names: readonly string[]): number {
    const { expression } = slot;
    for (const selection of this.#selections) {
      const index = selection.findIndex((selected) => sameColumn(selected, expression));
      if (index >= 0) return index;
    }
    const attributes = this.#plan.plans.flatMap(({ fields }) => [...fields].filter(([, field]) => field === slot));
    const own = expression instanceof Column || expression.kind === 'label' ? [(expression as Column).name] : [];
    const folded = names.map((name) => name.toLowerCase());
    for (const wanted of [...own, ...attributes.map(([{ key }]) => key)]) {
      const [among, name] = names.includes(wanted) ? [names, wanted] : [folded, wanted.toLowerCase()];
      const index = among.indexOf(name);
      if (index < 0) continue;
      const shared = this.#plan.slots.some((other) => other !== slot && (other.expression as Column).name === wanted);
      if (index === among.lastIndexOf(name) && !shared) return index;
      throw new AludelError(
        'AMBIGUOUS_COLUMN',
        `"${wanted}" names several columns in fromStatement(). Give each a name of its own.`,
      );
    }
    return -1;
  }
}

/** The same criteria, with the root of each class that they are asked for added to `filtered`. */
export function noting(criteria: CriteriaSource, filtered: Set<Mapper>): CriteriaSource {
  return {
    conditionsFor(mapper) {
      filtered.add(mapper.root);
      return criteria.conditionsFor(mapper);
    },
    mapperOf: (table) => criteria.mapperOf(table),
  };
}

/** Objects must not come from where their criteria could not be put: SQL text, or the rows that a write returns. */
export function checkFiltered(plans: readonly EntityPlan[], written: Node, filtered: ReadonlySet<Mapper>): void {
  for (const plan of plans) {
    const { mapper } = plan.entity;
    if (!plan.isFiltered(mapper) || (written instanceof Query && filtered.has(mapper.root))) continue;
    throw new AludelError(
      'UNFILTERED_STATEMENT',
      `The criteria of ${mapper.name} can be added only to a SELECT from its table, not to SQL text or a write. ` +
        'Select from the text with aliased(Class, sql`…`.as(name, columns)), or call unfiltered().',
    );
  }
}
