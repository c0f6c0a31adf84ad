import { AludelError, createDatabase, definePlugin, suggest, type Plugin, type Preset } from '@aludel/kernel';
import type { Engine } from '@aludel/plugin-engine/extend';
import type { Node } from '@aludel/plugin-sql/extend';
import { core } from '@aludel/preset-core';
import { reasonToSkip, type Capabilities } from './case.js';
import { casesByArea, type ConformanceArea } from './cases/index.js';
import { runCase } from './run-case.js';

/** One statement shape that a case compiled, as it was before any plugin or the dialect rewrote it. */
export interface RecordedStatement {
  /** The title of the case. */
  readonly title: string;
  /** The statement itself. */
  readonly statement: Node;
  /** What the case added to `core()` and the dialect: its presets, tables and models. */
  readonly config: Preset;
}

/** What {@link conformance} takes. */
export interface ConformanceOptions {
  /** Makes the dialect under test, always for the same empty database. Pass on the options, such as `pool`. */
  dialect(options: Record<string, unknown>): Plugin;
  /** Declares a test to the test runner. `run` rejects when the case fails. */
  test(title: string, run: () => Promise<void>): void;
  /** Declares a skipped test. The title ends with the reason. */
  skip?(title: string): void;
  /** The parts to run. All of them by default. */
  readonly areas?: readonly ConformanceArea[];
  /** Sees each statement shape that the cases compile, for instance to render it for another dialect. */
  onStatement?(recorded: RecordedStatement): void;
  /** The same for the cases about optional SQL, such as date arithmetic, which `onStatement` does not see. */
  onOptionalStatement?(recorded: RecordedStatement): void;
}

/**
 * Declares the whole suite for one dialect. It connects once to learn the dialect's capabilities, and skips the cases
 * that need others. The cases share the database, so they take turns even under a concurrent runner.
 *
 * @example
 * import { test } from 'node:test';
 * await conformance({ test, skip: test.skip, dialect: (options) => sqlite({ url: 'scratch.db', ...options }) });
 */
export async function conformance(options: ConformanceOptions): Promise<void> {
  const allAreas = Object.keys(casesByArea) as ConformanceArea[];
  const { dialect, test, skip, onStatement, areas = allAreas } = options;
  if (typeof dialect !== 'function' || typeof test !== 'function') {
    throw new AludelError('INVALID_OPTION', 'conformance() needs two functions: { test, dialect: () => yours() }.');
  }
  const unknown = areas.find((area) => !allAreas.includes(area));
  if (unknown !== undefined) {
    throw new AludelError('INVALID_OPTION', `The testkit has no area "${unknown}". ${suggest(unknown, allAreas)}`);
  }

  const capabilities = await readCapabilities(dialect({}));
  let turn: Promise<unknown> = Promise.resolve();
  for (const area of areas) {
    for (const testCase of casesByArea[area]) {
      const title = `${area}: ${testCase.title}`;
      const reason = reasonToSkip(testCase, capabilities);
      if (reason !== undefined) {
        skip?.(`${title} (${reason})`);
        continue;
      }
      const listener = testCase.isOptional ? options.onOptionalStatement : onStatement;
      const record = (statement: Node, config: Preset) => listener?.({ title, statement, config });
      test(title, () => {
        const result = turn.then(() => runCase(testCase, { capabilities, dialect, record }));
        turn = result.catch(() => {});
        return result;
      });
    }
  }
}

/** A dialect may learn some capabilities from its server, so they are read after a first connection. */
async function readCapabilities(dialect: Plugin): Promise<Capabilities> {
  let engine!: Engine;
  const probe = definePlugin({
    name: 'testkit',
    requires: ['engine'],
    apply: (kernel) => kernel.onReady(() => (engine = kernel.service('engine'))),
  });
  await using _db = createDatabase({ presets: [core()], plugins: [dialect, probe] });
  await (await engine.begin()).rollback();
  return engine.capabilities;
}
