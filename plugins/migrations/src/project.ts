import type { Kernel } from '@aludel/kernel';
import type { SchemaService } from '@aludel/plugin-schema/extend';
import type { History } from './run/history.js';

/** The options of {@link migrations}. */
export interface MigrationsOptions {
  /** Where the files are: `migrations` in the working directory by default. */
  readonly folder?: string | URL;
  /** The table that records them: `aludel_migrations` by default. */
  readonly table?: string | { readonly schema: string; readonly name: string };
  /** Tables, sequences and objects to leave alone, by `name` or `schema.name`, or all that no model declares. */
  readonly ignore?: readonly (string | RegExp)[] | 'undeclared';
  /** What becomes of a comment, an index method or another detail that no model states. It is kept by default. */
  readonly undeclaredDetails?: 'keep' | 'drop';
  /** The kinds of schema object, such as `view`, that are dropped unless they are declared. */
  readonly dropUndeclared?: readonly string[];
  /** Named schemas to compare, besides the default one and those that the models use. */
  readonly schemas?: readonly string[];
  /** How many milliseconds to wait for another deploy: ten minutes by default. */
  readonly lockTimeout?: number;
}

/** What every command works on. */
export interface Project {
  readonly kernel: Kernel;
  readonly service: SchemaService;
  readonly history: History;
  readonly folder: string;
  readonly options: MigrationsOptions;
}
