// What our own packages share. It promises nothing, so whoever imports it pins this package's exact version.
export { eitherSignal } from './connection/interruption.js';
export { waitInQueue } from './connection/waits.js';
