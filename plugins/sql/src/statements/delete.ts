import { checkArity } from '../arity.js';
import type { Expression } from '../expressions/expression.js';
import type { Condition } from '../expressions/typing.js';
import { describeKind } from '../nodes/node.js';
import { narrowed } from './select.js';
import type { RowOfSelection, Selection } from './selection.js';
import { withReturning, Write, WRITE_FIELDS, type TableLike } from './write.js';

const DELETE = describeKind('delete', 'other', { ...WRITE_FIELDS, filter: 'node' });

/** A DELETE. Each method returns a new statement. */
export class Delete<Row = unknown> extends Write<Row> {
  /** WHERE. */
  declare readonly filter: Expression | undefined;

  /** @internal */
  constructor(table: unknown) {
    super(DELETE, table);
  }

  /** Deletes only the rows that meet these conditions and any earlier ones. @example deleteFrom(users).where(users.c.id.eq(1)) */
  where(...conditions: [Condition, ...Condition[]]): this {
    return (this as Delete).with({ filter: narrowed(this.filter, conditions) }) as never;
  }

  /** Returns values of the deleted rows. @example deleteFrom(users).returning({ id: users.c.id }) */
  returning<S extends Selection>(selection: S): Delete<RowOfSelection<S>> {
    checkArity(arguments, 1, 'returning()', 'For several things, pass an object or an array.');
    return withReturning(this, selection);
  }
}

/** Starts a DELETE. @example await db.execute(deleteFrom(users).where(users.c.id.eq(1))); */
export function deleteFrom(table: TableLike): Delete<never> {
  checkArity(arguments, 1, 'deleteFrom()', 'Give conditions to where().');
  return new Delete(table);
}
