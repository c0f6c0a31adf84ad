import type { Expression } from '@aludel/plugin-sql/extend';

/** Names the method by which `session.query()` and `select()` read a {@link Bundle} from what they are given. */
export const toBundle: unique symbol = Symbol.for('aludel.query.toBundle');

/** Several expressions that a query selects as one value. */
export interface Bundle {
  /** What is selected, by name. */
  readonly parts: Readonly<Record<string, Expression>>;
  /** Makes the value from those of the parts, in their order. */
  assemble(values: readonly unknown[]): unknown;
}
