// A loopback TCP proxy in front of a test server, which breaks connections on cue.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';

const DEFAULT_PORTS = { 'postgres:': 5432, 'postgresql:': 5432, 'mysql:': 3306, 'mariadb:': 3306 };

/** Gives the proxy, whose `url` is the given one by way of it. It is closed after the test. */
export async function startProxy(t, url, { rewrite = (bytes) => bytes } = {}) {
  const target = new URL(url);
  const links = new Set();
  let cue;
  let silent = false;
  let refusals = 0;
  const forgotten = new Set();

  const server = createServer((client) => {
    if (refusals > 0) {
      refusals--;
      client.resetAndDestroy();
      return;
    }
    const upstream = connect(Number(target.port || DEFAULT_PORTS[target.protocol]), target.hostname);
    const cut = () => {
      links.delete(cut);
      client.destroy();
      upstream.destroy();
    };
    let dropAnswer = false;
    links.add(cut);
    for (const socket of [client, upstream]) socket.setNoDelay().on('error', cut).on('close', cut);
    client.on('data', (bytes) => {
      if (silent || forgotten.has(cut)) return;
      const now = cue;
      cue = undefined;
      if (now === 'before') return cut();
      if (now === 'after') dropAnswer = true;
      upstream.write(rewrite(bytes));
    });
    upstream.on('data', (bytes) => {
      if (dropAnswer) cut();
      else if (!silent && !forgotten.has(cut)) client.write(bytes);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const cutAll = () => links.forEach((cut) => cut());
  t.teardown(() => {
    server.close();
    cutAll();
  });
  return {
    url: Object.assign(new URL(url), { hostname: '127.0.0.1', port: server.address().port }).href,
    /** Cuts the connection that sends next: `'before'` the server gets the bytes, or `'after'` it has acted on them. */
    cutNext: (when) => void (cue = when),
    cutAll,
    /** While it is on, nothing gets through and nothing is closed, as when a cable is pulled. */
    silence: (on) => void (silent = on),
    /** The same for the connections that are open now, as when a firewall forgets them. New ones work. */
    forget: () => links.forEach((link) => forgotten.add(link)),
    /** Resets so many of the next connections at once. */
    refuse: (count) => void (refusals = count),
    get connections() {
      return links.size;
    },
  };
}
