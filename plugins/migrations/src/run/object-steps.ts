import { checkOptionNames } from '@aludel/plugin-engine/extend';
import { schemaObject } from '@aludel/plugin-schema';
import type { ObjectChange, SchemaService } from '@aludel/plugin-schema/extend';
import type { ObjectSteps } from '../migration-objects.js';
import { nameOf } from './declarations.js';

/** `step` runs a change in its turn. There is none for an object that other dialects alone have. */
export function objectSteps(
  service: SchemaService,
  step: (make: () => Promise<ObjectChange | undefined>) => Promise<void>,
): ObjectSteps {
  const describe = (kind: string, name: string, options: object, how = {}) =>
    service.objects.describe(schemaObject(kind, name, options as never), how);
  const simple =
    (change: Exclude<ObjectChange['kind'], 'alterObject'>) =>
    (kind: string, name: string, options: object = {}): Promise<void> =>
      step(async () => {
        const object = await describe(kind, name, options, {
          partial: change === 'dropObject' || change === 'suspendObject',
        });
        return object && { kind: change, object };
      });
  return {
    createObject: simple('createObject'),
    dropObject: simple('dropObject'),
    suspendObject: simple('suspendObject'),
    resumeObject: simple('resumeObject'),
    alterObject: (kind, name, change) =>
      step(async () => {
        checkOptionNames(change, ['from', 'to'], 'alterObject()');
        const [from, object] = [await describe(kind, name, change.from), await describe(kind, name, change.to)];
        return from && object && { kind: 'alterObject', from, object };
      }),
    refreshView: (view) =>
      step(async () => ({ kind: 'refreshObject', object: { ...nameOf(view), kind: 'materializedView', options: {} } })),
  };
}
