import assert from 'node:assert/strict';
import type { Database } from '@aludel/kernel';
import {
  assign,
  belongsTo,
  coalesce,
  hasMany,
  integer,
  load,
  manyToMany,
  max,
  model,
  orm,
  remove,
  select,
  StaleDataError,
  stateOf,
  table,
  UniqueViolationError,
  varchar,
} from '@aludel/preset-orm';
import type { Case } from '../../case.js';
import { plainRowCases } from './plain-rows.js';

class Crew extends model(
  'kit_crews',
  {
    id: integer().primaryKey(),
    name: varchar(20).unique(),
    motto: varchar(20).serverDefault('onward'),
    revision: integer(),
    chiefId: integer()
      .nullable()
      .references(() => Sailor.c.id),
    chief: belongsTo(() => Sailor),
    sailors: hasMany(() => Sailor, { cascade: ['all', 'delete-orphan'], orderBy: () => Sailor.c.id }),
  },
  { version: 'revision' },
) {}

class Sailor extends model('kit_sailors', {
  id: integer().primaryKey(),
  name: varchar(20),
  rank: integer().nullable(),
  crewId: integer().references(() => Crew.c.id),
  skills: manyToMany(() => Skill, { through: () => sailorSkills, orderBy: () => Skill.c.level }),
}) {}

class Skill extends model('kit_skills', { code: varchar(10).primaryKey(), level: integer().primaryKey() }) {}

const sailorSkills = table(
  'kit_sailor_skills',
  {
    sailorId: integer()
      .primaryKey()
      .references(() => Sailor.c.id),
    code: varchar(10).primaryKey(),
    level: integer().primaryKey(),
  },
  {
    foreignKeys: [{ columns: ['code', 'level'], references: () => [Skill.c.code, Skill.c.level] }],
  },
);

const config = { presets: [orm()], models: [Crew] };

const crewOf = (name: string, size: number): Crew =>
  new Crew({ name, sailors: Array.from({ length: size }, () => new Sailor({ name })) });

async function save(db: Database, ...objects: object[]): Promise<void> {
  await db.withSession((session) => session.addAll(objects));
}

async function sailorRows(db: Database): Promise<unknown[]> {
  return (await db.execute(select([Sailor.c.id, Sailor.c.name, Sailor.c.rank, Sailor.c.crewId]).orderBy(Sailor.c.id)))
    .rows;
}

const asRows = (sailors: readonly Sailor[]): unknown[] =>
  sailors.toSorted((a, b) => a.id - b.id).map(({ id, name, rank, crewId }) => [id, name, rank, crewId]);

export const sessionCases: readonly Case[] = [
  ...plainRowCases,
  {
    title: 'generated keys and server defaults reach their own objects',
    async run({ open }) {
      const db = await open(config);
      const crews = Array.from({ length: 300 }, (_, index) => crewOf(`crew ${index}`, 3));
      await save(db, ...crews);
      const { rows } = await db.execute(select([Crew.c.id, Crew.c.name, Crew.c.motto]));
      assert.deepEqual(new Set(rows.map(String)), new Set(crews.map(({ id, name }) => String([id, name, 'onward']))));
      assert.ok(
        crews.every(({ id, motto, sailors }) => motto === 'onward' && sailors.every(({ crewId }) => crewId === id)),
      );
      assert.deepEqual(await sailorRows(db), asRows(crews.flatMap(({ sailors }) => [...sailors])));
    },
  },
  {
    title: 'updates of many shapes, and deletes, are written',
    async run({ open }) {
      const db = await open(config);
      await save(db, crewOf('a', 40));
      const kept = await db.withSession(async (session) => {
        const sailors = await load(await session.query(Crew).one(), 'sailors');
        for (const sailor of sailors)
          Object.assign(sailor, sailor.id % 2 ? { rank: sailor.id } : { name: `n${sailor.id}` });
        sailors.splice(0, 5);
        return sailors;
      });
      assert.equal(kept.length, 35);
      assert.deepEqual(await sailorRows(db), asRows(kept));
    },
  },
  {
    title: 'an expression is written and read back',
    async run({ open }) {
      const db = await open(config);
      const crew = crewOf('a', 0);
      await db.withSession(async (session) => {
        session.add(crew);
        const next = select([coalesce(max(Sailor.c.rank), 0).add(1)]);
        crew.sailors.push(new Sailor({ name: 'first', rank: next }), new Sailor({ name: 'second', rank: next }));
        await session.flush();
        assign(crew.sailors[1]!, { rank: Sailor.c.rank.add(10) });
      });
      assert.deepEqual(
        crew.sailors.map(({ rank }) => rank),
        [1, 12],
      );
    },
  },
  {
    title: 'rows in a cycle are inserted and deleted',
    async run({ open }) {
      const db = await open(config);
      const crew = crewOf('a', 2);
      crew.chief = crew.sailors[1]!;
      await save(db, crew);
      assert.deepEqual((await db.execute(select([Crew.c.chiefId]))).rows, [[crew.chief.id]]);
      await db.withSession(async (session) => session.delete(await session.query(Crew).one()));
      assert.deepEqual(await sailorRows(db), []);
    },
  },
  {
    title: 'link rows over a composite key come and go',
    async run({ open }) {
      const db = await open(config);
      const crew = crewOf('a', 1);
      crew.sailors[0]!.skills = [1, 2].map((level) => new Skill({ code: 'knots', level }));
      await save(db, crew);
      await db.withSession(async (session) => {
        const sailor = await session.query(Sailor).one();
        const [first, second] = await session.query(Skill).orderBy(Skill.c.level).all();
        remove(sailor.skills, first!);
        sailor.skills.push(second!, new Skill({ code: 'knots', level: 3 }));
        assert.deepEqual(
          (await load(sailor, 'skills')).map(({ level }) => level),
          [2, 3],
        );
      });
    },
  },
  {
    title: 'an outdated version is stale',
    async run({ open }) {
      const db = await open(config);
      await save(db, crewOf('a', 0));
      await using late = db.session();
      (await late.query(Crew).one()).name = 'late';
      await db.withSession(async (session) => void ((await session.query(Crew).one()).name = 'early'));
      await assert.rejects(late.commit(), StaleDataError);
    },
  },
  {
    title: 'a failed flush in a savepoint leaves the rest to commit',
    needs: ['savepoints'],
    async run({ open }) {
      const db = await open(config);
      const twin = crewOf('a', 1);
      await db.withSession(async (session) => {
        session.add(crewOf('a', 1));
        await assert.rejects(
          session.savepoint(() => session.add(twin)),
          UniqueViolationError,
        );
      });
      assert.equal(stateOf(twin).status, 'transient');
      assert.equal((await sailorRows(db)).length, 1);
    },
  },
];
