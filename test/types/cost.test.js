import test from 'ava';
import { wideSchemaSource } from '../support/wide-schema.js';
import { compile } from './compile.js';

const MODELS = 300;
// Raise it only for something that users gain.
const BUDGET = 460_000;

const use = (n) => `
export async function use${n}(session: Session): Promise<string | undefined> {
  session.add(new Model${n}({ name: 'a' }));
  const found = await session.query(Model${n}).where(Model${n}.c.name.eq('a')).options(selectinLoad(Model${n}.c.children)).one();
  return found.children[0]?.parent?.name;
}`;

test(`${MODELS} related models, each built and queried, stay within the type-check budget`, async (t) => {
  const uses = Array.from({ length: MODELS }, (_, n) => use(n)).join('');
  const { status, errors, instantiations } = await compile({
    'schema.ts': `import { selectinLoad, type Session } from '@aludel/preset-orm';\n${wideSchemaSource(MODELS)}${uses}`,
  });
  t.is(status, 0, errors.join('\n'));
  t.log(`${instantiations} instantiations`);
  t.true(instantiations > MODELS && instantiations <= BUDGET);
});
