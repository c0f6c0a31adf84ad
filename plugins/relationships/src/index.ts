export { remove } from './collection/views.js';
export { belongsTo, hasMany, hasOne, manyToMany } from './declare.js';
export type { ToMany, ToOne } from './declared-types.js';
export type { RelationshipMistakes, RelationshipOptions, StrategyValues } from './options.js';
export { relationshipsPlugin } from './plugin.js';
export type {} from './required-types.js';
export * from './sql/user.js';
