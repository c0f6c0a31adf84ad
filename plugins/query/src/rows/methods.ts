// What the query plugin adds to a session for writing plain rows.
import type { ExecuteOptions } from '@aludel/plugin-engine';
import type { Session } from '@aludel/plugin-session';
import { unitOf } from '@aludel/plugin-session/extend';
import { checkArity } from '@aludel/plugin-sql/internal';
import type { Fetched } from '../query/object-types.js';
import type { EntityLike, HandlesIn, InstanceOf } from '../query/result-types.js';
import { getOrCreate } from './get-or-create.js';
import { insertRows } from './insert.js';
import type { ColumnValues, DefaultsArgument, KeyedRow, NewRowOf, SessionUpsertOptions } from './types.js';
import { updateRows } from './update.js';
import { upsertRows } from './upsert.js';

declare module '@aludel/plugin-session' {
  interface Session {
    /**
     * Inserts plain rows of a class, in batches and without making objects. Returns how many there were.
     *
     * @example
     * await session.bulkInsert(User, [{ name: 'ed' }, { name: 'wendy' }]);
     */
    bulkInsert<Of extends EntityLike>(
      entity: Of,
      rows: readonly NoInfer<NewRowOf<Of>>[],
      options?: ExecuteOptions,
    ): Promise<number>;
    /**
     * Updates rows of a class, each found by its primary key. A row that is missing, or that has another version than
     * the given one, is a `StaleDataError`.
     *
     * @example
     * await session.bulkUpdate(User, [{ id: 1, name: 'ed' }, { id: 2, age: 30 }]);
     */
    bulkUpdate<Of extends EntityLike>(
      entity: Of,
      rows: readonly NoInfer<KeyedRow<InstanceOf<Of>>>[],
      options?: ExecuteOptions,
    ): Promise<number>;
    /**
     * Inserts each row, or updates the one that has its unique key. Gives their objects, fresh and in the same order.
     *
     * @example
     * const [ed] = await session.upsert(User, [{ email, name: 'ed' }], { target: 'email' });
     */
    upsert<Of extends EntityLike>(
      entity: Of,
      rows: readonly NoInfer<NewRowOf<Of>>[],
      options?: NoInfer<SessionUpsertOptions<InstanceOf<Of>>>,
    ): Promise<Fetched<InstanceOf<Of>, never, HandlesIn<Of>>[]>;
    /**
     * The object with these values of a unique key. If there is none, it is made from them and the defaults, and
     * flushed. If another transaction makes it first, that one's is given.
     *
     * @example
     * const tag = await session.getOrCreate(Tag, { name: 'orm' }, { colour: 'red' });
     */
    getOrCreate<Of extends EntityLike, Key extends ColumnValues<InstanceOf<Of>>>(
      entity: Of,
      key: Key & Readonly<Record<Exclude<keyof Key, keyof ColumnValues<InstanceOf<Of>>>, never>>,
      ...defaults: NoInfer<DefaultsArgument<Of, Key>>
    ): Promise<InstanceOf<Of>>;
  }
}

export const rowMethods: Partial<Session> & ThisType<Session> = {
  async bulkInsert(entity, rows, options) {
    checkArity(arguments, 3, 'bulkInsert()', 'Put all the rows in one array.');
    return insertRows(unitOf(this), entity, rows, options);
  },
  async bulkUpdate(entity, rows, options) {
    checkArity(arguments, 3, 'bulkUpdate()', 'Put all the rows in one array.');
    return updateRows(unitOf(this), entity, rows, options);
  },
  async upsert(entity, rows, options) {
    checkArity(arguments, 3, 'upsert()', 'Put all the rows in one array.');
    return upsertRows(unitOf(this), entity, rows, options) as never;
  },
  async getOrCreate(entity: unknown, key: unknown, defaults?: unknown) {
    checkArity(arguments, 3, 'getOrCreate()', 'It has no options.');
    return getOrCreate(unitOf(this), entity, key, defaults) as never;
  },
};
