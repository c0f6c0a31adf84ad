// What refreshes an object must not cost it a change, or its guard against those of others.
import { belongsTo, hasMany, integer, load, loadOnly, model, update, varchar } from '@aludel/preset-orm';
import { Address, Group, memberships, User } from './models.js';
import { testWithSession } from './support.js';

class Shelf extends model('shelves', { id: integer().primaryKey(), docs: hasMany(() => Doc) }) {}
class Cover extends model('covers', { id: integer().primaryKey() }) {}
class Doc extends model(
  'docs',
  {
    id: integer().primaryKey(),
    title: varchar(20),
    revision: integer(),
    shelfId: integer()
      .nullable()
      .references(() => Shelf.c.id),
    coverId: integer()
      .nullable()
      .references(() => Cover.c.id),
    cover: belongsTo(() => Cover, { cascade: ['all'] }),
  },
  { version: 'revision' },
) {}

const REFRESHES = {
  'a query without autoflush': (session) => session.noAutoflush(() => session.query(Doc).all()),
  'the deletion of its parent': (session, shelf) => session.delete(shelf),
  'the replacement of its collection': (_, shelf, doc) => (shelf.docs = [doc]),
};
for (const [title, refresh] of Object.entries(REFRESHES)) {
  testWithSession(`a changed object keeps its version through ${title}`, [Shelf], async (t, { session, db }) => {
    const doc = new Doc({ id: 1, title: 'first' });
    const shelf = new Shelf({ docs: [doc] });
    session.add(shelf);
    await session.commit();
    await db.withSession(async (other) => void ((await other.get(Doc, 1)).title = 'theirs'));
    doc.title += ', mine';
    await refresh(session, shelf, doc);
    await t.throwsAsync(session.commit(), { name: 'StaleDataError' });
  });
}

class Note extends model(
  'notes',
  { id: integer().primaryKey(), title: varchar(20), body: varchar(40), revision: integer() },
  { version: 'revision' },
) {}

/** A note of the session, whose body another session has since changed. */
async function overtaken({ session, db, save }, { stale }) {
  await save(new Note({ id: 1, title: 'title', body: 'first' }));
  const note = await session.get(Note, 1);
  if (stale) await session.commit();
  await db.withSession(async (other) => void ((await other.get(Note, 1)).body += ', theirs'));
  return note;
}

testWithSession('a refresh of some columns keeps the version of the others', [Note], async (t, c) => {
  const note = await overtaken(c, { stale: false });
  await c.session.refresh(note, ['title']);
  t.deepEqual([note.body, note.revision], ['first', 1]);
  note.body += ', mine';
  await t.throwsAsync(c.session.commit(), { name: 'StaleDataError' });
});

for (const [title, stale, forUpdate] of [
  ['after a commit', true, false],
  ['with a lock', false, true],
  ['with a lock after a commit', true, true],
]) {
  testWithSession(`a refresh of some columns ${title} brings the others with the version`, [Note], async (t, c) => {
    const note = await overtaken(c, { stale });
    await c.session.refresh(note, ['title'], { forUpdate });
    note.body += ', mine';
    await c.session.commit();
    t.deepEqual(await c.rows(Note, 'body', 'revision'), [['first, theirs, mine', 3]]);
  });

  testWithSession(`a refresh of some columns ${title} keeps an unflushed change guarded`, [Note], async (t, c) => {
    const note = await overtaken(c, { stale });
    note.body += ', mine';
    await c.session.noAutoflush(() => c.session.refresh(note, ['title'], { forUpdate }));
    t.is(note.body, 'first, mine');
    await t.throwsAsync(c.session.commit(), { name: 'StaleDataError' });
  });
}

for (const [title, stale, narrow] of [
  ['after a commit', true, (query) => query],
  ['with a lock', false, (query) => query.forUpdate()],
  ['with populateExisting()', false, (query) => query.populateExisting()],
]) {
  testWithSession(`a query of some columns ${title} keeps the version of the others`, [Note], async (t, c) => {
    const note = await overtaken(c, { stale });
    await narrow(c.session.query(Note).options(loadOnly(Note.c.title))).all();
    t.deepEqual([note.body, note.revision], ['first', 1]);
    note.body += ', mine';
    await t.throwsAsync(c.session.commit(), { name: 'StaleDataError' });
    t.deepEqual(await c.rows(Note, 'body'), [['first, theirs']]);
  });
}

class Frame extends model('frames', {
  id: integer().primaryKey(),
  coverId: integer().references(() => Cover.c.id),
  cover: belongsTo(() => Cover, { cascade: ['all'] }),
}) {}
testWithSession('a delete cascades to the present target of a stale key', [Frame], async (t, c) => {
  const frame = new Frame({ cover: new Cover({ id: 1 }) });
  c.session.addAll([frame, new Cover({ id: 2 })]);
  await c.session.commit();
  await c.db.execute(update(Frame.table).set({ coverId: 2 }));
  c.session.delete(frame);
  await c.session.commit();
  t.deepEqual(await c.rows(Cover, 'id'), [[1]]);
});

const READS = {
  'a locking query': (session) => session.query(User).forUpdate().all(),
  'a locking get': (session) => session.query(User).forUpdate().get(1),
  populateExisting: (session) => session.query(User).populateExisting().all(),
  'a bulk update of another column': (session) => session.query(User).where({ id: 1 }).update({ age: 3 }),
  'a refresh of another column': (session, ed) => session.refresh(ed, ['name']),
};
for (const [title, read] of Object.entries(READS)) {
  testWithSession(`an edit in place survives ${title}, as an assignment does`, [User], async (t, c) => {
    await c.save(new User({ id: 1, name: 'ed', settings: [1] }));
    const ed = await c.session.get(User, 1);
    ed.settings.push(2);
    await read(c.session, ed);
    await c.session.commit();
    t.deepEqual(await c.rows(User, 'settings'), [[[1, 2]]]);
  });
}

testWithSession('unshift on a stale collection adds its argument alone', [User], async (t, c) => {
  const ed = new User({ id: 1, name: 'ed', groups: [new Group({ id: 1, name: 'admins' })] });
  c.session.add(ed);
  await c.session.commit();
  await c.db.withSession(async (other) => void (await load(await other.get(User, 1), 'groups')).pop());
  ed.groups.unshift(new Group({ id: 2, name: 'readers' }));
  await c.session.commit();
  t.deepEqual(await c.rows(memberships, 'groupId'), [[2]]);
});

testWithSession('a stale child that has moved is not taken from its new parent', [User], async (t, c) => {
  const ed = new User({ id: 1, name: 'ed', addresses: [new Address({ email: 'a' })] });
  c.session.addAll([ed, new User({ id: 2, name: 'al' })]);
  await c.session.commit();
  await c.db.execute(update(Address.table).set({ userId: 2 }));
  ed.addresses = [];
  await c.session.commit();
  t.deepEqual(await c.rows(Address, 'userId'), [[2]]);
});
