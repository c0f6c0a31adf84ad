// What a plugin can add to the types.
import type { Property } from '@aludel/plugin-mapper/extend';
import * as a from '@aludel/preset-orm';
import { expectTypeOf } from 'expect-type';

const stamps = { createdAt: a.timestamp().default(a.now()) };

declare module '@aludel/plugin-mapper' {
  interface MapperOptions {
    readonly timestamps?: boolean;
  }
}
declare module '@aludel/plugin-declarative' {
  interface AddedProperties<Options> {
    timestamps: Options extends { readonly timestamps: true } ? typeof stamps : {};
  }
}
declare module '@aludel/plugin-query' {
  // oxlint-disable-next-line no-unused-vars
  interface EntityQuery<Result, Types> {
    page(number: number): Promise<Result[]>;
  }
}

interface Money extends Property {
  readonly '~value': string;
  readonly '~columns': { cents: ReturnType<typeof a.integer> };
}
declare const money: Money;
declare const session: a.Session;

class Note extends a.model('notes', { id: a.integer().primaryKey(), price: money }, { timestamps: true }) {}
class Memo extends a.inherit(a.model('memos', { id: a.integer().primaryKey() }), {}, { timestamps: true }) {}

expectTypeOf(new Note({ cents: 1 }).createdAt).toEqualTypeOf<Date>();
expectTypeOf(new Memo().createdAt).toEqualTypeOf<Date>();
expectTypeOf(await session.query(Note).where({ cents: 1 }).page(1)).toEqualTypeOf<Note[]>();
expectTypeOf(await session.query([Note.c.createdAt, Note.c.cents]).one()).toEqualTypeOf<[Date, number]>();
a.update(Note).set({ createdAt: new Date() });
// @ts-expect-error The column that the attribute brings is required.
void new Note({});
