/** Whether `peekValue` is reading, in which case an attribute's getter gives undefined. */
export let peeking = false;

/** An own value, or undefined. Silencing the prototype's getter is quicker than asking `Object.hasOwn` first. */
export function peekValue(values: Record<string, unknown>, key: string): unknown {
  peeking = true;
  const value = values[key];
  peeking = false;
  return value;
}
