// Both ends of a relationship may be one table, so each column of its condition is tagged with the side it is read from.
import { AludelError } from '@aludel/kernel';
import { Mapper, type ColumnTag } from '@aludel/plugin-mapper/extend';
import { adapt, Column, Expression, leavesOf, walk, type Node, type Source } from '@aludel/plugin-sql/extend';

/** A condition, or one of those that AND joins. */
export type Term = Expression<boolean | null>;

export type Side = 'owner' | 'through' | 'target';

const TAGS = { owner: { side: 'owner' }, through: { side: 'through' }, target: { side: 'target' } } as const;

export function onSide(side: Side, column: Column): Column {
  return column.base.tagged(TAGS[side]);
}

export function sideOf({ tag }: Column): Side | undefined {
  return tag === TAGS.owner || tag === TAGS.through || tag === TAGS.target ? (tag as { side: Side }).side : undefined;
}

/**
 * Marks the related object's columns in the `on` of a relationship whose two ends share a table.
 *
 * @example
 * descendants: hasMany(() => Folder, { on: () => remote(Folder.c.path).like(Folder.c.path.concat('/%')) })
 */
export function remote<Marked extends Expression>(expression: Marked): Marked {
  if (!(expression instanceof Expression)) {
    throw new AludelError('INVALID_ARGUMENT', 'remote() takes a column, such as remote(Folder.c.path).');
  }
  return adapt(expression, (column) => onSide('target', column));
}

/** The columns that a node reads from one side, each once. */
export function columnsOn(side: Side, nodes: readonly Node[]): Column[] {
  const found = new Set<Column>();
  for (const root of nodes) {
    walk(root, (node) => {
      if (node instanceof Column && sideOf(node) === side) found.add(node.base);
    });
  }
  return [...found];
}

export function mentions(node: Node, side: Side): boolean {
  return columnsOn(side, [node]).length > 0;
}

/** The columns of a node that are outside its subqueries. */
export function outerColumns(root: Node): Column[] {
  const found: Column[] = [];
  walk(root, (node) => {
    if (node instanceof Column) found.push(node);
    return !(node instanceof Column) && node.definition.category !== 'query' && node.kind !== 'raw';
  });
  return found;
}

/** Whether a subquery in the node uses a column of the source. */
export function subqueryUses(root: Node, source: Source): boolean {
  let uses = false;
  walk(root, (node) => {
    if (node.definition.category !== 'query') return !(node instanceof Column);
    walk(node, (inner) => {
      if (inner instanceof Column && isWithin(source, inner)) uses = true;
    });
    return false;
  });
  return uses;
}

/** The conditions that AND joins. */
export function termsOf(condition: Expression): readonly Term[] {
  const { kind, operator, terms } = condition as Expression & { operator?: string; terms?: Term[] };
  return kind === 'junction' && operator === 'and' ? terms! : [condition as Term];
}

/** The two columns of a condition that is `a = b`. */
export function equalColumns(term: Expression): [Column, Column] | undefined {
  const { kind, operator, left, right } = term as Expression & { operator?: string; left?: Node; right?: Node };
  const isEquality = kind === 'comparison' && operator === '=';
  return isEquality && left instanceof Column && right instanceof Column ? [left, right] : undefined;
}

/** The two columns, in the order of the sides, of an equality between those sides. */
export function equalityBetween(term: Expression, first: Side, second: Side): [Column, Column] | undefined {
  const columns = equalColumns(term);
  if (!columns) return undefined;
  const [a, b] = sideOf(columns[0]) === first ? columns : [columns[1], columns[0]];
  return sideOf(a) === first && sideOf(b) === second ? [a, b] : undefined;
}

export function isWithin(source: Source, column: Column): boolean {
  return leavesOf(source).some(({ identity }) => identity === column.source.identity);
}

export function overlap(a: Source, b: Source): boolean {
  const identities = leavesOf(a).map(({ identity }) => identity);
  return leavesOf(b).some(({ identity }) => identities.includes(identity));
}

/** The mapper from whose `.c` a column was taken. */
export function mapperOfColumn({ tag }: Column): Mapper | undefined {
  const entity = (tag as Partial<ColumnTag> | undefined)?.entity;
  return entity instanceof Mapper ? entity : undefined;
}
