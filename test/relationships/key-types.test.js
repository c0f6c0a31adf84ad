// The life of a graph, for each type of key.
import {
  belongsTo,
  bigint,
  blob,
  date,
  decimal,
  hasMany,
  integer,
  load,
  manyToMany,
  model,
  remove,
  table,
  timestamp,
  uuid,
  varchar,
} from '@aludel/preset-orm';
import { testWithSession } from '../session/support.js';

// A key, another way to write it, and a second key.
const KEYS = {
  bigint: [bigint, () => 2n ** 62n + 1n, () => 2n ** 62n + 1n, () => 2n ** 62n + 2n],
  uuid: [
    uuid,
    () => 'AAAAAAAA-0000-4000-8000-00000000000B',
    () => 'aaaaaaaa-0000-4000-8000-00000000000b',
    () => 'CCCCCCCC-0000-4000-8000-00000000000B',
  ],
  decimal: [() => decimal(8, 2), () => '1.5', () => '1.50', () => '2'],
  timestamp: [timestamp, () => new Date(1001), () => new Date(1001), () => new Date(1002)],
  date: [date, () => '2020-01-01', () => '2020-01-01', () => '2020-01-02'],
  blob: [() => blob(16), () => Uint8Array.of(0, 255), () => Buffer.from([0, 255]), () => Uint8Array.of(0, 254)],
  text: [() => varchar(9), () => 'a,"b', () => 'a,"b', () => ''],
};

for (const [name, [type, key, sameKey, otherKey]] of Object.entries(KEYS)) {
  const refer = (column) => column.references(() => Parent.c.id, { onUpdate: 'cascade' });
  const links = table('links', {
    parentId: refer(type().primaryKey()),
    childId: integer()
      .primaryKey()
      .references(() => Child.c.id),
  });
  class Parent extends model('parents', {
    id: type().primaryKey(),
    size: integer().default(0),
    children: hasMany(() => Child, { backPopulates: 'parent', orderBy: () => Child.c.id }),
    friends: manyToMany(() => Child, { through: links }),
  }) {}
  class Child extends model('children', {
    id: integer().primaryKey(),
    parentId: refer(type().nullable()),
    parent: belongsTo(() => Parent, { backPopulates: 'children' }),
  }) {}

  const run = async (t, { session, newSession, rows }) => {
    const [first, second] = [new Child({ id: 1 }), new Child({ id: 2, parentId: sameKey() })];
    const parent = new Parent({ id: key(), children: [first], friends: [first] });
    session.addAll([parent, second]);
    await session.commit();
    t.is(await session.get(Parent, sameKey()), parent);
    t.is(second.parent, parent);
    t.deepEqual([...(await load(parent, 'children'))], [first, second]);
    parent.friends.push(first, second);
    await session.commit();

    parent.id = otherKey();
    await session.flush();
    t.is(session.getLocal(Parent, otherKey()), parent);
    t.is(first.parent, parent);
    await session.rollback();
    t.is(session.getLocal(Parent, key()), parent);
    t.is(first.parent, parent);
    t.deepEqual([...parent.children], [first, second]);

    parent.id = otherKey();
    remove(parent.friends, second);
    parent.children.push(new Child({ id: 3 }));
    await session.commit();
    t.deepEqual(await rows(links, 'childId'), [[1]]);
    await session.close();

    const next = newSession();
    const merged = await next.merge(new Parent({ id: otherKey(), size: 5 }));
    t.deepEqual(
      (await next.flushPlan()).map(({ columns }) => columns),
      [['size']],
    );
    t.is((await load(merged, 'children')).length, 3);
    next.delete(merged);
    next.add(new Parent({ id: otherKey(), size: 6 }));
    await next.commit();
    t.deepEqual(await rows(Parent, 'size'), [[6]]);
    t.deepEqual(await rows(Child, 'parentId'), [[null], [null], [null]]);
  };
  testWithSession(
    `a ${name} key is linked, changed, merged and replaced`,
    [Parent],
    run,
    name === 'blob' ? { only: ['sqlite', 'postgres'] } : undefined,
  );
  if (name !== 'text') continue;

  testWithSession('a child that was given its own parent again follows a change of key', [Parent], async (t, c) => {
    const parent = new Parent({ id: 'old', children: [new Child({})] });
    c.session.add(parent);
    await c.session.commit();
    parent.children[0].parent = parent;
    parent.id = 'new';
    await c.session.commit();
    t.deepEqual(await c.rows(Child, 'parentId'), [['new']]);
  });
}
