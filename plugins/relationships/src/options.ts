import type { Thunk } from '@aludel/plugin-sql/extend';

/** How the two sides of a relationship count. */
export type RelationshipKind = 'hasMany' | 'hasOne' | 'belongsTo' | 'manyToMany';

/**
 * The options of `hasMany`, `hasOne`, `belongsTo` and `manyToMany`. Plugins add theirs by merging, under the scope
 * `relationship`. Give a function that names a class the type `Thunk`, or classes that refer to each other will not compile.
 */
export interface RelationshipOptions {
  /** The column or columns of the foreign key, where there are several to choose from or none is declared. */
  readonly foreignKey?: Thunk;
  /** The whole join condition. */
  readonly on?: Thunk;
  /** The link table: a table, a model or a join, or a thunk of one. */
  readonly through?: object | Thunk;
  /** The order in which a collection is loaded: one ordering, or an array. */
  readonly orderBy?: Thunk;
  /** An array by default. A Map is keyed by an attribute of its members, or by a function of them. */
  readonly collection?: 'array' | 'set' | { readonly keyedBy: string | ((member: never) => unknown) };
  /** It can be loaded and joined along, but not changed, and no flush looks at it. */
  readonly viewOnly?: boolean;
  /** Deleting the owner loads nothing, and leaves the rows that are not in memory to the database's ON DELETE. With 'all', those in memory too. */
  readonly passiveDeletes?: boolean | 'all';
  /** The name of the loader strategy to use where a query names none. */
  readonly strategy?: string;
}

/** By strategy, the type of an attribute for which the strategy replaces the collection. Plugins merge into it. */
// oxlint-disable-next-line no-unused-vars
export interface StrategyValues<Target> {}

/** Under any key, a plugin gives a sentence, with its full stop, if these options do not fit the target, or else `never`. */
// oxlint-disable-next-line no-unused-vars
export interface RelationshipMistakes<Target, Options> {}

export const optionNames = [
  'foreignKey',
  'on',
  'through',
  'orderBy',
  'collection',
  'viewOnly',
  'passiveDeletes',
  'strategy',
];
