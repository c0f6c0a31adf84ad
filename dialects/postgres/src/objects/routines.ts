import type { Described, FunctionOptions } from '@aludel/plugin-schema';
import type { ObjectContext, ObjectDescription, ObjectKind } from '@aludel/plugin-schema/extend';
import { clauses } from '@aludel/plugin-sql/extend';
import { commentOn, dollarQuoted, readObjects, standsAlone } from './catalog.js';
import { asStatement, executing, routineRoot, withoutDependents } from './dependents.js';
import { rehearsed } from './rehearse.js';
import { inputTypes, typeName } from './type-names.js';

type Options = Described<Partial<FunctionOptions>>;
type Routine = ObjectDescription<Options>;

const callOf = ({ schema, name, options }: Routine, { quote }: ObjectContext): string =>
  `${quote(schema, name)}(${inputTypes(options.parameters).join(', ')})`;

/** What functions, procedures and aggregates share. `define` writes what follows CREATE. */
function routineKind(
  word: string,
  define: (object: Routine, context: ObjectContext) => string,
): Pick<ObjectKind<Options>, 'stage' | 'signature' | 'create' | 'drop' | 'alter'> {
  const target = (object: Routine, context: ObjectContext): string =>
    `${word} ${callOf(object, context).replace(/\(\)$/, word === 'AGGREGATE' ? '(*)' : '()')}`;
  const unchecked = (block: string): string =>
    `DECLARE was text := current_setting('check_function_bodies');\nBEGIN PERFORM set_config('check_function_bodies', 'off', true);\n` +
    `${block}\nPERFORM set_config('check_function_bodies', was, true); END`;
  return {
    stage: 'asNeeded',
    signature: ({ parameters }) => String(inputTypes(parameters).map((type) => typeName(type).name)),
    create(object, context) {
      const create = `CREATE ${define(object, context)}`;
      return [
        object.options.checkBody === false ? asStatement(unchecked(executing(create))) : create,
        commentOn(target(object, context), object.options.comment, context),
      ];
    },
    drop: (object, context) => [`DROP ${target(object, context)}`],
    alter(from, to, context) {
      // Its result and the names of its parameters cannot change in place.
      const replace = executing(`CREATE OR REPLACE ${define(to, context)}`);
      const anew = withoutDependents(
        routineRoot(callOf(from, context), context),
        `${executing(`DROP ${target(from, context)}`)} ${replace}`,
      );
      const block = `BEGIN ${replace}\nEXCEPTION WHEN invalid_function_definition THEN ${anew};\nEND`;
      return [
        asStatement(to.options.checkBody === false ? unchecked(`${block};`) : block),
        commentOn(target(to, context), to.options.comment, context),
      ];
    },
  };
}

const listing = (kinds: string): string => `
  select proname as name, nullif(pg_get_function_arguments(p.oid), '') as parameters, pg_get_function_result(p.oid) as returns,
    lanname as language, prosrc as body, obj_description(p.oid, 'pg_proc') as comment, pg_get_functiondef(p.oid) as definition
  from pg_proc p join pg_language l on l.oid = prolang
  where pronamespace = here and prokind in (${kinds}) and ${standsAlone('pg_proc', 'p.oid')} order by proname, p.oid`;

function bodyKind(word: 'FUNCTION' | 'PROCEDURE', prokinds: string): Omit<ObjectKind<Options>, 'name' | 'options'> {
  return {
    ...routineKind(word, ({ schema, name, options }, { quote }) => {
      const { parameters = '', returns, language, attributes, body = '', standardBody } = options;
      return clauses(
        `${word} ${quote(schema, name)}(${parameters})`,
        returns && `RETURNS ${returns}`,
        `LANGUAGE ${quote(language)}`,
        attributes,
        standardBody ? body : `AS ${dollarQuoted(body)}`,
      );
    }),
    normalize: (options) => ({
      ...options,
      language: options.language?.toLowerCase() ?? (options.standardBody ? 'sql' : 'plpgsql'),
    }),
    adapt: ({ object: { options } }, { namesMissing }) => (namesMissing ? { ...options, checkBody: false } : options),
    async read(connection, schema) {
      const rows = await readObjects<Options & { definition: string }>(connection, schema, listing(prokinds));
      return rows.map(({ name, options: { definition, body, comment, ...head } }) => {
        // The server writes each line of attributes indented, between the language and the body.
        const [, lines = '', rest = ''] = /\n LANGUAGE [^\n]+\n((?: [^\n]*\n)*)(.*)/s.exec(definition) ?? [];
        const attributes = lines.trim().replaceAll('\n', '') || undefined;
        const text = rest.startsWith('AS $') ? { body } : { body: rest.trim(), standardBody: true };
        return { name, options: { ...head, attributes, ...text, comment } };
      });
    },
  };
}

const PROCEDURE_OPTIONS = {
  parameters: 'string?',
  language: 'string?',
  attributes: 'string?',
  body: 'string',
  standardBody: 'boolean?',
  checkBody: 'boolean?',
  comment: 'string?',
} as const;
const rules = { exact: ['body'], ignored: ['checkBody'] };

export const storedFunction = rehearsed<Options>(
  {
    ...bodyKind('FUNCTION', "'f', 'w'"),
    name: 'function',
    declarer: { name: 'storedFunction' },
    options: { ...PROCEDURE_OPTIONS, returns: 'string' },
  },
  { rules },
);

export const procedure = rehearsed<Options>(
  {
    ...bodyKind('PROCEDURE', "'p'"),
    name: 'procedure',
    declarer: { name: 'storedProcedure' },
    options: PROCEDURE_OPTIONS,
  },
  { rules },
);

const routineSettings = Object.entries({
  FINALFUNC: 'aggfinalfn',
  COMBINEFUNC: 'aggcombinefn',
  SERIALFUNC: 'aggserialfn',
  DESERIALFUNC: 'aggdeserialfn',
  MSFUNC: 'aggmtransfn',
  MINVFUNC: 'aggminvtransfn',
  MFINALFUNC: 'aggmfinalfn',
}).map(([setting, column]) => `'${setting} = ' || nullif(${column}::oid, 0)::regproc`);

const modifies = (setting: string, column: string): string =>
  `'${setting} = ' || case nullif(${column}, case aggkind when 'n' then 'r' else 'w' end::"char")
    when 'r' then 'READ_ONLY' when 's' then 'SHAREABLE' when 'w' then 'READ_WRITE' end`;

const AGGREGATES = `
  select proname as name, nullif(pg_get_function_arguments(p.oid), '') as parameters, concat_ws(', ',
      'SFUNC = ' || aggtransfn, 'STYPE = ' || aggtranstype::regtype, 'SSPACE = ' || nullif(aggtransspace, 0),
      'INITCOND = ' || quote_literal(agginitval), ${routineSettings.join(', ')},
      'MSTYPE = ' || nullif(aggmtranstype, 0)::regtype, 'MSSPACE = ' || nullif(aggmtransspace, 0),
      'MINITCOND = ' || quote_literal(aggminitval), case when aggfinalextra then 'FINALFUNC_EXTRA' end,
      case when aggmfinalextra then 'MFINALFUNC_EXTRA' end,
      ${modifies('FINALFUNC_MODIFY', 'aggfinalmodify')}, ${modifies('MFINALFUNC_MODIFY', 'aggmfinalmodify')},
      (select format('SORTOP = OPERATOR(%s.%s)', oprnamespace::regnamespace, oprname) from pg_operator where oid = aggsortop),
      case proparallel when 's' then 'PARALLEL = SAFE' when 'r' then 'PARALLEL = RESTRICTED' end,
      case aggkind when 'h' then 'HYPOTHETICAL' end) as attributes,
    obj_description(p.oid, 'pg_proc') as comment
  from pg_aggregate join pg_proc p on p.oid = aggfnoid
  where pronamespace = here and ${standsAlone('pg_proc', 'p.oid')} order by proname, p.oid`;

export const aggregate = rehearsed<Options>({
  ...routineKind(
    'AGGREGATE',
    ({ schema, name, options: { parameters = '*', attributes } }, { quote }) =>
      `AGGREGATE ${quote(schema, name)}(${parameters}) (${attributes})`,
  ),
  name: 'aggregate',
  options: { parameters: 'string?', attributes: 'string', comment: 'string?' },
  read: (connection, schema) => readObjects(connection, schema, AGGREGATES),
});
