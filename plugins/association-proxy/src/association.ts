import { AludelError } from '@aludel/kernel';
import {
  ColumnAttribute,
  holdingEvents,
  planAll,
  runValidators,
  stateFor,
  type Attribute,
  type ObjectState,
  type PlannedWrite,
} from '@aludel/plugin-mapper/extend';
import { Relationship } from '@aludel/plugin-relationships/extend';

type Create = (value: unknown, key: unknown) => unknown;

/** A member as it is wanted: one that the owner has, or one to make for a value. */
export type Wanted = { readonly member: ObjectState } | { readonly value: unknown; readonly key?: unknown };

/** Reads and changes the values across a relationship. Each change is whole or not at all. */
export class Association {
  readonly proxy: Attribute;
  readonly via: Relationship;
  /** The attribute of the members that has the value. */
  readonly far: Attribute;
  readonly #create: Create;

  constructor(proxy: Attribute, via: Relationship, far: Attribute, create: Create | undefined) {
    this.proxy = proxy;
    this.via = via;
    this.far = far;
    this.#create = create ?? ((value, key) => this.#createByDefault(value, key));
  }

  members(owner: ObjectState): readonly ObjectState[] {
    if (!this.via.isLoaded(owner)) throw this.proxy.notLoaded(owner);
    return this.via.targetsOf(owner);
  }

  values(owner: ObjectState): unknown[] {
    const members = this.members(owner);
    if (!this.proxy.isLoaded(owner)) throw this.proxy.notLoaded(owner);
    return members.map((member) => this.far.read(member));
  }

  /** The members of a Map, by key. */
  keyedMembers(owner: ObjectState): Map<unknown, object> {
    if (!this.via.isLoaded(owner)) throw this.proxy.notLoaded(owner);
    return this.via.read(owner) as Map<unknown, object>;
  }

  /** Values are alike if their column would store them alike, as two Dates may be. */
  same(a: unknown, b: unknown): boolean {
    const { far } = this;
    return a === b || (far instanceof ColumnAttribute && far.type.check(a) && far.type.check(b) && far.same(a, b));
  }

  /** Adds members, with no need to load the others. */
  add(owner: ObjectState, wanted: readonly Wanted[]): void {
    const collection = this.via.read(owner);
    const { objects, cancel } = this.#make(owner, wanted);
    try {
      if (Array.isArray(collection)) collection.push(...objects);
      else for (const object of objects) this.via.add(owner, stateFor(object));
    } catch (error) {
      // A listener throws after the change, and then the members stay.
      if (!objects.some((object) => this.via.targetsOf(owner).includes(stateFor(object)))) cancel();
      throw error;
    }
  }

  /** Makes the members exactly these. */
  replace(owner: ObjectState, wanted: readonly Wanted[]): void {
    holdingEvents(() => this.#planMembers(owner, wanted)());
  }

  /** Gives a member that the owner has another value. */
  change(owner: ObjectState, member: ObjectState, value: unknown): void {
    this.far.write(member, this.#validated(owner, value));
  }

  planAssignment(owner: ObjectState, given: unknown): PlannedWrite {
    const { via } = this;
    if (!via.toMany) {
      const [member] = this.members(owner);
      if (member) return this.far.planWrite(member, this.#validated(owner, given));
      return given === null ? () => {} : this.#planMembers(owner, [{ value: given }]);
    }
    const isKeyed = typeof via.options.collection === 'object';
    const isList = typeof given === 'object' && given !== null && Symbol.iterator in given;
    if (!isList || isKeyed !== given instanceof Map) {
      throw new AludelError('INVALID_VALUE', `${this.proxy.label} takes ${isKeyed ? 'a Map' : 'a list'} of values.`);
    }
    const values = [...(given as Iterable<unknown>)];
    // Otherwise the members that stay must be known, since they may have more to them than the value.
    if (values.length === 0) return via.planWrite(owner, []);
    if (isKeyed) return this.#planEntries(owner, values as [unknown, unknown][]);
    return this.#planMembers(owner, this.#matched(owner, values));
  }

  /** Each value takes the first member that has it, and that no earlier value took. */
  #matched(owner: ObjectState, values: readonly unknown[]): Wanted[] {
    const members = this.members(owner);
    const free = this.values(owner).map((value, index) => ({ value, member: members[index]! }));
    const isRepeat = (value: unknown, index: number): boolean =>
      values.findIndex((other) => this.same(other, value)) < index;
    const distinct =
      this.via.options.collection === 'set' ? values.filter((value, index) => !isRepeat(value, index)) : values;
    return distinct.map((value) => {
      const index = free.findIndex((held) => this.same(held.value, value));
      return index < 0 ? { value } : free.splice(index, 1)[0]!;
    });
  }

  #planEntries(owner: ObjectState, entries: readonly [key: unknown, value: unknown][]): PlannedWrite {
    const held = this.keyedMembers(owner);
    const wanted = entries.map(([key, value]) =>
      held.has(key) ? { member: stateFor(held.get(key)), value } : { key, value },
    );
    const changes = wanted.flatMap(({ member, value }) =>
      member ? [() => this.far.planWrite(member, this.#validated(owner, value))] : [],
    );
    return planAll([...changes, () => this.#planMembers(owner, wanted)], (plan) => plan());
  }

  #planMembers(owner: ObjectState, wanted: readonly Wanted[]): PlannedWrite {
    const { objects, cancel } = this.#make(owner, wanted);
    try {
      return Object.assign(this.via.planWrite(owner, this.via.toMany ? objects : objects[0]), { cancel });
    } catch (error) {
      cancel();
      throw error;
    }
  }

  /** A new member is linked to its value at once, so `cancel` unlinks those that are not used after all. */
  #make(owner: ObjectState, wanted: readonly Wanted[]): { objects: object[]; cancel(): void } {
    const { far } = this;
    const made: ObjectState[] = [];
    const cancel = (): void => {
      for (const member of made.splice(0).filter(({ status }) => status === 'transient'))
        if (far instanceof Relationship) far.write(member, far.toMany ? [] : null);
    };
    try {
      const objects = wanted.map((one) => {
        if ('member' in one) return one.member.object;
        const member = stateFor(this.#create(this.#validated(owner, one.value), one.key));
        made.push(member);
        return member.object;
      });
      return { objects, cancel };
    } catch (error) {
      cancel();
      throw error;
    }
  }

  #validated(owner: ObjectState, value: unknown): unknown {
    return runValidators(this.proxy, owner, value);
  }

  #createByDefault(value: unknown, key: unknown): object {
    const { target, options } = this.via;
    const keyedBy = typeof options.collection === 'object' ? options.collection.keyedBy : undefined;
    if (typeof keyedBy === 'function') {
      throw new AludelError(
        'INVALID_MAPPING',
        `${this.proxy.label} needs "create", since a function makes the keys of its Map.`,
      );
    }
    const member = stateFor(Reflect.construct(target.class, []));
    if (keyedBy !== undefined) target.attribute(keyedBy).write(member, key);
    this.far.write(member, value);
    return member.object;
  }
}
