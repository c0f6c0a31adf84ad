import type { ObjectState } from './state.js';

export type Initialiser = (state: ObjectState) => void;

/** The object whose earlier initialisers have run, while a later one does. */
let initialised: ObjectState | undefined;

/** Runs both in turn. `later` may have read `Mapper.initialise` and call it, which then does nothing. */
export function withInitialiser(earlier: Initialiser | undefined, later: Initialiser): Initialiser {
  return (state) => {
    if (initialised === state) return;
    earlier?.(state);
    const outer = initialised;
    initialised = state;
    try {
      later(state);
    } finally {
      initialised = outer;
    }
  };
}
