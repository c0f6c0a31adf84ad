import type {} from '@aludel/dialect-postgres';
import { insert, integer, model, sql, table, text, update } from '@aludel/preset-orm';

const boxes = table(
  'boxes',
  {
    id: integer()
      .primaryKey({ name: 'pk_boxes' })
      .dialects({ postgres: { always: true } }),
    label: text(),
    area: integer().computed((c) => sql`length(${c['label']})`),
  },
  { indexes: [{ columns: [{ column: 'label', operatorClass: 'text_pattern_ops' }], include: ['area'] }] },
);
insert(boxes).values({ label: 'a' });
// @ts-expect-error The database computes it.
insert(boxes).values({ label: 'a', area: 1 });
// @ts-expect-error The database computes it.
update(boxes).set({ area: 1 });

class Box extends model('boxes', {
  id: integer().primaryKey(),
  width: integer(),
  area: integer().computed(() => Box.c.width.mul(Box.c.width)),
}) {}
const box = new Box({ width: 2 });
box.area satisfies number;
// @ts-expect-error The database computes it.
box.area = 1;
// @ts-expect-error The database computes it.
new Box({ width: 2, area: 4 });

// @ts-expect-error There is no such column.
table('x', { a: integer() }, { indexes: [{ columns: ['a'], include: ['b'] }] });
// @ts-expect-error There is no such column.
table('x', { a: integer() }, { indexes: [{ columns: [{ column: 'b', length: 1 }] }] });
// @ts-expect-error PostgreSQL has no such detail.
integer().dialects({ postgres: { invisible: true } });

export class Stay extends model(
  'stays',
  { id: integer().primaryKey(), room: integer() },
  { exclusions: [{ columns: (c) => [{ column: c.room, operator: '=' }], where: (c) => c.room.gt(0) }] },
) {}
