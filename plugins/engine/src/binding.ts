import { AludelError } from '@aludel/kernel';
import type { Engine } from './contract.js';
import type { Runtime } from './runner.js';

/** Where a plugin's statements and transactions go: the engine itself, or a connection or transaction of the user's. */
export type Binding = Pick<Engine, 'run' | 'cursor' | 'execute' | 'stream' | 'begin'>;

/** The key under which a handle of the user's keeps its {@link Bindable}. */
export const BINDABLE: unique symbol = Symbol('bindable');

export interface Bindable {
  /** Tells which database the handle belongs to. */
  readonly runtime: Runtime;
  binding(): Binding;
}

/**
 * Runs on what `db.connect()` gave, or on the argument of a `transaction()` function. Where a transaction is open
 * there, `begin` makes a savepoint in it.
 *
 * @example
 * const transaction = await bindingOf(engine, options.bind).begin();
 */
export function bindingOf(engine: Engine, handle: unknown): Binding {
  const bindable = (handle as { [BINDABLE]?: Bindable } | null | undefined)?.[BINDABLE];
  if (bindable && 'runtime' in engine && bindable.runtime === engine.runtime) return bindable.binding();
  throw new AludelError('INVALID_OPTION', '"bind" must be a connection or a transaction of the same database.');
}
