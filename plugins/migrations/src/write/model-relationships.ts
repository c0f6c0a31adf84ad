import type { ForeignKeyDescription, TableDescription } from '@aludel/plugin-schema/extend';
import { claim, entry, options, quoted, type Code } from './code.js';
import { columnsThunk, isLinkTable, type Entity, type Reference } from './model-entities.js';
import { uniqueSetsOf } from './model-keys.js';
import { camelCase, pascalCase, plural } from './model-names.js';

/** Whether at most one row can refer to each row of the key's target. */
export function isUniqueKey(table: TableDescription, { columns }: Pick<ForeignKeyDescription, 'columns'>): boolean {
  return uniqueSetsOf(table).some((set) => set.every((name) => columns.includes(name)));
}

/** `author_id`, `id_author` and `fk_author` suggest `author`, and so does `author_code` if it refers to `code`. */
function stemOf({ columns, targetColumns }: ForeignKeyDescription): string | undefined {
  // A column that both tables have, such as a tenant's, says nothing of the role.
  const telling = columns.filter((name, at) => columns.length === 1 || name !== targetColumns[at]);
  const [column] = telling;
  if (column === undefined || telling.length > 1) return undefined;
  const name = camelCase(column, '');
  const endings = ['Id', 'Uuid', 'Fk', pascalCase(targetColumns[columns.indexOf(column)] ?? '', 'Id')];
  const ending = endings.find((one) => name.endsWith(one) && name !== one);
  const stem = ending ? name.slice(0, -ending.length) : /^(?:id|fk)(\p{Lu}.*)/u.exec(name)?.[1];
  return stem && camelCase(stem, 'target');
}

/** A column such as `begin_area` is named for what it refers to. The relationship gets that name, and the column `beginAreaId`. */
function takeColumnKey(entity: Entity, { key: { columns, targetColumns } }: Reference): string | undefined {
  const [column = '', other] = columns;
  const own = camelCase(column, '');
  const isRole = other === undefined && own !== 'id' && own !== camelCase(targetColumns[0] ?? '', '');
  if (!isRole || entity.keys.get(column) !== own) return undefined;
  entity.keys.set(column, claim(`${own}Id`, entity.takenKeys));
  return own;
}

function nameOfParent(entity: Entity, reference: Reference): string {
  const stem = stemOf(reference.key);
  const ofColumn = stem === undefined ? takeColumnKey(entity, reference) : undefined;
  const role = stem ?? camelCase(reference.target.name, 'target');
  return ofColumn ?? claim(entity.takenKeys.has(role) ? `${role}Object` : role, entity.takenKeys);
}

/** Those that lead to one row of a model, which on MySQL not all do. Of two foreign keys that say the same, one will do. */
function linksOf({ references }: Entity): Reference[] {
  const sense = ({ key, target }: Reference): string => JSON.stringify([key.columns, target.name, key.targetColumns]);
  const toOne = references.filter(
    ({ key, target }) => target.rowKey && isUniqueKey(target.table, { columns: key.targetColumns }),
  );
  return [...new Map(toOne.map((one) => [sense(one), one])).values()];
}

// The foreign key's own ON DELETE decides what becomes of the children, as it does for every other program.
const PASSIVE = { passiveDeletes: quoted('all') };

function addPair(code: Code, child: Entity, { key, target }: Reference, toParent: string): void {
  const between = child.references.filter((one) => one.target === target).length;
  const isMutual = target !== child && target.references.some((one) => one.target === child);
  const single = isUniqueKey(child.table, key);
  const children = single ? camelCase(child.name, 'child') : plural(camelCase(child.name, 'child'));
  const roles = linksOf(child).filter((one) => one.target === target).length;
  const needsRole = roles > 1 || target.takenKeys.has(children);
  const toChildren = claim(needsRole ? `${children}By${pascalCase(toParent, 'Key')}` : children, target.takenKeys);
  const foreignKey = (between > 1 || isMutual) && columnsThunk(child, key.columns);
  const up = options({ foreignKey, backPopulates: quoted(toChildren) });
  const down = options({ foreignKey, backPopulates: quoted(toParent), ...PASSIVE });
  child.relationships.push(entry(toParent, code.call('belongsTo', `() => ${target.name}`, up)));
  target.relationships.push(entry(toChildren, code.call(single ? 'hasOne' : 'hasMany', `() => ${child.name}`, down)));
}

function addManyToMany(code: Code, link: Entity, first: Reference, second: Reference): void {
  const wanted = (own: Reference, other: Reference): string => {
    const name = plural(stemOf(other.key) ?? camelCase(other.target.name, 'target'));
    return own.target.takenKeys.has(name) ? `${name}Via${pascalCase(link.table.name, 'Link')}` : name;
  };
  const [firstWanted, secondWanted] = [wanted(first, second), wanted(second, first)];
  const [firstKey, secondKey] = [
    claim(firstWanted, first.target.takenKeys),
    claim(secondWanted, second.target.takenKeys),
  ];
  for (const [own, key, other, otherKey] of [
    [first, firstKey, second, secondKey],
    [second, secondKey, first, firstKey],
  ] as const) {
    const settings = options({
      through: `() => ${link.name}`,
      foreignKey: first.target === second.target && columnsThunk(link, own.key.columns),
      backPopulates: quoted(otherKey),
      ...PASSIVE,
    });
    own.target.relationships.push(entry(key, code.call('manyToMany', `() => ${other.target.name}`, settings)));
  }
}

/** Gives each foreign key between two models both of its relationships, and each link table too. */
export function addRelationships(code: Code, entities: readonly Entity[]): void {
  // Parents are named first, since their names come from columns and can change the columns' keys.
  const pairs = entities
    .filter(({ rowKey }) => rowKey)
    .flatMap((child) => linksOf(child).map((link) => ({ child, link, toParent: nameOfParent(child, link) })));
  for (const { child, link, toParent } of pairs) addPair(code, child, link, toParent);
  for (const entity of entities.filter(({ rowKey, table }) => !rowKey && isLinkTable(table))) {
    const [first, second] = linksOf(entity);
    if (first && second) addManyToMany(code, entity, first, second);
  }
}
