// Each load() sees the session as it is at its own turn, whatever was loaded before.
import { assign, hasMany, insert, integer, load, model, varchar } from '@aludel/preset-orm';
import { Address, Line, Order, User } from '../session/models.js';
import { names, testWithSession } from '../session/support.js';

const test = (title, run) =>
  testWithSession(title, [User], async (t, c) => {
    const orders = [new Order({ code: 'o', lines: [new Line({ item: 'x' })] })];
    await c.save(new User({ id: 1, name: 'ed', age: 1, orders }), new User({ id: 2, name: 'al' }));
    const [ed, al] = await c.session.query(User).orderBy(User.c.id).all();
    c.verbs();
    await run(t, { ...c, ed, al });
  });
const emails = (user) => load(user, 'addresses').then((addresses) => names(addresses, 'email'));

test('a load comes after an earlier write, and before a later one', async (t, { session, ed, al }) => {
  const adding = insert(Address).values([1, 2].map((userId) => ({ email: 'new', userId })));
  const [before, , after] = await Promise.all([emails(ed), session.execute(adding), emails(al)]);
  t.deepEqual([before, after], [[], ['new']]);
});

test('loads with only reads between them share a statement', async (t, { session, ed, al, verbs }) => {
  await Promise.all([emails(ed), session.query(User).count(), emails(al)]);
  t.deepEqual(verbs(), ['select', 'select']);
});

for (const loaded of [false, true]) {
  const state = loaded ? 'that is loaded' : 'that is not loaded';

  test(`a collection ${state} is not served inside another task's savepoint`, async (t, { session, ed, al }) => {
    if (loaded) await emails(ed);
    const entered = deferred();
    const outside = entered.promise.then(() => emails(ed));
    const block = session.savepoint(async () => {
      ed.addresses.push(new Address({ email: 'undone' }));
      entered.resolve();
      await emails(al);
      throw new Error('undo');
    });
    await t.throwsAsync(block, { message: 'undo' });
    t.deepEqual(await outside, []);
  });

  test(`a collection ${state} lacks what a delete is about to reach`, async (t, { session, ed }) => {
    const order = await session.query(Order).one();
    if (loaded) await load(ed, 'orders');
    session.delete(order);
    t.deepEqual([...(await load(ed, 'orders'))], []);
  });

  test(`a collection ${state} lacks what an earlier bulk delete takes`, async (t, { session, ed }) => {
    const order = await session.query(Order).one();
    if (loaded) await load(order, 'lines');
    const [, lines] = await Promise.all([
      session.query(Line).delete(),
      load(order, 'lines').then(({ length }) => length),
    ]);
    t.is(lines, 0);
    t.is(order.user, ed);
  });
}

test('a column that was given an expression is loaded as its value', async (t, { ed }) => {
  assign(ed, { age: User.c.age.add(1) });
  t.is(await load(ed, 'age'), 2);
});

test('other changes do not make a loaded value flush', async (t, { ed, verbs }) => {
  const [order] = await load(ed, 'orders');
  verbs();
  order.code = 'p';
  await load(ed, 'orders');
  t.deepEqual(verbs(), []);
});

class Tag extends model('tags', { id: integer().primaryKey(), notes: hasMany(() => Note) }) {}
class Pad extends model('pads', {
  id: integer().primaryKey(),
  notes: hasMany(() => Note, { cascade: ['all', 'delete-orphan'] }),
}) {}
class Note extends model('notes', {
  id: integer().primaryKey(),
  text: varchar(9).default(''),
  padId: integer().references(() => Pad.c.id),
  tagId: integer().references(() => Tag.c.id),
}) {}

testWithSession(
  'a loaded collection lacks the orphan of another',
  [Tag, Pad],
  async (t, { session, save }) => {
    const notes = [new Note(), new Note()];
    await save(new Pad({ id: 1, notes }), new Tag({ id: 1, notes }));
    const [pad, tag] = [await session.get(Pad, 1), await session.get(Tag, 1)];
    await Promise.all([load(pad, 'notes'), load(tag, 'notes')]);
    pad.notes.pop();
    t.is((await load(tag, 'notes')).length, 1);
    pad.notes.pop().text = 'changed';
    t.is((await load(tag, 'notes')).length, 0);
  },
  { only: ['sqlite'] },
);

function deferred() {
  let resolve;
  return { promise: new Promise((settle) => (resolve = settle)), resolve };
}
