// How the terminal and the report speak of stacks.

import type { StackGapKind, StackUsage } from '../../model/stacks';

export const GAP_TITLES: Record<StackGapKind, string> = {
  recursion: 'recursion',
  'indirect-call': 'an indirect call',
  'dynamic-frame': 'alloca, or a frame of varying size',
  'no-frame-information': 'no frame information',
  'stack-switch': 'a switch of stacks',
  'no-code': 'code that cannot be read',
};

/** The functions that have each kind of gap. */
export function gapsByKind({ gaps }: StackUsage): Map<StackGapKind, string[]> {
  const kinds = new Map<StackGapKind, string[]>();
  for (const gap of gaps) if (!kinds.get(gap.kind)?.push(gap.function)) kinds.set(gap.kind, [gap.function]);
  return kinds;
}

/** Many slots of a vector table lead to one default handler. Each group has the roots that are one function. */
export function groupedByPath(usages: readonly StackUsage[]): StackUsage[][] {
  const groups = new Map<string, StackUsage[]>();
  for (const usage of usages) {
    const key = `${usage.kind} ${usage.bytes} ${usage.complete} ${usage.path}`;
    if (!groups.get(key)?.push(usage)) groups.set(key, [usage]);
  }
  return [...groups.values()];
}
