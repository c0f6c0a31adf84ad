// Edits in place are noticed whatever the stored form of the value is.
import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { blob, boolean, customType, integer, json, model, text } from '@aludel/preset-orm';
import { testWithSession } from './support.js';

const boxed = (base) => customType({ base, encode: ({ value }) => value, decode: (value) => ({ value }) });

async function collectGarbage() {
  setFlagsFromString('--expose-gc');
  for (let round = 0; round < 3; round++) {
    await setImmediate();
    runInNewContext('gc')();
  }
}

for (const [title, base, first, second] of [
  ['zero', integer(), 0, 1],
  ['false', boolean(), false, true],
  ['empty text', text(), '', 'a'],
  ['JSON', json(), [], [[1]]],
  ['bytes', blob(), Uint8Array.of(0), Uint8Array.of(1)],
]) {
  class Box extends model('boxes', { id: integer().primaryKey(), content: boxed(base) }) {}

  testWithSession(`a value stored as ${title} is written and restored`, [Box], async (t, c) => {
    await c.save(new Box({ id: 1, content: { value: first } }));
    const box = await c.session.get(Box, 1);
    box.content.value = second;
    await c.session.rollback();
    t.deepEqual(box.content, { value: first });

    const weak = c.newSession({ identityMap: 'weak' });
    await (async () => void ((await weak.get(Box, 1)).content.value = second))();
    await collectGarbage();
    await weak.commit();
    t.deepEqual(await c.rows(Box, 'content'), [[{ value: second }]]);
  });
}
