// Where a type's codec has `compared`, its operands are converted before any rule sees them.
import type { Codec } from '../dialect.js';
import type { Expression } from '../expressions/expression.js';
import type { Node } from '../nodes/node.js';
import { Query } from '../statements/query.js';
import { sqlTypes } from '../types/built-in.js';
import type { SqlType } from '../types/sql-type.js';
import { verbatim, type NodeKinds } from './rules.js';
import type { SqlWriter } from './writer.js';

type Convert = (sql: string) => string;
type Render = (node: Node) => string;

function conversionOf(type: SqlType, other: SqlType, out: SqlWriter): Convert | undefined {
  if (!type.definition) return undefined;
  const { compared } = out.codec(type);
  return compared && compared('?', other) !== '?' ? (sql) => compared(sql, other) : undefined;
}

/** The built-in type whose form a converted value has. */
function plainType({ definition }: SqlType): SqlType {
  const base = definition?.base ?? sqlTypes.unknown;
  return base.definition ? plainType(base) : base;
}

function converted(operand: Expression, other: SqlType, out: SqlWriter): Expression {
  const convert = conversionOf(operand.type, other, out);
  return convert ? verbatim(convert(out.operand(operand)), plainType(operand.type)) : operand;
}

/** The operand of an IN list, with a type whose codec converts each item of the list too. */
function listOperand(operand: Expression, out: SqlWriter): Expression {
  const convert = conversionOf(operand.type, operand.type, out);
  if (!convert) return operand;
  const { bind, packing, ...rest } = out.codec(operand.type);
  const codec: Codec = {
    ...rest,
    compared: undefined,
    bind: (placeholder) => convert(bind?.(placeholder, false) ?? placeholder),
    packing: packing !== false && { ...packing, unpack: (sql) => convert(packing?.unpack?.(sql) ?? sql) },
  };
  return verbatim(convert(out.operand(operand)), out.typeWith(operand.type, codec));
}

function inQuery(node: NodeKinds['inQuery'], out: SqlWriter, render: Render): string {
  const { operands, query } = node;
  if (!(query instanceof Query)) return render(node);
  const pairs = query.outputs.map((output, at) => ({ output, operand: operands[at] as Expression }));
  const left = pairs.map(({ output, operand }) => converted(operand, output.type, out));
  const right = pairs.map(({ output, operand }) => conversionOf(output.type, operand.type, out));
  if (!right.some(Boolean)) return render(node.with({ operands: left }));
  const cells = pairs.map(({ output }, at) => (right[at] ?? String)(out.quote(output.name)));
  const text = `SELECT ${cells.join(', ')} FROM (${out.sql(query)}) ${out.freshName()}`;
  return render(node.with({ operands: left, query: verbatim(text, sqlTypes.unknown) }));
}

function call(node: NodeKinds['call'], out: SqlWriter, render: Render): string {
  const { name, portable, isDistinct, type } = node;
  const [first, second] = node.args;
  if (!portable || !first || !conversionOf(first.type, (second ?? first).type, out)) return render(node);
  if (name === 'nullif' && second) {
    return `CASE WHEN ${out.condition(first.eq(second))} THEN NULL ELSE ${out.value(first)} END`;
  }
  if (name === 'count' && isDistinct) return render(node.with({ args: [converted(first, first.type, out)] }));
  if (name !== 'min' && name !== 'max') return render(node);
  const plain = plainType(type);
  const text = render(node.with({ args: [converted(first, type, out)], type: plain }));
  return out.codec(type).assign?.(text, plain) ?? text;
}

/** Renders a node, with the operands that it compares, sorts or groups in the form in which that is right. */
export function withCompared(node: Node, out: SqlWriter, render: Render): string {
  switch (node.kind) {
    case 'comparison': {
      const comparison = node as NodeKinds['comparison'];
      const [left, right] = [
        converted(comparison.left, comparison.right.type, out),
        converted(comparison.right, comparison.left.type, out),
      ];
      return render(left === comparison.left && right === comparison.right ? node : comparison.with({ left, right }));
    }
    case 'inList': {
      const list = node as NodeKinds['inList'];
      if (out.isInline || !list.operands.some(({ type }) => type.definition)) return render(node);
      return render(list.with({ operands: list.operands.map((operand) => listOperand(operand, out)) }));
    }
    case 'inQuery':
      return inQuery(node as NodeKinds['inQuery'], out, render);
    case 'ordering':
    case 'grouping': {
      const term = node as NodeKinds['grouping'];
      const operand = converted(term.operand, term.operand.type, out);
      return render(operand === term.operand ? node : term.with({ operand }));
    }
    case 'call':
      return call(node as NodeKinds['call'], out, render);
    default:
      return render(node);
  }
}
