import { AludelError } from '@aludel/kernel';
import { mapperOf } from '@aludel/plugin-mapper';
import type { Mapper } from '@aludel/plugin-mapper/extend';
import {
  entityOf,
  groupOptions,
  type Entity,
  type EntityLike,
  type HandlesIn,
  type HandlesOfAlias,
  type InstanceOf,
  type LoadOption,
  type OptionsFor,
} from '@aludel/plugin-query/extend';
import { concreteUnder, familyOf, sharersOf } from './hierarchy.js';

const MAX_KEPT = 64;
const kept = new WeakMap<Entity, Map<string, Entity>>();

/** The same entity for the same subclasses, so that a query that is built afresh finds its plan. */
export function entityJoining(mapper: Mapper, subclasses: readonly Mapper[]): Entity {
  // The usual entity is replaced when the family grows, and takes its variants with it.
  const usual: Entity = entityOf(mapper);
  const variants = kept.get(usual) ?? kept.set(usual, new Map()).get(usual)!;
  const key = sharersOf(mapper)
    .map((one) => Number(subclasses.includes(one)))
    .join('');
  if (!variants.has(key)) {
    if (variants.size === MAX_KEPT) variants.clear();
    variants.set(key, entityOf(mapper, { subclasses }));
  }
  return variants.get(key)!;
}

function subclassOf(base: Mapper, subclass: unknown, called: string): Mapper {
  const mapper = mapperOf(subclass as Mapper);
  if (mapper.isa(base)) return mapper;
  throw new AludelError(
    'INVALID_ARGUMENT',
    `${called}() takes subclasses of ${base.name}, and ${mapper.name} is not one.`,
  );
}

/**
 * A class with the tables of these subclasses joined, or of all for `'*'`, so that a query can use their columns. The
 * other subclasses' columns are loaded by one statement each.
 *
 * @example
 * await session.query(withPolymorphic(Book, [Ebook])).where(Ebook.c.format.eq('pdf')).all();
 */
export function withPolymorphic<Base extends EntityLike>(
  base: Base,
  subclasses: readonly EntityLike<NoInfer<InstanceOf<Base>> & object>[] | '*',
): Entity<InstanceOf<Base>, HandlesIn<Base>> {
  const mapper = mapperOf(base as Mapper);
  if (subclasses !== '*' && !Array.isArray(subclasses)) {
    throw new AludelError(
      'INVALID_ARGUMENT',
      "After the class, withPolymorphic() takes an array of its subclasses, or '*'.",
    );
  }
  const listed =
    subclasses === '*' ? familyOf(mapper) : subclasses.map((one) => subclassOf(mapper, one, 'withPolymorphic'));
  // A union has every column already.
  return (concreteUnder(mapper).length > 0 ? entityOf(mapper) : entityJoining(mapper, listed)) as never;
}

/**
 * An alias seen as one of its subclasses, to reach that subclass's attributes. It filters nothing: they are null in the
 * rows of other classes.
 *
 * @example
 * const other = aliased(Book);
 * session.query(other).where(asSubclass(other, Ebook).c.format.eq('pdf'));
 */
export function asSubclass<Subclass extends EntityLike>(
  entity: EntityLike,
  subclass: Subclass,
): Entity<InstanceOf<Subclass>, HandlesOfAlias<Subclass, string>> {
  const whole = entityOf(entity);
  return whole.narrow(subclassOf(whole.mapper, subclass, 'asSubclass')) as never;
}

/**
 * Load options for the objects of a subclass, in a query or a loader of a class above it.
 *
 * @example
 * session.query(Person).options(subclassLoad(Engineer, selectinLoad(Engineer.c.machines)));
 */
export function subclassLoad<Subclass extends EntityLike>(
  subclass: Subclass,
  ...options: OptionsFor<InstanceOf<Subclass>>
): LoadOption<never, never> {
  return groupOptions(options, entityOf(subclass as Mapper));
}
