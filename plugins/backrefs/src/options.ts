import type { PropertiesOf } from '@aludel/plugin-mapper/extend';
import type { RelationshipOptions } from '@aludel/plugin-relationships';

/** The side that `backref` creates. Its join is that of the side that declares it. */
export interface BackrefOptions extends Omit<
  RelationshipOptions,
  'foreignKey' | 'on' | 'through' | 'backref' | 'backPopulates'
> {
  /** The name of the attribute to create on the target. */
  readonly name: string;
  /** Makes the other side of a `belongsTo` a `hasOne`. */
  readonly one?: boolean;
}

/** A plain class need not declare its relationships as fields, and a backref is a field that is no property. */
type MayBeRelationship<Target, Key> = Key extends keyof PropertiesOf<Target>
  ? PropertiesOf<Target>[Key] extends { readonly $flags: unknown }
    ? false
    : true
  : unknown extends PropertiesOf<Target>
    ? true
    : string extends Key
      ? true
      : Key extends keyof Target
        ? true
        : false;

declare module '@aludel/plugin-relationships' {
  interface RelationshipOptions {
    /** The relationship of the other class that is the other side of this one. */
    readonly backPopulates?: string;
    /** Creates the other side, under this name. */
    readonly backref?: string | BackrefOptions;
  }
  interface RelationshipMistakes<Target, Options> {
    /** The other side does not exist. */
    backPopulates: Options extends { readonly backPopulates: infer Key extends string }
      ? true extends MayBeRelationship<Target, Key>
        ? never
        : `backPopulates names '${Key}', which is no relationship of the other class.`
      : never;
  }
}
