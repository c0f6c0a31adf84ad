import { AludelError } from '@aludel/kernel';
import type { ExecuteOptions } from '@aludel/plugin-engine';
import type { Mapper } from '@aludel/plugin-mapper/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import { BulkTarget } from '../bulk/target.js';
import { initialState } from '../query/state.js';

/** All the rows of a class that the session's criteria let through. A key must find one of them at the most. */
export function wholeClass(
  unit: UnitOfWork,
  mapper: Mapper,
  { call, options }: { readonly call: string; readonly options: ExecuteOptions | undefined },
): BulkTarget {
  const target = new BulkTarget(initialState(unit, mapper, 0), call, options);
  if (!target.entity.keySpaces) return target;
  throw new AludelError(
    'UNSUPPORTED',
    `The subclasses of ${mapper.name} have keys of their own, so ${call} cannot tell which row a key means. Name a subclass, or use objects.`,
  );
}
