import type { Attribute, Mapper } from '@aludel/plugin-mapper/extend';
import { compileRowReader } from '@aludel/plugin-mapper/internal';
import { createHydrator } from '@aludel/plugin-session/extend';
import type { Loaded, Row, RowReader } from '../contract/load-plan.js';
import type { EntityPlan, Step } from '../plan/entity-plan.js';
import type { Execution } from './execution.js';
import type { Harvest } from './harvest.js';

type Build = (row: Row, harvest: Harvest) => Loaded | undefined;

const NO_READERS: readonly Step<RowReader>[] = [];

/** Turns rows into the objects of one plan. A result is read in one go, between `begin` and `end`. */
export class EntityReader {
  readonly #plan: EntityPlan;
  readonly #builders = new Map<Mapper, Build>();
  #build: Build | undefined;
  #harvest: Harvest | undefined;
  #readers = NO_READERS;

  constructor(plan: EntityPlan) {
    this.#plan = plan;
  }

  /** With `gathers`, it adds to the plan's waiting harvest. `count` is given if each row has an object of its own. */
  begin(execution: Execution, gathers: boolean, count: number | undefined): Harvest {
    const plan = this.#plan;
    this.#build ??= plan.choice ? this.#dispatcher() : this.#builder(plan.entity.mapper);
    const { rowSteps } = plan;
    if (rowSteps.length > 0) this.#readers = rowSteps.map(({ attribute, run }) => ({ attribute, run: run(execution) }));
    return (this.#harvest = execution.harvestFor(plan, gathers, count));
  }

  read(row: Row): Loaded | undefined {
    const harvest = this.#harvest!;
    const { seen } = harvest;
    let item: Loaded | undefined;
    if (!seen) {
      item = this.#build!(row, harvest);
      if (item === undefined) return undefined;
      harvest.add(item, row);
    } else {
      const key = this.keyOf(row);
      if (key === null) return undefined;
      item = seen.get(key);
      if (item === undefined) {
        seen.set(key, (item = this.#build!(row, harvest)!));
        harvest.add(item, row);
      }
    }
    const readers = this.#readers;
    for (let index = 0; index < readers.length; index++) {
      const { attribute, run } = readers[index]!;
      if (!attribute || this.has(attribute, row)) run.row(item, row);
    }
    return item;
  }

  end(): void {
    this.#readers.forEach(({ run }) => run.end?.());
  }

  /** A cached plan must not keep a session alive. */
  release(): void {
    this.#harvest?.trim();
    this.#harvest = undefined;
    this.#readers = NO_READERS;
  }

  /** Forgets the layout of the rows. */
  reset(): void {
    this.#build = undefined;
    this.#builders.clear();
  }

  /** The identity of the row's object, or null if the row has none. */
  keyOf(row: Row): unknown {
    const { keySlots, entity } = this.#plan;
    if (this.#isMissing(row)) return null;
    if (keySlots.length === 1 && !entity.mapper.primaryKey[0]!.type.keyOf) return keySlots[0]!.read(row);
    return entity.mapper.identify(keySlots.map((slot) => slot.read(row)));
  }

  /** Whether the row's object is of a class that has the attribute. */
  has(attribute: Attribute, row: Row): boolean {
    return this.#plan.mapperOf(row).attributes.get(attribute.key) === attribute;
  }

  #isMissing(row: Row): boolean {
    const { keySlots } = this.#plan;
    for (let part = 0; part < keySlots.length; part++) if (row[keySlots[part]!.index] !== null) return false;
    return true;
  }

  #dispatcher(): Build {
    return (row, harvest) => {
      if (this.#isMissing(row)) return undefined;
      const mapper = this.#plan.mapperOf(row);
      let build = this.#builders.get(mapper);
      if (!build) this.#builders.set(mapper, (build = this.#builder(mapper)));
      return build(row, harvest);
    };
  }

  #builder(mapper: Mapper): Build {
    const plan = this.#plan;
    const fields = mapper.columns.flatMap((attribute) => {
      const slot = plan.fields.get(attribute);
      return slot && !slot.absent ? [{ attribute, key: attribute.key, index: slot.index, decode: slot.decode }] : [];
    });
    if (!plan.plain) return createHydrator(mapper, fields);
    const read = compileRowReader(fields);
    return (row) => (this.#isMissing(row) ? undefined : read(row));
  }
}
