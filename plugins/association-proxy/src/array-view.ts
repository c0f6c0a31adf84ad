import { AludelError } from '@aludel/kernel';
import type { ObjectState } from '@aludel/plugin-mapper/extend';
import type { Association } from './association.js';

/** A value, and the member that has it unless it is new. */
type Entry = { readonly value: unknown } | { readonly value: unknown; readonly member: ObjectState };
type Compare = (a: unknown, b: unknown) => number;

const INSPECT = Symbol.for('nodejs.util.inspect.custom');
const toEntry = (value: unknown): Entry => ({ value });
const byText: Compare = (a, b) => Number(String(a) > String(b)) - Number(String(a) < String(b));

/** An array of the values, which always shows the members as they are now. */
export function createArrayView(association: Association, owner: ObjectState): unknown[] {
  const values = (): unknown[] => association.values(owner);
  const refuse = (): never => {
    throw new AludelError(
      'INVALID_OPERATION',
      `${association.proxy.label} has no gaps. Use push() or splice(), or work on a copy.`,
    );
  };
  /** Lets an array method work on a copy, and then makes the members like it. */
  const edit = <Result>(change: (entries: Entry[]) => Result): Result => {
    const members = association.members(owner);
    const entries = values().map((value, index): Entry => ({ value, member: members[index]! }));
    const result = change(entries);
    association.replace(owner, entries);
    return result;
  };
  const reorder = (change: (entries: Entry[]) => unknown): unknown[] => {
    edit(change);
    return view;
  };
  const methods: Record<string, unknown> = {
    __proto__: null,
    push(...added: unknown[]): number {
      association.add(owner, added.map(toEntry));
      return association.via.targetsOf(owner).length;
    },
    pop: () => edit((entries) => entries.pop()?.value),
    shift: () => edit((entries) => entries.shift()?.value),
    unshift: (...added: unknown[]) => edit((entries) => entries.unshift(...added.map(toEntry))),
    splice(...args: unknown[]): unknown[] {
      const given = [...args.slice(0, 2), ...args.slice(2).map(toEntry)] as [number, number];
      return edit((entries) => entries.splice(...given)).map(({ value }) => value);
    },
    reverse: () => reorder((entries) => entries.reverse()),
    sort: (compare: Compare = byText) => reorder((entries) => entries.sort((a, b) => compare(a.value, b.value))),
    fill: refuse,
    copyWithin: refuse,
  };
  const printed = (): unknown => (association.proxy.isLoaded(owner) ? values() : '<not loaded>');
  const view: unknown[] = new Proxy(Object.defineProperty([], INSPECT, { value: printed, configurable: true }), {
    get(blank, key) {
      if (typeof key === 'string' && key in methods) return methods[key];
      if (key === 'then' || key === 'constructor' || (typeof key === 'symbol' && key !== Symbol.iterator))
        return Reflect.get(blank, key);
      const method: unknown = Reflect.get(Array.prototype, key);
      // A method reads the values once, and not again for each index.
      if (typeof method === 'function') return (...args: unknown[]): unknown => Reflect.apply(method, values(), args);
      return Reflect.get(values(), key);
    },
    set(_, key, value) {
      if (key === 'length' && value === 0) {
        association.replace(owner, []);
        return true;
      }
      const members = association.members(owner);
      const index = key === 'length' ? (value as number) : Number(String(key));
      if (!Number.isInteger(index) || index < 0 || index > members.length) refuse();
      const member = members[index];
      if (key === 'length') edit((entries) => entries.splice(index));
      else if (member) association.change(owner, member, value);
      else association.add(owner, [{ value }]);
      return true;
    },
    has: (blank, key) => key in (typeof key === 'symbol' ? blank : values()),
    ownKeys: () => Reflect.ownKeys(values()),
    getOwnPropertyDescriptor: (_, key) => Reflect.getOwnPropertyDescriptor(values(), key),
    deleteProperty: refuse,
    defineProperty: refuse,
    preventExtensions: refuse,
  });
  return view;
}
