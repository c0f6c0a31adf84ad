import type { ExecuteResult } from '@aludel/kernel';
import { integer } from '@aludel/plugin-sql';
import {
  Cell,
  ColumnBuilder,
  toOperand,
  sqlTypes,
  type Codec,
  type Column,
  type CompiledStatement,
  type Expression,
  type Node,
  type SqlType,
  type Table,
} from '@aludel/plugin-sql/extend';
import type { OpenTransaction, RunOptions } from '../contract.js';
import type { Runtime } from '../runner.js';
import { StatementCache } from '../statement-cache.js';
import { cellsOf, type Row } from './chunks.js';
import type { RowSet, RowSetRequest } from './writer.js';

const TEMPLATES_PER_TABLE = 100;

/** The alias of a row set in its statement. */
export const rowSetName = 'aludel_rows';

/** What each step of a batch needs. */
export interface Batching {
  readonly runtime: Runtime;
  readonly transaction: OpenTransaction;
  readonly options: RunOptions | undefined;
}

/** Stands for input value `index` while a template is built. */
export type Slot = (index: number, type: SqlType) => Expression;

class Input {
  readonly index: number;

  constructor(index: number) {
    this.index = index;
  }
}

function slotFor(index: number, type: SqlType): Expression {
  return (toOperand(null, { type }) as Expression & { cell: Cell }).with({ cell: new Cell(new Input(index)) });
}

/** A statement that is built and compiled once for a shape of batch, and then only given values. */
export class Template {
  readonly compiled: CompiledStatement;
  readonly #values: readonly unknown[];
  readonly #inOrder: boolean;

  constructor({ compiler }: Runtime, build: (slot: Slot) => Node) {
    const { compiled, values } = compiler.compile(build(slotFor));
    this.compiled = compiled;
    this.#values = [...values];
    this.#inOrder = values.every((value, index) => value instanceof Input && value.index === index);
  }

  run({ transaction, options }: Batching, inputs: Row): Promise<ExecuteResult> {
    const values = this.#inOrder ? inputs : this.#values.map((own) => (own instanceof Input ? inputs[own.index] : own));
    return transaction.run(this.compiled, values, options);
  }
}

export type Templates = WeakMap<Table, StatementCache<Template>>;

export function templateFor({ runtime }: Batching, table: Table, key: string, build: (slot: Slot) => Node): Template {
  let templates = runtime.templates.get(table);
  if (!templates) runtime.templates.set(table, (templates = new StatementCache(TEMPLATES_PER_TABLE)));
  let template = templates.get(key);
  if (!template) templates.set(key, (template = new Template(runtime, build)));
  return template;
}

export function keyOfColumns(columns: readonly Column[]): string {
  let key = '';
  for (let at = 0; at < columns.length; at++) key += `${columns[at]!.index},`;
  return `${key};`;
}

/** The dialect's row set for these columns, unless it packs them and a type cannot be packed. */
export function rowSetFor({ batch, compiler }: Runtime, request: RowSetRequest): RowSet | undefined {
  const packings = request.columns.map(({ type }) => compiler.codec(type).packing);
  const rowSet = batch.rowSet?.({ ...request, packings: packings.map((packing) => packing || undefined) });
  return rowSet?.pack && packings.includes(false) ? undefined : rowSet;
}

function cellEncoder({ encode, packing }: Codec): ((value: unknown) => unknown) | undefined {
  const pack = packing ? packing.pack : undefined;
  return pack && encode ? (value) => pack(encode(value)) : (pack ?? encode);
}

/** The columns of a row set: those for `columns`, and then the rows' order. */
export function rowSetColumns(
  rowSet: RowSet,
  columns: readonly Column[],
  count: number,
  slot: Slot,
): readonly Column[] {
  const typeOf = (index: number): SqlType => (rowSet.pack ? sqlTypes.unknown : columns[index % columns.length]!.type);
  const declared = columns.map(
    ({ type }, index) => [`c${index}`, new ColumnBuilder({ ...integer().spec, type })] as const,
  );
  const raw = rowSet.query((index) => slot(index, typeOf(index)), count);
  return raw.as(rowSetName, { ...Object.fromEntries(declared), n: integer() }).columns;
}

export function inputsOf(
  { runtime }: Batching,
  rowSet: RowSet | undefined,
  columns: readonly Column[],
  rows: readonly Row[],
): Row {
  if (!rowSet?.pack) return cellsOf(rows);
  const encoders = columns.map(({ type }) => cellEncoder(runtime.compiler.codec(type)));
  const encode = (cell: unknown, index: number): unknown =>
    cell === null || !encoders[index] ? cell : encoders[index](cell);
  return rowSet.pack(encoders.some(Boolean) ? rows.map((row) => row.map(encode)) : rows);
}
