// PostgreSQL refuses to retype a column, or to drop a view, a function or a type, while something depends on it. The
// blocks here drop those dependents and make them again, with their owners, privileges and comments. The server
// works that out, so it holds for objects that no model declares, and in a script.
import { sql } from '@aludel/plugin-sql';
import type { ObjectContext, SchemaConnection, TableName } from '@aludel/plugin-schema/extend';
import { dollarQuoted } from './catalog.js';

// A root is a query of what is about to change: its catalog, its OID, and its column's number or 0.
export const relationRoot = ({ schema, name }: TableName, { quote, string }: ObjectContext): string =>
  `SELECT 'pg_class'::regclass::oid, ${string(quote(schema, name))}::regclass::oid, 0`;

export const routineRoot = (signature: string, { string }: ObjectContext): string =>
  `SELECT 'pg_proc'::regclass::oid, ${string(signature)}::regprocedure::oid, 0`;

export const typeRoot = (type: string, { string }: ObjectContext): string =>
  `SELECT 'pg_type'::regclass::oid, ${string(type)}::regtype::oid, 0
    UNION SELECT 'pg_class'::regclass::oid, attrelid, attnum FROM pg_attribute JOIN pg_class c ON c.oid = attrelid
    WHERE relkind IN ('r', 'p') AND atttypid IN (${string(type)}::regtype, ${string(`${type}[]`)}::regtype)`;

const columnRoot = (table: TableName, column: string, { quote, string }: ObjectContext): string =>
  `WITH RECURSIVE family(id) AS (SELECT ${string(quote(table.schema, table.name))}::regclass::oid
      UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = id)
    SELECT 'pg_class'::regclass::oid, attrelid, attnum::int FROM pg_attribute JOIN family ON attrelid = id
    WHERE attname = ${string(column)}`;

/** A retyped column takes its own indexes, constraints and default along, and a root's are declared with it. */
const walk = (roots: string): string => `
  WITH RECURSIVE roots(class, id, part) AS (${roots}),
  walk(class, id, part, depth) AS (
    SELECT class, id, part, 0 FROM roots
    UNION
    SELECT CASE WHEN v.oid IS NULL THEN d.classid ELSE 'pg_class'::regclass::oid END, coalesce(v.ev_class, d.objid), 0, depth + 1
    FROM walk w CROSS JOIN LATERAL (
      SELECT w.class, w.id UNION SELECT 'pg_type'::regclass::oid, unnest(ARRAY[t.oid, typarray]) FROM pg_type t
      WHERE w.part = 0 AND CASE w.class WHEN 'pg_class'::regclass THEN typrelid = w.id ELSE w.class = t.tableoid AND t.oid = w.id END
    ) used(class, id)
    JOIN pg_depend d ON refclassid = used.class AND refobjid = used.id AND w.part IN (0, refobjsubid) AND deptype IN ('n', 'a')
    LEFT JOIN pg_rewrite v ON d.classid = v.tableoid AND v.oid = d.objid AND rulename = '_RETURN'
    WHERE v.ev_class IS DISTINCT FROM w.id AND depth < 100 AND CASE d.classid
      WHEN 'pg_rewrite'::regclass THEN true
      WHEN 'pg_policy'::regclass THEN true
      WHEN 'pg_proc'::regclass THEN (SELECT prokind <> 'a' FROM pg_proc WHERE oid = d.objid)
      WHEN 'pg_trigger'::regclass THEN (SELECT NOT tgisinternal AND tgparentid = 0 FROM pg_trigger WHERE oid = d.objid)
      WHEN 'pg_constraint'::regclass THEN (SELECT conrelid <> 0 AND conislocal AND conparentid = 0 AND (w.part = 0
        OR contype = 'f' AND EXISTS (SELECT FROM roots WHERE class = 'pg_type'::regclass)) FROM pg_constraint WHERE oid = d.objid)
      ELSE (depth > 0 OR w.class <> 'pg_class'::regclass) AND CASE d.classid
        WHEN 'pg_class'::regclass THEN (SELECT relkind IN ('i', 'I') AND NOT relispartition FROM pg_class WHERE oid = d.objid)
        WHEN 'pg_attrdef'::regclass THEN (SELECT attgenerated = '' FROM pg_attrdef a
          JOIN pg_attribute ON attrelid = adrelid AND attnum = adnum WHERE a.oid = d.objid) END
      END)`;

const role = (oid: string): string => `CASE ${oid} WHEN 0 THEN 'PUBLIC' ELSE ${oid}::regrole::text END`;
const grantOption = `CASE WHEN is_grantable THEN ' WITH GRANT OPTION' END`;
const firing = (state: string): string =>
  `CASE ${state} WHEN 'D' THEN 'DISABLE' WHEN 'R' THEN 'ENABLE REPLICA' WHEN 'A' THEN 'ENABLE ALWAYS' END`;

const DEFINITION = `CASE
      WHEN c.relkind IN ('v', 'm') THEN concat('CREATE ', o.type, ' ', o.identity,
        ' WITH (' || array_to_string(c.reloptions, ', ') || ')', ' AS ', rtrim(pg_get_viewdef(id), ';'),
        CASE WHEN NOT c.relispopulated THEN ' WITH NO DATA' END)
      WHEN c.oid IS NOT NULL THEN replace(pg_get_indexdef(id), ' ON ONLY ', ' ON ')
      WHEN p.oid IS NOT NULL THEN pg_get_functiondef(id)
      WHEN r.oid IS NOT NULL THEN concat(pg_get_ruledef(id),
        'ALTER TABLE ' || ev_class::regclass || ' ' || ${firing('ev_enabled')} || ' RULE ' || quote_ident(rulename))
      WHEN g.oid IS NOT NULL THEN concat(pg_get_triggerdef(id),
        '; ALTER TABLE ' || tgrelid::regclass || ' ' || ${firing('tgenabled')} || ' TRIGGER ' || quote_ident(tgname))
      WHEN k.oid IS NOT NULL THEN format('ALTER TABLE %s ADD CONSTRAINT %I %s', conrelid::regclass, conname, pg_get_constraintdef(id))
      WHEN f.oid IS NOT NULL THEN format('ALTER TABLE ONLY %s ALTER %I SET DEFAULT %s', adrelid::regclass, a.attname, pg_get_expr(adbin, adrelid))
      ELSE concat('CREATE POLICY ', o.identity, CASE WHEN NOT polpermissive THEN ' AS RESTRICTIVE' END, ' FOR ',
        CASE polcmd WHEN 'r' THEN 'SELECT' WHEN 'a' THEN 'INSERT' WHEN 'w' THEN 'UPDATE' WHEN 'd' THEN 'DELETE' ELSE 'ALL' END,
        ' TO ', (SELECT string_agg(${role('one')}, ', ') FROM unnest(polroles) one),
        ' USING (' || pg_get_expr(polqual, polrelid) || ')', ' WITH CHECK (' || pg_get_expr(polwithcheck, polrelid) || ')')
    END`;

/** A new object gets the default privileges, which the old one may have lost. */
const TRAPPINGS = `
    'ALTER ' || o.type || ' ' || o.identity || ' OWNER TO ' || s.owner::regrole,
    'REVOKE ALL ON ' || s.target || ' FROM PUBLIC' || coalesce((SELECT string_agg(DISTINCT ', ' || ${role('grantee')}, '')
      FROM pg_default_acl, aclexplode(defaclacl)), ''),
    (SELECT string_agg(format('GRANT %s ON %s TO %s%s', privilege_type, s.target, ${role('grantee')}, ${grantOption}), '; ')
      FROM aclexplode(s.acl)),
    (SELECT 'COMMENT ON ' || replace(o.type, 'table ', '') || ' ' || o.identity || ' IS ' || quote_literal(description)
      FROM pg_description WHERE classoid = class AND objoid = id AND objsubid = 0)`;

/** A root may lose a column on the way. */
const COLUMN_TRAPPINGS = `(
    SELECT string_agg(format('DO %L', 'BEGIN ' || line || '; EXCEPTION WHEN undefined_column THEN NULL; END'), '; ')
    FROM pg_attribute b, LATERAL (
      SELECT format('GRANT %s (%I) ON %s TO %s%s', privilege_type, b.attname, o.identity, ${role('grantee')}, ${grantOption})
      FROM aclexplode(b.attacl)
      UNION ALL SELECT 'COMMENT ON COLUMN ' || o.identity || '.' || quote_ident(b.attname) || ' IS ' || quote_literal(col_description(id, b.attnum))
    ) lines(line) WHERE b.attrelid = c.oid AND line IS NOT NULL)`;

/** Fills the variables `undo` and `redo` with statements. */
const survey = (roots: string): string => `${walk(roots)}
  SELECT string_agg(CASE WHEN depth = 0 THEN NULL
      WHEN k.oid IS NOT NULL THEN format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname)
      WHEN f.oid IS NOT NULL THEN format('ALTER TABLE ONLY %s ALTER %I DROP DEFAULT', adrelid::regclass, a.attname)
      ELSE 'DROP ' || o.type || ' ' || o.identity END, '; ' ORDER BY depth DESC),
    string_agg(concat_ws('; ', CASE WHEN depth > 0 THEN ${DEFINITION} END, ${TRAPPINGS}, ${COLUMN_TRAPPINGS}), '; ' ORDER BY depth)
  INTO undo, redo
  FROM (SELECT class, id, max(depth) AS depth FROM walk WHERE part = 0 GROUP BY class, id) found
  CROSS JOIN pg_identify_object(class, id, 0) o
  ${Object.entries({
    c: 'class',
    p: 'proc',
    t: 'type',
    r: 'rewrite',
    g: 'trigger',
    k: 'constraint',
    f: 'attrdef',
    y: 'policy',
  })
    .map(([alias, name]) => `LEFT JOIN pg_${name} ${alias} ON (${alias}.tableoid, ${alias}.oid) = (class, id)`)
    .join('\n  ')}
  LEFT JOIN pg_attribute a ON a.attrelid = adrelid AND a.attnum = adnum
  LEFT JOIN LATERAL (
    SELECT relowner, 'TABLE ' || o.identity, coalesce(relacl, acldefault('r', relowner)) WHERE relkind IN ('v', 'm')
    UNION ALL SELECT proowner, 'ROUTINE ' || o.identity, coalesce(proacl, acldefault('f', proowner)) WHERE p.oid IS NOT NULL
    UNION ALL SELECT typowner, 'TYPE ' || o.identity, coalesce(typacl, acldefault('T', typowner)) WHERE t.oid IS NOT NULL
  ) s(owner, target, acl) ON true;`;

const run = (variable: string): string => `IF ${variable} <> '' THEN EXECUTE ${variable}; END IF;`;

/** A statement inside a block. */
export const executing = (statement: string): string => `EXECUTE ${dollarQuoted(statement)};`;

/** A block of PL/pgSQL as a statement. */
export const asStatement = (block: string): string => `DO ${dollarQuoted(`\n${block}\n`)}`;

/** A block that runs `body` while the dependents of the roots are away. */
export function withoutDependents(roots: string, body: string): string {
  return `DECLARE undo text; redo text; BEGIN ${survey(roots)}\n  ${run('undo')}\n  ${body}\n  ${run('redo')}\nEND`;
}

/** The connection's setting in which the statements wait. */
function shelf({ schema = '', name }: TableName, { string }: ObjectContext): string {
  return `'aludel.kept_' || md5(${string(`${schema}.${name}`)})`;
}

/** Drops the dependents of a view, and keeps for {@link putBack} what makes them again. */
export function setAside(view: TableName, context: ObjectContext): string {
  // With no transaction a failure would lose them, so they stay, and the server refuses to drop the view.
  const undo = context.inTransaction || context.offline ? run('undo') : '';
  const keep = `PERFORM set_config(${shelf(view, context)}, redo, false);`;
  return asStatement(
    `DECLARE undo text; redo text; BEGIN ${survey(relationRoot(view, context))}\n  ${undo}\n  ${keep}\nEND`,
  );
}

export function putBack(view: TableName, context: ObjectContext): string {
  const setting = shelf(view, context);
  return asStatement(
    `DECLARE redo text := current_setting(${setting}, true);\nBEGIN ${run('redo')} PERFORM set_config(${setting}, '', false); END`,
  );
}

/** A connection on which the retyping of a column gets past what depends on the column. */
export function retyping(table: TableName, column: string, context: ObjectContext): SchemaConnection {
  const { query, execute, offline, inTransaction } = context;
  const roots = (): string => columnRoot(table, column, context);
  const hasDependents = async (): Promise<boolean> =>
    (await query(sql`${sql.raw(`${walk(roots())} SELECT 1 FROM walk WHERE depth > 0 LIMIT 1`)}`)).length > 0;
  return {
    query,
    offline,
    inTransaction,
    async execute(statement) {
      if (statement.kind !== 'setColumnType' || offline || !(await hasDependents())) return execute(statement);
      return execute(sql`${sql.raw(asStatement(withoutDependents(roots(), executing(context.sqlOf(statement)))))}`);
    },
  };
}
