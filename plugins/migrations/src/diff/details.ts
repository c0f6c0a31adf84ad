// A detail that a declaration leaves out is kept as the database has it. One that it states is compared.
import type {
  ColumnDescription,
  DialectDetails,
  IndexDescription,
  IndexPart,
  KeyDescription,
} from '@aludel/plugin-schema/extend';
import { isDeepStrictEqual } from 'node:util';
import type { Part } from './pairs.js';

const PART_DETAILS = ['include', 'nullsNotDistinct', 'with', 'deferrable', 'onDeleteColumns'];
const TERM_DETAILS = ['nulls', 'operatorClass', 'length', 'collation', 'operator'];

type Details = Readonly<Record<string, unknown>>;

/** One spelling for all that mean the same, and undefined for what is not set. */
function plain(value: unknown): unknown {
  if (value === undefined || value === false || value === '') return undefined;
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return value.length === 0 ? undefined : value;
  const entries = Object.entries(value).map(([name, one]) => {
    const text = String(one).toLowerCase();
    return `${name.toLowerCase()}=${text === 'on' ? true : text === 'off' ? false : text}`;
  });
  return entries.length === 0 ? undefined : entries.sort();
}

function spelling(name: string, value: unknown): unknown {
  if (typeof value !== 'string' || !['operatorClass', 'collation', 'onUpdate'].includes(name)) return plain(value);
  // A catalog leaves out a schema that is searched anyway, and quotes parameters.
  const bare = name === 'operatorClass' ? value.replace(/^[^.(]+\./, '') : value;
  return plain(bare.replace(/\(\)|['\s]/g, '').toLowerCase());
}

function sameValues(found: object, declared: object, names: readonly string[], usual: Details = {}): boolean {
  return names.every((name) => {
    const [have, want] = [found, declared].map((one) => spelling(name, (one as Details)[name]));
    return (
      isDeepStrictEqual(have, want) || (have === undefined && isDeepStrictEqual(spelling(name, usual[name]), want))
    );
  });
}

export function sameDialectDetails(found: DialectDetails, declared: DialectDetails, dialect: string): boolean {
  const [have = {}, want = {}] = [found.dialects?.[dialect], declared.dialects?.[dialect]];
  const names = Object.keys({ ...have, ...want }).filter((name) => !found.fixed?.includes(name));
  return sameValues(have, want, names, found.usual);
}

/** Both parts must name their columns alike. */
export function sameDetails(found: Part, declared: Part, dialect: string): boolean {
  // A catalog may leave out a storage parameter that has its usual value.
  const stated = declared.type === 'check' ? [] : Object.entries(declared.with ?? {});
  const set = Object.fromEntries(stated.filter(([name, value]) => found.usual?.[name.toLowerCase()] !== value));
  if (
    !sameValues(found, { ...declared, with: set }, PART_DETAILS, found.usual) ||
    !sameDialectDetails(found, declared, dialect)
  )
    return false;
  if (found.type !== 'index' || declared.type !== 'index') return true;
  return found.parts.every((term, at) => sameValues(term, declared.parts[at] ?? {}, TERM_DETAILS, term.usual));
}

function filled<One extends object>(declared: One, found: object, names: readonly string[]): One {
  const missing = names.filter((name) => (declared as Details)[name] === undefined && (found as Details)[name]);
  return { ...declared, ...Object.fromEntries(missing.map((name) => [name, (found as Details)[name]])) };
}

function withDialectDetails<One extends DialectDetails>(declared: One, found: DialectDetails, dialect: string): One {
  const own = found.dialects?.[dialect];
  if (!own) return declared;
  const details = filled(declared.dialects?.[dialect] ?? {}, own, Object.keys(own));
  return { ...declared, dialects: { ...declared.dialects, [dialect]: details } };
}

export function columnWithKeptDetails(
  declared: ColumnDescription,
  found: ColumnDescription,
  dialect: string,
): ColumnDescription {
  return withDialectDetails(filled(declared, found, ['comment']), found, dialect);
}

/** The declared part with the details that it leaves out. Both parts must name their columns alike. */
export function partWithKeptDetails(declared: Part, found: Part, dialect: string): Part {
  if (declared.type === 'check') return withDialectDetails(declared, found, dialect);
  if (declared.type === 'foreignKey') {
    const sets = found.type === 'foreignKey' && found.onDelete === declared.onDelete && found.onDeleteColumns;
    const holds = sets && sets.every((name) => declared.columns.includes(name));
    return withDialectDetails(filled(declared, found, holds ? ['onDeleteColumns'] : []), found, dialect);
  }
  if (declared.type === 'index' && found.type === 'index') {
    return declared.using === found.using ? keptIndex(declared, found, dialect) : declared;
  }
  // Only a constraint is deferrable, and only an index has details on its terms.
  if (declared.type === 'unique' && found.type === 'index' && !declared.deferrable) {
    const hasTerms = found.parts.some((term) => !sameValues(term, {}, TERM_DETAILS));
    if (hasTerms) return partWithKeptDetails(asIndex(declared), found, dialect);
  }
  if (declared.type === 'index' && found.type === 'unique' && found.deferrable) {
    const { parts, unique, where, using, ...rest } = declared;
    const isKey = unique && !where && !using && parts.every(({ column, descending }) => column && !descending);
    if (!isKey) return declared;
    const columns = parts.map(({ column }) => column!);
    return partWithKeptDetails({ ...rest, type: 'unique', columns }, found, dialect);
  }
  return withDialectDetails(filled(declared, found, PART_DETAILS), found, dialect);
}

function keptIndex<Index extends IndexDescription>(declared: Index, found: IndexDescription, dialect: string): Index {
  const before = (term: IndexPart, at: number): IndexPart | undefined =>
    found.parts.find((old, place) => old.column === term.column && (term.column !== undefined || place === at));
  const parts = declared.parts.map((term, at) => {
    const old = before(term, at) ?? {};
    const turned = !old.descending !== !term.descending;
    return filled(
      term,
      old,
      TERM_DETAILS.filter((name) => name !== 'nulls' || !turned),
    );
  });
  // An exclusion constraint could never be declared without saying whether it is deferrable.
  const names = ['include', 'with', ...(declared.unique ? ['nullsNotDistinct'] : [])];
  return withDialectDetails(filled({ ...declared, parts }, found, names), found, dialect);
}

/** A unique constraint and a unique index over the same columns do the same work, and some catalogs mix them up. */
export function asIndex(part: Part): Part {
  if (part.type !== 'unique') return part;
  const { columns, ...details }: KeyDescription = part;
  return { ...details, type: 'index', name: part.name!, unique: true, parts: columns.map((column) => ({ column })) };
}
