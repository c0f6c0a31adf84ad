import { findMapper, Mapper, type ColumnAttribute } from '@aludel/plugin-mapper/extend';
import type { Entity } from '@aludel/plugin-query/extend';
import { adapt, Column, Source, Table } from '@aludel/plugin-sql/extend';
import { throughAlias } from './alias-target.js';
import { opposite, readCondition, type Ends } from './condition.js';
import {
  chooseReference,
  columnOf,
  describeColumns,
  invalidRelationship,
  keysOf,
  referencesBetween,
  sameIn,
  type End,
  type Reference,
} from './foreign-keys.js';
import { equalityBetween, mentions, onSide, sideOf, type Side, type Term } from './sides.js';

/** A column of a link table, and the attribute whose value it holds. */
export interface LinkColumn {
  /** The column in its table. */
  readonly column: Column;
  /** The attribute that holds its value. */
  readonly attribute: ColumnAttribute;
}

/** How the two ends of a relationship meet. With no `pairs` and no `link` it can only be read. */
export interface RelationshipJoin {
  /** The attributes that a flush makes equal. The foreign key is the owner's for `belongsTo`, else the target's. */
  readonly pairs: readonly { readonly owner: ColumnAttribute; readonly target: ColumnAttribute }[];
  /** The link table that a flush writes. No column is in both lists. */
  readonly link?:
    | { readonly table: Table; readonly owner: readonly LinkColumn[]; readonly target: readonly LinkColumn[] }
    | undefined;
  /** Whether the condition is nothing but what a flush writes. */
  readonly exact: boolean;
  /** @internal What lies between the ends. */
  readonly through: End | undefined;
  /** @internal The conditions that AND joins, each column tagged with its side. */
  readonly terms: readonly Term[];
}

/** A relationship as it was declared. */
export interface JoinDeclaration {
  readonly kind: 'hasMany' | 'hasOne' | 'belongsTo' | 'manyToMany';
  readonly mapper: Mapper;
  readonly target: Mapper;
  /** The alias that stands for the target, if one does. */
  readonly alias?: Entity | undefined;
  readonly options: { readonly foreignKey?: unknown; readonly on?: unknown; readonly through?: unknown };
  readonly label: string;
}

/** Works out the join from the foreign keys and the options. It throws `INVALID_MAPPING`, naming the fix. */
export function analyseJoin({ kind, mapper, target, alias, options, label }: JoinDeclaration): RelationshipJoin {
  if (alias && options.through !== undefined) {
    throw invalidRelationship(
      label,
      'leads to an alias, so it takes no "through". Join the link table in the subquery.',
    );
  }
  const aliased = alias && throughAlias(label, alias);
  const through = options.through === undefined ? aliased?.through : readThrough(label, options.through);
  if (kind === 'manyToMany' && !through) throw invalidRelationship(label, 'needs its link table: { through: table }.');
  const sides = {
    label,
    owner: endOf(mapper),
    target: endOf(target),
    through,
    holder: kind === 'belongsTo' ? 'owner' : 'target',
  } as const;
  const ends: Ends = {
    ...sides,
    foreignKey: readForeignKey(label, options.foreignKey, through ?? sides[sides.holder]),
  };
  const given = options.on === undefined ? undefined : readCondition(ends, call(label, 'on', options.on));
  return through
    ? joinThrough(ends, through, [...(aliased?.terms ?? []), ...(given ?? [])], kind === 'manyToMany')
    : joinDirectly(ends, given);
}

/** The same join, seen from its target. */
export function reverseJoin(join: RelationshipJoin): RelationshipJoin {
  const { pairs, link, exact, through, terms } = join;
  const swap = (column: Column): Column | undefined => {
    const side = sideOf(column);
    return side === 'owner' || side === 'target' ? onSide(opposite(side), column) : undefined;
  };
  return {
    pairs: pairs.map(({ owner, target }) => ({ owner: target, target: owner })),
    link: link && { table: link.table, owner: link.target, target: link.owner },
    exact,
    through,
    terms: terms.map((term) => adapt(term, swap)),
  };
}

function endOf(mapper: Mapper): End {
  return { name: mapper.name, source: mapper.source, mapper };
}

function call(label: string, option: string, thunk: unknown): unknown {
  if (typeof thunk === 'function') return thunk();
  throw invalidRelationship(label, `needs a function for "${option}": ${option}: () => ….`);
}

function readThrough(label: string, option: unknown): End {
  const value: unknown = typeof option === 'function' && !findMapper(option) ? option() : option;
  const mapper = value instanceof Mapper ? (value as Mapper) : findMapper(value);
  if (mapper) return endOf(mapper);
  if (value instanceof Source) return { name: value.name ? `"${value.name}"` : 'what it goes through', source: value };
  throw invalidRelationship(label, 'needs "through" to be a table, a model or a join, or a function that returns one.');
}

function readForeignKey(label: string, option: unknown, holder: End): Column[] | undefined {
  if (option === undefined) return undefined;
  const named = [call(label, 'foreignKey', option)].flat();
  if (named.length === 0 || !named.every((column) => column instanceof Column)) {
    throw invalidRelationship(label, 'needs "foreignKey" to return a column, or an array of columns.');
  }
  const own = named.map((column) => columnOf(holder, column));
  if (own.every((column) => column !== undefined)) return own;
  throw invalidRelationship(
    label,
    `has the foreignKey ${describeColumns(named)}, but its key must be in ${holder.name}. Correct the column, or the kind of relationship.`,
  );
}

function termsFor({ from, to }: Reference, holder: Side, referred: Side): Term[] {
  return from.map((column, at) => onSide(referred, to[at]!).eq(onSide(holder, column)));
}

function equalitiesOf(terms: readonly Term[], first: Side, second: Side): [Column, Column][] {
  return terms.map((term) => equalityBetween(term, first, second)).filter((columns) => columns !== undefined);
}

function joinDirectly(ends: Ends, given: Term[] | undefined): RelationshipJoin {
  const { label, holder, foreignKey, owner, target } = ends;
  const referred = opposite(holder);
  const terms = given ?? termsFor(chooseReference(label, ends[holder], ends[referred], foreignKey), holder, referred);
  if (!terms.some((term) => mentions(term, 'target'))) {
    throw invalidRelationship(
      label,
      `has an "on" that uses no column of ${target.name}. Compare the two ends' columns.`,
    );
  }
  const pairs = writtenEqualities(ends, equalitiesOf(terms, holder, referred)).map((columns) => {
    const [ownerColumn, targetColumn] = holder === 'owner' ? columns : [columns[1], columns[0]];
    return { owner: owner.mapper!.attributeFor(ownerColumn)!, target: target.mapper!.attributeFor(targetColumn)! };
  });
  const mapped = pairs.every((pair) => pair.owner && pair.target);
  return { pairs: mapped ? pairs : [], exact: mapped && pairs.length === terms.length, through: undefined, terms };
}

/** Those that `foreignKey` names, or else a declared foreign key, or else a key of the end that is referred to. */
function writtenEqualities(ends: Ends, equalities: [Column, Column][]): [Column, Column][] {
  const [holder, referred] = [ends[ends.holder], ends[opposite(ends.holder)]];
  const { foreignKey } = ends;
  if (foreignKey) return equalities.filter(([from]) => foreignKey.some((named) => sameIn(holder, named, from)));
  const covering = (to: readonly Column[], from?: readonly Column[]): [Column, Column][] | undefined => {
    const found = to.map((column, at) =>
      equalities.find(([a, b]) => sameIn(referred, b, column) && (!from || sameIn(holder, a, from[at]!))),
    );
    return found.every((columns) => columns !== undefined) ? found : undefined;
  };
  const declared = referencesBetween(holder, referred)
    .map(({ from, to }) => covering(to, from))
    .find(Boolean);
  if (declared) return declared;
  // A key that points the other way must not be written backwards.
  if (referencesBetween(referred, holder).some(({ from, to }) => covering(from, to))) return [];
  return (
    keysOf(referred.mapper!)
      .map((key) => covering(key))
      .find(Boolean) ?? []
  );
}

/** A side that `on` does not connect to the link is connected by its foreign key. */
function joinThrough(ends: Ends, through: End, given: Term[], writable: boolean): RelationshipJoin {
  const terms = [...given];
  for (const side of ['owner', 'target'] as const) {
    if (given.some((term) => mentions(term, side) && mentions(term, 'through'))) continue;
    terms.push(...inferLink(ends, through, side, terms));
  }
  const linked = (side: 'owner' | 'target'): LinkColumn[] =>
    equalitiesOf(terms, 'through', side).map(([column, own]) => ({
      column: column.base,
      attribute: ends[side].mapper!.attributeFor(own)!,
    }));
  const [owner, target] = [linked('owner'), linked('target')];
  const equalities = [...owner, ...target];
  const table = through.source;
  // A row written without the rest of the link's conditions would not be found again.
  const isPlainLink = terms.filter((term) => mentions(term, 'through')).length === equalities.length;
  if (!writable || !(table instanceof Table) || !isPlainLink || !equalities.every(({ attribute }) => attribute)) {
    return { pairs: [], exact: false, through, terms };
  }
  const link = { table, owner, target: target.filter(({ column }) => !owner.some((one) => one.column === column)) };
  return { pairs: [], link, exact: equalities.length === terms.length, through, terms };
}

function inferLink(ends: Ends, through: End, side: 'owner' | 'target', terms: readonly Term[]): Term[] {
  const taken = equalitiesOf(terms, 'through', opposite(side)).map(([column]) => column.base);
  const free = referencesBetween(through, ends[side]).filter(
    ({ from }) => !from.every((column) => taken.includes(column)),
  );
  const named = side === 'owner' ? ends.foreignKey : undefined;
  if (free.length === 1 && !named) return termsFor(free[0]!, 'through', side);
  const back = free.length === 0 && !named ? referencesBetween(ends[side], through) : [];
  if (back.length === 1) return termsFor(back[0]!, side, 'through');
  if (named || (side === 'owner' && free.length > 1)) {
    return termsFor(chooseReference(ends.label, through, ends[side], named), 'through', side);
  }
  throw invalidRelationship(
    ends.label,
    `needs one foreign key from ${through.name} to ${ends[side].name}, and there are ${free.length}. Give the condition as "on".`,
  );
}
