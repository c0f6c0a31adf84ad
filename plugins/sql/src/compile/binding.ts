import { AludelError } from '@aludel/kernel';
import { blankArray } from '../blank-array.js';
import type { SqlDialect } from '../dialect.js';

/** The values of a statement's `param()`s, by name. */
export type NamedValues = Readonly<Record<string, unknown>>;

/** SQL text and the values for its placeholders, as the driver takes them. */
export interface BoundSql {
  /** The text, with the dialect's placeholders. */
  readonly sql: string;
  /** The encoded values, in the order of the placeholders. */
  readonly params: unknown[];
}

export type Reader<T = unknown> = (values: readonly unknown[], named: NamedValues | undefined) => T;

/** Binds values as they are, and gives their placeholders with commas between. */
export type BindAll = (values: readonly unknown[]) => string;

/** What stands at a marker: one bound value, or text that is written at each execution and may bind any number. */
export type Slot = { readonly read: Reader } | { readonly expand: Reader<(bindAll: BindAll) => string> };

/**
 * Rendered text holds a marker for each slot, and placeholders are numbered last. So a renderer may move, repeat or
 * drop a fragment. No name or raw text can hold the marker's character.
 */
export const MARK = '\0';

export function marker(index: number): string {
  return `${MARK}${index}${MARK}`;
}

/** Turns marked text into the function that binds it. */
export function createBinder(text: string, slots: readonly Slot[], dialect: SqlDialect): Reader<BoundSql> {
  const pieces = text.split(MARK);
  const expands = pieces.some((piece, at) => at % 2 === 1 && 'expand' in slots[Number(piece)]!);
  if (expands) {
    return (values, named) => {
      const { sql, bound } = assemble(pieces, slots, dialect, (expand) => expand(values, named));
      return { sql, params: bound.map((one) => (typeof one === 'function' ? (one as Reader)(values, named) : one)) };
    };
  }
  const { sql, bound } = assemble(pieces, slots, dialect, undefined);
  const readers = bound as Reader[];
  return (values, named) => {
    const params = blankArray(readers.length);
    for (let index = 0; index < readers.length; index++) params[index] = readers[index]!(values, named);
    return { sql, params };
  };
}

type Expansion = Extract<Slot, { expand: unknown }>['expand'];

/** `bound` has a reader for each placeholder, or the value itself if an expansion gave it. */
function assemble(
  all: readonly string[],
  given: readonly Slot[],
  { name, renderer, capabilities }: SqlDialect,
  open: ((expand: Expansion) => ReturnType<Expansion>) | undefined,
): { sql: string; bound: unknown[] } {
  const slots: (Slot | { readonly values: readonly unknown[] })[] = [...given];
  const bound: unknown[] = [];
  const placed: string[] = [];
  const bindAll: BindAll = (values) => marker(slots.push({ values }) - 1);
  const placeholder = (one: unknown): string => renderer.placeholder(bound.push(one) - 1);
  const place = (index: number): string => {
    const slot = slots[index]!;
    if (placed[index] !== undefined) return placed[index];
    let text: string;
    if ('expand' in slot) text = write(open!(slot.expand)(bindAll).split(MARK));
    else text = 'read' in slot ? placeholder(slot.read) : slot.values.map(placeholder).join(', ');
    if (renderer.numbered) placed[index] = text;
    return text;
  };
  const write = (pieces: readonly string[]): string =>
    pieces.map((piece, at) => (at % 2 === 0 ? piece : place(Number(piece)))).join('');
  const sql = write(all);
  if (bound.length <= capabilities.maxParameters) return { sql, bound };
  throw new AludelError(
    'TOO_MANY_PARAMETERS',
    `A statement binds ${bound.length} values, and ${name} takes ${capabilities.maxParameters}. ` +
      'Use in() for a long list, or split the statement.',
  );
}
