import { AludelError } from '@aludel/kernel';

// A brace or a comma, a quoted element, or a bare one.
const TOKEN = /[{},]|"((?:[^"\\]|\\.)*)"|[^{},"]+/gsy;

/** Reads the server's text of an array, of any number of dimensions. `element` is given each text that is not NULL. */
export function fromArrayText(text: string, element: (text: string) => unknown = String): unknown[] {
  if (!text.startsWith('{')) {
    throw new AludelError(
      'UNREADABLE_VALUE',
      'The database returned an array that does not start at index 1, or no array. Select it cast to text.',
    );
  }
  let current: unknown[] = [];
  const outer: unknown[][] = [];
  for (const [token, quoted] of text.matchAll(TOKEN)) {
    if (token === '{') {
      const inner: unknown[] = [];
      current.push(inner);
      outer.push(current);
      current = inner;
    } else if (token === '}') current = outer.pop() ?? current;
    else if (quoted !== undefined) current.push(element(quoted.replace(/\\(.)/gs, '$1')));
    else if (token !== ',') current.push(token === 'NULL' ? null : element(token));
  }
  return current[0] as unknown[];
}
