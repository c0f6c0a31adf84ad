// What the emulations share: a SELECT becomes a subquery, and another around it sorts and pages its rows.
import type { Expression } from '../expressions/expression.js';
import { labelNode } from '../expressions/kinds.js';
import { sameTree } from '../nodes/same.js';
import { Select } from '../statements/select.js';
import type { Source } from '../tables/source.js';
import { unlabelled } from '../tables/join.js';

/** The expressions that a subquery must select for the one around it, each once. */
export class Lifted {
  readonly expressions: Expression[] = [];

  constructor(wanted: readonly Expression[]) {
    for (const expression of wanted) if (this.#indexOf(expression) < 0) this.expressions.push(unlabelled(expression));
  }

  /** The column of the subquery that has an expression. */
  columnOf(expression: Expression, source: Source): Expression {
    return source.columns[this.#indexOf(expression)] as Expression;
  }

  #indexOf(expression: Expression): number {
    return this.expressions.findIndex((other) => sameTree(other, unlabelled(expression)));
  }
}

/** The selection of a subquery that is read by position. */
export function positional(selection: readonly Expression[]): Pick<Select, 'selection' | 'keys'> {
  return { selection, keys: selection.map((_, at) => `k${at}`) };
}

/** The rows of a SELECT before they are made distinct, sorted and paged. */
export function unsorted(node: Select, selection: readonly Expression[]): Select {
  const rest = { isDistinct: false, ordering: [], limitCount: undefined, offsetCount: undefined };
  return node.with({ ...positional(selection), ...rest, firstOfEach: undefined });
}

/** A SELECT with the columns, the order and the page of `node`, which it takes from a subquery. */
export function around(node: Select, lifted: Lifted, source: Source): Select {
  const { keys, outputs, isDistinct, limitCount, offsetCount } = node;
  const selection = node.selection.map((expression, at) => {
    const operand = lifted.columnOf(expression, source);
    return labelNode({ operand, name: outputs[at]?.key ?? '', type: expression.type });
  });
  const ordering = node.ordering.map((term) => term.with({ operand: lifted.columnOf(term.operand, source) }));
  return new Select({ selection, keys, sources: [source], ordering, isDistinct, limitCount, offsetCount });
}
