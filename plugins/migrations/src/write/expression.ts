import { nodeOf, type SchemaExpression, type SequenceDescription } from '@aludel/plugin-schema/extend';
import {
  formOf,
  storedValue,
  type Column,
  type Expression,
  type Node,
  type NodeKinds,
  type SqlType,
} from '@aludel/plugin-sql/extend';
import { inTemplate, list, literal, optional, options, quoted, type Code } from './code.js';
import { typeSource } from './type.js';

export { typeSource };

/** Whether only the type's own codec can turn its values into SQL, and the file will not have that type. */
function needsCodec({ service, types }: Code, type: SqlType): boolean {
  return formOf(type, service.dialectName)?.codec !== undefined && !(types && type.definition?.source);
}

export const sequenceSource = (code: Code, { name, schema }: SequenceDescription): string =>
  code.call('sequence', quoted(name), options({ schema: optional(schema) }));

const COMPARISONS = { '=': 'eq', '<>': 'ne', '<': 'lt', '<=': 'lte', '>': 'gt', '>=': 'gte' };
const ARITHMETIC = { '+': 'add', '-': 'sub', '*': 'mul', '/': 'div', '%': 'mod' };
const FUNCTIONS: Record<string, string> = {
  lower: 'lower',
  upper: 'upper',
  char_length: 'charLength',
  coalesce: 'coalesce',
  nullif: 'nullIf',
};

type Writers = { [Kind in keyof NodeKinds]?: (node: NodeKinds[Kind]) => string | undefined };

/** Writes expressions as the calls that build them, so that each dialect renders them in its own way. */
export class ExpressionWriter {
  readonly #code: Code;
  readonly #writers: Writers;

  constructor(code: Code, column: (column: Column) => string) {
    this.#code = code;
    const [node, arg] = [(one: Node) => this.expression(one), (one: Node) => this.argument(one)];
    const path = ({ path: steps }: NodeKinds['jsonPath']): string =>
      ((steps as NodeKinds['value']).cell.value as unknown[]).map(literal).join(', ');
    this.#writers = {
      column,
      value: (one) =>
        needsCodec(code, one.type)
          ? undefined
          : code.call('sql.value', arg(one), one.type.name === 'unknown' ? undefined : typeSource(code, one.type)),
      identifier: ({ names }) => code.call('sql.identifier', ...names.map(quoted)),
      comparison: ({ operator, left, right }) => `${node(left)}.${COMPARISONS[operator]}(${arg(right)})`,
      arithmetic: ({ operator, left, right }) => `${node(left)}.${ARITHMETIC[operator]}(${arg(right)})`,
      junction: ({ operator, terms }) => code.call(operator, ...terms.map(node)),
      not: ({ operand }) => code.call('not', node(operand)),
      nullTest: ({ operand, negated }) => `${node(operand)}.${negated ? 'isNotNull' : 'isNull'}()`,
      inList({ operands: [operand], list: values, tuples }) {
        if (tuples || values.kind !== 'value' || needsCodec(code, operand!.type)) return undefined;
        const items = (values as NodeKinds['value']).cell.value as unknown[];
        return `${node(operand!)}.in(${list(items.map((item) => literal(storedValue(operand!.type, item))))})`;
      },
      like: ({ operand, pattern, mode, ignoreCase }) =>
        `${node(operand)}.${mode !== 'pattern' ? mode : ignoreCase ? 'ilike' : 'like'}(${arg(pattern)})`,
      concat: ({ parts }) => code.call('concat', ...parts.map(arg)),
      cast: ({ operand, type }) => code.call('cast', node(operand), typeSource(code, type)),
      collate: ({ operand, collation }) => `${node(operand)}.collate(${quoted(collation)})`,
      case: ({ conditions, results, fallback }) =>
        code.call(
          'caseWhen',
          list(conditions.map((when, at) => list([node(when), node(results[at]!)]))),
          fallback && node(fallback),
        ),
      jsonPath: (one) =>
        `${node(one.operand)}.${one.type.name === 'json' ? 'json' : one.type.name === 'text' ? 'jsonText' : 'jsonNumber'}(${path(one)})`,
      now: () => code.call('now'),
      nextValue: ({ sequence }) => `${sequenceSource(code, sequence)}.next()`,
      call({ name, portable, args, type }) {
        if (!portable)
          return code.call(
            'fn',
            quoted(name),
            list(args.map(node)),
            type.name === 'unknown' ? undefined : typeSource(code, type),
          );
        return Object.hasOwn(FUNCTIONS, name)
          ? code.call(FUNCTIONS[name]!, node(args[0]!), ...args.slice(1).map(arg))
          : undefined;
      },
      raw: (one) => {
        const plain = (part: Node): boolean => ['text', 'integer', 'boolean'].includes((part as Expression).type?.name);
        const holes = one.parts.map((part) => `\${${plain(part) ? arg(part) : node(part)}}`);
        code.used.add('sql');
        return this.#typed(
          `sql\`${one.strings.map((text, at) => inTemplate(text) + (holes[at] ?? '')).join('')}\``,
          one,
        );
      },
    };
  }

  /** What has no call of its own is written as the SQL of the present dialect. */
  expression(given: SchemaExpression): string {
    const node = nodeOf(given);
    const write = this.#writers[node.kind as keyof NodeKinds] as ((node: Node) => string | undefined) | undefined;
    return write?.(node) ?? this.#typed(this.#code.call('sql.raw', quoted(this.#code.service.sqlOf(node))), node);
  }

  /** Where a plain value may stand, and takes its type from what is beside it. */
  argument(node: Node): string {
    if (node.kind !== 'value') return this.expression(node);
    const { cell, type } = node as NodeKinds['value'];
    if (needsCodec(this.#code, type)) return this.#code.call('sql.raw', quoted(this.#code.service.sqlOf(node)));
    return literal(storedValue(type, cell.value));
  }

  #typed(source: string, { type }: Expression): string {
    return !type || type.name === 'unknown' ? source : `${source}.typed(${typeSource(this.#code, type)})`;
  }
}
