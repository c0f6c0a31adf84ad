// A follow-up that runs its statement several times can meet one object in several results.
import { belongsTo, definePlugin, integer, model, orm, selectinLoad } from '@aludel/preset-orm';
import { defineEagerLoader } from '@aludel/plugin-relationships/extend';
import { testEachDialect } from '../support/dialects.js';

class Badge extends model('badges', { id: integer().primaryKey() }) {}
class Worker extends model('workers', {
  id: integer().primaryKey(),
  bossId: integer()
    .nullable()
    .references(() => Worker.c.id),
  badgeId: integer()
    .nullable()
    .references(() => Badge.c.id),
  boss: belongsTo(() => Worker),
  badge: belongsTo(() => Badge),
}) {}

const notingLoad = defineEagerLoader('notingLoad', 'noting');

for (const plain of [false, true]) {
  testEachDialect(`a batch has each ${plain ? 'plain' : 'tracked'} object once`, async (t, { open }) => {
    const batches = [];
    const note = async ({ parents }) => void batches.push(parents.map((parent) => parent.key ?? parent.id));
    const noting = definePlugin({
      name: 'noting',
      apply: ({ hooks }) =>
        hooks.load.tap('noting', (plan) => plan.strategy('noting', ({ attribute }) => plan.followUp(attribute, note))),
    });
    const db = await open({ presets: [orm()], plugins: [noting], models: [Worker] });
    // Worker 1 is one level above 5, and two above 6.
    const bosses = [null, null, 1, 2, 1, 3, 4];
    await db.withSession((session) => session.addAll(bosses.map((bossId, at) => new Worker({ id: at + 1, bossId }))));
    const session = db.session();
    t.teardown(() => session.close());
    const option = selectinLoad(Worker.c.boss, { depth: 3 }, notingLoad(Worker.c.badge));
    const query = session.query(Worker).where(Worker.c.id.gt(4)).orderBy(Worker.c.id).options(option);
    const [five, six] = await (plain ? query.plain() : query).all();
    t.deepEqual(batches.flat().toSorted(), [1, 2, 3, 4]);
    t.is(six.boss.boss, five.boss);
  });
}
