import { TOO_LARGE } from './errors.js';

const HEADER = 11;
/** A value's type, and the longest of a number, a date and a text's length. */
const MOST_BESIDE_TEXT = 16;

/** The server hangs up on a packet beyond `max_allowed_packet`, which would look like a fault of the network. */
export function checkPacketSize(sql: string, params: readonly unknown[], limit: number): void {
  let length = sql.length + params.length * MOST_BESIDE_TEXT;
  for (const value of params) {
    if (typeof value === 'string' || value instanceof Uint8Array) length += value.length;
  }
  // A UTF-16 unit takes at most three bytes, so a statement of the usual size needs no exact count.
  if (length * 3 + HEADER < limit) return;
  const values = params.reduce<number>((sum, value) => sum + 2 + bytesOf(value), HEADER + Math.ceil(params.length / 8));
  // The text and the values travel apart.
  const bytes = Math.max(1 + Buffer.byteLength(sql), values);
  if (bytes < limit) return;
  const message = `it has ${bytes} bytes, and the server's max_allowed_packet is ${limit}`;
  throw Object.assign(new Error(message), { code: TOO_LARGE });
}

function bytesOf(value: unknown): number {
  if (value === null) return 0;
  if (typeof value !== 'string' && !(value instanceof Uint8Array)) return 8;
  const bytes = Buffer.byteLength(value);
  if (bytes < 251) return bytes + 1;
  if (bytes < 2 ** 16) return bytes + 3;
  return bytes + (bytes < 2 ** 24 ? 4 : 9);
}
