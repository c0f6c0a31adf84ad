import { mapperOf, orm, select } from '@aludel/preset-orm';
import { testEachDialect } from '../support/dialects.js';

/** As `testEachDialect`, with a database `db` for the models, and a `session` on it that is closed afterwards. */
export function testWithSession(title, models, run, options) {
  testEachDialect(
    title,
    async (t, context) => {
      const db = await context.open({ presets: [orm()], models, plugins: options?.plugins ?? [] });
      const sessions = [];
      const newSession = (sessionOptions) => sessions[sessions.push(db.session(sessionOptions)) - 1];
      /** The committed values of these attributes in every row, in key order. */
      const rows = async (Class, ...keys) => {
        const source = typeof Class === 'function' ? mapperOf(Class).source : Class;
        return (await db.execute(select(keys.map((key) => source.c[key])).orderBy(...source.primaryKey))).rows;
      };
      /** The first word of each statement since the last call, without transaction control. */
      const verbs = () =>
        context.statements
          .splice(0)
          .map(({ sql }) => /\w+/.exec(sql)[0].toLowerCase())
          .filter((verb) => ['select', 'insert', 'update', 'delete', 'with'].includes(verb));
      const save = async (...objects) => {
        await db.withSession((session) => session.addAll(objects));
        context.statements.length = 0;
      };
      try {
        await run(t, { ...context, db, session: newSession(), newSession, rows, verbs, save });
      } finally {
        for (const session of sessions) await session.close();
      }
    },
    options,
  );
}

export const names = (objects, key = 'name') => [...objects].map((object) => object[key]);
