// A foreign key may have a column that holds the same value for every parent, such as the name of the parent's kind.
// It is mapped as one more pair, whose parent's side is a constant. So it is written, compared and cleared with the rest.
import { ColumnAttribute, type Mapper } from '@aludel/plugin-mapper/extend';
import type { RelationshipJoin } from '../sql/join.js';
import { onSide } from '../sql/sides.js';

/** Stands on the parent's side of such a column. No mapper has it among its attributes. */
export class FixedValue extends ColumnAttribute {
  readonly value: unknown;

  constructor(parent: Mapper, child: ColumnAttribute, value: unknown) {
    super(parent, child.key, child.column);
    this.value = value;
  }

  override peek(): unknown {
    return this.value;
  }
}

/** The join of a `belongsTo`, with the values as part of its key. They come first, so that they are written first. */
export function withFixedValues(
  join: RelationshipJoin,
  { mapper, target }: { readonly mapper: Mapper; readonly target: Mapper },
  values: Readonly<Record<string, unknown>>,
): RelationshipJoin {
  const fixed = Object.entries(values).map(([key, value]) => {
    const owner = mapper.attribute(key) as ColumnAttribute;
    return { owner, target: new FixedValue(target, owner, value) };
  });
  const terms = fixed.map(({ owner, target: { value } }) =>
    onSide('owner', mapper.columnFor(owner)).eq(value as never),
  );
  return { ...join, pairs: [...fixed, ...join.pairs], terms: [...join.terms, ...terms] };
}
