import { AludelError } from '@aludel/kernel';
import {
  Column,
  toOperand,
  walk,
  type ForeignKey,
  type Node,
  type Sequence,
  type Table,
  type TableIndex,
} from '@aludel/plugin-sql/extend';
import { describeType, typeCheckOf } from './column-type.js';
import type {
  CheckDescription,
  ColumnDescription,
  ForeignKeyAction,
  IndexDescription,
  SchemaDescription,
  SequenceDescription,
  TableDescription,
} from './description.js';
import { forDialect } from './foreign-details.js';
import { derivedName, qualifiedName, sameTable } from './names.js';

/** What a description of declared tables depends on. */
export interface DescribeOptions {
  /** Picks among the native types and the collations that are given by dialect. */
  readonly dialect: string;
  /** Whether the database can number a column without a sequence, so that optional sequences are left out. */
  readonly identityColumns: boolean;
}

/** Describes declared tables, the sequences that they use, and the `listed` ones. */
export function describeTables(
  tables: Iterable<Table>,
  listed: readonly Sequence[],
  options: DescribeOptions,
): SchemaDescription {
  // Some databases want the name of a constraint or an index to be unique in its schema, not only in its table.
  const taken = new Map<string | undefined, Set<string>>();
  const sequences = new Map<string, SequenceDescription>();
  const byName = new Map<string, Table>();
  for (const table of tables) {
    const name = qualifiedName(table);
    if ((byName.get(name) ?? table) !== table && sameTable(byName.get(name)!, table)) {
      throw new AludelError('INVALID_TABLE', `Two tables are named "${name}". Declare it once, or rename one.`);
    }
    byName.set(name, table);
  }
  const used = [...byName.values()].flatMap(({ columns }) => columns.flatMap(sequencesOf));
  for (const sequence of [...used, ...listed]) {
    if (sequence.optional && options.identityColumns) continue;
    const name = qualifiedName(sequence);
    const { start = 1, increment = 1 } = sequences.get(name) ?? sequence;
    if (start !== (sequence.start ?? 1) || increment !== (sequence.increment ?? 1)) {
      throw new AludelError('INVALID_TABLE', `Two sequences named "${name}" differ. Declare it once, or rename one.`);
    }
    sequences.set(name, describeSequence(sequence));
  }
  const described = [...byName.values()].map((table) => {
    if (!taken.has(table.schema)) taken.set(table.schema, new Set());
    return forDialect(table, describeTable(table, options, taken.get(table.schema)!), options.dialect);
  });
  return { tables: described, sequences: [...sequences.values()] };
}

function sequencesOf(column: Column): Sequence[] {
  const found = column.sequence ? [column.sequence] : [];
  const given = (column.default ?? {}) as { expression?: Node; server?: Node | null };
  const expression = given.expression ?? given.server;
  if (expression) {
    walk(expression, (node) => {
      if (node.kind === 'nextValue') found.push((node as Node & { sequence: Sequence }).sequence);
    });
  }
  return found;
}

const describeSequence = ({ name, schema, start, increment }: Sequence): SequenceDescription => {
  return { name, schema, start, increment };
};

const namesOf = (columns: readonly Column[]): string[] => columns.map(({ name }) => name);

function columnsIn(expression: Node): string[] {
  const names = new Set<string>();
  walk(expression, (node) => void (node instanceof Column && names.add(node.name)));
  return [...names];
}

function describeTable(table: Table, options: DescribeOptions, taken: Set<string>): TableDescription {
  const naming = (declared: string | undefined, parts: readonly string[], suffix: string) => {
    let name = declared ?? derivedName(table.name, parts, suffix);
    for (let count = 2; declared === undefined && taken.has(name.toLowerCase()); count++) {
      name = derivedName(table.name, [...parts, String(count)], suffix);
    }
    taken.add(name.toLowerCase());
    return { name, derived: declared === undefined };
  };
  const keyDetails = <Key extends { readonly include?: readonly string[] }>(key: Key): Key =>
    key.include ? { ...key, include: key.include.map((one) => nameOfKey(table, one)) } : key;
  const action = (declared: string | undefined) =>
    declared === 'no action' ? undefined : (declared as ForeignKeyAction);
  const columns = table.columns.map((column) => describeColumn(column, options));
  const typeChecks = table.columns.flatMap((column, position): CheckDescription[] => {
    const check = typeCheckOf(column, (columns[position] as ColumnDescription).type);
    return check ? [{ ...naming(undefined, [column.name], check.suffix), ...check.parts }] : [];
  });
  return {
    name: table.name,
    schema: table.schema,
    columns,
    primaryKey:
      table.primaryKey.length > 0
        ? { ...keyDetails(table.primaryKeyOptions), columns: namesOf(table.primaryKey) }
        : undefined,
    uniques: table.uniqueConstraints.map((key) => {
      const names = namesOf(key.columns);
      return { ...keyDetails(key), ...naming(key.name, names, 'key'), columns: names };
    }),
    foreignKeys: table.foreignKeys.map((key) => ({
      ...naming(key.name, namesOf(key.columns), 'fkey'),
      columns: namesOf(key.columns),
      target: { name: key.target.name, schema: key.target.schema },
      targetColumns: namesOf(key.targetColumns),
      onDelete: action(key.onDelete),
      onUpdate: action(key.onUpdate),
      deferrable: key.deferrable,
      onDeleteColumns: key.onDeleteColumns && columnsSetBy(key),
      dialects: key.dialects,
    })),
    checks: [
      ...typeChecks,
      ...table.checks.map((check) => ({ ...check, ...naming(check.name, columnsIn(check.condition), 'check') })),
    ],
    indexes: table.indexes.map((index) => {
      const read = [...new Set(index.terms.flatMap(({ operand }) => columnsIn(operand)))];
      return { ...describeIndex(keyDetails(index)), ...naming(index.name, read, index.exclusion ? 'excl' : 'idx') };
    }),
    comment: table.comment,
    with: table.storageParameters,
    dialects: table.dialects,
  };
}

function nameOfKey(table: Table, key: string): string {
  const column = table.c[key];
  if (column) return column.name;
  throw new AludelError('UNKNOWN_COLUMN', `Table "${table.name}" has no column "${key}" to include. Correct the key.`);
}

function columnsSetBy({ table, columns, onDeleteColumns = [] }: ForeignKey): string[] {
  return onDeleteColumns.map((given) => {
    const column = columns.find(({ key }) => key === given) ?? columns.find(({ name }) => name === given);
    if (column) return column.name;
    throw new AludelError(
      'INVALID_FOREIGN_KEY',
      `"${given}" is in onDeleteColumns, but is no column of that foreign key of "${table.name}". Remove it.`,
    );
  });
}

/** A declared index as plain data, without its name. Its `include` must hold names, and not keys. */
export function describeIndex(index: TableIndex): Omit<IndexDescription, 'name'> {
  const { name: _, terms, termDetails, fullText, using, ...details } = index;
  if (fullText && using !== undefined) {
    throw new AludelError('INVALID_OPTION', 'An index has "fullText" or "using", and not both. Remove one.');
  }
  const method = using?.toLowerCase() === 'btree' ? undefined : using?.toLowerCase();
  return {
    ...details,
    parts: terms.map(({ operand, descending, nulls }, position) => ({
      ...(operand instanceof Column ? { column: operand.name } : { expression: operand }),
      ...(nulls && { nulls }),
      ...termDetails?.[position],
      descending,
    })),
    using: fullText ? 'fulltext' : method,
  };
}

function describeColumn(column: Column, options: DescribeOptions): ColumnDescription {
  const { name, nullable, generated, sequence, computed, comment, dialects } = column;
  const sequenced = sequence && (!sequence.optional || !options.identityColumns);
  const given = column.default ?? { call: undefined };
  return {
    name,
    type: describeType(column, options.dialect),
    nullable,
    generated: generated && !sequenced,
    sequence: sequenced ? describeSequence(sequence) : undefined,
    default: ('server' in given && given.server) || undefined,
    computation: computed && { expression: computed.expression((column.source as Table).c), stored: computed.stored },
    comment,
    dialects,
    serverFilled: 'server' in given && given.server === null,
    clientDefault:
      'value' in given ? toOperand(given.value, column) : 'expression' in given ? given.expression : undefined,
  };
}
