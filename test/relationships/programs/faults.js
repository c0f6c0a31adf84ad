// Throws from a chosen callback, or acts while a chosen statement is under way.
import { definePlugin, listen, mapperOf, validate } from '@aludel/preset-orm';
import { CLASSES } from './models.js';

export class Injected extends Error {
  constructor(kind) {
    super(`A ${kind} threw.`);
    this.kind = kind;
  }
}

const OBJECT_EVENTS = ['beforeInsert', 'beforeUpdate', 'beforeDelete', 'afterInsert', 'afterUpdate', 'afterDelete'];
const FLUSH_EVENTS = ['prepare', 'deleting', 'link', 'plan', 'write', 'written'];

export class Faults {
  thrown = 0;
  #throwing;
  #acting;

  plugin = definePlugin({
    name: 'faults',
    requires: ['relationships'],
    apply: ({ hooks }) => {
      hooks.flush.tap('faults', (flush) =>
        FLUSH_EVENTS.forEach((event) => flush.on(event, () => this.#pass('plugin'))),
      );
      hooks.execute.tap('faults', (next) => async (request) => {
        if (!request.control) this.#pass('statement');
        const result = await next(request);
        if (this.#acting && this.#acting.after-- === 0) this.#acting.act();
        return result;
      });
    },
  });

  /** Puts a validator and listeners on everything. Returns a function that takes them off. */
  listen() {
    const stops = Object.values(CLASSES).flatMap((Class) => [
      ...OBJECT_EVENTS.map((event) => listen(Class, event, () => this.#pass('listener'))),
      ...[...mapperOf(Class).configure().attributes.keys()].flatMap((key) => [
        validate(Class, key, () => this.#pass('validator')),
        ...['set', 'add', 'remove'].map((event) => listen(Class, key, event, () => this.#pass('listener'))),
      ]),
    ]);
    return () => stops.forEach((stop) => stop());
  }

  /** Lets `after` callbacks pass, of some kinds or of any, and has the next throw. */
  throwAt(after, kinds) {
    this.#throwing = { after, kinds };
  }

  stopThrowing() {
    this.#throwing = undefined;
  }

  duringStatement(after, act) {
    this.#acting = { after, act };
  }

  disarm() {
    this.#acting = undefined;
  }

  #pass(kind) {
    const throwing = this.#throwing;
    if (!throwing || throwing.kinds?.includes(kind) === false || throwing.after-- !== 0) return;
    this.thrown++;
    throw new Injected(kind);
  }
}
