import { mappingRulesOf, type Attribute, type ColumnAttribute, type Mapper } from '@aludel/plugin-mapper/extend';
import {
  Alias,
  correspondingColumn,
  identitiesOf,
  leavesOf,
  type Column,
  type Expression,
  type Source,
} from '@aludel/plugin-sql/extend';
import tapable from 'tapable';
import type { SyncHook } from 'tapable';
import type { EntityDefinition, EntitySettings } from '../contract/entity.js';

declare module '@aludel/plugin-mapper/extend' {
  interface MappingRules {
    /** Changes what a class is selected from. It runs again when the class's family gains a class or an attribute. */
    entity?(definition: EntityDefinition): void;
  }
}

/** Hooks on every entity of the process, whatever plugins its database has. A plugin uses `MappingRules.entity`. */
export const entityHooks: {
  /** Changes what an entity selects from. It runs again when the mapper's family gains a class or an attribute. */
  readonly define: SyncHook<[EntityDefinition]>;
} = { define: new tapable.SyncHook(['definition']) };

const mappedBodies = new WeakSet<object>();

/** Whether a subquery is part of a mapping. Such a one is filtered as a whole, like a table. */
export function isMappedSubquery(source: Source): boolean {
  return source instanceof Alias && mappedBodies.has(source.body);
}

/** A mapper and all under it. */
export function familyOf(mapper: Mapper): Mapper[] {
  return [mapper, ...mapper.children.flatMap(familyOf)];
}

function lineOf(mapper: Mapper): Mapper[] {
  return mapper.parent ? [mapper.parent, ...lineOf(mapper.parent)] : [];
}

/** What the plugins have made of a mapper as something to select from. */
export class Definition implements EntityDefinition {
  readonly mapper: Mapper;
  readonly settings: EntitySettings;
  source: Source;
  readonly conditions: Expression[] = [];
  readonly subqueryConditions: Expression[] = [];
  /** The identities of the leaves of `source`. */
  readonly tables: ReadonlySet<object>;
  /** The identities of the leaves of the mapper's source, and of the sources of those above and under it. */
  readonly familyTables: ReadonlySet<object>;
  readonly lookUps = new Map<Attribute, Expression>();
  qualifier: { readonly column: Column; readonly keySpaces: readonly Mapper[] } | undefined;
  readonly #relatives: readonly Mapper[];
  readonly #mapped = new Map<Attribute, Column>();

  constructor(mapper: Mapper, settings: EntitySettings) {
    this.mapper = mapper;
    this.settings = settings;
    this.source = mapper.source;
    for (const rules of mappingRulesOf(mapper)) rules.entity?.(this);
    entityHooks.define.call(this);
    this.#relatives = [...familyOf(mapper), ...lineOf(mapper)];
    this.tables = identitiesOf([this.source]);
    this.familyTables = identitiesOf(this.#relatives.map(({ source }) => source));
    for (const leaf of leavesOf(this.source)) {
      if (leaf instanceof Alias && leaf.body.definition.category !== 'source') mappedBodies.add(leaf.body);
    }
  }

  mapColumn(attribute: Attribute, column: Column): void {
    this.#mapped.set(attribute, column.base);
  }

  lookUp(attribute: Attribute, expression: Expression): void {
    this.lookUps.set(attribute, expression);
  }

  qualifyKey(column: Column, keySpaces: readonly Mapper[]): void {
    this.qualifier = { column, keySpaces };
  }

  where(condition: Expression): void {
    this.conditions.push(condition);
  }

  whereOverSubquery(condition: Expression): void {
    this.subqueryConditions.push(condition);
  }

  /** The column of `source` for an attribute of the mapper, or of one under it. */
  columnFor(attribute: ColumnAttribute): Column | undefined {
    const mapped = this.#mapped.get(attribute);
    if (mapped) return mapped;
    for (const mapper of this.#relatives) {
      if (!mapper.isa(this.mapper) || mapper.attributes.get(attribute.key) !== attribute) continue;
      const column = correspondingColumn(this.source, mapper.columnFor(attribute));
      if (column) return column;
    }
    return undefined;
  }

  /** The attribute behind a column of `source`, or of a table of the family. */
  attributeFor(column: Column): ColumnAttribute | undefined {
    for (const mapper of this.#relatives) {
      const attribute = mapper.attributeFor(column);
      if (attribute) return attribute;
    }
    if (!(column.source instanceof Alias)) return undefined;
    const attributes = familyOf(this.mapper).flatMap(({ columns }) => columns);
    return attributes.find((attribute) => attribute.stored && this.columnFor(attribute) === column.base);
  }
}
