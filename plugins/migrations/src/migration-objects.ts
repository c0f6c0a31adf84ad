import type { OptionsOfKind } from '@aludel/plugin-schema';

/** The steps for views, triggers and other schema objects. Each takes the options that a declaration does. */
export interface ObjectSteps {
  /** @example await m.createObject('view', 'adults', { as: 'select * from users where age >= 18' }); */
  createObject<Kind extends string>(kind: Kind, name: string, options: OptionsOfKind<Kind>): Promise<void>;
  /** @example await m.alterObject('enumType', 'mood', { from: { values: ['sad'] }, to: { values: ['sad', 'glad'] } }); */
  alterObject<Kind extends string>(
    kind: Kind,
    name: string,
    change: { readonly from: OptionsOfKind<Kind>; readonly to: OptionsOfKind<Kind> },
  ): Promise<void>;
  /** Of the options, those that tell which it is are enough. @example await m.dropObject('trigger', 'touch', { table: 'users' }); */
  dropObject<Kind extends string>(kind: Kind, name: string, options?: Partial<OptionsOfKind<Kind>>): Promise<void>;
  /** Drops it until `resumeObject`, which puts back its privileges and what depends on it. @example await m.suspendObject('view', 'adults'); */
  suspendObject<Kind extends string>(kind: Kind, name: string, options?: Partial<OptionsOfKind<Kind>>): Promise<void>;
  /** @example await m.resumeObject('view', 'adults', { as: 'select id from users where age >= 18' }); */
  resumeObject<Kind extends string>(kind: Kind, name: string, options: OptionsOfKind<Kind>): Promise<void>;
  /** Fills a materialized view anew. @example await m.refreshView('totals'); */
  refreshView(view: string | { readonly schema: string; readonly name: string }): Promise<void>;
}
