import {
  columnFormOf,
  isObjectChange,
  objectLabel,
  qualifiedName,
  type ConstraintReference,
  type PlannedChange,
  type TypeDescription,
} from '@aludel/plugin-schema/extend';

function typeLabel({ name, length, precision, scale, unsigned, values, sql }: TypeDescription): string {
  if (values) return `enum(${values.join(', ')})`;
  if (unsigned) return `unsigned ${name}`;
  if (name === 'native') return sql!;
  if (precision !== undefined) return `${name}(${precision}, ${scale ?? 0})`;
  return name === 'varchar' ? `${name}(${length})` : name;
}

/** What a change can lose, if anything. */
export function dataLoss(change: PlannedChange): string | undefined {
  if (isObjectChange(change)) return change.loss;
  switch (change.kind) {
    case 'dropTable':
      return `the rows of ${qualifiedName(change.table)}`;
    case 'dropColumn':
      return change.computed ? undefined : `the values of ${qualifiedName(change.table)}.${change.column}`;
    case 'dropSequence':
      return `the position of ${qualifiedName(change.sequence)}`;
    case 'alterColumn': {
      const { table, from, to } = change;
      if (columnFormOf(to.type).holds?.(from.type)) return undefined;
      return `values of ${qualifiedName(table)}.${to.name} that fit ${typeLabel(from.type)} but not ${typeLabel(to.type)}`;
    }
    default:
      return undefined;
  }
}

/** One line that says what a change does. */
export function summarize(change: PlannedChange): string {
  if (isObjectChange(change)) return `${change.kind.replace('Object', '')} ${objectLabel(change.object)}`;
  const words = change.kind.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
  if ('schema' in change) return `${words} ${change.schema}`;
  if ('sequence' in change) return `${words} ${qualifiedName(change.sequence)}`;
  const table = qualifiedName(change.table);
  switch (change.kind) {
    case 'renameTable':
      return `${words} ${table} to ${change.to}`;
    case 'addColumn':
      return `${words} ${table}.${change.column.name}`;
    case 'dropColumn':
      return `${words} ${table}.${change.column}`;
    case 'renameColumn':
      return `${words} ${table}.${change.column} to ${change.to}`;
    case 'alterColumn': {
      const [from, to] = [change.from, change.to].map(({ type, nullable, generated, sequence }) =>
        [
          typeLabel(type),
          type.caseInsensitive && 'case-insensitive',
          nullable && 'nullable',
          (generated || sequence) && 'generated',
        ]
          .filter(Boolean)
          .join(' '),
      );
      const detail = change.from.comment === change.to.comment ? 'default or collation' : 'comment';
      return `${words} ${table}.${change.to.name}${from === to ? ` (its ${detail})` : ` from ${from} to ${to}`}`;
    }
    case 'addConstraint':
    case 'dropConstraint': {
      const { type, name, columns }: ConstraintReference = change.constraint;
      const what = name ?? (columns && `(${columns.join(', ')})`);
      return [words.split(' ')[0], type.replace('Key', ' key'), what, 'on', table].filter(Boolean).join(' ');
    }
    case 'createIndex':
      return `${words} ${change.index.name} on ${table}`;
    case 'dropIndex':
      return `${words} ${change.name} on ${table}`;
    default:
      return `${words} ${table}`;
  }
}

/** Why a change may be refused when its table has rows. */
export function caution(change: PlannedChange): string | undefined {
  if (change.kind === 'alterColumn' && change.from.nullable && !change.to.nullable) {
    return `Fails if ${qualifiedName(change.table)}.${change.to.name} holds a null. Give { fill } a value for those rows.`;
  }
  if (change.kind !== 'addColumn') return undefined;
  const { nullable, generated, sequence, default: given, clientDefault, computation, name } = change.column;
  if (nullable || computation || generated || sequence || given || clientDefault) return undefined;
  return `Fails if ${qualifiedName(change.table)} has rows, as ${name} has no default. Give { fill } a value for them.`;
}
