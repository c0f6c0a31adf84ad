// No Oracle server runs here. The tests use oracledb's own Connection, ResultSet and Lob, which check every argument,
// with its own parser of placeholders. Only the layer that talks to the network is replaced.
import { createRequire } from 'node:module';
import { oracle } from '@aludel/dialect-oracle';
import { definePlugin } from '@aludel/kernel';
import { core, createDatabase } from '@aludel/preset-core';
import oracledb from 'oracledb';

const require = createRequire(import.meta.url);
const { LobImpl, ResultSetImpl } = require('oracledb/lib/impl');
const { Statement } = require('oracledb/lib/thin/statement.js');

export const URL = 'oracle://shop:secret@localhost/FREEPDB1';

/** An error as the Thin mode raises it. oracledb adds its `code`. */
export function ora(errorNum, text) {
  return Object.assign(new Error(`ORA-${String(errorNum).padStart(5, '0')}: ${text}`), { errorNum });
}

export function lob(type, data) {
  const methods = { getType: () => oracledb[`DB_TYPE_${type}`], getData: async () => data, close: async () => {} };
  return Object.assign(new LobImpl(), methods, { _getConnImpl: () => ({ _acquireLock() {}, _releaseLock() {} }) });
}

/** The answer to a query. A column is `[name, type]`. As in the Thin mode, a NUMBER starts as its exact text. */
export const result = (columns, rows) => ({ columns, rows });

/** The answer to a catalog query, from objects. */
export function records(objects) {
  const names = Object.keys(objects[0] ?? { Name: '' });
  const typeOf = (name) => (objects.some((one) => typeof one[name] === 'number') ? 'NUMBER' : 'VARCHAR');
  const rows = objects.map((one) => names.map((name) => (one[name] === null ? null : String(one[name]))));
  return result(
    names.map((name) => [name, typeOf(name)]),
    rows,
  );
}

function resultSetOf({ columns, rows }, options, call) {
  const left = rows.map((row) => [...row]);
  const resultSet = Object.assign(new ResultSetImpl(), {
    getRows: async (count) => ((call.fetched += Math.min(count, left.length)), left.splice(0, count)),
    close: async () => void (call.closed = true),
  });
  resultSet._setup(
    options,
    columns.map(([name, type]) => ({ name, dbType: oracledb[`DB_TYPE_${type}`] })),
  );
  call.fetchTypes = resultSet.metaData.map(({ fetchType }) => fetchType.name.slice(8));
  return resultSet;
}

function checkPlaceholders(sql, binds) {
  const statement = new Statement();
  statement._prepare(sql);
  const found = [...statement.bindInfoDict].map(([name, [{ isReturnBind }]]) => `${name} ${isReturnBind}`).sort();
  const given = binds.map(({ name, dir }) => `${name.toUpperCase()} ${dir === oracledb.BIND_OUT}`).sort();
  if (found.join() !== given.join()) throw new Error(`NJS-098: [${found}] are wanted, [${given}] were given`);
  return statement;
}

function connectionTo(server) {
  const connection = new oracledb.Connection();
  let [open, healthy, lock, interrupt] = [false, true, Promise.resolve(), undefined];
  const releases = [];
  const end = (kind) => async () => {
    server.log.push(kind);
    open = false;
    await server.answer(kind, {});
  };
  const impl = {
    _getConnImpl: () => impl,
    async _acquireLock() {
      const before = lock;
      lock = new Promise((resolve) => releases.push(resolve));
      await before;
    },
    _releaseLock: () => releases.shift()(),
    isHealthy: () => healthy,
    getTransactionInProgress: () => open,
    commit: end('commit'),
    rollback: end('rollback'),
    close: async () => void server.closed++,
    breakExecution: async () =>
      server.ignoresBreak || interrupt?.(ora(1013, 'user requested cancel of current operation')),
    async execute(sql, times, binds, options, many) {
      const { isDml } = checkPlaceholders(sql, binds);
      const named = Object.fromEntries(binds.map(({ name, type, values }) => [name, [type.name.slice(8), ...values]]));
      const call = { sql, times, binds: named, options, fetched: 0, closed: false };
      const setUp = /^ALTER SESSION|nls_database_parameters|VARCHAR2\(4001\)/.test(sql);
      (setUp ? server.setUp : server.calls).push(call);
      if (!setUp) server.log.push(`${sql.split(' ')[0]}${options.autoCommit ? ' and commit' : ''}`);
      open ||= isDml || /FOR UPDATE|^SET TRANSACTION|^SAVEPOINT/.test(sql);
      const answer = await new Promise((resolve, reject) => {
        interrupt = reject;
        (async () => (setUp ? server.answerSetUp(sql) : server.answer(sql, call)))().then(resolve, reject);
      });
      if (options.autoCommit) open = false;
      if (/^(SELECT|WITH)/i.test(sql.trim()))
        return { resultSet: resultSetOf(answer ?? result([['X', 'NUMBER']], []), { ...options, connection }, call) };
      const { rowsAffected = times, returned } = answer ?? {};
      return { rowsAffected, outBinds: many ? returned : returned?.[0] };
    },
  };
  connection._impl = impl;
  server.kill = () => (healthy = false);
  return connection;
}

/** A database whose connections reach `server`. Tests that use it are serial, since it replaces `getConnection`. */
export function openStandIn(
  t,
  { tables = [], plugins = [], characterSet = 'AL32UTF8', extended = false, ...options } = {},
) {
  const server = {
    logins: [],
    setUp: [],
    calls: [],
    log: [],
    closed: 0,
    answer: () => undefined,
    answerSetUp(sql) {
      if (sql.includes('4001') && !extended) throw ora(910, 'specified length too long for its datatype');
      return result([['VALUE', 'VARCHAR']], [[characterSet]]);
    },
  };
  const { getConnection } = oracledb;
  oracledb.getConnection = async (attributes) => (server.logins.push(attributes), connectionTo(server));
  let kernel;
  const probe = definePlugin({ name: 'probe', apply: (given) => void (kernel = given) });
  const db = createDatabase({
    presets: [core()],
    plugins: [oracle({ url: URL, ...options }), probe, ...plugins],
    tables,
  });
  t.teardown(async () => {
    await db.close();
    oracledb.getConnection = getConnection;
  });
  return { db, server, kernel };
}
