import type { ColumnAttribute } from '@aludel/plugin-mapper/extend';
import { coalesce, type Expression } from '@aludel/plugin-sql';

export interface Version {
  readonly attribute: ColumnAttribute;
  readonly next: ((current: never) => unknown) | false;
  /** What a counter starts from. */
  readonly zero?: number | bigint;
}

/** A counter's next value, in SQL. */
export function raised(column: Expression, zero: number | bigint): Expression {
  return coalesce(column as Expression<number | null>, zero as number).add(1);
}
