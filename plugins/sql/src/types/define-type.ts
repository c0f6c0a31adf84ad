import { checkName, checkPlainOptions, invalidArgument, isPlainObject } from '../arguments.js';
import type { Expression } from '../expressions/expression.js';
import { identityOf } from '../nodes/shape.js';
import { ColumnBuilder, typeOfBuilder, type TypeCarrier } from '../tables/column-builder.js';
import { createType } from './built-in.js';
import type { TypeForm, TypeOperators, TypeSource } from './definition.js';
import { driverValue } from './driver-value.js';
import { collationOption, type SqlType } from './sql-type.js';

/** Describes a type. What is left out is as in `base`. No function is called with null. */
export interface TypeOptions<T, Name extends string = string> extends Partial<
  Pick<SqlType<T>, 'expects' | 'check' | 'fits' | 'equals' | 'keyOf' | 'mutable' | 'collated'>
> {
  /** Names it in messages, and in {@link TypeOperators}. */
  readonly name: Name;
  /**
   * The type whose JavaScript values and portable operators it has, and that it is stored as on a database which
   * `dialects` lacks. Without one, such a database refuses it.
   */
  readonly base?: TypeCarrier;
  /** Its form on each database, by the dialect's name. */
  readonly dialects: Readonly<Record<string, TypeForm<T>>>;
  /** The call that makes it, for `introspect` to write. */
  readonly source?: TypeSource;
  /** Makes the `ops` of an expression of this type. */
  readonly operators?: (self: Expression<T>) => Name extends keyof TypeOperators<T> ? TypeOperators<T>[Name] : object;
}

const VALUE_RULES = ['expects', 'check', 'fits', 'equals', 'keyOf', 'mutable'] as const;
const FORM_FUNCTIONS = ['codec', 'readDefault', 'constraint', 'matches', 'holds'] as const;
const FORM_OPTIONS = ['sql', 'requires', ...FORM_FUNCTIONS];
const OPTIONS = ['name', 'base', 'dialects', 'source', 'operators', 'collated', ...VALUE_RULES];

/**
 * Defines a column type. Unless it says otherwise, values without a base are compared by their content, and edits
 * inside arrays, plain objects, Dates and bytes are noticed.
 *
 * @example
 * const inet = () => defineType<string>({ name: 'inet', base: text(), dialects: { postgres: { sql: 'inet' } } });
 */
export function defineType<T, Name extends string = never, Flags extends string = never>(
  options: TypeOptions<T, [Name] extends [never] ? string : Name>,
): ColumnBuilder<T, Flags | `type:${Name}`> {
  checkPlainOptions(options, OPTIONS, 'defineType()');
  const name = checkName(options.name, 'The name of defineType()');
  const base = options.base === undefined ? driverValue : typeOfBuilder(options.base, 'The base of defineType()');
  if (base.custom) {
    throw invalidArgument(`The base of type "${name}" cannot be a customType(). Make it the base of one instead.`);
  }
  const dialects = checkForms(options.dialects, name);
  const given = Object.fromEntries(VALUE_RULES.flatMap((rule) => (options[rule] ? [[rule, options[rule]]] : [])));
  // With a key of its own, and no word on equality, values are equal when their keys are.
  const { equals, ...inherited } = base as SqlType<T>;
  const names = Object.entries(dialects).flatMap(([dialect, { sql }]) => (sql === undefined ? [] : [[dialect, sql]]));
  const native: Record<string, string> = { ...base.native, ...Object.fromEntries(names) };
  const type = createType<T>(base.name, identityOf({}), {
    ...inherited,
    ...(options.keyOf ? {} : { equals }),
    ...(options.check ? { expects: `a value of type ${name}` } : {}),
    ...given,
    ...collationOption(options.collated, base, `type "${name}"`),
    native: Object.keys(native).length > 0 ? native : undefined,
    definition: {
      name,
      base,
      dialects,
      source: options.source,
      operators: (options.operators as ((self: Expression) => object) | undefined) ?? base.definition?.operators,
    },
  });
  return new ColumnBuilder({ type });
}

function checkForms<T>(forms: TypeOptions<T>['dialects'], name: string): Record<string, TypeForm> {
  if (!isPlainObject(forms)) throw invalidArgument(`"dialects" of type "${name}" is an object of forms, by dialect.`);
  for (const [dialect, form] of Object.entries(forms)) {
    const what = `the ${dialect} form of type "${name}"`;
    checkPlainOptions(form, FORM_OPTIONS, what);
    const { sql, requires = [] } = form;
    if (sql !== undefined) checkName(sql, `"sql" of ${what}`);
    const wrong = FORM_FUNCTIONS.find((part) => form[part] !== undefined && typeof form[part] !== 'function');
    if (wrong) throw invalidArgument(`"${wrong}" of ${what} is a function.`);
    if (!Array.isArray(requires)) throw invalidArgument(`"requires" of ${what} is an array.`);
  }
  return { ...forms };
}
