// What full-text indexes and functions name.
import type { ObjectKind } from '@aludel/plugin-schema/extend';
import { commentOn, readObjects, standsAlone } from './catalog.js';
import { wordedKind } from './types.js';

export const textSearchDictionary = wordedKind('textSearchDictionary', {
  word: 'TEXT SEARCH DICTIONARY',
  joint: '',
  listing: `
    select dictname as name, obj_description(d.oid, 'pg_ts_dict') as comment, concat_ws(', ',
      'template = ' || case when pg_ts_template_is_visible(t.oid) then '' else tmplnamespace::regnamespace || '.' end
        || quote_ident(tmplname), dictinitoption) as attributes
    from pg_ts_dict d join pg_ts_template t on t.oid = dicttemplate
    where dictnamespace = here and ${standsAlone('pg_ts_dict', 'd.oid')} order by dictname`,
});

interface Configuration {
  /** The parser's name as SQL, if it is not the default one. */
  readonly parser?: string;
  /** By the type of token, the SQL that lists its dictionaries. */
  readonly mappings?: Readonly<Record<string, string>>;
  readonly comment?: string;
}

const CONFIGURATIONS = `
  select cfgname as name, obj_description(c.oid, 'pg_ts_config') as comment,
    nullif(prsnamespace::regnamespace || '.' || quote_ident(prsname), 'pg_catalog."default"') as parser,
    (select json_object_agg(alias, dictionaries order by alias) from (
      select alias, string_agg(mapdict::regdictionary::text, ', ' order by mapseqno) as dictionaries
      from pg_ts_config_map join ts_token_type(cfgparser) on tokid = maptokentype
      where mapcfg = c.oid group by alias) m) as mappings
  from pg_ts_config c join pg_ts_parser p on p.oid = cfgparser
  where cfgnamespace = here and ${standsAlone('pg_ts_config', 'c.oid')} order by cfgname`;

const WORD = 'TEXT SEARCH CONFIGURATION';

export const textSearchConfiguration: ObjectKind<Configuration> = {
  name: 'textSearchConfiguration',
  options: { parser: 'string?', mappings: 'object?', comment: 'string?' },
  stage: 'beforeTables',
  read: (connection, schema) => readObjects(connection, schema, CONFIGURATIONS),
  create({ schema, name, options: { parser = 'pg_catalog."default"', mappings = {}, comment } }, context) {
    const target = `${WORD} ${context.quote(schema, name)}`;
    return [
      `CREATE ${target} (PARSER = ${parser})`,
      ...Object.entries(mappings).map(
        ([type, list]) => `ALTER ${target} ADD MAPPING FOR ${context.quote(type)} WITH ${list}`,
      ),
      commentOn(target, comment, context),
    ];
  },
  drop: ({ schema, name }, { quote }) => [`DROP ${WORD} ${quote(schema, name)}`],
};
