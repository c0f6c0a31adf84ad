export { splitProperties } from './base.js';
export { splitOptions } from './model.js';
export { declarationOf, declareTable, type TableDeclaration } from './declaration.js';
export type { AllProperties, BuildersOf, CheckedPrototype, ConstructorValues, TableOfModel } from './model-class.js';
