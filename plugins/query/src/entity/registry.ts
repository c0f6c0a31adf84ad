import { AludelError } from '@aludel/kernel';
import { mapperOf } from '@aludel/plugin-mapper';
import { Mapper, mappingRevision } from '@aludel/plugin-mapper/extend';
import { Column, isNodeLike, Query, Source, toNode, type NodeLike } from '@aludel/plugin-sql/extend';
import type { Entity, EntitySettings } from '../contract/entity.js';
import type { EntityLike, HandlesIn, HandlesOfAlias, InstanceOf } from '../query/result-types.js';
import { Definition, familyOf } from './definition.js';
import { aliasOver, MappedEntity, type EntityTag } from './mapped-entity.js';

interface Known {
  readonly entity: MappedEntity;
  readonly size: number;
  revision: number;
}

const known = new WeakMap<object, Known>();

function create(mapper: Mapper, settings: EntitySettings | undefined): MappedEntity {
  const definition = new Definition(mapper, settings ?? {});
  const { source } = definition;
  return new MappedEntity(definition, { mapper, source, translate: undefined, unique: true, custom: !!settings });
}

/** Queries that are kept hold the entity, so it is made again only if its own family has grown. */
export function defaultEntity(mapper: Mapper): MappedEntity {
  const revision = mappingRevision();
  let entry = known.get(mapper);
  if (entry?.revision === revision) return entry.entity;
  const size = familyOf(mapper).reduce((sum, { columns }) => sum + 1 + columns.length, 0);
  if (entry?.size !== size) known.set(mapper, (entry = { entity: create(mapper, undefined), size, revision }));
  entry.revision = revision;
  return entry.entity;
}

export function isEntityLike(value: unknown): value is EntityLike {
  return typeof value === 'function' || value instanceof MappedEntity || value instanceof Mapper;
}

export function toEntity(value: unknown): MappedEntity {
  return value instanceof MappedEntity ? value : defaultEntity(mapperOf(value as Mapper));
}

/**
 * The entity of a class or a mapper; an entity is returned as it is. With `settings`, which go to `entityHooks.define`,
 * each call makes a new one with plans of its own, so keep it.
 */
export function entityOf<Of extends EntityLike>(
  of: Of,
  settings?: EntitySettings,
): Entity<InstanceOf<Of>, HandlesIn<Of>> {
  const entity = toEntity(of);
  return (settings ? create(entity.mapper, settings) : entity) as never;
}

/** The entity that a value is a column of, if it is one. */
export function entityOfColumn(value: unknown): MappedEntity | undefined {
  const tag = value instanceof Column ? (value.tag as EntityTag | undefined) : undefined;
  if (!(tag?.entity instanceof Mapper)) return undefined;
  return tag.via ?? aliasOver((value as Column).source, tag.entity) ?? defaultEntity(tag.entity);
}

/**
 * A second use of a class in one query, under a name if you give one. Given a subquery or a CTE, the objects are read
 * from that.
 *
 * @example
 * const boss = aliased(Employee);
 * await session.query(Employee).join(Employee.c.manager, boss).where(boss.c.name.eq('Ann')).all();
 */
export function aliased<Of extends EntityLike, Name extends string = ''>(
  of: Of,
  nameOrSource?: Name | NodeLike,
): Entity<InstanceOf<Of>, HandlesOfAlias<Of, Name>> {
  const entity = toEntity(of);
  if (nameOrSource === undefined || typeof nameOrSource === 'string') return entity.alias(nameOrSource) as never;
  const node = isNodeLike(nameOrSource) ? nameOrSource[toNode]() : undefined;
  // An entity query makes its own source, in which each object is one row.
  const query = node instanceof Query && 'as' in nameOrSource ? (nameOrSource as Query) : node;
  const source = node instanceof Query ? (query as Query).as() : node;
  if (!(source instanceof Source) || source.identity === entity.source.identity) {
    throw new AludelError('INVALID_ARGUMENT', 'After the class, aliased() takes a name, a query, a subquery or a CTE.');
  }
  const { mapper } = entity;
  const over = (entity.isAlias ? undefined : aliasOver(source, mapper)) ?? entity.over(source, entity.isAlias);
  const missing = mapper.primaryKey.find((attribute) => !over.column(attribute));
  if (missing) {
    throw new AludelError(
      'MISSING_COLUMN',
      `The subquery has no column for ${missing.label}, which identifies an object. Select it.`,
    );
  }
  if (!over.primaryKey.every(Boolean)) {
    throw new AludelError(
      'MISSING_COLUMN',
      `The subquery does not say which table of ${mapper.name} a row is from. Select the whole entity.`,
    );
  }
  return over as never;
}
