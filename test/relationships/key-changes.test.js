// A changed key reaches the rows that refer to it, also where no constraint is declared.
import { and, belongsTo, hasMany, integer, manyToMany, model, table, varchar } from '@aludel/preset-orm';
import { testWithSession } from '../session/support.js';

const about = (type, kind) => ({
  on: () => and(type().c.code.eq(Memo.c.code), Memo.c.kind.eq(kind)),
  foreignKey: () => Memo.c.code,
});
const routes = table('routes', { depot: varchar(9).primaryKey(), van: varchar(9).primaryKey() });
class Van extends model('vans', { code: varchar(9).primaryKey() }) {}
class Depot extends model('depots', {
  code: varchar(9).primaryKey(),
  memos: hasMany(
    () => Memo,
    about(() => Depot, 'depot'),
  ),
  vans: manyToMany(() => Van, {
    through: routes,
    on: () => and(Depot.c.code.eq(routes.c.depot), Van.c.code.eq(routes.c.van)),
  }),
}) {}
class Memo extends model('memos', {
  id: integer().primaryKey(),
  kind: varchar(9),
  code: varchar(9).nullable(),
  van: belongsTo(
    () => Van,
    about(() => Van, 'van'),
  ),
}) {}

for (const [Class, codes, route] of [
  [Depot, ['new', 'old'], ['new', 'old']],
  [Van, ['old', 'new'], ['old', 'new']],
]) {
  testWithSession(`the key of a ${Class.name} reaches only the rows that are its own`, [Depot], async (t, c) => {
    await c.save(
      new Depot({ code: 'old', vans: [new Van({ code: 'old' })] }),
      ...['depot', 'van'].map((kind, at) => new Memo({ id: at + 1, kind, code: 'old' })),
    );
    const held = await c.session.get(Memo, 1);
    (await c.session.get(Class, 'old')).code = 'new';
    await c.session.commit();
    t.deepEqual([(await c.rows(Memo, 'code')).flat(), held.code], [codes, codes[0]]);
    t.deepEqual(await c.rows(routes, 'depot', 'van'), [route]);
  });
}
