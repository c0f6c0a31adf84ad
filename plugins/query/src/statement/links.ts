import { AludelError } from '@aludel/kernel';
import {
  Alias,
  Column,
  identitiesOf,
  Join,
  leavesOf,
  Select,
  sourcesUsedBy,
  Table,
  walk,
  type Expression,
  type Node,
  type Source,
} from '@aludel/plugin-sql/extend';
import { entitiesIn } from './entity-sources.js';
import { presenceNode } from './presence.js';

function termsOf(filter: Expression | undefined): readonly Expression[] {
  const { operator, terms } = (filter ?? {}) as { operator?: string; terms?: readonly Expression[] };
  return operator === 'and' ? terms! : filter ? [filter] : [];
}

/** The sources whose columns a node uses. What a subquery selects from is its own, whatever else has that table. */
function mentionedIn(root: Node): Set<object> {
  const mentioned = new Set<object>();
  walk(root, (node) => {
    if (node instanceof Column) mentioned.add(node.source.identity);
    if (node instanceof Alias) return node.mode === 'lateral';
    if (!(node instanceof Select) || node === root) return !(node instanceof Column);
    const own = identitiesOf(node.sources);
    for (const identity of mentionedIn(node)) if (!own.has(identity)) mentioned.add(identity);
    return false;
  });
  return mentioned;
}

/** A lateral subquery is tied to what it reads. */
function tiedBy(source: Source): Set<object> {
  const read = source instanceof Alias && source.mode === 'lateral' ? mentionedIn(source) : [];
  return new Set([...identitiesOf([source]), ...read]);
}

/**
 * A source that only the WHERE or the start of a join names, with no condition that ties it to the rest, makes every row
 * match or none. That is a forgotten join. `given` is the query as it was written, and `whole` has its FROM complete.
 */
export function checkLinked(given: Select, whole: Select): void {
  const named = identitiesOf(whole.sources);
  const unnamed = sourcesUsedBy([...whole.ordering, whole.groupFilter]).find(({ identity }) => !named.has(identity));
  if (unnamed) throw notJoined('orderBy() or having()', unnamed);
  if (whole.sources.length < 2) return;
  const starts = termsOf(given.filter).flatMap((term) => (presenceNode.is(term) && term.unasked ? [term.column] : []));
  const unasked = identitiesOf(sourcesUsedBy(starts));
  const isUnasked = (source: Source): boolean => leavesOf(source).some(({ identity }) => unasked.has(identity));
  checkTied(whole, identitiesOf(given.sources.filter((source) => !isUnasked(source))), isUnasked);
}

/** The same for a query that is a subquery, as any() is. A condition may tie its sources to the enclosing statement. */
export function checkSubqueryLinked(given: Select, whole: Select, enclosing: ReadonlySet<object>): void {
  if (whole.sources.length < 2 || !termsOf(given.filter).some((term) => presenceNode.is(term))) return;
  checkTied(whole, new Set([...enclosing, ...identitiesOf([...given.sources, ...given.correlated])]), () => false);
}

/** The tables of no class that are joined under an alias, as a link table is. To select the table itself is a slip. */
function aliasedTables(whole: Select): Set<object> {
  const joined = whole.sources.filter((source) => source instanceof Join).flatMap(leavesOf);
  const tables = identitiesOf(
    joined.flatMap((leaf) => (leaf instanceof Alias && leaf.body instanceof Table ? leaf.body : [])),
  );
  for (const identity of identitiesOf(entitiesIn(whole).map(({ source }) => source))) tables.delete(identity);
  return tables;
}

function checkTied(whole: Select, linked: Set<object>, isStart: (source: Source) => boolean): void {
  const needingTie = aliasedTables(whole);
  if (termsOf(whole.filter).some((term) => presenceNode.is(term) && term.reselected)) {
    for (const identity of identitiesOf(entitiesIn(whole).map(({ source }) => source))) needingTie.add(identity);
  }
  for (const selected of whole.selection) {
    for (const identity of mentionedIn(selected)) if (!needingTie.has(identity)) linked.add(identity);
  }
  const groups = [...whole.sources.map(tiedBy), ...termsOf(whole.filter).map(mentionedIn)];
  for (let size = 0; size < linked.size;) {
    size = linked.size;
    for (const group of groups) if ([...group].some((one) => linked.has(one))) group.forEach((one) => linked.add(one));
  }
  const strays = whole.sources.filter((source) => leavesOf(source).every(({ identity }) => !linked.has(identity)));
  const [stray] = strays;
  // A query such as count() may have all its sources from its conditions.
  if (!stray || strays.length === whole.sources.length) return;
  const [first] = leavesOf(stray);
  const entity = entitiesIn(whole).find(({ source }) => identitiesOf([source]).has(first!.identity));
  throw new AludelError(
    'UNJOINED_ENTITY',
    `${isStart(stray) ? 'A join starts from' : 'The query uses'} ${entity?.mapper.name ?? nameOf(first!)}, but nothing ` +
      'ties it to the rest of the query. Join it (if you joined an alias, use its columns), or use any() or has(). ' +
      (entity
        ? ''
        : "A condition on a link table goes in the relationship's where(); to select from one, join the table itself. ") +
      'For every combination of rows, name it in selectFrom().',
  );
}

export function nameOf({ name }: Source): string {
  return name === undefined ? 'an alias' : `"${name}"`;
}

/** A subquery that lacks its outer row would select from that table itself, and so hold for every row or for none. */
export function checkCorrelated({ filter }: Select, enclosing: ReadonlySet<object>): void {
  for (const term of termsOf(filter)) {
    const stray =
      presenceNode.is(term) && sourcesUsedBy(term.outer ?? []).find(({ identity }) => !enclosing.has(identity));
    if (stray) throw notJoined(`A condition on ${term.label}`, stray);
  }
}

export function notJoined(user: string, source: Source): AludelError {
  return new AludelError(
    'UNJOINED_ENTITY',
    `${user} uses ${nameOf(source)}, which the query does not select from. ` +
      'Join it or name it in selectFrom(). If the query has an alias of it, use the attributes of that.',
  );
}
