// MySQL 8 reads a number in JSON as its digits times a power of ten, and rounds at each step. That changes about one in
// five of those with 17 digits. Such a number is sent in another spelling, which this reading gets right.
import { AludelError } from '@aludel/kernel';

/** A server that changes numbers changes this one. */
export const TELLTALE_NUMBER = 234.67988169451903;

const MAY_BE_ROUNDED = /\d[\d.]{16}|\de/;
// A pattern for a whole string would overflow the stack on a long one.
const TOKEN = /\\.|"|-?\d[\d.e+-]*/g;
const READ_EXACTLY = /^-?(?:\d{1,18}|[\d.]{1,16})$/;
const POWERS = Array.from({ length: 309 }, (_, power) => Number(`1e${power}`));

const MOST_DIGITS = 280;
const NEAR = [0, 1, -1, 2, -2, 4, -4, 8, -8, 16, -16, 32, -32, 64, -64];
const FAR = Array.from({ length: 400 }, (_, at) => 8 * (at % 2 === 0 ? at / 2 : -(at + 1) / 2));

const is64Bits = (token: string): boolean =>
  /^-?\d+$/.test(token) && BigInt(token) >= -(2n ** 63n) && BigInt(token) < 2n ** 64n;

/** A cell for JSON_TABLE, which reads a DOUBLE exactly from a string. */
export const asJsonCell = (value: unknown): unknown =>
  typeof value === 'number' && !Number.isSafeInteger(value) ? String(value) : value;

/** JSON text whose numbers MySQL 8 stores as the ones that are given. */
export function withExactNumbers(json: string): string {
  if (!MAY_BE_ROUNDED.test(json)) return json;
  let inString = false;
  return json.replace(TOKEN, (token) => {
    if (token === '"') inString = !inString;
    return inString || token === '"' || READ_EXACTLY.test(token) || is64Bits(token) ? token : respell(Number(token));
  });
}

/** A spelling that a correct parser also reads as the value is preferred, in case the server is upgraded meanwhile. */
function respell(value: number): string {
  const text = findSpelling(value, NEAR, (one) => Number(one) === value) ?? findSpelling(value, FAR, () => true);
  if (text !== undefined) return text;
  throw new AludelError(
    'INVALID_VALUE',
    'This server would change the last digit of a number in a JSON value. Round the number, or store it as a string.',
  );
}

function findSpelling(value: number, nudges: readonly number[], accept: (text: string) => boolean): string | undefined {
  const size = Math.abs(value);
  // Each length rounds otherwise. From the 19th digit on, zeros will do.
  for (let length = 16; length <= MOST_DIGITS; length++) {
    const zeros = Math.max(0, length - 18);
    const [mantissa, exponent] = size.toExponential(length - zeros - 1).split('e');
    const nearest = BigInt(mantissa!.replace('.', ''));
    const power = Number(exponent) - length + 1;
    for (const nudge of nudges) {
      const digits = nearest + BigInt(nudge);
      if (scaled(asServerReads(digits, zeros, value < 0), power) !== size) continue;
      const text = `${value < 0 ? '-' : ''}${digits}${'0'.repeat(zeros)}e${power}`;
      if (accept(text)) return text;
    }
  }
  return undefined;
}

/** Digits are gathered exactly while they fit in 64 bits, and in floating point from there. */
function asServerReads(digits: bigint, zeros: number, negative: boolean): number {
  const most = negative ? 2n ** 63n : 2n ** 64n - 1n;
  for (; zeros > 0 && digits * 10n <= most; zeros--) digits *= 10n;
  let read = Number(digits);
  for (; zeros > 0; zeros--) read *= 10;
  return read;
}

function scaled(digits: number, power: number): number {
  if (power >= 0) return digits * POWERS[power]!;
  return power >= -308 ? digits / POWERS[-power]! : digits / POWERS[308]! / POWERS[-power - 308]!;
}
