import { AludelError } from '@aludel/kernel';
import { isDate } from '../realms.js';
import { remainderOf, withRemainder } from './exact-date.js';

const TIME = /^(?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{1,6})?)?$/;
const STORED =
  /^(\d{4,})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)?)? ?(?:Z|([+-])(\d\d)(?::?(\d\d))?(?::(\d\d))?)?( BC)?$/;
const EARLIEST = Date.parse('0001-01-01T00:00:00.000Z');
const LATEST = Date.parse('9999-12-31T23:59:59.999Z');
// The calendar repeats after 400 years, which gets round Date.UTC's reading of the years 0 to 99.
const FOUR_CENTURIES = 146_097 * 86_400_000;

const SPACE = 32;
const PLUS = 43;
const DASH = 45;
const DOT = 46;
const ZERO = 48;
const COLON = 58;

export function isDateText(value: unknown): value is string {
  if (typeof value !== 'string' || value.length !== 10) return false;
  if (value.charCodeAt(4) !== DASH || value.charCodeAt(7) !== DASH) return false;
  const [century, rest] = [pairAt(value, 0), pairAt(value, 2)];
  const year = century * 100 + rest;
  return rest >= 0 && year >= 1 && isDay(year, pairAt(value, 5), pairAt(value, 8));
}

export function isTimeText(value: unknown): value is string {
  return typeof value === 'string' && TIME.test(value);
}

export function isStorableDate(value: unknown): value is Date {
  return isDate(value) && value.getTime() >= EARLIEST && value.getTime() <= LATEST;
}

export function isTimestampText(value: unknown): value is string {
  const match = typeof value === 'string' && /^(.{10})T([\d:.]+)(?:Z|[+-](?:[01]\d|2[0-3]):[0-5]\d)$/.exec(value);
  return !!match && isDateText(match[1]) && isTimeText(match[2]) && isStorableDate(readTimestamp(value));
}

/** `HH:MM:SS`, then a fraction without trailing zeros, if there is one. Such texts sort as their times do. */
export function formatTime(text: string): string {
  return text.length === 5 ? `${text}:00` : text.includes('.') ? text.replace(/\.?0*$/, '') : text;
}

/** The number that two digits make, or -1. */
function pairAt(text: string, at: number): number {
  const tens = text.charCodeAt(at) - ZERO;
  const units = text.charCodeAt(at + 1) - ZERO;
  return tens >= 0 && tens <= 9 && units >= 0 && units <= 9 ? tens * 10 + units : -1;
}

/** The whole milliseconds of a fraction that starts at its dot, or -1. */
function fractionAt(text: string, start: number, end: number): number {
  if (end < start || text.charCodeAt(start) !== DOT) return -1;
  let milliseconds = 0;
  for (let at = start + 1, place = 100; at < end; at++, place = (place / 10) | 0) {
    const value = text.charCodeAt(at) - ZERO;
    if (value < 0 || value > 9) return -1;
    milliseconds += value * place;
  }
  return milliseconds;
}

/** The nanoseconds after the milliseconds of a fraction that starts at its dot. */
function remainderAt(text: string, start: number): number {
  let nanoseconds = 0;
  for (let at = start + 1, place = 1e8; at < text.length && place >= 1; at++, place /= 10) {
    const value = text.charCodeAt(at) - ZERO;
    if (value < 0 || value > 9) break;
    if (place < 1e6) nanoseconds += value * place;
  }
  return nanoseconds;
}

/** Reads `YYYY-MM-DD HH:MM:SS[.f][+00]` without a regular expression, since whole columns come so. Otherwise NaN. */
function readUsualTimestamp(text: string): number {
  if (typeof text !== 'string' || text.length < 19) return NaN;
  if (text.charCodeAt(4) !== DASH || text.charCodeAt(16) !== COLON) return NaN;
  const { length } = text;
  const end = text.charCodeAt(length - 3) === PLUS && pairAt(text, length - 2) === 0 ? length - 3 : length;
  const century = pairAt(text, 0);
  const year = pairAt(text, 2);
  const month = pairAt(text, 5);
  const day = pairAt(text, 8);
  const hour = pairAt(text, 11);
  const minute = pairAt(text, 14);
  const second = pairAt(text, 17);
  const fraction = end === 19 ? 0 : fractionAt(text, 19, end);
  if ((century | year | hour | minute | second | fraction) < 0 || hour > 23 || minute > 59 || second > 59) return NaN;
  if (!isDay(century * 100 + year, month, day)) return NaN;
  const ofDay = ((hour * 60 + minute) * 60 + second) * 1000 + fraction;
  return daysSince1970(century * 100 + year, month, day) * 86_400_000 + ofDay;
}

function isDay(year: number, month: number, day: number): boolean {
  if (month < 1 || month > 12 || day < 1) return false;
  if (day <= 28) return true;
  if (month === 2) return day === 29 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  return day <= (month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31);
}

/** ISO 8601 also has 24:00 for the end of a day, and a leap second. */
function isTimeOfDay(hour: number, minute: number, second: number, milliseconds: number): boolean {
  return hour === 24 ? minute + second + milliseconds === 0 : hour < 24 && minute < 60 && second <= 60;
}

/** What `Date.UTC` works out from the year 1 on, in integers. Years start in March here, so a leap day comes last. */
function daysSince1970(year: number, month: number, day: number): number {
  const years = month > 2 ? year : year - 1;
  const centuries = (years / 100) | 0;
  const leapDays = (years >> 2) - centuries + (centuries >> 2);
  const daysOfMonths = ((153 * (month > 2 ? month - 3 : month + 9) + 2) / 5) | 0;
  return years * 365 + leapDays + daysOfMonths + day - 719_469;
}

/** Reads a timestamp as databases write them. One without an offset is in UTC. */
export function readTimestamp(text: string): Date {
  const usual = readUsualTimestamp(text);
  if (usual >= EARLIEST) {
    const hasMicroseconds = text.length > 23 && text.charCodeAt(23) >= ZERO;
    return hasMicroseconds ? withRemainder(new Date(usual), remainderAt(text, 19)) : new Date(usual);
  }
  const match = STORED.exec(text);
  if (!match) throw unreadableTimestamp();
  const [, year, month, day, hour = 0, minute = 0, second = 0, fraction, sign] = match;
  const milliseconds = fraction === undefined ? 0 : Number(fraction.slice(0, 3).padEnd(3, '0'));
  const fullYear = match[12] ? 1 - Number(year) : Number(year);
  // Date.UTC would carry what is too much, and give another day.
  if (!isDay(fullYear, Number(month), Number(day)) || !isTimeOfDay(+hour, +minute, +second, milliseconds))
    throw unreadableTimestamp();
  let time = Date.UTC(fullYear + 400, Number(month) - 1, Number(day), +hour, +minute, +second, milliseconds);
  if (sign) {
    const offset = Number(match[9]) * 3600 + Number(match[10] ?? 0) * 60 + Number(match[11] ?? 0);
    time += offset * (sign === '+' ? -1000 : 1000);
  }
  return withRemainder(new Date(time - FOUR_CENTURIES), fraction === undefined ? 0 : remainderAt(`.${fraction}`, 0));
}

function unreadableTimestamp(): AludelError {
  return new AludelError(
    'UNREADABLE_VALUE',
    'A timestamp column holds a value that is no point in time. Correct it, or select it cast to text.',
  );
}

/** `YYYY-MM-DDTHH:MM:SS.ffffffZ`, which is how the string form of a timestamp reads. */
export function readTimestampText(text: string): string {
  const microseconds = (/\.(\d+)/.exec(text)?.[1] ?? '').padEnd(6, '0').slice(3, 6);
  return `${readTimestamp(text).toISOString().slice(0, -1)}${microseconds}Z`;
}

/** `YYYY-MM-DD HH:MM:SS[.f]` in UTC. Such texts sort as their instants do. */
export function formatTimestamp(value: Date | string): string {
  if (typeof value !== 'string') return formatDate(value);
  const iso = readTimestampText(value);
  return `${iso.slice(0, 10)} ${formatTime(iso.slice(11, -1))}`;
}

const digit = (value: number, place: number): number => ZERO + (Math.floor(value / place) % 10);

/** Several times as fast as cutting up `toISOString()`, and it makes one string instead of a dozen. */
function formatDate(date: Date): string {
  const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()];
  const [hour, minute, second] = [date.getUTCHours(), date.getUTCMinutes(), date.getUTCSeconds()];
  const ms = date.getUTCMilliseconds();
  // prettier-ignore
  const text = String.fromCharCode(
    digit(year, 1000), digit(year, 100), digit(year, 10), digit(year, 1), DASH,
    digit(month, 10), digit(month, 1), DASH, digit(day, 10), digit(day, 1), SPACE,
    digit(hour, 10), digit(hour, 1), COLON, digit(minute, 10), digit(minute, 1), COLON, digit(second, 10), digit(second, 1),
    DOT, digit(ms, 100), digit(ms, 10), digit(ms, 1),
  );
  const remainder = remainderOf(date);
  const trimmed =
    remainder === 0
      ? text.slice(0, ms === 0 ? 19 : ms % 100 === 0 ? 21 : ms % 10 === 0 ? 22 : 23)
      : text + String(remainder).padStart(6, '0').replace(/0+$/, '');
  return year >= 0 && year <= 9999 ? trimmed : year + trimmed.slice(4);
}
