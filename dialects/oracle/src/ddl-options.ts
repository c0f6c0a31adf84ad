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
  readonly invisible?: boolean;
}

export interface OracleConstraintOptions {
  /** Of a constraint: the rows that exist are not checked. */
  readonly noValidate?: boolean;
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

export const columnOptionsOf = (column: DialectDetails): OracleColumnOptions =>
  dialectDetails<OracleColumnOptions>(column, 'oracle', ['always', 'onNull', 'start', 'increment', 'invisible']);

export const constraintOptionsOf = (constraint: DialectDetails): OracleConstraintOptions =>
  dialectDetails<OracleConstraintOptions>(constraint, 'oracle', ['noValidate']);

function whole(value: unknown, option: string): string {
  if (Number.isSafeInteger(value)) return String(value);
  throw new AludelError('INVALID_OPTION', `"${option}" must be a whole number on Oracle.`);
}

export function identityKind({ always, onNull }: OracleColumnOptions): string {
  return `GENERATED ${always ? 'ALWAYS' : onNull ? 'BY DEFAULT ON NULL' : 'BY DEFAULT'} AS IDENTITY`;
}

export function identityClause(options: OracleColumnOptions): string {
  const { start, increment } = options;
  const counter = clauses(
    start !== undefined && `START WITH ${whole(start, 'start')}`,
    increment !== undefined && `INCREMENT BY ${whole(increment, 'increment')}`,
  );
  return clauses(identityKind(options), counter && `(${counter})`);
}

/** What follows the columns of an index. */
export function indexAttributes(index: IndexDescription): string {
  const { invisible, reverse } = dialectDetails<OracleConstraintOptions>(index, 'oracle', ['invisible', 'reverse']);
  const parameters = Object.entries(index.with ?? {}).map(([name, value]) => {
    if (/^(pctfree|initrans|compress)$/i.test(name)) return `${name.toUpperCase()} ${whole(value, name)}`;
    throw new AludelError(
      'UNSUPPORTED',
      `An index of Oracle has no storage parameter "${name}". Use pctfree, initrans or compress.`,
    );
  });
  return clauses(...parameters, reverse && 'REVERSE', invisible && 'INVISIBLE', index.concurrently && 'ONLINE');
}
