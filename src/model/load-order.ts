// The order in which sections lie in a loaded image (SEG 2 in docs/rules/layout.md). Segments are cut from it,
// and the file stores each segment's sections in it.

import { ascending } from '../base/bytes';
import type { OutputSection } from './output-section';
import { LOAD, TLS } from './section';

/**
 * Of sections at one address, the empty ones must come first, or they would seem to overlap the others. Zeros come
 * last, so that the file need not store them.
 */
const rankOf = ({ flags }: OutputSection, size: number): number =>
  flags & LOAD ? size : size === 0 || flags & TLS ? 0 : Number.MAX_VALUE;

/** A sorted copy. Ties keep their order. */
export function inLoadOrder(
  sections: readonly OutputSection[],
  sizeOf: (section: OutputSection) => number = ({ size }) => size,
): OutputSection[] {
  return [...sections].sort(
    (a, b) => ascending(a.lma, b.lma) || ascending(a.vma, b.vma) || rankOf(a, sizeOf(a)) - rankOf(b, sizeOf(b)),
  );
}
