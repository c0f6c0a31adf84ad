import { tokenizeSql } from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import type { Node } from '@aludel/plugin-sql/extend';
import type { Names } from '../names.js';

/** The queries' aliases are in mixed case, so that they are read alike whether or not names are folded. */
export interface Named {
  readonly Name: string;
}

export const ownerOf = (schema: string | undefined, names: Names): Node =>
  schema === undefined ? sql`SYS_CONTEXT('USERENV', 'CURRENT_SCHEMA')` : sql`${names.stored(schema)}`;

export const rowsFor = <Row extends Named>(rows: readonly Row[], name: string): Row[] =>
  rows.filter(({ Name }) => Name === name);

/** SQL in one spelling, in which a bare name and its quoted capitals are alike. */
export const spelling = (text: string = ''): string =>
  tokenizeSql(text)
    .map(({ kind, value }) => (kind === 'string' ? `'${value}` : kind === 'word' ? value.toUpperCase() : value))
    .join(' ');
