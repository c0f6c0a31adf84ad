import { isIP, SocketAddress } from 'node:net';
import { defineType, type ColumnBuilder, type Operand } from '@aludel/plugin-sql/extend';
import { sourceOf, testWith, type Test } from './support.js';

/** The `ops` of an `inet()` and a `cidr()`. */
export interface NetworkOperators {
  /** `>>=`: is, or has in it, the address or the network. @example rules.c.network.ops.contains('10.1.2.3') */
  contains(other: Operand<string>): Test;
  /** `<<=`: is, or is in, the network. @example visits.c.address.ops.containedBy('10.0.0.0/8') */
  containedBy(other: Operand<string>): Test;
  /** `&&`: one has the other in it. @example rules.c.network.ops.overlaps('10.0.0.0/8') */
  overlaps(other: Operand<string>): Test;
}

declare module '@aludel/plugin-sql/extend' {
  // oxlint-disable-next-line no-unused-vars
  interface TypeOperators<Value> {
    /** See {@link NetworkOperators}. */
    inet: NetworkOperators;
    /** See {@link NetworkOperators}. */
    cidr: NetworkOperators;
  }
}

/** The one spelling of an address and its prefix, or undefined if the value is none. */
function canonical(value: unknown): string | undefined {
  const [, address = '', prefix] = (typeof value === 'string' && /^([\da-f.:]+)(?:\/(\d{1,3}))?$/i.exec(value)) || [];
  const version = isIP(address);
  const bits = version === 4 ? 32 : 128;
  if (version === 0 || Number(prefix) > bits) return undefined;
  const short = version === 4 ? address : new SocketAddress({ address, family: 'ipv6' }).address;
  return `${short}/${Number(prefix ?? bits)}`;
}

function network<Name extends 'inet' | 'cidr'>(name: Name): ColumnBuilder<string, `type:${Name}`> {
  return defineType<string, 'inet' | 'cidr'>({
    name,
    expects: 'an IP address, perhaps with a prefix as in "10.0.0.0/8"',
    check: (value) => canonical(value) !== undefined,
    keyOf: canonical,
    source: sourceOf(name),
    dialects: { postgres: { sql: name, readDefault: (literal) => (canonical(literal) ? literal : undefined) } },
    operators: (self) => ({
      contains: testWith(self, '>>='),
      containedBy: testWith(self, '<<='),
      overlaps: testWith(self, '&&'),
    }),
  }) as never;
}

/** The address of a host, with that of its network or without, as a string. @example inet().nullable() */
export function inet(): ColumnBuilder<string, 'type:inet'> {
  return network('inet');
}

/** A network, as a string such as `10.0.0.0/8`. @example cidr().primaryKey() */
export function cidr(): ColumnBuilder<string, 'type:cidr'> {
  return network('cidr');
}
