import type { SchemaChange } from '../changes.js';
import type { SequenceDescription } from '../description.js';
import type { SchemaService } from '../service.js';
import type { ObjectChange, ObjectContext, ObjectDescription, ObjectKind } from './kind.js';

type Options = Omit<SequenceDescription, 'name' | 'schema'>;

/** A sequence as a schema object. */
export function sequenceObject({ name, schema, ...options }: SequenceDescription): ObjectDescription<Options> {
  return { kind: 'sequence', name, schema, options };
}

/** Dialects render sequences as changes of their own, and migrations have steps for them. */
function step({ kind, object: { name, schema, options } }: ObjectChange<Options>): SchemaChange {
  const sequence = { name, schema, ...options };
  if (kind === 'dropObject' || kind === 'suspendObject') return { kind: 'dropSequence', sequence };
  return { kind: kind === 'alterObject' ? 'alterSequence' : 'createSequence', sequence };
}

async function carryOut(change: ObjectChange<Options>, context: ObjectContext): Promise<[]> {
  await context.apply(step(change));
  return [];
}

export function sequenceKind(service: SchemaService): ObjectKind<Options> {
  return {
    name: 'sequence',
    options: { start: 'number?', increment: 'number?' },
    stage: 'beforeTables',
    declarer: { name: 'sequence' },
    read: async (connection, schema) =>
      ((await service.introspector.sequences?.(connection, schema)) ?? []).map(sequenceObject),
    same: ({ options: found }, { options: declared }) =>
      (found.start ?? 1) === (declared.start ?? 1) && (found.increment ?? 1) === (declared.increment ?? 1),
    create: (object, context) => carryOut({ kind: 'createObject', object }, context),
    drop: (object, context) => carryOut({ kind: 'dropObject', object }, context),
    alter: (from, object, context) => carryOut({ kind: 'alterObject', from, object }, context),
    step,
  };
}
