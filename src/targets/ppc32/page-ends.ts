// `--ppc476-workaround`. When the PPC476 runs off the end of a page into the next, it may execute
// stale lines of its instruction cache. So the last instruction of each page moves to a patch at the
// end of its input section, and the code crosses the boundary by branches:
//
//   ffc:  b patch            patch:  the instruction that was at ffc
//  1000:  ...                        b 1000
//
// Gaps in code are filled with `ba 0`, which stops the processor from fetching past them.

import { alignUp, viewOf } from '../../base/bytes';
import type { RelocationRecord } from '../../elf/relocations';
import type { InputSection } from '../../model/section';
import { branchBy } from '../powerpc/code';
import { withHint } from './fields';
import * as R from './numbers';

export const BRANCH_TO_ZERO = 0x48000002;

/** A patch is aligned to its size, so that it never crosses a page itself. */
const PATCH_SIZE = 16;

const DATA_WORDS = [R.R_PPC_ADDR32, R.R_PPC_UADDR32, R.R_PPC_REL32];

const CONDITIONAL_BRANCH = 16;
const ABSOLUTE_BRANCH = 2;

/** `b`, or `bc` or `bclr` with a condition that always holds. `bctr` is not safe: the processor may guess past it. */
function neverFallsThrough(instruction: number): boolean {
  const opcode = instruction >>> 26;
  const always = (instruction & 0x02800000) === 0x02800000;
  const toLinkRegister = opcode === 19 && (instruction & 0x7fe) === 0x20;
  return opcode === 18 || (always && (opcode === CONDITIONAL_BRANCH || toLinkRegister));
}

/** An instruction that has gone from one offset in its section to another. */
export interface Move {
  from: number;
  to: number;
  /** It is a conditional branch that no longer reaches, and now hops through a `b` eight bytes on. */
  widened: boolean;
}

/** The patch that stands in for `instruction`. `type` is that of its relocation, which `pending` leaves to a later link. */
function patchFor(instruction: number, from: number, to: number, type: number | undefined, pending: boolean): number[] {
  const resume = branchBy(from - to);
  if (instruction >>> 26 !== CONDITIONAL_BRANCH || instruction & ABSOLUTE_BRANCH) return [instruction, resume];
  const distance = pending ? 0 : (((instruction & 0xfffc) << 16) >> 16) + from - to;
  // PAGE 4.
  const reaches = distance >= -0x8000 && (pending || !(instruction & 0x8000));
  const hinted = !pending && (type === R.R_PPC_REL14_BRTAKEN || type === R.R_PPC_REL14_BRNTAKEN);
  const branch =
    (hinted ? withHint(instruction, type === R.R_PPC_REL14_BRTAKEN, reaches && distance < 0) : instruction) & ~0xfffc;
  return reaches ? [branch | (distance & 0xfffc), resume] : [branch | 8, resume, branchBy(distance - 8)];
}

export class PageEnds {
  /** How many bytes at the end of each section are set aside for patches. They never shrink, so that layout settles. */
  private readonly room = new Map<InputSection, number>();
  private readonly moves = new Map<InputSection, Move[]>();

  constructor(
    private readonly pageSize: number,
    private readonly relocatable: boolean,
  ) {}

  /** With `-r`, page ends are known only in an output section that is aligned to a page. */
  private applies(section: InputSection): boolean {
    return !this.relocatable || section.output!.alignment >= this.pageSize;
  }

  roomIn(section: InputSection): number {
    return this.room.get(section) ?? 0;
  }

  /** Sets aside room for a section whose code ends at offset `end`. True if it needs more than before. */
  reserve(section: InputSection, end: number): boolean {
    const last = section.low + end;
    const crossings = Math.floor(last / this.pageSize) - Math.floor(section.low / this.pageSize);
    const needed = alignUp(last, PATCH_SIZE) - last + crossings * PATCH_SIZE;
    if (crossings === 0 || !this.applies(section) || needed <= this.roomIn(section)) return false;
    this.room.set(section, needed);
    return true;
  }

  /** Moves the instructions at page ends in a section's relocated bytes. `records` are its relocations. */
  patch(section: InputSection, bytes: Uint8Array, records: () => RelocationRecord[]): Move[] {
    const moves: Move[] = [];
    const { low: start, size, file } = section;
    const end = size - this.roomIn(section);
    if (end === size) return moves;
    const view = viewOf(bytes);
    const typeByWord = new Map(records().map(({ offset, type }) => [offset & ~3, type]));
    for (let at = end; at + 4 <= size; at += 4) view.setUint32(at, BRANCH_TO_ZERO, file.little);

    let to = alignUp(start + end, PATCH_SIZE) - start;
    for (let from = alignUp(start + 4, this.pageSize) - 4 - start; from + 4 <= end; from += this.pageSize) {
      const instruction = view.getUint32(from, file.little);
      const type = typeByWord.get(from);
      if (neverFallsThrough(instruction) || (type !== undefined && DATA_WORDS.includes(type))) continue;
      const patch = patchFor(instruction, from, to, type, this.relocatable && type !== undefined);
      for (const [i, word] of patch.entries()) view.setUint32(to + 4 * i, word, file.little);
      view.setUint32(from, branchBy(to - from), file.little);
      moves.push({ from, to, widened: patch.length > 2 });
      to += PATCH_SIZE;
    }
    this.moves.set(section, moves);
    return moves;
  }

  /** For `-r` and `-q`: the relocation of a moved instruction follows it. The section's records count from `origin`. */
  moveRelocations(section: InputSection, records: RelocationRecord[], origin: number): void {
    for (const { from, to, widened } of this.moves.get(section) ?? []) {
      const index = records.findIndex(({ offset }) => ((offset - origin) & ~3) === from);
      if (index < 0) continue;
      const [record] = records.splice(index, 1);
      record.offset += to - from + (widened ? 8 : 0);
      if (widened) record.type = R.R_PPC_REL24;
      // These measure from a label that has not moved.
      if (record.type >= R.R_PPC_REL16 && record.type <= R.R_PPC_REL16_HA) record.addend += to - from;
      records.push(record);
    }
  }
}
