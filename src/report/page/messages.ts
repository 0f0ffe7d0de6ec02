// A link's errors and warnings, as the terminal shows them. Sentences wrap; tables and quoted lines keep their shape.

import type { Diagnostic } from '../../base/diagnostic';
import { formatDiagnostic } from '../../base/render';
import { type Child, h, paged } from './dom';

/** Columns, or a line of a script with its number or its marks. */
const ALIGNED = /\S {2,}\S|^\s*\d* \|/;

function message(diagnostic: Diagnostic): Node {
  const line = (text: string): Node =>
    ALIGNED.test(text) ? h('span.aligned', text) : h('span', { style: `--indent:${text.search(/\S|$/)}ch` }, text);
  const lines = formatDiagnostic(diagnostic).split(/(?<=\n)/);
  return h(`pre.message.${diagnostic.severity}`, lines.map(line));
}

export function messageList(diagnostics: readonly Diagnostic[]): Child {
  const list = h('.messages');
  return diagnostics.length > 0 && [list, paged(list, diagnostics, message, 5)];
}
