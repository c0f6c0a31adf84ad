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
