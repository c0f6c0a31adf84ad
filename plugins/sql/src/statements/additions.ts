// What a statement carries besides its clauses: comments, prefixes, hints, and CTEs that it does not read.
import { checkName, checkPlainOptions, invalidArgument } from '../arguments.js';
import { defineNode } from '../nodes/node.js';
import { toSource, type Source } from '../tables/source.js';

/** The options of a prefix or a hint. */
export interface HintOptions {
  /** The name of the one dialect that gets it, such as `mysql`. The others leave it out. */
  readonly dialect?: string;
}

type Place = 'comment' | 'prefix' | 'hint' | 'statementHint' | 'cte';

export const additionNode = defineNode<{
  place: Place;
  text: string;
  dialect: string | undefined;
  source: Source | undefined;
}>('addition', { place: 'data', text: 'data', dialect: 'data', source: 'node' });

/** A comment, a prefix, a hint or a CTE that was added to a statement. */
export type Addition = ReturnType<typeof additionNode>;

export function textAddition(place: Place, text: unknown, options: HintOptions, source?: unknown): Addition {
  checkPlainOptions(options, ['dialect'], 'a prefix or a hint');
  const dialect = options.dialect === undefined ? undefined : checkName(options.dialect, 'The name of a dialect');
  const checked = checkName(text, `The text of a ${place === 'statementHint' ? 'hint' : place}`);
  return additionNode({ place, text: checked, dialect, source: place === 'hint' ? toSource(source) : undefined });
}

export function cteAddition(cte: unknown): Addition {
  const source = toSource(cte);
  if (source.kind !== 'cte') throw invalidArgument('addCte() takes what cte() gives.');
  return additionNode({ place: 'cte', text: '', dialect: undefined, source });
}
