export { createRelationship } from './declare.js';
export { storedTargets } from './flush/stored.js';
export type { RelationshipKind } from './options.js';
export {
  Relationship,
  relationshipHooks,
  relationshipsOf,
  type Counterpart,
  type LinkObserver,
  type PopulateOptions,
  type RelationshipDefinition,
} from './relationship.js';
export * from './sql/extend.js';
