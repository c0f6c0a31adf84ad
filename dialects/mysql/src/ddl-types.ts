import { isCollated, type TypeDescription } from '@aludel/plugin-schema/extend';

/** MySQL's and MariaDB's. The servers' defaults would ignore accents, case and trailing spaces. */
export const COLLATIONS = {
  exact: ['utf8mb4_0900_bin', 'utf8mb4_nopad_bin'],
  caseInsensitive: ['utf8mb4_0900_as_ci', 'utf8mb4_uca1400_nopad_as_ci'],
};

const NAMES: Partial<Record<TypeDescription['name'], string>> = {
  integer: 'INT',
  float: 'DOUBLE',
  text: 'LONGTEXT',
  uuid: 'CHAR(36) CHARACTER SET ascii',
  blob: 'LONGBLOB',
  time: 'TIME(6)',
  timestamp: 'DATETIME(6)',
};

export function columnType({ name, length, precision, scale, unsigned }: TypeDescription): string {
  if (unsigned) return name === 'integer' ? 'INT UNSIGNED' : 'BIGINT UNSIGNED';
  if (name === 'varchar' || name === 'enum') return `VARCHAR(${length})`;
  if (name === 'decimal') return precision === undefined ? 'DECIMAL(65, 30)' : `DECIMAL(${precision}, ${scale ?? 0})`;
  return NAMES[name] ?? name.toUpperCase();
}

/** Each server reads its own comment and skips the other's, so one text serves both. */
export function defaultCollation(type: TypeDescription): string | undefined {
  if (type.collation !== undefined || !isCollated(type)) return undefined;
  const [mysql, mariaDb] = type.caseInsensitive ? COLLATIONS.caseInsensitive : COLLATIONS.exact;
  return `CHARACTER SET utf8mb4 /*!80017 COLLATE ${mysql} */ /*M! COLLATE ${mariaDb} */`;
}
