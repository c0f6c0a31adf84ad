import { AludelError } from '@aludel/kernel';
import type { ServerAddress } from '../url.js';
import { messageOf } from './translate-error.js';

/** How long balancing passes over a server that failed. */
const REST = 10_000;

/**
 * The servers that a driver may connect to. One that fails goes to the end of the list, so that it does not delay
 * each later connection.
 *
 * @example
 * const hosts = new HostList(url.addresses);
 * const connect = (signal) => hosts.connect((address) => openAt(address), signal);
 */
export class HostList {
  #addresses: readonly ServerAddress[];
  #current: ServerAddress;
  readonly #failed = new Map<ServerAddress, number>();
  readonly #balance: boolean;

  /** With `balance`, each connection goes to a random server of those that have not failed lately. */
  constructor(addresses: readonly ServerAddress[], { balance = false }: { readonly balance?: boolean } = {}) {
    this.#addresses = addresses;
    this.#current = addresses[0] ?? { host: undefined, port: undefined };
    this.#balance = balance;
  }

  /** The server that answered last, or else the first. */
  get current(): ServerAddress {
    return this.#current;
  }

  /** Calls `open` for one server after another, until it resolves. An `AludelError` ends the search. */
  async connect<T>(open: (address: ServerAddress) => Promise<T>, signal?: AbortSignal): Promise<T> {
    if (this.#addresses.length < 2) return open(this.#current);
    const errors: unknown[] = [];
    const reasons: string[] = [];
    for (const address of this.#inOrder()) {
      try {
        const connection = await open(address);
        this.#current = address;
        return connection;
      } catch (error) {
        if (error instanceof AludelError || signal?.aborted) throw error;
        this.#failed.set(address, performance.now());
        this.#addresses = [...this.#addresses.filter((other) => other !== address), address];
        errors.push(error);
        reasons.push(`${[address.host, address.port].filter(Boolean).join(':')}: ${messageOf(error)}`);
      }
    }
    throw new Error(`no host of the list will do (${reasons.join('; ')})`, { cause: new AggregateError(errors) });
  }

  #inOrder(): readonly ServerAddress[] {
    if (!this.#balance) return this.#addresses;
    const now = performance.now();
    const isResting = (address: ServerAddress): boolean => now - (this.#failed.get(address) ?? -Infinity) < REST;
    return this.#addresses
      .map((address) => ({ address, rank: Math.random() + Number(isResting(address)) }))
      .sort((a, b) => a.rank - b.rank)
      .map(({ address }) => address);
  }
}
