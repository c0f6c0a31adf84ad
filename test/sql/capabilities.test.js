// A dialect that only sets a capability to false gets a refusal or another rendering from the standard rules.
import { postgresParts } from '@aludel/dialect-postgres/extend';
import { defineDialect } from '@aludel/plugin-engine/extend';
import * as a from '@aludel/preset-core';
import test from 'ava';

const { select } = a;
const things = a.table('things', {
  id: a.integer().primaryKey(),
  doc: a.json(),
  text: a.text(),
  real: a.float(),
  day: a.date(),
  amount: a.decimal(),
});
const { id, doc, text, real, day, amount } = things.c;

function compile(statement, changes) {
  const dialect = defineDialect({
    ...postgresParts,
    options: {},
    capabilities: { ...postgresParts.capabilities, ...changes },
    renderer: { ...postgresParts.renderer, nodes: {} },
    driver: () => ({ target: { system: 'none' }, connect() {}, diagnose: () => ({ kind: 'other' }) }),
  });
  return a.createDatabase({ presets: [a.core()], plugins: [dialect] }).compile(statement);
}

const where = (condition) => select([id]).where(condition);
const REFUSED = [
  [{ shareLocks: false }, select(things).forShare()],
  [{ rowLocks: false }, select(things).forUpdate({ skipLocked: true })],
  [{ jsonEquality: false }, where(doc.eq({ a: 1 }))],
  [{ jsonEquality: false }, where(doc.in([{ a: 1 }]))],
  [{ rangeOffsets: false }, select([a.sum(id).over({ orderBy: id, range: [-1, 1] })])],
  [{ quotesInNames: false }, select(a.table('a"b', { id: a.integer() }))],
  [{ collations: false }, select([text.collate('C')])],
  [{ emptyValues: false }, where(text.eq(''))],
  [{ subnormalFloats: false }, where(real.eq(5e-324))],
  [{ calendarGap: true }, where(day.eq('1582-10-10'))],
  [{ maxDecimalDigits: 3 }, where(amount.eq('1.234'))],
  [{ insertReturning: false }, a.insert(things).values({ id: 1 }).returning(id)],
  [{ updateReturning: false }, a.update(things).set({ id: 1 }).returning(id)],
  [{ deleteReturning: false }, a.deleteFrom(things).returning(id)],
];

test('what a capability rules out is refused by name', (t) => {
  for (const [changes, statement] of REFUSED) {
    t.notThrows(() => compile(statement, {}));
    t.throws(() => compile(statement, changes), { code: 'UNSUPPORTED' }, JSON.stringify(changes));
  }
});

test('an in() list that fits the limit on parameters is not padded past it', (t) => {
  const list = Array.from({ length: 901 }, (_, n) => n);
  t.is(compile(where(id.in(list)), { maxParameters: 999 }).params.length, 901);
});
