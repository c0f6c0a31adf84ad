/** A JSON path in the form that databases share: `$."key"[0]`. */
export function toJsonPath(path: readonly (string | number)[]): string {
  return `$${path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${JSON.stringify(step)}`)).join('')}`;
}

/** The words of a full-text search, without anything that a database could take for an operator. */
export function wordsOf(text: string): string[] {
  return text.match(/[\p{L}\p{N}\p{M}]+/gu) ?? [];
}

/** A replacement in which `$1` is a group and `$$` a dollar, for a database that writes a group as `\1`. */
export function withBackslashGroups(replacement: string): string {
  return replacement.replace(/\\|\$[$1-9]/g, (found) => (found === '$$' ? '$' : `\\${found.at(-1)}`));
}
