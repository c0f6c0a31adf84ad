// Where a type's codec has `compared`, its operands are converted before any rule sees them.
import type { Codec } from '../dialect.js';
import type { Expression } from '../expressions/expression.js';
import type { Node } from '../nodes/node.js';
import { Query } from '../statements/query.js';
import { sqlTypes } from '../types/built-in.js';
import { isUntyped, storedType } from '../types/definition.js';
import type { SqlType } from '../types/sql-type.js';
import { verbatim, type NodeKinds } from './rules.js';
import type { SqlWriter } from './writer.js';
import { mapChildren } from '../nodes/traverse.js';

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

/** An operand in the form of its built-in base, where it needs that beside a value of type `other`. */
export function inPlainForm(operand: Expression, other: SqlType, out: SqlWriter): Expression {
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
  const left = pairs.map(({ output, operand }) => inPlainForm(operand, output.type, out));
  const right = pairs.map(({ output, operand }) => conversionOf(output.type, operand.type, out));
  if (!right.some(Boolean)) return render(node.with({ operands: left }));
  const cells = pairs.map(({ output }, at) => (right[at] ?? String)(out.quote(output.name)));
  const text = `SELECT ${cells.join(', ')} FROM (${out.sql(query)}) ${out.freshName()}`;
  return render(node.with({ operands: left, query: verbatim(text, sqlTypes.unknown) }));
}

/** A selected value whose repeats are to go: equal ones get one spelling. */
export function normalized(operand: Expression, out: SqlWriter): Expression {
  const { type } = operand;
  const plain = inPlainForm(operand, type, out);
  if (plain === operand) return operand;
  const text = out.value(plain);
  return verbatim(out.codec(type).assign?.(text, plain.type) ?? text, type);
}

/** One of the alternatives of a CASE or a COALESCE, in the stored form of the type that they all have. */
function alternative(operand: Expression, type: SqlType, out: SqlWriter): Expression {
  const isAlike = storedType(operand.type).signature === storedType(type).signature || isUntyped(operand.type);
  if (isAlike) return operand;
  const plain = inPlainForm(operand, type, out);
  const assign = type.definition && out.codec(type).assign;
  return assign ? verbatim(assign(out.operand(plain), plain.type), type) : plain;
}

function call(node: NodeKinds['call'], out: SqlWriter, render: Render): string {
  const { name, portable, isDistinct, type } = node;
  const [first, second] = node.args;
  if (portable && name === 'coalesce')
    return render(node.with({ args: node.args.map((arg) => alternative(arg, type, out)) }));
  if (!portable || !first || !conversionOf(first.type, (second ?? first).type, out)) return render(node);
  if (name === 'nullif' && second) {
    return `CASE WHEN ${out.condition(first.eq(second))} THEN NULL ELSE ${out.value(first)} END`;
  }
  if (name === 'count' && isDistinct) return render(node.with({ args: [inPlainForm(first, first.type, out)] }));
  if (name !== 'min' && name !== 'max') return render(node);
  const plain = plainType(type);
  const text = render(node.with({ args: [inPlainForm(first, type, out)], type: plain }));
  return out.codec(type).assign?.(text, plain) ?? text;
}

/** Renders a node, with the operands that it compares, sorts or groups in the form in which that is right. */
export function withCompared(node: Node, out: SqlWriter, render: Render): string {
  switch (node.kind) {
    case 'comparison': {
      const comparison = node as NodeKinds['comparison'];
      const [left, right] = [
        inPlainForm(comparison.left, comparison.right.type, out),
        inPlainForm(comparison.right, comparison.left.type, out),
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
      const operand = inPlainForm(term.operand, term.operand.type, out);
      return render(operand === term.operand ? node : term.with({ operand }));
    }
    case 'case': {
      const choice = node as NodeKinds['case'];
      const alike = (operand: Expression): Expression => alternative(operand, choice.type, out);
      return render(
        choice.with({ results: choice.results.map(alike), fallback: choice.fallback && alike(choice.fallback) }),
      );
    }
    case 'cast': {
      const cast = node as NodeKinds['cast'];
      const operand = inPlainForm(cast.operand, cast.type, out);
      const assign = cast.type.definition && !cast.type.native && out.codec(cast.type).assign;
      if (!assign || operand.type.signature === cast.type.signature) return render(cast.with({ operand }));
      const plain = plainType(cast.type);
      return assign(render(cast.with({ operand, type: plain })), plain);
    }
    case 'dateAdd':
    case 'dateTrunc': {
      const moment = node as NodeKinds['dateTrunc'];
      const operand = inPlainForm(moment.operand, plainType(moment.type), out);
      if (operand === moment.operand) return render(node);
      const text = render(moment.with({ operand, type: operand.type }));
      return out.codec(moment.type).assign?.(text, operand.type) ?? text;
    }
    case 'extract':
    case 'dateDiff':
      return render(
        mapChildren(node, (child) => inPlainForm(child as Expression, plainType((child as Expression).type), out)),
      );
    case 'call':
      return call(node as NodeKinds['call'], out, render);
    default:
      return render(node);
  }
}
