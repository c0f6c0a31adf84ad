export { inherit, type InheritOptions } from './inherit.js';
export type { StaticsOf, SubclassOf } from './subclass-class.js';
export type { ClassIdentity } from './options.js';
export { inheritancePlugin } from './plugin.js';
export { asSubclass, subclassLoad, withPolymorphic } from './with-polymorphic.js';
