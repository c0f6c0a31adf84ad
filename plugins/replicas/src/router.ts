import type { ExecuteRequest, ExecuteResult, Executor } from '@aludel/kernel';
import { ConnectionError, PoolTimeoutError, SerializationError } from '@aludel/plugin-engine';
import type { ConnectionPool } from '@aludel/plugin-engine/extend';

interface Replica {
  readonly pool: ConnectionPool;
  /** 0 while it is well. */
  downUntil: number;
}

interface Routing {
  readonly pools: readonly ConnectionPool[];
  readonly retryAfter: number;
  /** The contexts, such as sessions, whose reads go to the primary. */
  readonly writers: WeakSet<object>;
}

// A session says so once what it reads decides what it writes, as in a merge.
const READS_TO_WRITE = Symbol.for('aludel.readsToWrite');

export function createRouter({ pools, retryAfter, writers }: Routing, next: Executor): Executor {
  const replicas: Replica[] = pools.map((pool) => ({ pool, downUntil: 0 }));
  // Replicas lag by different amounts. A session keeps to one, so that it does not see time run backwards.
  const homes = new WeakMap<object, number>();
  let turn = 0;

  const read = async (request: ExecuteRequest): Promise<ExecuteResult> => {
    const { context } = request;
    const first = (context && homes.get(context)) ?? (turn = (turn + 1) % replicas.length);
    for (let step = 0; step < replicas.length; step++) {
      const index = (first + step) % replicas.length;
      const replica = replicas[index]!;
      if (replica.downUntil > 0) {
        if (replica.downUntil > performance.now()) continue;
        // This read tries it; the others go on passing it over.
        replica.downUntil = performance.now() + retryAfter;
      }
      try {
        if (context) homes.set(context, index);
        const result = await next({ ...request, pool: replica.pool });
        replica.downUntil = 0;
        return result;
      } catch (error) {
        if (error instanceof ConnectionError) replica.downUntil = performance.now() + retryAfter;
        // A replica ends a read that is in the way of replication with a serialization failure.
        else if (!(error instanceof PoolTimeoutError || error instanceof SerializationError)) throw error;
      }
    }
    return next(request);
  };

  return (request) => {
    const { compiled, context, transaction, connection, pool } = request;
    if (context && compiled && !compiled.readOnly) writers.add(context);
    const placed = transaction ?? connection ?? pool;
    const isWriter = context && (writers.has(context) || Reflect.get(context, READS_TO_WRITE) === true);
    return !compiled?.readOnly || placed || isWriter ? next(request) : read(request);
  };
}
