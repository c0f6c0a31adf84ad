// What can be checked only once all classes and tables exist.
import type { Mapper } from '@aludel/plugin-mapper/extend';
import { relationshipsOf, type Relationship } from '@aludel/plugin-relationships/extend';
import { concreteUnder, discriminatorOf, invalidHierarchy, isSingleTable } from './hierarchy.js';

export function checkMapping(mapper: Mapper): void {
  if (discriminatorOf(mapper)?.stored === false && concreteUnder(mapper.root).length > 0) {
    throw invalidHierarchy(mapper.name, 'has a computed discriminator, so no class of its family can be concrete.');
  }
  if (mapper.keySpace !== mapper && !isSingleTable(mapper)) checkJoinedKey(mapper);
  for (const relationship of relationshipsOf(mapper)) checkAcrossTables(mapper, relationship);
}

/** A table that numbers its own rows would be paired with the parent's by chance. */
function checkJoinedKey({ name, tables, primaryKey }: Mapper): void {
  const { table, columns } = tables.at(-1)!;
  for (const { column, attribute } of columns) {
    const isOwnNumber = column.generated && !table.foreignKeys.some((key) => key.columns.includes(column));
    if (!isOwnNumber || !primaryKey.includes(attribute)) continue;
    throw invalidHierarchy(
      name,
      `takes ${table.name}.${column.name}, which is generated, for ${attribute.label}. Give it references(), or name the right column.`,
    );
  }
}

/** Concrete classes number their rows apart, so a key alone does not say whose row it is. */
function checkAcrossTables(mapper: Mapper, { kind, label, join, target, mapper: owner }: Relationship): void {
  const { pairs, link } = join;
  const onOwner = kind === 'belongsTo' ? pairs.some((pair) => owner.primaryKey.includes(pair.owner)) : pairs.length > 0;
  if (owner.keySpace !== mapper.keySpace && (onOwner || link)) {
    throw invalidHierarchy(
      label,
      `follows a key of ${owner.name}, but ${mapper.name} has keys of its own. Declare it on each concrete class.`,
    );
  }
  const [concrete] = concreteUnder(target);
  const onTarget =
    kind === 'belongsTo' ? pairs.length > 0 : pairs.some((pair) => target.primaryKey.includes(pair.target));
  if (concrete && (onTarget || link)) {
    throw invalidHierarchy(
      label,
      `follows a key of ${target.name}, but ${concrete.name} has keys of its own. Lead it to one concrete class.`,
    );
  }
}
