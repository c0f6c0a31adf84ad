import { sqlite } from '@aludel/dialect-sqlite';
import { createDatabase, integer, mapper, orm, stateOf, table, varchar } from '@aludel/preset-orm';
import test from 'ava';
import { testEachDialect } from '../support/dialects.js';

function base(options) {
  const animals = table('animals', {
    id: integer().primaryKey(),
    kind: varchar(10),
    name: varchar(10),
    lives: integer().nullable(),
  });
  class Animal {
    id;
    kind = 'animal';
    name;
    constructor(name) {
      this.name = name;
    }
  }
  return {
    animals,
    Animal,
    inherits: mapper(
      Animal,
      animals,
      {},
      { discriminator: 'kind', identity: 'animal', exclude: ['lives'], ...options },
    ),
  };
}

for (const loadSubclasses of ['join', 'selectin']) {
  testEachDialect(`plain classes inherit in all three ways, by ${loadSubclasses}`, async (t, { open }) => {
    const { animals, Animal, inherits } = base({ loadSubclasses });
    const dogs = table('dogs', {
      animalId: integer()
        .primaryKey()
        .references(() => animals.c.id),
      breed: varchar(10),
    });
    class Cat extends Animal {
      lives = 9;
    }
    class Dog extends Animal {
      breed = 'mutt';
    }
    mapper(Cat, animals, { lives: animals.c.lives }, { inherits, identity: 'cat' });
    const Dogs = mapper(Dog, dogs, {}, { inherits, identity: 'dog' });
    const models = [Animal, Cat, Dog];
    if (loadSubclasses === 'join') {
      const fish = table('fish', { no: integer().primaryKey(), kind: varchar(10), name: varchar(10) });
      models.push(
        mapper(class Fish extends Animal {}, fish, { id: fish.c.no }, { inherits, identity: 'fish', concrete: true })
          .class,
      );
    }
    const db = await open({ presets: [orm()], models });
    await db.withSession((session) => session.addAll(models.map((Type, index) => new Type(`no ${index}`))));
    await db.withSession(async (session) => {
      const all = await session.query(Animal).orderBy(inherits.c.name).all();
      t.deepEqual(
        all.map(({ constructor }) => constructor),
        models,
      );
      t.deepEqual(
        all.slice(1, 3).map((animal) => ({ ...animal })),
        [
          { id: 2, kind: 'cat', name: 'no 1', lives: 9 },
          { id: 3, kind: 'dog', name: 'no 2', breed: 'mutt' },
        ],
      );
      all[2].breed = 'pug';
      t.is(await session.query(Dog).where(Dogs.c.breed.eq('pug')).one(), all[2]);
    });
  });
}

test('a plain subclass must say what it inherits, and how its table is joined', (t) => {
  const { animals, Animal, inherits } = base();
  const dogs = table('dogs', { id: integer().primaryKey(), animalId: integer().references(() => animals.c.id) });
  t.throws(() => mapper(class Dog extends Animal {}, dogs), { message: /\{ inherits \}/ });
  t.throws(() => mapper(class Stone {}, dogs, {}, { inherits, identity: 'stone' }), {
    message: /class that it extends/,
  });
  const Dogs = mapper(class Dog extends Animal {}, dogs, {}, { inherits, identity: 'dog' });
  t.throws(() => createDatabase({ presets: [orm()], plugins: [sqlite({ url: ':memory:' })], models: [Dogs] }), {
    message: /dogs.id, which is generated/,
  });
});

testEachDialect('a plain class need not declare its discriminator as a field', async (t, { open }) => {
  const figures = table('figures', { id: integer().primaryKey(), kind: varchar(10), size: integer().nullable() });
  class Figure {
    id;
  }
  class Dot extends Figure {
    size = 1;
  }
  const Figures = mapper(Figure, figures, {}, { discriminator: 'kind', identity: 'figure' });
  mapper(Dot, figures, {}, { inherits: Figures, identity: 'dot' });
  const db = await open({ presets: [orm()], models: [Figure, Dot] });
  const dot = new Dot();
  await db.withSession((session) => session.addAll([new Figure(), dot]));
  t.deepEqual({ ...dot }, { id: 2, kind: 'dot', size: 1 });
  const found = await db.withSession((session) => session.query(Figure).orderBy(Figures.c.id).all());
  t.deepEqual(
    found.map(({ constructor }) => constructor),
    [Figure, Dot],
  );
});

test('an object of an abstract plain class keeps its fields, and is refused each time', (t) => {
  const tools = table('tools', { id: integer().primaryKey(), kind: varchar(10), size: integer() });
  class Tool {
    size = 3;
  }
  mapper(Tool, tools, {}, { discriminator: 'kind', abstract: true });
  const tool = new Tool();
  for (let round = 0; round < 2; round++) t.throws(() => stateOf(tool), { code: 'ABSTRACT_CLASS' });
  t.deepEqual({ ...tool }, { size: 3 });
});
