// mysql2's text for a DATETIME nearly doubles the time of a large read, and its Date is wrong before the year 100.
// So text is the connection's setting, and here a statement's parser takes the Date wherever that is exact. This leans
// on mysql2's inner names; without them it does nothing, and the text is read as usual.
import type { CompiledStatement } from '@aludel/plugin-sql/extend';
import type { FieldPacket } from 'mysql2';

const TIMESTAMP = 7;
const DATETIME = 12;

interface Packet {
  readonly buffer?: Buffer;
  offset: number;
  readDateTime(timezone: string): Date;
  readDateTimeString(decimals: number, separator: string | null, type: number): string | Date;
}

type ParserClass = new (fields: FieldPacket[]) => { next(packet: Packet, fields: unknown, options: unknown): unknown };

const COLUMNS = Symbol('columns');

interface Command {
  [COLUMNS]?: CompiledStatement['columns'];
  buildParserFromFields?: (this: Command, fields: FieldPacket[], connection: unknown) => ParserClass;
}

const isMoment = (type: number | undefined): boolean => type === DATETIME || type === TIMESTAMP;
const subclasses = new WeakMap<ParserClass, ParserClass>();

export function preferDates(query: object, compiled: CompiledStatement | undefined): void {
  const command: Command = query;
  if (!command.buildParserFromFields || !compiled) return;
  command[COLUMNS] = compiled.columns;
  command.buildParserFromFields = buildParser;
}

// One function for all commands. A closure that is assigned to a property starts in the old generation, and would
// keep its command and all the rows alive until a full collection.
function buildParser(this: Command, fields: FieldPacket[], connection: unknown): ParserClass {
  const Parser = (Object.getPrototypeOf(this) as Command).buildParserFromFields!.call(this, fields, connection);
  let any = false;
  for (let index = 0; index < fields.length; index++) {
    if (!isMoment(fields[index]!.columnType)) continue;
    const type = this[COLUMNS]![index]?.type;
    if (type?.name !== 'timestamp' || type.mode !== undefined) return Parser;
    any = true;
  }
  return any ? withDates(Parser) : Parser;
}

function withDates(Parser: ParserClass): ParserClass {
  let Subclass = subclasses.get(Parser);
  if (!Subclass) {
    Subclass = class extends Parser {
      override next(packet: Packet, fields: unknown, options: unknown): unknown {
        const own = packet.readDateTimeString;
        packet.readDateTimeString = readMoment;
        try {
          return super.next(packet, fields, options);
        } finally {
          // The same packet object carries the rows of later statements.
          packet.readDateTimeString = own;
        }
      }
    };
    subclasses.set(Parser, Subclass);
  }
  return Subclass;
}

/** The value is its length, two bytes of year, a month and a day, which MySQL lets be zero or past the month's end. */
function readMoment(this: Packet, decimals: number, separator: string | null, type: number): string | Date {
  const { buffer, offset } = this;
  const isPlain = buffer && buffer[offset]! >= 4 && buffer.readUInt16LE(offset + 1) >= 100;
  // The last four of eleven bytes are the microseconds, which only the text keeps.
  const fitsDate = isPlain && (buffer[offset] !== 11 || buffer.readUInt32LE(offset + 8) % 1000 === 0);
  if (isMoment(type) && fitsDate && buffer[offset + 3] && buffer[offset + 4]) {
    const day = buffer[offset + 4]!;
    const date = this.readDateTime('Z');
    if (day <= 28 || date.getUTCDate() === day) return date;
    this.offset = offset;
  }
  return (Object.getPrototypeOf(this) as Packet).readDateTimeString.call(this, decimals, separator, type);
}
