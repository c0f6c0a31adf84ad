import { AludelError } from '@aludel/kernel';
import type { Described, EnumTypeOptions } from '@aludel/plugin-schema';
import {
  qualifiedName,
  sameOptions,
  type ObjectContext,
  type ObjectDescription,
  type ObjectKind,
} from '@aludel/plugin-schema/extend';
import { commentOn, readObjects, standsAlone } from './catalog.js';
import { asStatement, executing, typeRoot, withoutDependents } from './dependents.js';

type Options = Described<EnumTypeOptions>;

const ENUMS = `
  select typname as name, array(select enumlabel from pg_enum where enumtypid = t.oid order by enumsortorder) as values,
    obj_description(t.oid, 'pg_type') as comment
  from pg_type t where typnamespace = here and typtype = 'e' and ${standsAlone('pg_type', 't.oid')} order by typname`;

/** The renames that apply: those that `to` declares, and on the way back those of `from`, reversed. */
function renamesOf(from: Options, to: Options): Map<string, string> {
  const back = Object.entries(from.renamed ?? {}).map(([old, value]): [string, string] => [value, old]);
  const applies = ([old, value]: [string, string]): boolean =>
    from.values.includes(old) && !from.values.includes(value) && to.values.includes(value);
  return new Map([...back, ...Object.entries(to.renamed ?? {})].filter(applies));
}

function compareValues(from: Options, to: Options): Record<'renamed' | 'added' | 'removed', string[]> {
  const renames = renamesOf(from, to);
  const renamed = from.values.map((value) => renames.get(value) ?? value);
  return {
    renamed,
    added: to.values.filter((value) => !renamed.includes(value)),
    removed: renamed.filter((value) => !to.values.includes(value)),
  };
}

const definition = ({ schema, name, options }: ObjectDescription<Options>, { quote, string }: ObjectContext): string =>
  `CREATE TYPE ${quote(schema, name)} AS ENUM (${options.values.map(string).join(', ')})`;

/** No value can be removed or moved in place. A row that holds a removed one fails the conversion. */
function rebuilt(to: ObjectDescription<Options>, context: ObjectContext): string {
  const { quote, string } = context;
  const [type, old] = [quote(to.schema, to.name), quote(to.schema, 'aludel_replaced')];
  const convert = `DECLARE statement text; BEGIN FOR statement IN
    SELECT format('ALTER TABLE %s %s', attrelid::regclass, string_agg(
      format('ALTER %1$I TYPE %2$s%3$s USING %1$I::text%3$s::%2$s%3$s', attname, ${string(type)}::text,
        CASE WHEN atttypid <> ${string(old)}::regtype THEN '[]' END), ', '))
    FROM pg_attribute JOIN pg_class c ON c.oid = attrelid WHERE relkind IN ('r', 'p') AND attinhcount = 0
      AND atttypid IN (${string(old)}::regtype, ${string(`${old}[]`)}::regtype) GROUP BY attrelid
  LOOP EXECUTE statement; END LOOP; END;`;
  const steps = [
    executing(`ALTER TYPE ${type} RENAME TO aludel_replaced`),
    executing(definition(to, context)),
    convert,
    executing(`DROP TYPE ${old}`),
  ];
  return asStatement(withoutDependents(typeRoot(type, context), steps.join('\n  ')));
}

export const enumType: ObjectKind<Options> = {
  name: 'enumType',
  declarer: { name: 'enumType' },
  options: { values: 'strings', renamed: 'object?', rebuild: 'boolean?', comment: 'string?' },
  stage: 'beforeTables',
  normalize(options) {
    const stray = Object.values(options.renamed ?? {}).find((value) => !options.values.includes(value));
    if (stray === undefined) return options;
    throw new AludelError(
      'INVALID_OPTION',
      `"renamed" of an enum type gives "${stray}", which is not among its values.`,
    );
  },
  read: (connection, schema) => readObjects(connection, schema, ENUMS),
  same: (found, declared) =>
    sameOptions(found.options, declared.options, { exact: ['values'], ignored: ['renamed', 'rebuild'] }),
  create: (object, context) => [
    definition(object, context),
    commentOn(`TYPE ${context.quote(object.schema, object.name)}`, object.options.comment, context),
  ],
  drop: ({ schema, name }, { quote }) => [`DROP TYPE ${quote(schema, name)}`],
  alter(from, to, context) {
    const { quote, string } = context;
    const type = `TYPE ${quote(to.schema, to.name)}`;
    const { values, rebuild, comment } = to.options;
    const { renamed, added } = compareValues(from.options, to.options);
    const staying = values.filter((value) => renamed.includes(value));
    const additions = added.map((value) => {
      const next = values.slice(values.indexOf(value)).find((one) => staying.includes(one));
      return `ALTER ${type} ADD VALUE ${string(value)}${next === undefined ? '' : ` BEFORE ${string(next)}`}`;
    });
    const inPlace = !(rebuild && added.length > 0) && renamed.every((value, position) => staying[position] === value);
    return [
      ...[...renamesOf(from.options, to.options)].map(
        ([old, value]) => `ALTER ${type} RENAME VALUE ${string(old)} TO ${string(value)}`,
      ),
      ...(inPlace ? additions : [rebuilt(to, context)]),
      commentOn(type, comment, context),
    ];
  },
  // Defaults, checks and views may name a value until the end of the migration that removes it.
  interim(from, to) {
    const { renamed, added, removed } = compareValues(from, to);
    if (removed.length === 0) return undefined;
    const isUnchanged = added.length === 0 && renamesOf(from, to).size === 0;
    return isUnchanged ? from : { ...to, values: [...renamed, ...added] };
  },
  // A value that was added in place cannot be used until its transaction has ended.
  adapt(change, position) {
    const { options } = change.object;
    if (change.kind !== 'alterObject') return options;
    const { added } = compareValues(change.from.options, options);
    const quotings = added.flatMap((value) => [
      `'${value.replaceAll("'", "''")}'`,
      `{${value}`,
      `,${value}`,
      `"${value}"`,
    ]);
    return quotings.some(position.usedLater) ? { ...options, rebuild: true } : options;
  },
  loses(from, to) {
    const removed = to ? compareValues(from.options, to.options).removed : [];
    return removed.length > 0 ? `the values ${removed.join(', ')} of ${qualifiedName(from)}` : undefined;
  },
};
