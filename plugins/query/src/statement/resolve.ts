// Turns a statement that uses entities into one for the SQL layer: each gets its source and its criteria.
import { AludelError } from '@aludel/kernel';
import type { Mapper } from '@aludel/plugin-mapper/extend';
import { exists, not, or } from '@aludel/plugin-sql';
import {
  adapt,
  Alias,
  identitiesOf,
  impliedSources,
  Join,
  joinCondition,
  leavesOf,
  mapChildren,
  Raw,
  Select,
  Source,
  sourcesUsedBy,
  Table,
  type Expression,
  type Insert,
  type Node,
  type NodeKinds,
} from '@aludel/plugin-sql/extend';
import type { AppliedCriterion, CriteriaSource } from '../criteria/criterion.js';
import { familyOf, isMappedSubquery } from '../entity/definition.js';
import type { EntityTag, MappedEntity } from '../entity/mapped-entity.js';
import { defaultEntity } from '../entity/registry.js';
import { allOf, type Test } from './conditions.js';
import { checkSiblings, entitiesIn, withEntitySources } from './entity-sources.js';
import { sameObject } from './keys.js';
import { checkCorrelated, checkSubqueryLinked, nameOf } from './links.js';
import { presenceNode } from './presence.js';
import { selfContained } from './self-contained.js';

const NOTHING: ReadonlySet<object> = new Set();

/** The aliases in which a criterion looks a row up. No criterion may hide it there. */
const lookups = new WeakSet<MappedEntity>();

/** Conditions on one entity, on their way up a join to the first place where they can stand. */
interface Restriction {
  readonly conditions: readonly Expression[];
  readonly key: Expression;
}

/** Resolves every SELECT in a node. Without `criteria`, entities get only the conditions of their definitions. */
export function resolveEntities<N extends Node>(root: N, criteria?: CriteriaSource): N {
  const { table, sources = [] } = root as { table?: unknown; sources?: readonly Source[] };
  return new Resolver(criteria, []).visit(
    root,
    table instanceof Table ? identitiesOf([table, ...sources]) : NOTHING,
  ) as N;
}

class Resolver {
  readonly #criteria: CriteriaSource | undefined;
  /** The criteria whose own conditions are being resolved. They do not apply inside themselves. */
  readonly #inside: readonly AppliedCriterion[];
  readonly #aliases: Map<object, Node>;
  readonly #done = new Map<ReadonlySet<object>, Map<Node, Node>>();

  constructor(
    criteria: CriteriaSource | undefined,
    inside: readonly AppliedCriterion[],
    aliases = new Map<object, Node>(),
  ) {
    this.#criteria = criteria;
    this.#inside = inside;
    this.#aliases = aliases;
  }

  visit(node: Node, enclosing: ReadonlySet<object>): Node {
    if (node instanceof Alias) return this.#alias(node, enclosing);
    // An expression that is both selected and grouped by must stay one node.
    let done = this.#done.get(enclosing);
    if (!done) this.#done.set(enclosing, (done = new Map()));
    let result = done.get(node);
    if (!result) {
      result = node instanceof Select ? this.#select(node, enclosing) : this.#other(node, enclosing);
      done.set(node, result);
    }
    return result;
  }

  #other(node: Node, enclosing: ReadonlySet<object>): Node {
    const named = node instanceof Raw ? node.parts.filter((part) => part instanceof Source).flatMap(leavesOf) : [];
    const own = named.filter(({ identity }) => !enclosing.has(identity));
    for (const leaf of own) {
      const mapper = this.#filteredClassOf(leaf);
      if (!mapper) continue;
      throw new AludelError(
        'UNFILTERED_STATEMENT',
        `The criteria of ${mapper.name} cannot be added to SQL text that selects from it. Put a query in the text instead, or call unfiltered().`,
      );
    }
    if (node.kind === 'writeBody') this.#checkWrite(node as NodeKinds['writeBody']);
    const scope = own.length === 0 ? enclosing : new Set([...enclosing, ...identitiesOf(own)]);
    return mapChildren(node, (child) => this.visit(child, scope));
  }

  /** The class of a table, if it has criteria that are yet to be applied. */
  #filteredClassOf(source: Source): Mapper | undefined {
    const table = source instanceof Alias ? source.body : source;
    const mapper = table instanceof Table ? this.#criteria?.mapperOf(table) : undefined;
    const conditions = (mapper && this.#criteria?.conditionsFor(mapper)) ?? [];
    return conditions.every((one) => this.#inside.includes(one)) ? undefined : mapper;
  }

  /** A write in a CTE would reach, and return, the rows that criteria hide. */
  #checkWrite({ write }: NodeKinds['writeBody']): void {
    const mapper = this.#filteredClassOf((write as Insert).table);
    if (!mapper) return;
    throw new AludelError(
      'UNFILTERED_STATEMENT',
      `The criteria of ${mapper.name} cannot be added to a write in a CTE. Use update() or delete() of a query, or call unfiltered().`,
    );
  }

  #alias(alias: Alias, enclosing: ReadonlySet<object>): Node {
    if (isMappedSubquery(alias)) return alias;
    let result = this.#aliases.get(alias);
    if (!result) {
      result = mapChildren(alias, (body) => this.visit(body, alias.mode === 'lateral' ? enclosing : NOTHING));
      this.#aliases.set(alias, result).set(result, result);
    }
    return result;
  }

  #select(given: Select, enclosing: ReadonlySet<object>): Select {
    const sourced = withEntitySources(given, enclosing);
    checkCorrelated(sourced, enclosing);
    const entities = entitiesIn(sourced);
    const bare = sourced.with({ filter: withoutPresence(sourced.filter) });
    const own = ownSources(bare, enclosing);
    checkSiblings(sourced, own);
    checkSubqueryLinked(given, sourced.with({ sources: own }), enclosing);
    const scope = new Set([...enclosing, ...identitiesOf([...own, ...bare.correlated])]);
    const select = mapChildren(bare, (child) => this.visit(child, scope));

    const restrictions = new Map<object, Restriction[]>();
    for (const entity of this.#entitiesOf(own, entities)) {
      const conditions = this.#conditions(entity.entity, entity.implied, scope);
      if (conditions.length === 0) continue;
      const key = this.visit(entity.entity.primaryKey[0]!, scope) as Expression;
      restrictions.set(entity.anchor, [...(restrictions.get(entity.anchor) ?? []), { conditions, key }]);
    }
    if (restrictions.size === 0) return select;

    const rest: Restriction[] = [];
    const sources = select.sources.map((source) => restrict(source, restrictions, rest));
    const conditions = [...rest, ...[...restrictions.values()].flat()].flatMap((one) => one.conditions);
    return conditions.length === 0 ? select.with({ sources }) : select.with({ sources }).where(allOf(conditions));
  }

  /** A mapped table counts as its entity even where the statement uses none of the entity's columns. */
  #entitiesOf(
    own: readonly Source[],
    used: readonly MappedEntity[],
  ): { entity: MappedEntity; anchor: object; implied: boolean }[] {
    const leaves = identitiesOf(own);
    const found = used.flatMap((entity) => {
      const first = leavesOf(entity.source).find(({ identity }) => leaves.has(identity));
      if (!first) return [];
      const whole = own.some((source) => holds(source, entity.source));
      return [{ entity, anchor: whole ? entity.source.identity : first.identity, implied: false }];
    });
    const claimed = identitiesOf(found.map(({ entity }) => entity.source));
    for (const leaf of own.flatMap(leavesOf)) {
      const table = leaf instanceof Alias ? leaf.body : leaf;
      if (claimed.has(leaf.identity) || !(table instanceof Table)) continue;
      claimed.add(leaf.identity);
      const mapper = this.#criteria?.mapperOf(table);
      if (mapper) found.push({ entity: defaultEntity(mapper).over(leaf, true), anchor: leaf.identity, implied: true });
    }
    return found;
  }

  #conditions(entity: MappedEntity, implied: boolean, scope: ReadonlySet<object>): Expression[] {
    const conditions = implied ? [] : entity.conditions.map((condition) => this.visit(condition, scope) as Expression);
    if (lookups.has(entity)) return conditions;
    for (const criterion of this.#criteria?.conditionsFor(entity.mapper) ?? []) {
      if (this.#inside.includes(criterion)) continue;
      const inner = new Resolver(this.#criteria, [...this.#inside, criterion], this.#aliases);
      conditions.push(inner.visit(criterionOn(entity, criterion), scope) as Expression);
    }
    return conditions;
  }
}

/** A criterion that the entity's own columns cannot express is looked up by key. */
function criterionOn(entity: MappedEntity, { mapper, condition: written }: AppliedCriterion): Expression {
  const subject = defaultEntity(mapper);
  checkOwnColumns(subject, written);
  const condition = selfContained(written, [subject.source, ...familyOf(mapper).map(({ source }) => source)]);
  const coversAll = entity.mapper.isa(mapper);
  const direct = coversAll ? entity.tryAdapt(outOfUnion(condition, subject, entity)) : undefined;
  if (direct) return direct;
  const other = subject.alias();
  lookups.add(other);
  const row = other.select().where(sameObject(entity, other));
  const passes = exists(row.where(other.adapt(condition) as Test));
  return coversAll ? passes : or(not(exists(row)), passes);
}

/** Another table would be added to the FROM, and any one of its rows would let every row of the class through. */
function checkOwnColumns({ mapper, definition }: MappedEntity, condition: Expression): void {
  const stray = sourcesUsedBy([condition]).find(
    ({ identity }) => !definition.tables.has(identity) && !definition.familyTables.has(identity),
  );
  if (!stray) return;
  throw new AludelError(
    'UNJOINED_ENTITY',
    `A criterion of ${mapper.name} uses ${nameOf(stray)}, which is not ` +
      'a table of that class. Reach it with any(), has() or a subquery.',
  );
}

/** A relationship of a class that is read from a UNION names the UNION's columns, which a subclass does not have. */
function outOfUnion(condition: Expression, { keySpaces, source }: MappedEntity, entity: MappedEntity): Expression {
  if (!keySpaces) return condition;
  return adapt(condition, ({ source: { identity }, tag }) =>
    tag && identity === source.identity ? entity.column((tag as EntityTag).attribute) : undefined,
  );
}

function withoutPresence(filter: Expression | undefined): Expression | undefined {
  if (!filter || presenceNode.is(filter)) return undefined;
  if (filter.kind !== 'junction') return filter;
  const { terms } = filter as Expression & { terms: readonly Expression[] };
  const kept = terms.filter((term) => !presenceNode.is(term));
  if (kept.length === terms.length) return filter;
  return kept.length === 0 ? undefined : allOf(kept);
}

/** What a SELECT names, and what it implies unless that belongs to an enclosing statement. */
function ownSources(select: Select, enclosing: ReadonlySet<object>): Source[] {
  const implied = impliedSources(select);
  const free = implied.filter(({ identity }) => !enclosing.has(identity));
  return select.sources.length + free.length > 0 ? [...select.sources, ...free] : implied;
}

function holds(source: Source, part: Source): boolean {
  if (source.identity === part.identity) return true;
  return source instanceof Join && (holds(source.right, part) || holds(source.left, part));
}

/** Puts the restrictions of an outer join's optional side in its ON, and hands the others up in `rest`. */
function restrict(source: Source, restrictions: Map<object, Restriction[]>, rest: Restriction[]): Source {
  rest.push(...(restrictions.get(source.identity) ?? []));
  restrictions.delete(source.identity);
  if (!(source instanceof Join)) return source;
  const [ofLeft, ofRight]: [Restriction[], Restriction[]] = [[], []];
  const left = restrict(source.left, restrictions, ofLeft);
  const right = restrict(source.right, restrictions, ofRight);
  const { joinType } = source;
  const inOn = { left: ofRight, right: ofLeft, full: [...ofLeft, ...ofRight], inner: [], cross: [] }[joinType];
  if (joinType === 'full') {
    // A hidden row finds no partner, but a full join still returns it.
    rest.push(...inOn.map(({ conditions, key }) => ({ conditions: [or(key.isNull(), allOf(conditions))], key })));
  } else {
    rest.push(...[...ofLeft, ...ofRight].filter((restriction) => !(inOn as Restriction[]).includes(restriction)));
  }
  const on =
    inOn.length === 0 ? source.on : allOf([joinCondition(source), ...inOn.flatMap(({ conditions }) => conditions)]);
  return source.with({ left, right, on });
}
