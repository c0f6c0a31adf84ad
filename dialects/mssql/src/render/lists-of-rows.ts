// VALUES as a source, and the aggregates of texts.
import { clauses, isTextual, orderByClause, rowsOfList, type RenderRules } from '@aludel/plugin-sql/extend';
import { LONG_TEXT } from '../codecs.js';
import { collate, collationOf, EXACT } from '../collations.js';
import { refuseSubquery } from './functions.js';

export const rowListRules: RenderRules = {
  valuesList(node, out, next) {
    const rows = rowsOfList(node).map((row) => `(${row.map((cell) => out.value(cell)).join(', ')})`);
    const names = node.declared.map(({ name }) => out.quote(name));
    // In the database's default collation, a text could not be compared with a column that has another.
    const columns = node.declared.map(({ type }, at) =>
      isTextual(type)
        ? `CAST(${names[at]} AS ${LONG_TEXT}) ${collate(collationOf(type), out)} AS ${names[at]}`
        : names[at],
    );
    const source = rows.length > 0 ? `VALUES ${rows.join(', ')}` : next(node);
    return `SELECT ${columns.join(', ')} FROM (${source}) ${out.freshName()} (${names.join(', ')})`;
  },
  stringAgg({ operand, separator, ordering, isDistinct }, out) {
    if (isDistinct) out.unsupported('distinct() on aggregateStrings()', 'Select distinct rows in a subquery.');
    refuseSubquery([operand, ...ordering], 'an aggregate', out);
    // The result fails beyond 8,000 bytes unless its items are long texts. The separator may be no expression.
    return clauses(
      `STRING_AGG(CAST(${out.value(operand)} AS ${LONG_TEXT}), ${out.beside(separator, operand)})`,
      ordering.length > 0 && `WITHIN GROUP (${orderByClause(ordering, out)})`,
    );
  },
  toJson({ operand }, out) {
    const value = out.value(operand);
    // Style 3 has all 17 digits.
    if (operand.type.name === 'float') return `CONVERT(NVARCHAR(30), ${value}, 3)`;
    return `N'"' + STRING_ESCAPE(CAST(${value} AS ${LONG_TEXT}), 'json') COLLATE ${EXACT} + N'"'`;
  },
};
