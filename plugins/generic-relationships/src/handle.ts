import { AludelError } from '@aludel/kernel';
import type { EntityClass } from '@aludel/plugin-mapper';
import type { Mapper } from '@aludel/plugin-mapper/extend';
import {
  entityOf,
  toBranches,
  toJoin,
  toStep,
  type AttributePath,
  type Entity,
  type PathStep,
} from '@aludel/plugin-query/extend';
import type { ToOneHandle } from '@aludel/plugin-relationships';
import { and, not, or, type Expression, type Phantom } from '@aludel/plugin-sql';
import type { GenericReference } from './reference.js';

type Test = Expression<boolean, never>;

/** What a generic reference is under `.c`. A loader such as `selectinLoad` takes it. */
export interface GenericHandle<Target> extends AttributePath<string, Target, false> {
  /** Whether it is this object, or with null, none. @example Comment.c.subject.eq(post) */
  eq(other: Target | null): Test;
  /** Whether it is another object or none; with null, whether there is one. @example Comment.c.subject.ne(post) */
  ne(other: Target | null): Test;
  /**
   * The relationship to one of its classes, or to an alias or a subclass of one: to join along, to test with `has()`,
   * or to nest load options in.
   *
   * @example
   * session.query(Comment).join(Comment.c.subject.ofType(Post)).where(Post.c.title.eq('Hello'));
   */
  ofType<Narrowed extends Target>(
    target: EntityClass<Narrowed & object> | Entity<Narrowed, unknown>,
  ): ToOneHandle<Narrowed, this['~key']> & { readonly '~narrowed'?: Phantom<true> };
}

export class Handle {
  readonly #reference: GenericReference;
  readonly #from: Mapper;

  constructor(reference: GenericReference, from: Mapper) {
    this.#reference = reference;
    this.#from = from;
  }

  eq(other: unknown): Test {
    const { columns } = this.#reference;
    const entity = entityOf(this.#from);
    const values = this.#reference.expand(other);
    const terms = columns.map((part) => entity.column(part)!.eq(values[part.key] as never));
    return (other === null ? or(terms) : and(terms)) as Test;
  }

  ne(other: unknown): Test {
    const differs = not(this.eq(other));
    return other === null ? differs : or(differs, this.eq(null));
  }

  ofType(given: EntityClass | Entity): unknown {
    const target = entityOf(given);
    const branch = this.#reference.branchTo(target.mapper);
    if (!branch) {
      throw new AludelError(
        'INVALID_ARGUMENT',
        `${this.#reference.label} does not list ${target.mapper.name}. Give one of its classes.`,
      );
    }
    const handle = branch.handle(this.#from) as ToOneHandle<unknown, string>;
    return target.isAlias || target.mapper !== branch.target ? handle.ofType(target) : handle;
  }

  [toBranches](): unknown[] {
    return Array.from(this.#reference.branches.values(), (branch) => branch.handle(this.#from));
  }

  [toStep](): PathStep {
    return { entity: entityOf(this.#from), attribute: this.#reference };
  }

  [toJoin](): never {
    throw new AludelError(
      'AMBIGUOUS_JOIN',
      `${this.#reference.label} leads to several classes. Choose one with ofType().`,
    );
  }
}
