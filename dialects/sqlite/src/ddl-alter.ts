import { AludelError } from '@aludel/kernel';
import {
  columnDifferences,
  ddlNode,
  keepsCollation,
  tokenizeSql,
  type ColumnDescription,
  type ConstraintReference,
  type EditContext,
  type KeyDescription,
  type SchemaChange,
  type TableName,
} from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import { columnOptionsOf, conflictClause, keyText } from './ddl-options.js';
import { rebuild, type Definition } from './ddl-rebuild.js';
import { checkValuesFit, convertedValue } from './ddl-retype.js';
import { asLoneKey } from './ddl-types.js';
import { firstList, fold, parseDefinition, type Clause, type Item } from './introspect-definition.js';
import { keyDetails } from './introspect-details.js';

const KINDS = { primaryKey: 'primary', unique: 'unique', foreignKey: 'references', check: 'check' };

/** An item's text without some clauses, and perhaps with another type. */
function textOf(
  { text }: Definition,
  item: Item,
  keep: (clause: Clause) => boolean = () => true,
  type?: string,
): string {
  const head = item.column === undefined ? [] : [text.slice(item.start, item.typeStart), type ?? typeOf(text, item)];
  return [...head, ...item.clauses.filter(keep).map(({ start, end }) => text.slice(start, end))]
    .filter(Boolean)
    .join(' ');
}

// A line comment after the type would swallow the clauses.
const typeOf = (text: string, item: Item): string =>
  text.slice(item.typeStart, item.typeEnd).replace(/--.*/g, '').trim();
const clausesOf = ({ items }: Definition): Clause[] => items.flatMap(({ clauses }) => clauses);
const sameNames = (a: readonly string[], b: readonly string[] | undefined): boolean =>
  JSON.stringify(a.map(fold)) === JSON.stringify(b?.map(fold));

export function generatedNeedsKey(table: TableName, column: ColumnDescription): AludelError {
  return new AludelError(
    'UNSUPPORTED',
    `SQLite generates only a lone primary key, which "${table.name}.${column.name}" is not. Give it a default instead.`,
  );
}

/** Without AUTOINCREMENT the key of a deleted row is given out again. */
export const neverReusesKeys = (column: ColumnDescription): boolean =>
  Boolean(column.generated) && !columnOptionsOf(column).reusesKeys;

function loneKeyText(key: Omit<KeyDescription, 'columns'>, column: ColumnDescription, { sqlOf }: EditContext): string {
  const quote = (name: string): string => sqlOf(sql.identifier(name));
  return keyText({ ...key, type: 'primaryKey', columns: [column.name] }, { counts: neverReusesKeys(column), quote });
}

export function renamePrimaryKey({ table, to }: SchemaChange<'renamePrimaryKey'>, context: EditContext): Promise<void> {
  return rebuild(table, context, (old) => {
    const key = clausesOf(old).find(({ kind }) => kind === 'primary');
    if (!key)
      throw new AludelError('UNKNOWN_CONSTRAINT', `Table "${table.name}" has no primary key. Correct the migration.`);
    const name = `CONSTRAINT ${context.sqlOf(sql.identifier(to))} `;
    const text = old.text.slice(0, key.start) + name + old.text.slice(key.tokens[0]!.start);
    const { items } = parseDefinition(text);
    return { items: items.map((item) => textOf({ text, items }, item)) };
  });
}

export function addColumn(change: SchemaChange<'addColumn'>, context: EditContext): Promise<void> {
  const { table, column, primaryKey } = change;
  if (column.generated && !primaryKey) throw generatedNeedsKey(table, column);
  const constant = typeof column.default === 'object' && column.default.kind === 'value';
  if (!primaryKey && !column.computation && (constant || (column.nullable && column.default === undefined)))
    return context.standard(change);
  return rebuild(table, context, (old) => {
    const items = old.items.map((item) => textOf(old, item));
    const definition = context.sqlOf(
      ddlNode('columnDefinition', { table, column: primaryKey ? asLoneKey(column) : column }),
    );
    items.splice(old.items.findLastIndex((item) => item.column !== undefined) + 1, 0, definition);
    return { items: primaryKey ? [...items, loneKeyText(primaryKey, column, context)] : items };
  });
}

export function addConstraint(
  { table, constraint }: SchemaChange<'addConstraint'>,
  context: EditContext,
): Promise<void> {
  return rebuild(table, context, (old) => {
    const lone = constraint.type === 'primaryKey' && constraint.columns.length === 1 ? constraint.columns : undefined;
    const items = old.items.map((item) => {
      const wouldGenerate =
        item.column !== undefined && sameNames([item.column], lone) && /^integer$/i.test(typeOf(old.text, item));
      return textOf(old, item, undefined, wouldGenerate ? 'INT' : undefined);
    });
    return { items: [...items, context.sqlOf(ddlNode('constraint', { table, constraint }))] };
  });
}

export function dropConstraint(
  { table, constraint }: SchemaChange<'dropConstraint'>,
  context: EditContext,
): Promise<void> {
  return rebuild(table, context, (old) => {
    const found = findConstraint(old, constraint, context);
    if (!found) {
      const what = constraint.name ?? constraint.columns?.join(', ') ?? constraint.type;
      throw new AludelError(
        'UNKNOWN_CONSTRAINT',
        `Table "${table.name}" has no such constraint (${what}). Correct the migration.`,
      );
    }
    return { items: old.items.map((item) => textOf(old, item, (clause) => clause !== found)).filter(Boolean) };
  });
}

function findConstraint(
  old: Definition,
  { type, name, columns, condition }: ConstraintReference,
  context: EditContext,
): Clause | undefined {
  const candidates = clausesOf(old).filter(({ kind }) => kind === KINDS[type]);
  if (type === 'primaryKey') return candidates[0];
  if (name !== undefined)
    return candidates.find((clause) => clause.name !== undefined && fold(clause.name) === fold(name));
  const unnamedFirst = candidates.toSorted((a, b) => Number(a.name !== undefined) - Number(b.name !== undefined));
  if (condition === undefined) return unnamedFirst.find((clause) => sameNames(clause.columns, columns));
  const wanted = tokenizeSql(context.sqlOf(condition)).map(({ value }) => value);
  return unnamedFirst.find(({ tokens }) =>
    sameNames(
      firstList(tokens).parts[0]!.map(({ value }) => value),
      wanted,
    ),
  );
}

export async function alterColumn(change: SchemaChange<'alterColumn'>, context: EditContext): Promise<void> {
  const { table, from, to } = change;
  const { sqlOf } = context;
  const differs = columnDifferences(change, sqlOf);
  const [was, is] = [columnOptionsOf(from), columnOptionsOf(to)];
  const definitionOf = (column: ColumnDescription): string => sqlOf(ddlNode('columnDefinition', { table, column }));
  const rekey = differs.generated || !was.reusesKeys !== !is.reusesKeys;
  if (definitionOf(from) === definitionOf(to) && !rekey) return;
  await rebuild(table, context, (old) => {
    const target = old.items.find(({ column }) => column !== undefined && fold(column) === fold(to.name));
    if (!target)
      throw new AludelError(
        'UNKNOWN_COLUMN',
        `Table "${table.name}" has no column "${to.name}". Correct the migration.`,
      );
    const key = clausesOf(old).find(({ kind, columns }) => kind === 'primary' && sameNames(columns, [to.name]));
    if (to.generated && !key) throw generatedNeedsKey(table, to);
    const retype = differs.type || differs.generated;
    const redefault = differs.default || (differs.type && to.default !== undefined);
    const renull = differs.nullable || was.onConflict !== is.onConflict;
    const replaced = [
      ((retype && (to.type.caseInsensitive || !keepsCollation(change))) || was.collation !== is.collation) && 'collate',
      from.computation && !to.computation && 'as',
      redefault && 'default',
      renull && 'not',
      renull && 'null',
    ];
    const keep = (clause: Clause): boolean => !(rekey && clause === key);
    const items = old.items.map((item) => {
      if (item !== target) return textOf(old, item, keep);
      const type = retype ? sqlOf(ddlNode('columnType', { column: key ? asLoneKey(to) : to })) : undefined;
      const given =
        redefault && to.default !== undefined && `DEFAULT ${sqlOf(ddlNode('columnDefault', { column: to }))}`;
      const kept = textOf(old, item, (clause) => keep(clause) && !replaced.includes(clause.kind), type);
      const collation =
        replaced.includes('collate') && is.collation && `COLLATE ${sqlOf(sql.identifier(is.collation))}`;
      const required = renull && !to.nullable && `NOT NULL ${conflictClause(is.onConflict)}`.trim();
      return [kept, given, required, collation].filter(Boolean).join(' ');
    });
    if (rekey && key) items.push(loneKeyText({ name: key.name, ...keyDetails(key) }, to, context));
    const value = differs.type && convertedValue(target.column!, from.type, to.type);
    return {
      items: items.filter(Boolean),
      converted: value ? { column: target.column!, value: sql.raw(sqlOf(value)) } : undefined,
    };
  });
  if (differs.type) await checkValuesFit(table, to, context);
}
