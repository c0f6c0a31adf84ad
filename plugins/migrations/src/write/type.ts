import * as builders from '@aludel/plugin-sql';
import { isColumnBuilder, type SqlType, type TypeSource } from '@aludel/plugin-sql/extend';
import { bindings, claim, literal, optional, options, quoted, type Code } from './code.js';

/** The imports and the shared declarations that the types in a file of models need. */
export class TypeImports {
  readonly #taken: Set<string>;
  readonly #modules = new Map<string, Map<string, string>>();
  readonly #variables = new Map<string, string>();

  /** `taken` has the names that the file declares, and gains those that are added here. */
  constructor(taken: Set<string>) {
    this.#taken = taken;
    for (const name of Object.keys(builders)) taken.add(name);
  }

  /** The code of a type, given that of its arguments. */
  use({ module, name, variable }: TypeSource, args: readonly string[]): string {
    const imported = this.#modules.get(module) ?? new Map<string, string>();
    const local = imported.get(name) ?? claim(name, this.#taken);
    this.#modules.set(module, imported.set(name, local));
    const call = `${local}(${args.join(', ')})`;
    if (variable === undefined) return call;
    const shared = this.#variables.get(call) ?? claim(variable.replace(/^(?=\d|$)|[^\w$]/g, '_'), this.#taken);
    this.#variables.set(call, shared);
    return shared;
  }

  /** The import statements of a file that uses these names. */
  importsOf(used: ReadonlySet<string>): string[] {
    return [...this.#modules].flatMap(([module, imported]) => {
      const names = [...imported]
        .filter(([, local]) => used.has(local))
        .map(([name, local]) => (name === local ? name : `${name} as ${local}`));
      return names.length > 0 ? `import ${bindings(names)} from ${quoted(module)};` : [];
    });
  }

  /** The declarations of the types that columns share. */
  get declarations(): { name: string; source: string }[] {
    return [...this.#variables].map(([call, name]) => ({ name, source: `export const ${name} = ${call};` }));
  }
}

/**
 * The builder of a type. A migration gets the type that values are stored as, since it cannot depend on a custom type's
 * functions or on another package.
 */
export function typeSource(code: Code, type: SqlType): string {
  const { caseInsensitive, collation } = type;
  const builder = importedSource(code, type) ?? storedSource(code, type);
  return builder + (caseInsensitive ? '.caseInsensitive()' : '') + (collation ? `.collate(${literal(collation)})` : '');
}

function importedSource(code: Code, { definition }: SqlType): string | undefined {
  if (!code.types || !definition?.source) return undefined;
  const argument = (value: unknown): string => {
    if (!isColumnBuilder(value)) return literal(value);
    return typeSource(code, value.spec.type) + (value.spec.nullable ? '.nullable()' : '');
  };
  return code.types.use(definition.source, (definition.source.args ?? []).map(argument));
}

function storedSource(code: Code, type: SqlType): string {
  const { name, length, precision, scale, mode, unsigned, longNumbers, native } = type;
  const sizes = name === 'decimal' && precision !== undefined ? `${precision}, ${scale}` : undefined;
  let base: string | undefined;
  if (name === 'varchar' || name === 'enum') base = code.call('varchar', String(length));
  else if (name !== 'unknown') {
    base = code.call(
      name,
      sizes,
      options({ mode: optional(mode), unsigned: optional(unsigned), longNumbers: optional(longNumbers) }),
    );
  }
  return native || !base
    ? code.call('customType', options({ base, native: optional(native), collated: optional(type.collated) }) ?? '{}')
    : base;
}
