// With the real SDK, exporting to memory.
import { oracle } from '@aludel/dialect-oracle';
import { opentelemetry } from '@aludel/plugin-opentelemetry';
import { createDatabase, integer, model, orm, select, sql, varchar } from '@aludel/preset-orm';
import { context, SpanKind, SpanStatusCode } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import test from 'ava';
import { addNote, bodies, config, engineOf, notes, SERVERS } from '../engine/support.js';
import { startProxy } from '../faults/support/proxy.js';
import { openStandIn, ora, URL } from '../oracle/stand-in.js';
import { testEachDialect } from '../support/dialects.js';

context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());

class Task extends model('tasks', { id: integer().primaryKey(), title: varchar(20).unique() }) {}

class Reader extends MetricReader {
  async onForceFlush() {}
  async onShutdown() {}
}

async function observed(open, { parameters, preset = config(), ...dialectOptions } = {}) {
  const exporter = new InMemorySpanExporter();
  const tracerProvider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
  const reader = new Reader();
  const meterProvider = new MeterProvider({ readers: [reader] });
  const db = await open(
    { presets: [preset], plugins: [opentelemetry({ tracerProvider, meterProvider, parameters })] },
    dialectOptions,
  );
  exporter.reset();
  const spans = () => exporter.getFinishedSpans();
  const pathOf = ({ name, parentSpanContext }) => {
    const parent = spans().find((span) => span.spanContext().spanId === parentSpanContext?.spanId);
    return parent ? `${pathOf(parent)} > ${name}` : name;
  };
  const metric = async (name) =>
    (await reader.collect()).resourceMetrics.scopeMetrics[0].metrics.find(({ descriptor }) => descriptor.name === name)
      ?.dataPoints;
  return { db, spans, paths: () => spans().map(pathOf), metric, tracer: tracerProvider.getTracer('application') };
}

async function systemOf(name, db) {
  if (name !== 'mysql') return name === 'postgres' ? 'postgresql' : name;
  return /mariadb/i.test((await db.execute(sql`select version() as v`)).rows[0].v) ? 'mariadb' : 'mysql';
}

const inSpan = (tracer, name, work) => tracer.startActiveSpan(name, (span) => work().finally(() => span.end()));
const recorded = (spans) =>
  JSON.stringify(spans.map(({ name, attributes, status, events }) => [name, attributes, status, events]));

testEachDialect(
  'a statement has a client span by the database conventions, with no bound value',
  async (t, { name, open }) => {
    const { db, spans } = await observed(open);
    await addNote(db, 'classified');
    await addNote(db, 'classified').catch(() => {});
    await db.execute(sql`select ${'classified'}`);
    const [written, failed, raw] = spans();
    t.like(written, { name: 'INSERT notes', kind: SpanKind.CLIENT, status: { code: SpanStatusCode.UNSET } });
    t.like(written.attributes, {
      'db.system.name': await systemOf(name, db),
      'db.operation.name': 'INSERT',
      'db.collection.name': 'notes',
    });
    t.regex(written.attributes['db.query.text'], /^INSERT INTO/);
    t.truthy(written.attributes['db.namespace']);
    t.like(failed, { status: { code: SpanStatusCode.ERROR }, attributes: { 'error.type': 'UNIQUE_VIOLATION' } });
    t.regex(failed.attributes['db.response.status_code'], /^(23505|1062|SQLITE_CONSTRAINT_UNIQUE)$/);
    t.is(raw.name, 'SELECT');
    t.notRegex(recorded(spans()), /classified/);
  },
);

testEachDialect('bound values are recorded on request', async (t, { open }) => {
  const { db, spans } = await observed(open, { parameters: true });
  await addNote(db, 'shown');
  t.is(spans()[0].attributes['db.query.parameter.0'], 'shown');
});

testEachDialect("a transaction's span holds its statements, under the application's spans", async (t, { open }) => {
  const { db, spans, paths, tracer } = await observed(open);
  await inSpan(tracer, 'request', () =>
    db.transaction(async (tx) => {
      await addNote(tx, 'a');
      await inSpan(tracer, 'step', () => bodies(tx));
    }),
  );
  await db.transaction(() => Promise.reject(new Error('on purpose'))).catch(() => {});
  t.deepEqual(paths(), [
    'request > transaction > BEGIN',
    'request > transaction > INSERT notes',
    'request > step > SELECT notes',
    'request > step',
    'request > transaction > COMMIT',
    'request > transaction',
    'request',
    'transaction > BEGIN',
    'transaction > ROLLBACK',
    'transaction',
  ]);
  const outcomes = spans().flatMap(({ attributes }) => attributes['aludel.transaction.outcome'] ?? []);
  t.deepEqual(outcomes, ['commit', 'rollback']);
});

testEachDialect(
  "a transaction's span ends when its connection is cut",
  async (t, { url, open }) => {
    const proxy = await startProxy(t, url);
    const { db, spans } = await observed(open, { url: proxy.url });
    await t.throwsAsync(db.transaction((tx) => (proxy.cutNext('before'), bodies(tx))));
    await t.throwsAsync(db.transaction(() => proxy.cutNext('after')));
    t.deepEqual(
      spans().flatMap(({ attributes }) => attributes['aludel.transaction.outcome'] ?? []),
      ['rollback', 'unknown'],
    );
  },
  SERVERS,
);

testEachDialect("a flush's span holds its statements and counts its objects", async (t, { open }) => {
  const { db, spans, paths } = await observed(open, { preset: { presets: [orm()], models: [Task] } });
  await db.withSession(async (session) => {
    const [a, b] = ['a', 'b'].map((title) => new Task({ title }));
    session.addAll([a, b]);
    await session.flushPlan();
    await session.flush();
    session.delete(a);
  });
  const flushes = () => spans().filter(({ name }) => name === 'flush');
  t.like(
    flushes().map(({ attributes }) => attributes),
    [{ 'aludel.flush.inserts': 2 }, { 'aludel.flush.deletes': 1 }],
  );
  t.true(paths().includes('flush > INSERT tasks'));
  t.true(paths().includes('transaction > flush > DELETE tasks'));

  await t.throwsAsync(db.withSession((session) => session.add(new Task({ title: 'b' }))));
  t.like(flushes()[2], { status: { code: SpanStatusCode.ERROR }, attributes: { 'error.type': 'UNIQUE_VIOLATION' } });
});

testEachDialect("a stream's span lasts until its last row", async (t, { open }) => {
  const { db, spans } = await observed(open);
  for (const body of 'abc') await addNote(db, body);
  for await (const _ of db.stream(select(notes), { chunkSize: 2 })) t.is(spans().length, 3);
  t.like(spans()[3], { name: 'SELECT notes', attributes: { 'db.response.returned_rows': 3 } });
});

testEachDialect('metrics show the pool and the durations', async (t, { open }) => {
  const { db, metric } = await observed(open, { pool: { max: 1, acquireTimeout: 1000 } });
  const values = async (name) => (await metric(`db.client.connection.${name}`)).map(({ value }) => value);
  await addNote(db, 'a');
  const held = await engineOf(db).reserve();
  const waiting = t.throwsAsync(bodies(db), { code: 'POOL_TIMEOUT' });
  t.deepEqual([await values('count'), await values('max'), await values('pending_requests')], [[1, 0], [1], [1]]);
  await waiting;
  await held.release();
  t.deepEqual([await values('count'), await values('timeouts')], [[0, 1], [1]]);
  const durations = await metric('db.client.operation.duration');
  t.is(durations.find(({ attributes }) => attributes['db.query.summary'] === 'INSERT notes').value.count, 1);
});

testEachDialect('two pools to one database have names of their own', async (t, { open }) => {
  const names = [];
  for (const create of [true, false]) {
    const { db, metric } = await observed(open, { create });
    await bodies(db);
    names.push((await metric('db.client.connection.max'))[0].attributes['db.client.connection.pool.name']);
  }
  t.is(names[1], `${names[0]}#2`);
});

test.serial("Oracle's status is written as Oracle writes it", async (t) => {
  const { server } = openStandIn(t);
  server.answer = (text) => text.startsWith('INSERT') && Promise.reject(ora(1, 'unique constraint (SHOP.U) violated'));
  const { db, spans } = await observed((preset) =>
    createDatabase({ presets: [preset], plugins: [oracle({ url: URL })] }),
  );
  await t.throwsAsync(db.execute(sql`INSERT INTO notes VALUES (1)`), { code: 'UNIQUE_VIOLATION' });
  await db.close();
  t.like(spans()[0].attributes, { 'db.response.status_code': 'ORA-00001' });
});
