// The clauses for the details of columns, keys and indexes. Each server skips the versioned comments of the other.
import {
  ddlNode,
  type ColumnDescription,
  type ConstraintDescription,
  type IndexDescription,
} from '@aludel/plugin-schema/extend';
import { clauses, type RenderRules, type SqlWriter } from '@aludel/plugin-sql/extend';
import { checked, columnOptionsOf, partOptionsOf } from './ddl-options.js';

/** MariaDB takes no NOT NULL on a computed column, so a check stands for it. Without json_valid, JSON would be text. */
function notNullCheck({ name, type }: ColumnDescription, out: SqlWriter): string {
  const column = out.quote(name);
  if (column.includes('*/')) out.unsupported(`a computed column named "${name}" that is not nullable`, 'Rename it.');
  return `/*M! CHECK (${type.name === 'json' ? `json_valid(${column}) AND ` : ''}${column} IS NOT NULL) */`;
}

export const columnDefinition: RenderRules['columnDefinition'] = ({ table, column }, out, next) => {
  const { onUpdate, invisible, srid, unversioned } = columnOptionsOf(column);
  const isRequired = column.computation !== undefined && !column.nullable;
  // A column that is no longer a time has no use for it.
  const isTime = column.type.name === 'native' || column.type.name === 'timestamp';
  return clauses(
    next(ddlNode('columnDefinition', { table, column: isRequired ? { ...column, nullable: true } : column })),
    isRequired && '/*!80000 NOT NULL */',
    onUpdate && isTime && `ON UPDATE ${checked(onUpdate, /^\w+(\(\d?\))?$/, 'onUpdate')}`,
    srid !== undefined && `SRID ${checked(srid, /^\d+$/, 'srid')}`,
    invisible && 'INVISIBLE',
    unversioned && 'WITHOUT SYSTEM VERSIONING',
    column.comment && `COMMENT ${out.string(column.comment)}`,
    isRequired && notNullCheck(column, out),
  );
};

/** What follows the columns of a key or an index. */
export function indexOptions(part: ConstraintDescription | IndexDescription, out: SqlWriter): string {
  const { comment, invisible, btree, parser } = partOptionsOf(part);
  return clauses(
    btree && 'USING BTREE',
    parser && `WITH PARSER ${out.quote(parser)}`,
    comment && `COMMENT ${out.string(comment)}`,
    invisible && '/*!80000 INVISIBLE */ /*M! IGNORED */',
  );
}

export function primaryKeyClause(
  key: ConstraintDescription & { readonly columns: readonly string[] },
  out: SqlWriter,
): string | undefined {
  const { terms } = partOptionsOf(key);
  if (!terms?.some(Boolean)) return undefined;
  const list = key.columns.map((name, at) =>
    clauses(out.quote(name), checked(terms[at] ?? '', /^(\(\d+\))? ?(DESC)?$/i, 'terms')),
  );
  return clauses(`PRIMARY KEY (${list.join(', ')})`, indexOptions(key, out));
}

/** The index that a foreign key asks for by name. */
export function ownIndexClause(constraint: ConstraintDescription, out: SqlWriter): string | undefined {
  if (constraint.type !== 'foreignKey') return undefined;
  const { index } = partOptionsOf(constraint);
  return index
    ? `INDEX ${out.quote(index)} (${constraint.columns.map((name) => out.quote(name)).join(', ')})`
    : undefined;
}
