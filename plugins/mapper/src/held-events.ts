// Keeps listeners from seeing, or interrupting, a change that is half made.
const held: (() => void)[] = [];
let depth = 0;

/** Whether an event must wait, by `holdEvent`, for the end of `holdingEvents`. */
export function holdsEvents(): boolean {
  return depth > 0;
}

export function holdEvent(deliver: () => void): void {
  held.push(deliver);
}

/** Calls the function among the listeners, once the change that is under way is whole. With none, it calls it now. */
export function whenWhole(callback: () => void): void {
  if (holdsEvents()) holdEvent(callback);
  else callback();
}

/**
 * Runs a change to several attributes, and calls their listeners only when it is whole. Every event is delivered even
 * if a listener throws, and the first error is then thrown. If `change` itself throws, its events are dropped.
 */
export function holdingEvents(change: () => void): void {
  const start = held.length;
  depth++;
  try {
    change();
  } catch (error) {
    held.length = start;
    throw error;
  } finally {
    depth--;
  }
  if (depth === 0 && held.length > 0) deliverAll(held.splice(0));
}

function deliverAll(events: readonly (() => void)[]): void {
  const errors: unknown[] = [];
  for (const deliver of events) {
    try {
      deliver();
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length > 0) throw errors[0];
}
