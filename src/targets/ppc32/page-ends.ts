// When a PPC476 runs off the end of a page into the next, it may execute stale lines of its instruction cache. With
// `--ppc476-workaround` the last instruction of each page moves to a *patch* in its section's tail (see tails.ts),
// so that code crosses only by branches:
//
//    ffc:  b patch         patch:  the instruction that was at ffc
//   1000:  ...                     b 1000
//
// A word moves after it has been relocated, so most are right wherever they stand. What depends on its place is
// mended: the displacement of a conditional branch, and the relocations that are passed on to a loader or another
// link. The rules are PAGE 1 to 6 in docs/rules/far-branches.md; PAGE 7 is in linkage/glink.ts.

import type { RelocationRecord } from '../../elf/relocations';
import type { LinkFacts } from '../../model/link-facts';
import type { OutputSection } from '../../model/output-section';
import type { InputSection } from '../../model/section';
import { branchBy, opcodeOf } from '../powerpc/code';
import { withHint } from './fields';
import type { PpcLinkage } from './linkage';
import { FENCE } from './linkage/glink';
import * as n from './numbers';
import { SHORT_REACH } from './trampolines';
import type { Words } from './words';

/** Its size and its alignment, so that no patch runs over a page end itself. */
const PATCH = 16;

// Primary opcodes, and the fields of a conditional branch.
const BC = 16;
const B = 18;
const TO_REGISTER = 19;
const BCLR = 16;
const ALWAYS = 0x02800000;
const ABSOLUTE = 2;
const DISPLACEMENT = 0xfffc;

const DATA = [n.R_PPC_ADDR32, n.R_PPC_UADDR32, n.R_PPC_REL32];

/** PAGE 2: the processor does not fetch past these. */
function leavesPage(word: number): boolean {
  const opcode = opcodeOf(word);
  const isConditional = opcode === BC || (opcode === TO_REGISTER && ((word >> 1) & 0x3ff) === BCLR);
  return opcode === B || (isConditional && (word & ALWAYS) === ALWAYS);
}

/** A word that has gone to a patch. */
interface Move {
  distance: number;
  /** The patch: two instructions, or the three of PAGE 4. */
  code: number[];
}

/** PAGE 3 and 4, for a word that moves by `distance`. `type` is that of its relocation, if it has one. */
function patchFor(word: number, distance: number, type: number | undefined, relocatable: boolean): number[] {
  const goOn = branchBy(-distance);
  if (opcodeOf(word) !== BC || word & ABSOLUTE) return [word, goOn];
  const leading = (displacement: number): number => (word & ~DISPLACEMENT) | (displacement & DISPLACEMENT);
  if (relocatable && type !== undefined) return [leading(0), goOn];
  const hinted = (displacement: number): number =>
    type === n.R_PPC_REL14_BRTAKEN || type === n.R_PPC_REL14_BRNTAKEN
      ? withHint(leading(displacement), type === n.R_PPC_REL14_BRTAKEN, displacement < 0)
      : leading(displacement);
  const before = ((word & DISPLACEMENT) << 16) >> 16;
  const after = before - distance;
  return before >= 0 && after >= -SHORT_REACH ? [hinted(after), goOn] : [hinted(8), goOn, branchBy(after - 8)];
}

export class PageEnds {
  private readonly relocatable: boolean;
  /** By the offset in its output section that a word had. */
  private readonly moves = new Map<OutputSection, Map<number, Move>>();

  constructor(
    link: LinkFacts,
    private readonly linkage: PpcLinkage,
    private readonly pageSize: number,
  ) {
    this.relocatable = link.options.kind === 'relocatable';
  }

  /** PAGE 1: the room that a section needs at its present address, if its code is `size` bytes. */
  roomFor({ low, output }: InputSection, size: number): number {
    const { pageSize } = this;
    if (this.relocatable && output!.alignment < pageSize) return 0;
    const crossings = Math.floor((low + size) / pageSize) - Math.floor(low / pageSize);
    return crossings === 0 ? 0 : (-(low + size) & (PATCH - 1)) + PATCH * crossings;
  }

  /** PAGE 2: fills a section's room, which follows `size` bytes of code. */
  patch(section: InputSection, size: number, words: Words): void {
    const { pageSize } = this;
    const { low } = section;
    const output = section.output!;
    for (let at = size; at + 4 <= section.size; at += 4) words.set(at, FENCE);
    const types = this.typesAtPageEnds(section);
    if (!this.moves.has(output)) this.moves.set(output, new Map());
    const distances = new Map<number, number>();
    let free = size + (-(low + size) & (PATCH - 1));
    // The room was measured at an earlier address, which rounding up may have changed (TRAMP 8).
    for (let at = pageSize - (low % pageSize) - 4; at + 4 <= size && free + PATCH <= section.size; at += pageSize) {
      const type = types.get(at);
      if (at < 0 || leavesPage(words.get(at)) || (type !== undefined && DATA.includes(type))) continue;
      const distance = free - at;
      const code = patchFor(words.get(at), distance, type, this.relocatable);
      words.setAll(free, code);
      words.set(at, branchBy(distance));
      this.moves.get(output)!.set(section.offset + at, { distance, code });
      distances.set(low + at, distance);
      free += PATCH;
    }
    if (distances.size > 0) this.linkage.moveDynamicRelocations(section, distances);
  }

  /** PAGE 5. In the records, the output section starts at `origin`. */
  moveKept(output: OutputSection, origin: number, records: RelocationRecord[]): void {
    const moves = this.moves.get(output);
    if (moves === undefined) return;
    for (const record of records) {
      const offset = record.offset - origin;
      const move = moves.get(offset - ((output.low + offset) & 3));
      if (move === undefined) continue;
      record.offset += move.distance;
      if (move.code.length > 2) {
        record.offset += 8;
        record.type = n.R_PPC_REL24;
      } else if (record.type >= n.R_PPC_REL16 && record.type <= n.R_PPC_REL16_HA) record.addend += move.distance;
    }
  }

  /** The type of the relocation in each word that ends a page and has one, by the word's offset. */
  private typesAtPageEnds({ relocations, low }: InputSection): Map<number, number> {
    const types = new Map<number, number>();
    for (let i = 0; i < relocations.count; i++) {
      const offset = relocations.offset(i);
      const intoWord = ((low + offset) % this.pageSize) - (this.pageSize - 4);
      if (intoWord >= 0) types.set(offset - intoWord, relocations.type(i));
    }
    return types;
  }
}
