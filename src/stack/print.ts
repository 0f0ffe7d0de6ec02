// What `--print-stack-usage` prints.

import { fromUnicode } from '../base/text';
import { Page } from '../explain/page';
import { GAP_TITLES, gapsByKind, groupedByPath } from '../explain/words/stacks';
import type { StackGapKind, StackUsage } from '../model/stacks';

const KINDS: Record<StackUsage['kind'], string> = { entry: ' (entry)', handler: ' (handler)', requested: '' };

const CURES: Partial<Record<StackGapKind, string>> = {
  'indirect-call': 'State the targets of an indirect call with --stack-calls=CALLER=TARGET,...',
  'no-frame-information': 'For frame information, compile with -g, or use .cfi directives in assembler.',
  'dynamic-frame': 'State the most that a function takes with --stack-frame=NAME=BYTES.',
};

export function printStacks(usages: readonly StackUsage[]): string {
  const page = new Page();
  page.line(
    usages.length > 0 ? 'Stack usage' : 'Stack usage: there is no entry point. Name a function with --stack-root.',
  );
  for (const [usage, ...aliases] of groupedByPath(usages)) {
    const { root, kind, bytes, complete, path, frames } = usage;
    page.gap();
    page.line(`${root}${KINDS[kind]}: ${complete ? '' : 'at least '}${bytes} bytes`);
    if (aliases.length > 0) page.paragraph(aliases.map((alias) => alias.root).join(', '), '  also ');
    for (const [i, name] of path.entries()) page.line(`${String(frames[i]).padStart(8)}  ${name}`);
    for (const [gap, names] of gapsByKind(usage)) page.paragraph(names.join(', '), `  ${GAP_TITLES[gap]}: `);
    if (usage.moreGaps) page.line('  and more of these');
  }
  const cures = new Set(
    usages.flatMap(({ gaps }) => gaps.flatMap(({ kind }) => CURES[kind === 'no-code' ? 'dynamic-frame' : kind] ?? [])),
  );
  if (cures.size > 0) page.gap();
  for (const cure of cures) page.line(cure);
  return fromUnicode(page.toString());
}
