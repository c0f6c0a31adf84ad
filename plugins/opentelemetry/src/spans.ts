import { AludelError, type ExecuteRequest, type ExecuteResult, type Executor, type Flush } from '@aludel/kernel';
import type { Engine, RowCursor } from '@aludel/plugin-engine/extend';
import { context, SpanKind, SpanStatusCode, trace, type Context, type Span, type Tracer } from '@opentelemetry/api';
import { errorAttributes, operationAttributes, queryAttributes, serverAttributes } from './attributes.js';
import type { Meters } from './meters.js';

/** The little that is read of a flush, so that this plugin also works without the session. */
interface ObservedFlush {
  readonly session: object;
  readonly dryRun: boolean;
  readonly writes: Iterable<{ readonly kind: string }>;
  on(event: 'end', callback: (error?: unknown) => void): void;
}

/** A span that outlasts the call that starts it, and so cannot be the active one. */
interface Enclosing {
  readonly span: Span;
  /** The application's span at its start. Work under a later span of the application's stays under that. */
  readonly active: Span | undefined;
}

export class Spans {
  readonly #engine: Engine;
  readonly #tracer: Tracer;
  readonly #meters: Meters;
  readonly #withParameters: boolean;
  readonly #transactions = new WeakMap<object, Enclosing>();
  // These two go by session.
  readonly #flushes = new WeakMap<object, Enclosing>();
  readonly #transactionOf = new WeakMap<object, object>();

  constructor(engine: Engine, tracer: Tracer, meters: Meters, withParameters: boolean) {
    this.#engine = engine;
    this.#tracer = tracer;
    this.#meters = meters;
    this.#withParameters = withParameters;
  }

  async execute(request: ExecuteRequest, next: Executor): Promise<ExecuteResult> {
    const { control, transaction, context: session } = request;
    if (transaction && control?.kind !== 'rollback') this.#beginTransaction(request);
    const pool = request.pool ?? this.#engine.pools[0]!;
    const operation = { ...serverAttributes(pool), ...operationAttributes(request) };
    const enclosing = [
      !control && session && this.#flushes.get(session),
      transaction && this.#transactions.get(transaction),
    ];
    const parent = within(enclosing.find(Boolean) || undefined);
    const name = String(operation['db.query.summary'] ?? pool.target.system);
    const attributes = { ...operation, ...queryAttributes(request, this.#withParameters) };
    const span = this.#tracer.startSpan(name, { kind: SpanKind.CLIENT, attributes }, parent);
    const start = performance.now();
    const finish = (error: unknown, rows: number): void => {
      // The first connection may have shown which server it is.
      const server = serverAttributes(pool);
      span.setAttributes(server);
      const outcome = { ...operation, ...server, ...(error !== undefined && errorAttributes(error)) };
      this.#meters.record(pool, (performance.now() - start) / 1000, outcome, error);
      if (error === undefined && !control) span.setAttribute('db.response.returned_rows', rows);
      end(span, error);
      if (control?.kind === 'commit' || control?.kind === 'rollback') this.#endTransaction(request, error);
    };
    let result: ExecuteResult;
    try {
      result = await context.with(trace.setSpan(parent, span), next, undefined, request);
    } catch (error) {
      finish(error, 0);
      throw error;
    }
    if (result.cursor) return { ...result, cursor: watchCursor(result.cursor, finish) };
    finish(undefined, result.rows.length);
    return result;
  }

  observeFlush(given: Flush): void {
    const flush = given as unknown as ObservedFlush;
    if (flush.dryRun) return;
    const transaction = this.#transactionOf.get(flush.session);
    const attributes = serverAttributes(this.#engine.pools[0]!);
    const span = this.#tracer.startSpan(
      'flush',
      { attributes },
      within(transaction && this.#transactions.get(transaction)),
    );
    this.#flushes.set(flush.session, { span, active: trace.getActiveSpan() });
    flush.on('end', (error) => {
      this.#flushes.delete(flush.session);
      const counts: Record<string, number> = { insert: 0, update: 0, delete: 0 };
      for (const { kind } of flush.writes) counts[kind]!++;
      for (const [kind, count] of Object.entries(counts)) span.setAttribute(`aludel.flush.${kind}s`, count);
      end(span, error);
    });
  }

  #beginTransaction({ transaction, context: session }: ExecuteRequest): void {
    // BEGIN may be several statements, or none.
    if (this.#transactions.has(transaction!)) return;
    const span = this.#tracer.startSpan('transaction', { attributes: serverAttributes(this.#engine.pools[0]!) });
    this.#transactions.set(transaction!, { span, active: trace.getActiveSpan() });
    if (session) this.#transactionOf.set(session, transaction!);
  }

  #endTransaction({ transaction, control }: ExecuteRequest, error: unknown): void {
    const span = this.#transactions.get(transaction!)?.span;
    if (!span) return;
    this.#transactions.delete(transaction!);
    const unknown = error instanceof AludelError && error.code === 'COMMIT_UNKNOWN';
    span.setAttribute('aludel.transaction.outcome', unknown ? 'unknown' : error ? 'rollback' : control!.kind);
    end(span, error);
  }
}

function within(enclosing: Enclosing | undefined): Context {
  const current = context.active();
  return enclosing && enclosing.active === trace.getSpan(current) ? trace.setSpan(current, enclosing.span) : current;
}

/** Only Aludel's own messages are known to hold no values. */
function end(span: Span, error: unknown): void {
  if (error !== undefined) {
    span.setAttributes(errorAttributes(error));
    span.setStatus({ code: SpanStatusCode.ERROR, ...(error instanceof AludelError && { message: error.message }) });
  }
  span.end();
}

/** A stream's span lasts until it is closed. */
function watchCursor(cursor: RowCursor, finish: (error: unknown, rows: number) => void): RowCursor {
  let count = 0;
  let failure: unknown;
  let closing: Promise<void> | undefined;
  return {
    get columnNames() {
      return cursor.columnNames;
    },
    async read() {
      const rows = await cursor.read().catch((error: unknown) => Promise.reject((failure = error)));
      count += rows.length;
      return rows;
    },
    close: () => (closing ??= cursor.close().finally(() => finish(failure, count))),
  };
}
