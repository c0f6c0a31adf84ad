// These rules run before the dialect's. They emulate or refuse what its capabilities lack, so it never meets that.
import { AludelError } from '@aludel/kernel';
import type { Capabilities } from '../dialect.js';
import { groupingSetsNode } from '../expressions/grouping.js';
import type { Node } from '../nodes/node.js';
import { walk } from '../nodes/traverse.js';
import { Column } from '../tables/column.js';
import { identitiesOf, sourcesOf } from '../statements/from.js';
import { Select } from '../statements/select.js';
import type { Write } from '../statements/write.js';
import type { Source } from '../tables/source.js';
import { decorated, hinted, withAdditions } from './additions.js';
import { orderedCall } from './aggregates.js';
import { fitsDistinctOn, withNumberedRows } from './distinct-on.js';
import { withUnionOfGroupings } from './grouping-sets.js';
import { ownSources } from './queries.js';
import type { RenderRule, RenderRules } from './rules.js';
import type { SqlWriter } from './writer.js';

type Emulation = (node: Select) => Select;

function emulationFor(node: Select, capabilities: Capabilities): Emulation | undefined {
  const { firstOfEach, grouping, lock } = node;
  const hasSets = grouping.some(groupingSetsNode.is);
  if (lock && (firstOfEach || hasSets)) {
    throw new AludelError(
      'UNSUPPORTED',
      'The rows of distinctOn() or of grouping sets cannot be locked. Lock them by key.',
    );
  }
  if (firstOfEach && !(capabilities.distinctOn && fitsDistinctOn(node, firstOfEach))) {
    return (sourced) => withNumberedRows(sourced, firstOfEach);
  }
  return hasSets && !capabilities.groupingSets ? withUnionOfGroupings : undefined;
}

/** The whole statement is replaced before it is rendered, since the rules treat the root's columns differently. */
export function emulatedRoot(root: Node, capabilities: Capabilities): Node {
  if (!(root instanceof Select)) return root;
  return emulationFor(root, capabilities)?.(root.with({ sources: sourcesOf(root) })) ?? root;
}

/** Says which sources are a subquery's own and which are not, which could not be inferred one level further in. */
function withSourcesFixed(node: Select, out: SqlWriter): Select {
  const sources = ownSources(node, out);
  const own = identitiesOf(sources);
  const outer = new Set<Source>();
  walk(node, (inner) => {
    if (!(inner instanceof Column)) return inner.kind !== 'cte';
    if (out.visible.has(inner.source.identity) && !own.has(inner.source.identity)) outer.add(inner.source);
    return false;
  });
  return node.with({ sources, correlated: [...node.correlated, ...outer] });
}

const select: RenderRule<Select> = (node, out, next) => {
  const { capabilities } = out;
  const emulation = emulationFor(node, capabilities);
  if (emulation) {
    const emulated = emulation(withSourcesFixed(node, out));
    if (out.deduplicated.has(node)) out.deduplicated.add(emulated);
    return out.sql(emulated);
  }
  if (node.lock?.keyOnly && capabilities.rowLocks && !capabilities.keyLocks) {
    const isShared = node.lock.strength === 'share';
    out.unsupported(isShared ? 'forKeyShare()' : 'forNoKeyUpdate()', `Use ${isShared ? 'forShare' : 'forUpdate'}().`);
  }
  if (node.additions.length === 0) return withAdditions(node.additions, out, () => next(node));
  return withAdditions(node.additions, out, () => out.withCtes(() => decorated(next(node), out)));
};

/** `inWrite()` places the additions, since only it sees where the statement starts. */
function write<W extends Write>(node: W, out: SqlWriter, next: (node: W) => string): string {
  if (!out.capabilities.cteBeforeWrite && node.additions.some(({ place }) => place === 'cte')) {
    out.unsupported('addCte() on a write', 'Run the statements one after the other, in a transaction.');
  }
  return withAdditions(node.additions, out, () => next(node));
}

export const outermostRules: RenderRules = {
  select,
  update: write,
  delete: write,
  insert(node, out, next) {
    if (node.conflict?.index && !out.capabilities.upsertIndexes) {
      out.unsupported('an upsert on a partial or an expression index', 'Target a unique key of plain columns.');
    }
    return write(node, out, next);
  },
  table: hinted,
  alias: hinted,
  call: orderedCall,
  match: inKnownLanguage,
  matchRank: inKnownLanguage,
};

function inKnownLanguage<N extends { language?: string }>(node: N, out: SqlWriter, next: (node: N) => string): string {
  if (node.language === undefined || out.capabilities.fullTextLanguages) return next(node);
  return out.unsupported('a language in a full-text search', 'Leave it out: the index decides how words are read.');
}
