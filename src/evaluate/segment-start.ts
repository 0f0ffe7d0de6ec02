// `SEGMENT_START(name, default)` lets an option such as `-Ttext-segment` move a part of a script. The size of a page has
// a say too: a segment should start on one, and a program should leave the first one unmapped.

import { hex } from '../base/text';
import type { LinkFacts } from '../model/link-facts';

/** The address that a program must not start below. */
const lowestBase = ({ options, given }: LinkFacts): bigint =>
  options.gnu.imageBaseClearsFirstPage && options.kind === 'executable' ? (given.maxPageSize ?? 0n) : 0n;

/** The function's value, when the option or else the script asks for `address`. */
export function segmentStartFrom(segment: string, address: bigint, link: LinkFacts): bigint {
  const lowest = segment === 'text-segment' ? lowestBase(link) : 0n;
  return address < lowest ? lowest : address;
}

/** For the address that an option gives. */
export function warnOfSegmentStart(segment: string, address: bigint, link: LinkFacts): void {
  const { magic, maxPageSize: page, gnu } = link.options;
  if (magic !== 'paged' || !page) return;
  const warn = (text: string): void => link.diagnostics.warn('unaligned-segment', text);
  if (address < lowestBase(link)) warn(`image base (${hex(address)}) < maximum page size (${hex(page)})`);
  else if (address % page !== 0n && (address > page || !gnu.imageBaseClearsFirstPage))
    warn(`address of \`${segment}' isn't multiple of maximum page size`);
}
