// Which `belongsTo` is never null once it is loaded. Where the foreign key is not certain, every candidate must be required.
import type { NameOfModel, OptionsOf, PropertiesOf } from '@aludel/plugin-mapper/extend';
import type { Phantom, ReferenceFlag } from '@aludel/plugin-sql';
import type { ColumnValue, SourceOf, ValueOf } from '@aludel/plugin-sql/extend';

type Each<List> = List extends readonly (infer Item)[] ? Item : List;

/** The name of the table that a thunk or a `'table.column'` leads to. */
type TableNamed<To> = To extends () => infer Columns
  ? SourceOf<Each<Columns>>
  : To extends `${infer Table}.${infer Rest}`
    ? Table | (Rest extends `${infer Second}.${string}` ? Second : never)
    : string;
type MayLeadTo<To, Name> = [TableNamed<Each<To>> & Name] extends [never] ? false : true;

type ReferenceOf<Flags> = [Extract<Flags, ReferenceFlag<unknown>>] extends [never]
  ? string
  : Extract<Flags, ReferenceFlag<unknown>>['to'];
type MarkedValues<Properties, Name> = {
  [Key in keyof Properties]: Properties[Key] extends { readonly $flags: infer Flags }
    ? 'foreignKey' extends Flags
      ? MayLeadTo<ReferenceOf<Flags>, Name> extends true
        ? ColumnValue<Properties[Key]>
        : never
      : never
    : never;
}[keyof Properties];
type ListedValues<Properties, ForeignKey, Name> = ForeignKey extends {
  readonly columns: readonly (infer Key)[];
  readonly references: infer To;
}
  ? MayLeadTo<To, Name> extends true
    ? ColumnValue<Properties[Key & keyof Properties]>
    : never
  : never;
type ForeignKeysIn<Options> = Options extends { readonly foreignKeys: infer List } ? Each<List> : never;

/** The values of the columns that a `belongsTo` is read through. */
type KeyValues<Instance, Options, Name> = Options extends { readonly foreignKey: () => infer Columns }
  ? ValueOf<Each<Columns>>
  : | MarkedValues<PropertiesOf<Instance>, Name>
    | ListedValues<PropertiesOf<Instance>, ForeignKeysIn<OptionsOf<Instance>>, Name>;
type NeverNull<Values> = [Values] extends [never] ? false : null extends Values ? false : true;

type IsRequired<Instance, Property> = Property extends {
  readonly '~toOne': Phantom<infer Declaration>;
  readonly '~value': infer Target;
}
  ? Declaration extends { kind: 'belongsTo'; options: infer Options }
    ? 'on' extends keyof Options
      ? false
      : NeverNull<KeyValues<Instance, Options, NameOfModel<NonNullable<Target>>>>
    : false
  : false;

declare module '@aludel/plugin-mapper/extend' {
  interface RequiredAttributes<Instance, Key> {
    /** A `belongsTo` over a foreign key that is not nullable. */
    belongsTo: Key extends keyof PropertiesOf<Instance> ? IsRequired<Instance, PropertiesOf<Instance>[Key]> : false;
  }
}
