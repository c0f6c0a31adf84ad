import type { HookName, Hooks } from './hooks.js';
import type { Settings } from './preset.js';

/** What plugins offer each other, by name. A plugin declares its service by merging. */
export interface Services {}

/** What `createDatabase` returns. Plugins declare their methods by merging. */
export interface Database extends AsyncDisposable {
  /** The names of the active plugins, in the order in which they were applied. */
  readonly plugins: readonly string[];
  /**
   * Lets each plugin finish its work and free what it holds. Calling it again does nothing more.
   *
   * @example
   * await db.close();
   */
  close(): Promise<void>;
}

/** An active plugin, where it came from and what it taps. */
export interface PluginInfo {
  /** The plugin's name. */
  readonly name: string;
  /** The name of the preset that listed it, if that preset has one. */
  readonly preset: string | undefined;
  /** The hooks that it taps. */
  readonly hooks: readonly HookName[];
}

/** What a plugin's `apply` receives. Each database has its own. */
export interface Kernel {
  /** The five hooks. Tap them inside `apply`. */
  readonly hooks: Hooks;
  /** The settings of all presets, merged. */
  readonly settings: Readonly<Settings>;
  /** The active plugins in order. Their `hooks` are complete once every plugin is applied. */
  readonly plugins: readonly PluginInfo[];
  /** The database being built. */
  readonly database: Database;
  /**
   * Adds methods or properties to the database. Two plugins cannot add the same name, except that a `replaceable`
   * member gives way to another plugin's, whichever comes first.
   */
  extend(members: Partial<Database>, options?: { readonly replaceable?: boolean }): void;
  /** Offers a service to other plugins. */
  provide<Name extends keyof Services>(name: Name, service: Services[Name]): void;
  /** The service that an earlier plugin provided. */
  service<Name extends keyof Services>(name: Name): Services[Name];
  /** Throws unless an active plugin `handles` each name in the scope. `owner` says where the options were written. */
  checkOptions(scope: string, names: Iterable<string>, owner: string): void;
  /** The names that the active plugins, later ones too, list under a scope of `handles`. */
  handledOptions(scope: string): readonly string[];
  /** Runs when every plugin is applied and the hooks are sealed. A throw fails `createDatabase`. */
  onReady(callback: () => void): void;
  /** Runs in `db.close()`, later plugins first. */
  onClose(callback: () => void | Promise<void>): void;
}
