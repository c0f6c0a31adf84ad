// A Date has milliseconds, and a database has more. A Date that is read keeps the rest in private fields, which no
// comparison, copy or log sees, so that it finds its row again.
import type { Mutability } from './sql-type.js';

/** A constructor that returns its argument has a subclass add its fields to that object. */
// oxlint-disable-next-line no-extraneous-class
class Given {
  constructor(target: object) {
    return target;
  }
}

class Remainder extends Given {
  readonly #time: number;
  readonly #nanoseconds: number;

  constructor(date: Date, nanoseconds: number) {
    super(date);
    this.#time = date.getTime();
    this.#nanoseconds = nanoseconds;
  }

  static of(date: Date): number {
    // A Date that was set to another time is no longer the one that was read.
    return #time in date && date.#time === (date as Date).getTime() ? date.#nanoseconds : 0;
  }
}

/** Gives a new Date the nanoseconds that follow its last millisecond. */
export function withRemainder(date: Date, nanoseconds: number): Date {
  return nanoseconds === 0 ? date : (new Remainder(date, nanoseconds) as object as Date);
}

/** The nanoseconds after a Date's last millisecond: 0, unless it was read from a database. */
export const remainderOf = Remainder.of;

/** Equal for the same instant. */
export function keyOfDate(date: Date): number | string {
  const remainder = remainderOf(date);
  return remainder === 0 ? date.getTime() : `${date.getTime()}+${remainder}`;
}

type Snapshot = number | readonly [time: number, remainder: number];

export const editsOfDate: Mutability<Date> = {
  snapshot(date): Snapshot {
    const remainder = remainderOf(date);
    return remainder === 0 ? date.getTime() : [date.getTime(), remainder];
  },
  restore: (snapshot) =>
    Array.isArray(snapshot) ? withRemainder(new Date(snapshot[0]), snapshot[1]) : new Date(snapshot as number),
  matches: (date, snapshot) => date.getTime() === (Array.isArray(snapshot) ? snapshot[0] : snapshot),
};
