// Inheritance, plain classes, and the types that are truer under the switch.
import * as a from '@aludel/preset-orm';
import { expectTypeOf } from 'expect-type';
import { Order, session, Tag, User } from './models.js';

export class Person extends a.model(
  'people',
  { id: a.integer().primaryKey(), kind: a.text(), notes: a.text(), tags: a.hasMany(() => Tag) },
  { discriminator: 'kind', identity: 'person', deferred: ['notes'] },
) {}
export class Engineer extends a.inherit(
  Person,
  {
    resume: a.text(),
    mentorId: a.integer().references(() => Person.c.id),
    mentor: a.belongsTo(() => Person),
    orders: a.hasMany(() => Order, { strategy: 'selectin' }),
  },
  { identity: 'engineer', table: 'engineers', deferred: ['resume'] },
) {}

export const engineer = await session
  .query(Engineer)
  .options(a.selectinLoad(Person.c.tags), a.joinedLoad(Engineer.c.mentor), a.undefer(Engineer.c.notes))
  .one();
void [engineer.tags.length, engineer.mentor.id, engineer.orders.length, engineer.notes.length];
// @ts-expect-error The subclass defers it.
void engineer.resume.length;
export const person: a.Loaded<Person, 'tags'> = engineer;
if (person instanceof Engineer) void [person.tags.length, person.mentorId];
expectTypeOf<keyof a.Plain<Engineer>>().toEqualTypeOf<'id' | 'kind' | 'mentorId'>();

export class Animal {
  id = 0;
  declare story: a.Loadable<string>;
  declare keeper: a.Loadable<User>;
  declare tags: a.Loadable<Tag[]>;
}
export const animals = a.table('animals', { id: a.integer().primaryKey(), story: a.text() });
export const Animals = a.mapper(
  Animal,
  animals,
  { keeper: a.belongsTo(() => User), tags: a.hasMany(() => Tag, { strategy: 'selectin' }) },
  { deferred: ['story'] },
);
export const animal = await session
  .query(Animal)
  .options(a.joinedLoad(Animals.c.keeper, a.selectinLoad(User.c.orders)), a.undefer(Animals.c.story))
  .one();
void [animal.keeper.orders.length, animal.story.length];
void [(await session.query(Animals).one()).tags.length, (await session.get(Animals, 1))!.tags.length];
// @ts-expect-error Nothing loaded it.
void (await session.query(Animals).one()).keeper.name;
// @ts-expect-error Nor this.
void (await session.query(Animals).one()).story.length;
expectTypeOf(await a.load(new Animal(), 'tags')).toEqualTypeOf<Tag[]>();
expectTypeOf(await session.query(Animal).plain().one()).toEqualTypeOf<{ id: number }>();

// A view.
export class Total extends a.model('totals', { id: a.integer().primaryKey(), sum: a.integer() }, { readOnly: true }) {}
// @ts-expect-error The class is read-only.
(await session.query(Total).one()).sum = 1;

// Keys and tables are exact.
declare const loose: string | number;
// @ts-expect-error It may be a string.
await session.get(User, loose);
// @ts-expect-error Its values are not known.
a.insert(Tag.table).values({} as Record<string, unknown>);
// @ts-expect-error There is no such column.
void Tag.table.c.nope;
a.insert(Engineer.table).values({ id: 1, resume: '', mentorId: 1 });
export const anyTable: a.Table = Tag.table;

// A left join, in expressions and in the SQL layer too.
export const rows = a.select({ name: User.c.name, total: Order.c.total }).from(User).leftJoin(Order);
expectTypeOf<a.RowOf<typeof rows>>().toEqualTypeOf<{ name: string; total: number | null }>();
expectTypeOf(
  await session
    .query([a.lower(User.c.name), Order.c.total.add(1)])
    .leftJoin(User.c.orders)
    .one(),
).toEqualTypeOf<[string, number | null]>();

// And in a subquery.
const joined = session.query({ name: User.c.name, total: Order.c.total }).leftJoin(User.c.orders).as('joined');
expectTypeOf(await session.query([joined.c.name, joined.c.total]).one()).toEqualTypeOf<[string, number | null]>();
const outer = session.query(Order).selectFrom(User).leftJoin(User.c.orders).cte('outer');
expectTypeOf(await session.query(outer.c.total).one()).toEqualTypeOf<number | null>();

// An option from another class, which has a relationship of the same name and target.
// @ts-expect-error It would throw.
session.query(Person).options(a.selectinLoad(Order.c.tags));
const someone = a.aliased(Engineer, 'someone');
session.query(someone).options(a.selectinLoad(someone.c.tags), a.undefer(Person.c.notes), a.raiseLoad('*'));
