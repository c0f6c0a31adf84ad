// A many-to-many that only one of its classes declares.
import { integer, manyToMany, model, table } from '@aludel/preset-orm';
import { testWithSession } from '../session/support.js';

const placements = table('placements', {
  pageId: integer()
    .primaryKey()
    .references(() => Page.c.id),
  imageId: integer()
    .primaryKey()
    .references(() => Image.c.id),
});
class Image extends model('images', {
  id: integer().primaryKey(),
  pageId: integer()
    .nullable()
    .references(() => Page.c.id),
}) {}
class Page extends model('pages', {
  id: integer().primaryKey(),
  images: manyToMany(() => Image, { through: placements, cascade: ['all'] }),
}) {}

testWithSession("an owner's link rows go before the targets that go with it", [Page], async (t, c) => {
  await c.save(new Page({ id: 1, images: [new Image({ pageId: 1 })] }));
  c.session.delete(await c.session.get(Page, 1));
  await c.session.commit();
  t.deepEqual(await c.rows(Image, 'id'), []);
  t.deepEqual(await c.rows(placements, 'pageId'), []);
});
