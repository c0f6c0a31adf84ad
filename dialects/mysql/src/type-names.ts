const SYNONYMS: readonly [RegExp, string][] = [
  [/^integer\b/, 'int'],
  [/^geomcollection$/, 'geometrycollection'],
  [/^(datetime|timestamp|time)\(0\)$/, '$1'],
  // A display width changes no value, and MySQL 8 has dropped it. TINYINT(1) is how both servers say boolean.
  [/^(?!tinyint\(1\)$)(\w*int|year)\(\d+\)( unsigned)?$/, '$1$2'],
  // MariaDB shows COMPRESSED in a comment that it runs, but only with a capital M.
  [/\/\*m!/, '/*M!'],
];

/** One spelling for a type that MySQL, MariaDB and a declaration may each write in their own way. */
export function canonicalType(type: string): string {
  if (type.includes("'")) return type.replace(/(?<=\)) COLLATE `\w+`$/, '');
  return SYNONYMS.reduce((text, [spelling, usual]) => text.replace(spelling, usual), type.toLowerCase());
}
