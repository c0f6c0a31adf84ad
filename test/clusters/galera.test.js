// Three writable nodes. The tests share one cluster, and the last of them kills a node.
import { mysql } from '@aludel/dialect-mysql';
import {
  belongsTo,
  CommitUnknownError,
  ConnectionError,
  createDatabase,
  DeadlockError,
  hasMany,
  integer,
  model,
  orm,
  select,
  sql,
  UniqueViolationError,
  update,
  varchar,
} from '@aludel/preset-orm';
import { conformance } from '@aludel/testkit';
import { addNote, bodies, connect, engineOf, notes, scalar } from '../engine/support.js';
import { balancesAfter, seededTransfers, TASKS, TRANSFERS } from '../faults/support/transfers.js';
import { eventually } from '../faults/support/waiting.js';
import { startGalera, testOnGalera as test } from './galera.js';

let starting;
const cluster = () => (starting ??= startGalera());

async function open(t, models) {
  const { url } = await cluster();
  const db = createDatabase({
    presets: [orm()],
    plugins: [mysql({ url, pool: { max: 24, acquireTimeout: 60_000 } })],
    models,
  });
  t.teardown(() => db.close());
  await db.schema.createAll();
  return db;
}

test('the conformance kit passes, with its cases spread over the nodes', async (t) => {
  const { nodes } = await cluster();
  const cases = [];
  let turn = 0;
  // Row locks hold within a node, so one case keeps to one node.
  await conformance({
    dialect: (options) => mysql({ url: nodes[turn % nodes.length].url, ...options }),
    test: (title, run) => cases.push({ title, run }),
  });
  const failures = [];
  const admins = nodes.map(({ url }) => connect(t, mysql({ url })));
  for (const { title, run } of cases) {
    const admin = admins[++turn % nodes.length];
    // Two cases expect the keys 1 and 2, so their node counts in steps of one while they run.
    const inOnes = /a generated key is not given out twice|a sequence numbers its column/.test(title);
    if (inOnes) await admin.execute(sql`set global wsrep_auto_increment_control = off`);
    await run().catch((error) => failures.push(`${title}: ${error.message}`));
    if (inOnes) await admin.execute(sql`set global wsrep_auto_increment_control = on`);
  }
  t.log(`${cases.length} cases`);
  t.true(cases.length > 100);
  t.deepEqual(failures, []);
});

test('a conflict between nodes fails the later COMMIT, and retry runs it again', async (t) => {
  const { nodes } = await cluster();
  const [one, two] = nodes.map(({ url }) => connect(t, mysql({ url })));
  await one.schema.createAll();
  await addNote(one, 'first');
  const append = (runner, letter) => runner.execute(update(notes).set({ body: sql`concat(body, ${letter})` }));
  const loser = await engineOf(two).begin();
  await append(loser, 'x');
  await append(one, 'a');
  await t.throwsAsync(loser.commit(), { instanceOf: DeadlockError });

  let runs = 0;
  await two.transaction(
    async (tx) => {
      await append(tx, 'c');
      if (++runs === 1) await append(one, 'b');
    },
    { retry: true },
  );
  t.is(runs, 2);
  t.deepEqual(await bodies(one), ['firstabc']);
});

test('generated keys reach the right objects, though each node counts in steps of three', async (t) => {
  class Basket extends model('baskets', {
    id: integer().primaryKey(),
    label: varchar(20),
    eggs: hasMany(() => Egg, { backPopulates: 'basket' }),
  }) {}
  class Egg extends model('eggs', {
    id: integer().primaryKey(),
    label: varchar(20),
    basketId: integer().references(() => Basket.c.id),
    basket: belongsTo(() => Basket, { backPopulates: 'eggs' }),
  }) {}
  const db = await open(t, [Basket, Egg]);
  t.is(await scalar(db, sql`select @@auto_increment_increment`), 3);
  const fill = (task) =>
    db.withSession(
      (session) => {
        const labels = Array.from({ length: 60 }, (_, index) => `${task}-${index}`);
        const baskets = labels.map((label) => new Basket({ label, eggs: [new Egg({ label })] }));
        session.addAll(baskets);
        return baskets;
      },
      { retry: true },
    );
  const baskets = (await Promise.all(Array.from({ length: 24 }, (_, task) => fill(task)))).flat();
  const rowsOf = async (columns) => (await db.execute(select(columns).orderBy(columns[0]))).rows;
  const sorted = (rows) => rows.toSorted(([a], [b]) => a - b);
  t.deepEqual(await rowsOf([Basket.c.id, Basket.c.label]), sorted(baskets.map(({ id, label }) => [id, label])));
  t.deepEqual(
    await rowsOf([Egg.c.id, Egg.c.basketId, Egg.c.label]),
    sorted(baskets.map(({ id, label, eggs }) => [eggs[0].id, id, label])),
  );
  t.is(new Set(baskets.map(({ id }) => id % 3)).size, 3);
});

test('5,000 transfers on all the nodes keep every balance exact while one node is killed', async (t) => {
  class Account extends model('accounts', { id: integer().primaryKey(), balance: integer() }) {}
  class Receipt extends model('receipts', { id: integer().primaryKey(), node: integer() }) {}
  const { nodes } = await cluster();
  const db = await open(t, [Account, Receipt]);
  await db.withSession((session) =>
    session.addAll(balancesAfter([]).map((balance, id) => new Account({ id, balance }))),
  );
  const queue = seededTransfers().map((transfer, index) => ({ ...transfer, id: index + 1 }));
  const expected = balancesAfter(queue);
  const counts = { runs: 0, lost: 0, unknown: 0 };

  const move = async (session, { id, from, to, amount }) => {
    counts.runs++;
    const query = session
      .query(Account)
      .where(Account.c.id.in([from, to]))
      .orderBy(Account.c.id);
    for (const account of await query.forUpdate().all()) account.balance += account.id === to ? amount : -amount;
    session.add(new Receipt({ id, node: sql`@@port` }));
  };
  // The receipt's key refuses a second run of a transfer whose commit was unknown, and had happened.
  const transferOnce = async (transfer) => {
    for (let inDoubt = false; ;) {
      try {
        return await db.withSession((session) => move(session, transfer), { retry: { times: 100, maxDelay: 200 } });
      } catch (error) {
        if (inDoubt && error instanceof UniqueViolationError) return;
        if (!(error instanceof ConnectionError)) throw error;
        inDoubt ||= error instanceof CommitUnknownError;
        counts[error instanceof CommitUnknownError ? 'unknown' : 'lost']++;
      }
    }
  };
  const work = async () => {
    while (queue.length > 0) await transferOnce(queue.pop());
  };
  const killing = eventually(() => queue.length < TRANSFERS / 2, 120_000).then(() => nodes[0].crash());
  await Promise.all([killing, ...Array.from({ length: TASKS }, work)]);

  t.log(JSON.stringify(counts));
  t.true(counts.lost + counts.unknown > 0);
  t.true(counts.runs > TRANSFERS + counts.lost + counts.unknown);
  for (const { url } of nodes.slice(1)) {
    const survivor = connect(t, mysql({ url }));
    t.deepEqual((await survivor.execute(select([Account.c.balance]).orderBy(Account.c.id))).rows.flat(), expected);
    t.deepEqual(
      (await survivor.execute(sql`select count(*) as done, count(distinct node) as nodes from receipts`)).rows,
      [{ done: TRANSFERS, nodes: 3 }],
    );
  }
});
