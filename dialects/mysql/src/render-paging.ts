import { clauses, sqlTypes, type Conversion, type Expression, type SqlWriter } from '@aludel/plugin-sql/extend';

// MySQL 8 refuses the DOUBLE that a number is bound as.
const COUNT: Conversion = { type: sqlTypes.text, convert: String };

// MariaDB takes the largest unsigned number for no limit at all, and then pushes conditions in under the OFFSET.
const NO_LIMIT = '9223372036854775807';

export const rowCount = (count: Expression, out: SqlWriter): string =>
  out.isInline ? out.value(count) : out.bind(count, { beside: true, conversion: COUNT });

export function paging(limit: Expression | undefined, offset: Expression | undefined, out: SqlWriter): string {
  return clauses(`LIMIT ${limit ? rowCount(limit, out) : NO_LIMIT}`, offset && `OFFSET ${rowCount(offset, out)}`);
}
