// Scripts are for SQL*Plus, which reads them by the line and does not know what is inside a string.
import type { DdlDialect } from '@aludel/plugin-schema/extend';
import { SESSION_SETTINGS } from './driver.js';

const COMMENTS = String.raw`(?:\s|--.*\n|/\*[^]*?\*/)*`;
const PROGRAM = String.raw`CREATE\s+(?:OR\s+REPLACE\s+)?(?:(?:NON)?EDITIONABLE\s+)?(?:FUNCTION|PROCEDURE|PACKAGE|TRIGGER|TYPE|LIBRARY)`;
const PL_SQL = new RegExp(String.raw`^${COMMENTS}(?:<<|(?:BEGIN|DECLARE|${PROGRAM})\b)`, 'i');

/** A line that SQL*Plus takes for the end of any statement, or for a command of its own. */
const COMMAND_LINE = /^[ \t]*(?:[/.][ \t]*$|[#@])/m;
/** Outside PL/SQL, a semicolon at the end of a line ends the statement, and a hyphen joins the next line to it. */
const ACTIVE_LINE_END = /[;-][ \t]*\r?\n/;
/** SQL*Plus skips a longer line with a warning, and goes on. Its older versions have this limit. */
const MOST_LINE_BYTES = 2499;
/** Short enough even if each character has four bytes. */
const PIECE = /[^\r\n]{1,500}|[\r\n]/gu;

/** A block that runs a statement which SQL*Plus would misread. */
function asDynamicSql(statement: string): string {
  const pieces = [...statement.matchAll(PIECE)].map(([piece]) =>
    /^[\r\n]/.test(piece) ? `CHR(${piece.charCodeAt(0)})` : `'${piece.replaceAll("'", "''")}'`,
  );
  return `BEGIN EXECUTE IMMEDIATE EMPTY_CLOB()\n${pieces.map((piece) => `  || ${piece}`).join('\n')};\nEND;\n/`;
}

/** A statement with the ending that makes SQL*Plus run it. */
export function terminate(given: string): string {
  const isProgram = PL_SQL.test(given);
  const statement = isProgram ? given.trimEnd() : given.trimEnd().replace(/;$/, '');
  const lines = statement.split('\n');
  const isMisread =
    COMMAND_LINE.test(statement) ||
    (!isProgram && ACTIVE_LINE_END.test(statement)) ||
    lines.some((line) => Buffer.byteLength(line) >= MOST_LINE_BYTES);
  if (isMisread) return asDynamicSql(statement);
  // A semicolon after a comment would be part of the comment.
  return isProgram || lines.at(-1)?.includes('--') ? `${statement}\n/` : `${statement};`;
}

export const script: DdlDialect['script'] = {
  preamble: [
    'WHENEVER SQLERROR EXIT FAILURE ROLLBACK',
    'WHENEVER OSERROR EXIT FAILURE ROLLBACK',
    // Otherwise an ampersand asks for a variable, and an empty line drops the statement that it is in.
    'SET DEFINE OFF',
    'SET SQLBLANKLINES ON',
    SESSION_SETTINGS,
  ],
  needsCommit: true,
  terminate,
};
