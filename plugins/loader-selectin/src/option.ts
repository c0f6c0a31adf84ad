import type {} from '@aludel/plugin-query/extend';
import { defineEagerLoader, type EagerLoader } from '@aludel/plugin-relationships/extend';

declare module '@aludel/plugin-query/extend' {
  interface StrategyOutcomes {
    selectin: 'loaded';
  }
}

/** The settings of {@link selectinLoad}. */
export interface SelectinSettings {
  /** How many levels of a tree to load, with a statement for each. `Infinity` loads them all. */
  readonly depth?: number;
  /** The most keys in one statement: 10,000 by default, or 1,000 composite ones. */
  readonly chunkSize?: number;
}

const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) > 0;

/**
 * Loads a relationship with a second statement, which lists the keys of the parents that the first one found.
 *
 * @example
 * session.query(User).options(selectinLoad(User.c.orders, selectinLoad(Order.c.items)));
 * session.query(Node).options(selectinLoad(Node.c.children, { depth: 3 }));
 */
export const selectinLoad: EagerLoader<SelectinSettings, 'depth'> = defineEagerLoader('selectinLoad', 'selectin', {
  depth: { expects: 'a whole number from 1 up, or Infinity', check: (value) => isCount(value) || value === Infinity },
  chunkSize: { expects: 'a whole number from 1 up', check: isCount },
});
