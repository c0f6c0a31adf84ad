// A package's public API as text: what its entries export, what it merges into others, and the types behind those.
import { join } from 'node:path';
import { root } from '../architecture/packages.js';
import { readDeclarations, resolveModule } from './declarations.js';

export const reportsFolder = join(import.meta.dirname, 'reports');
export const reportName = ({ name }) => `${name.replace('@aludel/', '')}.txt`;

const byText = (a, b) => (a < b ? -1 : a > b ? 1 : 0);
const signature = ({ text }) => text.replace(/^(export )?(declare )?/, '');

/** The statements behind a name, or else the other package that it comes from. */
function follow(path, { name, from }) {
  if (from === undefined) {
    const { declared, imported } = readDeclarations(path);
    if (declared.has(name)) return { name, statements: declared.get(name) };
    return imported.has(name) ? follow(path, imported.get(name)) : undefined;
  }
  const target = resolveModule(path, from);
  return target ? exportsOf(target).get(name)?.() : { name, statements: [], from };
}

function exportsOf(path) {
  const { exported, stars } = readDeclarations(path);
  const inner = stars.flatMap((from) => {
    const target = resolveModule(path, from);
    return target ? [...exportsOf(target)] : [[`* from ${from}`, () => ({ name: '*', statements: [], from })]];
  });
  return new Map([
    ...inner,
    ...[...exported].map(([alias, source]) => [
      alias,
      () => ({ ...follow(path, source), ...(source.typeOnly && { typeOnly: true }) }),
    ]),
  ]);
}

function augmentationsOf(entries) {
  const paths = new Set(entries);
  for (const path of paths) {
    for (const specifier of readDeclarations(path).modules) paths.add(resolveModule(path, specifier) ?? path);
  }
  return [...paths].flatMap((path) => readDeclarations(path).augmentations);
}

function mentionedBy({ path, text }) {
  const inline = Array.from(text.matchAll(/import\(['"](.*?)['"]\)\.([\w$]+)/g), ([, from, name]) => ({ from, name }));
  const types = text.replace(/'.*?'|".*?"/g, '').matchAll(/(?<![\w$.])[A-Z][\w$]*|(?<=typeof |\[)[\w$]+(?![\w$:])/g);
  return [...inline, ...Array.from(types, ([name]) => ({ name }))].flatMap(
    (source) => follow(path, source)?.statements ?? [],
  );
}

/** Gives `{ text, problems }`. `folder` is relative to `base`, and built. */
export function reportOn({ folder, manifest }, base = root) {
  const entries = Object.entries(manifest.exports)
    .filter(([, { types }]) => types)
    .map(([entry, { types }]) => [manifest.name + entry.slice(1), join(base, folder, types)]);
  const [lines, problems, shown] = [[], [], new Set()];

  for (const [entry, path] of entries) {
    lines.push(`// ===== ${entry}`);
    for (const [alias, find] of [...exportsOf(path)].sort(([a], [b]) => byText(a, b))) {
      const { name, statements, from, typeOnly } = find();
      if (!statements) throw new Error(`${entry} exports ${alias}, which is not declared. Is it marked @internal?`);
      const renamed = name === alias || name === '*' ? name : `${name} as ${alias}`;
      const hidesValue = typeOnly && statements.some((statement) => !/^(type|interface) /.test(signature(statement)));
      const fresh = statements.filter((statement) => !shown.has(statement));
      if (fresh.length === 0 || hidesValue || renamed !== name) {
        lines.push(`export ${hidesValue ? 'type ' : ''}${renamed}${from ? ` from '${from}'` : ''};`);
      }
      if (fresh.length > 0) lines.push(fresh.map(signature).join('\n'));
      for (const statement of fresh) shown.add(statement);
      if (!from && !statements.some(({ documented }) => documented))
        problems.push(`${entry}: ${alias} has no doc comment`);
    }
  }

  const addSection = (title, statements) => {
    if (statements.length > 0) lines.push(`// ===== ${title}`, ...statements.map(signature).sort(byText));
  };
  const augmentations = augmentationsOf(entries.map(([, path]) => path));
  addSection('Merged into other modules', augmentations);
  const reached = new Set([...shown, ...augmentations]);
  for (const statement of reached) for (const other of mentionedBy(statement)) reached.add(other);
  addSection('Not exported, but part of the types above', [...reached].slice(shown.size + augmentations.length));

  for (const line of [...reached].flatMap(({ text }) => text.split('\n'))) {
    // A thunk has to return any, or classes that refer to each other would not type-check.
    const rest = line.replace(/\(\) => any\b|'.*?'|".*?"/g, '');
    if (/\bany\b(?!\??[(<]|\??:)/.test(rest)) problems.push(`${manifest.name}: any in "${line.trim()}"`);
  }
  return { text: `${lines.join('\n\n')}\n`, problems };
}
