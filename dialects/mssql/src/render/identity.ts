import {
  usesSequence,
  type Assignment,
  type Column,
  type Insert,
  type SqlWriter,
  type Table,
} from '@aludel/plugin-sql/extend';

export function identityOf(table: Table, out: SqlWriter): Column | undefined {
  return table.columns.find((column) => column.generated && !usesSequence(column, out.capabilities));
}

export const includes = (columns: readonly unknown[], column: Column | undefined): boolean =>
  column !== undefined && columns.some((one) => (one as Column).base === column.base);

/** A table made elsewhere may have no identity after all. */
function identityInsert({ schema, name }: Table, state: 'ON' | 'OFF', out: SqlWriter): string {
  const target = out.quote(schema, name);
  return `IF IDENT_INCR(${out.string(target)}) IS NOT NULL SET IDENTITY_INSERT ${target} ${state}`;
}

/**
 * The statements that come after an INSERT. The connection ends IDENTITY_INSERT with the request, but in a script it
 * would last, and only one table can have it.
 */
export function identityPostlude({ table, columns }: Insert, out: SqlWriter): string[] {
  return out.isInline && includes(columns, identityOf(table, out)) ? [identityInsert(table, 'OFF', out)] : [];
}

/** The statements that come before an INSERT into a table with a generated key. */
export function identityPrelude({ table, columns, selection, rows }: Insert, out: SqlWriter): string[] {
  const identity = identityOf(table, out);
  const name = out.string(out.quote(table.schema, table.name));
  if (includes(columns, identity)) return [identityInsert(table, 'ON', out)];
  if (!includes(selection, identity)) return [];
  const replaced =
    `EXISTS (SELECT 1 FROM sys.triggers WHERE parent_id = OBJECT_ID(${name}) AND is_instead_of_trigger = 1 ` +
    "AND is_disabled = 0 AND OBJECTPROPERTY(object_id, 'ExecIsInsertTrigger') = 1)";
  const refusal = (condition: string, reason: string): string =>
    `IF ${condition} THROW 50000, ${out.string(`Generated keys cannot be returned ${reason}`)}, 1`;
  // OUTPUT would give 0 for each key; and keys are matched to rows by their order.
  const checks = [refusal(replaced, 'past an INSTEAD OF trigger. Give the keys, or use a sequence.')];
  if (rows?.length === 1) return checks;
  return [
    ...checks,
    refusal(`IDENT_INCR(${name}) < 0`, 'in order from an identity that counts down. Insert one row at a time.'),
  ];
}

export function refuseIdentityChange(table: Table, assignments: readonly Assignment[], out: SqlWriter): void {
  const identity = identityOf(table, out);
  if (
    !includes(
      assignments.map(({ column }) => column),
      identity,
    )
  )
    return;
  out.unsupported(
    `changing the generated key "${table.name}.${identity!.name}"`,
    'Declare it with generated(false) or a sequence.',
  );
}
