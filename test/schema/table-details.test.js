// Details of tables that a model declares.
import { insert, integer, json, model, sql, table, text, update, varchar } from '@aludel/preset-orm';
import test from 'ava';
import { testEachDialect } from '../support/dialects.js';
import { createSite } from './catalog.js';

const POSTGRES = { only: ['postgres'] };
const SERVERS = { only: ['postgres', 'mysql'] };
const id = () => integer().primaryKey();

testEachDialect('a computed column is read back by a flush, and never written', async (t, context) => {
  class Box extends model('boxes', {
    id: id(),
    width: integer(),
    area: integer().computed(() => Box.c.width.mul(Box.c.width)),
  }) {}
  const site = await createSite(t, context);
  const db = await site.withConfig({ models: [Box] });
  await db.schema.createAll();
  t.deepEqual((await db.migrations.check()).drift, []);
  const boxes = [2, 3, 4].map((width) => new Box({ width }));
  const areas = () => boxes.map(({ area }) => area);
  await db.withSession(async (session) => {
    session.addAll(boxes);
    await session.flush();
    t.deepEqual(areas(), [4, 9, 16]);
    for (const box of boxes) box.width += 10;
    await session.flush();
    t.deepEqual(areas(), [144, 169, 196]);
    t.throws(() => (boxes[0].area = 1), { code: 'READ_ONLY' });
  });
  await db.withSession(async (session) => {
    const box = new Box({ width: 1 });
    session.add(box);
    await session.query(Box).where(Box.c.width.eq(1)).update({ width: 6 });
    t.is(box.area, 36);
    await session.rollback();
    box.width = 7;
    session.add(box);
    await session.flush();
    t.is(box.area, 49);
  });
  boxes[0].width = 5;
  const merged = await db.withSession((session) => session.merge(boxes[0]));
  t.is(merged.area, 25);
  t.throws(() => new Box({ width: 1, area: 1 }), { code: 'READ_ONLY' });
  t.throws(() => insert(Box.table).values({ width: 1, area: 1 }), { code: 'READ_ONLY' });
  t.throws(() => update(Box.table).set({ area: 1 }), { code: 'READ_ONLY' });
  t.true((await db.schema.reflect()).boxes.c.area.computed.stored);
});

testEachDialect('a computed column follows its expression and the columns that it reads', async (t, context) => {
  const site = await createSite(t, context);
  const boxes = (width, area, key = 'width') => [
    table('boxes', { id: id(), [key]: width, ...(area && { area: area.index() }) }),
  ];
  const times = (factor, key = 'width') => integer().computed((c) => c[key].mul(factor));
  await site.migrate(boxes(integer()));
  await site.rows('insert into boxes (width) values (3)');
  await site.migrate(boxes(integer(), times(2)));
  t.deepEqual(await site.rows('select area from boxes'), [[6]]);
  await site.migrate(boxes(integer(), times(5)));
  await site.migrate(boxes(integer().nullable(), times(5, 'side'), 'side'), { renames: { 'boxes.width': 'side' } });
  t.deepEqual(await site.rows('select area from boxes'), [[15]]);
  await t.throwsAsync(site.rows('insert into boxes (side) values (null)'));

  const plain = boxes(integer().nullable(), integer(), 'side');
  t.deepEqual(await site.drift(plain), []);
  await site.migrate(plain, { undeclaredDetails: 'drop' });
  await site.rows('update boxes set side = 100');
  t.deepEqual(await site.rows('select area from boxes'), [[15]]);
  await t.throwsAsync(site.migrate(boxes(integer().nullable(), times(2, 'side'), 'side')), {
    code: 'DATA_LOSS_REFUSED',
  });
});

testEachDialect(
  'a computed column can be virtual, and can hold JSON',
  async (t, context) => {
    const site = await createSite(t, context);
    const notes = (stored) => [
      table('notes', { id: id(), n: integer(), doc: json().computed((c) => sql`json_array(${c.n})`, { stored }) }),
    ];
    await site.migrate(notes(false));
    t.not((await site.drift(notes(true))).length, 0);
  },
  { only: ['sqlite', 'mysql'] },
);

testEachDialect(
  'comments are set, changed, kept and removed',
  async (t, context) => {
    const site = await createSite(t, context);
    const notes = (comment, length = 5) => [
      table(
        'notes',
        { id: id(), body: comment === undefined ? varchar(length) : varchar(length).comment(comment) },
        { comment },
      ),
    ];
    const count = (text, word) => text.split(word).length - 1;
    t.is(count((await site.migrate(notes('first'))).text, 'first'), 2);
    const { text, changes } = await site.migrate(notes("it's \\ second"));
    t.is(count(text, 'second'), 2);
    t.is(changes.length, 2);
    t.is(count((await site.migrate(notes(undefined, 9))).text, 'second'), 2);
    t.is((await site.drift(notes(undefined, 9), { undeclaredDetails: 'drop' })).length, 2);
    t.is(count((await site.migrate(notes('', 9))).text, 'second'), 0);
  },
  SERVERS,
);

testEachDialect(
  'a primary key is named, and renamed in place',
  async (t, context) => {
    const site = await createSite(t, context);
    const notes = (name) => [table('notes', { id: integer().primaryKey({ name }) })];
    await site.migrate(notes('pk_notes'));
    const { changes, db } = await site.migrate(notes('notes %s "key"'));
    t.deepEqual(changes, ['rename primary key notes']);
    t.is((await db.schema.reflect()).notes.primaryKeyOptions.name, 'notes %s "key"');
    t.deepEqual(await site.drift(notes(undefined)), []);
  },
  { only: ['sqlite', 'postgres'] },
);

testEachDialect(
  'each detail of an index or a key is created, and a change of it is noticed',
  async (t, context) => {
    const site = await createSite(t, context);
    const columns = { id: id(), a: text().nullable(), b: integer().nullable().named('b_b'), c: integer().nullable() };
    const index = (options) => ({ indexes: [{ name: 'found', columns: ['a'], ...options }] });
    const stages = [
      [index({ columns: [{ column: 'a', operatorClass: 'text_pattern_ops' }] }), /\(a text_pattern_ops\)/],
      [index({ columns: [{ column: 'a', operatorClass: 'text_ops', collation: 'C' }] }), /\(a COLLATE "C"\)/],
      [index({ columns: (c) => [c.b.desc().nullsLast(), c.c.asc().nullsLast()] }), /\(b_b DESC NULLS LAST, c\)/],
      [
        index({ include: ['b'], with: { fillfactor: 70, deduplicate_items: false } }),
        /INCLUDE \(b_b\) WITH \(fillfactor='70'/,
      ],
      [index({ include: [], with: {}, unique: true, nullsNotDistinct: true }), /\(a\) NULLS NOT DISTINCT f/],
      [index({ using: 'hash' }), /USING hash \(a\)/],
      [
        index({ using: 'brin', columns: [{ column: 'c', operatorClass: 'int4_bloom_ops (n_distinct_per_range=5)' }] }),
        /range='5'/,
      ],
      [index(), /USING btree \(a\)/],
      [
        { unique: [{ columns: ['b'], deferrable: 'deferred', include: ['c'] }] },
        /UNIQUE \(b_b\) INCLUDE \(c\) DEFERRABLE INITIALLY DEFERRED/,
      ],
      [
        { unique: [{ columns: ['b'], nullsNotDistinct: true }] },
        /UNIQUE NULLS NOT DISTINCT \(b_b\) INCLUDE \(c\) DEFERRABLE/,
      ],
      [
        {
          exclusions: [
            {
              using: 'gist',
              columns: (c) => [{ column: sql`int4range(${c.b}, ${c.c})`, operator: '&&' }],
              where: (c) => c.a.isNull(),
              deferrable: 'immediate',
            },
          ],
        },
        /things_b_b_c_excl EXCLUDE USING gist \(int4range\(b_b, c\) WITH &&\) WHERE \(\(a IS NULL\)\) DEFERRABLE/,
      ],
      [
        { exclusions: [{ name: 'apart', columns: [{ column: 'c', operator: '=' }] }] },
        /^(?![^]*int4range)[^]*\(c WITH =\)/,
      ],
      [
        { foreignKeys: [{ columns: ['b'], references: ['things.id'], onDelete: 'set null', onDeleteColumns: ['b'] }] },
        /SET NULL \(b_b\)/,
      ],
    ];
    for (const [options, expected] of stages)
      t.regex((await site.migrate([table('things', columns, options)])).text, expected);
  },
  POSTGRES,
);

testEachDialect(
  'the numbering and the storage of a column change in place',
  async (t, context) => {
    const site = await createSite(t, context);
    const things = (key, body) => [
      table('things', { id: id().dialects({ postgres: key }), body: text().dialects({ postgres: body }) }),
    ];
    await site.migrate(things({ start: 10, increment: 1 }, {}));
    const { text: after } = await site.migrate(
      things({ always: true, increment: 5, cycle: true }, { storage: 'main', statistics: 7 }),
    );
    t.regex(after, /things_id_seq 10 5 1 2147483647 1 t/);
    t.regex(after, /things body text t +m +7/);
    await t.throwsAsync(site.rows("insert into things values (1, '')"), { message: /non-DEFAULT/ });
  },
  POSTGRES,
);

testEachDialect(
  'an index is added and taken back concurrently, and a failure leaves none',
  async (t, context) => {
    const site = await createSite(t, context);
    const things = (...indexes) => [table('things', { id: id(), n: integer() }, { indexes })];
    const first = { name: 'by_n', columns: ['n'], concurrently: true };
    t.notRegex((await site.migrate(things(first))).source, /concurrently|transaction/);
    await site.rows('insert into things (n) values (1), (1)');
    const second = { name: 'by_both', columns: ['n', 'id'], concurrently: true };
    const { db, source } = await site.migrate(things(first, second));
    t.regex(source, /transaction: false[^]*dropIndex\('things', 'by_both', \{ concurrently: true \}\)/);
    t.regex(
      await db.migrations.sql(),
      context.name === 'postgres' ? /CREATE INDEX CONCURRENTLY "by_both"/ : /LOCK = NONE/,
    );
    const before = await site.catalog();
    const unique = { name: 'once', columns: ['n'], unique: true, concurrently: true };
    await t.throwsAsync(site.migrate(things(first, second, unique)), { message: /Nothing of it was applied/ });
    t.deepEqual(await site.catalog(), before);
  },
  SERVERS,
);

testEachDialect(
  'a prefix length is created, and a change of it is noticed',
  async (t, context) => {
    const site = await createSite(t, context);
    const notes = (length) => [
      table('notes', { id: id(), body: text() }, { indexes: [{ columns: [{ column: 'body', length }] }] }),
    ];
    await site.migrate(notes(10));
    t.regex((await site.migrate(notes(20))).text, /\(`body`\(20\)\)/);
  },
  { only: ['mysql'] },
);

testEachDialect('what a database lacks is refused by name', async (t, context) => {
  const site = await createSite(t, context);
  const index = (options) => ({ indexes: [{ columns: ['a'], ...options }] });
  const term = (details) => index({ columns: [{ column: 'a', ...details }] });
  const others = ['sqlite', 'mysql'];
  const cases = [
    [['sqlite'], /comments/, { comment: 'none' }],
    [['mysql'], /named primary keys/, { primaryKeyOptions: { name: 'pk' } }],
    [['sqlite', 'postgres'], /prefix lengths/, term({ length: 2 })],
    [others, /operator classes/, term({ operatorClass: 'text_ops' })],
    [others, /index method "gin"/, index({ using: 'gin' })],
    [others, /included columns/, index({ include: ['id'] })],
    [others, /storage parameters/, index({ with: { fillfactor: 70 } })],
    [others, /nullsNotDistinct/, { unique: [{ columns: ['a'], nullsNotDistinct: true }] }],
    [others, /null order/, index({ columns: (c) => [c.a.asc().nullsLast()] })],
    [others, /deferrable keys/, { unique: [{ columns: ['a'], deferrable: 'deferred' }] }],
    [others, /exclusion constraints/, { exclusions: [{ columns: [{ column: 'a', operator: '=' }] }] }],
    [
      others,
      /onDeleteColumns/,
      { foreignKeys: [{ columns: ['b'], references: ['x.id'], onDelete: 'set null', onDeleteColumns: ['b'] }] },
    ],
  ];
  for (const [, message, options] of cases.filter(([names]) => names.includes(context.name))) {
    const tables = [table('x', { id: id(), a: varchar(9), b: integer().nullable() }, options)];
    await t.throwsAsync(site.bare.schema.createAll({ tables }), { code: 'UNSUPPORTED', message });
  }
  t.deepEqual(await site.catalog(), []);
  const unknown = table('x', { id: id().dialects({ [context.name]: { colour: 'red' } }) });
  await t.throwsAsync(site.bare.schema.createAll({ tables: [unknown] }), { code: 'INVALID_OPTION', message: /colour/ });
});

test('a wrong detail is refused where it is declared', (t) => {
  const declare = (options) => () => table('x', { a: integer() }, options);
  for (const [wrong, message] of [
    [() => integer().computed('a + 1'), /takes an expression/],
    [
      () =>
        integer()
          .default(1)
          .computed(sql`1`),
      /no default/,
    ],
    [
      () =>
        integer()
          .computed(sql`1`)
          .serverDefault(1),
      /no default/,
    ],
    [() => integer().comment(), /must be a string/],
    [() => integer().unique({ deferrable: true }), /deferrable/],
    [() => integer().references('y.id', { onDeleteColumns: ['a'] }), /needs onDelete/],
    [declare({ primaryKeyOptions: { name: 'pk' } }), /no primary key/],
    [declare({ indexes: [{ columns: ['a'], include: ['z'] }] }), /no column "z"/],
    [declare({ indexes: [{ columns: ['a'], nullsNotDistinct: true }] }), /needs "unique"/],
    [declare({ indexes: [{ columns: [{ column: 'a', length: 0 }] }] }), /whole number/],
    [declare({ indexes: [{ columns: [{ column: 'a', operator: '=' }] }] }), /"operator" is not an option/],
    [declare({ exclusions: [{ columns: ['a'] }] }), /needs an operator/],
  ]) {
    t.throws(wrong, { message });
  }
});
