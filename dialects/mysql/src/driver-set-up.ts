import type { MysqlConnection } from './driver-connection.js';
import { diagnose } from './errors.js';

const UNKNOWN_VARIABLE = 1193;

/** Without these, values would be stored or compared wrongly. Only a server that has no such variable is let off. */
const NEEDED = [
  "time_zone = '+00:00'",
  'autocommit = 1',
  // Values that would be cut are refused, and a key of 0 is stored, not generated. Literals in DDL escape backslashes.
  "sql_mode = CONCAT_WS(',', NULLIF(REPLACE(@@sql_mode, 'NO_BACKSLASH_ESCAPES', ''), ''), 'STRICT_ALL_TABLES', 'NO_AUTO_VALUE_ON_ZERO')",
];

/** Each with the mark of the servers that have it. A proxy such as Vitess may refuse any of them. */
const WANTED: readonly (readonly [assignment: string, servers?: string])[] = [
  ['sql_auto_is_null = 0'],
  // Bound text is compared exactly, as in UNION and DISTINCT.
  ['collation_connection = utf8mb4_0900_bin', '!80017'],
  ['collation_connection = utf8mb4_nopad_bin', 'M!'],
  // The reader of a stream may be slow.
  ['net_write_timeout = 3600'],
  // ORDER BY ignores the rest of a text. Much more than this would overflow the default sort buffer.
  ['max_sort_length = CAST(GREATEST(@@max_sort_length, 8192) AS UNSIGNED)'],
  // GROUP_CONCAT would cut its result short without an error, in MySQL at 1,024 bytes.
  ['group_concat_max_len = 1073741824'],
  // MySQL sorts whole JSON values and texts, and fails if one does not fit. It takes this memory only as it needs it.
  ['sort_buffer_size = CAST(GREATEST(@@sort_buffer_size, 16777216) AS UNSIGNED)', '!80012'],
  // MySQL 8.4 would keep rows that an INTERSECT in a subquery should drop.
  ["optimizer_switch = 'hash_set_operations=off'", '!80200'],
  // MariaDB would end a recursive query after 1,000 rounds without an error.
  ['max_recursive_iterations = 4294967295', 'M!100202'],
  ['cte_max_recursion_depth = 4294967295', '!80003'],
];

const clauseOf = ([assignment, servers]: (typeof WANTED)[number]): string =>
  servers ? ` /*${servers} , ${assignment} */` : `, ${assignment}`;

/** Sets up the connections to one server: in one statement, of what the server has turned out to take. */
export class SessionSetUp {
  #sql = `SET ${NEEDED.join(', ')}${WANTED.map(clauseOf).join('')}`;

  async run(connection: MysqlConnection): Promise<void> {
    if ((await refusalOf(connection, this.#sql)) === undefined) return;
    const needed: string[] = [];
    for (const assignment of NEEDED) {
      const refusal = await refusalOf(connection, `SET ${assignment}`);
      if (refusal === undefined) needed.push(assignment);
      else if (refusal.errno !== UNKNOWN_VARIABLE) throw refusal;
    }
    // A clause may be a comment to this server, so it follows an assignment that is known to work.
    const [first = '@aludel = 1', ...others] = needed;
    const clauses = others.map((assignment) => `, ${assignment}`);
    for (const clause of WANTED.map(clauseOf)) {
      if ((await refusalOf(connection, `SET ${first}${clause}`)) === undefined) clauses.push(clause);
    }
    this.#sql = `SET ${first}${clauses.join('')}`;
  }
}

/** The server's error, if it refuses the statement for good. Any other failure is thrown. */
async function refusalOf(connection: MysqlConnection, sql: string): Promise<{ errno?: number } | undefined> {
  try {
    await connection.query({ sql, params: [] });
    return undefined;
  } catch (error) {
    if (connection.broken || diagnose(error).kind !== 'other') throw error;
    return error as { errno?: number };
  }
}
