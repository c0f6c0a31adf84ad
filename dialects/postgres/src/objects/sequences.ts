import type { ObjectContext, ObjectDescription, ObjectKind } from '@aludel/plugin-schema/extend';
import { commentOn, readObjects } from './catalog.js';

/** What a sequence has besides its start and increment. The limits are texts, as they may pass 2 ** 53. */
interface Settings {
  readonly type?: string;
  readonly min?: string;
  readonly max?: string;
  readonly cache?: number;
  readonly cycle?: boolean;
  readonly comment?: string;
}

// A limit is left out where it is the usual one, or the start beyond that.
const SETTINGS = `
  select * from (
    select relname as name, nullif(seqtypid::regtype::text, 'bigint') as type,
      nullif(seqmin, case when seqincrement > 0 then least(1, seqstart) else -top end)::text as min,
      nullif(seqmax, case when seqincrement > 0 then top - 1 else greatest(-1, seqstart) end)::text as max,
      nullif(seqcache, 1) as cache, nullif(seqcycle, false) as cycle, obj_description(c.oid, 'pg_class') as comment
    from pg_sequence join pg_class c on c.oid = seqrelid join pg_type t on t.oid = seqtypid,
      power(2::numeric, 8 * typlen - 1) top
    where relnamespace = here
      and not exists (select from pg_depend where classid = c.tableoid and objid = c.oid and deptype in ('a', 'i', 'e'))
  ) s where num_nonnulls(type, min, max, cache, cycle, comment) > 0 order by name`;

function change(
  object: ObjectDescription,
  from: Settings,
  to: Settings,
  context: ObjectContext,
): (string | undefined)[] {
  const target = `SEQUENCE ${context.quote(object.schema, object.name)}`;
  const clauses = [
    from.type !== to.type && `AS ${to.type ?? 'bigint'}`,
    from.min !== to.min && (to.min === undefined ? 'NO MINVALUE' : `MINVALUE ${BigInt(to.min)}`),
    from.max !== to.max && (to.max === undefined ? 'NO MAXVALUE' : `MAXVALUE ${BigInt(to.max)}`),
    from.cache !== to.cache && `CACHE ${to.cache ?? 1}`,
    from.cycle !== to.cycle && (to.cycle ? 'CYCLE' : 'NO CYCLE'),
  ].filter(Boolean);
  return [
    clauses.length > 0 ? `ALTER ${target} ${clauses.join(' ')}` : undefined,
    commentOn(target, to.comment, context),
  ];
}

export const sequenceSettings: ObjectKind<Settings> = {
  name: 'sequenceSettings',
  options: { type: 'string?', min: 'string?', max: 'string?', cache: 'number?', cycle: 'boolean?', comment: 'string?' },
  stage: 'beforeTables',
  read: (connection, schema) => readObjects(connection, schema, SETTINGS),
  create: (object, context) => change(object, {}, object.options, context),
  alter: (from, to, context) => change(to, from.options, to.options, context),
  drop: (object, context) => change(object, object.options, {}, context),
};
