export { associationProxy, type AssociationProxy, type AssociationProxyOptions } from './declare.js';
export type { ProxyHandle } from './handle.js';
export { associationProxyPlugin } from './plugin.js';
