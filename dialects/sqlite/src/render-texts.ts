// Regular expressions, which SQLite lacks and JavaScript supplies, and the aggregates of texts.
import { AludelError } from '@aludel/kernel';
import { clauses, orderByClause, type RenderRules } from '@aludel/plugin-sql/extend';
import { ownCall } from './render-dates.js';

/** A statement mostly has one pattern for all its rows. */
let last = { pattern: '', flags: '', compiled: /(?:)/ };

function regexpOf(pattern: string, ignoreCase: unknown): RegExp {
  const flags = ignoreCase ? 'gsui' : 'gsu';
  if (last.pattern === pattern && last.flags === flags) return last.compiled;
  try {
    last = { pattern, flags, compiled: new RegExp(pattern, flags) };
  } catch {
    throw new AludelError('INVALID_VALUE', "A pattern is no regular expression. On SQLite, use JavaScript's syntax.");
  }
  return last.compiled;
}

/** JavaScript has more signs than a group's number and the dollar. */
function replaced(text: string, regexp: RegExp, replacement: string): string {
  return text.replace(regexp, (...found: unknown[]) => {
    const groups = found.slice(
      0,
      found.findIndex((one) => typeof one === 'number'),
    );
    return replacement.replace(/\$([$1-9])/g, (_, sign: string) =>
      sign === '$' ? '$' : String(groups[Number(sign)] ?? ''),
    );
  });
}

export const TEXT_FUNCTIONS: Record<string, (value: unknown, ...rest: unknown[]) => unknown> = {
  aludel_regexp: (text, pattern, ignoreCase) =>
    pattern === null ? null : BigInt(String(text).search(regexpOf(String(pattern), ignoreCase)) >= 0),
  aludel_regexp_replace: (text, pattern, ignoreCase, replacement) =>
    pattern === null || replacement === null
      ? null
      : replaced(String(text), regexpOf(String(pattern), ignoreCase), String(replacement)),
  aludel_json_text: (value) => JSON.stringify(typeof value === 'bigint' ? Number(value) : value),
  aludel_join(array, separator) {
    const texts = (JSON.parse(String(array)) as unknown[]).filter((text) => text !== null);
    return texts.length > 0 ? texts.join(String(separator ?? '')) : null;
  },
};

export const textRules: RenderRules = {
  regexpMatch: ({ operand, pattern, ignoreCase }, out) =>
    ownCall('aludel_regexp', [out.value(operand), out.value(pattern), ignoreCase ? '1' : '0'], out),
  regexpReplace({ operand, pattern, ignoreCase, replacement }, out) {
    const args = [out.value(operand), out.value(pattern), ignoreCase ? '1' : '0', out.value(replacement)];
    return ownCall('aludel_regexp_replace', args, out);
  },
  toJson: ({ operand }, out) => `aludel_json_text(${out.value(operand)})`,
  stringAgg({ operand, separator, ordering, condition, isDistinct }, out) {
    const aggregate = (name: string, args: string): string =>
      clauses(
        `${name}(${clauses(args, orderByClause(ordering, out))})`,
        condition && `FILTER (WHERE ${out.condition(condition)})`,
      );
    if (!isDistinct) return aggregate('group_concat', `${out.value(operand)}, ${out.value(separator)}`);
    // With DISTINCT, an aggregate takes only one argument.
    return `aludel_join(${aggregate('json_group_array', `DISTINCT ${out.value(operand)}`)}, ${out.value(separator)})`;
  },
};
