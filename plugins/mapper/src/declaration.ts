import { AludelError } from '@aludel/kernel';
import { isPlainObject } from '@aludel/plugin-sql/extend';
import type { Property } from './attribute.js';
import { defaultRules, type ModelDeclaration } from './mapping-rules.js';

/** A declaration with the columns that plugins' options and its own properties bring. Call it before making the table. */
export function expandDeclaration(given: ModelDeclaration): ModelDeclaration {
  // Whoever makes the table says what is wrong with these.
  if (!isPlainObject(given.properties)) return given;
  return defaultRules().reduce((last, rules) => rules.declare?.(last) ?? last, withPropertyColumns(given));
}

function withPropertyColumns(declaration: ModelDeclaration): ModelDeclaration {
  const properties = new Map<string, unknown>();
  for (const [key, property] of Object.entries(declaration.properties)) {
    const brought = (property as Partial<Property> | null | undefined)?.columns;
    const columns = typeof brought === 'function' ? brought.call(property, key) : {};
    for (const [name, column] of Object.entries(columns)) {
      if (properties.has(name) || Object.hasOwn(declaration.properties, name)) {
        throw new AludelError(
          'INVALID_MAPPING',
          `"${key}" of "${declaration.name}" brings the column "${name}", whose name is taken. Rename one of the two.`,
        );
      }
      properties.set(name, column);
    }
    properties.set(key, property);
  }
  return { ...declaration, properties: Object.fromEntries(properties) };
}
