import type { Flush } from '@aludel/kernel';
import type { Mapper, ObjectState } from '@aludel/plugin-mapper/extend';
import { beginLoad, entityOf, prepareLoad } from '@aludel/plugin-query/extend';
import { keyIn } from '@aludel/plugin-session/extend';
import { groupByMapper } from '@aludel/plugin-session/internal';
import type { Column } from '@aludel/plugin-sql';
import { ComputedAttribute } from './computed.js';
import { deferralsOf } from './mapping.js';

export function computedOf(mapper: Mapper): ComputedAttribute[] {
  return mapper.columns
    .filter((attribute) => attribute instanceof ComputedAttribute)
    .filter(({ isDefined }) => isDefined);
}

/** A written row has new computed values. They are read back: those that are loaded, and a new object's undeferred ones. */
export async function recompute({ unit, writes }: Flush, concerned: ReadonlySet<Mapper>): Promise<void> {
  const written = [...writes].filter(({ state, kind }) => kind !== 'delete' && concerned.has(state.mapper));
  for (const [mapper, states] of groupByMapper(written.map(({ state }) => state))) {
    const deferred = new Set<unknown>(deferralsOf(mapper).map(({ attribute }) => attribute));
    const wants = (state: ObjectState, attribute: ComputedAttribute): boolean =>
      attribute.isLoaded(state) || (writes.get(state)!.kind === 'insert' && !deferred.has(attribute));
    const attributes = computedOf(mapper).filter((attribute) => states.some((state) => wants(state, attribute)));
    if (attributes.length === 0) continue;

    const entity = entityOf(mapper);
    const select = entity.select().where(
      keyIn(
        entity.primaryKey as Column[],
        states.map((state) => [...state.keyValues(), ...entity.qualifiersOf(mapper)]),
      ),
    );
    const expressions = attributes.map((attribute) => entity.column(attribute)!);
    const load = beginLoad(unit);
    const { items, columns } = await prepareLoad({ entity, select, columns: expressions, only: [] }).run(load);
    for (const [at, attribute] of attributes.entries()) {
      for (const [index, state] of (items as ObjectState[]).entries()) attribute.store(state, columns[at]![index]);
    }
    // Criteria may hide a row now, and its old values are no longer true.
    const found = new Set(items);
    for (const state of states) if (!found.has(state)) unit.expire(state, attributes);
    await load.finish();
  }
}
