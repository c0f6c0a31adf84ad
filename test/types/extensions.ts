import { associationProxy } from '@aludel/plugin-association-proxy';
import { composite } from '@aludel/plugin-composites';
import { belongsToAny, hasManyAs } from '@aludel/plugin-generic-relationships';
import { hybrid } from '@aludel/plugin-hybrids';
import '@aludel/plugin-ordering-list';
import {
  aliased,
  belongsTo,
  defer,
  hasMany,
  integer,
  load,
  model,
  selectinLoad,
  text,
  type JsonOf,
  type Session,
} from '@aludel/preset-orm';
import { expectTypeOf } from 'expect-type';

declare const session: Session;

export class Point {
  constructor(
    readonly x: number,
    readonly y: number,
  ) {}
}
export class Place extends model('places', {
  id: integer().primaryKey(),
  name: text(),
  x: integer(),
  y: integer(),
  at: composite(Point, { x: 'x', y: 'y' }),
  maybe: composite(Point, { x: 'x', y: 'y' }, { nullable: true }),
  shout: hybrid({
    get: (place: Place) => place.name.toUpperCase(),
    set: (name: string, place: Place) => ({ name: name || place.name }),
    fills: ['name'],
    sql: () => Place.c.name,
  }),
  isFar: hybrid({ get: (place: Place) => place.x > 9, sql: () => Place.c.x.gt(9) }),
  notes: hasManyAs(() => Note, 'subject', { position: 'position' }),
  texts: associationProxy(() => Place, 'notes', 'text'),
  labelRows: hasMany(() => Label, { collection: { keyedBy: 'name' } }),
  labels: associationProxy(() => Place, 'labelRows', 'size', {
    create: (size: number, name: string) => new Label({ name, size }),
  }),
}) {}
export class Label extends model('labels', {
  id: integer().primaryKey(),
  name: text(),
  size: integer(),
  placeId: integer().references(() => Place.c.id),
  place: belongsTo(() => Place),
  placeName: associationProxy(() => Label, 'place', 'name'),
}) {}
export class Note extends model('notes', {
  id: integer().primaryKey(),
  text: text(),
  position: integer().default(0),
  kind: text(),
  subjectId: integer(),
  subject: belongsToAny({ place: () => Place, label: () => Label }, { type: 'kind', id: 'subjectId' }),
}) {}

const place = new Place({ at: new Point(1, 2), shout: 'home', texts: ['a'] });
expectTypeOf(place.at).toEqualTypeOf<Point>();
expectTypeOf(place.maybe).toEqualTypeOf<Point | null>();
expectTypeOf(place.shout).toEqualTypeOf<string>();
expectTypeOf(place.texts).toEqualTypeOf<string[]>();
expectTypeOf(place.labels).toEqualTypeOf<Map<string, number>>();
expectTypeOf(new Label({ name: '', size: 1 }).placeName).toEqualTypeOf<string | null>();
expectTypeOf(new Note({ text: '', subject: place }).subject).toEqualTypeOf<Place | Label | null>();
expectTypeOf<keyof JsonOf<Place>>().toEqualTypeOf<'id' | 'name' | 'x' | 'y' | 'notes' | 'labelRows'>();
place.shout = 'away';
// @ts-expect-error It has no setter.
place.isFar = true;
// @ts-expect-error Nothing fills in the text.
new Note({ subject: place });
// @ts-expect-error A note is not one of the classes.
new Note({ text: '', subject: new Note({ text: '' }) });
// @ts-expect-error The setter takes a string.
new Place({ shout: 1 });
// @ts-expect-error A point has no z.
composite(Point, { z: 'x' });
// @ts-expect-error There is no such side.
hybrid({ get: () => 1, expression: () => 1 });

expectTypeOf(await session.query(Place.c.at).one()).toEqualTypeOf<Point>();
expectTypeOf(await session.query({ at: aliased(Place).c.maybe, far: Place.c.isFar }).one()).toEqualTypeOf<{
  at: Point | null;
  far: boolean;
}>();
expectTypeOf<keyof typeof plain>().toEqualTypeOf<'id' | 'name' | 'x' | 'y' | 'at' | 'maybe'>();
const plain = await session.query(Place).plain().one();
expectTypeOf<keyof typeof slim>().toEqualTypeOf<'id' | 'name' | 'y'>();
const slim = await session.query(Place).options(defer(Place.c.x)).plain().one();
await session
  .query(Place)
  .where({ at: plain.at, shout: slim.name })
  .where(Place.c.isFar, Place.c.texts.like('a%'))
  .update({ at: place.at, shout: 'b' });
// @ts-expect-error A composite is compared with its class.
Place.c.at.eq(3);
// @ts-expect-error The values are strings.
Place.c.texts.contains(3);

const nested = selectinLoad(Note.c.subject.ofType(Place), selectinLoad(Place.c.notes));
const note = await session
  .query(Note)
  .where(Note.c.subject.eq(place))
  .options(selectinLoad(Note.c.subject), nested)
  .one();
expectTypeOf(await load(note, 'subject')).toEqualTypeOf<Place | Label | null>();
const { subject } = await session.query(Note).options(selectinLoad(Note.c.subject)).plain().one();
if (subject && 'size' in subject) expectTypeOf(subject.size).toEqualTypeOf<number>();
