// What columns, constraints and indexes can say to Oracle alone.
import { AludelError } from '@aludel/kernel';
import { dialectDetails, type DialectDetails, type IndexDescription } from '@aludel/plugin-schema/extend';
import { clauses } from '@aludel/plugin-sql/extend';

export interface OracleColumnOptions {
  /** GENERATED ALWAYS: an INSERT may not give the identity a value. */
  readonly always?: boolean;
  /** The default or the identity also takes the place of a null that is given. */
  readonly onNull?: boolean;
  /** Of an identity. It counts when the column is created. */
  readonly start?: number;
  /** Of an identity. It counts when the column is created. */
  readonly increment?: number;
  /** Of an identity, as digits if no number holds it. It counts when the column is created. */
  readonly min?: number | string;
  /** Of an identity, as digits if no number holds it. It counts when the column is created. */
  readonly max?: number | string;
  /** Of an identity: past its bound, it starts again. It counts when the column is created. */
  readonly cycle?: boolean;
  readonly invisible?: boolean;
}

export interface OracleConstraintOptions {
  /** Of a constraint: the rows that exist are not checked. */
  readonly noValidate?: boolean;
  /** Of a constraint: no row is checked. */
  readonly disabled?: boolean;
  /** Of an index. */
  readonly invisible?: boolean;
  /** Of an index: the bytes of its keys are reversed. */
  readonly reverse?: boolean;
}

declare module '@aludel/plugin-sql' {
  interface DialectColumnOptions {
    /** Read by Oracle alone. */
    readonly oracle?: OracleColumnOptions;
  }
  interface DialectConstraintOptions {
    /** Read by Oracle alone. */
    readonly oracle?: OracleConstraintOptions;
  }
}

/** The options of an identity's sequence. */
export const COUNTER_OPTIONS = ['start', 'increment', 'min', 'max', 'cycle'] as const;

export const columnOptionsOf = (column: DialectDetails): OracleColumnOptions =>
  dialectDetails<OracleColumnOptions>(column, 'oracle', ['always', 'onNull', ...COUNTER_OPTIONS, 'invisible']);

export const constraintOptionsOf = (constraint: DialectDetails): OracleConstraintOptions =>
  dialectDetails<OracleConstraintOptions>(constraint, 'oracle', ['noValidate', 'disabled']);

export const indexOptionsOf = (index: DialectDetails): OracleConstraintOptions =>
  dialectDetails<OracleConstraintOptions>(index, 'oracle', ['invisible', 'reverse']);

function whole(value: unknown, option: string): string {
  if (Number.isSafeInteger(value) || (typeof value === 'string' && /^-?\d+$/.test(value))) return String(value);
  throw new AludelError('INVALID_OPTION', `"${option}" must be a whole number on Oracle.`);
}

export function identityKind({ always, onNull }: OracleColumnOptions): string {
  return `GENERATED ${always ? 'ALWAYS' : onNull ? 'BY DEFAULT ON NULL' : 'BY DEFAULT'} AS IDENTITY`;
}

export function identityClause(options: OracleColumnOptions): string {
  const { start, increment, min, max, cycle } = options;
  const counter = clauses(
    start !== undefined && `START WITH ${whole(start, 'start')}`,
    increment !== undefined && `INCREMENT BY ${whole(increment, 'increment')}`,
    min !== undefined && `MINVALUE ${whole(min, 'min')}`,
    max !== undefined && `MAXVALUE ${whole(max, 'max')}`,
    cycle && 'CYCLE',
  );
  return clauses(identityKind(options), counter && `(${counter})`);
}

/** What follows the columns of an index. */
export function indexAttributes(index: IndexDescription): string {
  const { invisible, reverse } = indexOptionsOf(index);
  const parameters = Object.entries(index.with ?? {}).map(([name, value]) => {
    if (/^(pctfree|initrans|compress)$/i.test(name)) return `${name.toUpperCase()} ${whole(value, name)}`;
    throw new AludelError(
      'UNSUPPORTED',
      `An index of Oracle has no storage parameter "${name}". Use pctfree, initrans or compress.`,
    );
  });
  return clauses(...parameters, reverse && 'REVERSE', invisible && 'INVISIBLE', index.concurrently && 'ONLINE');
}
