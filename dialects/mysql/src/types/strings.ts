import { blob, text, varchar } from '@aludel/plugin-sql';
import type { ColumnBuilder } from '@aludel/plugin-sql/extend';
import { nativeType, wholeBetween } from './support.js';

const unpadded = (value: string): string => value.replace(/(?<! ) +$/, '');

/** CHAR(length). Spaces at its end are not kept, and count in no comparison and in no key. @example char(2) */
export function char(length: number): ColumnBuilder<string, never> {
  return nativeType<string>({
    call: ['char', length],
    name: 'char',
    sql: `char(${wholeBetween(length, 1, 255, 'The length of char()')})`,
    base: varchar(length),
    keyOf: unpadded,
    codec: (base) => ({ ...base, encode: unpadded }),
    readDefault: (literal) => literal,
  });
}

// How many bytes a text has depends on the column's character set, so the server is what refuses a long one.
const sizedText = (name: string, sql: string): ColumnBuilder<string, never> =>
  nativeType({ call: [name], sql, base: text() });

/** TINYTEXT: up to 255 bytes. @example tinytext().nullable() */
export function tinytext(): ColumnBuilder<string, never> {
  return sizedText('tinytext', 'tinytext');
}

/** TEXT: up to 65,535 bytes. `text()` is LONGTEXT. @example mysqlText().nullable() */
export function mysqlText(): ColumnBuilder<string, never> {
  return sizedText('mysqlText', 'text');
}

/** MEDIUMTEXT: up to 16 MiB. @example mediumtext().nullable() */
export function mediumtext(): ColumnBuilder<string, never> {
  return sizedText('mediumtext', 'mediumtext');
}

function bytesUpTo(most: number, sql: string, call: [string, ...unknown[]]): ColumnBuilder<Uint8Array, never> {
  return nativeType<Uint8Array>({ call, sql, base: blob(), fits: (value) => value.length <= most });
}

/** Exactly so many bytes. Fewer are refused, as the server would pad them. @example binary(16).primaryKey() */
export function binary(length: number): ColumnBuilder<Uint8Array, never> {
  return nativeType<Uint8Array>({
    call: ['binary', length],
    sql: `binary(${wholeBetween(length, 1, 255, 'The length of binary()')})`,
    base: blob(),
    fits: (value) => value.length === length,
  });
}

/** Up to so many bytes. @example varbinary(64).unique() */
export function varbinary(length: number): ColumnBuilder<Uint8Array, never> {
  wholeBetween(length, 1, 65_535, 'The length of varbinary()');
  return bytesUpTo(length, `varbinary(${length})`, ['varbinary', length]);
}

/** TINYBLOB: up to 255 bytes. @example tinyblob().nullable() */
export function tinyblob(): ColumnBuilder<Uint8Array, never> {
  return bytesUpTo(2 ** 8 - 1, 'tinyblob', ['tinyblob']);
}

/** BLOB: up to 65,535 bytes. `blob()` is LONGBLOB. @example mysqlBlob().nullable() */
export function mysqlBlob(): ColumnBuilder<Uint8Array, never> {
  return bytesUpTo(2 ** 16 - 1, 'blob', ['mysqlBlob']);
}

/** MEDIUMBLOB: up to 16 MiB. @example mediumblob().nullable() */
export function mediumblob(): ColumnBuilder<Uint8Array, never> {
  return bytesUpTo(2 ** 24 - 1, 'mediumblob', ['mediumblob']);
}
