// The order of the sections in a segment.

import { ascending } from '../base/bytes';
import type { OutputSection } from './output-section';
import { LOAD, TLS } from './section';

/** By load address. At one address, empty sections come first and `.bss`-like ones last. */
export function inLoadOrder(sections: readonly OutputSection[]): OutputSection[] {
  const goesLast = ({ flags, size }: OutputSection): number => (!(flags & (LOAD | TLS)) && size !== 0 ? 1 : 0);
  const stored = ({ flags, size }: OutputSection): number => (flags & LOAD ? size : 0);
  return sections.toSorted(
    (a, b) => ascending(a.lma, b.lma) || ascending(a.vma, b.vma) || goesLast(a) - goesLast(b) || stored(a) - stored(b),
  );
}
