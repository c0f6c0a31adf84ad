// Values as SQL text, for DDL, which has no placeholders.
import { AludelError } from '@aludel/kernel';
import type { Codec, SqlDialect } from '../dialect.js';

export function stringLiteral(dialect: SqlDialect, text: string): string {
  if (text.includes('\0')) {
    throw new AludelError('INVALID_VALUE', 'A literal in DDL cannot hold a NUL character. Remove it.');
  }
  return dialect.renderer.string?.(text) ?? `'${text.replaceAll("'", "''")}'`;
}

/** An encoded value that is not null. */
export function literalWith(dialect: SqlDialect, codec: Codec, encoded: unknown): string {
  if (codec.literal) return codec.literal(encoded);
  if (encoded instanceof Uint8Array) return `X'${Buffer.from(encoded).toString('hex')}'`;
  return typeof encoded === 'string' ? stringLiteral(dialect, encoded) : String(encoded).toUpperCase();
}
