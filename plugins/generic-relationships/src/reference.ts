import { AludelError } from '@aludel/kernel';
import { mapperOf, type History } from '@aludel/plugin-mapper';
import {
  ColumnAttribute,
  DerivedAttribute,
  findMapper,
  stateFor,
  type Attribute,
  type LoadAttribute,
  type Mapper,
  type ObjectState,
  type PlannedWrite,
} from '@aludel/plugin-mapper/extend';
import { remote } from '@aludel/plugin-relationships';
import { boundColumn, createRelationship, type Relationship } from '@aludel/plugin-relationships/extend';
import { isInteger, isTextual, type Column, type SqlType } from '@aludel/plugin-sql/extend';
import { Handle } from './handle.js';

interface Definition {
  readonly classes: Readonly<Record<string, () => unknown>>;
  readonly type: string;
  readonly id: string;
}

/**
 * `belongsToAny`. It has a branch for each class: an ordinary `belongsTo`, whose foreign key is the id and a fixed
 * value in the type column. The branches do the work, and this attribute shows the one that the type column names.
 */
export class GenericReference extends DerivedAttribute {
  override listed = true;
  /** The branches share them, so that they also run for a change that comes from an owner's side. */
  override listeners = {};
  readonly #definition: Definition;
  #branches: ReadonlyMap<string, Relationship> | undefined;

  constructor(mapper: Mapper, key: string, definition: Definition) {
    super(mapper, key);
    this.#definition = definition;
  }

  override get plugin(): string {
    return 'generic-relationships';
  }

  get columns(): readonly [type: ColumnAttribute, id: ColumnAttribute] {
    return [this.#column(this.#definition.type), this.#column(this.#definition.id)];
  }

  get parts(): readonly Attribute[] {
    return [...this.columns, ...this.branches.values()];
  }

  /** By the name that the type column holds. */
  get branches(): ReadonlyMap<string, Relationship> {
    this.#branches ??= this.#addBranches();
    return this.#branches;
  }

  override configure(): void {
    void this.branches;
  }

  branchTo(mapper: Mapper): Relationship | undefined {
    return [...this.branches.values()].find(({ target }) => mapper.isa(target));
  }

  handle(entity: Mapper | { readonly mapper: Mapper }): Handle {
    return new Handle(this, entity as Mapper);
  }

  read(state: ObjectState): unknown {
    if (!this.isLoaded(state)) throw this.notLoaded(state);
    return this.#present(state)?.read(state) ?? null;
  }

  override isLoaded(state: ObjectState): boolean {
    const [type, id] = this.columns;
    if (!type.isLoaded(state)) return state.isNew && !type.column.default;
    const name = type.peek(state);
    return name === null || (this.branches.get(name as string)?.isLoaded(state) ?? id.peek(state) === null);
  }

  /** One statement for each class that the objects refer to. */
  override async load(states: readonly ObjectState[], load: LoadAttribute): Promise<void> {
    const stored = states.filter(({ isNew }) => !isNew);
    await Promise.all(this.columns.map((column) => load(stored, column)));
    const present = states.map((state) => this.#present(state));
    const loads = [...this.branches.values()].map((branch) =>
      load(
        states.filter((_, index) => present[index] === branch),
        branch,
      ),
    );
    await Promise.all(loads);
  }

  override write(state: ObjectState, value: unknown): void {
    this.#branchFor(state, value).write(state, value);
  }

  override planWrite(state: ObjectState, value: unknown): PlannedWrite {
    return this.#branchFor(state, value).planWrite(state, value);
  }

  expand(value: unknown): Record<string, unknown> {
    const { type, id } = this.#definition;
    if (value === null) return { [type]: null, [id]: null };
    const [name, { target }] = this.#entryFor(value);
    return { [type]: name, [id]: boundColumn(stateFor(value), target, target.columnFor(target.primaryKey[0]!)) };
  }

  /** The branch that has the object goes first, so that its owner's collection hears that the change is taken back. */
  override expire(state: ObjectState): void {
    this.#named(state)?.expire(state);
  }

  override history(state: ObjectState): History {
    const now = this.isLoaded(state) ? [this.read(state)] : [];
    if (!this.isModified(state)) return { added: [], unchanged: now, deleted: [] };
    const deleted = [...this.branches.values()].flatMap((branch) => branch.history(state).deleted);
    return { added: now, unchanged: [], deleted };
  }

  #named(state: ObjectState): Relationship | undefined {
    return this.branches.get(this.columns[0].peek(state) as string);
  }

  /** Undefined if the object refers to nothing. */
  #present(state: ObjectState): Relationship | undefined {
    const branch = this.#named(state);
    if (branch || this.columns.some((part) => (part.peek(state) ?? null) === null)) return branch;
    throw new AludelError(
      'INVALID_VALUE',
      `${this.columns[0].label} holds a name that ${this.label} does not list. Add its class to belongsToAny().`,
    );
  }

  #branchFor(state: ObjectState, value: unknown): Relationship {
    if (value !== null) return this.#entryFor(value)[1];
    // Each branch clears the same columns.
    return this.#named(state) ?? [...this.branches.values()][0]!;
  }

  #entryFor(value: unknown): [name: string, branch: Relationship] {
    const mapper = typeof value === 'object' && value !== null ? findMapper(value.constructor) : undefined;
    const entry = [...this.branches].find(([, { target }]) => mapper?.isa(target));
    if (entry) return entry;
    const names = [...this.branches.values()].map(({ target }) => target.name);
    throw new AludelError('INVALID_VALUE', `${this.label} takes an instance of ${names.join(' or ')}, or null.`);
  }

  #column(key: string): ColumnAttribute {
    const attribute = this.mapper.attribute(key);
    if (attribute instanceof ColumnAttribute && attribute.stored) return attribute;
    throw this.#invalid(`is stored in columns, and ${attribute.label} is not one.`);
  }

  #addBranches(): Map<string, Relationship> {
    const [type, id] = this.columns;
    const targets = Object.entries(this.#definition.classes).map(
      ([name, thunk]) => [name, mapperOf(thunk() as Mapper)] as const,
    );
    for (const [name, target] of targets) {
      if (!type.type.check(name)) throw this.#invalid(`lists "${name}", which ${type.label} cannot hold.`);
      if (target.primaryKey.length > 1 || !areAlike(target.primaryKey[0]!.type, id.type))
        throw this.#invalid(`needs ${target.name} to have a key of one column, with the type of ${id.label}.`);
      if (targets.some(([otherName, other]) => otherName !== name && target.isa(other)))
        throw this.#invalid(`lists ${target.name} twice, or beside a class that it extends. List that class alone.`);
    }
    return new Map(targets.map(([name, target]) => [name, this.#addBranch(name, target)]));
  }

  #addBranch(name: string, target: Mapper): Relationship {
    const { mapper, key } = this;
    const id = mapper.c[this.#definition.id] as Column;
    const targetKey = target.c[target.primaryKey[0]!.key] as Column;
    const branch = createRelationship(mapper, `${key}:${name}`, {
      kind: 'belongsTo',
      target: () => target,
      options: { foreignKey: () => id, on: () => remote(targetKey).eq(id) },
      fixed: { [this.#definition.type]: name },
      branchOf: key,
    });
    branch.listeners = this.listeners;
    mapper.addAttribute(branch);
    return branch;
  }

  #invalid(problem: string): AludelError {
    return new AludelError('INVALID_MAPPING', `${this.label} ${problem}`);
  }
}

/** Whether the two compare in SQL, and are read as the same JavaScript values. */
function areAlike(a: SqlType, b: SqlType): boolean {
  if (isInteger(a) && isInteger(b)) return a.check(1) === b.check(1);
  return a.name === b.name || (isTextual(a) && isTextual(b));
}
