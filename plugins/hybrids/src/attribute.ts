import { AludelError } from '@aludel/kernel';
import { NotLoadedError } from '@aludel/plugin-mapper';
import {
  DerivedAttribute,
  type Attribute,
  type BulkRow,
  type LoadAttribute,
  type Mapper,
  type ObjectState,
} from '@aludel/plugin-mapper/extend';
import { entityOf, selfContained, toStep, type PathStep } from '@aludel/plugin-query/extend';
import {
  Column,
  defineExpression,
  isNodeLike,
  isPlainObject,
  sourcesUsedBy,
  toExpression,
  toNode,
  walk,
  type Expression,
  type ExpressionFactory,
} from '@aludel/plugin-sql/extend';

export interface Sides {
  get?(object: object): unknown;
  set?(value: unknown, object: object): unknown;
  sql?(): unknown;
  update?(value: unknown): unknown;
  readonly fills?: readonly string[];
}

interface Anchored {
  operand: Expression;
  key: Expression;
}

/** An expression whose subqueries alone use its class. `key` is not rendered, but brings the class into the statement. */
export const anchoredNode: ExpressionFactory<Anchored> = defineExpression<Anchored>('anchoredHybrid', {
  operand: 'node',
  key: 'node',
});

/** What stands under `.c` for a hybrid that has no SQL side. */
class NoExpression {
  readonly #label: string;

  constructor(label: string) {
    this.#label = label;
  }

  [toNode](): never {
    throw new AludelError('INVALID_OPERATION', `${this.#label} has no "sql", so a query cannot use it.`);
  }
}

export class HybridAttribute extends DerivedAttribute {
  readonly #sides: Sides;

  constructor(mapper: Mapper, key: string, sides: Sides) {
    super(mapper, key);
    this.#sides = sides;
  }

  override get plugin(): string {
    return 'hybrids';
  }

  override configure(): void {
    for (const key of this.#sides.fills ?? []) this.mapper.attribute(key);
  }

  /** What its functions use is not known. */
  get parts(): readonly Attribute[] {
    return [];
  }

  override load(states: readonly ObjectState[], load: LoadAttribute): Promise<void> {
    return load(states);
  }

  handle(of: Mapper | { readonly mapper: Mapper }): unknown {
    if (!this.#sides.sql) return new NoExpression(this.label);
    const entity = entityOf(of as Mapper);
    const written = toExpression(this.#sides.sql());
    const operand = entity.adapt(selfContained(written, [this.mapper.source, entityOf(this.mapper).source]));
    const isAnchored = sourcesUsedBy([operand]).length > 0;
    const expression = isAnchored ? operand : anchoredNode({ operand, key: entity.primaryKey[0]!, type: operand.type });
    return Object.assign(expression.label(this.key), { [toStep]: (): PathStep => ({ entity, attribute: this }) });
  }

  read(state: ObjectState): unknown {
    return this.#sides.get ? this.#sides.get(state.object) : this.#refuse('has no "get", so it can only be assigned');
  }

  override isLoaded(state: ObjectState): boolean {
    try {
      this.#sides.get?.(state.object);
      return this.#sides.get !== undefined;
    } catch (error) {
      if (error instanceof NotLoadedError) return false;
      throw error;
    }
  }

  expand(value: unknown, state: ObjectState | undefined, row?: BulkRow): Record<string, unknown> {
    if (value === undefined) {
      throw new AludelError('INVALID_VALUE', `${this.label} was given undefined. Leave it out, or give it null.`);
    }
    const values = state ? this.#callSetter(value, state.object) : this.#inBulk(value, row);
    if (isPlainObject(values) && !Object.hasOwn(values, this.key)) return values;
    throw new AludelError(
      'INVALID_MAPPING',
      `"set" and "update" of ${this.label} must return the other attributes to assign: (value) => ({ name: value }).`,
    );
  }

  /** `update` reads the stored row, which will not do for a new one, or for a column that the statement sets too. */
  #inBulk(value: unknown, row: BulkRow = { isNew: false, values: new Map() }): unknown {
    const updated = this.#sides.update?.(value);
    if (this.#sides.update && !this.#readsOutdated(updated, value, row)) return updated;
    if (this.#sides.update && !this.#sides.set)
      this.#refuse('needs "set" here, since the stored row is not what counts');
    const problem =
      this.#sides.update || row.isNew
        ? 'needs a plain value in the same row for each attribute that its "set" reads'
        : 'needs "update" for a bulk update, since its "set" uses the object';
    const refuse = (): never => this.#refuse(problem);
    const get = (_: object, key: string | symbol): unknown => {
      const given = row.values.get(key as string);
      return given === undefined || isNodeLike(given) ? refuse() : given;
    };
    return this.#callSetter(value, new Proxy({}, { get, set: refuse, has: refuse, ownKeys: refuse }));
  }

  /** Whether the expressions read a column that is about to be written, other than by way of the given value. */
  #readsOutdated(updated: unknown, value: unknown, { isNew, values }: BulkRow): boolean {
    const given = isNodeLike(value) ? value[toNode]() : undefined;
    let found = false;
    for (const part of isPlainObject(updated) ? Object.values(updated).filter(isNodeLike) : []) {
      walk(part[toNode](), (node) => {
        if (node === given) return false;
        const attribute = node instanceof Column ? this.mapper.attributeFor(node) : undefined;
        found ||= attribute !== undefined && (isNew || values.has(attribute.key));
        return !(node instanceof Column);
      });
    }
    return found;
  }

  #callSetter(value: unknown, object: object): unknown {
    if (!this.#sides.set) throw new AludelError('READ_ONLY', `${this.label} has no "set". Do not assign it.`);
    if (isNodeLike(value)) this.#refuse('takes an expression only in a bulk update, and only if it has "update"');
    return this.#sides.set(value, object);
  }

  #refuse(problem: string): never {
    throw new AludelError('INVALID_OPERATION', `${this.label} ${problem}.`);
  }
}
