import { AludelError } from '@aludel/kernel';
import { checkName } from '../arguments.js';
import type { Capabilities, SqlDialect } from '../dialect.js';
import { isBound } from '../expressions/coerce.js';
import type { Expression } from '../expressions/expression.js';
import { asStored, defaultNode } from '../expressions/kinds.js';
import type { Node } from '../nodes/node.js';
import type { Cell } from '../nodes/shape.js';
import { walk } from '../nodes/traverse.js';
import { Alias } from '../tables/alias.js';
import { Column } from '../tables/column.js';
import { unlabelled } from '../tables/join.js';
import { Source } from '../tables/source.js';
import { Table } from '../tables/table.js';
import { sqlTypes } from '../types/built-in.js';
import { isUntyped } from '../types/definition.js';
import { inPlainForm, withCompared } from './compared.js';
import type { RenderRule } from './rules.js';
import { ValueWriter, type Conversion } from './values.js';
import { additionNode, type Addition } from '../statements/additions.js';

/** Kinds whose SQL needs no parentheses beside an operator. */
const CLOSED = new Set([
  'column',
  'value',
  'deferred',
  'param',
  'call',
  'case',
  'cast',
  'scalar',
  'identifier',
  'excluded',
  'output',
  'verbatim',
  'collate',
]);

/** The rules for a kind, the last of which is tried first. */
export type RuleLookup = (kind: string) => readonly RenderRule[];

/** Renders one statement. Its methods return SQL text, which a rule may join, move or repeat. */
export class SqlWriter extends ValueWriter {
  /** What the database can do. */
  readonly capabilities: Capabilities;
  /** The statement whose rows the caller receives. */
  readonly root: Node;
  /** @internal */
  readonly dialect: SqlDialect;
  /** @internal The sources of the enclosing statements, by identity. */
  visible: ReadonlySet<object> = new Set();
  /** @internal The definitions for the WITH that is being collected. */
  ctes: Map<object, { readonly text: string; readonly recursive: boolean }> | undefined;
  /** @internal The members of set operations that drop repeats. */
  readonly deduplicated = new Set<Node>();
  /** @internal The comments, prefixes and hints of the statement or subquery that is being rendered. */
  additions: readonly Addition[] = [];
  /** @internal Those of the whole statement. */
  readonly allAdditions: Addition[] = [];
  /** @internal The hints that have found their table. */
  readonly placedHints = new Set<Addition>();
  #hasDefinedTypes = false;
  readonly #rules: RuleLookup;
  readonly #lists = new Map<Node, { visible: object; text: string }>();
  readonly #names = new Map<object, string>();
  readonly #takenNames = new Set<string>();
  readonly #schemasOfName = new Map<string, Set<string | undefined>>();

  /** @internal */
  constructor(dialect: SqlDialect, rules: RuleLookup, root: Node, cells: readonly Cell[]) {
    super(dialect, cells);
    this.dialect = dialect;
    this.capabilities = dialect.capabilities;
    this.root = root;
    this.#rules = rules;
    walk(root, (node) => {
      if ((node as Partial<Expression>).type?.definition) this.#hasDefinedTypes = true;
      if (node.definition === additionNode.definition) this.allAdditions.push(node as Addition);
      const source = node instanceof Column ? node.source : node;
      if (source instanceof Source && source.name !== undefined) this.#takenNames.add(source.name.toLowerCase());
      if (!(source instanceof Table)) return;
      this.#schemasOfName.set(
        source.name,
        (this.#schemasOfName.get(source.name) ?? new Set<string | undefined>()).add(source.schema),
      );
    });
  }

  /** A node as its rule renders it. */
  sql(node: Node): string {
    const earlier = this.#lists.get(node);
    if (earlier?.visible === this.visible && !this.isInline) return earlier.text;
    const rules = this.#rules(node.kind);
    const render = (one: Node): string => this.#apply(rules, rules.length - 1, one);
    const text = this.#hasDefinedTypes ? withCompared(node, this, render) : render(node);
    // A list that is both selected and grouped by must keep its placeholders.
    if (node.kind === 'inList' && !this.isInline) this.#lists.set(node, { visible: this.visible, text });
    return text;
  }

  /** An expression where a value is expected and no operator is near. */
  value(expression: Expression): string {
    const node = unlabelled(expression);
    const text = this.sql(node);
    if (node.definition.category !== 'condition' || this.capabilities.booleanValues) return text;
    return `CASE WHEN ${text} THEN 1 WHEN NOT (${text}) THEN 0 END`;
  }

  /** A value beside an operator, in parentheses if it needs them. */
  operand(expression: Expression): string {
    const text = this.value(expression);
    return CLOSED.has(unlabelled(expression).kind) ? text : `(${text})`;
  }

  /** An operand that is compared with `peer`, from which the database can tell the type of a placeholder. */
  beside(expression: Expression, peer: Expression): string {
    return isBound(expression) && !isBound(peer) ? this.bind(expression, { beside: true }) : this.operand(expression);
  }

  /** A value that the dialect must convert before it is sent. An expression in its place is refused. */
  bindConverted(expression: Expression, conversion: Conversion, feature: string): string {
    if (!isBound(expression)) this.unsupported(`${feature} with an expression`, 'Pass a value or a param().');
    return this.bind(expression, { conversion });
  }

  /** A value that is written to a column. */
  stored(column: Column, value: Node): string {
    const { type } = value as Expression;
    if (isBound(value) && (type.signature === column.type.signature || isUntyped(type))) {
      return this.bind(value as Expression, { beside: true, column });
    }
    if (value.kind === 'default') return this.sql(defaultNode({ column }));
    const given = asStored(value as Expression, column.type);
    const plain = type.signature === column.type.signature ? given : inPlainForm(given, column.type, this);
    const text = this.value(plain);
    return this.codec(column.type).assign?.(text, plain.type) ?? text;
  }

  /** An expression where a condition is expected. */
  condition(expression: Expression): string {
    const node = inPlainForm(unlabelled(expression), sqlTypes.boolean, this);
    const ready = this.capabilities.booleanValues || node.definition.category === 'condition' || node.kind === 'raw';
    return ready ? this.sql(node) : `${this.operand(node)} = 1`;
  }

  /** A column of the final result. */
  result(expression: Expression): string {
    const text = this.value(expression);
    return this.codec(expression.type).select?.(text) ?? text;
  }

  /** A quoted name, in one or more parts; undefined ones are left out. A name that would be cut short is refused. */
  quote(...names: (string | undefined)[]): string {
    return names
      .filter((name) => name !== undefined)
      .map((name) => {
        if (this.capabilities.quotesInNames === false && name.includes('"')) {
          this.unsupported('a double quote in a name', `Rename ${name}.`);
        }
        if (this.fits(checkName(name, 'An identifier'))) return this.dialect.renderer.quote(name);
        const { maxIdentifierLength, identifierUnit } = this.capabilities;
        throw new AludelError(
          'IDENTIFIER_TOO_LONG',
          `"${name}" is longer than the ${maxIdentifierLength} ${identifierUnit} that ${this.dialect.name} allows. Shorten it.`,
        );
      })
      .join('.');
  }

  /** @internal Whether a name is short enough for the database. */
  fits(name: string): boolean {
    const { maxIdentifierLength, identifierUnit } = this.capabilities;
    return (identifierUnit === 'bytes' ? Buffer.byteLength(name) : [...name].length) <= maxIdentifierLength;
  }

  /** The quoted name by which the statement refers to a source. */
  nameOf(source: Source): string {
    if (source instanceof Table) {
      return this.quote((this.#schemasOfName.get(source.name)?.size ?? 0) > 1 ? source.schema : undefined, source.name);
    }
    if (source.name !== undefined && this.fits(source.name)) return this.quote(source.name);
    let name = this.#names.get(source.identity);
    if (name === undefined) {
      const inner = source instanceof Alias && source.body instanceof Source ? source.body.name : undefined;
      this.#names.set(source.identity, (name = this.freshName(inner)));
    }
    return name;
  }

  /** A short quoted name that nothing else in the statement has. */
  freshName(stem?: string): string {
    const prefix = stem !== undefined && /^\w{1,20}$/.test(stem) ? stem : 'anon';
    let number = 1;
    while (this.#takenNames.has(`${prefix.toLowerCase()}_${number}`)) number++;
    this.#takenNames.add(`${prefix.toLowerCase()}_${number}`);
    return this.quote(`${prefix}_${number}`);
  }

  /** Renders with these sources, by identity, as the ones that a subquery correlates to. */
  scoped<T>(visible: Iterable<object>, render: () => T): T {
    const before = this.visible;
    this.visible = new Set(visible);
    const result = render();
    this.visible = before;
    return result;
  }

  /** Renders a statement, after a WITH for the CTEs that it uses, unless an enclosing statement will have them. */
  withCtes(render: () => string): string {
    if (this.ctes) return render();
    const ctes = (this.ctes = new Map<object, { text: string; recursive: boolean }>());
    const text = render();
    this.ctes = undefined;
    if (ctes.size === 0) return text;
    const all = [...ctes.values()];
    const recursive = this.capabilities.recursiveKeyword && all.some((cte) => cte.recursive);
    return `WITH ${recursive ? 'RECURSIVE ' : ''}${all.map((cte) => cte.text).join(', ')} ${text}`;
  }

  /** Refuses a feature by name. */
  unsupported(feature: string, advice: string = 'Write the statement without it.'): never {
    throw new AludelError('UNSUPPORTED', `The ${this.dialect.name} dialect does not support ${feature}. ${advice}`);
  }

  #apply(rules: readonly RenderRule[], index: number, node: Node): string {
    const rule = rules[index];
    if (!rule)
      return this.unsupported(`"${node.kind}"`, 'Add a plugin that renders it, or write the statement without it.');
    return rule(node, this, (other) => this.#apply(rules, index - 1, other));
  }
}

/** Joins the clauses that are not empty. */
export function clauses(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(' ');
}
