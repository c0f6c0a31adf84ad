import { AludelError, type ExecuteRequest } from '@aludel/kernel';
import { DatabaseError } from '@aludel/plugin-engine';
import type { ConnectionPool } from '@aludel/plugin-engine/extend';
import { Select, sourcesOf, Table, Write, type CompiledStatement } from '@aludel/plugin-sql/extend';
import type { Attributes } from '@opentelemetry/api';

const MOST_PARAMETERS = 100;
const LONGEST_TEXT = 4096;

export function serverAttributes({ target }: ConnectionPool): Attributes {
  return defined({
    'db.system.name': target.system,
    'db.namespace': target.database,
    'server.address': target.host,
    'server.port': target.port,
  });
}

/** What a statement does, in few enough variants for a span's name and a metric. */
export function operationAttributes({ sql, compiled, control }: ExecuteRequest): Attributes {
  const kind = control?.kind ?? compiled?.statement.kind;
  const verb = kind === undefined || kind === 'raw' ? undefined : kind === 'compound' ? 'select' : kind;
  const isStandard = control !== undefined || /^(select|insert|update|delete)$/.test(verb ?? '');
  const operation = (isStandard ? verb : /^\s*([a-z]+)\b/i.exec(sql)?.[1])?.toUpperCase();
  const collection = compiled && tableOf(compiled);
  return defined({
    'db.operation.name': operation,
    'db.collection.name': collection,
    'db.query.summary': [operation, collection].filter(Boolean).join(' ') || undefined,
  });
}

export function queryAttributes({ sql, params }: ExecuteRequest, withParameters: boolean): Attributes {
  const attributes: Attributes = { 'db.query.text': sql.slice(0, LONGEST_TEXT) };
  for (const [index, value] of withParameters ? params.slice(0, MOST_PARAMETERS).entries() : []) {
    const text = value instanceof Uint8Array ? `${value.length} bytes` : String(value);
    attributes[`db.query.parameter.${index}`] = text.slice(0, LONGEST_TEXT);
  }
  return attributes;
}

export function errorAttributes(error: unknown): Attributes {
  return defined({
    'error.type': error instanceof AludelError ? error.code : error instanceof Error ? error.name : '_OTHER',
    'db.response.status_code':
      error instanceof DatabaseError ? (error.nativeStatus ?? error.nativeCode?.toString()) : undefined,
  });
}

const tables = new WeakMap<CompiledStatement, string | undefined>();

function tableOf(compiled: CompiledStatement): string | undefined {
  if (!tables.has(compiled)) {
    const { statement } = compiled;
    const sources =
      statement instanceof Write ? [statement.table] : statement instanceof Select ? sourcesOf(statement) : [];
    tables.set(compiled, sources.length === 1 && sources[0] instanceof Table ? sources[0].name : undefined);
  }
  return tables.get(compiled);
}

function defined(attributes: Attributes): Attributes {
  return Object.fromEntries(Object.entries(attributes).filter(([, value]) => value !== undefined));
}
