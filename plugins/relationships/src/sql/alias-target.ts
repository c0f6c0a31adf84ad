// A relationship to `aliased(Class, subquery)` leads to the class, through the subquery.
import { mapperOf } from '@aludel/plugin-mapper';
import type { Mapper } from '@aludel/plugin-mapper/extend';
import type { Entity } from '@aludel/plugin-query/extend';
import { Column } from '@aludel/plugin-sql/extend';
import { invalidRelationship, type End } from './foreign-keys.js';
import { onSide, type Term } from './sides.js';

/** What a relationship's thunk gave. */
export interface DeclaredTarget {
  readonly mapper: Mapper;
  readonly alias: Entity | undefined;
}

export function readTarget(declared: unknown): DeclaredTarget {
  const entity = declared as Partial<Entity> | null | undefined;
  if (typeof declared === 'object' && entity?.isAlias && entity.mapper)
    return { mapper: entity.mapper, alias: entity as Entity };
  return { mapper: mapperOf(declared as Mapper), alias: undefined };
}

/** The alias as what lies between the ends, and the conditions that pair its rows with the class's. */
export function throughAlias(label: string, alias: Entity): { readonly through: End; readonly terms: Term[] } {
  const { mapper, source, primaryKey } = alias;
  const terms = mapper.primaryKey.map((attribute, at) => {
    const column = primaryKey[at];
    if (alias.keySpaces || !(column instanceof Column)) {
      throw invalidRelationship(
        label,
        `leads to an alias of ${mapper.name}, whose subclasses have keys of their own. Alias one class.`,
      );
    }
    return onSide('through', column).eq(onSide('target', mapper.columnFor(attribute)));
  });
  return { through: { name: `the alias of ${mapper.name}`, source }, terms };
}
