// Programs that compiled with 0.1.0, and must go on doing so without `strictLoading`.
import type { OptionsFor } from '@aludel/plugin-query/extend';
import type { ColumnBuilder, Thunk } from '@aludel/plugin-sql/extend';
import * as a from '@aludel/preset-orm';

declare const session: a.Session;
declare const record: Record<string, unknown>;
declare const name: string;

export class User extends a.model('users', {
  id: a.integer().primaryKey(),
  name: a.text(),
  role: a.enumOf(['admin', 'guest']),
  posts: a.hasMany(() => Post),
}) {
  toJSON(): { name: string } {
    return { name: this.name };
  }
}
export class Post extends a.model('posts', { id: a.integer().primaryKey(), user: a.belongsTo(() => User) }) {
  toJSON(key: string): string {
    return key;
  }
}
export class Note extends a.model(
  'notes',
  { id: a.integer().primaryKey(), kind: a.text() },
  { discriminator: 'kind' },
) {}
export class Memo extends a.inherit(Note, { body: a.text() }, { identity: 'memo' }) {
  toJSON = (): number => 1;
}

// A model's table, with names and values that are known only at run time.
const rows = [{ name: 'ed', role: 'admin' }];
a.insert(User.table).values(rows);
a.insert(User.table).values(record);
a.insert(User.table).values([record]).onConflictDoUpdate({ target: name, set: record });
a.insert(Note.table).values({ kind: 'memo', body: '' });
a.insert(Memo.table).values({ kind: 'memo', body: '' });
a.update(User.table).set({ name: record.name, [name]: 1 });
a.update(User.table).set({} as Partial<{ name: string }>);
export const tables: a.Table[] = [User.table, Memo.table];
export const statements: [a.Insert, a.Update] = [a.insert(User.table), a.update(User.table)];
export const columns = [User.table.c[name], User.table.as().c[name]];
export const cell = (await session.execute(a.select(User.table))).rows[0]![name];
export const addRow = <Row extends Record<string, unknown>>(row: Row) => a.insert(User.table).values(row);
export const clear = (type: { table: a.Table }) => a.update(type.table).set(record);
clear(User);
for (const { table } of [User, Post])
  void [a.update(table).set({ id: 1 }), a.insert(table).values(record), a.deleteFrom(table)];

// Variables that hold the columns, conditions and queries of several classes in turn.
const conditions = [User.c.id.gt(1)];
conditions.push(Post.c.id.gt(1));
const keys = [User.c.id];
keys.push(Post.c.id, a.aliased(User).c.id);
let query = session.query(User);
query = query.options(a.selectinLoad(User.c.posts));
query = query.options(a.raiseLoad('*'), a.lazyLoad(User.c.posts));
query = query.leftJoin(User.c.posts);
export let eager = query.options(a.selectinLoad(User.c.posts));
eager = eager.options(a.lazyLoad(User.c.posts));
eager = eager.options(a.noLoad(User.c.posts));
let path = User.c.posts.where(Post.c.id.gt(1));
path = User.c.posts;
export const anywhere: a.LoadOption<never, never> = a.raiseLoad('*');
export const listed = [a.selectinLoad(User.c.posts)];
export const posts = (
  await query
    .options(...listed, a.joinedLoad(path))
    .plain()
    .one()
).posts;
export const alias: a.Entity<User, typeof User.c> = a.aliased(User);
export const copy: { id: number } = { ...new Note() };

// Keys.
export const byKey = (key: a.KeyOf<User>) => session.get(User, key);
export const byId = (id: string | number) => session.get<User>(User, id);
export const byAny = (id: string | number) => [session.get(User, id), query.get(id), session.getLocal(User, id)];
export const byParts = (parts: Partial<User>) => session.get(User, parts);

// Generic code.
export class Repository<T extends { id: number }> {
  constructor(readonly type: a.EntityClass<T>) {}
  find(id: number): Promise<T | null> {
    return session.get(this.type, id);
  }
  findBy(key: a.KeyOf<T>): T | null {
    return session.getLocal(this.type, key);
  }
  async all(): Promise<unknown[]> {
    return session.query(this.type).options(a.selectinLoad('*')).all();
  }
  attach(object: T): Promise<T> {
    return session.merge(object);
  }
}
export const withOptions = <Options extends OptionsFor<User>>(...options: Options): Promise<User[]> =>
  query.options(...options).all();
export const passing = (...options: Parameters<typeof query.options>) => query.options(...options);
export const nesting = (...options: OptionsFor<Post>) => a.lazyLoad(User.c.posts, ...options);
export const byGenericKey = <Key extends number>(key: Key) => session.get(User, key);
export const owner = <Options extends a.RelationshipOptions>(options: Options) => a.belongsTo(() => User, options);
export const annotated: a.ToOne<() => typeof User> = a.belongsTo(() => User, { strategy: 'joined' });
export const thunks = (options: a.RelationshipOptions, thunk: Thunk): (() => unknown)[] => [options.on!, thunk];

export function keyed<Id extends ColumnBuilder, Data, Target extends a.EntityClass>(id: Id, target: Target) {
  class Keyed extends a.model(name, {
    id,
    data: a.json<Data>(),
    others: a.hasMany(() => target, { backPopulates: 'owner' }),
  }) {}
  const table: a.Table = Keyed.table;
  return table;
}
export function declared<Properties extends a.ModelProperties>(properties: Properties): a.ModelClass<Properties> {
  return a.model(name, properties);
}
export const tableOf = <Properties extends a.ModelProperties>(properties: Properties): a.Table =>
  a.model(name, properties).table;
export const idOf = <Type extends typeof User>(type: Type) => a.aliased(type).c.id.eq(1);
export const classes: a.EntityClass[] = [User, Memo];

const alike = { id: a.integer().primaryKey() };
class Current extends a.model('current', alike) {}
class Archived extends a.model('archived', alike) {}
export const sameShape: typeof Current = Archived;
for (const type of [Current, Archived]) session.add((await session.get(type, 1)) ?? new type());

export const link: ColumnBuilder<URL, never> = a.customType({
  base: a.text(),
  encode: (url: URL) => url.href,
  decode: (href) => new URL(href),
});
export const copyRow = <B>(table: a.Table<string, B>, row: a.RowOfBuilders<B>) => a.update(table).set(row);

export const mergeAll = (users: User[]): Promise<User[]> => Promise.all(users.map(session.merge, session));
