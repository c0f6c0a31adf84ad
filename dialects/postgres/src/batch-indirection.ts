// Finds the rules and INSTEAD OF triggers that redirect a relation's writes.
import type { CatalogQuery, Indirection } from '@aludel/plugin-engine/extend';
import { select, sql } from '@aludel/plugin-sql';
import type { Table } from '@aludel/plugin-sql/extend';

// A rule's event is 2 for UPDATE, 3 for INSERT and 4 for DELETE. Bit 64 of a trigger's type is INSTEAD OF.
// The sequence of the key is in its default, or for a view in that of the column with its name in a table under it.
// FOR UPDATE is refused if the view's stored query groups, combines rows or has an outer join.
const REDIRECTS = `
  SELECT c.relkind::text,
    coalesce((SELECT string_agg(r.ev_type::text, '') FROM pg_catalog.pg_rewrite r
      WHERE r.ev_class = c.oid AND r.is_instead AND r.ev_type <> '1'), ''),
    (SELECT count(*) FROM pg_catalog.pg_trigger t WHERE t.tgrelid = c.oid AND t.tgtype & 64 <> 0)::text,
    (SELECT min(coalesce(pg_catalog.pg_get_serial_sequence(a.attrelid::regclass::text, a.attname), (
        SELECT min(s.oid::regclass::text) FROM pg_catalog.pg_attrdef f
        JOIN pg_catalog.pg_depend d ON d.classid = 'pg_catalog.pg_attrdef'::regclass AND d.objid = f.oid
        JOIN pg_catalog.pg_class s ON s.oid = d.refobjid AND s.relkind = 'S'
        WHERE f.adrelid = a.attrelid AND f.adnum = a.attnum)))
      FROM pg_catalog.pg_attribute a
      WHERE a.attname = $2 AND (a.attrelid = c.oid OR c.relkind = 'v' AND a.attrelid IN (
        SELECT d.refobjid FROM pg_catalog.pg_rewrite r
        JOIN pg_catalog.pg_depend d ON d.classid = 'pg_catalog.pg_rewrite'::regclass AND d.objid = r.oid
        WHERE r.ev_class = c.oid AND r.ev_type = '3'))
      HAVING count(*) FILTER (WHERE a.attrelid <> c.oid) <= 1),
    (SELECT count(*) FROM pg_catalog.pg_rewrite r WHERE r.ev_class = c.oid AND r.ev_type = '1' AND r.ev_action::text ~
      ':has(Aggs|WindowFuncs|TargetSRFs) true|:(groupClause|distinctClause|setOperations) [({]|:jointype [123]')::text
  FROM pg_catalog.pg_class c WHERE c.oid = pg_catalog.to_regclass($1) AND c.relhasrules`;

// It is far cheaper to plan, and nearly every table ends here. A view has a rule too: its query.
const HAS_RULES = 'SELECT 1 FROM pg_catalog.pg_class WHERE oid = pg_catalog.to_regclass($1) AND relhasrules';

const quote = (name: string): string => `"${name.replaceAll('"', '""')}"`;

export async function indirection(table: Table, query: CatalogQuery): Promise<Indirection | undefined> {
  const name = (table.schema === undefined ? [table.name] : [table.schema, table.name]).map(quote).join('.');
  if ((await query(HAS_RULES, [name])).length === 0) return undefined;
  const [row] = await query(REDIRECTS, [name, table.primaryKey[0]?.name ?? '']);
  if (!row) return undefined;
  const [kind, events, triggers, sequence, unlockable] = row as [string, string, string, string | null, string];
  if (events === '' && triggers === '0') return undefined;
  return {
    returnsRows: !events.includes('3'),
    // A rule with a condition leaves the count to the original statement. A view cannot have only such rules.
    countsRows: kind === 'v' || !/[24]/.test(events),
    locksRows: unlockable === '0',
    async generatedKey(key, insert, transaction, options) {
      await insert();
      if (sequence === null) return undefined;
      const current = sql`pg_catalog.currval(${sequence}::text::regclass)`.with({ type: key.type });
      return (await transaction.execute(select([current]), options)).rows[0]?.[0];
    },
  };
}
