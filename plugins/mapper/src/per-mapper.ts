import { mappingRevision } from './classes.js';
import type { Mapper } from './mapper.js';

/**
 * Remembers what `compute` gives for each mapper, until any mapping changes. It is quick enough to call for each object.
 *
 * @example
 * const auditedColumns = perMapper((mapper) => mapper.columns.filter(isAudited));
 */
export function perMapper<Result extends object>(compute: (mapper: Mapper) => Result): (mapper: Mapper) => Result {
  let results = new WeakMap<Mapper, Result>();
  let revision = -1;
  let lastMapper: Mapper | undefined;
  let lastResult: Result;
  return (mapper) => {
    if (mapper === lastMapper && revision === mappingRevision()) return lastResult;
    let result = revision === mappingRevision() ? results.get(mapper) : undefined;
    if (!result) {
      result = compute(mapper);
      // Checked afterwards, since computing may configure the mapper.
      if (revision !== mappingRevision()) [results, revision] = [new WeakMap(), mappingRevision()];
      results.set(mapper, result);
    }
    lastMapper = mapper;
    return (lastResult = result);
  };
}
