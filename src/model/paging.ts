// A loader maps whole pages of the file into memory, so a byte must lie as far into its page in the file as it
// does in memory (gABI, "Program Loading"; FILE 3 in docs/rules/layout.md). Code at 0x10074 can be at offset 0x74 or
// 0x1074, and at none between.

import { type Encoding, recordSizes } from '../base/bytes';
import type { Options } from './options';
import type { OutputSection } from './output-section';

/** With `-n` or `-N` nothing is mapped, and a page is as good as one byte. */
export const filePageSize = ({ magic, maxPageSize }: Readonly<Options>): number =>
  (magic === 'paged' && Number(maxPageSize)) || 1;

/** The first offset at or after `from` that equals `address` modulo `unit`, a power of two. */
export const congruentOffset = (from: number, address: bigint, unit: number): number =>
  from + Number((address - BigInt(from)) & BigInt(unit - 1));

export const largestAlignment = (sections: readonly OutputSection[], least: number): number =>
  sections.reduce((largest, { alignment }) => Math.max(largest, alignment), least);

/** The size of the ELF header and `count` program headers. */
export function sizeOfHeaders(format: Encoding, count: number): number {
  const { header, segment } = recordSizes(format);
  return header + count * segment;
}
