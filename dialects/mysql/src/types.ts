// The column types of MySQL and MariaDB. Nothing here loads `mysql2`.
export { geometry, type GeometryOperators } from './types/geometry.js';
export { mysqlEnum, mysqlSet, type SetOperators } from './types/members.js';
export { bit, float4, mediumint, tinyint, unsigned, year } from './types/numbers.js';
export {
  binary,
  char,
  mediumblob,
  mediumtext,
  mysqlBlob,
  mysqlText,
  tinyblob,
  tinytext,
  varbinary,
} from './types/strings.js';
export { declaredAs } from './types/support.js';
export { datetime, mysqlTime, mysqlTimestamp, orZeroDate, type MomentType, type ZeroDate } from './types/temporal.js';
export type { Geometry, GeometryKind, Position, Shape } from './types/wkb.js';
