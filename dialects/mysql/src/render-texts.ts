// Regular expressions, and the aggregates of texts.
import {
  clauses,
  orderByClause,
  sqlTypes,
  withBackslashGroups,
  type Conversion,
  type NodeKinds,
  type RenderRules,
  type SqlWriter,
} from '@aludel/plugin-sql/extend';

const FOR_MARIADB: Conversion = { type: sqlTypes.text, convert: withBackslashGroups };

// In MySQL a backslash makes any character plain, also a digit that would lengthen a group's number.
const FOR_MYSQL: Conversion = {
  type: sqlTypes.text,
  convert: (replacement: string) =>
    replacement.replace(/\$[$1-9]|[\\$\d]/g, (found) => (/^\$\d/.test(found) ? found : `\\${found[0]}`)),
};

/** The flags are in the pattern, so that the text's collation does not decide about case. */
function operandsOf(
  { operand, pattern, ignoreCase }: NodeKinds['regexpMatch' | 'regexpReplace'],
  out: SqlWriter,
): string[] {
  return [
    `CAST(${out.value(operand)} AS CHAR)`,
    `CONCAT('${ignoreCase ? '(?si)' : '(?s-i)'}', CAST(${out.value(pattern)} AS CHAR))`,
  ];
}

export const textRules: RenderRules = {
  regexpMatch: (node, out) => operandsOf(node, out).join(' REGEXP '),
  regexpReplace(node, out) {
    const conversion = out.capabilities.dollarGroups ? FOR_MYSQL : FOR_MARIADB;
    const by = out.bindConverted(node.replacement, conversion, 'a replacement');
    return `REGEXP_REPLACE(${operandsOf(node, out).join(', ')}, ${by})`;
  },
  stringAgg({ operand, separator, ordering, isDistinct }, out) {
    // SEPARATOR takes only a literal. So each text gets the separator before it, and the first is cut off.
    const between = out.value(separator);
    const items = clauses(
      isDistinct && 'DISTINCT',
      `CONCAT(${between}, ${out.value(operand)})`,
      orderByClause(ordering, out),
    );
    return `SUBSTRING(GROUP_CONCAT(${items} SEPARATOR ''), CHAR_LENGTH(${between}) + 1)`;
  },
  toJson({ operand }, out) {
    const value = out.value(operand);
    return `CAST(${operand.type.name === 'float' ? `(${value}) + 0e0` : `JSON_QUOTE(CAST(${value} AS CHAR))`} AS CHAR)`;
  },
};
