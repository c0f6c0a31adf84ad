// A dialect that takes another's DDL and sets a capability to false gets a refusal, or a schema without drift.
import * as a from '@aludel/preset-core';
import { evolving } from '../migrations/objects-support.js';
import { testEachDialect } from '../support/dialects.js';

const lacking = (capability) =>
  a.definePlugin({
    name: 'lacking',
    requires: ['sql'],
    after: ['dialect-postgres'],
    before: ['engine'],
    apply(kernel) {
      kernel.service('sqlDialect').capabilities[capability] = false;
    },
  });

const items = (options, more = {}) =>
  a.table('items', { id: a.integer().primaryKey(), code: a.varchar(9), ...more }, options);
const index = (options) => items({ indexes: [{ columns: ['code'], ...options }] });
const referring = (options) => items({}, { parent: a.integer().references('items.id', options) });

const REFUSED = [
  ['namedSchemas', items({ schema: 'other' })],
  ['partialIndexes', index({ unique: true, where: (c) => c.id.gt(1) })],
  ['expressionIndexes', index({ columns: (c) => [a.lower(c.code)] })],
  ['nullsOrdering', index({ columns: (c) => [c.code.asc().nullsFirst()] })],
  ['collations', index({ columns: [{ column: 'code', collation: 'C' }] })],
  ['collations', items({}, { name: a.text().collate('C') })],
  ['deferrableConstraints', items({ unique: [{ columns: ['code'], deferrable: 'deferred' }] })],
  ['deferrableConstraints', referring({ deferrable: 'deferred' })],
  ['updateCascades', referring({ onUpdate: 'cascade' })],
  ['foreignKeyActions', referring({ onDelete: 'cascade' })],
  ['identityColumns', items({})],
];

testEachDialect(
  'DDL that a capability rules out is refused',
  async (t, { open }) => {
    for (const [capability, table] of REFUSED) {
      const db = await open(
        { presets: [a.core()], plugins: [lacking(capability)], tables: [table] },
        { create: false },
      );
      await t.throwsAsync(db.schema.createAll(), { code: 'UNSUPPORTED' }, capability);
      await db.close();
    }
  },
  { only: ['postgres'] },
);

testEachDialect(
  'without partial indexes, one that is not unique is whole and shows no drift',
  async (t, { open, statements }) => {
    const history = evolving(t, open, { plugins: [lacking('partialIndexes')] });
    await history.to({ tables: [index({ where: (c) => c.id.gt(1) })] });
    t.true(statements.some(({ sql }) => sql === 'CREATE INDEX "items_code_idx" ON "items" ("code")'));
  },
  { only: ['postgres'] },
);
