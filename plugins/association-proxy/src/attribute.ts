import { AludelError } from '@aludel/kernel';
import { mapperOf } from '@aludel/plugin-mapper';
import {
  DerivedAttribute,
  type Attribute,
  type LoadAttribute,
  type Mapper,
  type ObjectState,
  type PlannedWrite,
} from '@aludel/plugin-mapper/extend';
import { Relationship } from '@aludel/plugin-relationships/extend';
import { createArrayView } from './array-view.js';
import { Association } from './association.js';
import { createHandle } from './handle.js';
import { MapView, SetView } from './keyed-views.js';

export interface Definition {
  owner(): unknown;
  /** The key of the relationship. */
  readonly via: string;
  /** The key of the attribute of its targets. */
  readonly far: string;
  readonly create: ((value: unknown, key: unknown) => unknown) | undefined;
}

export class ProxyAttribute extends DerivedAttribute {
  readonly #definition: Definition;
  readonly #views = new WeakMap<ObjectState, object>();
  #association: Association | undefined;

  constructor(mapper: Mapper, key: string, definition: Definition) {
    super(mapper, key);
    this.#definition = definition;
    // It takes validators, but a listener would miss every change that is made to the members themselves.
    const set = (): never => {
      throw new AludelError(
        'INVALID_ARGUMENT',
        `${this.label} has no events. Listen to "${definition.via}", or to its members.`,
      );
    };
    this.listeners = Object.defineProperties({}, { set: { set }, add: { set }, remove: { set } });
  }

  override get plugin(): string {
    return 'association-proxy';
  }

  /** It is not looked up while the class is configured, since a backref may add either attribute later. */
  get association(): Association {
    this.#association ??= this.#resolve();
    return this.#association;
  }

  #resolve(): Association {
    const { owner, via, far, create } = this.#definition;
    const relationship = this.mapper.configure().attribute(via);
    if (!(relationship instanceof Relationship) || relationship.view || !this.mapper.isa(mapperOf(owner() as Mapper))) {
      throw new AludelError(
        'INVALID_MAPPING',
        `${this.label} needs its own class, and a relationship of that class which can be loaded. Check ${relationship.label}.`,
      );
    }
    return new Association(this, relationship, relationship.target.configure().attribute(far), create);
  }

  get parts(): readonly Attribute[] {
    return [this.association.via];
  }

  override async load(states: readonly ObjectState[], load: LoadAttribute): Promise<void> {
    const { via, far } = this.association;
    await load(states, via);
    await load([...new Set(states.flatMap((state) => via.targetsOf(state)))], far);
  }

  override isLoaded(state: ObjectState): boolean {
    const { via, far } = this.association;
    return via.isLoaded(state) && via.targetsOf(state).every((member) => member.isNew || far.isLoaded(member));
  }

  handle(entity: Mapper | { readonly mapper: Mapper }): unknown {
    return createHandle(() => this.association, entity as Mapper);
  }

  read(state: ObjectState): unknown {
    const { association } = this;
    if (!association.via.toMany) return association.values(state)[0] ?? null;
    const view = this.#views.get(state) ?? createView(association, state);
    this.#views.set(state, view);
    return view;
  }

  override planWrite(state: ObjectState, value: unknown): PlannedWrite {
    return this.association.planAssignment(state, value);
  }

  expand(): never {
    throw new AludelError('INVALID_ARGUMENT', `${this.label} is in other rows, so this statement cannot set it.`);
  }
}

function createView(association: Association, state: ObjectState): object {
  const { collection = 'array' } = association.via.options;
  if (collection === 'array') return createArrayView(association, state);
  return collection === 'set' ? new SetView(association, state) : new MapView(association, state);
}
