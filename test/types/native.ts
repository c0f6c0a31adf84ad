import { bit, geometry, mysqlSet, orZeroDate, tinyint, unsigned, type ZeroDate } from '@aludel/dialect-mysql/types';
import {
  array,
  jsonb,
  orInfinity,
  pgDomain,
  pgEnum,
  tstzrange,
  type Infinite,
  type Range,
} from '@aludel/dialect-postgres/types';
import { declaredAs, timestampAs } from '@aludel/dialect-sqlite';
import { hnsw, vector } from '@aludel/plugin-pgvector';
import { integer, model, table, text, timestamp } from '@aludel/preset-orm';
import { expectTypeOf } from 'expect-type';

export const mood = pgEnum('mood', ['sad', 'glad']);

export class Thing extends model(
  'things',
  {
    id: unsigned(tinyint()).primaryKey(),
    moods: array(mood),
    grid: array(array(integer().nullable())).nullable(),
    tags: pgDomain('tags', array(text())),
    data: jsonb<{ a: number[]; b: string }>(),
    stay: tstzrange(),
    until: orInfinity(timestamp()),
    since: orZeroDate(timestamp()),
    rights: mysqlSet(['read', 'write']),
    place: geometry('Point'),
    lit: bit(),
    mask: bit(8),
    seen: declaredAs('INTEGER', timestampAs('seconds')),
    embedding: vector(3),
  },
  { indexes: [hnsw('embedding', { distance: 'l2' })] },
) {}

declare const thing: Thing;
expectTypeOf(thing.moods).toEqualTypeOf<('sad' | 'glad')[]>();
expectTypeOf(thing.grid).toEqualTypeOf<(number | null)[][] | null>();
expectTypeOf(thing.stay).toEqualTypeOf<Range<Date | Infinite>>();
expectTypeOf(thing.until).toEqualTypeOf<Date | Infinite>();
expectTypeOf(thing.since).toEqualTypeOf<Date | ZeroDate>();
expectTypeOf(thing.rights).toEqualTypeOf<('read' | 'write')[]>();
expectTypeOf(thing.place.coordinates).toEqualTypeOf<[x: number, y: number]>();
expectTypeOf(thing.lit).toEqualTypeOf<boolean>();
expectTypeOf(thing.mask).toEqualTypeOf<bigint>();
expectTypeOf(thing.seen).toEqualTypeOf<Date>();

const { c } = Thing;
export const conditions = [
  c.moods.ops.any('sad'),
  c.moods.ops.contains(c.moods),
  c.moods.in([['sad'], []]),
  c.grid.ops.any(1),
  c.tags.ops.overlaps(['a']),
  c.data.ops.contains({ a: [1] }),
  c.data.ops.hasAnyKey(['a']),
  c.stay.ops.contains(new Date()),
  c.stay.ops.contains(c.seen),
  c.stay.ops.overlaps({ lower: null, upper: 'infinity' }),
  c.until.eq('infinity'),
  c.rights.ops.contains(['read']),
  c.place.ops.distance(c.place).lt(1),
  c.embedding.ops.l2Distance(c.embedding).lt(1),
];

// @ts-expect-error
c.moods.ops.any('mad');
// @ts-expect-error
c.data.ops.contains({ a: 'x' });
// @ts-expect-error
c.stay.ops.contains(1);
// @ts-expect-error
c.rights.ops.any('own');
// @ts-expect-error
c.lit.ops.any(true);
// @ts-expect-error
table('t', { a: vector(3) }, { indexes: [hnsw('b', { distance: 'l2' })] });
