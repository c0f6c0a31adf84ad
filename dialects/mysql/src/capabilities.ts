import type { Capabilities } from '@aludel/plugin-sql/extend';

declare module '@aludel/plugin-sql/extend' {
  interface Capabilities {
    /** JSON is a type of its own, as in MySQL, and not text, as in MariaDB. */
    readonly binaryJson?: boolean;
    /** A subquery of a write can read the written table only through a derived table, as in MySQL. */
    readonly hidesWrittenTable?: boolean;
    /** A replacement names a group as `$1`, as in MySQL, and not with a backslash, as in MariaDB. */
    readonly dollarGroups?: boolean;
  }
}

/** Which of the two servers is at the other end. */
export type Flavor = 'mysql' | 'mariadb';

/** Until the server is known, what either can do is allowed: the server refuses what it lacks. */
export function capabilitiesOf(flavor: Flavor | undefined): Capabilities {
  const [mysql, mariadb] = [flavor !== 'mariadb', flavor !== 'mysql'];
  return {
    maxParameters: 65_535,
    // A quarter of the smallest default max_allowed_packet.
    maxStatementBytes: 4 * 1024 * 1024,
    maxIdentifierLength: 64,
    identifierUnit: 'characters',
    booleanValues: true,
    rowValues: true,
    valueLists: true,
    emptyValues: true,
    quotesInNames: true,
    shareLocks: true,
    groupByPosition: true,
    recursiveKeyword: true,
    identityColumns: true,
    maxInList: Infinity,
    maxInsertRows: Infinity,
    nullsOrdering: false,
    aggregateFilter: false,
    parenthesizedMembers: true,
    intersectAll: true,
    fullJoin: false,
    locksScannedRows: true,
    lateral: mysql,
    cteBeforeWrite: false,
    defaultKeyword: true,
    insertReturning: mariadb,
    updateReturning: false,
    deleteReturning: mariadb,
    upsertReturning: false,
    rowLocks: true,
    lockOf: flavor === 'mysql',
    sequences: false,
    writingFunctions: ['get_lock', 'release_lock', 'release_all_locks', 'nextval', 'setval'],
    fullText: true,
    dateArithmetic: true,
    orderedAggregates: true,
    emulatedSql: true,
    regularExpressions: true,
    distinctStrings: true,
    fullTextRank: true,
    upsertIndexes: mysql,
    tableHints: 'after',
    dollarGroups: flavor === 'mysql',
    binaryJson: flavor === 'mysql',
    hidesWrittenTable: flavor === 'mysql',
    namedSchemas: true,
    expressionIndexes: mysql,
    updateCascades: true,
  };
}
