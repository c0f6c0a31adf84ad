import type { Renderer } from '@aludel/plugin-sql/extend';
import { lobRules } from './lobs.js';
import { quote, type Names } from './names.js';
import { conditionRules } from './render-conditions.js';
import { expressionRules } from './render-expressions.js';
import { queryRules } from './render-queries.js';
import { writeRules } from './render-writes.js';
import { dateRules } from './render-dates.js';
import { textRules } from './render-texts.js';

export function createRenderer(names: Names): Renderer {
  return {
    quote: (name) => quote(names.stored(name)),
    // By name, so that an expression that is selected and grouped by is the same text in both places.
    placeholder: (index) => `:p${index + 1}`,
    numbered: true,
    dummyTable: 'DUAL',
    nodes: {
      ...lobRules,
      ...conditionRules,
      ...expressionRules,
      ...dateRules,
      ...textRules,
      ...queryRules,
      ...writeRules,
    },
  };
}
