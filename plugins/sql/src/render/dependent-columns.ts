import type { Expression } from '../expressions/expression.js';
import { walk } from '../nodes/traverse.js';
import type { Select } from '../statements/select.js';
import { Column, sameColumn } from '../tables/column.js';
import { unlabelled } from '../tables/join.js';

/**
 * The terms of a SELECT's GROUP BY, and after them each column that it uses of a table whose whole primary key is among
 * those terms. It is for a database that does not see that the rest of a row depends on its key.
 */
export function groupingWithDependents({ grouping, selection, groupFilter, ordering }: Select): readonly Expression[] {
  // Beside grouping sets, one more term would be in every set.
  if (grouping.length === 0 || grouping.some(({ kind }) => kind === 'groupingSets')) return grouping;
  const terms = [...grouping];
  const isGrouped = (column: Column): boolean => terms.some((term) => sameColumn(unlabelled(term), column));
  for (const root of [...selection, ...(groupFilter ? [groupFilter] : []), ...ordering]) {
    walk(root, (node) => {
      if (!(node instanceof Column)) return true;
      const key = node.source.columns.filter(({ primaryKey }) => primaryKey);
      if (key.length > 0 && key.every(isGrouped) && !isGrouped(node)) terms.push(node);
      return false;
    });
  }
  return terms;
}
