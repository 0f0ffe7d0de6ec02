// Tells why a segment was made. A `PT_LOAD` is one run of the file that goes to one run of memory with one set of
// permissions, so the question is always what kept its first section out of the one before
// (SEG 3 in docs/rules/layout.md).

import { hex } from '../../base/text';
import * as elf from '../../elf/constants';
import type { PlacedSegment, SegmentReason } from '../../model/segment';
import { code } from './phrases';

const TYPE_NAMES = new Map(
  Object.entries({ ...elf.SEGMENT_TYPES, PT_GNU_SFRAME: elf.PT_GNU_SFRAME }).map(([name, type]) => [type, name]),
);

export const segmentTypeName = (type: number): string => TYPE_NAMES.get(type) ?? hex(BigInt(type));

const PURPOSES: Record<number, string> = {
  [elf.PT_PHDR]: 'It tells the dynamic loader where the program headers are in memory.',
  [elf.PT_INTERP]: 'It names the dynamic loader that is to start the program.',
  [elf.PT_DYNAMIC]: 'It points at the table that leads to all that run-time linking needs.',
  [elf.PT_NOTE]: 'It points at notes, for tools and loaders that read no section headers.',
  [elf.PT_TLS]: 'It describes the thread-local variables, of which each thread gets a copy.',
  [elf.PT_GNU_PROPERTY]: 'It points at the note that says which features of the processor the program is built for.',
  [elf.PT_GNU_EH_FRAME]: 'It points at the index of the tables for unwinding the stack.',
  [elf.PT_GNU_SFRAME]: 'It points at the tables for tracing the stack.',
  [elf.PT_GNU_STACK]: 'It says whether code may run on the stack.',
  [elf.PT_GNU_RELRO]: 'It marks the data that becomes read-only once it is relocated.',
};

type Cut = Exclude<SegmentReason, 'declared' | 'pointer' | 'headers' | 'first'>;

/** `before` is the last section of the `PT_LOAD` before. */
const CUTS: Record<Cut, (before: string) => string> = {
  'other-lma': (before) => `its load address is not as far from its address as that of ${before} is`,
  overlap: (before) => `it starts before ${before} ends`,
  'other-region': (before) => `it does not run in the same region as ${before}`,
  gap: (before) => `at least one whole page lies between it and ${before}`,
  'after-zeros': (before) => `it follows ${before}, whose zeros the file would otherwise have to store`,
  'separate-code': () => '`-z separate-code` keeps code and other sections apart',
  writable: (before) => `it is writable, and the segment of ${before} is read-only`,
};

/** `previous` is the segment that is listed before it. The result is a byte string. */
export function whySegment({ type, reason, sections }: PlacedSegment, previous: PlacedSegment | undefined): string {
  const isLoad = type === elf.PT_LOAD && sections.length > 0;
  const starts = (cause: string): string =>
    `${code(sections[0].name)} starts a new \`PT_LOAD\` segment because ${cause}.`;
  switch (reason) {
    case undefined:
      return isLoad ? starts("the processor's ABI asks for that") : "The processor's ABI asks for it.";
    case 'declared':
      return isLoad
        ? starts("it is the first in one that the script's `PHDRS` lists")
        : "The script's `PHDRS` lists it.";
    case 'pointer':
      return PURPOSES[type];
    case 'headers':
      return "It holds the file's headers, which `-z separate-code` keeps apart from code.";
    case 'first':
      return `It starts with ${code(sections[0].name)}, which has the lowest load address.`;
    default:
      return starts(CUTS[reason](code(previous?.sections.at(-1)?.name ?? '')));
  }
}
