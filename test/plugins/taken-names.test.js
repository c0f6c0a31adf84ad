// A plugin for 0.1.0 keeps the names that Aludel's own plugins have since come to use.
import { postgres } from '@aludel/dialect-postgres';
import { createDatabase, definePlugin, integer, mapperOf, model, orm } from '@aludel/preset-orm';
import test from 'ava';

const ON_DATABASE = ['connect', 'onConnect', 'onBegin', 'listen'];
const ON_SESSION = ['bulkInsert', 'bulkUpdate', 'upsert', 'getOrCreate'];
const methods = (names) => Object.fromEntries(names.map((name) => [name, () => 'own']));

function assemble(t, ...plugins) {
  // Nothing here connects.
  const db = createDatabase({ presets: [orm()], plugins: [postgres({ database: 'unused' }), ...plugins] });
  t.teardown(() => db.close());
  return db;
}
const onDatabase = (name, order) =>
  definePlugin({ name, ...order, apply: (kernel) => kernel.extend(methods(ON_DATABASE)) });
const onSession = (name, order) =>
  definePlugin({
    name,
    requires: ['session'],
    ...order,
    apply: (kernel) => kernel.service('sessions').extend(methods(ON_SESSION)),
  });

for (const side of ['before', 'after']) {
  test(`the methods of a plugin that comes ${side} ours win`, (t) => {
    const db = assemble(
      t,
      onDatabase('one', { [side]: ['engine', 'postgres'] }),
      onSession('two', { [side]: ['query'] }),
    );
    for (const name of ON_DATABASE) t.is(db[name](), 'own');
    for (const name of ON_SESSION) t.is(db.session()[name](), 'own');
  });
}

test('two plugins still cannot add one name', (t) => {
  for (const adding of [onDatabase, onSession]) {
    t.throws(() => assemble(t, adding('one'), adding('two')), { code: 'PLUGIN_CONFLICT' });
  }
});

test('a plugin finds the option "comment" on the mapper', (t) => {
  class Note extends model('notes', { id: integer().primaryKey() }, { comment: 'Kept for a year' }) {}
  t.is(mapperOf(Note).options.comment, 'Kept for a year');
});
