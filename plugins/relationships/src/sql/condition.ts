// Reads the `on` of a relationship.
import { selfContained } from '@aludel/plugin-query/extend';
import { adapt, Expression, type Column } from '@aludel/plugin-sql/extend';
import { columnOf, describeColumns, invalidRelationship, referencesBetween, sameIn, type End } from './foreign-keys.js';
import {
  equalColumns,
  mapperOfColumn,
  mentions,
  onSide,
  outerColumns,
  sideOf,
  termsOf,
  type Side,
  type Term,
} from './sides.js';

/** What a relationship connects. `holder` is the side that a direct foreign key would be on. */
export interface Ends {
  readonly label: string;
  readonly owner: End;
  readonly target: End;
  readonly through: End | undefined;
  readonly holder: 'owner' | 'target';
  readonly foreignKey: readonly Column[] | undefined;
}

export function opposite(side: 'owner' | 'target'): 'owner' | 'target' {
  return side === 'owner' ? 'target' : 'owner';
}

/** The terms of a condition, with each column on its side. */
export function readCondition(ends: Ends, condition: unknown): Term[] {
  if (!(condition instanceof Expression)) {
    throw invalidRelationship(ends.label, 'needs "on" to return a condition: on: () => Post.c.authorId.eq(User.c.id).');
  }
  const hasRemote = mentions(condition, 'target');
  const sources = [ends.owner, ends.target, ends.through].flatMap((end) => end?.source ?? []);
  return termsOf(condition).map((term) => {
    const sided =
      (!hasRemote && sideForeignKey(ends, term)) || adapt(term, (column) => sideColumn(ends, column, hasRemote));
    const stray = outerColumns(sided).find((column) => !sideOf(column));
    if (!stray) return selfContained(sided, sources);
    throw invalidRelationship(
      ends.label,
      `uses ${describeColumns([stray])} in "on", which belongs to neither end. List its table under "through", or use a subquery.`,
    );
  });
}

function sideColumn(ends: Ends, column: Column, hasRemote: boolean): Column | undefined {
  const marked = sideOf(column);
  const written = ends.through && !marked && columnOf(ends.through, column);
  if (written && written.source === column.source) return onSide('through', written);
  const [owner, target] = [columnOf(ends.owner, column), columnOf(ends.target, column)];
  if (marked) {
    if (target) return onSide('target', target);
    throw invalidRelationship(
      ends.label,
      `has remote() on ${describeColumns([column])}. Put it on columns of ${ends.target.name}.`,
    );
  }
  if (!owner && !target) return written ? onSide('through', written) : undefined;
  const side = owner && target ? sideOfShared(ends, column, [owner, target], hasRemote) : owner ? 'owner' : 'target';
  return onSide(side, side === 'owner' ? owner! : target!);
}

function sideOfShared(ends: Ends, column: Column, [owner, target]: [Column, Column], hasRemote: boolean): Side {
  // One end has the table itself, and the other only a subquery or an alias over it.
  if (owner.source !== target.source && owner.source === column.source) return 'owner';
  if (owner.source !== target.source && target.source === column.source) return 'target';
  const writtenOn = ends.owner.mapper === ends.target.mapper ? undefined : mapperOfColumn(column);
  if (hasRemote && (writtenOn !== ends.target.mapper || ends.owner.mapper!.isa(writtenOn!))) return 'owner';
  if (writtenOn === ends.owner.mapper) return 'owner';
  if (writtenOn === ends.target.mapper) return 'target';
  throw invalidRelationship(
    ends.label,
    `uses ${describeColumns([column])} in "on", which both ends have. Wrap the related object's columns in remote().`,
  );
}

/** In an equality that follows a foreign key, the kind of relationship tells the sides apart. */
function sideForeignKey(ends: Ends, term: Term): Term | undefined {
  const columns = equalColumns(term);
  if (!columns || ends.through) return undefined;
  const [holder, referred] = [ends[ends.holder], ends[opposite(ends.holder)]];
  const references = referencesBetween(holder, referred);
  const refers = (from: Column, to: Column): boolean =>
    ends.foreignKey?.some((named) => sameIn(holder, named, from)) ||
    references.some((key) =>
      key.from.some((one, at) => sameIn(holder, one, from) && sameIn(referred, key.to[at]!, to)),
    );
  for (const [a, b] of [columns, [columns[1], columns[0]]] as const) {
    const [from, to] = [columnOf(holder, a), columnOf(referred, b)];
    if (from && to && refers(from, to)) return onSide(opposite(ends.holder), to).eq(onSide(ends.holder, from));
  }
  return undefined;
}
