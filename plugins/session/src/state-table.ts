import type { Mapper, ObjectState } from '@aludel/plugin-mapper/extend';
import { blankArray, keepSpecimens, UNUSED } from '@aludel/plugin-sql/internal';

type Page = (ObjectState | undefined)[];

const FIRST_BITS = 4;
// The engine promotes an array above 128 kB at its first collection. Even when dead, it then keeps all its objects alive.
const PAGE_BITS = 12;
const PAGE_MASK = (1 << PAGE_BITS) - 1;
const GOLDEN_RATIO = 0x9e3779b1 | 0;

const isSmallInteger = (key: unknown): key is number => typeof key === 'number' && (key | 0) === key;

const emptyPage = (bits: number): Page => blankArray(1 << bits);

function emptyPages(bits: number): Page[] {
  if (bits <= PAGE_BITS) return [emptyPage(bits)];
  return Array.from({ length: 1 << (bits - PAGE_BITS) }, () => emptyPage(PAGE_BITS));
}

/**
 * Objects by their `key`, which must not change while they are here. Integer keys go in an open-addressed table that
 * can be sized for a result beforehand: growing a Map step by step took a tenth of the time of a large load.
 */
export class StateTable {
  /** The key space of its objects. */
  readonly space: Mapper;
  #bits = FIRST_BITS;
  #pages = emptyPages(FIRST_BITS);
  #count = 0;
  #others: Map<unknown, ObjectState> | undefined = undefined;

  constructor(space: Mapper) {
    this.space = space;
  }

  get(key: unknown): ObjectState | undefined {
    return isSmallInteger(key) ? this.#at(this.#find(key)) : this.#others?.get(key);
  }

  set(state: ObjectState): void {
    const { key } = state;
    if (!isSmallInteger(key)) return void (this.#others ??= new Map()).set(key, state);
    this.reserve(1);
    const cell = this.#find(key);
    if (this.#at(cell) === undefined) this.#count++;
    this.#put(cell, state);
  }

  delete(key: unknown): boolean {
    if (!isSmallInteger(key)) return this.#others?.delete(key) ?? false;
    const mask = (1 << this.#bits) - 1;
    let gap = this.#find(key);
    if (this.#at(gap) === undefined) return false;
    // Whatever had to probe past the gap moves into it, so that no search stops short.
    for (let cell = (gap + 1) & mask, state; (state = this.#at(cell)); cell = (cell + 1) & mask) {
      if (((cell - this.#home(state.key as number)) & mask) < ((cell - gap) & mask)) continue;
      this.#put(gap, state);
      gap = cell;
    }
    this.#put(gap, undefined);
    this.#count--;
    return true;
  }

  /** Makes room for so many more integer keys. */
  reserve(more: number): void {
    const needed = (this.#count + more) * 1.5;
    if (needed > 1 << this.#bits) this.#grow(Math.ceil(Math.log2(needed)));
  }

  forEach(visit: (state: ObjectState) => void): void {
    visitPages(this.#pages, visit);
    this.#others?.forEach((state) => visit(state));
  }

  #grow(bits: number): void {
    const old = this.#pages;
    this.#bits = bits;
    this.#pages = emptyPages(bits);
    visitPages(old, (state) => this.#put(this.#find(state.key as number), state));
  }

  #at(cell: number): ObjectState | undefined {
    return this.#pages[cell >> PAGE_BITS]![cell & PAGE_MASK];
  }

  #put(cell: number, state: ObjectState | undefined): void {
    this.#pages[cell >> PAGE_BITS]![cell & PAGE_MASK] = state;
  }

  /** Eight keys in a row stay together, so that a pass over the table mostly follows the objects' order in memory. */
  #home(key: number): number {
    return ((Math.imul(key >> 3, GOLDEN_RATIO) >>> (35 - this.#bits)) << 3) | (key & 7);
  }

  /** The cell that has the key, or the empty one where it belongs. */
  #find(key: number): number {
    let cell = this.#home(key);
    for (let state; (state = this.#at(cell)) && state.key !== key;) cell = (cell + 1) & ((1 << this.#bits) - 1);
    return cell;
  }
}

function visitPages(pages: readonly Page[], visit: (state: ObjectState) => void): void {
  for (let number = 0; number < pages.length; number++) {
    const page = pages[number]!;
    for (let index = 0; index < page.length; index++) if (page[index] !== undefined) visit(page[index]!);
  }
}

keepSpecimens(new StateTable(UNUSED));
