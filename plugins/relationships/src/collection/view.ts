import type { ObjectState } from '@aludel/plugin-mapper/extend';

/** What the user holds of a collection. The methods keep a value that has storage of its own in step with the members. */
export interface View {
  readonly value: object;
  added?(member: object): void;
  removed?(member: object): void;
  reset?(): void;
  /** Throws if two members would have one key after the exchange. */
  checkKeys?(joining: readonly ObjectState[], leaving: readonly ObjectState[]): void;
}

/** The key under which a view gives its collection. */
export const COLLECTION = Symbol('aludel.collection');
