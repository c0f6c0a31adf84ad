import type * as types from '@aludel/plugin-sql';
import { sequence, table as declareTable, type Table, type TableOptions } from '@aludel/plugin-sql';
import { ColumnBuilder, isInteger, type Column, type Sequence, type TypeCarrier } from '@aludel/plugin-sql/extend';
import { builderOf, isCoarse, portableDefault } from './column-type.js';
import type {
  ColumnDescription,
  IndexDescription,
  IndexDetailsDescription,
  SchemaDescription,
  TableDescription,
} from './description.js';
import { nodeOf } from './expression.js';
import { reflectedFrom } from './foreign-details.js';
import { derivedName, nameKey } from './names.js';
import { tokenizeSql } from './tokens.js';

/** Turns a string column and the check that `enumOf()` made for it back into an enum. */
export function withEnums(table: TableDescription): TableDescription {
  const checks = new Set(table.checks);
  const columns = table.columns.map((column) => {
    const check = table.checks.find(({ name }) => name === derivedName(table.name, [column.name], 'enum'));
    if (typeof check?.condition !== 'string' || column.type.name !== 'varchar' || column.type.caseInsensitive)
      return column;
    const values = [
      ...new Set(tokenizeSql(check.condition).flatMap(({ kind, value }) => (kind === 'string' ? [value] : []))),
    ];
    if (values.length === 0 || Math.max(1, ...values.map(({ length }) => length)) !== column.type.length) return column;
    checks.delete(check);
    return { ...column, type: { ...column.type, name: 'enum' as const, values } };
  });
  return { ...table, columns, checks: [...checks] };
}

/** Declares the tables that a catalog describes. A foreign key to a table that is not among them is left out. */
export function declareTables(
  { tables, sequences }: SchemaDescription,
  dialect: string,
  overridesOf: (table: TableDescription) => Readonly<Record<string, TypeCarrier>> | undefined,
): Table[] {
  const counters = new Map(
    sequences.map(({ name, ...options }) => [nameKey({ name, ...options }), sequence(name, options)]),
  );
  const places = new Map(tables.map((table, place) => [nameKey(table), place]));
  const declared: Table[] = tables.map(withEnums).map((described) => {
    const overrides = new Map(Object.entries(overridesOf(described) ?? {}));
    // The one name that cannot be a key.
    const keyOf = (name: string): string => {
      let key = name;
      while (key === '__proto__' || (key !== name && described.columns.some((one) => one.name === key))) key += '_';
      return key;
    };
    const builders = described.columns.map((column) => {
      const counter = column.sequence && counters.get(nameKey(column.sequence));
      const override = overrides.get(column.name);
      return [keyOf(column.name), columnBuilder(column, { dialect, counter, override })] as const;
    });
    const { primaryKey } = described;
    const options: TableOptions = {
      schema: described.schema,
      comment: described.comment,
      with: described.with,
      primaryKey: primaryKey?.columns.map(keyOf),
      primaryKeyOptions: primaryKey && {
        name: primaryKey.derived ? undefined : primaryKey.name,
        ...keyDetails(primaryKey, keyOf),
      },
      unique: described.uniques.map((key) => ({
        name: key.name,
        columns: key.columns.map(keyOf),
        ...keyDetails(key, keyOf),
      })),
      checks: described.checks.map(({ name, condition, dialects }) => ({
        name,
        condition: nodeOf(condition) as types.Condition,
        dialects,
      })),
      indexes: described.indexes.filter(({ exclusion }) => !exclusion).map((index) => indexOptions(index, keyOf)),
      exclusions: described.indexes.filter(({ exclusion }) => exclusion).map((index) => indexOptions(index, keyOf)),
      foreignKeys: described.foreignKeys
        .filter(({ target }) => places.has(nameKey(target)))
        .map(({ name, columns, target, targetColumns, onDelete, onUpdate, deferrable, onDeleteColumns, dialects }) => ({
          name,
          onDelete,
          onUpdate,
          deferrable,
          dialects,
          onDeleteColumns: onDeleteColumns?.map(keyOf),
          columns: columns.map(keyOf),
          references: (): (Column | undefined)[] => {
            const { columns: all } = declared[places.get(nameKey(target))!]!;
            return targetColumns.map((wanted) => all.find((column) => column.name === wanted));
          },
        })),
      dialects: described.dialects as TableOptions['dialects'],
    };
    return declareTable(described.name, Object.fromEntries(builders), options as never) as Table;
  });
  for (const [position, table] of declared.entries()) {
    const found = tables[position]!;
    const columns = found.columns.filter(({ name }) => !Object.hasOwn(overridesOf(found) ?? {}, name));
    reflectedFrom.set(table, { dialect, found: { ...found, columns } });
  }
  return declared;
}

function columnBuilder(
  column: ColumnDescription,
  { dialect, counter, override }: { dialect: string; counter: Sequence | undefined; override: TypeCarrier | undefined },
): ColumnBuilder {
  let builder = builderOf(column.type, dialect);
  // Another type may write the default's value otherwise, so it keeps the catalog's words.
  const given =
    override && column.default !== undefined
      ? nodeOf(column.default)
      : portableDefault({ ...column, exactDefault: false }, builder);
  if (override) builder = new ColumnBuilder({ type: override.spec.type });
  else if (isCoarse(column)) builder = builder.rounded();
  if (column.nullable && !override?.spec.primaryKey) builder = builder.nullable();
  if (isInteger(builder.spec.type)) {
    builder = counter ? builder.sequence(counter) : builder.generated(column.generated ?? false);
  } else if (column.generated || counter) builder = builder.serverDefault(...(counter ? [counter.next()] : []));
  if (given) builder = builder.serverDefault(given);
  if (column.computation) {
    builder = builder.computed(nodeOf(column.computation.expression), { stored: column.computation.stored });
  } else if (column.computed !== undefined) builder = builder.serverDefault().serverOnUpdate();
  if (column.comment !== undefined) builder = builder.comment(column.comment);
  if (column.dialects) builder = builder.dialects(column.dialects);
  if (column.serverUpdated) builder = builder.serverOnUpdate();
  if (column.serverFilled) builder = builder.serverDefault();
  const [event, otherEvent] = column.setByTrigger ?? [];
  if (event) builder = builder.setByTrigger(otherEvent ? undefined : event);
  return new ColumnBuilder({ ...builder.spec, ...override?.spec, name: column.name });
}

type KeyOf = (name: string) => string;

function keyDetails(key: IndexDetailsDescription, keyOf: KeyOf): types.KeyOptions {
  const { include, nullsNotDistinct, with: parameters, deferrable, dialects } = key;
  const details = { include: include?.map(keyOf), nullsNotDistinct, with: parameters, deferrable, dialects };
  return Object.fromEntries(Object.entries(details).filter(([, value]) => value));
}

function indexOptions(index: IndexDescription, keyOf: KeyOf): types.IndexOptions {
  const { name, parts, unique, where, using } = index;
  return {
    name,
    ...(unique && { unique }),
    ...(using === 'fulltext' ? { fullText: true } : { using }),
    ...keyDetails(index, keyOf),
    where: where === undefined ? undefined : (nodeOf(where) as types.Condition),
    columns: (c) =>
      parts.map(({ column, expression, descending, nulls, operatorClass, collation, length, operator }) => {
        const operand = column === undefined ? nodeOf(expression!) : c[keyOf(column)]!;
        const sorted = descending ? operand.desc() : operand.asc();
        const placed = nulls && (nulls === 'first' ? sorted.nullsFirst() : sorted.nullsLast());
        return { column: placed ?? sorted, operatorClass, collation, ...(operator ? { operator } : { length }) };
      }),
  };
}
