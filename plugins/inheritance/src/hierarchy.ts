// What the options of a family of mappers say about each member.
import { AludelError } from '@aludel/kernel';
import type { ColumnAttribute, Mapper } from '@aludel/plugin-mapper/extend';
import { unlabelled, type Expression } from '@aludel/plugin-sql/extend';
import type { ClassIdentity } from './options.js';

export function invalidHierarchy(name: string, problem: string): AludelError {
  return new AludelError('INVALID_MAPPING', `${name} ${problem}`);
}

/** A mapper and all under it, each before its children. */
export function familyOf(mapper: Mapper): Mapper[] {
  return [mapper, ...mapper.children.flatMap(familyOf)];
}

/** A mapper and those under it whose rows are in its tables too. */
export function sharersOf(mapper: Mapper): Mapper[] {
  return familyOf(mapper).filter(({ keySpace }) => keySpace === mapper.keySpace);
}

/** The mappers under one that keep their rows apart from it. */
export function concreteUnder(mapper: Mapper): Mapper[] {
  return familyOf(mapper).filter((other) => other !== mapper && other.keySpace === other);
}

/** A concrete class has key attributes of its own. These are the ones above it that a part of its key replaces. */
export function keysAbove({ keySpace: { parent } }: Mapper, part: number): ColumnAttribute[] {
  return parent ? [parent.primaryKey[part]!, ...keysAbove(parent, part)] : [];
}

export function discriminatorOf(mapper: Mapper): ColumnAttribute | undefined {
  const key = mapper.inheritedOption('discriminator');
  return key === undefined ? undefined : (mapper.attribute(key) as ColumnAttribute);
}

/** The discriminator's column in the mapper's tables, or its expression. */
export function discriminatorValue(mapper: Mapper): Expression {
  const attribute = discriminatorOf(mapper) as ColumnAttribute;
  return attribute.stored ? mapper.columnFor(attribute) : unlabelled(attribute.handle(attribute.mapper) as Expression);
}

/** What the discriminator is for the rows of a class, and of those under it in its tables. */
export function identitiesOf(mapper: Mapper): NonNullable<ClassIdentity>[] {
  return sharersOf(mapper).flatMap((one) => (isAbstract(one) ? [] : [one.options.identity!]));
}

/** Where there is a discriminator, no row could say that it is of a class with no identity. */
export function isAbstract(mapper: Mapper): boolean {
  const { abstract, identity } = mapper.options;
  return abstract === true || (identity === undefined && discriminatorOf(mapper) !== undefined);
}

/** Whether the class has the same first table as its parent, and no further one. */
export function isSingleTable({ parent, source }: Mapper): boolean {
  return parent?.source === source;
}
