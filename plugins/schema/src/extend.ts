// For authors of dialects, and of plugins that work on schemas.
export type {} from './plugin.js';

export {
  constraintsOf,
  type ConstraintDescription,
  type ConstraintReference,
  type SchemaChange,
  type SchemaChanges,
} from './changes.js';
export { columnFormOf, familyOf, isCollated } from './column-form.js';
export { builderOf, isCoarse, portableDefault } from './column-type.js';
export { groupBy, ownDetails } from './catalog-rows.js';
export type { SchemaConnection } from './connection.js';
export { constantOf, isNow, sameConstant } from './constant.js';
export { commentStatements, dialectDetails, type TableDetail } from './ddl/details.js';
export type { DdlDialect, EditContext } from './ddl/dialect.js';
export { columnDifferences, keepsCollation } from './ddl/editor.js';
export { ddlNode, type DdlKinds, type DdlNode } from './ddl/nodes.js';
export { constraintName } from './ddl/rules.js';
export { withEnums } from './declare.js';
export { describeIndex } from './describe.js';
export type * from './description.js';
export { mentions, nodeOf } from './expression.js';
export type { Introspector } from './introspector.js';
export { derivedName, nameKey, qualifiedName, sameTable } from './names.js';
export { changesToCreate, changesToDrop } from './order.js';
export { readSchema, readWithTargets, type ReflectedSchema, type SchemaChoice } from './reflect.js';
export type { TypeReader, TypeReaderContext } from './reflect-types.js';
export { withoutSchema, type SchemaService, type SchemaSession } from './service.js';
export { closingParenthesis, tokenizeSql, type SqlToken } from './tokens.js';
export type { ObjectPair, TableChanges } from './objects/arrange.js';
export { objectLabel } from './objects/describe.js';
export * from './objects/kind.js';
export type { SchemaObjects } from './objects/registry.js';
export { withoutRelations } from './objects/relations.js';
export { sameOptions } from './objects/same.js';
export { sequenceObject } from './objects/sequences.js';
