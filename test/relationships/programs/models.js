// One of each kind of relationship, for random programs.
import { belongsTo, hasMany, hasOne, inherit, integer, manyToMany, model, table, varchar } from '@aludel/preset-orm';

const keyOf = (type) => integer().references(() => type().c.id);
const common = () => ({ id: integer().primaryKey(), serial: integer().unique(), size: integer() });
const OWNED = ['all', 'delete-orphan'];

export const fileTags = table('file_tags', {
  owner: keyOf(() => File).primaryKey(),
  member: keyOf(() => Tag).primaryKey(),
});
export const folderLabels = table('folder_labels', {
  owner: keyOf(() => Folder).primaryKey(),
  member: keyOf(() => Label).primaryKey(),
});

export class Folder extends model('folders', {
  ...common(),
  parentId: keyOf(() => Folder).nullable(),
  coverId: keyOf(() => Cover).nullable(),
  parent: belongsTo(() => Folder, { backPopulates: 'children' }),
  children: hasMany(() => Folder, { backPopulates: 'parent' }),
  files: hasMany(() => File, { backPopulates: 'folder', cascade: OWNED }),
  note: hasOne(() => Note, { backPopulates: 'folder' }),
  cover: belongsTo(() => Cover, { cascade: OWNED }),
  labels: manyToMany(() => Label, { through: folderLabels, cascade: OWNED }),
}) {}
export class File extends model(
  'files',
  {
    ...common(),
    kind: varchar(9),
    folderId: keyOf(() => Folder),
    folder: belongsTo(() => Folder, { backPopulates: 'files' }),
    tags: manyToMany(() => Tag, { through: fileTags, backPopulates: 'files' }),
  },
  { discriminator: 'kind', identity: 'file' },
) {}
export class Image extends inherit(File, { width: integer().default(1) }, { identity: 'image', table: 'images' }) {}
export class Tag extends model('tags', {
  ...common(),
  files: manyToMany(() => File, { through: fileTags, backPopulates: 'tags' }),
}) {}
export class Note extends model('notes', {
  ...common(),
  folderId: keyOf(() => Folder).nullable(),
  folder: belongsTo(() => Folder, { backPopulates: 'note' }),
}) {}
export class Cover extends model('covers', common()) {}
export class Label extends model('labels', common()) {}

export const CLASSES = { Folder, File, Tag, Note, Cover, Label };

/** `owned` says which end is deleted as an orphan. `opposite` is the relationship of the other end. */
export const REFERENCES = [
  { type: 'Folder', key: 'parent', target: 'Folder', opposite: 'children' },
  { type: 'File', key: 'folder', target: 'Folder', opposite: 'files', owned: 'child' },
  { type: 'Note', key: 'folder', target: 'Folder', opposite: 'note', one: true },
  { type: 'Folder', key: 'cover', target: 'Cover', owned: 'target' },
];
export const LINK_TABLES = [
  { type: 'File', key: 'tags', target: 'Tag', opposite: 'files', table: fileTags },
  { type: 'Folder', key: 'labels', target: 'Label', owned: 'target', table: folderLabels },
];

/** Every side that holds members. With `reversed`, the members are the records that name the owner. */
export const COLLECTIONS = [
  ...LINK_TABLES.map((over) => ({ type: over.type, key: over.key, target: over.target, over })),
  ...[...REFERENCES, ...LINK_TABLES]
    .filter(({ opposite }) => opposite)
    .map((over) => ({ type: over.target, key: over.opposite, target: over.type, over, reversed: true })),
];
