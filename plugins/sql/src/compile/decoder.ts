import { AludelError } from '@aludel/kernel';
import type { Codec } from '../dialect.js';
import type { Expression } from '../expressions/expression.js';
import { Query } from '../statements/query.js';
import { Alias } from '../tables/alias.js';
import { Column } from '../tables/column.js';
import { unlabelled } from '../tables/join.js';
import { Source } from '../tables/source.js';
import { describeSubject } from '../types/sql-type.js';
import { readInteger } from './standard-codecs.js';

/** The table's column behind the columns of aliases and subqueries, or else the expression itself. */
function originOf(expression: Expression): Expression {
  const column = unlabelled(expression);
  if (!(column instanceof Column)) return expression;
  const body = column.source instanceof Alias ? column.source.body : undefined;
  const inner = body instanceof Source ? body.columns : body instanceof Query ? body.selects[0]?.selection : undefined;
  const origin = inner?.[column.index];
  return origin ? originOf(origin) : column;
}

/** A codec's `decode`, which names the table and the column when it cannot read a value. */
export function decoderOf(expression: Expression, { decode }: Codec): ((raw: unknown) => unknown) | undefined {
  if (!decode) return undefined;
  const named = (raw: unknown): unknown => {
    try {
      return decode(raw);
    } catch (cause) {
      if (!(cause instanceof AludelError) || cause.code !== 'UNREADABLE_VALUE') throw cause;
      const subject = describeSubject(originOf(expression));
      throw new AludelError('UNREADABLE_VALUE', `${subject} cannot be read. ${cause.message}`, { cause });
    }
  };
  // Most cells are integers, which are spared the second call.
  return decode === readInteger ? (raw) => (Number.isSafeInteger(raw) ? raw : named(raw)) : named;
}
