import { PoolTimeoutError } from '@aludel/plugin-engine';
import type { ConnectionPool, Engine } from '@aludel/plugin-engine/extend';
import type { Attributes, BatchObservableCallback, Counter, Histogram, Meter } from '@opentelemetry/api';

const DURATION_BUCKETS = [0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1, 5, 10];

/** The conventions ask for names that are unique in the application. Two pools with one name would hide each other. */
const takenNames = new Set<string>();

interface Instruments {
  readonly duration: Histogram;
  readonly timeouts: Counter;
  stop(): void;
}

export class Meters {
  readonly #engine: Engine;
  readonly #getMeter: () => Meter;
  readonly #names = new Map<ConnectionPool, string>();
  /** Made at the first statement: unlike a tracer, a meter taken before the SDK has started records nothing. */
  #instruments: Instruments | undefined;

  constructor(engine: Engine, getMeter: () => Meter) {
    this.#engine = engine;
    this.#getMeter = getMeter;
  }

  record(pool: ConnectionPool, seconds: number, attributes: Attributes, error: unknown): void {
    const { duration, timeouts } = (this.#instruments ??= this.#create(this.#getMeter()));
    duration.record(seconds, attributes);
    if (error instanceof PoolTimeoutError) timeouts.add(1, this.#attributesOf(pool));
  }

  stop(): void {
    this.#instruments?.stop();
    for (const name of this.#names.values()) takenNames.delete(name);
  }

  /** A pool keeps its first name, also when it moves to another of its hosts. */
  #attributesOf(pool: ConnectionPool): Attributes {
    const name = this.#names.get(pool) ?? takeName(pool);
    this.#names.set(pool, name);
    return { 'db.client.connection.pool.name': name };
  }

  #create(meter: Meter): Instruments {
    const count = meter.createObservableUpDownCounter('db.client.connection.count', { unit: '{connection}' });
    const max = meter.createObservableUpDownCounter('db.client.connection.max', { unit: '{connection}' });
    const pending = meter.createObservableUpDownCounter('db.client.connection.pending_requests', { unit: '{request}' });
    const observe: BatchObservableCallback = (result) => {
      for (const pool of this.#engine.pools) {
        const status = pool.status();
        const attributes = this.#attributesOf(pool);
        result.observe(count, status.used, { ...attributes, 'db.client.connection.state': 'used' });
        result.observe(count, status.idle, { ...attributes, 'db.client.connection.state': 'idle' });
        result.observe(max, status.max, attributes);
        result.observe(pending, status.waiting, attributes);
      }
    };
    meter.addBatchObservableCallback(observe, [count, max, pending]);
    const advice = { explicitBucketBoundaries: DURATION_BUCKETS };
    return {
      duration: meter.createHistogram('db.client.operation.duration', { unit: 's', advice }),
      timeouts: meter.createCounter('db.client.connection.timeouts', { unit: '{timeout}' }),
      stop: () => meter.removeBatchObservableCallback(observe, [count, max, pending]),
    };
  }
}

function takeName({ target: { system, host, port, database } }: ConnectionPool): string {
  const server = [host, port].filter(Boolean).join(':');
  const base = [server, database].filter(Boolean).join('/') || system;
  let name = base;
  for (let count = 2; takenNames.has(name); count++) name = `${base}#${count}`;
  takenNames.add(name);
  return name;
}
