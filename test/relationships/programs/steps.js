// The steps of a program. Each picks its objects by the numbers `a` to `d`, and gives what to `act` and `expect`.
import { remove } from '@aludel/preset-orm';
import fc from 'fast-check';
import { CLASSES, COLLECTIONS, Image, REFERENCES } from './models.js';

const among = (list, choice) => list[choice % list.length];
const TYPES = ['Folder', 'Folder', 'File', 'File', 'Tag', 'Note', 'Cover', 'Label'];
const LISTS = COLLECTIONS.filter(({ over }) => !over.one);

function pickMembers(expected, side, { c, d }) {
  const picked = [c, d, c + d].slice(0, d % 4).map((choice) => expected.pick(side.target, choice));
  return [...new Set(picked.filter(Boolean))].slice(0, side.over.one ? 1 : undefined);
}

const valueOf = ({ over }, objects) => (over.one ? (objects[0] ?? null) : objects);

/** Links by whichever way `choice` picks. A key finds only a parent that is in the same session, and has been written. */
function linkOneWay(player, { over, reversed }, owner, member, choice) {
  const [source, target] = reversed ? [member, owner] : [owner, member];
  if (over.table)
    return choice % 2 && over.opposite ? target[over.opposite].push(source) : source[over.key].push(target);
  if (choice % 3 === 0 && player.isFindable(target)) source[`${over.key}Id`] = target.id;
  else if (choice % 3 !== 1 || !over.opposite) source[over.key] = target;
  else if (over.one) target[over.opposite] = source;
  else target[over.opposite].push(source);
}

/** `uses` lists the serials whose objects `act` gets. A step gives nothing if there is nothing to do it to. */
export const STEPS = {
  create({ expected, nextSerial: serial }, { a, b }) {
    const type = among(TYPES, a);
    const folder = type === 'File' ? expected.pick('Folder', b) : undefined;
    if (type === 'File' && !folder) return undefined;
    return {
      uses: folder ? [folder] : [],
      isCompound: true,
      act(player, parent) {
        const Class = parent && b % 2 ? Image : CLASSES[type];
        player.adopt(serial, new Class({ serial, size: 0, ...(parent && { folder: parent }) }));
      },
      expect() {
        expected.create(serial, type);
        if (folder) expected.link(REFERENCES[1], serial, folder);
      },
    };
  },

  set({ expected }, { a, b }) {
    const serial = expected.pick(among(TYPES, a), b);
    return {
      uses: [serial],
      act: (_, object) => (object.size = b),
      expect: () => (expected.records.get(serial).size = b),
    };
  },

  link({ expected }, { a, b, c, d }) {
    const sides = [...COLLECTIONS, { type: 'Folder', target: 'Cover', over: REFERENCES[3] }];
    const side = among(sides, a);
    const [owner, member] = [expected.pick(side.type, b), expected.pick(side.target, c)];
    return {
      uses: [owner, member],
      act: (player, ...objects) => linkOneWay(player, side, ...objects, d),
      expect: () => expected.setMember(side, owner, member, { present: true }),
    };
  },

  clear({ expected }, { a, b, c }) {
    const over = among(REFERENCES, a);
    const serial = expected.pick(over.type, b);
    return {
      uses: [serial],
      act: (_, object) => (object[c % 2 || over.owned === 'child' ? over.key : `${over.key}Id`] = null),
      expect: () => expected.targets(over, serial).forEach((target) => expected.unlink(over, serial, target)),
    };
  },

  remove({ expected }, { a, b, c, d }) {
    const side = among(LISTS, a);
    const owner = expected.pick(side.type, b);
    const members = owner ? expected.members(side, owner) : [];
    const member = d % 4 ? among(members, c) : expected.pick(side.target, c);
    return {
      uses: [owner, member],
      needsKeys: true,
      act: (_, object, target) => remove(object[side.key], target),
      expect: () => members.includes(member) && expected.setMember(side, owner, member, { present: false }),
    };
  },

  assign({ expected }, step) {
    const side = among(COLLECTIONS, step.a);
    const owner = expected.pick(side.type, step.b);
    const wanted = pickMembers(expected, side, step);
    return {
      uses: [owner, ...wanted],
      act: (_, object, ...members) => (object[side.key] = valueOf(side, members)),
      expect: () => expected.assign(side, owner, wanted),
    };
  },

  refill({ expected }, { a, b, c, d }) {
    const side = among(COLLECTIONS, a);
    const owner = expected.pick(side.type, b);
    const kept = owner ? expected.members(side, owner).filter((_, index) => (c >> index) % 2) : [];
    return {
      uses: [owner, ...kept],
      isCompound: true,
      act(player, object, ...members) {
        object[side.key] = valueOf(side, []);
        for (const member of members) linkOneWay(player, side, object, member, d);
      },
      expect: () => expected.assign(side, owner, kept),
    };
  },

  delete({ expected }, { a, b }) {
    const serial = expected.pick(among(['Folder', 'File', 'Tag', 'Note'], a), b);
    return {
      uses: [serial],
      needsSession: true,
      act: ({ session }, object) => session.delete(object),
      expect: () => expected.delete(serial),
    };
  },

  mergeOwner({ expected }, step) {
    const side = among(COLLECTIONS, step.a);
    const owner = expected.pick(side.type, step.b);
    const wanted = pickMembers(expected, side, step);
    return {
      uses: [owner, ...wanted],
      merges(object, ...members) {
        const given = step.c % 2 ? members : members.map((member) => new member.constructor({ id: member.id }));
        return new object.constructor({ id: object.id, size: step.d, [side.key]: valueOf(side, given) });
      },
      isTied: step.c % 2 === 1,
      expect() {
        expected.records.get(owner).size = step.d;
        expected.assign(side, owner, wanted);
      },
    };
  },

  mergeChild({ expected }, { a, b, c, d }) {
    const over = among(REFERENCES, a);
    const [source, target] = [expected.pick(over.type, b), expected.pick(over.target, c)];
    return {
      uses: [source, target],
      merges: (object, parent) =>
        new object.constructor({
          id: object.id,
          size: d,
          [over.key]: d % 2 ? parent : new parent.constructor({ id: parent.id }),
        }),
      isTied: d % 2 === 1,
      expect() {
        expected.records.get(source).size = d;
        expected.link(over, source, target);
      },
    };
  },

  /** Another transaction moves a child away, and then this one lets go of it where it was. */
  race({ expected }, { a, b, c, d }) {
    const side = among(
      COLLECTIONS.filter(({ over }) => !over.table),
      a,
    );
    const { over } = side;
    const child = expected.pick(over.type, b);
    const [from] = child ? expected.targets(over, child) : [];
    const to = expected.pick('Folder', c);
    if (from === to || from === child || (over.one && to && expected.sources(over, to).length > 0)) return undefined;
    const way = among(over.one ? ['assign', 'delete'] : ['remove', 'assign', 'delete'], d);
    return {
      uses: [from, child, to],
      needsKeys: true,
      needsSession: true,
      rival: (_, moved, parent) => ({ table: CLASSES[over.type].table, id: moved.id, [`${over.key}Id`]: parent.id }),
      act({ session }, parent, moved) {
        if (way === 'remove') remove(parent[side.key], moved);
        else if (way === 'assign') parent[side.key] = valueOf(side, []);
        else session.delete(parent);
      },
      expect() {
        expected.link(over, child, to);
        if (way === 'assign') expected.assign(side, from, []);
        else if (way === 'delete') expected.delete(from);
      },
    };
  },
};

const WEIGHTS = {
  create: 7,
  set: 1,
  link: 10,
  clear: 2,
  remove: 3,
  assign: 3,
  refill: 2,
  delete: 1,
  mergeOwner: 1,
  mergeChild: 1,
  race: 2,
  flush: 1,
  commit: 1,
};
const choice = fc.nat(119);
const name = fc.constantFrom(...Object.entries(WEIGHTS).flatMap(([step, weight]) => Array(weight).fill(step)));
const simple = fc.noBias(fc.record({ name, a: choice, b: choice, c: choice, d: choice }));
const orBlock = (step) =>
  fc.oneof(
    { weight: 14, arbitrary: simple },
    fc.record({
      name: fc.constant('block'),
      steps: fc.array(step, { maxLength: 6, size: 'max' }),
      end: fc.constantFrom('released', 'undone', 'rolledBack'),
    }),
  );

/** Each starts with some objects, so that few of its steps find nothing to do. */
export const programs = fc
  .array(orBlock(orBlock(simple)), { maxLength: 60, size: 'max' })
  .map((steps) => [...TYPES.map((_, a) => ({ name: 'create', a, b: a })), ...steps]);
