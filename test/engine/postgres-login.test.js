// What the client sends to a mock of PostgreSQL's login, on loopback.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { TLSSocket } from 'node:tls';
import { postgres } from '@aludel/dialect-postgres';
import { sql } from '@aludel/preset-core';
import test from 'ava';
import { connect } from './support.js';

const SSL_REQUEST = 80_877_103;
const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost -keyout - -out -';
const pem = execFileSync('openssl', request.split(' '), { encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'] });

function message(type, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([Buffer.from([type.charCodeAt(0), 0, 0, 0, body.length + 4]), body]);
}
const ask = (code, rest = '') => message('R', [0, 0, 0, code], rest);
const fatal = (code, text) => message('E', `SFATAL\0C${code}\0M${text}\0\0`);
const LOGINS = {
  password: ask(3),
  md5: ask(5, 'salt'),
  'scram-sha-256': ask(10, 'SCRAM-SHA-256\0\0'),
  none: Buffer.concat([ask(0), message('Z', 'I')]),
};

/** Tries to connect, and gives the error and what the server saw: how each login began, and whether it was answered. */
async function attempt(t, query, { tls = true, greeting = () => LOGINS.password, variables = {} } = {}) {
  const seen = [];
  const logIn = (socket, how) => {
    seen.push(how);
    socket.write(greeting(how));
    socket.once('data', () => {
      seen.push('answer');
      socket.end(fatal('28P01', 'wrong password'));
    });
  };
  const server = createServer((raw) =>
    raw
      .on('error', () => {})
      .once('data', (bytes) => {
        if (bytes.readInt32BE(4) !== SSL_REQUEST) return logIn(raw, 'plain');
        if (!tls) return raw.end('N');
        raw.write('S');
        const secure = new TLSSocket(raw, { isServer: true, key: pem, cert: pem }).on('error', () => {});
        secure.once('data', () => logIn(secure, 'tls'));
      }),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  Object.assign(process.env, variables);
  try {
    const db = connect(t, postgres({ url: `postgres://ed:made-up@127.0.0.1:${server.address().port}/shop?${query}` }));
    return { error: await t.throwsAsync(db.execute(sql`select 1`)), seen };
  } finally {
    for (const name of Object.keys(variables)) delete process.env[name];
    await once(server.close(), 'close');
  }
}
const seenBy = async (...args) => (await attempt(...args)).seen;

test.serial('without a mode, TLS is tried first, and dropped only where the server cannot use it', async (t) => {
  t.deepEqual(await seenBy(t, ''), ['tls', 'answer']);
  t.deepEqual(await seenBy(t, '', { tls: false }), ['plain', 'answer']);
  const greeting = (how) => (how === 'tls' ? fatal('28000', 'no pg_hba.conf entry') : LOGINS.password);
  t.deepEqual((await seenBy(t, '', { greeting })).slice(-2), ['plain', 'answer']);
  t.false((await seenBy(t, 'sslmode=require', { greeting })).includes('plain'));
  t.deepEqual(await seenBy(t, 'sslmode=require', { tls: false }), []);
  t.deepEqual(await seenBy(t, 'sslmode=disable'), ['plain', 'answer']);
});

test.serial("libpq's variables are read, and loosen neither the URL nor what pg made of them", async (t) => {
  const folder = mkdtempSync(join(tmpdir(), 'aludel-'));
  t.teardown(() => rmSync(folder, { recursive: true }));
  const PGSSLROOTCERT = join(folder, 'root.pem');
  writeFileSync(PGSSLROOTCERT, pem);
  const expectations = [
    ['', { PGSSLMODE: 'disable' }, ['plain', 'answer']],
    ['', { PGSSLMODE: 'require' }, []],
    ['', { PGSSLMODE: 'verify-ca', PGSSLROOTCERT }, ['tls', 'answer']],
    ['', { PGSSLMODE: 'verify-full', PGSSLROOTCERT }, []],
    ['sslmode=verify-ca', { PGSSLROOTCERT }, ['tls', 'answer']],
    ['sslmode=verify-ca', {}, []],
    ['ssl=true', { PGSSLMODE: 'disable' }, []],
    ['sslmode=require', { PGCHANNELBINDING: 'require' }, ['tls']],
    ['', { PGREQUIREAUTH: 'scram-sha-256' }, ['tls']],
  ];
  for (const [query, variables, seen] of expectations)
    t.deepEqual(await seenBy(t, query, { variables }), seen, JSON.stringify([query, variables]));
  await t.throwsAsync(attempt(t, '', { variables: { PGSSLMODE: 'sure' } }), { message: /The variable PGSSLMODE must/ });
});

test.serial('a login that is weaker than the URL demands gets no answer', async (t) => {
  for (const [method, login] of Object.entries(LOGINS)) {
    for (const rule of ['channel_binding=require', `require_auth=!${method}`]) {
      const { error, seen } = await attempt(t, `sslmode=require&${rule}`, { greeting: () => login });
      t.deepEqual(seen, ['tls'], `${method} ${rule}`);
      t.regex(error.message, new RegExp(`"${rule.split('=')[0]}`));
    }
  }
  t.deepEqual(await seenBy(t, 'require_auth=md5,password'), ['tls', 'answer']);
});
