import { checkOptionNames } from '@aludel/plugin-engine/extend';
import {
  qualifiedName,
  withEnums,
  type ColumnDescription,
  type TableDescription,
  type TableName,
} from '@aludel/plugin-schema/extend';
import type { Project } from '../project.js';
import { claim } from './code.js';
import { isUniqueKey } from './model-relationships.js';
import { readOwnSchema } from './models.js';

/** Mermaid's strings have no escapes. */
const printable = (text: string): string => text.replace(/["%\\~\p{Cc}]/gu, '_');
const word = (text: string): string => text.replace(/\W/g, '_').replace(/^(?=\d|(pk|fk|uk)$)/i, '_');

function attribute(table: TableDescription, { name, type, nullable }: ColumnDescription): string {
  const keys = [
    table.primaryKey?.columns.includes(name) && 'PK',
    table.foreignKeys.some(({ columns }) => columns.includes(name)) && 'FK',
    table.uniques.some(({ columns }) => columns.length === 1 && columns[0] === name) && 'UK',
  ];
  const notes = [
    word(name) !== name && name,
    type.precision && `(${type.precision}, ${type.scale})`,
    nullable && 'nullable',
  ].filter(Boolean);
  const label =
    type.name === 'varchar' ? `varchar(${type.length})` : type.name === 'native' ? word(type.sql || 'any') : type.name;
  return [label, word(name), keys.filter(Boolean).join(', '), notes.length > 0 && `"${printable(notes.join(', '))}"`]
    .filter(Boolean)
    .join(' ');
}

export async function diagram(project: Project, options: { readonly database?: boolean | undefined }): Promise<string> {
  checkOptionNames(options, ['database'], 'diagram()');
  const tables = options.database
    ? (await readOwnSchema(project, {}, { everyKind: false })).tables.map(withEnums)
    : project.service.describe().tables;
  const [labels, taken] = [new Map<string, string>(), new Set<string>()];
  const entity = (table: TableName): string => {
    const name = qualifiedName(table);
    if (!labels.has(name)) labels.set(name, `"${claim(printable(name), taken)}"`);
    return labels.get(name)!;
  };
  const boxes = tables.flatMap((table) => [
    `${entity(table)} {`,
    ...table.columns.map((column) => `  ${attribute(table, column)}`),
    '}',
  ]);
  const lines = tables.flatMap((table) =>
    table.foreignKeys.map((key) => {
      const optional = table.columns.some(({ name, nullable }) => nullable && key.columns.includes(name));
      const ends = `${optional ? '|o' : '||'}--${isUniqueKey(table, key) ? 'o|' : 'o{'}`;
      return `${entity(key.target)} ${ends} ${entity(table)} : "${printable(key.columns.join(', '))}"`;
    }),
  );
  return `erDiagram\n${[...boxes, ...lines].map((line) => `  ${line}\n`).join('')}`;
}
