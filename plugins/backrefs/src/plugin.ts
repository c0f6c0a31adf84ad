import { AludelError, definePlugin, type Plugin } from '@aludel/kernel';
import { defineMappingRules } from '@aludel/plugin-mapper/extend';
import {
  createRelationship,
  Relationship,
  reverseJoin,
  type RelationshipKind,
} from '@aludel/plugin-relationships/extend';
import './options.js';
import { findOtherSide, mirror } from './pair.js';

const OTHER_KIND: Record<RelationshipKind, RelationshipKind> = {
  hasMany: 'belongsTo',
  hasOne: 'belongsTo',
  belongsTo: 'hasMany',
  manyToMany: 'manyToMany',
};

// Rules of the mappings and not of a database, since the two sides must agree from the moment an object is constructed.
const rules = defineMappingRules({
  plugin: 'backrefs',
  configure(mapper) {
    for (const attribute of mapper.attributes.values()) if (attribute instanceof Relationship) pairUp(attribute);
  },
});

function pairUp(relationship: Relationship): void {
  const { backref, backPopulates } = relationship.options;
  if (backref !== undefined && backPopulates !== undefined) {
    throw new AludelError('INVALID_MAPPING', `${relationship.label} has both "backref" and "backPopulates". Keep one.`);
  }
  if (backPopulates !== undefined) mirror(relationship, findOtherSide(relationship, backPopulates));
  if (backref !== undefined) mirror(relationship, createOtherSide(relationship));
}

const created = new WeakMap<Relationship, Relationship>();

function createOtherSide(relationship: Relationship): Relationship {
  const existing = created.get(relationship);
  if (existing) return existing;
  const {
    mapper,
    target,
    join,
    label,
    options: { backref, viewOnly },
  } = relationship;
  const { name, one, ...options } =
    typeof backref === 'string' ? { name: backref, one: false } : (backref ?? { name: undefined, one: false });
  if (typeof name !== 'string' || name === '') {
    throw new AludelError('INVALID_MAPPING', `"backref" of ${label} is a name, or options with one: { name: 'user' }.`);
  }
  const kind = join.link ? 'manyToMany' : OTHER_KIND[relationship.kind];
  const other = createRelationship(target, name, {
    kind: one && kind !== 'belongsTo' ? 'hasOne' : kind,
    target: () => mapper,
    options: { ...(viewOnly && { viewOnly }), ...options },
    join: reverseJoin(join),
  });
  target.addAttribute(other);
  created.set(relationship, other);
  other.configure();
  return other;
}

/**
 * The `backref` and `backPopulates` options, which make two relationships the two sides of one.
 *
 * @example
 * definePreset({ plugins: [backrefsPlugin()] }); // orm() lists it already
 */
export function backrefsPlugin(): Plugin {
  return definePlugin({
    name: 'backrefs',
    requires: ['relationships'],
    kernel: '>=0.1 <1',
    handles: { relationship: ['backref', 'backPopulates'] },
    apply: (kernel) => kernel.service('mappers').useRules(rules),
  });
}
