import { ConnectionError } from '../errors.js';
import { Interruption } from './interruption.js';

/**
 * The password itself, or what its function gives within `timeout` milliseconds; 0 is no limit. A function that
 * never answered would keep its place in the pool for good.
 *
 * @example
 * const password = await resolvePassword(options.password, connectTimeout, signal);
 */
export async function resolvePassword(
  password: string | (() => string | Promise<string>) | undefined,
  timeout: number,
  signal?: AbortSignal,
): Promise<string | undefined> {
  if (typeof password !== 'function') return password;
  const interruption = Interruption.of({ signal, timeout: timeout || undefined });
  try {
    return await new Promise((resolve, reject) => {
      if (interruption) {
        const message = `The "password" function gave no answer in ${timeout} ms.`;
        interruption.handler = (): void => reject(new ConnectionError('CONNECTION_FAILED', message));
      }
      Promise.resolve(password()).then(resolve, reject);
    });
  } finally {
    interruption?.stop();
  }
}
