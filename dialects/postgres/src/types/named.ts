// Types that are objects of a schema.
import { enumOf } from '@aludel/plugin-sql';
import {
  checkPlainOptions,
  defineType,
  type Codec,
  type ColumnBuilder,
  type SqlType,
  type TypeCarrier,
} from '@aludel/plugin-sql/extend';
import { typeSql } from './array.js';
import { invalidArgument, sourceOf, typeOf, unreadable } from './support.js';

/** The options of {@link pgEnum}. */
export interface PgEnumOptions {
  /** The connection's default schema if left out. */
  readonly schema?: string | undefined;
  /** New values by old, so that a migration renames them and the rows follow. */
  readonly renamed?: Readonly<Record<string, string>> | undefined;
  /** The type's comment. */
  readonly comment?: string | undefined;
}

function qualified(schema: string | undefined, name: string, owner: string): string {
  const parts = schema === undefined ? [name] : [schema, name];
  if (parts.some((part) => typeof part !== 'string' || part === '' || part.includes('\0'))) {
    throw invalidArgument(`The name and the schema of ${owner} are strings that are not empty.`);
  }
  return parts.map((part) => `"${part.replaceAll('"', '""')}"`).join('.');
}

const variableFor = (name: string, suffix: string): string =>
  name.replace(/[\W_]+(\w?)/g, (_, letter: string) => letter.toUpperCase()) + suffix;

/**
 * An enum type, which is created before the first table that has it. Its values sort in the order given. On other
 * databases it is `enumOf(values)`.
 *
 * @example
 * const mood = pgEnum('mood', ['sad', 'glad']);
 * table('notes', { mood: mood.serverDefault('glad') });
 */
export function pgEnum<const Value extends string>(
  name: string,
  values: readonly Value[],
  options: PgEnumOptions = {},
): ColumnBuilder<Value, never> {
  checkPlainOptions(options, ['schema', 'renamed', 'comment'], 'pgEnum()');
  const base = enumOf(values);
  const decode = (label: unknown): unknown => {
    if (base.spec.type.check(label)) return label;
    throw unreadable(`a value that pgEnum('${name}') does not list`);
  };
  return defineType<Value>({
    name: 'enum',
    base,
    source: { ...sourceOf('pgEnum', name, values, options), variable: variableFor(name, 'Enum') },
    dialects: {
      postgres: {
        sql: qualified(options.schema, name, 'pgEnum()'),
        requires: [{ kind: 'enumType', name, options: { ...options, values: [...values] } }],
        codec: (codec) => ({ ...codec, decode, widen: undefined }),
        readDefault: (literal) => literal as Value | undefined,
      },
    },
  });
}

/**
 * A column of a domain, with the values and operators of the type that the domain is over. The domain itself is
 * declared with `domain()`, or exists already.
 *
 * @example
 * pgDomain('year', integer()).nullable();
 */
export function pgDomain<Value, Flags extends string>(
  name: string,
  base: TypeCarrier<Value, Flags>,
  options: Pick<PgEnumOptions, 'schema'> = {},
): ColumnBuilder<Value, Extract<Flags, 'integer' | `type:${string}`>> {
  checkPlainOptions(options, ['schema'], 'pgDomain()');
  const type = typeOf(base, 'pgDomain()');
  return defineType<Value>({
    name: type.definition?.name ?? type.name,
    base,
    source: { ...sourceOf('pgDomain', name, base, options), variable: variableFor(name, 'Domain') },
    dialects: {
      postgres: {
        sql: qualified(options.schema, name, 'pgDomain()'),
        codec: (_, codecOf) => asBase(type, codecOf(type)),
      },
    },
  }) as never;
}

/** Values are bound as the base, so that a search for one that the domain refuses finds nothing, and is no error. */
function asBase(type: SqlType, codec: Codec): Codec {
  // The operators of enums do not take a domain over one.
  const isEnum = type.name === 'enum' && type.native !== undefined;
  return isEnum ? { ...codec, compared: (sql) => `CAST(${sql} AS ${typeSql(type)})` } : codec;
}
