// Values that the server would round, or refuse as if a check had failed.
import { AludelError } from '@aludel/kernel';

const MOST_DIGITS = 65;
const MYSQL_DEPTH = 100;
const MARIADB_DEPTH = 31;

/** Refuses a decimal that a cast to `DECIMAL(65, scale)` would change. */
export function withinDigits(text: string, scale: number): string {
  if (text.length <= Math.min(scale, MOST_DIGITS - scale)) return text;
  const [whole = '', fraction = ''] = text.replace(/^-?0?/, '').split('.');
  if (whole.length <= MOST_DIGITS - scale && fraction.length <= scale) return text;
  throw new AludelError(
    'INVALID_VALUE',
    `This server takes such a decimal with up to ${MOST_DIGITS - scale} digits before the point and ${scale} after it. ` +
      'Round the value, or declare another precision and scale.',
  );
}

function isDeeper(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((member) => isDeeper(member, levels - 1));
}

/** Refuses JSON that nests deeper than the server reads. */
export function checkJsonDepth(value: unknown, text: string, { binaryJson }: { binaryJson: boolean }): void {
  const most = binaryJson ? MYSQL_DEPTH : MARIADB_DEPTH;
  if (text.length <= 2 * most || !isDeeper(value, most)) return;
  throw new AludelError('INVALID_VALUE', `This server takes JSON of up to ${most} levels. Flatten the value.`);
}
