// Renders statements for a dialect whose server is not there. Its driver is replaced by one that only listens.
import { definePlugin } from '@aludel/kernel';
import { changesToCreate, changesToDrop } from '@aludel/plugin-schema/extend';
import { walk } from '@aludel/plugin-sql/extend';
import { core, createDatabase } from '@aludel/preset-core';

/** A database of the dialect with its `kernel`, and `sent`, the SQL that reached its driver. */
export function openOffline(dialect, config = {}) {
  const sent = [];
  let kernel;
  const query = ({ sql }) => (sent.push(sql), { rows: [], rowCount: 0, columnNames: [] });
  const listener = definePlugin({
    name: 'listener',
    after: [dialect.name],
    before: ['engine'],
    apply(given) {
      kernel = given;
      const own = kernel.service('dialect');
      const { driver } = own;
      own.driver = (...args) => ({ ...driver(...args), connect: async () => ({ broken: false, query, close() {} }) });
    },
  });
  const db = createDatabase({ presets: [core(), config], plugins: [dialect, listener] });
  return { db, kernel, sent };
}

/** Parameters, and the inputs of a batch's template, have values only when they run. Null stands in for each. */
function sqlOf(statement, compiler) {
  const { compiled, values } = compiler.compile(statement);
  const named = {};
  walk(compiled.statement, ({ kind, name, list, operands, tuples }) => {
    if (kind === 'inList' && list.kind === 'param') named[list.name] = [tuples ? operands.map(() => null) : null];
    if (kind === 'param') named[name] ??= null;
  });
  const given = values.map((value) => (value?.constructor?.name === 'Input' ? null : value));
  return compiled.bind(given, named).sql;
}

/** Collects `{ origin, sql }` in `statements`, and `{ origin, error }` in `refusals`. */
export class Rendering {
  statements = [];
  refusals = [];
  /** Each statement has the number of the database that it is for. */
  #database = 0;

  /** `work` gives SQL texts, or adds them to the array that it is passed. */
  async attempt(origin, work) {
    const texts = [];
    try {
      texts.push(...((await work(texts)) ?? []));
    } catch (error) {
      this.refusals.push({ origin, error });
    }
    for (const sql of texts) this.statements.push({ origin, sql, database: this.#database });
  }

  /** Carries out changes as a script would, with no catalog to look at. */
  async change(origin, changes, kernel) {
    const compiler = kernel.service('compiler');
    for (const change of changes) {
      await this.attempt(origin, async (texts) => {
        const execute = async (statement) => void texts.push(sqlOf(statement, compiler));
        await kernel.service('schema').apply(change, { execute, offline: true, inTransaction: false });
      });
    }
  }

  /** The statements of the kit, and the DDL of its tables, which each dialect describes for itself. */
  async addKit(records, makeDialect) {
    const byConfig = new Map();
    for (const record of records)
      (byConfig.get(record.config) ?? byConfig.set(record.config, []).get(record.config)).push(record);
    for (const [config, own] of byConfig) {
      const { db, kernel } = openOffline(makeDialect(), config);
      const compiler = kernel.service('compiler');
      await this.attempt(own[0].title, async () => {
        const { tables, sequences } = kernel.service('schema').describe();
        const created = sequences.map((sequence) => ({ kind: 'createSequence', sequence }));
        await this.change(own[0].title, [...created, ...changesToCreate(tables), ...changesToDrop(tables)], kernel);
      });
      for (const { title, statement } of own.filter(({ statement }) => !isDdl(statement))) {
        await this.attempt(title, () => compiler.split(statement).map((part) => sqlOf(part, compiler)));
      }
      await db.close();
      this.#database++;
    }
  }
}

const isDdl = ({ kind }) => /^(create|drop|alter|rename|add|set|column)[A-Z]|^inline$/.test(kind);
