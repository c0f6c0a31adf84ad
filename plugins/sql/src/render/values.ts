import { AludelError } from '@aludel/kernel';
import { MARK, marker, type BindAll, type Reader, type Slot } from '../compile/binding.js';
import { codecFor, encodeWith } from '../compile/codecs.js';
import { literalWith, stringLiteral } from '../compile/literals.js';
import type { Codec, SqlDialect } from '../dialect.js';
import type { Expression } from '../expressions/expression.js';
import { deferredNode, paramNode } from '../expressions/kinds.js';
import { checkedRows } from '../expressions/operators.js';
import type { Cell } from '../nodes/shape.js';
import type { Column } from '../tables/column.js';
import { isUntyped } from '../types/definition.js';
import { assertComparable, assertValue, type SqlType } from '../types/sql-type.js';
import { ROW_COUNT, toRowCount } from '../statements/query.js';
import type { NodeKinds } from './rules.js';

/** A value that a renderer derives from a bound one, such as an escaped pattern. */
export interface Conversion {
  /** The type of its values. */
  readonly type: SqlType;
  /** Not called with null. */
  convert(value: unknown): unknown;
}

/** How a value, a deferred value or a parameter is bound. */
export interface Binding {
  /** It is compared with or assigned to something that gives it a type. */
  readonly beside?: boolean;
  /** It is written to this column, which it must fit. */
  readonly column?: Column;
  /** What to bind in place of the value itself. */
  readonly conversion?: Conversion;
}

/** Binds the values of one statement while it is rendered. */
export class ValueWriter {
  /** @internal */
  readonly slots: Slot[] = [];
  /** @internal Whether the text depends on values that are not in the statement's shape. */
  holdsValues = false;
  /** True inside DDL, where values are written as literals and columns without their table. */
  isInline = false;
  readonly #dialect: SqlDialect;
  readonly #slotOfCell: ReadonlyMap<Cell, number>;
  readonly #placed = new Map<Expression, (Binding & { text: string })[]>();
  readonly #codecs = new Map<SqlType, Codec>();

  /** @internal */
  constructor(dialect: SqlDialect, cells: readonly Cell[]) {
    this.#dialect = dialect;
    this.#slotOfCell = new Map(cells.map((cell, index) => [cell, index]));
  }

  /** The dialect's codec for a type. */
  codec(type: SqlType): Codec {
    let codec = this.#codecs.get(type);
    if (!codec) this.#codecs.set(type, (codec = codecFor(this.#dialect, type)));
    return codec;
  }

  /** @internal A copy of a type that has another codec in this statement. */
  typeWith(type: SqlType, codec: Codec): SqlType {
    const copy = { ...type };
    this.#codecs.set(copy, codec);
    return copy;
  }

  /** Renders as DDL needs it: values as literals, and columns without their table. */
  inline(render: () => string): string {
    const before = this.isInline;
    this.isInline = this.holdsValues = true;
    const text = render();
    this.isInline = before;
    return text;
  }

  /** A string literal. Only for text that the dialect or a table's declaration supplies. */
  string(text: string): string {
    return stringLiteral(this.#dialect, text);
  }

  /** A value as SQL text, for DDL. */
  literal(value: unknown, type: SqlType): string {
    assertComparable({ type }, value);
    const codec = this.codec(type);
    return value === null ? 'NULL' : this.#encodedLiteral(encodeWith(codec, value), codec);
  }

  /** The placeholder of a value, a deferred value or a parameter. A node that is used twice keeps its placeholder. */
  bind(node: Expression, { beside = false, column, conversion }: Binding = {}): string {
    // A cell of an INSERT is not worth remembering: there may be many thousands, and none is grouped by.
    const placed = column ? undefined : (this.#placed.get(node) ?? []);
    const earlier = placed?.find((one) => one.beside === beside && one.conversion === conversion);
    if (earlier && !this.isInline) return earlier.text;
    const type = conversion?.type ?? (column && isUntyped(node.type) ? column.type : node.type);
    const codec = this.codec(type);
    const given = this.#reader(node, column);
    const read: Reader = (values, named) => {
      const value = given(values, named);
      return encodeWith(codec, conversion && value !== null ? conversion.convert(value) : value);
    };
    if (this.isInline) return this.#encodedLiteral(read([], undefined), codec);
    const placeholder = marker(this.slots.push({ read }) - 1);
    const text = codec.bind?.(placeholder, beside) ?? placeholder;
    if (placed) this.#placed.set(node, [...placed, { beside, conversion, text }]);
    return text;
  }

  /**
   * One placeholder for a whole IN list. `pack` gets its items, which are arrays if the node has `tuples`. They are
   * encoded unless `encode` is false.
   */
  bindList(node: NodeKinds['inList'], pack: (items: unknown[]) => unknown, { encode = true } = {}): string {
    const items = encode ? this.#items(node) : this.#checkedItems(node);
    return marker(this.slots.push({ read: (values, named) => pack(items(values, named)) }) - 1);
  }

  /**
   * Text that is written at each execution from the encoded items of an IN list. `item` binds one for the operand at
   * an index, `bind` binds anything as it is, and `bindAll` several such values with commas between. Render any nodes
   * beforehand.
   */
  expandList(
    node: NodeKinds['inList'],
    write: (
      items: unknown[],
      item: (encoded: unknown, index: number) => string,
      bind: (value: unknown) => string,
      bindAll: (values: readonly unknown[]) => string,
    ) => string,
  ): string {
    const items = this.#items(node);
    const codecs = node.operands.map(({ type }) => this.codec(type));
    if (this.isInline) {
      const literal = (encoded: unknown, index?: number): string =>
        this.#encodedLiteral(encoded, codecs[index ?? -1] ?? {});
      return write(items([], undefined), literal, literal, (all) => all.map((one) => literal(one)).join(', '));
    }
    const expand: Reader<(bindAll: BindAll) => string> = (values, named) => (bindAll) => {
      const bind = (value: unknown): string => bindAll([value]);
      const item = (encoded: unknown, index: number): string => {
        const placeholder = bind(encoded);
        return codecs[index]!.bind?.(placeholder, true) ?? placeholder;
      };
      return write(items(values, named), item, bind, bindAll);
    };
    return marker(this.slots.push({ expand }) - 1);
  }

  /**
   * One text for fragments that differ only in their bound values, for a driver that runs a statement once for each.
   * Each of its placeholders is bound to an array. Undefined if the fragments differ otherwise.
   */
  repeated(fragments: readonly string[]): string | undefined {
    const split = fragments.map((fragment) => fragment.split(MARK));
    const [first = []] = split;
    const matches = (piece: string, at: number): boolean =>
      at % 2 === 0 ? piece === first[at] : 'read' in this.slots[Number(piece)]!;
    if (!split.every((pieces) => pieces.length === first.length && pieces.every(matches))) return undefined;
    const gathered = (at: number): string => {
      const readers = split.map((pieces) => (this.slots[Number(pieces[at])] as { read: Reader }).read);
      return marker(this.slots.push({ read: (values, named) => readers.map((read) => read(values, named)) }) - 1);
    };
    return first.map((piece, at) => (at % 2 === 0 ? piece : gathered(at))).join('');
  }

  #checkedItems({ operands, list, tuples }: NodeKinds['inList']): Reader<unknown[]> {
    const given = this.#source(list);
    if (list.kind === 'value') return given as Reader<unknown[]>;
    return (values, named) => checkedRows(operands, given(values, named), tuples);
  }

  #items(node: NodeKinds['inList']): Reader<unknown[]> {
    const { operands, tuples } = node;
    const checked = this.#checkedItems(node);
    const codecs = operands.map(({ type }) => this.codec(type));
    const encode = tuples
      ? (row: unknown): unknown => (row as unknown[]).map((value, index) => encodeWith(codecs[index]!, value))
      : (value: unknown): unknown => encodeWith(codecs[0]!, value);
    return (values, named) => checked(values, named).map(encode);
  }

  /** Plain values were checked when the statement was built; the others are known only now. */
  #reader(node: Expression, column: Column | undefined): Reader {
    const read = this.#source(node);
    if (node.kind === 'value') return read;
    const subject = column ?? { type: node.type, name: paramNode.is(node) ? node.name : undefined };
    const assert = column ? assertValue : assertComparable;
    return (values, named) => {
      const value = read(values, named);
      // Some databases read LIMIT NULL as no limit.
      if (value === null && node.type === ROW_COUNT) toRowCount(value);
      assert(subject, value);
      return value;
    };
  }

  #source(node: Expression): Reader {
    if (paramNode.is(node)) {
      const { name } = node;
      return (_, named) => {
        if (named && Object.hasOwn(named, name)) return named[name];
        throw new AludelError('MISSING_PARAMETER', `The parameter "${name}" has no value. Pass it under "params".`);
      };
    }
    const { cell } = node as Expression & { cell: Cell };
    const slot = this.isInline ? undefined : this.#slotOfCell.get(cell);
    const held = slot === undefined ? constantReader(cell.value) : slotReader(slot);
    return deferredNode.is(node) ? (values, named) => (held(values, named) as () => unknown)() : held;
  }

  #encodedLiteral(encoded: unknown, codec: Codec): string {
    if (encoded === null || encoded === codec.nullValue) return 'NULL';
    return literalWith(this.#dialect, codec, encoded);
  }
}

const constantReader =
  (value: unknown): Reader =>
  () =>
    value;
const slotReader =
  (slot: number): Reader =>
  (values) =>
    values[slot];
