import type { Node } from './node.js';
import type { Cell } from './shape.js';

type Fields = Record<string, unknown>;

/**
 * Whether two trees are spelt alike. `isSameValue` compares their bound values. By default they must be the very same,
 * as anything requires that is kept for a whole shape.
 */
export function sameTree(a: Node, b: Node, isSameValue = (one: Cell, other: Cell): boolean => one === other): boolean {
  if (a === b) return true;
  if (a.definition !== b.definition) return false;
  if (a.definition.category === 'source') return fieldOf(a, 'identity') === fieldOf(b, 'identity');
  const same = (one: unknown, other: unknown): boolean => sameTree(one as Node, other as Node, isSameValue);
  return a.definition.fields.every(({ name, role }) => {
    const [one, other] = [fieldOf(a, name), fieldOf(b, name)];
    // A column's tag says how it was reached, and not which it is.
    if (one === other || (a.kind === 'column' && name === 'tag')) return true;
    if (one === undefined || other === undefined || role === 'identity') return false;
    if (role === 'node') return same(one, other);
    if (role === 'value') return isSameValue(one as Cell, other as Cell);
    if (role === 'type') return (one as Fields)['signature'] === (other as Fields)['signature'];
    if (role === 'data') return JSON.stringify(one) === JSON.stringify(other);
    const [list, otherList] = [one as Node[], other as Node[]];
    return list.length === otherList.length && list.every((child, at) => same(child, otherList[at]));
  });
}

const fieldOf = (node: Node, name: string): unknown => (node as unknown as Fields)[name];
