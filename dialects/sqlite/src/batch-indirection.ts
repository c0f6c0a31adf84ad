// A view is written only by its INSTEAD OF triggers, of whose work SQLite reports nothing.
import type { CatalogQuery, Indirection } from '@aludel/plugin-engine/extend';
import { max, select } from '@aludel/plugin-sql';
import type { Table } from '@aludel/plugin-sql/extend';

const IS_VIEW = `
  SELECT 1 FROM pragma_table_list(?) WHERE type = 'view' AND schema = coalesce(?, schema) COLLATE NOCASE`;

const VIEW: Indirection = {
  returnsRows: false,
  countsRows: false,
  // The transaction is the only writer, so the one key above the earlier highest is that of the new row.
  async generatedKey(key, insert, transaction, options) {
    const highest = (await transaction.execute(select([max(key)]), options)).rows[0]?.[0] ?? null;
    await insert();
    const added = highest === null ? select([key]) : select([key]).where(key.gt(highest as never));
    const { rows } = await transaction.execute(added.limit(2), options);
    return rows.length === 1 ? rows[0]?.[0] : undefined;
  },
};

export async function indirection({ name, schema }: Table, query: CatalogQuery): Promise<Indirection | undefined> {
  return (await query(IS_VIEW, [name, schema ?? null])).length > 0 ? VIEW : undefined;
}
