// A list of whole numbers, as a third party would define it: an array on PostgreSQL, and its text elsewhere.
import { boolean, sql } from '@aludel/plugin-sql';
import { defineType, toOperand } from '@aludel/plugin-sql/extend';

const parse = (text) => JSON.parse(`[${text.slice(1, -1)}]`);
const form = (name) => ({
  sql: name,
  codec: (base) => ({ ...base, encode: (list) => `{${list.join()}}`, decode: parse, packing: base.packing || {} }),
  readDefault: (literal) => literal && parse(literal),
});

export const numbers = () =>
  defineType({
    name: 'numbers',
    check: (value) => Array.isArray(value) && value.every(Number.isInteger),
    dialects: { postgres: form('integer[]'), sqlite: form('TEXT'), mysql: form('varchar(100)') },
    source: { module: import.meta.url, name: 'numbers' },
    operators: (self) => ({ is: (other) => sql`${self} = ${toOperand(other, self)}`.typed(boolean()) }),
  });
