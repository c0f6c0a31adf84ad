import { AludelError } from '@aludel/kernel';
import type { Attribute, ColumnTag } from '@aludel/plugin-mapper/extend';
import type { Expression } from '@aludel/plugin-sql/extend';
import type { Node } from '@aludel/plugin-sql/extend';
import type { Entity } from '../contract/entity.js';
import {
  toBranches,
  toStep,
  type AttributePath,
  type LoadOption,
  type LoadOptionSpec,
  type LoadSettings,
  type PathStep,
} from '../contract/load-option.js';
import { entityOfColumn } from '../entity/registry.js';
import { idOf } from './identity.js';

const MOST_LEVELS = 50;
const NO_SETTINGS: LoadSettings = Object.freeze({});
const NO_EXPRESSIONS: Readonly<Record<string, Expression>> = Object.freeze({});

/** What the load options are at run time. */
export class Directive {
  readonly name: string;
  /** Undefined for a wildcard. */
  readonly step: PathStep | undefined;
  /** The entity that a wildcard is limited to. */
  readonly scope: Entity | undefined;
  readonly strategy: string | undefined;
  readonly covers: LoadOptionSpec['covers'];
  readonly settings: LoadSettings;
  readonly expressions: Readonly<Record<string, Expression>>;
  readonly nested: readonly Directive[];
  /** How many levels of options there are from here down. */
  readonly depth: number;
  readonly #spec: LoadOptionSpec;

  constructor(spec: LoadOptionSpec, scope?: Entity) {
    const step = spec.on === '*' ? undefined : stepOf(spec.on);
    if (!step && (spec.on !== '*' || !spec.covers)) {
      throw new AludelError(
        'INVALID_ARGUMENT',
        `${spec.name}() takes an attribute of a model, written like User.c.addresses. Check the attribute's name.`,
      );
    }
    this.#spec = spec;
    this.name = spec.name;
    this.step = step;
    this.scope = scope;
    this.strategy = spec.strategy;
    this.covers = spec.covers;
    this.settings = spec.settings ?? NO_SETTINGS;
    this.expressions = expressionsOf(spec, step);
    this.nested = directivesOf(spec.nested ?? [], `${spec.name}()`);
    this.depth = 1 + this.nested.reduce((deepest, { depth }) => Math.max(deepest, depth), 0);
    if (this.depth > MOST_LEVELS) {
      throw new AludelError(
        'LOADER_TOO_DEEP',
        `Load options are nested more than ${MOST_LEVELS} deep. For a tree, give its loader the option { depth }.`,
      );
    }
    if (!step && this.nested.length > 0) {
      throw new AludelError('INVALID_ARGUMENT', `${spec.name}('*') takes no nested options. Name the attribute.`);
    }
  }

  within(scope: Entity): Directive {
    return this.step || this.scope ? this : new Directive(this.#spec, scope);
  }

  /** The option's part of a plan's key. Its nodes are pushed on `nodes`, to be keyed along with the statement. */
  describe(nodes: Node[]): string {
    const { step, scope } = this;
    let key = step ? `${idOf(step.attribute)}` : `*${idOf(this.covers!)}`;
    key += `:${this.strategy}`;
    for (const entity of [step?.entity, step?.target, scope]) key += entity ? describeEntity(entity, nodes) : ',';
    if (this.settings !== NO_SETTINGS) key += JSON.stringify(this.settings, keepNumbers);
    for (const name in this.expressions) {
      key += `=${name}`;
      nodes.push(this.expressions[name]!);
    }
    key += '(';
    for (const directive of this.nested) key += directive.describe(nodes);
    return `${key})`;
  }
}

function expressionsOf(
  { expressions = NO_EXPRESSIONS }: LoadOptionSpec,
  step: PathStep | undefined,
): Directive['expressions'] {
  const { where, perParent } = step ?? {};
  if (!where && !perParent) return expressions;
  return { ...expressions, ...(where && { where }), ...(perParent && { '~perParent': perParent }) };
}

/** JSON would write Infinity as null. */
function keepNumbers(_key: string, value: unknown): unknown {
  return typeof value === 'number' && !Number.isFinite(value) ? `~${value}` : value;
}

/** An alias made afresh for each query still has the same key, since it is keyed by its columns. */
export function describeEntity(entity: Entity, nodes: Node[]): string {
  if (!entity.isAlias) return `,${idOf(entity)}`;
  nodes.push(entity.primaryKey[0]!);
  return ',@';
}

class Group {
  readonly directives: readonly Directive[];

  constructor(directives: readonly Directive[]) {
    this.directives = directives;
  }
}

/** Checks a list of options and opens its groups. */
export function directivesOf(options: readonly unknown[], owner: string): Directive[] {
  const directives: Directive[] = [];
  for (const option of options) {
    if (option instanceof Directive) directives.push(option);
    else if (option instanceof Group) directives.push(...option.directives);
    else {
      throw new AludelError(
        'INVALID_ARGUMENT',
        `${owner} takes load options, such as defer(User.c.bio), each as its own argument.`,
      );
    }
  }
  return directives;
}

/**
 * Makes an argument for `query.options()`. Options for one attribute merge, and the later strategy wins.
 *
 * @example
 * const myLoad = (path, ...nested) => loadOption({ name: 'myLoad', on: path, strategy: 'mine', nested });
 */
export function loadOption<Option extends LoadOption = LoadOption<never, never>>(spec: LoadOptionSpec): Option {
  const branches = (spec.on as { [toBranches]?(): readonly unknown[] } | undefined)?.[toBranches]?.();
  return (branches ? new Group(branches.map((on) => new Directive({ ...spec, on }))) : new Directive(spec)) as never;
}

/** Makes one option of several. With `entity`, the wildcards among them apply to that entity alone. */
export function groupOptions<Option extends LoadOption = LoadOption<never, never>>(
  options: readonly LoadOption[],
  entity?: Entity,
): Option {
  const directives = directivesOf(options, 'groupOptions()');
  return new Group(entity ? directives.map((directive) => directive.within(entity)) : directives) as never;
}

/** The entity and attribute that a handle such as `User.c.name` or `User.c.addresses` stands for, if it is one. */
export function stepOf(handle: unknown): PathStep | undefined {
  if (typeof handle !== 'object' || handle === null) return undefined;
  if (toStep in handle) return (handle as AttributePath)[toStep]();
  const entity = entityOfColumn(handle);
  return entity && { entity, attribute: (handle as { tag: ColumnTag }).tag.attribute as Attribute };
}
