import type { Described, MaterializedViewOptions, ViewOptions } from '@aludel/plugin-schema';
import {
  sameOptions,
  type ObjectContext,
  type ObjectDescription,
  type ObjectKind,
  type SchemaConnection,
} from '@aludel/plugin-schema/extend';
import { splitClauses } from '@aludel/plugin-schema/internal';
import { sql } from '@aludel/plugin-sql';
import { clauses, type Node } from '@aludel/plugin-sql/extend';
import type { Names } from '../names.js';
import { ownerOf, rowsFor, spelling, type Named } from './catalog.js';

type Options = Described<ViewOptions & MaterializedViewOptions>;
type View = ObjectDescription<Options>;

interface ViewRow extends Named {
  readonly Text: string;
  readonly Comment: string | null;
  readonly Attributes?: string | null;
}

/** The catalog spells out a `*`, so then only what follows the selection can be compared. */
function sameQuery(found: string, declared: string): boolean {
  const [have, want] = [found, declared].map((text) => splitClauses(text, ['select', 'from']));
  if (/(^|[,.])\s*\*\s*(,|$)/.test(want?.select ?? '')) return spelling(have?.from) === spelling(want?.from);
  return spelling(found) === spelling(declared);
}

const head = ({ schema, name, options: { columns } }: View, { quote }: ObjectContext): string =>
  clauses(quote(schema, name), columns && `(${columns.map((column) => quote(column)).join(', ')})`);

const commentOn = (word: string, { schema, name, options: { comment } }: View, context: ObjectContext) =>
  comment !== undefined && `COMMENT ON ${word} ${context.quote(schema, name)} IS ${context.string(comment)}`;

export function viewKinds(names: Names): ObjectKind<Options>[] {
  async function withColumns({ query }: SchemaConnection, owner: Node, catalog: string, listing: Node) {
    const views = await query<ViewRow>(listing);
    if (views.length === 0) return [];
    const columns = await query<Named & { Column: string }>(sql`
      SELECT table_name AS "Name", column_name AS "Column" FROM all_tab_columns
      WHERE owner = ${owner} AND table_name IN (SELECT ${sql.raw(catalog)}_name FROM all_${sql.raw(catalog)}s WHERE owner = ${owner})
      ORDER BY column_id`);
    return views.map((row) => ({
      row,
      name: names.declared(row.Name),
      options: {
        as: row.Text.trim(),
        columns: rowsFor(columns, row.Name).map(({ Column }) => names.declared(Column)),
        comment: row.Comment,
      },
    }));
  }

  const define = (verb: string, object: View, context: ObjectContext) => [
    clauses(
      `${verb} VIEW ${head(object, context)} AS ${object.options.as}`,
      object.options.check && '\nWITH CHECK OPTION',
    ),
    commentOn('TABLE', object, context),
  ];

  const view: ObjectKind<Options> = {
    name: 'view',
    declarer: { name: 'view' },
    options: { as: 'string', columns: 'strings?', check: 'string?', comment: 'string?' },
    stage: 'afterTables',
    relation: 'virtual',
    bound: true,
    // Oracle's one kind of check is the cascaded one, and its catalog has the clause in the query's text.
    normalize({ as, check, ...options }) {
      const query = as.replace(/\s+with\s+check\s+option\s*$/i, '');
      return { ...options, as: query, check: check || query !== as ? 'cascaded' : undefined };
    },
    read(connection, schema) {
      const owner = ownerOf(schema, names);
      const listing = sql`
        SELECT v.view_name AS "Name", v.text AS "Text", c.comments AS "Comment" FROM all_views v
        LEFT JOIN all_tab_comments c ON c.owner = v.owner AND c.table_name = v.view_name
        WHERE v.owner = ${owner} ORDER BY v.view_name`;
      return withColumns(connection, owner, 'view', listing);
    },
    same: ({ options: found }, { options: declared }) =>
      sameQuery(found.as, declared.as) && sameOptions(found, declared, { ignored: ['as'], kept: ['columns'] }),
    create: (object, context) => define('CREATE', object, context),
    alter: (_, to, context) => define('CREATE OR REPLACE', to, context),
    drop: ({ schema, name }, { quote }) => [`DROP VIEW ${quote(schema, name)}`],
    // A view stands in the way of no change, so it stays until it is replaced.
    suspend: () => [],
    resume: (object, context) => define('CREATE OR REPLACE', object, context),
  };

  const refreshing = ({ attributes = '' }: Options): string =>
    [/refresh\s+(fast|complete)|never/i, /on\s+(commit|statement)/i, /enable\s+query/i]
      .map((form) => spelling(form.exec(attributes)?.[0]))
      .join();

  const materializedView: ObjectKind<Options> = {
    name: 'materializedView',
    declarer: { name: 'materializedView' },
    options: {
      as: 'string',
      columns: 'strings?',
      attributes: 'string?',
      indexes: 'object?',
      populate: 'boolean?',
      comment: 'string?',
    },
    stage: 'afterTables',
    relation: 'virtual',
    bound: true,
    async read(connection, schema) {
      const owner = ownerOf(schema, names);
      const listing = sql`
        SELECT v.mview_name AS "Name", v.query AS "Text", c.comments AS "Comment",
          CASE v.refresh_method WHEN 'NEVER' THEN 'NEVER REFRESH' ELSE 'REFRESH ' || v.refresh_method || ' ON ' || v.refresh_mode END
            || CASE v.rewrite_enabled WHEN 'Y' THEN ' ENABLE QUERY REWRITE' END AS "Attributes"
        FROM all_mviews v LEFT JOIN all_mview_comments c ON c.owner = v.owner AND c.mview_name = v.mview_name
        WHERE v.owner = ${owner} ORDER BY v.mview_name`;
      const views = await withColumns(connection, owner, 'mview', listing);
      if (views.length === 0) return [];
      const parts = await connection.query<Named & Record<'View' | 'Unique' | 'Column', string>>(sql`
        SELECT i.index_name AS "Name", i.table_name AS "View", i.uniqueness AS "Unique", c.column_name AS "Column"
        FROM all_indexes i JOIN all_mviews v ON v.owner = i.table_owner AND v.container_name = i.table_name
        JOIN all_ind_columns c ON c.index_owner = i.owner AND c.index_name = i.index_name
        WHERE i.table_owner = ${owner} AND i.index_type = 'NORMAL' AND i.generated = 'N' AND i.index_name NOT LIKE 'I_SNAP$%'
        ORDER BY i.index_name, c.column_position`);
      return views.map(({ row, name, options }) => {
        const own = parts.filter(({ View }) => View === row.Name);
        const indexes = [...new Set(own.map(({ Name }) => Name))].map((index) => ({
          name: names.declared(index),
          on: `(${rowsFor(own, index)
            .map(({ Column }) => `"${Column}"`)
            .join(', ')})`,
          unique: rowsFor(own, index)[0]?.Unique === 'UNIQUE',
        }));
        return {
          name,
          options: { ...options, attributes: row.Attributes, indexes: own.length > 0 ? indexes : undefined },
        };
      });
    },
    same({ options: found }, { options: declared }) {
      const indexesOf = ({ indexes = [] }: Options): string =>
        String(indexes.map(({ name, on, unique = false }) => [name, spelling(on), unique].join()).sort());
      const rules = { ignored: ['as', 'attributes', 'indexes', 'populate'], kept: ['columns'] };
      return (
        sameQuery(found.as, declared.as) &&
        refreshing(found) === refreshing(declared) &&
        indexesOf(found) === indexesOf(declared) &&
        sameOptions(found, declared, rules)
      );
    },
    create(object, context) {
      const { as, attributes, populate, indexes = [] } = object.options;
      const { quote } = context;
      return [
        clauses(
          `CREATE MATERIALIZED VIEW ${head(object, context)}`,
          populate === false && 'BUILD DEFERRED',
          attributes,
          `AS ${as}`,
        ),
        ...indexes.map(
          ({ name, on, unique }) =>
            `CREATE ${unique ? 'UNIQUE ' : ''}INDEX ${quote(object.schema, name)} ON ${quote(object.schema, object.name)} ${on}`,
        ),
        commentOn('MATERIALIZED VIEW', object, context),
      ];
    },
    drop: ({ schema, name }, { quote }) => [`DROP MATERIALIZED VIEW ${quote(schema, name)}`],
    // A refresh is one transaction, so readers see the old rows meanwhile with or without `concurrently`.
    refresh: ({ schema, name }, _, { quote, string }) => [
      `BEGIN DBMS_MVIEW.REFRESH(${string(quote(schema, name))}); END;`,
    ],
  };

  return [view, materializedView];
}
