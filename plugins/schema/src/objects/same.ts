import { tokenizeSql } from '../tokens.js';

function essence(text: string): string {
  const tokens = tokenizeSql(text).map(({ kind, value }) => (kind === 'string' ? `'${value}` : value));
  while (tokens.at(-1) === ';') tokens.pop();
  return JSON.stringify(tokens);
}

function sameValue(found: unknown, declared: unknown, asSql: boolean): boolean {
  if (found === declared) return true;
  if (typeof found === 'string' && typeof declared === 'string') return asSql && essence(found) === essence(declared);
  if (typeof found !== 'object' && typeof declared !== 'object') return (found ?? false) === (declared ?? false);
  const [have, want] = [found ?? {}, declared ?? {}] as [Record<string, unknown>, Record<string, unknown>];
  return Object.keys({ ...have, ...want }).every((key) => sameValue(have[key], want[key], asSql && key !== 'name'));
}

const NO_SQL = ['table', 'comment', 'columnComments'];

/**
 * Whether a reflected object has the declared options. Texts are compared as SQL, without regard to blanks, comments
 * and the case of bare words, unless they are `exact`. Options that are `ignored` do not count, and those that are
 * `kept`, as comments are, count only if they are declared.
 */
export function sameOptions(
  found: object,
  declared: object,
  { exact = [], ignored = [], kept = [] }: Partial<Record<'exact' | 'ignored' | 'kept', readonly string[]>> = {},
): boolean {
  const [have, want] = [found, declared] as [Record<string, unknown>, Record<string, unknown>];
  const isLeftAlone = (key: string): boolean =>
    ignored.includes(key) || (want[key] === undefined && ['comment', 'columnComments', ...kept].includes(key));
  return Object.keys({ ...have, ...want }).every(
    (key) => isLeftAlone(key) || sameValue(have[key], want[key], !exact.includes(key) && !NO_SQL.includes(key)),
  );
}
