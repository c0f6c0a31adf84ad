import {
  isCollated,
  isNow,
  sameConstant,
  tokenizeSql,
  type ColumnDescription,
  type SchemaConnection,
  type SchemaExpression,
  type SchemaService,
  type TableName,
  type TypeDescription,
} from '@aludel/plugin-schema/extend';
import { isDeepStrictEqual } from 'node:util';

/** Decides whether what a catalog holds is what a declaration would create, though the two are spelt differently. */
export class Equivalence {
  readonly #schema: SchemaService;
  readonly #connection: SchemaConnection;

  constructor(schema: SchemaService, connection: SchemaConnection) {
    this.#schema = schema;
    this.#connection = connection;
  }

  async type(found: TypeDescription, declared: TypeDescription): Promise<boolean> {
    if (declared.name === 'native') {
      const comparesCollation = isCollated(declared) && isCollated(found);
      return (await this.#nativeType(found, declared)) && (!comparesCollation || sameCollation(found, declared));
    }
    if (declared.form?.matches?.(found)) return true;
    if (found.name === 'native') return false;
    if (found.name === 'enum') return isDeepStrictEqual(new Set(found.values), new Set(declared.values));
    const plain = (type: TypeDescription): string =>
      this.#schema.ddl.columnType({ ...type, caseInsensitive: false, collation: undefined });
    // A plain bigint() matches an unsigned column, as integer() does.
    if (plain({ ...found, unsigned: found.unsigned && declared.unsigned }) !== plain(declared)) return false;
    return sameCollation(found, declared);
  }

  async #nativeType(found: TypeDescription, declared: TypeDescription): Promise<boolean> {
    if (words(found.sql!) === words(declared.sql!) || declared.form?.matches?.(found)) return true;
    const { ddl, introspector } = this.#schema;
    if (ddl.spellings?.(declared).some((spelling) => words(spelling) === words(found.sql!))) return true;
    const { canonicalType } = introspector;
    return canonicalType !== undefined && (await canonicalType(this.#connection, declared.sql!)) === found.sql;
  }

  async default(table: TableName, found: ColumnDescription, declared: ColumnDescription): Promise<boolean> {
    if (declared.serverFilled) return true;
    const same = sameConstant(found.default, declared.default, declared.type);
    if (same !== undefined) return same;
    if (found.default === undefined || declared.default === undefined) return false;
    if (isNow(found.default) && isNow(declared.default)) return true;
    if (await this.expression(table, found.default, declared.default)) return true;
    if (declared.type.name !== 'native') return false;
    // A literal has no type until it is assigned, and the catalog shows it after that.
    const typed = (value: SchemaExpression): string => `CAST(${this.#text(value)} AS ${found.type.sql})`;
    return this.expression(table, typed(found.default), typed(declared.default));
  }

  async expression(
    table: TableName,
    found: SchemaExpression | undefined,
    declared: SchemaExpression | undefined,
  ): Promise<boolean> {
    if (found === undefined || declared === undefined) return found === declared;
    const [have, want] = [this.#text(found), this.#text(declared)];
    const { canonicalSql } = this.#schema.introspector;
    if (essence(have) === essence(want)) return true;
    const canonical = await canonicalSql?.(this.#connection, table, want);
    return canonical !== undefined && canonical === (await canonicalSql!(this.#connection, table, have));
  }

  #text(expression: SchemaExpression): string {
    return this.#schema.sqlOf(expression);
  }
}

function sameCollation(found: TypeDescription, declared: TypeDescription): boolean {
  if (declared.collation !== undefined) return declared.collation.toLowerCase() === found.collation?.toLowerCase();
  if (declared.caseInsensitive) return Boolean(found.caseInsensitive);
  return !found.caseInsensitive && (!found.collation || Boolean(found.impliesCollation));
}

/** Case and spaces count only inside quotes, as in the values of an enum. */
const words = (text: string): string =>
  text.replace(/'[^']*'|"[^"]*"|([^'"]+)/g, (part, bare?: string) => bare?.toLowerCase().replace(/\s+/g, '') ?? part);

/** The tokens of an expression, without quotes, case, or parentheses round the whole or round one token. */
function essence(text: string): string {
  const spelling = new Map([['!=', '<>']]);
  const tokens: string[] = [];
  for (const { kind, value } of tokenizeSql(text)) {
    tokens.push(
      kind === 'string' ? `'${value}` : kind === 'name' ? value.toLowerCase() : (spelling.get(value) ?? value),
    );
    if (tokens.at(-1) === ')' && tokens.at(-3) === '(') tokens.splice(-3, 3, tokens.at(-2)!);
  }
  while (enclosed(tokens)) tokens.splice(0, tokens.length, ...tokens.slice(1, -1));
  return JSON.stringify(tokens);
}

function enclosed(tokens: readonly string[]): boolean {
  let depth = 0;
  const firstBalanced = tokens.findIndex((token) => (depth += Number(token === '(') - Number(token === ')')) === 0);
  return tokens[0] === '(' && firstBalanced === tokens.length - 1;
}
