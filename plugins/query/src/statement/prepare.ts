import { AludelError } from '@aludel/kernel';
import {
  explicitSources,
  identitiesOf,
  impliedSources,
  Join,
  leavesOf,
  Raw,
  walk,
  Write,
  type Capabilities,
  type Node,
  type Select,
  type Source,
} from '@aludel/plugin-sql/extend';
import type { MappedEntity } from '../entity/mapped-entity.js';
import { allOf } from './conditions.js';
import { checkSiblings, entitiesIn, optionalLeaves, withEntitySources } from './entity-sources.js';
import { checkLinked } from './links.js';
import { presenceOf } from './presence.js';

/** Fixes the FROM and the entities of a statement that stands alone, so that its columns can then be replaced. */
export function standalone(select: Select, selected: readonly MappedEntity[]): Select {
  const present = (entities: readonly MappedEntity[], on: Select): Select => {
    const terms = [...entities.map((entity) => presenceOf(entity)), ...(on.filter ? [on.filter] : [])];
    return entities.length === 0 ? on : on.with({ filter: allOf(terms) });
  };
  const sourced = withEntitySources(present(selected, select), new Set());
  const sources = [...explicitSources(sourced), ...impliedSources(sourced)];
  const whole = present(entitiesIn(sourced), sourced).with({ sources });
  checkSiblings(whole, sources);
  checkLinked(select, whole);
  return whole;
}

/** A lock on an outer join, or on a grouped subquery, is refused by some databases. The objects' own rows are meant. */
export function withLockTargets(select: Select, entities: readonly MappedEntity[], capabilities: Capabilities): Select {
  const { lock, sources } = select;
  const union = lock && entities.find(({ keySpaces }) => keySpaces);
  if (union) {
    throw new AludelError(
      'UNSUPPORTED',
      `${union.mapper.name} is read from a UNION, whose rows cannot be locked. Lock one class at a time.`,
    );
  }
  if (!lock || !capabilities.lockOf) return select;
  if (lock.of.length === 0 && (entities.length === 0 || (sources.length === 1 && !(sources[0] instanceof Join))))
    return select;
  const optional = optionalLeaves(sources);
  const named = identitiesOf(sources);
  const targets: readonly Source[] = lock.of.length > 0 ? lock.of : entities.map(({ source }) => source);
  const of = targets.flatMap(leavesOf).filter(({ identity }) => named.has(identity) && !optional.has(identity));
  return of.length === 0 ? select : select.with({ lock: lock.with({ of }) });
}

/** Whether the order is sure to be the same when the statement runs again. */
export function hasStableOrder({ ordering }: Select): boolean {
  let stable = true;
  for (const term of ordering) {
    walk(term, (node) => {
      if (node instanceof Raw || (node as { portable?: boolean }).portable === false) stable = false;
    });
  }
  return stable;
}

const LOCKING_OR_WRITING =
  /\b(update|share|insert|delete|merge|replace\s+into|call|exec|execute|updlock|xlock|holdlock)\b/i;
// A function that gives rows may do either.
const FROM_FUNCTION = /\bfrom\s+[\w."]+\s*\(/i;

/** Whether a statement, or any part of it, may lock or write rows. SQL text is judged by its keywords. */
export function locksOrWrites(statement: Node): boolean {
  let found = statement instanceof Raw && statement.strings.some((text) => FROM_FUNCTION.test(text));
  walk(statement, (node) => {
    if (node.kind === 'lock' || node instanceof Write) found = true;
    if (node instanceof Raw && node.strings.some((text) => LOCKING_OR_WRITING.test(text))) found = true;
  });
  return found;
}
