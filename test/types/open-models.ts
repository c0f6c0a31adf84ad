// Types and objects of a stranger's own, and options that a plugin adds, as the manual shows them.
import type { ObjectKind } from '@aludel/plugin-schema/extend';
import { defineType, type Expression } from '@aludel/plugin-sql/extend';
import * as a from '@aludel/preset-orm';
import { expectTypeOf } from 'expect-type';

declare module '@aludel/plugin-sql/extend' {
  interface TypeOperators<Value> {
    marks: { at(index: number): Expression<number, never>; equalTo(other: Value): Expression<boolean, never> };
  }
}
declare module '@aludel/plugin-engine' {
  interface ExecuteOptions {
    readonly caption?: string;
  }
}
declare module '@aludel/plugin-schema' {
  interface ObjectKinds {
    feed: { readonly tables: readonly string[] };
  }
}

const marks = () =>
  defineType<number[], 'marks'>({
    name: 'marks',
    dialects: { sqlite: { sql: 'TEXT', constraint: (column) => column.ne([]), holds: ({ name }) => name === 'json' } },
    operators: (self) => ({
      at: (index) => a.sql`${self} ->> ${index}`.typed(a.integer()),
      equalTo: (other) => a.sql`${self} = ${JSON.stringify(other)}`.typed(a.boolean()),
    }),
  });

class Game extends a.model('games', { id: a.integer().primaryKey(), marks: marks(), spare: marks().nullable() }) {}
class Final extends a.inherit(Game, { extra: marks().nullable() }) {}
class Best extends a.model('best', { id: a.integer().primaryKey(), marks: marks() }, { readOnly: true }) {}
declare const session: a.Session;
declare const db: a.Database;

expectTypeOf(new Game({ marks: [1] }).spare).toEqualTypeOf<number[] | null>();
expectTypeOf(await session.query(Game.c.marks.ops.at(0)).one()).toEqualTypeOf<number>();
session.query(Final).where(Final.c.marks.ops.at(0).gt(1), Final.c.extra.ops.equalTo([1]));
session.query(a.aliased(Game).c.spare.ops.at(0));
a.select([a.table('scores', { marks: marks() }).as('other').c.marks.ops.at(0)]);
expectTypeOf((await session.query(Best).one()).marks).toEqualTypeOf<number[]>();
// @ts-expect-error The operator takes the column's values.
Game.c.marks.ops.equalTo(['1']);
// @ts-expect-error An integer has no operators of its own.
Game.c.id.ops.at(0);

await db.execute(a.select(Game), { caption: 'all' });
await session.execute(a.select(Game), { caption: 'all' });
await session.query(Game).executeOptions({ caption: 'all' }).count({ caption: 'count' });
// @ts-expect-error The option is a string.
await session.query(Game).all({ caption: 1 });
// @ts-expect-error No plugin has added this one.
session.query(Game).executeOptions({ heading: 'all' });

a.definePlugin({
  name: 'captions',
  apply: ({ hooks }) =>
    hooks.execute.tap('captions', (next) => (request) => {
      expectTypeOf(request.options?.caption).toEqualTypeOf<string | undefined>();
      return next(request);
    }),
});

const best = a.materializedView('best', { as: a.select(Game) });
await db.schema.refresh(best, { concurrently: true });
await db.schema.refresh(Best);
a.trigger('noted', { table: Game, timing: 'after', events: ['insert'], body: '' });
a.policy('own', { table: Game, using: Game.c.id.gt(0) });
a.schemaObject('feed', 'all', { tables: ['games'] });
// @ts-expect-error The kind's options are checked.
a.schemaObject('feed', 'all', { tables: 'games' });
expectTypeOf<Parameters<ObjectKind<{ tables: string[] }>['create']>[0]['options']['tables']>().toEqualTypeOf<
  string[]
>();
