// The bare SQLite driver, with commits that outlast a power cut as Aludel's do.
import { workloadsOn } from '../adapters/raw.js';
import { connect } from '../adapters/raw/sqlite.js';

export const skip = (db) => db !== 'sqlite' && 'the servers sync the commits of every contender';

export function open(_db, url) {
  const driver = connect(url);
  driver.pool.pragma('synchronous = full');
  return workloadsOn(driver);
}
