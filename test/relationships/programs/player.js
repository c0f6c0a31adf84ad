// Plays a program in one manner, and checks after each step that objects and rows are as expected.
import assert from 'node:assert/strict';
import { unitOf } from '@aludel/plugin-session/extend';
import { load, loadOnly, select, stateOf, update } from '@aludel/preset-orm';
import { Expected } from './expected.js';
import { Injected } from './faults.js';
import { CLASSES, COLLECTIONS, LINK_TABLES, REFERENCES } from './models.js';
import { STEPS } from './steps.js';

const abandon = new Error('abandon');
const ascending = (a, b) => a - b;

/** What is in memory when a step is taken, or what else happens meanwhile. None of it may change the rows. */
export const LOAD_STATES = ['unloaded', 'loaded', 'partial', 'flushed', 'stale', 'expired', 'readded', 'detached'];
export const MANNERS = [...LOAD_STATES, 'inFlight', 'mixed', 'throwing'];

export class Player {
  expected = new Expected();
  nextSerial = 1;
  /** How many steps found something to do. */
  stepsTaken = 0;
  #committed = new Map();
  #objects = new Map();
  #serials = new WeakMap();
  #depth = 0;

  /** `faults` can throw in any callback, and act while a statement is under way. `random(n)` is below `n`. */
  constructor({ db, faults, manner, random }) {
    Object.assign(this, { db, faults, manner, random, session: db.session() });
  }

  adopt(serial, object) {
    this.#remember(serial, object);
    this.nextSerial++;
    this.session?.add(object);
  }

  isFindable(object) {
    return this.session !== undefined && this.session.getLocal(object.constructor, this.#idOf(object)) === object;
  }

  async play(step) {
    if (!STEPS[step.name]) return this[step.name](step);
    const plan = STEPS[step.name](this, step);
    if (!plan || plan.uses.includes(undefined) || (plan.rival && this.#depth > 0)) return;
    const manner = this.#mannerOfStep();
    if (plan.rival) await this.commit();
    else if (plan.merges) await this.flush();
    const objects = await this.#arrange(manner, plan);
    this.stepsTaken++;
    if (plan.rival) await this.#race(plan, objects);
    else if (await this.#act(manner, plan, objects)) plan.expect();
    if (this.manner === 'throwing' && this.#depth === 0 && this.random(3) === 0) await this.#flushWithFault();
    this.#checkObjects();
  }

  async flush() {
    await this.session.flush();
    await this.#checkRows(this.session);
    this.#checkObjects({ flushed: true });
  }

  async commit() {
    if (this.#depth > 0) return;
    await this.session.commit();
    this.#committed = structuredClone(this.expected.records);
    await this.#checkRows(this.db);
    this.#checkObjects({ flushed: true });
  }

  async block({ steps, end }) {
    const whole = end === 'rolledBack' && this.#depth === 0;
    if (whole) await this.commit();
    const before = structuredClone(this.expected.records);
    const work = async () => {
      this.#depth++;
      for (const step of steps) await this.play(step);
      this.#depth--;
      if (end !== 'released') throw abandon;
    };
    try {
      await (whole ? work() : this.session.savepoint(work));
    } catch (error) {
      if (error !== abandon) throw error;
      if (whole) await this.session.rollback();
      this.expected.records = before;
    }
    this.#checkObjects({ flushed: true });
  }

  #mannerOfStep() {
    const varies = this.manner === 'mixed' || this.manner === 'throwing';
    const manner = varies ? MANNERS[this.random(LOAD_STATES.length + 1)] : this.manner;
    return this.#depth > 0 && ['stale', 'readded', 'detached'].includes(manner) ? 'loaded' : manner;
  }

  /** Brings the step's objects into the load state. */
  async #arrange(manner, { uses, needsKeys }) {
    if (['unloaded', 'partial'].includes(manner) && this.#depth === 0 && this.random(5) === 0) {
      await this.#closeSession();
      this.#objects.clear();
      this.session = this.db.session();
    }
    if (manner === 'flushed' || manner === 'expired') await this.flush();
    return this.#withoutAutoflush(async () => {
      const objects = [];
      for (const serial of uses) objects.push(await this.#fetch(serial, manner));
      if (manner === 'loaded' || (['stale', 'readded', 'detached', 'inFlight'].includes(manner) && this.random(2)))
        for (const [index, object] of objects.entries()) await this.#loadRelationships(uses[index], object);
      return objects;
    }).then(async (objects) => {
      if (manner === 'stale') await this.commit();
      if (manner === 'expired') this.#expire(objects);
      if (manner === 'readded') await this.#closeSession().then(() => this.#openSession());
      // Removing from a collection that is not loaded asks for the member's foreign key.
      if (needsKeys) await this.#withoutAutoflush(() => this.#loadForeignKeys(objects[1]));
      return objects;
    });
  }

  #withoutAutoflush(work) {
    return this.session.noAutoflush(work);
  }

  #expire(objects) {
    if (this.random(2)) this.session.expireAll();
    else if (objects.length > 0) this.session.expire(objects[this.random(objects.length)]);
  }

  async #fetch(serial, manner) {
    if (!this.#objects.has(serial)) {
      const Class = CLASSES[this.expected.records.get(serial).type];
      const query = this.session.query(Class).where({ serial });
      this.#remember(serial, await (manner === 'partial' ? query.options(loadOnly(Class.c.serial)) : query).one());
    }
    return this.#objects.get(serial);
  }

  #remember(serial, object) {
    this.#objects.set(serial, object);
    this.#serials.set(object, serial);
  }

  async #loadRelationships(serial, object) {
    const { type } = this.expected.records.get(serial);
    for (const side of [...COLLECTIONS, ...REFERENCES]) if (side.type === type) await load(object, side.key);
  }

  async #loadForeignKeys(object) {
    const state = stateOf(object);
    for (const key of ['parentId', 'folderId'])
      if (key in object.constructor.c && state.status === 'persistent' && !state.isLoaded(key)) await load(object, key);
  }

  /** Returns whether the step took effect. */
  async #act(manner, plan, objects) {
    const act = () => this.#actWithFault(plan, objects);
    if (plan.merges) return act();
    if (manner === 'detached' && !plan.needsSession) {
      await this.#closeSession();
      const applied = await act();
      this.#openSession();
      return applied;
    }
    if (manner !== 'inFlight') return act();
    let acting;
    this.faults.duringStatement(this.random(6), () => (acting = act()));
    await this.session.flush().finally(() => this.faults.disarm());
    return acting ?? act();
  }

  async #actWithFault(plan, objects) {
    // Building a graph from the session's own objects changes those, which a refused merge does not take back.
    const throws = this.manner === 'throwing' && !plan.isCompound && !plan.isTied && this.random(2) === 0;
    const graph = plan.merges?.(...objects);
    if (throws) this.faults.throwAt(this.random(4), plan.merges ? ['validator', 'listener'] : undefined);
    try {
      if (graph) await this.session.merge(graph);
      else plan.act(this, ...objects);
      return true;
    } catch (error) {
      if (!(error instanceof Injected)) throw error;
      return error.kind === 'listener';
    } finally {
      this.faults.stopThrowing();
    }
  }

  async #race(plan, objects) {
    const { table, id, ...values } = plan.rival(...objects);
    await this.db.execute(update(table).set(values).where(table.c.id.eq(id)));
    plan.act(this, ...objects);
    plan.expect();
    await this.session.commit();
    // What is loaded of the child's new parent cannot know of the move.
    this.session.expireAll();
    await this.commit();
  }

  /** A throw before the first write leaves the flush to be tried again. A later one rolls everything back. */
  async #flushWithFault() {
    this.faults.throwAt(this.random(10));
    try {
      await this.session.flush();
    } catch (error) {
      if (!(error instanceof Injected) && !(error.cause instanceof Injected)) throw error;
    }
    this.faults.stopThrowing();
    try {
      await this.flush();
    } catch (error) {
      if (error.code !== 'TRANSACTION_FAILED') throw error;
      await this.session.rollback();
      this.expected.records = structuredClone(this.#committed);
      await this.flush();
    }
  }

  async #closeSession() {
    await this.commit();
    for (const { object } of unitOf(this.session).identityMap.statesOf()) {
      const serial = this.#serialOf(object);
      if (serial) this.#remember(serial, object);
    }
    for (const serial of this.#objects.keys()) if (!this.expected.records.has(serial)) this.#objects.delete(serial);
    await this.session.close();
    this.session = undefined;
  }

  #openSession() {
    this.session = this.db.session();
    this.session.addAll(this.#objects.values());
  }

  #idOf(object) {
    return stateOf(object).isLoaded('id') ? object.id : null;
  }

  #serialOf(object) {
    return this.#serials.get(object) ?? (stateOf(object).isLoaded('serial') ? object.serial : undefined);
  }

  /**
   * Until a flush, a deleted object is still linked, and so is a member that an unseen assignment left out. So only
   * the two sides are compared then. Afterwards, all that is loaded must be as expected.
   */
  #checkObjects({ flushed = false } = {}) {
    for (const [serial, object] of this.#objects) {
      const record = this.expected.records.get(serial);
      if (flushed) assert.equal(this.session.has(object), Boolean(record), `${serial} is in the session`);
      if (!record) continue;
      const state = stateOf(object);
      if (state.isLoaded('size')) assert.equal(object.size, record.size, `${serial}.size`);
      for (const side of [...COLLECTIONS, ...REFERENCES]) {
        if (side.type !== record.type || !state.isLoaded(side.key)) continue;
        const shown = [object[side.key] ?? []].flat();
        const serials = shown.map((member) => this.#serialOf(member));
        const wanted = side.over ? this.expected.members(side, serial) : this.expected.targets(side, serial);
        if (side.reversed && !side.over.table) for (const child of shown) checkParent(child, side.over, object);
        if (serials.includes(undefined)) continue;
        if (flushed) assert.deepEqual(serials.sort(ascending), wanted, `${serial}.${side.key}`);
      }
    }
  }

  async #checkRows(runner) {
    const stored = new Expected();
    const rowsOf = async (table) => (await runner.execute(select(table))).rows;
    const byId = {};
    for (const [type, Class] of Object.entries(CLASSES)) {
      byId[type] = new Map((await rowsOf(Class.table)).map((row) => [row.id, row]));
      for (const { serial, size } of byId[type].values()) {
        stored.create(serial, type);
        stored.records.get(serial).size = size;
      }
    }
    const add = ({ type, key, target }, from, to) =>
      stored.records.get(byId[type].get(from).serial).links[key].add(byId[target].get(to).serial);
    for (const over of REFERENCES) {
      for (const row of byId[over.type].values()) if (row[`${over.key}Id`]) add(over, row.id, row[`${over.key}Id`]);
    }
    for (const over of LINK_TABLES) for (const { owner, member } of await rowsOf(over.table)) add(over, owner, member);
    assert.deepEqual(stored.records, this.expected.records);
  }
}

function checkParent(child, { key }, parent) {
  if (stateOf(child).isLoaded(key)) assert.ok(child[key] === parent, `a member's ${key} is its collection's owner`);
}
