// Oracle refuses a second key (ORA-02261), foreign key (ORA-02275) or index (ORA-01408) on the same columns. The
// first does the work of both, so the second is left out.
import { isDeepStrictEqual } from 'node:util';
import type {
  ForeignKeyDescription,
  IndexDescription,
  KeyDescription,
  TableDescription,
} from '@aludel/plugin-schema/extend';
import { indexOptionsOf } from './ddl-options.js';

/** Those that no other covers. Of several that cover each other, the first stays. */
function uncovered<Part>(parts: readonly Part[], covers: (other: Part, part: Part) => boolean): Part[] {
  return parts.filter(
    (part, at) => !parts.some((other, place) => covers(other, part) && (place < at || !covers(part, other))),
  );
}

const coversKey = (other: KeyDescription, key: KeyDescription): boolean =>
  isDeepStrictEqual(other.columns, key.columns) && (!other.deferrable || other.deferrable === key.deferrable);

const coversForeignKey = (other: ForeignKeyDescription, key: ForeignKeyDescription): boolean => {
  const effectOf = ({ target, targetColumns, onDelete, onUpdate }: ForeignKeyDescription): unknown[] => [
    [target.schema, target.name, targetColumns],
    [onDelete, onUpdate],
  ];
  return coversKey(other, key) && isDeepStrictEqual(effectOf(other), effectOf(key));
};

const termsOf = ({ parts }: Pick<IndexDescription, 'parts'>): unknown[] =>
  parts.map(({ column, expression, descending }) => [column ?? expression, Boolean(descending)]);

/** Not of a kind that Oracle allows beside another, or that is refused by name. */
const isOrdinary = (index: IndexDescription): boolean =>
  (index.using ?? 'bitmap') === 'bitmap' && !indexOptionsOf(index).invisible && !(index.unique && index.where);

const coversIndex = (other: IndexDescription, index: IndexDescription): boolean =>
  isOrdinary(other) &&
  isOrdinary(index) &&
  isDeepStrictEqual(termsOf(other), termsOf(index)) &&
  (Boolean(other.unique) || !index.unique);

export function withoutRepeats(table: TableDescription): TableDescription {
  const { primaryKey } = table;
  const uniques = uncovered(table.uniques, coversKey).filter((key) => !primaryKey || !coversKey(primaryKey, key));
  const keyTerms = [...(primaryKey ? [primaryKey] : []), ...uniques].map(({ columns }) =>
    termsOf({ parts: columns.map((column) => ({ column })) }),
  );
  const repeatsKey = (index: IndexDescription): boolean =>
    keyTerms.some((terms) => isDeepStrictEqual(terms, termsOf(index)));
  return {
    ...table,
    uniques,
    foreignKeys: uncovered(table.foreignKeys, coversForeignKey),
    indexes: uncovered(table.indexes, coversIndex).filter((index) => !repeatsKey(index)),
  };
}
