import { sqlite } from '@aludel/dialect-sqlite';
import { CommitUnknownError } from '@aludel/preset-core';
import test from 'ava';
import { addNote, bodies, connect, tap } from './support.js';

const refuse = () => Promise.reject(new Error('over budget'));
const interferences = {
  'refuses the ROLLBACK': { commit: refuse, rollback: refuse },
  'swallows the ROLLBACK': { commit: refuse, rollback: async () => ({ rows: [], rowCount: 0 }) },
  'calls the COMMIT unknown': { commit: () => Promise.reject(new CommitUnknownError('COMMIT_UNKNOWN', 'injected')) },
};

for (const [title, answers] of Object.entries(interferences)) {
  test(`a database in memory keeps its rows when a plugin ${title}`, async (t) => {
    let active = false;
    const plugin = tap((next) => (request) => ((active && answers[request.control?.kind]) || next)(request));
    const db = connect(t, sqlite({ url: ':memory:' }), plugin);
    await db.schema.createAll();
    await addNote(db, 'kept');
    active = true;
    await t.throwsAsync(db.transaction((tx) => addNote(tx, 'undone')));
    t.deepEqual(await bodies(db), ['kept']);
  });
}
