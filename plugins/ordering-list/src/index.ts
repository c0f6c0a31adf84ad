export { orderingListPlugin } from './plugin.js';
