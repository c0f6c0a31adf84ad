import { AludelError } from '@aludel/kernel';
import {
  resolvePassword,
  standardTransactionSql,
  statementCacheSize,
  type Driver,
  type DriverContext,
  type TransactionStep,
} from '@aludel/plugin-engine/extend';
import { DATE_FORMAT, TIMESTAMP_FORMAT } from './codecs.js';
import { OracleConnection } from './driver-connection.js';
import { diagnose } from './errors.js';
import { namesOf } from './names.js';
import type { OracleOptions } from './options.js';
import { readSettings } from './url.js';

/** Otherwise these follow the server's territory and the process's zone. */
export const SESSION_SETTINGS =
  `ALTER SESSION SET TIME_ZONE = '+00:00' NLS_NUMERIC_CHARACTERS = '.,' NLS_CALENDAR = 'GREGORIAN' ` +
  `NLS_SORT = 'BINARY' NLS_COMP = 'BINARY' NLS_DATE_FORMAT = ${DATE_FORMAT} NLS_TIMESTAMP_FORMAT = ${TIMESTAMP_FORMAT}`;

const PASSWORD_SECONDS = 10;
const LENGTH_TOO_GREAT = 910;
const CHARACTER_SET = `SELECT value FROM nls_database_parameters WHERE parameter = 'NLS_CHARACTERSET'`;

export function oracleDriver(options: OracleOptions, context: DriverContext): Driver {
  const { attributes, password, asSysdba, target } = readSettings(options);
  const names = namesOf(options.foldNames ?? true);
  let known = false;
  return {
    target,
    transactionSql,
    diagnose: (error) => diagnose(error, names),
    pingSql: 'SELECT 1 FROM DUAL',
    async connect(signal) {
      const oracledb = (await import('oracledb')).default;
      const opened = await oracledb.getConnection({
        ...attributes,
        password: await resolvePassword(password, (attributes.connectTimeout ?? PASSWORD_SECONDS) * 1000, signal),
        privilege: asSysdba ? oracledb.SYSDBA : undefined,
        stmtCacheSize: cacheSize(options),
      });
      const connection = new OracleConnection(oracledb, opened, names);
      try {
        await connection.query({ sql: SESSION_SETTINGS, params: [] });
        if (known) return connection;
        if (!options.allowLossyCharacterSet) await checkCharacterSet(connection);
        context.learn({ collations: await hasExtendedStrings(connection) });
        known = true;
        return connection;
      } catch (error) {
        await connection.close();
        throw error;
      }
    },
  };
}

/** Each kept statement is an open cursor, of which a session has 300 or, by Oracle's own default, 50. */
function cacheSize({ preparedStatements = 30 }: OracleOptions): number {
  return statementCacheSize({ preparedStatements });
}

/** Collations need MAX_STRING_SIZE = EXTENDED, a setting that only an administrator may read. */
async function hasExtendedStrings(connection: OracleConnection): Promise<boolean> {
  try {
    await connection.query({ sql: 'SELECT CAST(NULL AS VARCHAR2(4001)) FROM DUAL', params: [] });
    return true;
  } catch (error) {
    if ((error as { errorNum?: number }).errorNum === LENGTH_TOO_GREAT) return false;
    throw error;
  }
}

async function checkCharacterSet(connection: OracleConnection): Promise<void> {
  const name = (await connection.query({ sql: CHARACTER_SET, params: [] })).rows[0]?.[0];
  if (name === 'AL32UTF8' || name === 'UTF8') return;
  throw new AludelError(
    'UNSUPPORTED',
    `The database is in ${String(name)}, so Oracle replaces the characters that it cannot store, with no error. ` +
      'Pass "allowLossyCharacterSet: true" to use it all the same.',
  );
}

function transactionSql(step: TransactionStep): readonly string[] {
  if (step.kind === 'release') return [];
  if (step.kind !== 'begin') return standardTransactionSql(step);
  // It reads one snapshot, so it is as strict as any level.
  if (step.readOnly) return ['SET TRANSACTION READ ONLY'];
  if (step.isolation === undefined) return [];
  return [`SET TRANSACTION ISOLATION LEVEL ${step.isolation.startsWith('read ') ? 'READ COMMITTED' : 'SERIALIZABLE'}`];
}
