// Places the comments, prefixes and hints of a statement in the text that the dialect has rendered for it.
import { invalidArgument } from '../arguments.js';
import type { Addition } from '../statements/additions.js';
import type { Source } from '../tables/source.js';
import { clauses, type SqlWriter } from './writer.js';

/** Nothing in the text can end the comment, or open another inside it. */
const harmless = (text: string): string => text.replace(/\*(?=\/)|\/(?=\*)/g, '$& ');

/** A line comment at the end must not swallow what follows. */
const closed = (text: string): string => (/--|#/.test(text) ? `${text}\n` : text);

function inPlace(place: Addition['place'], additions: readonly Addition[], out: SqlWriter): Addition[] {
  return additions.filter((one) => one.place === place && (one.dialect ?? out.dialect.name) === out.dialect.name);
}

/** Renders a statement with its additions as the ones in force. */
export function withAdditions(additions: readonly Addition[], out: SqlWriter, render: () => string): string {
  const before = out.additions;
  out.additions = additions;
  const text = render();
  out.additions = before;
  return text;
}

function hintText({ text, source }: Addition, out: SqlWriter): string {
  return source ? text.replaceAll('%(name)s', () => out.nameOf(source)) : text;
}

/** Takes the text of a statement from its first keyword on, while its WITH is still being collected. */
export function decorated(text: string, out: SqlWriter): string {
  const { additions, capabilities } = out;
  if (additions.length === 0) return text;
  const hints = inPlace('hint', additions, out);
  if (hints.length > 0 && !capabilities.tableHints) {
    out.unsupported('withHint()', 'Name the dialect that the hint is for, or use prefixWith().');
  }
  if (capabilities.tableHints === 'after' && !hints.every((hint) => out.placedHints.has(hint))) {
    throw invalidArgument('withHint() takes a table, or an alias of one, that the query selects from.');
  }
  for (const { source } of inPlace('cte', additions, out)) if (source) out.sql(source);
  const inComment =
    capabilities.tableHints === 'comment' ? [...hints, ...inPlace('statementHint', additions, out)] : [];
  const added = clauses(
    inComment.length > 0 && `/*+ ${harmless(inComment.map((hint) => hintText(hint, out)).join(' '))} */`,
    ...inPlace('prefix', additions, out).map((prefix) => closed(prefix.text)),
    ...inPlace('comment', additions, out).map((comment) => `/* ${harmless(comment.text)} */`),
  );
  return text.replace(/^\w+/, (keyword) => clauses(keyword, added));
}

/** What ends the whole statement. The hints of its subqueries come here too, since only the outermost can have any. */
export function statementHints(out: SqlWriter): string {
  if (out.capabilities.tableHints === 'comment') return '';
  return [...new Set(inPlace('statementHint', out.allAdditions, out).map(({ text }) => closed(text)))].join(' ');
}

/** A table or an alias, and then its hints. */
export function hinted<S extends Source>(node: S, out: SqlWriter, next: (node: S) => string): string {
  const { additions } = out;
  if (additions.length === 0 || out.capabilities.tableHints !== 'after') return next(node);
  const hints = inPlace('hint', additions, out).filter(({ source }) => source?.identity === node.identity);
  for (const hint of hints) out.placedHints.add(hint);
  return clauses(next(node), ...hints.map((hint) => closed(hintText(hint, out))));
}
