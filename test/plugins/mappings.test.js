// What plugins, written on the `index` and `extend` entries alone, can do to mappings.
import { Attribute, defineMappingRules, mapperHooks } from '@aludel/plugin-mapper/extend';
import { entityHooks } from '@aludel/plugin-query/extend';
import { relationshipHooks, relationshipsOf } from '@aludel/plugin-relationships/extend';
import {
  definePlugin,
  hasMany,
  inherit,
  integer,
  load,
  mapperOf,
  model,
  orm,
  select,
  sql,
  varchar,
} from '@aludel/preset-orm';
import test from 'ava';
import { plugin, start } from './support.js';

const flatten = ({ presets = [], plugins = [] }) => [...presets.flatMap(flatten), ...plugins];
const builtIn = (name) => flatten(orm()).find((one) => one.name === name);
/** Takes the place of a built-in plugin and its options, and does nothing. */
const idle = (name) => definePlugin({ ...structure(builtIn(name)), apply() {} });
const structure = ({ name, requires, handles }) => ({ name, requires, handles });

function shelves(options) {
  class Shelf extends model('shelves', { id: integer().primaryKey(), jars: hasMany(() => Jar, options) }) {}
  class Jar extends model('jars', {
    id: integer().primaryKey(),
    shelfId: integer()
      .nullable()
      .references(() => Shelf.c.id),
  }) {}
  return { Shelf, Jar, models: [Shelf, Jar] };
}

function vehicles() {
  const options = { discriminator: 'kind', identity: null };
  class Vehicle extends model('vehicles', { id: integer().primaryKey(), kind: varchar(9).nullable() }, options) {}
  class Van extends inherit(Vehicle, {}, { identity: 'van' }) {}
  return { Vehicle, Van, models: [Vehicle, Van] };
}

test.serial('importing the preset taps no hook', (t) => {
  const hooks = [mapperHooks, relationshipHooks, entityHooks].flatMap(Object.values);
  t.deepEqual(
    hooks.flatMap(({ taps }) => taps.map(({ name }) => name)),
    [],
  );
});

const features = {
  backrefs: [() => shelves({ backref: 'shelf' }), ({ Jar }) => mapperOf(Jar).configure().attributes.has('shelf')],
  'loader-dynamic': [() => shelves({ strategy: 'dynamic' }), ({ Shelf }) => !Array.isArray(new Shelf().jars)],
  inheritance: [vehicles, ({ Van }) => new Van().kind === 'van'],
};
for (const [name, [declare, isAtWork]] of Object.entries(features)) {
  test.serial(`${name} works on a class before there is a database, and not where it is replaced`, async (t) => {
    t.true(isAtWork(declare()));
    const [replaced, unrelated] = [declare(), declare()];
    await start(t, { models: replaced.models, plugins: [idle(name)] });
    t.false(isAtWork(replaced));
    t.true(isAtWork(unrelated));
    await start(t, { models: replaced.models });
    t.true(isAtWork(replaced));
  });
}

for (const { name } of flatten(orm())) {
  test.serial(`a plugin that wraps ${name} can take its place`, async (t) => {
    let applied = 0;
    const inner = builtIn(name);
    const wrapper = definePlugin({
      ...Object.fromEntries(Object.entries(inner)),
      apply(kernel) {
        applied++;
        inner.apply(kernel);
      },
    });
    const { Shelf, Jar, models } = shelves({ backref: 'shelf', cascade: ['all'] });
    const db = await start(t, { models, plugins: [wrapper] });
    await db.withSession((session) => session.add(new Shelf({ jars: [new Jar()] })));
    t.is(await db.withSession(async (session) => (await load(await session.get(Jar, 1), 'shelf')).id), 1);
    t.is(applied, 1);
  });
}

test.serial('initialisers add up, and one that calls the earlier ones does not repeat them', (t) => {
  const { Van } = vehicles();
  const mapper = mapperOf(Van).configure();
  const calls = [];
  mapper.addInitialiser(({ object }) => calls.push(object.kind));
  const earlier = mapper.initialise;
  mapper.initialise = (state) => {
    earlier(state);
    calls.push('assigned');
  };
  t.is(new Van().kind, 'van');
  t.deepEqual(calls, ['van', 'assigned']);
});

test.serial('views of a relationship add up', (t) => {
  const { Shelf, Jar } = shelves({});
  const [jars] = relationshipsOf(mapperOf(Shelf));
  jars.addView((_, next) => next().length);
  jars.addView((_, next) => `${next()} jars`);
  t.is(new Shelf({ jars: [new Jar(), new Jar()] }).jars, '2 jars');
});

test.serial('a model option brings columns, and renames the others', async (t) => {
  const snake = (key) => key.replaceAll(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  const rules = defineMappingRules({
    plugin: 'ranked',
    declare({ name, properties, options }) {
      if (!options.ranked) return undefined;
      const all = Object.entries({ ...properties, [options.ranked]: integer().default(7) });
      return {
        name,
        options,
        properties: Object.fromEntries(all.map(([key, column]) => [key, column.named(snake(key))])),
      };
    },
  });
  const ranked = plugin('ranked', (kernel) => kernel.service('mappers').useRules(rules), { mapper: ['ranked'] });
  const options = { ranked: 'sortKey', discriminator: 'kind', identity: 'song' };
  class Song extends model('songs', { id: integer().primaryKey(), kind: varchar(9) }, options) {}
  class Single extends inherit(Song, {}, { identity: 'single', ranked: 'chartPlace' }) {}
  await t.throwsAsync(start(t, { models: [Song] }), { code: 'UNHANDLED_OPTION' });

  const db = await start(t, { models: [Song, Single], plugins: [ranked] });
  await db.withSession((session) => session.add(new Single({ chartPlace: 1 })));
  t.deepEqual((await db.execute(sql`select sort_key, chart_place from songs`)).rows, [{ sort_key: 7, chart_place: 1 }]);
});

class Point extends Attribute {
  #parts = ['X', 'Y'].map((axis) => this.mapper.attribute(this.key + axis));
  handle = (entity) => ({
    eq: (point) => sql`(${sql.join(this.#parts.map(({ key }) => entity.c[key]))}) = (${point[0]}, ${point[1]})`,
  });
  read = (state) => this.#parts.map((part) => part.read(state));
  write = (state, point) => this.#parts.forEach((part, index) => part.write(state, point[index]));
  isLoaded = (state) => this.#parts.every((part) => part.isLoaded(state));
  expire() {}
  history = () => ({ added: [], unchanged: [], deleted: [] });
}
const point = () => ({
  columns: (key) => ({ [`${key}X`]: integer(), [`${key}Y`]: integer() }),
  attach: (mapper, key) => new Point(mapper, key),
});

test.serial('an attribute brings columns', async (t) => {
  class Pin extends model('pins', { id: integer().primaryKey(), at: point() }) {}
  const db = await start(t, { models: [Pin] });
  await db.withSession((session) => session.addAll([new Pin({ at: [1, 2] }), new Pin({ at: [1, 3] })]));
  await db.withSession(async (session) => {
    const pin = await session
      .query(Pin)
      .where({ at: [1, 3] })
      .one();
    pin.at = [pin.at[0], 4];
  });
  t.deepEqual((await db.execute(select([Pin.c.atX, Pin.c.atY]).orderBy(Pin.c.id))).rows, [
    [1, 2],
    [1, 4],
  ]);
  t.throws(() => model('pins', { at: point(), atX: integer().primaryKey() }), { message: /brings the column "atX"/ });
});

test.serial('a rule changes what a class is selected from', async (t) => {
  const rules = defineMappingRules({
    plugin: 'positive',
    entity(definition) {
      const { options, c } = definition.mapper;
      if (options.positive) definition.where(c[options.positive].gt(0));
    },
  });
  const positive = plugin('positive', (kernel) => kernel.service('mappers').useRules(rules), { mapper: ['positive'] });
  class Sum extends model('sums', { id: integer().primaryKey(), n: integer() }, { positive: 'n' }) {}
  const db = await start(t, { models: [Sum], plugins: [positive] });
  await db.withSession((session) => session.addAll([new Sum({ n: -1 }), new Sum({ n: 1 })]));
  t.is(await db.withSession((session) => session.query(Sum).count()), 1);
});
