// What the rows must be after a program, worked out on plain data.
import { LINK_TABLES, REFERENCES } from './models.js';

const ALL = [...REFERENCES, ...LINK_TABLES];
const ascending = (a, b) => a - b;

/** Records by serial: `{ type, size, links }`. `links` has a Set of serials for each relationship that the row holds. */
export class Expected {
  records = new Map();

  create(serial, type) {
    const links = Object.fromEntries(ALL.filter((over) => over.type === type).map(({ key }) => [key, new Set()]));
    this.records.set(serial, { type, size: 0, links });
  }

  pick(type, choice) {
    const serials = [...this.records].filter(([, record]) => record.type === type).map(([serial]) => serial);
    return serials.sort(ascending)[choice % serials.length];
  }

  targets(over, serial) {
    return [...this.records.get(serial).links[over.key]].sort(ascending);
  }

  sources(over, target) {
    const names = ([, { type, links }]) => type === over.type && links[over.key].has(target);
    return [...this.records]
      .filter(names)
      .map(([serial]) => serial)
      .sort(ascending);
  }

  members({ over, reversed }, owner) {
    return reversed ? this.sources(over, owner) : this.targets(over, owner);
  }

  link(over, source, target) {
    const earlier = over.table ? [] : this.targets(over, source).filter((other) => other !== target);
    for (const rival of over.one ? this.sources(over, target) : []) this.unlink(over, rival, target);
    this.records.get(source).links[over.key].add(target);
    for (const other of earlier) this.unlink(over, source, other);
  }

  unlink(over, source, target) {
    const targets = this.records.get(source).links[over.key];
    targets.delete(target);
    if (over.owned === 'child' && targets.size === 0) this.delete(source);
    if (over.owned === 'target' && this.sources(over, target).length === 0) this.delete(target);
  }

  setMember({ over, reversed }, owner, member, { present }) {
    const [source, target] = reversed ? [member, owner] : [owner, member];
    if (present) this.link(over, source, target);
    else this.unlink(over, source, target);
  }

  assign(side, owner, wanted) {
    for (const member of wanted) this.setMember(side, owner, member, { present: true });
    for (const member of this.members(side, owner))
      if (!wanted.includes(member)) this.setMember(side, owner, member, { present: false });
  }

  delete(serial) {
    const { type } = this.records.get(serial);
    for (const over of ALL.filter((one) => one.type === type && one.owned === 'target'))
      for (const target of this.targets(over, serial)) this.unlink(over, serial, target);
    this.records.delete(serial);
    for (const over of ALL) for (const source of this.sources(over, serial)) this.unlink(over, source, serial);
  }
}
