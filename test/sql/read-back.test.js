// A value that was read from a column finds its row again, whoever wrote it. Here raw SQL writes each one.
import * as a from '@aludel/preset-orm';
import fc from 'fast-check';
import { testEachDialect } from '../support/dialects.js';

const seed = Number(process.env.ALUDEL_TEST_SEED ?? 1);
const runs = Number(process.env.ALUDEL_TEST_RUNS ?? 1);
const ROWS = 12;

const { sql } = a;
const digits = (least, most) => fc.stringMatching(new RegExp(`^[0-9]{${least},${most}}$`));
const hexOf = (bytes) => Buffer.from(bytes).toString('hex');
const quoted = (text, name) => `'${(name === 'mysql' ? text.replaceAll('\\', '\\\\') : text).replaceAll("'", "''")}'`;
const strings = fc.oneof(
  fc.string({ unit: 'binary', maxLength: 8 }).map((text) => text.replaceAll('\0', ' ')),
  fc.constantFrom('', ' ', 'a', 'A', 'a ', '1', '1.0', '%', '\\', "'", 'NULL'),
);
const days = fc
  .date({ min: new Date('0001-01-02'), max: new Date('9999-12-30'), noInvalidDate: true })
  .map((date) => date.toISOString());
// Half of them lie within one millisecond, with any number of zeros at their end.
const fractions = fc.oneof(
  fc.constant(''),
  digits(1, 6).map((some) => `.${some}`),
  fc.stringMatching(/^\.120[01]{0,3}$/),
);
const instants = fc
  .tuple(fc.oneof(days, fc.constant('2024-02-29T23:59:59')), fractions)
  .map(([iso, fraction]) => iso.slice(0, 19).replace('T', ' ') + fraction);
const decimals = (before, after) =>
  fc
    .tuple(
      fc.constantFrom('', '-'),
      fc.bigInt(1n, 10n ** BigInt(before) - 1n),
      fc.oneof(digits(0, after), fc.constantFrom('0', '50')),
    )
    .map(([sign, whole, fraction]) => `${sign}${whole}${fraction && '.'}${fraction}`);
const documents = fc
  .tuple(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), strings, fc.integer())
  .map(([id, text, n]) => `{ "text": ${JSON.stringify(text)}, "id": ${id}, "list": [${n}, ${n}.5, null] }`);

const bare = String;
const bytesLiteral = (bytes, name) => (name === 'postgres' ? `'\\x${hexOf(bytes)}'` : `X'${hexOf(bytes)}'`);
const instantLiteral = (text, name) => `'${text}${name === 'postgres' ? '+00' : ''}'`;
const boxed = (base) => a.customType({ base, encode: ({ value }) => value, decode: (value) => ({ value }) });
const NO_KEY = { key: false };

/** Each type, what raw SQL stores in it, and how that is written. */
const TYPES = {
  integer: [a.integer(), fc.integer(), bare],
  smallint: [a.smallint(), fc.integer({ min: -32768, max: 32767 }), bare],
  bigint: [a.bigint(), fc.bigInt(1n - 2n ** 63n, 2n ** 63n - 1n), bare],
  float: [a.float(), fc.double({ noNaN: true, min: -1e300, max: 1e300 }), (value) => value.toExponential()],
  decimal: [a.decimal(10, 4), decimals(6, 4), quoted],
  longDecimal: [a.decimal(38, 10), decimals(28, 10), quoted],
  freeDecimal: [a.decimal(), decimals(30, 25), quoted],
  boolean: [a.boolean(), fc.boolean(), bare],
  varchar: [a.varchar(20), strings, quoted],
  caseInsensitive: [a.varchar(20).caseInsensitive(), fc.stringMatching(/^[a-cA-CéÉ]{1,3}$/), quoted],
  text: [a.text(), strings, quoted, NO_KEY],
  enum: [a.enumOf(['a', 'A', "it's"]), fc.constantFrom('a', 'A', "it's"), quoted],
  uuid: [a.uuid(), fc.uuid(), quoted],
  blob: [a.blob(), fc.uint8Array({ maxLength: 6 }), bytesLiteral, NO_KEY],
  date: [a.date(), days.map((iso) => iso.slice(0, 10)), quoted],
  time: [a.time(), instants.map((text) => text.slice(11)), quoted],
  timestamp: [a.timestamp(), instants, instantLiteral],
  timestampText: [a.timestamp({ mode: 'string' }), instants, instantLiteral],
  customTimestamp: [boxed(a.timestamp()), instants, instantLiteral],
  json: [a.json({ longNumbers: 'bigint' }), documents, quoted, { key: false, order: false }],
};

const flat = async (db, query) => (await db.execute(query)).rows.flat();

/** As a filter, each value finds the rows that read as it does. As a cursor, it leads to the next row. */
async function checkStatements(t, db, Sample, { order }) {
  const { id, value } = Sample.c;
  const { rows } = await db.execute(a.select([id, value]).orderBy(...(order ? [value, id] : [id])));
  const { keyOf = (one) => one } = value.type;
  const same = (x, y) => keyOf(x) === keyOf(y);
  const ids = (condition) => flat(db, a.select([id]).where(condition).orderBy(id));
  for (const [key, read] of rows) {
    const alike = rows.filter(([, other]) => same(read, other)).map(([other]) => other);
    alike.sort((x, y) => x - y);
    t.deepEqual([await ids(value.eq(read)), await ids(value.in([read]))], [alike, alike]);
    t.deepEqual(await ids(a.and(id.eq(key), value.ne(read))), []);
  }
  if (!order) return;
  for (const [at, [key, read]] of rows.entries()) {
    const sorted = (some) => some.map(([other]) => other).sort((x, y) => x - y);
    const counted = (some) => sorted(some.filter(([other, one]) => other === key || !same(read, one)));
    // Equal values may sort by their spelling, so rows that tie are left to the filters above.
    const untied = async (condition) => (await ids(condition)).filter((one) => counted(rows).includes(one));
    t.deepEqual(await untied(a.tuple(value, id).gt([read, key])), counted(rows.slice(at + 1)));
    t.deepEqual(await untied(a.tuple(value, id).lt([read, key])), counted(rows.slice(0, at)));
  }
}

/** As a key or a version, it lets each row be updated, alone and in a batch, and deleted. Nothing else changes. */
async function checkSession(t, db, Sample) {
  const stored = () =>
    db.execute(
      sql`select ${a.cast(Sample.c.value, a.text())} as v from ${a.sql.identifier(Sample.c.id.source.name)} order by id`,
    );
  const before = Sample.c.value.type.name === 'blob' ? undefined : (await stored()).rows;
  await db.withSession(async (session) => {
    const [first, ...rest] = await session.query(Sample).all();
    t.is(new Set(rest).size, ROWS - 1);
    first.n = 1;
    await session.flush();
    for (const one of rest) one.n = 1;
  });
  t.deepEqual(await flat(db, a.select([a.sum(Sample.c.n)])), [ROWS]);
  if (before) t.deepEqual((await stored()).rows, before);
  await db.withSession(async (session) => {
    for (const one of await session.query(Sample).all()) session.delete(one);
  });
  t.deepEqual(await flat(db, a.select([a.count()]).from(Sample)), [0]);
}

testEachDialect(
  'a value that raw SQL wrote works as a filter, a cursor, a key and a version',
  async (t, { name, open }) => {
    const subjects = Object.entries(TYPES).map(
      ([type, [builder, values, literal, { key = true, order = true } = {}]]) => {
        const columns = (value) => ({ id: a.integer().primaryKey().generated(false), value, n: a.integer() });
        class Versioned extends a.model(`v_${type.toLowerCase()}`, columns(builder), {
          version: { key: 'value', next: false },
        }) {}
        const Keyed = key && class extends a.model(`k_${type.toLowerCase()}`, columns(builder.primaryKey())) {};
        return { type, values, literal, order, models: Keyed ? [Versioned, Keyed] : [Versioned] };
      },
    );
    const db = await open({ presets: [a.orm()], models: subjects.flatMap(({ models }) => models) });
    for (let run = 0; run < runs; run++) {
      for (const { type, values, literal, order, models } of subjects) {
        const literals = fc.sample(values, { seed: seed + run, numRuns: ROWS }).map((value) => literal(value, name));
        const rows = sql.raw(literals.map((text, id) => `(${id}, ${text}, 0)`).join(', '));
        try {
          for (const Sample of models) {
            await db.execute(sql`insert into ${Sample.c.id.source} values ${rows}`);
            if (Sample === models[0]) await checkStatements(t, db, Sample, { order });
            await checkSession(t, db, Sample);
          }
        } catch (error) {
          t.log(`${type}, seed ${seed + run}: ${literals.join(', ')}`);
          throw error;
        }
      }
    }
  },
);
