import { aliased, caseWhen, computed, inherit, integer, model, orm, varchar } from '@aludel/preset-orm';
import { testEachDialect } from '../support/dialects.js';

class Account extends model(
  'accounts',
  {
    id: integer().primaryKey(),
    level: integer(),
    kind: computed(varchar(10), () =>
      caseWhen(
        [
          [Account.c.level.gte(9), 'owner'],
          [Account.c.level.gte(5), 'admin'],
        ],
        'member',
      ),
    ),
  },
  { discriminator: 'kind', identity: 'member' },
) {}
class Admin extends inherit(Account, { pager: integer().nullable() }, { identity: 'admin' }) {}
class Owner extends inherit(Admin, { shares: integer() }, { identity: 'owner', table: 'owners' }) {}

testEachDialect('an expression tells the class of a row, and a flush must agree with it', async (t, { open }) => {
  const db = await open({ presets: [orm()], models: [Account, Admin, Owner] });
  await db.withSession((session) =>
    session.addAll([new Account({ level: 1 }), new Admin({ level: 5, pager: 7 }), new Owner({ level: 9, shares: 3 })]),
  );
  const classes = (entity, work = (query) => query) =>
    db.withSession(async (session) =>
      (await work(session.query(entity).orderBy(entity.c.level)).all()).map((one) => one.constructor),
    );
  t.deepEqual(await classes(Account), [Account, Admin, Owner]);
  t.deepEqual(await classes(Admin), [Admin, Owner]);
  t.deepEqual(await classes(aliased(Admin), (query) => query.limit(1)), [Admin]);
  t.deepEqual(await classes(Owner), [Owner]);
  t.deepEqual(await classes(Account, (query) => query.where({ kind: 'admin' })), [Admin]);
  t.is(await db.withSession((session) => session.query(Admin).update({ pager: 1 })), 2);

  const wrong = [
    (session) => session.add(new Admin({ level: 1 })),
    async (session) => void ((await session.query(Account).where({ level: 1 }).one()).level = 9),
  ];
  for (const work of wrong)
    await t.throwsAsync(db.withSession(work), { code: 'INVALID_VALUE', message: /Account.kind/ });
  await t.throwsAsync(
    db.withSession((session) => session.bulkInsert(Admin, [{ level: 5 }])),
    { code: 'UNSUPPORTED' },
  );
  t.deepEqual(await classes(Account), [Account, Admin, Owner]);
});
