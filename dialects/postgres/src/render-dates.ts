import type { Expression, RenderRules, SqlWriter } from '@aludel/plugin-sql/extend';

/**
 * A timestamp as UTC's wall clock, whatever the session's zone. AT TIME ZONE would not do, since the column may have a
 * zone or none. The literal takes the column's type, and so its offset counts only where that has one.
 */
function inUtc(operand: Expression, out: SqlWriter): string {
  if (operand.type.name === 'time') return out.operand(operand);
  if (operand.type.name === 'date') return `CAST(${out.value(operand)} AS TIMESTAMP)`;
  return `(TIMESTAMP '1970-01-01' + (${out.operand(operand)} - '1970-01-01 00:00:00+00'))`;
}

function fromUtc(sql: string, { type }: Expression): string {
  return type.name === 'date' ? `CAST(${sql} AS DATE)` : `(${sql}) AT TIME ZONE 'UTC'`;
}

/** The cast of a date would give its midnight in the session's zone. */
function instantOf(operand: Expression, out: SqlWriter): string {
  const inner = operand.kind === 'cast' ? (operand as Expression & { operand: Expression }).operand : undefined;
  return inUtc(inner?.type.name === 'date' ? inner : operand, out);
}

export const dateRules: RenderRules = {
  dateAdd: ({ operand, unit, amount }, out) =>
    fromUtc(`${instantOf(operand, out)} + ${out.operand(amount)} * INTERVAL '1 ${unit}'`, operand),
  dateTrunc: ({ operand, unit }, out) => fromUtc(`date_trunc('${unit}', ${instantOf(operand, out)})`, operand),
  datePart({ operand, part }, out) {
    const field = `EXTRACT(${part.toUpperCase()} FROM ${instantOf(operand, out)})`;
    // Both count the seconds with their fraction.
    if (part === 'microsecond') return `CAST(${field} AS INTEGER) % 1000000`;
    return `CAST(${part === 'second' ? `FLOOR(${field})` : field} AS INTEGER)`;
  },
  elapsed: ({ start, end }, out) =>
    `CAST(EXTRACT(EPOCH FROM ${instantOf(end, out)} - ${instantOf(start, out)}) * 1000000 AS BIGINT)`,
};
