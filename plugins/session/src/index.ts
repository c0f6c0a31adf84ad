export { StaleDataError } from './errors.js';
export type { SessionEvents } from './events.js';
export type { FlushStep } from './flush/plan.js';
export { identityKey, type IdentityKey } from './identity-key.js';
export { sessionPlugin } from './plugin.js';
export { objectSession, type Session, type SessionOptions } from './session.js';
export type { WithSessionOptions } from './with-session.js';
