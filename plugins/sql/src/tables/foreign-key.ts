import { AludelError, suggest } from '@aludel/kernel';
import { checkChoice, describeValue } from '../arguments.js';
import { isNodeLike, toNode } from '../nodes/node.js';
import { Column } from './column.js';
import { checkDialects, type DialectConstraintOptions } from './details.js';
import type { Table } from './table.js';

/**
 * A function that is called when first needed, so that declarations can refer to each other. Keep it a union of two
 * signatures. Given just one, the compiler infers the function's result at once, and so walks from model to model until
 * it meets a cycle or runs out of stack.
 */
// oxlint-disable-next-line no-explicit-any
export type Thunk = (() => any) | ((unused?: never) => ReturnType<() => any>);

/** What happens to a row when the row that it refers to goes or changes its key. */
export type ReferentialAction = 'cascade' | 'set null' | 'set default' | 'restrict' | 'no action';

/** The options of a foreign key. */
export interface ReferenceOptions {
  /** The constraint's name. */
  readonly name?: string;
  /** What happens to a row when the row that it refers to is deleted. */
  readonly onDelete?: ReferentialAction;
  /** What happens to a row when the key that it refers to changes. */
  readonly onUpdate?: ReferentialAction;
  /** When the key is checked at first: `deferred` is at COMMIT. Without it, the key is not deferrable. */
  readonly deferrable?: 'deferred' | 'immediate';
  /** The keys of the columns that `onDelete` sets to null or to their defaults, if not all of the foreign key's. */
  readonly onDeleteColumns?: readonly string[];
  /** Details that only one dialect reads, under its name. */
  readonly dialects?: DialectConstraintOptions;
}

/** A resolved foreign key. */
export interface ForeignKey extends ReferenceOptions {
  /** The table that refers. */
  readonly table: Table;
  /** The columns that refer. */
  readonly columns: readonly Column[];
  /** The table that is referred to. */
  readonly target: Table;
  /** The columns that are referred to, in the order of `columns`. */
  readonly targetColumns: readonly Column[];
}

export interface DeclaredForeignKey extends ReferenceOptions {
  readonly columns: readonly Column[];
  readonly target: Thunk | string | readonly string[];
}

export const REFERENCE_OPTIONS: readonly string[] = [
  'name',
  'onDelete',
  'onUpdate',
  'deferrable',
  'onDeleteColumns',
  'dialects',
];
const ACTIONS = ['cascade', 'set null', 'set default', 'restrict', 'no action'];

export function checkReferenceOptions(options: ReferenceOptions): void {
  const { onDelete, onUpdate, deferrable, onDeleteColumns = [], dialects } = options;
  checkChoice(onDelete, ACTIONS, 'onDelete');
  checkChoice(onUpdate, ACTIONS, 'onUpdate');
  checkChoice(deferrable, ['deferred', 'immediate'], 'deferrable');
  checkDialects(dialects, 'a foreign key');
  if (Array.isArray(onDeleteColumns) && (onDeleteColumns.length === 0 || onDelete?.startsWith('set'))) return;
  throw new AludelError(
    'INVALID_OPTION',
    `"onDeleteColumns" is an array, and needs onDelete: 'set null' or 'set default'.`,
  );
}

export function resolveForeignKey(table: Table, { target, columns, ...options }: DeclaredForeignKey): ForeignKey {
  const refuse = (problem: string): AludelError =>
    new AludelError(
      'INVALID_FOREIGN_KEY',
      `The foreign key of "${table.name}" (${columns.map(({ key }) => key).join(', ')}) ${problem}`,
    );
  const targetColumns = [typeof target === 'function' ? (target() as unknown) : target].flat().map((one) => {
    const node = typeof one === 'string' ? findByName(table, one, refuse) : isNodeLike(one) && one[toNode]();
    if (node instanceof Column && node.source.kind === 'table') return node.base as Column;
    throw refuse(`refers to ${describeValue(one)}. Return a column of a table, or its name as 'table.column'.`);
  });
  const source = targetColumns[0]?.source;
  if (targetColumns.length !== columns.length || targetColumns.some((column) => column.source !== source)) {
    throw refuse('must refer to as many columns as it has, all of one table.');
  }
  return { ...options, table, columns, target: source as Table, targetColumns };
}

function findByName(owner: Table, path: string, refuse: (problem: string) => Error): Column {
  const tables = [owner, ...(owner.neighbours ?? [])];
  // Names may hold dots, so the path is matched and not split. A bare name means the owner's schema first.
  const candidates = [
    ...tables.filter(({ schema }) => schema === owner.schema).map((table) => [table, table.name] as const),
    ...tables.map(
      (table) => [table, table.schema === undefined ? table.name : `${table.schema}.${table.name}`] as const,
    ),
  ];
  const known = new Map<string, Column>();
  for (const [table, prefix] of candidates.toReversed()) {
    for (const column of table.columns) known.set(`${prefix}.${column.key}`, column);
    for (const column of table.columns) known.set(`${prefix}.${column.name}`, column);
  }
  const found = known.get(path);
  if (found) return found;
  throw refuse(
    `refers to "${path}", which is in no table of the database. List its table. ${suggest(path, known.keys())}`,
  );
}
