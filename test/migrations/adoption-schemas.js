// Small schemas in the manner of Rails, Prisma, WordPress and MusicBrainz. Their tables have the same names on each database.
const common = (key) => [
  `create table area (id ${key}, name varchar(40) not null, slug varchar(50), hits integer not null default 0)`,
  `create table artist (id ${key}, begin_area integer, end_area integer, rating double precision default 0.0,
    foreign key (begin_area) references area (id) on delete cascade, foreign key (end_area) references area (id) on delete set null)`,
  `create table album (id ${key}, artist_id integer not null, foreign key (artist_id) references artist (id),
    foreign key (artist_id) references artist (id))`,
  "create table tag (code varchar(10) not null unique, label varchar(20) default 'none', shout varchar(20))",
  `create table area_tag (area_id integer not null, tag_code varchar(10) not null,
    foreign key (area_id) references area (id) on delete cascade, foreign key (tag_code) references tag (code))`,
  'create table objects (id integer primary key)',
  'create view busy_areas as select id, name as title from area where hits > 0',
  'create view area_names as select area.id, name from area join artist on begin_area = area.id',
];

export const SCHEMAS = {
  sqlite: [
    ...common('integer primary key autoincrement'),
    'create virtual table search using fts5(name)',
    `create trigger area_added after insert on area begin
      update area set slug = lower(new.name), name = trim(new.name) where id = new.id; end`,
    'create trigger area_renamed after update of slug on area when old.slug not null begin update area set (hits, slug) = (hits + 1, lower(new.slug)) where id = new.id; end',
    'create trigger tag_added after insert on tag begin update tag set shout = upper(code) where code = new.code; end',
  ],
  postgres: [
    ...common('serial primary key'),
    "create type mood as enum ('sad', 'glad')",
    'create domain year as integer check (value > 1900)',
    'create type span as range (subtype = float8)',
    'create text search dictionary bare (template = simple, accept = false)',
    'create text search configuration names (copy = simple)',
    'alter text search configuration names alter mapping for word with bare, simple',
    `create table event (at timestamp(0) not null default now(), mood mood default 'glad', made year, tags varchar[] default '{}',
      prefs json default '{"a": 1}', length span, id integer, primary key (id, made)) partition by range (made)`,
    'create table event_old partition of event for values from (1901) to (2000)',
    "create index area_words on area using gin (to_tsvector('names', name))",
    'create statistics artist_areas (ndistinct) on begin_area, end_area from artist',
    'create materialized view totals as select count(*) from area',
    `create function tidy() returns trigger language plpgsql as $$
begin -- \`a\` \${b} \\c
\tif tg_op = 'INSERT' then select lower(new.name), trim(new.name) into new.slug, new.name;
\telsif new.id = old.id then new.slug = lower(new.slug); new.hits := old.hits + 1; end if;
  return new;
end $$`,
    'create trigger tidy before insert or update on area for each row execute function tidy()',
    'create function shout() returns trigger language plpgsql as $$ begin update tag set shout = upper(code) where code = new.code; return null; end $$',
    'create trigger shout after insert on tag for each row execute function shout()',
  ],
  mysql: [
    ...common('integer primary key auto_increment'),
    `create table event (id bigint unsigned primary key, at datetime not null default current_timestamp, n int not null auto_increment,
      title varbinary(20), mood enum('sad', 'glad'), key (n)) collate utf8mb4_unicode_520_ci`,
    'create trigger area_added before insert on area for each row set new.slug = lower(new.name), new.name = trim(new.name), @seen = 1',
    'create trigger area_renamed before update on area for each row set new.slug = lower(new.slug), new.hits = old.hits + 1',
    'create trigger tag_added before insert on tag for each row set new.shout = upper(new.code)',
    'create function twice(n int) returns int deterministic return n * 2',
  ],
};

/** What the catalog says of everything but tables. */
export const OBJECTS = {
  sqlite: `select type, name from sqlite_master where type in ('view', 'trigger') order by name`,
  postgres: `
    with here as (select current_schema()::regnamespace as id)
    select pg_get_functiondef(oid) from pg_proc, here where pronamespace = id and prosrc !~ 'range_constructor'
    union all select pg_get_viewdef(oid) from pg_class, here where relnamespace = id and relkind in ('v', 'm')
    union all select pg_get_triggerdef(g.oid) from pg_trigger g join pg_class c on c.oid = tgrelid, here where relnamespace = id and not tgisinternal
    union all select typname || typtype::text from pg_type, here where typnamespace = id and typtype in ('e', 'd', 'r', 'm')
    union all select pg_get_statisticsobjdef(oid) from pg_statistic_ext, here where stxnamespace = id
    union all select concat_ws(' ', cfgname, maptokentype, mapseqno, mapdict::regdictionary) from pg_ts_config c join pg_ts_config_map on mapcfg = c.oid, here where cfgnamespace = id
    union all select dictname || dictinitoption from pg_ts_dict, here where dictnamespace = id order by 1`,
  mysql: `
    select trigger_name, action_statement from information_schema.triggers where trigger_schema = database()
    union all select routine_name, routine_definition from information_schema.routines where routine_schema = database() order by 1`,
};
