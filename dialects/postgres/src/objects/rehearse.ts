// The catalog rewrites the SQL that it is given. To learn how, a declared object is made in the temporary schema,
// read, and rolled back.
import { AludelError } from '@aludel/kernel';
import {
  objectLabel,
  sameOptions,
  type CompareContext,
  type ObjectContext,
  type ObjectDescription,
  type ObjectKind,
} from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';

export const TEMPORARY = 'pg_temp';

export interface Rehearsal<Options> {
  readonly rules?: Parameters<typeof sameOptions>[2];
  /** The statement that makes what the object belongs to. By default, a copy of its table. */
  stage?(declared: ObjectDescription<Options>, context: ObjectContext): string | Promise<string>;
}

export function copyOfTable({ schema, options }: ObjectDescription, { quote }: ObjectContext): string {
  if (options.table === undefined) return '';
  return `CREATE TABLE ${quote(TEMPORARY, options.table)} (LIKE ${quote(schema, options.table)})`;
}

export async function sameOnceMade<Options extends object>(
  kind: ObjectKind<Options>,
  { found, declared }: Record<'found' | 'declared', ObjectDescription<Options>>,
  context: CompareContext,
  { rules, stage = copyOfTable }: Rehearsal<Options> = {},
): Promise<boolean> {
  if (sameOptions(found.options, declared.options, rules)) return true;
  try {
    const made = await context.rehearse(async (inside) => {
      await inside.execute(sql`SET TRANSACTION READ WRITE`);
      // With the temporary schema last, names in the declaration mean what they would otherwise.
      await inside.query(sql`select set_config('search_path', current_setting('search_path') || ', pg_temp', true)`);
      const statements = [
        await stage(declared, inside),
        ...(await kind.create({ ...declared, schema: TEMPORARY }, inside)),
      ];
      for (const text of statements) if (text) await inside.execute(sql`${sql.raw(text)}`);
      const [schema] = await inside.query<{ name: string }>(
        sql`select pg_my_temp_schema()::regnamespace::text as name`,
      );
      return (await kind.read(inside, schema?.name)).find(({ name }) => name === declared.name);
    });
    const given = Object.entries(made?.options ?? {}).filter(([, value]) => value !== null && value !== undefined);
    const options = Object.fromEntries(given) as Options;
    return sameOptions(found.options, kind.normalize?.(options) ?? options, rules);
  } catch (error) {
    const code = String(((error as Error).cause as { code?: string } | undefined)?.code);
    if (code === '42501' || /READ WRITE|read-write/i.test((error as Error).message)) {
      throw new AludelError(
        'UNSUPPORTED',
        `Comparing ${objectLabel(declared)} takes a temporary copy, which this connection may not make. Connect to ` +
          'the primary with the privilege TEMPORARY, or declare it in the words that "aludel introspect" writes.',
        { cause: error },
      );
    }
    // It makes no sense of the schema as it is, so it is not what the schema has.
    if (/^(42|22|0A|3F)/.test(code)) return false;
    throw error;
  }
}

/** The kind, compared by a rehearsal. */
export function rehearsed<Options extends object>(
  kind: ObjectKind<Options>,
  rehearsal: Rehearsal<Options> = {},
): ObjectKind<Options> {
  return { ...kind, same: (found, declared, context) => sameOnceMade(kind, { found, declared }, context, rehearsal) };
}
