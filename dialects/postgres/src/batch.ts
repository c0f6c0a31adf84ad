import type { BatchWriter, RowSet, RowSetRequest } from '@aludel/plugin-engine/extend';
import { sql } from '@aludel/plugin-sql';
import type { Expression, Raw } from '@aludel/plugin-sql/extend';
import { indirection } from './batch-indirection.js';
import { toArrayText } from './driver-values.js';

// A table's name is also the name of its row type, unless a built-in type has it.
const BUILT_IN_TYPE = new RegExp(
  '^(_.*|pg_.*|reg[a-z]+|any[a-z]*|[a-z0-9]*range|int[248]|float[48]|time(stamp)?(tz)?|ts(query|vector)|json(b|path)?|' +
    'macaddr8?|[ctox]id8?|(var)?bit|(bp|var)?char|aclitem|bool|box|bytea|cidr|circle|cstring|date|(event_)?trigger|' +
    'inet|internal|interval|line|lseg|money|name|numeric|path|point|polygon|record|refcursor|text|unknown|uuid|void|xml)$',
);

// The values of a CASE would need a cast to each column's real type, which is not known here.
export const batch: BatchWriter = {
  maxRows: 1000,
  ascendingKeys: true,
  checksKeyOrder: true,
  updatesByCase: false,
  rowSet,
  indirection,
};

/** One array for each column, so that a batch of any length is one prepared statement. */
function rowSet(request: RowSetRequest): RowSet | undefined {
  const { table, columns } = request;
  // A column of a type that is unknown here may itself hold arrays, which unnest() would flatten.
  if (columns.some(({ type }) => (type.name === 'unknown' || type.native) && !type.definition)) return undefined;
  if (table.schema === undefined && BUILT_IN_TYPE.test(table.name)) return undefined;
  return {
    maxRows: 10_000,
    query: (slot) => query(request, slot),
    pack: (rows) => columns.map((_, index) => toArrayText(rows.map((row) => row[index]))),
  };
}

function query(request: RowSetRequest, slot: (index: number) => Expression): Raw {
  const { purpose, table, columns, firstKey, packings = [] } = request;
  // The server gives each array the type that the column really has: an enum, citext or a domain as well.
  const arrays = columns.map(({ name }, index) =>
    packings[index]?.unpack
      ? sql`${slot(index)}::${sql.raw(packings[index].type ?? 'text')}[]`
      : sql`COALESCE(${slot(index)}, ARRAY[(NULL::${table}).${sql.identifier(name)}])`,
  );
  const names = sql.raw(columns.map((_, index) => `c${index}`).join(', '));
  let rows = sql`unnest(${sql.join(arrays)}) WITH ORDINALITY AS given (${names}, n)`;
  if (packings.some((packing) => packing?.unpack)) {
    const cells = columns.map((_, index) => `${(packings[index]?.unpack ?? String)(`c${index}`)} AS c${index}`);
    rows = sql`(SELECT ${sql.raw(cells.join(', '))}, n FROM ${rows}) AS given`;
  }
  if (purpose === 'insert') return sql`SELECT * FROM ${rows}`;

  // The join of an UPDATE may visit rows in any order. Taking the locks first keeps two batches from a deadlock.
  const matches = table.primaryKey.map(({ name, base }) => {
    const index = columns.findIndex((column, at) => at >= firstKey && column.base === base);
    return sql`locked.${sql.identifier(name)} = given.${sql.raw(`c${index}`)}`;
  });
  const on = sql.join(matches, sql` AND `);
  return sql`SELECT given.* FROM ${rows} JOIN ${table} AS locked ON ${on} ORDER BY given.n FOR NO KEY UPDATE OF locked`;
}
