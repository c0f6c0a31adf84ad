// A discriminator that is an expression cannot be filled in, so the flush checks what it gives.
import { AludelError, type Flush } from '@aludel/kernel';
import type { Mapper, ObjectState } from '@aludel/plugin-mapper/extend';
import { keyIn } from '@aludel/plugin-session/extend';
import { select } from '@aludel/plugin-sql';
import { discriminatorOf, discriminatorValue } from './hierarchy.js';

/** Fails a flush that has written a row which would be read back as another class than its object's. */
export function checkComputedClasses(flush: Flush, mappers: ReadonlySet<Mapper>): void {
  flush.on('written', async (transaction) => {
    const written = new Map<Mapper, ObjectState[]>();
    for (const { state, kind } of flush.writes) {
      if (kind === 'delete' || !mappers.has(state.mapper)) continue;
      const group = written.get(state.mapper);
      if (group) group.push(state);
      else written.set(state.mapper, [state]);
    }
    for (const [mapper, states] of written) {
      const discriminator = discriminatorOf(mapper);
      if (!transaction || !discriminator) continue;
      const top = discriminator.mapper;
      const key = top.primaryKey.map((attribute) => top.columnFor(attribute));
      const keys = states.map((state) => top.primaryKey.map((attribute) => attribute.peek(state)));
      const statement = select([discriminatorValue(mapper)])
        .from(top.source)
        .where(keyIn(key, keys));
      const { rows } = await transaction.execute(statement);
      if (rows.every(([value]) => discriminator.same(value, mapper.options.identity))) continue;
      throw new AludelError(
        'INVALID_VALUE',
        `${discriminator.label} says that the row of a ${mapper.name} is of another class. Set the columns that it is computed from.`,
      );
    }
  });
}
