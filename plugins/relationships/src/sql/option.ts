import { AludelError, suggest } from '@aludel/kernel';
import {
  loadOption,
  type AttributePath,
  type EagerOption,
  type EagerWildcard,
  type LoadOption,
  type OptionOrMistake,
  type OptionsFor,
  type PathFrom,
} from '@aludel/plugin-query/extend';
import { isLoadable } from './request.js';

/**
 * A function such as `selectinLoad`: it takes a path, then any settings, then the options for what the path leads to.
 * `LevelsSetting` names the setting, if any, that says how many levels of a tree it loads.
 */
export interface EagerLoader<Settings = never, LevelsSetting extends string = never> {
  <Key extends string, Target, Nested extends OptionsFor<Target>, Owner = string, Narrowed = false>(
    path: PathFrom<Key, Target, Owner, Narrowed>,
    ...nested: Nested
  ): EagerOption<Key, Target, Nested, Owner, Narrowed>;
  <
    Key extends string,
    Target,
    Nested extends OptionsFor<Target>,
    Owner = string,
    Narrowed = false,
    Levels extends number = 1,
  >(
    path: PathFrom<Key, Target, Owner, Narrowed>,
    settings: Settings & { readonly [Name in LevelsSetting]?: Levels },
    ...nested: Nested
  ): EagerOption<Key, Target, Nested, Owner, Narrowed, Levels>;
  /** Every relationship of the entity that no other option names. */
  (all: '*', settings?: Settings): EagerWildcard;
  /** Takes no call. With fewer than four signatures to try, TypeScript 5 and 6 report on every one. */
  (path: never, ...rest: never[]): never;
  /** Takes no call that the others refuse. The compiler reports the last signature, so this one names the mistake. */
  <Path, Rest extends unknown[]>(
    path: PathOrMistake<Path>,
    ...rest: RestOrMistakes<Path, Rest, Settings>
  ): EagerWildcard;
}

/** The compiler first looks for a signature that the arguments are subtypes of. The optional member keeps this one out. */
type PathOrMistake<Path> = Path extends AttributePath | '*'
  ? Path & (Path extends '*' ? unknown : { readonly '~absent'?: never })
  : Path extends { readonly '~key': infer Key extends string }
    ? `'${Key}' is a column, and a loader takes a relationship`
    : 'A loader takes a relationship, written like User.c.orders';

type RestOrMistakes<Path, Rest, Settings> = {
  [At in keyof Rest]: Rest[At] extends LoadOption
    ? Path extends AttributePath<infer Key, infer Target>
      ? OptionOrMistake<Rest[At], Target, `what '${Key}' leads to`>
      : "'*' takes no nested options"
    : At extends '0'
      ? Settings
      : LoadOption;
};

/** What a setting accepts. */
export interface SettingRule {
  /** What it accepts, in words, for the error. */
  readonly expects: string;
  /** Whether it accepts this value. */
  check(value: unknown): boolean;
}

/**
 * Makes the option function of a strategy. Its settings, checked by `rules`, reach the strategy as `request.settings`.
 *
 * @example
 * export const myLoad = defineEagerLoader('myLoad', 'mine');
 */
export function defineEagerLoader<Settings = never, LevelsSetting extends string = never>(
  name: string,
  strategy: string,
  rules: Readonly<Record<string, SettingRule>> = {},
): EagerLoader<Settings, LevelsSetting> {
  return ((on: unknown, ...rest: unknown[]) => {
    const [first] = rest;
    const hasSettings =
      typeof first === 'object' && first !== null && Object.getPrototypeOf(first) === Object.prototype;
    const settings = hasSettings ? checked(name, first, rules) : undefined;
    return loadOption({ name, on, strategy, covers: isLoadable, settings, nested: hasSettings ? rest.slice(1) : rest });
  }) as never;
}

function checked(
  name: string,
  settings: object,
  rules: Readonly<Record<string, SettingRule>>,
): Record<string, unknown> {
  const given = Object.entries(settings).filter(([, value]) => value !== undefined);
  for (const [key, value] of given) {
    const rule = Object.hasOwn(rules, key) ? rules[key] : undefined;
    if (!rule)
      throw new AludelError('INVALID_OPTION', `${name}() has no setting "${key}". ${suggest(key, Object.keys(rules))}`);
    if (!rule.check(value)) throw new AludelError('INVALID_OPTION', `"${key}" of ${name}() takes ${rule.expects}.`);
  }
  return Object.fromEntries(given);
}
