// What a dialect writes for itself, and so no other database can record: batches, ALTER, and reading the catalog.
import * as a from '@aludel/preset-core';
import { openOffline } from './render.js';

const cells = {
  count: [a.integer(), 1],
  big: [a.bigint(), 2n],
  ratio: [a.float(), 0.5],
  price: [a.decimal(30, 10), '1.5'],
  done: [a.boolean(), true],
  name: [a.varchar(20), 'a'],
  body: [a.text(), 'b'],
  token: [a.uuid(), '00000000-0000-4000-8000-000000000000'],
  size: [a.enumOf(['s', 'm']), 's'],
  bytes: [a.blob(), new Uint8Array([1])],
  day: [a.date(), '2024-01-31'],
  hour: [a.time(), '12:00:00'],
  at: [a.timestamp(), new Date(0)],
  data: [a.json(), { a: 1 }],
};
const builders = Object.fromEntries(Object.entries(cells).map(([key, [builder]]) => [key, builder]));
const values = Object.values(cells).map(([, value]) => value);
const numbered = a.table('numbered', { id: a.integer().primaryKey(), ...builders });
const drawn = a.table('drawn', { id: a.integer().primaryKey().sequence(a.sequence('drawn_ids')), ...builders });

function batches(table, length) {
  const [id, ...columns] = table.columns;
  const rows = (row) => Array.from({ length }, (_, index) => row(index + 1));
  const returning = [id, table.c.price, table.c.at];
  const { name, big } = table.c;
  return [
    (tx) => tx.insertRows({ table, columns, rows: rows(() => values), returning }),
    (tx) => tx.insertRows({ table, columns: table.columns, rows: rows((key) => [key, ...values]) }),
    (tx) => tx.updateRows({ table, set: columns, where: [id], rows: rows((key) => [...values, key]), returning }),
    (tx) => tx.updateRows({ table, set: [big], where: [id, name], rows: rows((key) => [1n, key, 'a']) }),
    (tx) => tx.deleteRows({ table, where: [id], rows: rows((key) => [key]) }),
    (tx) => tx.deleteRows({ table, where: [id, name], rows: rows((key) => [key, 'a']) }),
  ];
}

function changes(schema) {
  const table = { name: 'things', schema };
  const sequence = { name: 'numbers', schema, start: 5, increment: 2 };
  const from = { name: 'size', type: { name: 'varchar', length: 10 }, nullable: true, default: "'s'" };
  const id = { name: 'id', type: { name: 'integer' }, nullable: false };
  const constraints = [
    { type: 'primaryKey', columns: ['id'] },
    { type: 'unique', name: 'things_size_key', columns: ['size', 'id'] },
    { type: 'check', name: 'things_id_check', condition: '"id" > 0' },
    {
      type: 'foreignKey',
      name: 'things_id_fkey',
      columns: ['id'],
      target: { name: 'others', schema },
      targetColumns: ['id'],
      onDelete: 'cascade',
    },
  ];
  const parts = [{ column: 'size', descending: true }, { column: 'id' }];
  const altered = [
    { type: { name: 'varchar', length: 20 } },
    { nullable: false },
    { default: "'m'" },
    { default: undefined },
  ];
  return [
    ...(schema ? [{ kind: 'createSchema', schema }] : []),
    ...['createSequence', 'alterSequence', 'dropSequence'].map((kind) => ({ kind, sequence })),
    { kind: 'renameTable', table, to: 'items' },
    { kind: 'addColumn', table, column: from },
    { kind: 'addColumn', table, column: { ...from, nullable: false } },
    { kind: 'addColumn', table, column: { ...id, generated: true }, primaryKey: { columns: ['id'] } },
    ...altered.map((change) => ({ kind: 'alterColumn', table, from, to: { ...from, ...change } })),
    { kind: 'alterColumn', table, from: id, to: { ...id, generated: true } },
    { kind: 'renameColumn', table, column: 'size', to: 'width' },
    { kind: 'dropColumn', table, column: 'size' },
    ...constraints.flatMap((constraint) =>
      ['addConstraint', 'dropConstraint'].map((kind) => ({ kind, table, constraint })),
    ),
    { kind: 'createIndex', table, index: { name: 'things_idx', parts } },
    { kind: 'createIndex', table, index: { name: 'things_idx', parts, unique: true, where: '"id" > 0' } },
    { kind: 'dropIndex', table, name: 'things_idx' },
  ];
}

/** The listener answers with no rows, so much of this fails once its SQL is sent. Failing before that is the failure here. */
export async function addOwnStatements(rendering, makeDialect) {
  const { db, kernel, sent } = openOffline(makeDialect());
  const listen = (origin, work) =>
    rendering.attempt(origin, async () => {
      sent.length = 0;
      const failure = await work().then(
        () => undefined,
        (error) => error,
      );
      if (sent.length === 0 && failure) throw failure;
      return sent;
    });
  const engine = kernel.service('engine');
  for (const batch of [numbered, drawn].flatMap((table) => [1, 3, 100].flatMap((length) => batches(table, length)))) {
    const tx = await engine.begin();
    await listen('batched writes', () => batch(tx));
    await tx.rollback();
  }
  await listen('transactions', async () => {
    const tx = await engine.begin({ isolation: 'serializable' });
    await (await tx.beginSavepoint()).rollback();
    await tx.commit();
    await (await engine.begin()).rollback();
  });
  const service = kernel.service('schema');
  const { introspector, ddl } = service;
  for (const schema of [undefined, 'sales']) {
    for (const method of ['defaultSchema', 'hasSchema', 'ignoresCase', 'tableNames', 'tables', 'views', 'sequences']) {
      if (!introspector[method] || (method === 'hasSchema' && !schema)) continue;
      await listen('introspection', () =>
        service.connect(({ connection }) => introspector[method](connection, schema)),
      );
    }
    if (introspector.canonicalSql) {
      const table = { name: 'things', schema };
      await listen('introspection', () =>
        service.connect(({ connection }) => introspector.canonicalSql(connection, table, '1 > 0')),
      );
    }
    await rendering.change('migrations', changes(schema), kernel);
  }
  for (const method of ddl.lock ? ['tryAcquire', 'release'] : []) {
    await listen('the lock of migrations', () =>
      service.connect(({ connection }) => ddl.lock[method](connection, 'name')),
    );
  }
  await db.close();
}
