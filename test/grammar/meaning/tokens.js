// SQL as a tree of tokens, in which a pair of parentheses is one item. It shares no code with the renderers.
const TOKEN =
  /(?<space>\s+|--.*)|(?<string>N?'(?:[^']|'')*')|(?<name>"(?:[^"]|"")*"|\[(?:[^\]]|\]\])*\])|(?<parameter>[@:]\w+)|(?<number>\d[\w.]*)|(?<word>[\p{L}_#][\p{L}\w$#]*)|(?<sign><>|<=|>=|\|\||.)/gsu;

/** Items `{ kind, text }`. A `group` has `items`. Words are in capitals, and names have a `value` without quotes. */
export function treeOf(sql) {
  const open = [[]];
  for (const match of sql.matchAll(TOKEN)) {
    const [text] = match;
    const kind = Object.keys(match.groups).find((name) => match.groups[name] !== undefined);
    if (kind === 'space') continue;
    if (text === '(') open.push([]);
    else if (text === ')') {
      const items = open.pop();
      open.at(-1).push({ kind: 'group', text: `(${textOf(items)})`, items });
    } else if (kind === 'name') {
      const value = text.slice(1, -1).replaceAll(text.at(-1).repeat(2), text.at(-1));
      open.at(-1).push({ kind, text: `"${value}"`, value });
    } else open.at(-1).push({ kind, text: kind === 'word' ? text.toUpperCase() : text });
  }
  return open[0];
}

export const textOf = (items) => items.map(({ text }) => text).join(' ');

/** Every item, at any depth. */
export const flatten = (items) => items.flatMap((item) => (item.items ? [item, ...flatten(item.items)] : [item]));

/** The list itself, and that of every group in it. */
export const listsIn = (items) => [items, ...flatten(items).flatMap((item) => (item.items ? [item.items] : []))];

/** The parts between separators, which are commas by default. */
export function split(items, separator = ',') {
  const parts = [[]];
  for (const item of items) {
    if (item.text === separator) parts.push([]);
    else parts.at(-1).push(item);
  }
  return parts.filter((part) => part.length > 0);
}

export const indexOf = (items, text) => items.findIndex((item) => item.text === text);
export const has = (items, text) => indexOf(items, text) >= 0;
export const isQuery = (item) => ['SELECT', 'WITH'].includes(item?.items?.[0]?.text);
export const repeated = (texts) => texts.filter((text, at) => texts.indexOf(text) !== at);
