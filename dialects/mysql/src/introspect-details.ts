// Catalog rows as descriptions of columns, indexes and the options of tables.
import {
  groupBy,
  isNow,
  ownDetails,
  type ColumnDescription,
  type IndexDescription,
  type KeyDescription,
  type TableDescription,
} from '@aludel/plugin-schema/extend';
import { readType, standardStrings, type ColumnRow } from './introspect-columns.js';

export type Row = Record<string, string | null> & { table_name: string };

const NOW = /^(?:current_timestamp|now)(?:\(\)|(\(\d\)))?$/i;

/** The current time in the one spelling that both servers take, or any other text as it is. */
const spelt = (text: string): string => text.replace(NOW, 'CURRENT_TIMESTAMP$1');

export function toColumn(row: ColumnRow, given: string | undefined, mariaDb: boolean): ColumnDescription {
  const computed = row.generation_expression ? standardStrings(row.generation_expression, !mariaDb) : undefined;
  const onUpdate = /on update ([\w()]+)/i.exec(row.extra)?.[1];
  // The period of a system-versioned table has no expression.
  const isExpression = computed !== undefined && !/^ROW (START|END)$/.test(computed);
  return {
    name: row.column_name,
    type: readType(row),
    nullable: row.is_nullable === 'YES',
    generated: /auto_increment/i.test(row.extra),
    computed,
    computation: isExpression ? { expression: computed, stored: !/virtual/i.test(row.extra) } : undefined,
    default: given && spelt(given),
    // now() is in UTC and has milliseconds. CURRENT_TIMESTAMP follows each client's time zone.
    exactDefault: (given !== undefined && isNow(given) && !/^\(?utc_timestamp\(3\)/i.test(given)) || undefined,
    serverUpdated: onUpdate !== undefined || undefined,
    comment: row.column_comment || undefined,
    ...ownDetails('mysql', {
      onUpdate: onUpdate && spelt(onUpdate),
      invisible: /invisible/i.test(row.extra),
      unversioned: /without system versioning/i.test(row.extra),
      srid: row.srs_id && Number(row.srs_id),
    }),
  };
}

/** Where there is a full-text index, the table's row has its SHOW CREATE TABLE as `definition`. */
export function toIndexes(rows: readonly Row[], table: Row, mariaDb: boolean): IndexDescription[] {
  const groups = [...groupBy(rows, (row) => row.index_name!)].sort(([a], [b]) => (a < b ? -1 : 1));
  return groups.map(([name, parts]) => {
    const [first] = parts;
    const method = first.index_type!.toLowerCase();
    const using = method === 'fulltext' || method === 'spatial' ? method : undefined;
    const line = table.definition
      ?.split('\n')
      .find((one) => one.includes(`FULLTEXT KEY \`${name.replaceAll('`', '``')}\` `));
    return {
      name,
      unique: first.non_unique === '0',
      using,
      parts: parts.map(({ column_name: column, expression, collation, sub_part: length }) => ({
        ...(column ? { column } : { expression: standardStrings(expression!, !mariaDb) }),
        descending: collation === 'D',
        ...(length && !using && { length: Number(length) }),
      })),
      ...ownDetails('mysql', {
        comment: first.index_comment,
        invisible: first.is_visible === 'NO' || first.ignored === 'YES',
        btree: table.engine === 'MEMORY' && method === 'btree',
        parser: /WITH PARSER `(\w+)`/.exec(line ?? '')?.[1],
      }),
    };
  });
}

export function toPrimaryKey({ parts, dialects }: IndexDescription): KeyDescription {
  const terms = parts.map(({ length, descending }) =>
    [length && `(${length})`, descending && 'DESC'].filter(Boolean).join(' '),
  );
  return {
    columns: parts.map(({ column }) => column!),
    ...ownDetails('mysql', { ...dialects?.['mysql'], terms: terms.some(Boolean) && terms }),
  };
}

export function tableDetails(row: Row): Pick<TableDescription, 'comment' | 'dialects'> {
  const created = row.create_options ?? '';
  const format = /\brow_format=(dynamic|compact|compressed|redundant)\b/i.exec(created);
  const rest = created.replace(format?.[0] ?? '', '').replace(/\bpartitioned\b/, '');
  return {
    comment: row.table_comment || undefined,
    ...ownDetails('mysql', {
      engine: row.engine !== 'InnoDB' && row.engine,
      rowFormat: format?.[1]?.toLowerCase(),
      collation: row.table_collation !== row.usual_collation && row.table_collation,
      options: `${rest.trim()}${row.table_type === 'SYSTEM VERSIONED' ? ' WITH SYSTEM VERSIONING' : ''}`.trim(),
    }),
  };
}
