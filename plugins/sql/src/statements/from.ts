import type { Expression } from '../expressions/expression.js';
import { Raw } from '../expressions/raw.js';
import { checkDepth } from '../limits.js';
import type { Node } from '../nodes/node.js';
import { mapChildren, walk } from '../nodes/traverse.js';
import { Column } from '../tables/column.js';
import { foreignKeyLinks, Join, leavesOf, type JoinType } from '../tables/join.js';
import { Source } from '../tables/source.js';
import { invalidArgument } from '../arguments.js';
import type { Select } from './select.js';

/** The identities of the sources, with each join taken apart. */
export function identitiesOf(sources: readonly Source[]): Set<object> {
  return new Set(sources.flatMap(leavesOf).map(({ identity }) => identity));
}

/** The sources whose columns the nodes use, outside their subqueries. Raw SQL may have a FROM that cannot be seen. */
export function sourcesUsedBy(nodes: readonly (Node | undefined)[], insideRaw: boolean = false): Source[] {
  const used = new Map<object, Source>();
  const written = new Set<object>();
  const visit = (node: Node): boolean => {
    if (node instanceof Column) {
      if (!used.has(node.source.identity)) used.set(node.source.identity, node.source);
      return false;
    }
    if (node instanceof Source) for (const { identity } of leavesOf(node)) written.add(identity);
    return !(node instanceof Source) && node.definition.category !== 'query' && (insideRaw || !(node instanceof Raw));
  };
  for (const node of nodes) if (node) walk(node, visit);
  return [...used.values()].filter(({ identity }) => !written.has(identity));
}

/** The sources that a SELECT names, without those that are named again inside a join. */
export function explicitSources({ sources }: Select): readonly Source[] {
  if (sources.length < 2) return sources;
  const seen = identitiesOf(sources.filter((source) => source instanceof Join));
  return sources.filter(
    (source) => source instanceof Join || (!seen.has(source.identity) && seen.add(source.identity)),
  );
}

/** The sources that a SELECT uses but does not name. In a subquery, those of the enclosing statement are among them. */
export function impliedSources(select: Select): Source[] {
  const named = identitiesOf([...select.sources, ...select.correlated]);
  const nodes = [...select.selection, select.filter, ...select.grouping, ...(select.firstOfEach?.terms ?? [])];
  const unnamed = (insideRaw: boolean): Source[] =>
    sourcesUsedBy(nodes, insideRaw).filter(({ identity }) => !named.has(identity));
  const implied = unnamed(false);
  return implied.length > 0 || select.sources.length > 0 ? implied : unnamed(true);
}

/** Everything that a SELECT which stands alone selects from: what it names, then what its columns, WHERE and GROUP BY imply. */
export function sourcesOf(select: Select): Source[] {
  return [...explicitSources(select), ...impliedSources(select)];
}

/** Joins to the source that the condition, or else a foreign key, points at. */
export function attachJoin(select: Select, right: Source, on: Expression | undefined, type: JoinType): Source[] {
  const { sources } = select;
  if (sources.length === 1) return [new Join(sources[0]!, right, on, type)];
  const inRight = identitiesOf([right]);
  const outside = (source: Source): boolean => !inRight.has(source.identity);
  let candidates = (sources.length > 0 ? sources : impliedSources(select)).filter(outside);
  if (candidates.length === 0) candidates = sourcesUsedBy([on], true).filter(outside);
  if (candidates.length === 0) throw invalidArgument('There is nothing to join to. Call from() before the join.');
  const mentioned = identitiesOf(sourcesUsedBy([on], true));
  const linked = (source: Source): boolean =>
    on ? leavesOf(source).some(({ identity }) => mentioned.has(identity)) : foreignKeyLinks(source, right).length > 0;
  const matches = candidates.length === 1 || type === 'cross' ? [] : candidates.filter(linked);
  // A condition can see only the sources of its own join, so all that it mentions go on the left.
  const lefts = matches.length > 0 ? matches : candidates.slice(0, 1);
  const left = lefts.reduce((joined, source) => new Join(joined, source, undefined, 'cross'));
  const joined = new Join(left, right, on, type);
  if (sources.length === 0) return [joined];
  return sources.flatMap((source) => (source === lefts[0] ? joined : lefts.includes(source) ? [] : source));
}

/**
 * Replaces the columns of an expression, as when it is moved onto an alias. A subquery's columns of its own sources
 * are left alone, and so are the insides of aliases.
 */
export function adapt<N extends Node>(root: N, mapping: (column: Column) => Expression | undefined): N {
  const scoped = (own: ReadonlySet<object>): ((node: Node, depth: number) => Node) => {
    // An expression that is both selected and grouped by must stay one node.
    const done = new Map<Node, Node>();
    const visit = (node: Node, depth: number): Node => {
      if (node instanceof Column) return own.has(node.source.identity) ? node : (mapping(node) ?? node);
      if (node instanceof Source && !(node instanceof Join)) return node;
      checkDepth(depth);
      let result = done.get(node);
      if (!result) {
        const inner =
          node.kind === 'select' && node !== root ? scoped(new Set([...own, ...ownSources(node as Select)])) : visit;
        done.set(node, (result = mapChildren(node, (child) => inner(child, depth + 1))));
      }
      return result;
    };
    return visit;
  };
  return scoped(new Set())(root, 0) as N;
}

function ownSources(select: Select): Set<object> {
  if (select.sources.length > 0) return identitiesOf(select.sources);
  const implied = impliedSources(select);
  return identitiesOf(implied.length === 1 ? implied : []);
}
