// The JSON of a collection has each member once, whatever kind of collection it is.
import { belongsTo, hasMany, integer, model } from '@aludel/preset-orm';
import test from 'ava';

for (const [kind, collection] of Object.entries({ array: 'array', Set: 'set', Map: { keyedBy: 'id' } })) {
  class Rack extends model('racks', { id: integer().primaryKey(), cups: hasMany(() => Cup, { collection }) }) {}
  class Cup extends model('cups', {
    id: integer().primaryKey(),
    rackId: integer().references(() => Rack.c.id),
    rack: belongsTo(() => Rack),
  }) {
    toJSON() {
      return { ...super.toJSON(), clean: true };
    }
  }

  test(`the JSON of a ${kind} does not repeat it for members that have their own toJSON`, (t) => {
    const cups = [1, 2].map((id) => new Cup({ id }));
    const rack = new Rack({ id: 7, cups });
    const [first, second] = [1, 2].map((id) => ({ id, rackId: 7, rack: { id: 7 }, clean: true }));
    t.deepEqual(JSON.parse(JSON.stringify(rack.cups)), kind === 'Map' ? { 1: first, 2: second } : [first, second]);
    t.is(Object.keys(cups[0].toJSON().rack.cups).length, 2);
  });
}
