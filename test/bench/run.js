// Times Aludel, the bare drivers and five peers. docs/performance.md has the method and the flags.
import { equal } from 'node:assert/strict';
import { execSync, fork } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { availableParallelism, cpus, loadavg } from 'node:os';
import { parseArgs } from 'node:util';
import { servers } from '../support/servers.js';
import { contenders as usualContenders, floors, loadAdapter, peers } from './contenders.js';
import { user } from './data.js';
import { openFixture } from './fixture.js';
import { section } from './report.js';
import { userSum, workloads } from './workloads.js';

const here = (path) => new URL(path, import.meta.url);
const { values: flags } = parseArgs({
  options: {
    db: { type: 'string' },
    workload: { type: 'string' },
    contender: { type: 'string' },
    rounds: { type: 'string', default: '9' },
    budget: { type: 'string', default: '3' },
    out: { type: 'string' },
  },
});
function select(flag, all, usual = all) {
  const chosen = flags[flag]?.split(',') ?? usual;
  for (const c of chosen)
    if (!all.includes(c)) throw new Error(`unknown --${flag} ${c}; choose from ${all.join(', ')}`);
  return chosen;
}
const dbs = select(
  'db',
  servers
    .filter(({ name, enabled }) => enabled && ['sqlite', 'postgres', 'mysql'].includes(name))
    .map(({ name }) => name),
);
const chosen = select('workload', [...Object.keys(workloads), 'startup']);
const contenders = [...new Set(['raw', ...select('contender', [...usualContenders, ...floors], usualContenders)])];
const rounds = Number(flags.rounds);
const budgetMs = Number(flags.budget) * 1000;
if (!(rounds >= 1 && budgetMs >= 0)) throw new Error('--rounds must be at least 1 and --budget at least 0');

async function spawn(name, db, url) {
  const child = fork(here('worker.js'), [name, db], {
    execArgv: ['--expose-gc'],
    // Aludel tries TLS on PostgreSQL unless told not to, and the other contenders do not.
    env: { ...process.env, TZ: 'UTC', NODE_ENV: 'production', PEER_URL: url, PGSSLMODE: 'disable' },
  });
  const exited = once(child, 'exit');
  const reply = () =>
    Promise.race([
      once(child, 'message').then(([m]) => m),
      exited.then(() => {
        throw new Error(`${name} exited on ${db}`);
      }),
    ]);
  return {
    hello: await reply(),
    ask: (message) => (child.send(message), reply()),
    stop: () => (child.connected && child.disconnect(), exited),
  };
}

/** Warms each cell, then samples the cells in turn, in a new random order each round. A slow cell stops early, after at least 3 samples. */
async function measure(cells, maxRounds = rounds) {
  for (const cell of cells) {
    for (let i = 0, spent = 0; i < 8 && spent < budgetMs / 6; i++) spent += (await cell.sample()).ms;
    cell.samples = [];
  }
  for (let round = 0; round < maxRounds; round++) {
    for (const [, cell] of cells.map((c) => [Math.random(), c]).sort(([a], [b]) => a - b)) {
      if (round < 3 || cell.samples.reduce((n, s) => n + s.ms, 0) < budgetMs) cell.samples.push(await cell.sample());
    }
  }
  return cells;
}

async function benchmark(db) {
  const fixtures = {},
    entrants = [],
    rows = {};
  try {
    for (const name of contenders) {
      const adapter = await loadAdapter(name);
      const reason = await adapter.skip?.(db);
      if (reason) {
        console.error(`${db}: skipping ${name}: ${reason}`);
        continue;
      }
      adapter.prepare?.();
      const dates = (db === 'sqlite' && adapter.sqliteDates) || 'ms';
      const fixture = (fixtures[dates] ??= await openFixture(db, dates));
      entrants.push({ name, fixture, worker: await spawn(name, db, fixture.url) });
    }
    for (const workload of chosen.filter((w) => w !== 'startup')) {
      const { check, writes } = workloads[workload];
      rows[workload] = await measure(
        entrants.flatMap(({ name, fixture, worker }) => {
          return worker.hello.labels[workload].slice(0, 1).map((label) => ({
            name,
            label,
            async sample() {
              const result = await worker.ask({ workload, label });
              try {
                await check(result.sum, fixture);
              } catch (cause) {
                throw new Error(`wrong result: ${db} ${workload} ${name} ${label}`, { cause });
              }
              if (writes) await fixture.reset();
              return result;
            },
          }));
        }),
      );
      console.error(`${db} ${workload} done at ${Math.round(process.uptime())} s`);
    }
    if (chosen.includes('startup')) {
      rows.heap = [];
      for (const { name, worker } of entrants)
        rows.heap.push({ name, samples: [await worker.ask({ workload: 'heap' })] });
      rows.startup = await measure(
        entrants.map(({ name, fixture }) => ({
          name,
          async sample() {
            const { hello, stop } = await spawn(name, db, fixture.url);
            await stop();
            equal(hello.sum, userSum(user(1)));
            return hello;
          },
        })),
        Math.min(rounds, 15),
      );
    }
    return { db, version: fixtures.ms.version, rows };
  } finally {
    for (const { worker } of entrants) await worker.stop();
    for (const fixture of Object.values(fixtures)) await fixture.close();
  }
}

if (contenders.some((name) => peers.includes(name))) {
  execSync('npm ls >/dev/null 2>&1 || npm install', { cwd: here('peers'), stdio: ['ignore', 2, 2] });
}
const loads = [loadavg()[0]],
  results = [];
for (const db of dbs) {
  results.push(await benchmark(db));
  loads.push(loadavg()[0]);
}
const report =
  [
    `Node ${process.versions.node}, ${availableParallelism()} cores of ${cpus()[0].model}, ${Math.round(process.uptime())} s, ` +
      `load average ${loads.map((l) => l.toFixed(1)).join(' / ')} (at the start, then after each database).`,
    'A cell is the ratio to raw and (median ms); for heap, (bytes per loaded user). `~` marks an interquartile range above 25% of the median.',
    ...results.flatMap((result) => section(result, contenders)),
  ].join('\n\n') + '\n';
console.log(report);
if (flags.out) writeFileSync(flags.out, report);
