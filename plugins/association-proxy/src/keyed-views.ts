// A Set and a Map of the values. Neither stores anything: each call looks at the members as they are now.
import { stateFor, type ObjectState } from '@aludel/plugin-mapper/extend';
import type { Association } from './association.js';

const INSPECT = Symbol.for('nodejs.util.inspect.custom');

export class SetView extends Set<unknown> {
  readonly #association: Association;
  readonly #owner: ObjectState;

  constructor(association: Association, owner: ObjectState) {
    super();
    this.#association = association;
    this.#owner = owner;
  }

  static {
    readFromCopy(this.prototype, Set.prototype, (view) => new Set(view.#association.values(view.#owner)));
  }

  override has(value: unknown): boolean {
    return this.#holders(value).length > 0;
  }

  override add(value: unknown): this {
    if (!this.has(value)) this.#association.add(this.#owner, [{ value }]);
    return this;
  }

  override delete(value: unknown): boolean {
    const leaving = this.#holders(value);
    const staying = this.#association.members(this.#owner).filter((member) => !leaving.includes(member));
    if (leaving.length > 0)
      this.#association.replace(
        this.#owner,
        staying.map((member) => ({ member })),
      );
    return leaving.length > 0;
  }

  override clear(): void {
    this.#association.replace(this.#owner, []);
  }

  /** The members that have the value. */
  #holders(value: unknown): ObjectState[] {
    const values = this.#association.values(this.#owner);
    return this.#association.members(this.#owner).filter((_, index) => this.#association.same(values[index], value));
  }
}

export class MapView extends Map<unknown, unknown> {
  readonly #association: Association;
  readonly #owner: ObjectState;

  constructor(association: Association, owner: ObjectState) {
    super();
    this.#association = association;
    this.#owner = owner;
  }

  static {
    readFromCopy(
      this.prototype,
      Map.prototype,
      (view) => new Map(Array.from(view.#members.keys(), (key) => [key, view.get(key)])),
    );
  }

  get #members(): Map<unknown, object> {
    return this.#association.keyedMembers(this.#owner);
  }

  override get(key: unknown): unknown {
    const member = this.#members.get(key);
    return member && this.#association.far.read(stateFor(member));
  }

  override has(key: unknown): boolean {
    return this.#members.has(key);
  }

  override set(key: unknown, value: unknown): this {
    const member = this.#members.get(key);
    if (member) this.#association.change(this.#owner, stateFor(member), value);
    else this.#association.add(this.#owner, [{ key, value }]);
    return this;
  }

  override delete(key: unknown): boolean {
    return this.#members.delete(key);
  }

  override clear(): void {
    this.#association.replace(this.#owner, []);
  }
}

/** Has every built-in member that a view does not define itself, and so only reads, work on a copy of the values. */
function readFromCopy<View extends object>(prototype: View, builtIn: object, copyOf: (view: View) => object): void {
  for (const key of Reflect.ownKeys(builtIn)) {
    const { value: method, get } = Object.getOwnPropertyDescriptor(builtIn, key) ?? {};
    if (Object.hasOwn(prototype, key) || !(get ?? typeof method === 'function')) continue;
    Object.defineProperty(prototype, key, {
      get(this: View): unknown {
        return get
          ? Reflect.get(copyOf(this), key)
          : (...args: unknown[]): unknown => Reflect.apply(method, copyOf(this), args);
      },
    });
  }
  Object.defineProperty(prototype, INSPECT, {
    value(this: View): unknown {
      try {
        return copyOf(this);
      } catch {
        return '<not loaded>';
      }
    },
  });
}
