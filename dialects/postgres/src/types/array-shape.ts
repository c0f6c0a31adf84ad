import type { Mutability, SqlType } from '@aludel/plugin-sql/extend';
import { keyText, partMutability, unreadable } from './support.js';

const MOST_DIMENSIONS = 6;

interface Snapshot {
  readonly lengths: readonly number[];
  readonly elements: readonly unknown[];
}

/**
 * The values of an array type. PostgreSQL lets any array column hold nulls and any number of dimensions, so these do
 * too, unless an element can itself be a JavaScript array. Then only the declared dimensions tell the two apart.
 */
export class ArrayShape {
  readonly element: SqlType;
  readonly dimensions: number;
  readonly #isFixed: boolean;

  constructor(element: SqlType, dimensions: number) {
    this.element = element;
    this.dimensions = dimensions;
    this.#isFixed = element.check([]);
  }

  /** The length of each dimension, as the first elements have it. */
  #lengthsOf(value: readonly unknown[]): number[] {
    const lengths: number[] = [];
    const most = this.#isFixed ? this.dimensions : MOST_DIMENSIONS;
    for (let level: unknown = value; Array.isArray(level) && lengths.length < most; level = level[0]) {
      // A vector, for one, is an array and an element.
      if (!this.#isFixed && lengths.length > 0 && this.element.check(level)) break;
      lengths.push(level.length);
    }
    return lengths;
  }

  #elementsOf(value: readonly unknown[]): unknown[] {
    return value.flat(this.#lengthsOf(value).length - 1);
  }

  /** Whether it is a rectangle of elements and nulls. The server would make `[[]]` into `[]`. */
  check(value: unknown): boolean {
    if (!Array.isArray(value)) return false;
    if (value.length === 0) return true;
    const lengths = this.#lengthsOf(value);
    if (lengths.includes(0) || (this.#isFixed && lengths.length < this.dimensions)) return false;
    const isValid = (item: unknown, depth: number): boolean => {
      if (depth === lengths.length) return item === null || (item !== undefined && this.element.check(item));
      return Array.isArray(item) && item.length === lengths[depth] && [...item].every((one) => isValid(one, depth + 1));
    };
    return isValid(value, 0);
  }

  fits(value: readonly unknown[]): boolean {
    const { element } = this;
    return !element.fits || this.#elementsOf(value).every((item) => item === null || element.fits?.(item));
  }

  /** A copy with each element that is not null converted. */
  map(value: readonly unknown[], convert: (element: unknown) => unknown): unknown[] {
    const inner = (items: readonly unknown[], depth: number): unknown[] =>
      items.map((item) => (depth > 1 ? inner(item as unknown[], depth - 1) : item === null ? null : convert(item)));
    return inner(value, this.#lengthsOf(value).length);
  }

  /** Throws if the server's text has dimensions that would be taken for elements, or the other way round. */
  assertReadable(text: string): void {
    if (!this.#isFixed || text === '{}' || !text.startsWith('{') || text.search(/[^{]/) === this.dimensions) return;
    throw unreadable('an array with another number of dimensions than was declared');
  }

  keyOf(value: readonly unknown[]): string {
    return JSON.stringify(this.map(value, (item) => keyText(this.element, item)));
  }

  equals(a: readonly unknown[], b: readonly unknown[]): boolean {
    // An edit in place may have left anything in one of them.
    if (!this.check(a) || !this.check(b)) return false;
    if (String(this.#lengthsOf(a)) !== String(this.#lengthsOf(b))) return false;
    const others = this.#elementsOf(b);
    return this.#elementsOf(a).every((item, at) =>
      item === null || others[at] === null ? item === others[at] : this.element.equals(item, others[at]),
    );
  }

  mutability(): Mutability<unknown[]> {
    const part = partMutability(this.element);
    return {
      snapshot: (value): Snapshot => ({
        lengths: this.#lengthsOf(value),
        elements: this.#elementsOf(value).map(part.snapshot),
      }),
      restore({ lengths, elements }: Snapshot) {
        let next = 0;
        const build = (depth: number): unknown =>
          depth === lengths.length
            ? part.restore(elements[next++])
            : Array.from({ length: lengths[depth] ?? 0 }, () => build(depth + 1));
        return build(0) as unknown[];
      },
      matches(value, { lengths, elements }: Snapshot) {
        let next = 0;
        const isSame = (item: unknown, depth: number): boolean => {
          if (depth === lengths.length) return part.matches(item, elements[next++]);
          return (
            Array.isArray(item) && item.length === lengths[depth] && [...item].every((one) => isSame(one, depth + 1))
          );
        };
        return isSame(value, 0);
      },
    };
  }
}
