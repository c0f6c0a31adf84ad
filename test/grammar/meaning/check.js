// Checks SQL against rules from the documentation of SQL Server and Oracle that a grammar cannot see. A rule has:
//   errors    What each server answers to a breach. The rule holds on those that are listed.
//   breaches  SQL that it must find fault with.
import { Catalog } from './catalog.js';
import { queryRules } from './query-rules.js';
import { selectsIn } from './selects.js';
import { statementRules } from './statement-rules.js';
import { tableRules } from './table-rules.js';
import { split, treeOf } from './tokens.js';

export const rules = [...queryRules, ...statementRules, ...tableRules];

/** The faults of `{ origin, sql }` that run one after another in one database, each as a text. */
export function faultsOf(dialect, statements, chosen = rules) {
  const catalog = new Catalog();
  const faults = [];
  for (const { origin, sql } of statements) {
    const apply = (all, subjects) => {
      for (const { rule, errors, check } of all.filter((one) => one.errors[dialect] && chosen.includes(one))) {
        const [found] = subjects.flatMap((subject) => check(subject, catalog));
        if (found !== undefined)
          faults.push(`${origin}\n  ${rule} (${errors[dialect]}): ${found.slice(0, 200)}\n  ${sql.slice(0, 1000)}`);
      }
    };
    for (const items of split(treeOf(sql), ';')) {
      const table = catalog.follow(items);
      apply(tableRules, table ? [table] : []);
      apply(statementRules, [items]);
      apply(queryRules, selectsIn(items));
    }
  }
  return faults;
}
