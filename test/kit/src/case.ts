import type { Database, Preset } from '@aludel/kernel';
import type { Capabilities } from '@aludel/plugin-sql/extend';

export type { Capabilities };

export interface CaseContext {
  /**
   * A database with `core()`, the config and the dialect under test. Its tables are created, unless `create` is false,
   * and are dropped after the case either way. Other options go to the dialect.
   */
  open(config?: Preset, options?: { readonly create?: boolean; readonly [option: string]: unknown }): Promise<Database>;
  readonly capabilities: Capabilities;
  /** What was sent since `open` last returned, transaction control included. Empty it with `length = 0`. */
  readonly statements: { readonly sql: string; readonly params: readonly unknown[] }[];
  /** Runs after the case, passed or not, while its databases are still open. Later ones run first. */
  defer(cleanUp: () => unknown): void;
}

export interface Case {
  readonly title: string;
  /** Capabilities that must be truthy, or a test of them. Otherwise the case is reported as skipped. */
  readonly needs?: readonly (keyof Capabilities)[] | ((capabilities: Capabilities) => boolean);
  /** It is about SQL that a dialect need not have heard of. */
  readonly isOptional?: boolean;
  /** Fails by throwing, as `node:assert` does. */
  run(context: CaseContext): Promise<void>;
}

export function reasonToSkip({ needs = [] }: Case, capabilities: Capabilities): string | undefined {
  if (typeof needs === 'function') return needs(capabilities) ? undefined : 'not for these capabilities';
  const withDefaults: Capabilities = { savepoints: true, foreignKeyActions: true, ...capabilities };
  const missing = needs.filter((name) => !withDefaults[name]);
  return missing.length > 0 ? `needs ${missing.join(', ')}` : undefined;
}
