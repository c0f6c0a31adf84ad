// URLs in the shapes that hosting providers hand out. Those with a host's name are only read: nothing connects.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { mssql } from '@aludel/dialect-mssql';
import { mysql } from '@aludel/dialect-mysql';
import { postgres } from '@aludel/dialect-postgres';
import { createDatabase, sql } from '@aludel/preset-core';
import test from 'ava';
import { testEachDialect } from '../support/dialects.js';
import { config, connect, engineOf, poolOf, scalar } from './support.js';

const read = (dialect, url, options) => createDatabase(config(dialect({ url, ...options })));
const READABLE_FILE = encodeURIComponent(process.argv[1]);

test('the URLs of providers, Prisma and JDBC are read', (t) => {
  const urls = [
    [postgres, 'postgresql://ed:pw@db.invalid/shop?sslmode=require&channel_binding=require&options=endpoint%3Dep-1'],
    [postgres, 'postgres://postgres.ref:pw@db.invalid:6543/shop?sslmode=require&supa=base-pooler.x&pgbouncer=true'],
    [postgres, 'postgresql://ed:pw@db.invalid/shop?schema=public&connection_limit=5&pool_timeout=0&connect_timeout=15'],
    [postgres, 'postgresql://ed:pw@db.invalid/shop?sslmode=verify-full&sslrootcert=system&sslnegotiation=direct'],
    [
      postgres,
      'jdbc:postgresql://db.invalid,b.invalid/shop?user=ed&password=pw&ssl=true&targetServerType=primary&ApplicationName=a&prepareThreshold=0',
    ],
    [postgres, 'postgres:///shop?host=db.invalid,b.invalid&port=5432,5433&load_balance_hosts=random'],
    [mysql, 'mysql://ed:pw@db.invalid/shop?sslaccept=strict&connect_timeout=30&connection_limit=1'],
    [mysql, 'mysql://ed:pw@db.invalid/shop?ssl={"rejectUnauthorized":true}&reconnect=true'],
    [mysql, 'jdbc:mysql://db.invalid:3306/shop?useSSL=true&requireSSL=true&serverTimezone=UTC&characterEncoding=UTF-8'],
    [
      mssql,
      'jdbc:sqlserver://db.invalid:1433;database=shop;user=ed@db;password=pw;encrypt=true;trustServerCertificate=false;hostNameInCertificate=*.invalid;loginTimeout=30;',
    ],
    [mssql, 'sqlserver://db.invalid;Initial Catalog=shop;User ID=ed;Password=pw;Connection Timeout=30'],
  ];
  for (const [dialect, url] of urls)
    t.like(engineOf(read(dialect, url)).pools[0].target, { host: 'db.invalid', database: 'shop' }, url);
});

test('what cannot be honoured is refused with the spelling to use', (t) => {
  const refused = [
    [postgres, 'postgres://db.invalid?socket_timeout=5', /"statementTimeout"/],
    [postgres, 'postgres://db.invalid?sslfactory=org.postgresql.ssl.NonValidatingFactory', /sslmode=require/],
    [postgres, `postgres://db.invalid?sslcert=${READABLE_FILE}`, /"sslrootcert"/],
    [postgres, 'postgres://db.invalid?require_auth=md5,!password', /either all/],
    [postgres, 'postgres://?host=a.invalid,b.invalid,c.invalid&port=1,2', /3 hosts and 2 ports/],
    [postgres, 'postgresql+psycopg2://db.invalid', /starts with postgres:/],
    [mysql, 'mysql://db.invalid?ssl=Amazon%20RDS', /"ssl-ca"/],
    [mysql, `mysql://db.invalid?sslcert=${READABLE_FILE}`, /"ssl-ca"/],
    [mysql, 'mysql://db.invalid?tls=true', /ssl=true/],
    [mysql, 'mysql://db.invalid?useSSL=false&requireSSL=true', /both on and off/],
    [mysql, 'mysql://db.invalid?serverTimezone=CET', /utc/],
    [mssql, 'sqlserver://db.invalid;connectTimeout=5', /"loginTimeout"/],
    [mssql, 'sqlserver://db.invalid;authentication=ActiveDirectoryPassword', /option "authentication"/],
  ];
  for (const [dialect, url, message] of refused)
    t.throws(() => read(dialect, url), { code: 'INVALID_URL', message }, url);
});

test("Prisma's pool parameters size the pool, and the option wins", (t) => {
  const url = 'postgres://db.invalid?connection_limit=3&pool_timeout=2';
  t.like(engineOf(read(postgres, url)).pools[0].settings, { max: 3, acquireTimeout: 2000 });
  t.like(poolOf(read(postgres, url, { pool: { max: 7 } })), { max: 7 });
});

test('each spelling of the connect timeout has its own unit', async (t) => {
  const silent = createServer((socket) => socket.on('error', () => {}).resume());
  await once(silent.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => silent.close());
  const address = `127.0.0.1:${silent.address().port}`;
  const run = (dialect, url, options) => connect(t, dialect({ url })).execute(sql`select 1`, options);
  const inMilliseconds = [
    run(mysql, `mysql://${address}?connectTimeout=30`),
    run(mssql, `mssql://${address}?connectTimeout=30`),
  ];
  await Promise.all(inMilliseconds.map((result) => t.throwsAsync(result, { code: 'CONNECTION_FAILED' })));
  const inSeconds = [
    run(mysql, `mysql://${address}?connect_timeout=30`, { timeout: 200 }),
    run(mssql, `sqlserver://${address};Connect Timeout=30`, { timeout: 200 }),
    run(mssql, `sqlserver://${address};loginTimeout=30`, { timeout: 200 }),
    run(postgres, `postgres://${address}?loginTimeout=30`, { timeout: 200 }),
  ];
  await Promise.all(inSeconds.map((result) => t.throwsAsync(result, { code: 'STATEMENT_TIMEOUT' })));
});

testEachDialect(
  "Prisma's and JDBC's schema is where names are looked up",
  async (t, { dialect, url }) => {
    const withQuery = (query) => connect(t, dialect({ url: `${url}${url.includes('?') ? '&' : '?'}${query}` }));
    await withQuery('').execute(sql`create schema "My shop"`);
    t.is(await scalar(withQuery('schema=My%20shop'), sql`select current_schema()`), 'My shop');
    t.is(await scalar(withQuery('currentSchema=missing,public'), sql`show search_path`), 'missing,public');
  },
  { only: ['postgres'] },
);
