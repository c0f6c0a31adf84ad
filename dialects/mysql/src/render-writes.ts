import {
  adapt,
  verbatim,
  type Expression,
  assignmentsOf,
  clauses,
  Column,
  inWrite,
  returning,
  walk,
  type Assignment,
  type Node,
  type NodeKinds,
  type RenderRule,
  type SqlWriter,
  type Table,
} from '@aludel/plugin-sql/extend';

/** In the error that the server raises when an upsert meets a unique key other than its target. */
export const OTHER_KEY = 'aludel_other_unique_key';

function columnsRead(nodes: readonly (Node | undefined)[]): Set<Column> {
  const read = new Set<Column>();
  for (const node of nodes) if (node) walk(node, (inner) => void (inner instanceof Column && read.add(inner.base)));
  return read;
}

/** Here an assignment sees those before it. So each goes before the assignments to the columns that it reads. */
function readersFirst(assignments: readonly Assignment[], condition: Node | undefined, out: SqlWriter): Assignment[] {
  const waiting = new Map(assignments.map((one) => [one, columnsRead([one.value, condition])]));
  const ordered: Assignment[] = [];
  while (waiting.size > 0) {
    const free = [...waiting.keys()].filter(
      (one) => ![...waiting].some(([other, read]) => other !== one && read.has(one.column.base)),
    );
    // Raw SQL may read columns that cannot be seen.
    const next = free.find(({ value }) => value.kind === 'raw') ?? free[0];
    if (!next) out.unsupported('assignments that read each other’s columns', 'Read the row first, and set values.');
    ordered.push(next);
    waiting.delete(next);
  }
  return ordered;
}

/** `joined` is SQL that follows the tables. */
export function update(node: NodeKinds['update'], out: SqlWriter, joined?: string): string {
  const { table, sources, filter } = node;
  return inWrite([table, ...sources], out, () => {
    const set = readersFirst(assignmentsOf(node), undefined, out).map(
      ({ column, value }) =>
        `${sources.length > 0 || joined ? out.sql(column) : out.quote(column.name)} = ${out.stored(column, value)}`,
    );
    return clauses(
      `UPDATE ${[table, ...sources].map((source) => out.sql(source)).join(', ')}`,
      joined,
      `SET ${set.join(', ')}`,
      filter && `WHERE ${out.condition(filter)}`,
      returning(node, out),
    );
  });
}

function isUniqueKey(table: Table, target: readonly Column[]): boolean {
  return [table.primaryKey, ...table.uniqueKeys].some(
    (key) => key.length === target.length && key.every((column) => target.includes(column)),
  );
}

/**
 * ON DUPLICATE KEY takes any unique key. If the row that it found does not have the target's values, the first
 * assignment overflows, so that the statement fails as it does elsewhere and updates no unrelated row.
 */
function guard({ table, target, index }: NodeKinds['conflict'], out: SqlWriter): string {
  const column = out.sql(target[0] ?? table.columns[0]!);
  if (target.length === 0 && !index) return `${column} = ${column}`;
  if (index?.where) out.unsupported('an upsert on a partial index', 'Target a unique key over all rows.');
  if (index ? index.declared === undefined : !isUniqueKey(table, target)) {
    out.unsupported('an upsert whose target is not a declared unique key', `Declare the key on "${table.name}".`);
  }
  const proposed = (term: Expression): string =>
    out.operand(adapt(term, (one) => verbatim(`VALUES(${out.sql(one)})`, one.type)));
  const same = (index?.terms ?? target).map((term) => `${out.operand(term)} = ${proposed(term)}`).join(' AND ');
  return `${column} = IF(~0 + IF(${same}, 0, LENGTH('${OTHER_KEY}')), ${column}, NULL)`;
}

export const conflict: RenderRule<NodeKinds['conflict']> = (node, out) => {
  const { assignments, filter } = node;
  const set = (assignments.length === 0 ? [] : readersFirst(assignmentsOf(node), filter, out)).map(
    ({ column, value }) => {
      const [name, stored] = [out.sql(column), out.stored(column, value)];
      return `${name} = ${filter ? `IF(${out.condition(filter)}, ${stored}, ${name})` : stored}`;
    },
  );
  return `ON DUPLICATE KEY UPDATE ${[guard(node, out), ...set].join(', ')}`;
};
