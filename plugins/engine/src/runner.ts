import { AludelError, type ExecuteRequest, type ExecuteResult, type Executor } from '@aludel/kernel';
import {
  toNode,
  isNodeLike,
  type Capabilities,
  type CompiledStatement,
  type Compiler,
  type Node,
  type Statement,
} from '@aludel/plugin-sql/extend';
import type { Templates } from './batch/template.js';
import type { BatchWriter } from './batch/writer.js';
import { bufferedCursor } from './connection/cursor.js';
import { eitherSignal } from './connection/interruption.js';
import type { BeginOptions, OpenTransaction, ReservedConnection, Runner, RunOptions } from './contract.js';
import { decodeRows } from './decode.js';
import type { EngineEvents } from './events.js';
import { checkCount, checkLimits, checkOptionNames } from './options.js';
import type { RowCursor } from './request.js';
import type { ExecuteManyOptions, QueryResult } from './statement-runner.js';
import { limitsNow } from './transaction/begin-options.js';
import { checkParamSets, runForEachSet } from './batch/param-sets.js';
import { insertForKeys, isPlainInsertOfKeys } from './batch/returned-keys.js';

export const EXECUTE_OPTIONS = ['params', 'signal', 'timeout', 'context'];

/** What all the runners of one database share. */
export interface Runtime {
  readonly compiler: Compiler;
  readonly capabilities: Capabilities;
  readonly batch: BatchWriter;
  readonly templates: Templates;
  readonly statementTimeout: number | undefined;
  /** The options of a statement, with those that plugins handle. */
  readonly optionNames: string[];
  readonly events: EngineEvents;
  /** The execute hook, composed. */
  executor: Executor;
  /** Gives a promise only until the capabilities are known. */
  ready(options?: RunOptions): Promise<void> | undefined;
}

/** Binds, decodes and streams. A subclass says where a request goes. */
export abstract class BaseRunner implements Runner {
  readonly runtime: Runtime;
  readonly #defaults: BeginOptions | undefined;

  constructor(runtime: Runtime, defaults: BeginOptions | undefined) {
    this.runtime = runtime;
    this.#defaults = defaults;
  }

  protected abstract dispatch(
    compiled: CompiledStatement,
    sql: string,
    params: readonly unknown[],
    options: RunOptions | undefined,
    chunkSize: number | undefined,
  ): Promise<ExecuteResult>;

  /** Runs several statements so that all of them count, or none. */
  protected abstract atomically<T>(work: (runner: OpenTransaction) => Promise<T>, options?: RunOptions): Promise<T>;

  run(compiled: CompiledStatement, values: readonly unknown[], options?: RunOptions): Promise<ExecuteResult> {
    try {
      if (options !== undefined) checkLimits(options);
      const { sql, params } = compiled.bind(values, options?.params);
      return this.dispatch(compiled, sql, params, options, undefined);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  async *cursor(
    compiled: CompiledStatement,
    values: readonly unknown[],
    options?: RunOptions,
  ): AsyncGenerator<unknown[][]> {
    const cursor = await this.#open(compiled, values, options);
    try {
      for (let rows; (rows = await cursor.read()).length > 0;) yield rows;
    } finally {
      await cursor.close();
    }
  }

  async execute<Row>(statement: Statement<Row>, options?: RunOptions & ExecuteManyOptions): Promise<QueryResult<Row>> {
    if (options !== undefined) {
      if ('paramSets' in Object(options)) return this.#executeMany(statement, options);
      checkOptionNames(options, this.runtime.optionNames, 'execute()');
    }
    const node = nodeOf(statement);
    const learning = this.runtime.ready(options);
    if (learning) await learning;
    if (isPlainInsertOfKeys(node)) return this.atomically((open) => insertForKeys(open, node, options), options);
    const parts = this.runtime.compiler.split(node);
    if (parts.length > 1) return this.atomically((transaction) => executeParts(transaction, parts, options), options);
    const { compiled, values } = this.runtime.compiler.compile(parts[0]!);
    const { rows, rowCount, columnNames } = await this.run(compiled, values, options);
    return { rows: decodeRows(compiled, rows, columnNames) as Row[], rowCount };
  }

  async *stream<Row>(statement: Statement<Row>, options: RunOptions = {}): AsyncGenerator<Row> {
    checkOptionNames(options, [...this.runtime.optionNames, 'chunkSize'], 'stream()');
    const node = nodeOf(statement);
    await this.runtime.ready(options);
    const parts = this.runtime.compiler.split(node);
    if (parts.length > 1 || isPlainInsertOfKeys(node)) {
      const { chunkSize: _chunkSize, ...others } = options;
      return yield* (await this.execute(statement, others)).rows;
    }
    const { compiled, values } = this.runtime.compiler.compile(parts[0]!);
    const cursor = await this.#open(compiled, values, options);
    try {
      for (let rows; (rows = await cursor.read()).length > 0;) {
        for (const row of decodeRows(compiled, rows, cursor.columnNames)) yield row as Row;
      }
    } finally {
      await cursor.close();
    }
  }

  /** Every request has the same fields, which keeps the code that reads them fast. */
  protected request(
    compiled: CompiledStatement,
    sql: string,
    params: readonly unknown[],
    options: RunOptions | undefined,
    chunkSize: number | undefined,
    transaction: OpenTransaction | undefined,
    connection: ReservedConnection | undefined,
  ): ExecuteRequest {
    const defaults = this.#defaults;
    const limits = defaults && limitsNow(defaults);
    const signal = eitherSignal(options?.signal, limits?.signal);
    const timeout = options?.timeout ?? limits?.timeout ?? this.runtime.statementTimeout;
    const context = options?.context ?? defaults?.context;
    return { sql, params, compiled, transaction, connection, chunkSize, signal, timeout, context, options };
  }

  async #executeMany<Row>(
    statement: Statement<Row>,
    { paramSets, ...options }: RunOptions & ExecuteManyOptions,
  ): Promise<QueryResult<Row>> {
    if (paramSets === undefined) return this.execute(statement, options);
    checkOptionNames(options, this.runtime.optionNames, 'execute()');
    checkParamSets(paramSets);
    const node = nodeOf(statement);
    if (paramSets.length === 0) return { rows: [], rowCount: 0 };
    return this.atomically((open) => runForEachSet(open, node, paramSets, options), options);
  }

  async #open(compiled: CompiledStatement, values: readonly unknown[], options: RunOptions = {}): Promise<RowCursor> {
    const { chunkSize = 1000 } = options;
    checkLimits(options);
    checkCount('chunkSize', chunkSize, 1);
    const { sql, params } = compiled.bind(values, options.params);
    const result = await this.dispatch(compiled, sql, params, options, chunkSize);
    // A plugin, such as a cache, may have answered with all the rows.
    return result.cursor ?? bufferedCursor(result, chunkSize);
  }
}

function nodeOf(statement: unknown): Node {
  if (isNodeLike(statement)) return statement[toNode]();
  throw new AludelError(
    'INVALID_ARGUMENT',
    'Expected a statement, such as select(…). Write SQL text with the sql tag.',
  );
}

async function executeParts<Row>(
  runner: Runner,
  parts: readonly Node[],
  options?: RunOptions,
): Promise<QueryResult<Row>> {
  const all = { rows: [] as Row[], rowCount: 0 };
  for (const part of parts) {
    const { rows, rowCount } = await runner.execute(part as unknown as Statement<Row>, options);
    for (const row of rows) all.rows.push(row);
    all.rowCount += rowCount;
  }
  return all;
}
