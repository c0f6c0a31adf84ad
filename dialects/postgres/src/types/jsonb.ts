import { json, text } from '@aludel/plugin-sql';
import { defineType, sqlTypes, type ColumnBuilder, type Operand } from '@aludel/plugin-sql/extend';
import { array } from './array.js';
import { sourceOf, testWith, type Test } from './support.js';

type Part<Value> = Value extends readonly (infer Item)[]
  ? readonly Part<Item>[]
  : Value extends object
    ? { readonly [Key in keyof Value]?: Part<Value[Key]> }
    : Value;

/** The `ops` of a `jsonb()`. */
export interface JsonbOperators<Value> {
  /** `@>`: has all of this, at any depth. @example docs.c.data.ops.contains({ tags: ['sql'] }) */
  contains(part: Operand<Part<Value>>): Test;
  /** `<@`: has nothing but what this has. @example docs.c.data.ops.containedBy({ a: 1, b: 2 }) */
  containedBy(whole: Operand<unknown>): Test;
  /** `?`: has the key at its top, or the string in its array. @example docs.c.data.ops.hasKey('tags') */
  hasKey(key: Operand<string>): Test;
  /** `?|`. @example docs.c.data.ops.hasAnyKey(['tags', 'title']) */
  hasAnyKey(keys: Operand<readonly string[]>): Test;
  /** `?&`. @example docs.c.data.ops.hasAllKeys(['tags', 'title']) */
  hasAllKeys(keys: Operand<readonly string[]>): Test;
}

declare module '@aludel/plugin-sql/extend' {
  interface TypeOperators<Value> {
    /** See {@link JsonbOperators}. */
    jsonb: JsonbOperators<Value>;
  }
}

const KEYS = array(text()).spec;

/** The same column as `json()`, with the operators that a GIN index serves. @example jsonb<{ tags: string[] }>() */
export function jsonb<T = unknown>(): ColumnBuilder<T, 'type:jsonb'> {
  return defineType<T, 'jsonb'>({
    name: 'jsonb',
    base: json(),
    source: sourceOf('jsonb'),
    dialects: {},
    operators: (self) => ({
      contains: testWith(self, '@>'),
      containedBy: testWith(self, '<@'),
      hasKey: testWith(self, '?', { type: sqlTypes.text }),
      hasAnyKey: testWith(self, '?|', KEYS),
      hasAllKeys: testWith(self, '?&', KEYS),
    }),
  });
}
