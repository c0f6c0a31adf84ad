import { AludelError, type Compilation } from '@aludel/kernel';
import type { Mapper } from '@aludel/plugin-mapper/extend';
import { update } from '@aludel/plugin-sql';
import { Insert } from '@aludel/plugin-sql/extend';
import { raised, type Version } from './version.js';

/** Has an upsert raise the version of a row that exists. Otherwise whoever had loaded it could write over it unnoticed. */
export function raiseInUpsert(compilation: Compilation, versions: ReadonlyMap<Mapper, Version>): void {
  for (const [mapper, { attribute, next, zero }] of versions) {
    const { statement } = compilation;
    if (!(statement instanceof Insert) || !statement.conflict?.assignments.length) return;
    // The session builds its statements complete, and has raised the version in the table that holds it.
    if (!statement.appliesDefaults) return;
    const { table, conflict } = statement;
    const mapped = mapper.tables.find((one) => one.table === table);
    if (!mapped || !next) continue;
    const column = mapped.columns.find((one) => one.attribute === attribute)?.column;
    if (column && conflict.assignments.some((assignment) => assignment.column.base === column)) continue;
    if (!column || zero === undefined) {
      const fix = column
        ? `A function makes it, so give "${column.key}" in the upsert's set.`
        : 'It is in another table, so use query.update() or change the objects.';
      throw new AludelError('UNSUPPORTED', `An upsert of "${table.name}" cannot raise ${attribute.label}. ${fix}`);
    }
    const { assignments } = update(table).set({ [column.key]: raised(column, zero) });
    compilation.statement = statement.with({
      conflict: conflict.with({ assignments: [...conflict.assignments, ...assignments] }),
    });
  }
}
