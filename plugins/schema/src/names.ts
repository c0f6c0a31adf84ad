import type { TableName } from './description.js';

// The shortest limit among the supported databases, so that a constraint has one name on all of them.
const MAX_BYTES = 63;

// Loaded on first use: importing it would add to every program's start-up.
const shortHash = (text: string): string =>
  process.getBuiltinModule('node:crypto').createHash('sha256').update(text).digest('hex').slice(0, 8);

/**
 * The name of a constraint or an index that was declared without one, such as `users_email_key`. Migrations refer to
 * these names, so the rule must never change.
 */
export function derivedName(table: string, parts: readonly string[], suffix: string): string {
  const stem = [table, ...parts].join('_');
  if (Buffer.byteLength(`${stem}_${suffix}`) <= MAX_BYTES) return `${stem}_${suffix}`;
  const ending = `_${shortHash(stem)}_${suffix}`;
  const letters = Array.from(stem).slice(0, MAX_BYTES);
  while (Buffer.byteLength(letters.join('') + ending) > MAX_BYTES) letters.pop();
  return letters.join('') + ending;
}

/** `schema.name`, or the name alone in the default schema. For messages and options. */
export function qualifiedName({ schema, name }: TableName): string {
  return schema === undefined ? name : `${schema}.${name}`;
}

/** Whether two names stand for one table. */
export function sameTable(a: TableName, b: TableName): boolean {
  return a.name === b.name && a.schema === b.schema;
}

/** A text that is equal for two names of one table, for use as the key of a map. */
export function nameKey({ schema, name }: TableName): string {
  return schema === undefined ? name : `${schema}\0${name}`;
}
