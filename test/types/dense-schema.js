// Writes the source of densely connected models, with a thunk in every option that takes one.

const IMPORTS = `import {
  belongsTo, computed, hasMany, hasOne, integer, joinedLoad, manyToMany, model, selectinLoad, table, text, type Session,
} from '@aludel/preset-orm';`;

/** Each model refers to the one before it, which closes a ring, and to two that are far away. */
function neighboursOf(n, count) {
  const steps = [1, 7, count >> 1];
  return {
    parents: steps.map((step) => (n + count - (step % count)) % count),
    children: steps.map((step) => (n + step) % count),
  };
}

function modelSource(n, count) {
  const { parents, children } = neighboursOf(n, count);
  const [previous] = parents;
  const [next] = children;
  const toParents = parents.map(
    (other, at) => `
  key${at}: integer().references(() => M${other}.c.id),
  parent${at}: belongsTo(() => M${other}, { foreignKey: () => M${n}.c.key${at}, backPopulates: 'children${at}' }),`,
  );
  const toChildren = children.map(
    (other, at) => `
  children${at}: hasMany(() => M${other}, {
    foreignKey: () => M${other}.c.key${at}, orderBy: () => M${other}.c.id.desc(), backPopulates: 'parent${at}',
  }),`,
  );
  return `
export class M${n} extends model('m${n}', {
  id: integer().primaryKey(),
  name: text(),
  otherId: integer().nullable(),
  loud: computed(text(), () => M${n}.c.name.concat(M${next}.c.name)),${toParents.join('')}${toChildren.join('')}
  twin: hasOne(() => M${next}, { on: () => M${next}.c.name.eq(M${n}.c.name), viewOnly: true }),
  peers: manyToMany(() => M${next}, { through: () => links${n}, orderBy: () => M${next}.c.name }),
}, { foreignKeys: [{ columns: ['otherId'], references: () => [M${previous}.c.id] }] }) {}

export const links${n} = table('links${n}', {
  from: integer().references(() => M${n}.c.id),
  to: integer().references(() => M${next}.c.id),
});

export async function use${n}(session: Session): Promise<string | undefined> {
  const found = await session.query(M${n}).options(selectinLoad(M${n}.c.children0, joinedLoad(M${next}.c.parent1))).one();
  return found.children0[0]?.parent1?.name;
}
`;
}

const numbersBelow = (count) => Array.from({ length: count }, (_, n) => n);

/** The models in one file, as sources by file name. */
export function inOneFile(count) {
  const models = numbersBelow(count).map((n) => modelSource(n, count));
  return { 'models.ts': IMPORTS + models.join('') };
}

/** A file for each model, which imports those of its neighbours. */
export function inRingOfFiles(count) {
  const fileOf = (n) => {
    const { parents, children } = neighboursOf(n, count);
    const imports = [...new Set([...parents, ...children])].map(
      (other) => `import { M${other} } from './m${other}.js';`,
    );
    return [`m${n}.ts`, [IMPORTS, ...imports, modelSource(n, count)].join('\n')];
  };
  return Object.fromEntries(numbersBelow(count).map(fileOf));
}
