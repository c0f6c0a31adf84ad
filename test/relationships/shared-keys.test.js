// Several relationships over one foreign key, and foreign keys that share a column.
import { belongsTo, hasMany, hasOne, integer, load, model, varchar } from '@aludel/preset-orm';
import { names, testWithSession } from '../session/support.js';

class Blog extends model('blogs', {
  id: integer().primaryKey(),
  posts: hasMany(() => Post, { cascade: ['all', 'delete-orphan'], orderBy: () => Post.c.id }),
  latest: hasOne(() => Post, { orderBy: () => Post.c.id.desc() }),
}) {}
class Post extends model('posts', {
  id: integer().primaryKey(),
  name: varchar(20),
  blogId: integer().references(() => Blog.c.id),
}) {}

testWithSession('a hasOne beside a hasMany takes no member from it', [Blog], async (t, { session, save, rows }) => {
  await save(new Blog({ id: 1 }));
  await save(new Post({ name: 'a', blogId: 1 }), new Post({ name: 'b', blogId: 1 }));
  (await session.get(Blog, 1)).posts.push(new Post({ name: 'c' }));
  await session.commit();
  t.deepEqual(await rows(Post, 'name'), [['a'], ['b'], ['c']]);
  t.deepEqual(names(new Blog({ posts: [new Post({ name: 'x' }), new Post({ name: 'y' })] }).posts), ['x', 'y']);
});

class Tenant extends model('tenants', { id: integer().primaryKey(), name: varchar(20) }) {}
const tenancy = () => ({
  tenantId: integer()
    .primaryKey()
    .references(() => Tenant.c.id),
  id: integer().primaryKey(),
  tenant: belongsTo(() => Tenant),
});
class Project extends model('projects', { ...tenancy(), tasks: hasMany(() => Task, { backPopulates: 'project' }) }) {}
class Person extends model('people', tenancy()) {}
class Task extends model(
  'tasks',
  {
    ...tenancy(),
    projectId: integer().nullable(),
    personId: integer().nullable(),
    project: belongsTo(() => Project, { backPopulates: 'tasks' }),
    person: belongsTo(() => Person),
  },
  {
    foreignKeys: [
      { columns: ['tenantId', 'projectId'], references: () => [Project.c.tenantId, Project.c.id] },
      { columns: ['tenantId', 'personId'], references: () => [Person.c.tenantId, Person.c.id] },
    ],
  },
) {}
const test = (title, run) => testWithSession(title, [Task], run);

test('keys that share a generated column are all written', async (t, { session, rows }) => {
  const tenant = new Tenant({ name: 't' });
  const [project, person] = [new Project({ id: 2, tenant }), new Person({ id: 3, tenant })];
  session.add(new Task({ id: 4, project, person, tenant }));
  await session.commit();
  t.deepEqual(await rows(Task, 'tenantId', 'projectId', 'personId'), [[tenant.id, 2, 3]]);
});

test('a link to a new parent survives the filling of a shared column', async (t, { session, rows }) => {
  const tenant = new Tenant({ id: 1, name: 't' });
  const project = new Project({ id: 2 });
  const task = new Task({ id: 4, project });
  task.tenant = tenant;
  project.tenant = tenant;
  t.is(task.project, project);
  session.add(task);
  await session.commit();
  t.deepEqual(await rows(Task, 'tenantId', 'projectId'), [[1, 2]]);
});

test('clearing one key leaves the shared column to the other', async (t, { session, save, rows }) => {
  const tenant = new Tenant({ id: 1, name: 't' });
  await save(new Task({ id: 4, project: new Project({ id: 2, tenant }), person: new Person({ id: 3, tenant }) }));
  session.delete(await session.get(Project, { tenantId: 1, id: 2 }));
  await session.commit();
  t.deepEqual(await rows(Task, 'tenantId', 'projectId', 'personId'), [[1, null, 3]]);
  t.is((await load(await session.get(Task, { tenantId: 1, id: 4 }), 'person')).id, 3);
});

test('a graph with shared columns is saved again after a rollback', async (t, { session, rows }) => {
  const tenant = new Tenant({ name: 't' });
  const task = new Task({ id: 4, project: new Project({ id: 2, tenant }), person: new Person({ id: 3, tenant }) });
  session.add(task);
  await session.flush();
  await session.rollback();
  session.add(new Tenant({ name: 'other' }));
  await session.flush();
  session.add(task);
  await session.commit();
  t.deepEqual(await rows(Task, 'tenantId', 'projectId', 'personId'), [[tenant.id, 2, 3]]);
});

testWithSession('a new child follows a parent whose key is set later', [Blog], async (t, { session, rows }) => {
  const post = new Post({ name: 'a' });
  const blog = new Blog({ posts: [post] });
  post.blogId = 7;
  blog.id = 7;
  session.addAll([blog, post]);
  await session.commit();
  t.deepEqual(await rows(Post, 'blogId'), [[7]]);
  t.deepEqual(names(blog.posts), ['a']);
});

testWithSession('the latest of several rows is loaded again when one joins by its key', [Blog], async (t, c) => {
  await c.save(new Blog({ id: 1, posts: [new Post({ name: 'a' })] }));
  const blog = await c.session.get(Blog, 1);
  t.is((await load(blog, 'latest')).name, 'a');
  c.session.add(new Post({ name: 'b', blogId: 1 }));
  t.is((await load(blog, 'latest')).name, 'b');
});

class Site extends model('sites', { tenant: integer().primaryKey(), id: integer().primaryKey() }) {}
const toSite = (key) => belongsTo(() => Site, { foreignKey: () => [Trip.c.tenant, Trip.c[key]] });
class Trip extends model('trips', {
  id: integer().primaryKey(),
  tenant: integer().nullable(),
  fromId: integer().nullable(),
  toId: integer().nullable(),
  from: toSite('fromId'),
  to: toSite('toId'),
}) {}

// What is done to a trip of tenant 7 from site 1 to site 2, and its row afterwards. Without one, it is refused.
const CHANGES = {
  'clearing one key': [(trip) => (trip.from = null), [7, null, 2]],
  'moving one key to another tenant': [(trip, [first]) => (trip.from = first)],
  'moving both keys': [(trip, [first, second]) => Object.assign(trip, { from: second, to: first }), [8, 2, 1]],
  'moving one key and clearing the other': [(trip, [from]) => Object.assign(trip, { from, to: null }), [8, 1, null]],
  'moving one key and the tenant': [(trip, [from]) => Object.assign(trip, { from, tenant: 8 }), [8, 1, 2]],
};
for (const [title, [change, row]] of Object.entries(CHANGES)) {
  testWithSession(`${title} ${row ? 'is written' : 'is refused'}, loaded or expired`, [Trip], async (t, c) => {
    await c.save(...[7, 8].flatMap((tenant) => [1, 2].map((id) => new Site({ tenant, id }))));
    for (const id of [1, 2]) {
      await c.save(new Trip({ id, tenant: 7, fromId: 1, toId: 2 }));
      const work = c.db.withSession(async (session) => {
        const sites = await session.query(Site).where({ tenant: 8 }).orderBy(Site.c.id).all();
        const trip = await session.get(Trip, id);
        if (id === 2) session.expire(trip);
        change(trip, sites);
      });
      await (row ? work : t.throwsAsync(work, { code: 'SHARED_KEY_CONFLICT' }));
    }
    t.deepEqual(await c.rows(Trip, 'tenant', 'fromId', 'toId'), Array(2).fill(row ?? [7, 1, 2]));
  });
}

test('parents whose generated tenants differ are refused', async (t, { session, rows }) => {
  const [first, second] = ['a', 'b'].map((name) => new Tenant({ name }));
  const [project, person] = [new Project({ id: 1, tenant: first }), new Person({ id: 1, tenant: second })];
  session.addAll([new Task({ id: 1, project, person }), new Project({ id: 1, tenant: second })]);
  await t.throwsAsync(session.commit(), { code: 'SHARED_KEY_CONFLICT' });
  t.deepEqual(await rows(Task, 'id'), []);
});
