// The spellings of an interval: ISO 8601, PostgreSQL's two, and standard SQL's.

/** The three fields that the server keeps apart. */
export interface Interval {
  months: bigint;
  days: bigint;
  microseconds: bigint;
}

export const SECOND = 1_000_000n;
export const MINUTE = 60n * SECOND;
export const HOUR = 60n * MINUTE;
export const DAY = 24n * HOUR;

const UNITS: readonly [RegExp, keyof Interval, bigint][] = [
  [/^(?:y|yrs?|years?)$/, 'months', 12n],
  [/^mon(?:th)?s?$/, 'months', 1n],
  [/^(?:w|weeks?)$/, 'days', 7n],
  [/^(?:d|days?)$/, 'days', 1n],
  [/^(?:h|hrs?|hours?)$/, 'microseconds', HOUR],
  [/^(?:m|min(?:ute)?s?)$/, 'microseconds', MINUTE],
  [/^(?:s|sec(?:ond)?s?)$/, 'microseconds', SECOND],
  [/^(?:ms|milliseconds?)$/, 'microseconds', 1000n],
  [/^(?:us|microseconds?)$/, 'microseconds', 1n],
];

const TERM = /([+-]?)(\d+)(?:\.(\d+))? ?([a-z]+) ?/gy;
const CLOCK = /([+-]?)(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?/;
const ISO = /^p(?=.)((?:[+-]?[\d.]+[ymwd])*)(?:t((?:[+-]?[\d.]+[hms])+))?$/;
const STANDARD = /^(?:([+-]?)(\d+)-(\d+)(?: |$))?(?:([+-]?)(\d+) (?=[+-]?\d+:))?([+-]?\d+:[\d:.]+)?$/;

/** Any spelling as amounts with units, such as `1 day -2 h`. */
function asTerms(text: string): string {
  if (text === '0' || text === '@ 0') return '0 s';
  const iso = ISO.exec(text);
  if (iso) return `${iso[1]?.replace('m', 'mon')}${iso[2] ?? ''}`;
  const [whole, sign, years, months, daySign, days, clock = ''] = STANDARD.exec(text) ?? [];
  // In standard SQL, the sign of the days is that of a time that has none.
  const signedClock = daySign === '-' && /^\d/.test(clock) ? `-${clock}` : clock;
  const terms = whole
    ? `${years ? `${sign}${years} y ${sign}${months} mon ` : ''}${days ? `${daySign}${days} d ` : ''}${signedClock}`
    : text;
  return terms.replace(CLOCK, (_, minus, h, m, s = '0') => `${minus}${h} h ${minus}${m} m ${minus}${s} s`);
}

/** Undefined if the text is no interval, or has a fraction of a month, a day or a microsecond. */
export function parseInterval(text: string): Interval | undefined {
  const lower = text.toLowerCase().trim().replace(/\s+/g, ' ');
  const isNegated = lower.endsWith(' ago') || lower.startsWith('-p');
  const terms = asTerms(lower.replace(/ ago$|^-(?=p)/, '')).replace(/^@ /, '');
  const found: Interval = { months: 0n, days: 0n, microseconds: 0n };
  let length = 0;
  for (const [term, sign, whole, fraction = '', unit = ''] of terms.matchAll(TERM)) {
    const [, field, size = 0n] = UNITS.find(([name]) => name.test(unit)) ?? [];
    const [scaled, scale] = [BigInt(whole + fraction) * size, 10n ** BigInt(fraction.length)];
    if (!field || scaled % scale !== 0n) return undefined;
    found[field] += ((sign === '-') === isNegated ? scaled : -scaled) / scale;
    length += term.length;
  }
  return length > 0 && length === terms.length ? found : undefined;
}

/** As the server writes it by default. With `allSigns`, every `IntervalStyle` reads the text alike. */
export function formatInterval({ months, days, microseconds }: Interval, { allSigns = false } = {}): string {
  const parts: string[] = [];
  let needsPlus = allSigns;
  for (const [amount, unit] of [
    [months / 12n, 'year'],
    [months % 12n, 'mon'],
    [days, 'day'],
  ] as const) {
    if (amount === 0n) continue;
    parts.push(`${needsPlus && amount > 0n ? '+' : ''}${amount} ${unit}${amount === 1n ? '' : 's'}`);
    needsPlus = allSigns || amount < 0n;
  }
  if (microseconds === 0n && parts.length > 0) return parts.join(' ');
  const time = microseconds < 0n ? -microseconds : microseconds;
  const clock = [time / HOUR, (time / MINUTE) % 60n, (time / SECOND) % 60n].map((n) => String(n).padStart(2, '0'));
  const fraction = `.${String(time % SECOND).padStart(6, '0')}`.replace(/\.?0*$/, '');
  const sign = microseconds < 0n ? '-' : needsPlus ? '+' : '';
  return [...parts, sign + clock.join(':') + fraction].join(' ');
}
