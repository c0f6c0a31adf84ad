// A second database stands for a replica that lags.
import { replicas } from '@aludel/plugin-replicas';
import { createDatabase, hasMany, integer, model, orm } from '@aludel/preset-orm';
import { testEachDialect } from '../support/dialects.js';
import { servers } from '../support/servers.js';

class Box extends model('boxes', { id: integer().primaryKey(), items: hasMany(() => Item, { cascade: ['all'] }) }) {}
class Item extends model('items', { id: integer().primaryKey(), boxId: integer().references(() => Box.c.id) }) {}

testEachDialect(
  'a flush reads from the primary what it is to delete',
  async (t, { name, open }) => {
    const { dialect, url, drop } = await servers.find((server) => server.name === name).createScratch();
    t.teardown(drop);
    const replica = createDatabase({ presets: [orm()], plugins: [dialect({ url })], models: [Box] });
    await replica.schema.createAll();
    const db = await open({ presets: [orm()], plugins: [replicas({ urls: [url] })], models: [Box] });
    const fill = (items) => (session) => session.addAll([new Box({ id: 1, items }), new Box({ id: 2 })]);
    await replica.withSession(fill([]));
    await replica.close();
    await db.withSession(fill([new Item({ id: 1 })]));
    const left = await db.withSession(async (session) => {
      session.delete(await session.get(Box, 1));
      return session.query(Item).count();
    });
    t.is(left, 0);
  },
  { only: ['postgres'] },
);

testEachDialect(
  'merge, getOrCreate and a beforeFlush listener read from the primary',
  async (t, { name, open }) => {
    const { dialect, url, drop } = await servers.find((server) => server.name === name).createScratch();
    t.teardown(drop);
    const replica = createDatabase({ presets: [orm()], plugins: [dialect({ url })], models: [Box] });
    await replica.schema.createAll();
    const db = await open({ presets: [orm()], plugins: [replicas({ urls: [url] })], models: [Box] });
    const fill = (boxId) => (session) =>
      session.addAll([new Box({ id: 1 }), new Box({ id: 2 }), new Item({ id: 1, boxId })]);
    await replica.withSession(fill(1));
    await replica.close();
    await db.withSession(fill(2));
    const boxOfItem = (session) => session.query(Item.c.boxId).one();
    t.is(await db.withSession(boxOfItem), 1);

    t.is((await db.withSession((session) => session.getOrCreate(Item, { id: 1 }))).boxId, 2);
    let seen;
    await db.withSession((session) => {
      session.on('beforeFlush', async () => (seen = await boxOfItem(session)));
      session.add(new Box({ id: 3 }));
    });
    t.is(seen, 2);
    await db.withSession((session) => session.merge(new Item({ id: 1, boxId: 1 })));
    t.is(await db.withSession(boxOfItem, { isolation: 'read committed' }), 1);
  },
  { only: ['postgres'] },
);
