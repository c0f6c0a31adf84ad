export type {} from './ddl/dialect.js';
export { schemaPlugin, type Schema, type SchemaOptions } from './plugin.js';
export type { ReflectOptions } from './reflect.js';
export {
  domain,
  enumType,
  extension,
  materializedView,
  partition,
  partitioning,
  policy,
  rowSecurity,
  schemaObject,
  storedFunction,
  storedProcedure,
  trigger,
  view,
  type SchemaObject,
} from './objects/declare.js';
export type * from './objects/options.js';
