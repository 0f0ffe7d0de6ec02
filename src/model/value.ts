// What a script expression comes to: a plain number, an absolute address, or an offset into a section.
// The kind matters: inside an output section `. = 0x100` means 0x100 bytes from the section's start.

import { wrap } from '../script/arithmetic';
import type { Section } from './output-section';

export interface Value {
  readonly amount: bigint;
  /** Undefined for a plain number, and `ABSOLUTE` for an address. */
  readonly section: Section | undefined;
}

export const addressOf = ({ amount, section }: Value): bigint => (section ? wrap(amount + section.vma) : amount);
