// Lays declarations out in one file or in many, each with the imports that it needs.
import { bindings, claim, quoted, withoutTexts, type Code } from './code.js';
import { kebabCase } from './model-names.js';

/** Code that exports one name. */
export interface Declaration {
  readonly name: string;
  readonly source: string;
}

/** The generated code, in the order of a single file. */
export interface Declarations {
  /** Types and sequences, which must exist before a table is declared. */
  readonly shared: readonly Declaration[];
  readonly entities: readonly Declaration[];
  /** The lists for the config, but for `objects`. */
  readonly lists: Declaration;
  readonly objects: Declaration | undefined;
}

/** A name that is neither a member nor a key. */
const VARIABLE = /(?<![.\p{L}\p{N}_$])[\p{L}_$][\p{L}\p{N}_$]*(?![\p{L}\p{N}_$:])/gu;

/** `homeOf` gives the file to import a name from, if it is declared in another. */
function fileSource(
  code: Code,
  declarations: readonly Declaration[],
  homeOf: (name: string) => string | undefined = () => undefined,
): string {
  const body = declarations.map(({ source }) => source).join('\n\n');
  const used = new Set(withoutTexts(body).match(VARIABLE));
  const siblings = new Map<string, string[]>();
  for (const name of used) {
    const home = homeOf(name);
    if (home !== undefined) siblings.set(home, [...(siblings.get(home) ?? []), name]);
  }
  const own = [...code.used].filter((name) => used.has(name));
  const imports = [
    ...(own.length > 0 ? [`import ${bindings(own)} from '@aludel/preset-orm';`] : []),
    ...(code.types?.importsOf(used) ?? []),
    ...[...siblings.keys()].sort().map((home) => `import ${bindings(siblings.get(home) ?? [])} from ${pathTo(home)};`),
  ];
  return `${[imports.join('\n'), body].filter(Boolean).join('\n\n')}\n`;
}

const pathTo = (file: string): string => quoted(`./${file}.js`);

export function oneFile(code: Code, { shared, entities, lists, objects }: Declarations): string {
  return fileSource(code, [...shared, ...entities, lists, ...(objects ? [objects] : [])]);
}

/** Windows keeps these names for devices. */
const DEVICES = ['con', 'prn', 'aux', 'nul', ...[...'123456789'].flatMap((digit) => [`com${digit}`, `lpt${digit}`])];

/** The sources by file name: one for each table and view, and `index.ts`, which exports everything. */
export function manyFiles(code: Code, { shared, entities, lists, objects }: Declarations): Record<string, string> {
  const taken = new Set(['index', 'types', 'objects', ...DEVICES]);
  const files = new Map<string, readonly Declaration[]>();
  if (shared.length > 0) files.set('types', shared);
  for (const entity of entities) files.set(claim(kebabCase(entity.name, 'table'), taken), [entity]);
  if (objects) files.set('objects', [objects]);
  const homes = new Map([...files].flatMap(([file, some]) => some.map(({ name }) => [name, file] as const)));
  const exports = [...files.keys()].map((file) => `export * from ${pathTo(file)};`).join('\n');
  files.set('index', [{ name: '', source: exports }, lists]);
  return Object.fromEntries(
    [...files].map(([file, some]) => [
      `${file}.ts`,
      fileSource(code, some, (name) => (homes.get(name) === file ? undefined : homes.get(name))),
    ]),
  );
}
