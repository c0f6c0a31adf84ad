import type {} from '@aludel/plugin-declarative';
import type { Mapper } from '@aludel/plugin-mapper';

/** What the discriminator holds for the objects of one class. Only the topmost class may have null. */
export type ClassIdentity = string | number | bigint | boolean | null;

declare module '@aludel/plugin-mapper' {
  interface MapperOptions {
    /** The attribute that says which class a row is. A column is filled in for you; a `computed()` one is checked. */
    readonly discriminator?: string;
    /** The discriminator's value for this class. */
    readonly identity?: ClassIdentity;
    /** The class has no objects of its own. A topmost one with no discriminator has no table either. */
    readonly abstract?: boolean;
    /** The class has all its columns, the inherited ones too, in a table of its own. */
    readonly concrete?: boolean;
    /** How the tables of this class and those under it are read when a class above them is queried. */
    readonly loadSubclasses?: 'join' | 'selectin';
  }
  interface ClassicalOptions {
    /** The mapper of the class that this one extends. */
    readonly inherits?: Mapper<object, unknown>;
  }
}

declare module '@aludel/plugin-declarative' {
  interface FilledColumns<Options> {
    /** The column that tells a row's class. */
    discriminator: Options extends { readonly discriminator: infer Key } ? Key : never;
  }
}

export const optionNames = ['discriminator', 'identity', 'abstract', 'concrete', 'loadSubclasses', 'inherits'];
