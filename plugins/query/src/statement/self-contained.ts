import {
  identitiesOf,
  impliedSources,
  Join,
  mapChildren,
  Raw,
  Select,
  Source,
  Column,
  type Node,
} from '@aludel/plugin-sql/extend';
import { withEntitySources } from './entity-sources.js';
import { checkSubqueryLinked } from './links.js';

/**
 * Has each subquery of an expression name in its FROM all that it uses besides `outer`. Otherwise it would take the
 * rows of any table that a statement around it happens to join. Use it for what a mapping adds to others' queries.
 */
export function selfContained<N extends Node>(root: N, outer: readonly Source[]): N {
  return within(identitiesOf(outer))(root) as N;
}

function within(enclosing: ReadonlySet<object>): (node: Node) => Node {
  // An expression that is both selected and grouped by must stay one node.
  const done = new Map<Node, Node>();
  const visit = (node: Node): Node => {
    if (node instanceof Column || (node instanceof Source && !(node instanceof Join))) return node;
    // SQL text that names a source has a FROM which cannot be seen.
    if (node instanceof Raw && node.parts.some((part) => part instanceof Source)) return node;
    const result = done.get(node) ?? (node instanceof Select ? withFrom(node, enclosing) : mapChildren(node, visit));
    done.set(node, result);
    return result;
  };
  return visit;
}

function withFrom(given: Select, enclosing: ReadonlySet<object>): Select {
  const sourced = withEntitySources(given, enclosing);
  const free = impliedSources(sourced).filter(({ identity }) => !enclosing.has(identity));
  const added = free.length > 0 || sourced.sources.length > given.sources.length;
  const select = added ? sourced.with({ sources: [...sourced.sources, ...free] }) : given;
  if (added) checkSubqueryLinked(given, select, enclosing);
  return mapChildren(select, within(new Set([...enclosing, ...identitiesOf(select.sources)])));
}
