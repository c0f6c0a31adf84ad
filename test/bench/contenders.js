// Where each contender's adapter is. An adapter exports `open(db, url)`, which gives a function for each workload.
const own = ['raw', 'aludel', 'aludel-plain'];
export const peers = ['drizzle', 'kysely', 'mikro-orm', 'sequelize', 'typeorm'];
export const contenders = [...own, ...peers];
/** The bare driver with one cost that Aludel cannot shed. They run only when named. */
export const floors = ['empty-packages', 'synced-commits'];

const folderOf = (name) => (own.includes(name) ? 'adapters' : floors.includes(name) ? 'floors' : 'peers');
export const loadAdapter = (name) => import(`./${folderOf(name)}/${name}.js`);
