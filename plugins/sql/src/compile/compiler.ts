import type { Compilation, Kernel } from '@aludel/kernel';
import { describeValue, invalidArgument } from '../arguments.js';
import type { Codec, SqlDialect } from '../dialect.js';
import type { Expression } from '../expressions/expression.js';
import { sqlLimits } from '../limits.js';
import { isNodeLike, toNode, type Node, type NodeLike } from '../nodes/node.js';
import { cellsOf, shapeOf } from '../nodes/shape.js';
import { conditionRules } from '../render/conditions.js';
import { expressionRules } from '../render/expressions.js';
import { queryRules } from '../render/queries.js';
import type { RenderRule } from '../render/rules.js';
import { sourceRules } from '../render/sources.js';
import { clauses, SqlWriter } from '../render/writer.js';
import { writeRules } from '../render/writes.js';
import { Insert } from '../statements/insert.js';
import type { SqlType } from '../types/sql-type.js';
import { createBinder } from './binding.js';
import { codecFor } from './codecs.js';
import { describeResult, type CompiledStatement } from './compiled.js';
import { effectsOf } from './effects.js';
import { decoderOf } from './decoder.js';
import { splitInsert } from './split.js';
import { statementHints } from '../render/additions.js';
import { aggregateRules } from '../render/aggregates.js';
import { dateRules } from '../render/dates.js';
import { groupingRules } from '../render/grouping-sets.js';
import { emulatedRoot, outermostRules } from '../render/outermost.js';
import { rowSourceRules } from '../render/row-sources.js';
import { Write } from '../statements/write.js';

const STANDARD = {
  ...conditionRules,
  ...expressionRules,
  ...sourceRules,
  ...queryRules,
  ...writeRules,
  ...dateRules,
  ...aggregateRules,
  ...groupingRules,
  ...rowSourceRules,
};

/** Turns statements into SQL for one database: the service `compiler`. */
export class Compiler {
  /** How often `compile` found a shape, and how often it did not. */
  readonly statistics = { hits: 0, misses: 0 };
  readonly #kernel: Kernel;
  // Two generations make a bounded cache in which a hit writes nothing: the old one goes when the new one is full.
  #recent = new Map<string, CompiledStatement>();
  #older = new Map<string, CompiledStatement>();
  #characters = 0;

  /** @internal */
  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  /** The dialect that it compiles for. */
  get dialect(): SqlDialect {
    return this.#kernel.service('sqlDialect');
  }

  /** How many statements are cached. */
  get size(): number {
    return this.#recent.size + this.#older.size;
  }

  /** Compiles a statement, unless one of its shape is cached. Pass `values` to `compiled.bind()`. */
  compile(statement: NodeLike): { compiled: CompiledStatement; values: readonly unknown[] } {
    const node = toStatement(statement);
    const { key, values } = shapeOf(node);
    let compiled = this.#recent.get(key);
    if (compiled) {
      this.statistics.hits++;
      return { compiled, values };
    }
    compiled = this.#older.get(key);
    let reusable = true;
    if (compiled) this.statistics.hits++;
    else {
      this.statistics.misses++;
      ({ compiled, reusable } = this.#build(node, values));
    }
    if (reusable) this.#keep(key, compiled);
    return { compiled, values };
  }

  /**
   * Compiles, without the cache, a statement made from parts of something that `shapeOf` gave `values` for. The result
   * binds the values of anything of that shape. Values that were not among them are constants.
   */
  compileFrom(statement: NodeLike, values: readonly unknown[]): CompiledStatement {
    if (values.length > 0 && !cellsOf(values))
      throw invalidArgument('compileFrom() takes the very array that shapeOf() gave.');
    return this.#build(toStatement(statement), values).compiled;
  }

  /** The statements to run, in order and in one transaction, for one that may exceed the database's limits. */
  split(statement: NodeLike): readonly Node[] {
    const node = toStatement(statement);
    return node instanceof Insert ? splitInsert(node, this.dialect.capabilities) : [node];
  }

  /** How values of a type are encoded and decoded on this database. */
  codec(type: SqlType): Codec {
    return codecFor(this.dialect, type);
  }

  /** What decodes the driver's values of an expression, if they need it. Its errors name the table and the column. */
  decoder(expression: Expression): ((raw: unknown) => unknown) | undefined {
    return decoderOf(expression, this.codec(expression.type));
  }

  /** Forgets what was compiled, for a dialect that has learnt more about its server. */
  clear(): void {
    this.#recent = new Map();
    this.#older = new Map();
    this.#characters = 0;
  }

  #keep(key: string, compiled: CompiledStatement): void {
    const { cachedStatements, cachedCharacters } = sqlLimits;
    if (key.length > cachedCharacters / 20) return;
    this.#older.delete(key);
    if (this.#recent.size >= cachedStatements / 2 || this.#characters + key.length > cachedCharacters / 2) {
      [this.#older, this.#recent, this.#characters] = [this.#recent, new Map(), 0];
    }
    this.#recent.set(key, compiled);
    this.#characters += key.length;
  }

  #build(original: Node, values: readonly unknown[]): { compiled: CompiledStatement; reusable: boolean } {
    const { dialect } = this;
    const rules = new Map<string, RenderRule[]>();
    const rulesFor = (kind: string): RenderRule[] => {
      let list = rules.get(kind);
      if (!list) {
        const own = (all: object): RenderRule[] => (Object.hasOwn(all, kind) ? [all[kind as never]] : []);
        rules.set(kind, (list = [...own(STANDARD), ...own(dialect.renderer.nodes), ...own(outermostRules)]));
      }
      return list;
    };
    const render = (kind: string, rule: unknown): void => void rulesFor(kind).push(rule as RenderRule);
    const compilation: Compilation = { statement: original, capabilities: dialect.capabilities, render };
    this.#kernel.hooks.compile.call(compilation);

    const statement = toStatement(compilation.statement);
    // This checks the depth of what the hook made, before any rule recurses over it.
    shapeOf(statement);
    const root = emulatedRoot(statement, dialect.capabilities);
    const out = new SqlWriter(dialect, rulesFor, root, cellsOf(values) ?? []);
    const text = clauses(out.sql(root), !(root instanceof Write) && statementHints(out));
    const bind = createBinder(text, out.slots, dialect);
    const result = describeResult(statement, (type) => out.codec(type));
    return {
      compiled: { statement, ...effectsOf(statement, dialect.capabilities), ...result, bind },
      reusable: !out.holdsValues,
    };
  }
}

function toStatement(statement: unknown): Node {
  if (isNodeLike(statement)) return statement[toNode]();
  throw invalidArgument(
    `Expected a statement, not ${describeValue(statement)}. For SQL text, use the sql tag or sql.text().`,
  );
}
