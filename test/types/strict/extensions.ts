import { associationProxy } from '@aludel/plugin-association-proxy';
import { composite } from '@aludel/plugin-composites';
import { belongsToAny, hasManyAs } from '@aludel/plugin-generic-relationships';
import { hybrid } from '@aludel/plugin-hybrids';
import {
  assertLoaded,
  belongsTo,
  hasMany,
  integer,
  load,
  model,
  selectinLoad,
  text,
  type Session,
} from '@aludel/preset-orm';
import { expectTypeOf } from 'expect-type';

declare const session: Session;

class Size {
  width = 0;
}
class Shelf extends model('shelves', {
  id: integer().primaryKey(),
  width: integer(),
  size: composite(Size, { width: 'width' }),
  half: hybrid({ get: (shelf: Shelf) => shelf.width / 2, sql: () => Shelf.c.width.div(2) }),
  slots: hasMany(() => Slot),
  boxes: associationProxy(() => Shelf, 'slots', 'box'),
  stickers: hasManyAs(() => Sticker, 'on'),
  words: associationProxy(() => Shelf, 'stickers', 'word'),
}) {}
class Box extends model('boxes', { id: integer().primaryKey(), colour: text() }) {}
class Slot extends model('slots', {
  id: integer().primaryKey(),
  shelfId: integer().references(() => Shelf.c.id),
  boxId: integer().references(() => Box.c.id),
  box: belongsTo(() => Box),
}) {}
class Sticker extends model('stickers', {
  id: integer().primaryKey(),
  word: text(),
  kind: text(),
  onId: integer(),
  on: belongsToAny({ shelf: () => Shelf, box: () => Box }, { type: 'kind', id: 'onId' }),
}) {}

const shelf = await session.query(Shelf).options(selectinLoad(Shelf.c.stickers)).one();
expectTypeOf(shelf.size.width + shelf.half + shelf.stickers.length).toBeNumber();
// @ts-expect-error It is not loaded.
void shelf.boxes.length;
// @ts-expect-error It is not known to be loaded.
void shelf.words.length;
shelf.boxes.push(new Box({ colour: 'red' }));
shelf.words.push('fragile');
expectTypeOf(await load(shelf, 'boxes')).toEqualTypeOf<Box[]>();
assertLoaded(shelf, 'words');
expectTypeOf(shelf.words.map((word) => word.length)).toEqualTypeOf<number[]>();

const bare = await session.query(Sticker).one();
// @ts-expect-error It is not loaded.
void bare.on?.id;
const { on } = await session.query(Sticker).options(selectinLoad(Sticker.c.on)).one();
expectTypeOf(on?.id).toEqualTypeOf<number | undefined>();
if (on instanceof Box) expectTypeOf(on.colour).toBeString();
const later = await load(bare, 'on');
if (later instanceof Shelf) expectTypeOf(later.width).toBeNumber();
