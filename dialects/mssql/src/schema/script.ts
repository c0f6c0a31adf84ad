// Scripts are for sqlcmd.
import type { DdlDialect } from '@aludel/plugin-schema/extend';
import { BEGIN } from '../driver/transaction-sql.js';

const QUOTED = /--.*|\/\*[^]*?\*\/|\[(?:[^\]]|\]\])*\]|"[^"]*"|'[^']*'/g;

/** sqlcmd takes `$(name)` for a variable, in a string too. The server drops a backslash and the line break after it. */
const withoutVariables = (statement: string): string =>
  statement.replace(QUOTED, (quoted) => (quoted.startsWith("'") ? quoted.replaceAll('$(', () => '$\\\n(') : quoted));

export const script: DdlDialect['script'] = {
  // sqlcmd starts without quoted identifiers, which filtered indexes need, and goes on after an error.
  preamble: [':on error exit\nSET QUOTED_IDENTIFIER ON', 'SET XACT_ABORT ON'],
  begin: BEGIN,
  // Each statement is a batch, since it is compiled against the tables as they are when its batch starts.
  terminate: (statement) => `${withoutVariables(statement).replace(/;$/, '')};\nGO`,
};
