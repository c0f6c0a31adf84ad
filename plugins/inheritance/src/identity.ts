// Keeps each object's discriminator true to its class.
import { AludelError } from '@aludel/kernel';
import { validate, type EntityClass } from '@aludel/plugin-mapper';
import { ColumnAttribute, stateFor, type Mapper } from '@aludel/plugin-mapper/extend';
import { checkIdentity } from './check-options.js';
import { discriminatorOf, invalidHierarchy, isAbstract } from './hierarchy.js';

const installed = new WeakSet<Mapper>();

export function installIdentity(mapper: Mapper): void {
  if (installed.has(mapper)) return;
  installed.add(mapper);
  if (mapper.parent) installIdentity(mapper.parent);
  const discriminator = discriminatorOf(mapper);
  const { identity } = mapper.options;
  if (discriminator?.stored && mapper.options.discriminator !== undefined) refuseOtherIdentity(mapper, discriminator);
  if (isAbstract(mapper)) mapper.addInitialiser(() => refuseAbstract(mapper));
  else if (discriminator?.stored) mapper.addInitialiser((state) => discriminator.put(state, identity));
}

export function refuseAbstract({ name, options }: Mapper): never {
  const why = options.abstract ? 'is abstract' : 'has no "identity", and so is abstract';
  throw new AludelError('ABSTRACT_CLASS', `${name} ${why}. Make an object of one of its subclasses.`);
}

export function checkDiscriminator(mapper: Mapper): void {
  const { name, options } = mapper;
  if (options.discriminator === undefined) return;
  const discriminator = mapper.attribute(options.discriminator);
  if (!(discriminator instanceof ColumnAttribute)) {
    throw invalidHierarchy(name, 'needs its discriminator to be a column of its table, or a computed() attribute.');
  }
  if (options.identity === null && !discriminator.column.nullable) {
    throw invalidHierarchy(name, 'has the identity null, so its discriminator must be nullable().');
  }
  if (options.identity !== undefined && options.identity !== null)
    checkIdentity(name, discriminator.type, options.identity);
}

function refuseOtherIdentity(mapper: Mapper, discriminator: ColumnAttribute): void {
  validate(mapper as unknown as EntityClass<Record<string, unknown>>, discriminator.key, (value, object) => {
    const state = stateFor(object);
    const { identity } = state.mapper.options;
    // A plain class's field or constructor gives the same first value to its subclasses.
    const isPlaceholder = state.status === 'transient' && (state.adopted || value === null);
    if (isPlaceholder || discriminator.same(value, identity)) return identity;
    throw new AludelError(
      'INVALID_VALUE',
      `${discriminator.label} says that the object is a ${state.mapper.name}, and cannot be changed. Make an object of the other class.`,
    );
  });
}
