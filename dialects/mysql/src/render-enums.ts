import { verbatim, sqlTypes, type Expression, type NodeKinds, type SqlWriter } from '@aludel/plugin-sql/extend';

const isOwnEnum = ({ type }: Expression): boolean =>
  !!type.definition && /^enum\s*\(/i.test(type.native?.['mysql'] ?? '');

/** The server sorts an ENUM by position and compares it as text, so a page that starts after a value would miss rows. */
export function byPosition(node: NodeKinds['comparison'], out: SqlWriter): NodeKinds['comparison'] {
  const { operator, left, right } = node;
  const values = [left, right].find(isOwnEnum)?.type.values;
  if (!values || operator === '=' || operator === '<>') return node;
  const list = values.map((value) => out.string(value)).join(', ');
  const position = (side: Expression): Expression =>
    verbatim(`NULLIF(FIELD(${out.value(side)}, ${list}), 0)`, sqlTypes.integer);
  return node.with({ left: position(left), right: position(right) });
}
