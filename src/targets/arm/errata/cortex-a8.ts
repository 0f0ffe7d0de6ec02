// Cortex-A8 erratum 657417. A 32-bit Thumb branch may go astray when its two halves lie in different
// 4 KB pages, it leads into the first of them, and a 32-bit instruction that is no branch comes just
// before it. Such a branch is sent to a veneer in a later page, which goes on to its destination.
//
//    ffa:  add.w r0, r0, #1
//    ffe:  b.w   back          becomes  b.w veneer        veneer:  b.w back
//
// Only one halfword in a page can start such a *hazard*, so the search looks at page ends and nowhere else. Each
// test is dearer than the one before, and is passed by fewer: the bytes there, the decoding of the code that
// leads up to them, and the destination. The rules are A8 1 to 4 in docs/rules/far-branches.md.

import type { Diagnostics } from '../../../base/diagnostic';
import { countWhile } from '../../../base/search';
import type { Layout } from '../../../model/layout';
import { type ObjectFile, placeIn } from '../../../model/object';
import { sizing } from '../../../model/phases';
import type { InputSection } from '../../../model/section';
import { isPlacedCode, type MappingSymbols } from '../../common/mapping';
import { armJump, type Code, sizeOf, thumb16, thumb32, thumbJump } from '../code';
import { startsThumb32, thumbBranch, thumbConditionalBranch } from '../immediates';
import { ARM, R_ARM_THM_CALL, THUMB } from '../numbers';
import type { Route } from '../route';
import type { Stubs } from '../stubs';
import { isTlsCall, PLT_THUMB_ENTRY, VENEERED } from '../veneer-kinds';
import { Veneer, type Veneers } from '../veneers';

// The four branches, by their fixed bits.
const FIXED_BITS = 0xf800d000;
const B_IF = 0xf0008000;
const B = 0xf0009000;
const BLX = 0xf000c000;
const BL = 0xf000d000;

const PAGE = 0x1000;
const pageOf = (address: number): number => Math.floor(address / PAGE);

/** The offset of the first halfword that is the last of its page. */
const firstPageEnd = (section: InputSection): number => (PAGE - 2 - section.low) & (PAGE - 1);

function halfAt({ source, start, file }: InputSection, offset: number): number {
  const at = start + offset;
  return file.little ? source[at] | (source[at + 1] << 8) : (source[at] << 8) | source[at + 1];
}

const wideAt = (section: InputSection, offset: number): number =>
  (halfAt(section, offset) << 16) | halfAt(section, offset + 2);

/** Which branch an instruction is, or 0. */
function branchOf(instruction: number): number {
  const bits = (instruction & FIXED_BITS) >>> 0;
  // "Always" and "never" in the place of a condition are other instructions.
  if (bits === B_IF) return (instruction & 0x07f00000) === 0x03800000 ? 0 : bits;
  return bits === B || bits === BL || bits === BLX ? bits : 0;
}

/** The page ends in a section whose bytes look like a branch after a 32-bit instruction that is none. */
function suspectsIn(section: InputSection): number[] {
  const suspects: number[] = [];
  for (let at = firstPageEnd(section); at + 4 <= section.length; at += PAGE) {
    if (at < 4 || !branchOf(wideAt(section, at))) continue;
    if (startsThumb32(halfAt(section, at - 4)) && !branchOf(wideAt(section, at - 4))) suspects.push(at);
  }
  return suspects;
}

/** The numbers of the branch relocations at page ends, by offset. */
function relocationsAtPageEnds(section: InputSection): Map<number, number> {
  const { relocations } = section;
  const first = firstPageEnd(section);
  const found = new Map<number, number>();
  for (let i = 0; i < relocations.count; i++) {
    const offset = relocations.offset(i);
    if (offset % PAGE === first && VENEERED.includes(relocations.type(i))) found.set(offset, i);
  }
  return found;
}

/** Which of the four branches an instruction is once it is relocated, and where it leads (A8 2). */
interface Jump {
  branch: number;
  to: number;
}

const displacementOf = (instruction: number): number =>
  (branchOf(instruction) === B_IF ? thumbConditionalBranch : thumbBranch).get(instruction);

function jumpAsWritten(instruction: number, place: number): Jump {
  const branch = branchOf(instruction);
  const pc = place + 4;
  return { branch, to: pc - (branch === BLX ? pc & 3 : 0) + displacementOf(instruction) };
}

function jumpAlong({ from, type, mode, plt, address, cpu }: Route, instruction: number): Jump {
  const exchanges = mode === ARM && cpu.blx;
  const branch = type !== R_ARM_THM_CALL ? branchOf(instruction) : exchanges ? BLX : BL;
  const prefix = plt && mode !== THUMB && branch !== BLX ? PLT_THUMB_ENTRY : 0;
  if (isTlsCall(type)) return { branch: exchanges ? BLX : branch, to: address };
  // An addend of -4 makes up for the PC, and leads to the symbol itself.
  const addend = from.relocations.explicitAddends ? (plt ? -4 : 0) : displacementOf(instruction);
  return { branch, to: address + addend + 4 - prefix };
}

interface Hazard extends Jump {
  section: InputSection;
  offset: number;
  code: Code;
  veneer?: Veneer;
}

/** The sections of those hazards that have no match at the same place in the other list. */
function unmatched(hazards: Hazard[], others: Hazard[]): InputSection[] {
  return hazards
    .filter(({ section, offset }, i) => section !== others[i]?.section || offset !== others[i].offset)
    .map(({ section }) => section);
}

function veneerCode(branch: number, instruction: number, next: number): Code {
  if (branch !== B_IF) return [branch === BLX ? armJump() : thumbJump()];
  const condition = (instruction >> 22) & 15;
  // b<condition> over the next; b.w back; b.w on
  return [thumb16(0xd001 | (condition << 8)), thumb32((_, here) => thumbBranch.set(B, next - here - 4)), thumbJump()];
}

export class CortexA8Fix {
  private hazards: Hazard[] = [];

  constructor(
    private readonly diagnostics: Diagnostics,
    private readonly mapping: MappingSymbols,
    private readonly veneers: Veneers,
    private readonly stubs: Stubs,
    private readonly route: Route,
  ) {}

  /** Finds the hazards at the present addresses. Returns the sections where they are not those of the round before. */
  survey(files: readonly ObjectFile[]): InputSection[] {
    const before = this.hazards;
    this.hazards = [];
    for (const { sections } of files) {
      for (let i = 0; i < sections.length; i++) {
        const section = sections[i];
        if (isPlacedCode(section) && firstPageEnd(section) + 4 <= section.length) this.findHazards(section);
      }
    }
    return unmatched(this.hazards, before).concat(unmatched(before, this.hazards));
  }

  private findHazards(section: InputSection): void {
    const offsets = this.branchesAtPageEnds(section);
    if (offsets.length === 0) return;
    const relocations = relocationsAtPageEnds(section);
    for (const offset of offsets) {
      const place = section.low + offset;
      const instruction = wideAt(section, offset);
      const i = relocations.get(offset);
      // A branch that leads nowhere is no branch in the output, and one with a veneer leads there.
      if (i !== undefined && (!this.route.follow(section, i) || this.route.veneerFrom(place))) continue;
      const { branch, to } = i === undefined ? jumpAsWritten(instruction, place) : jumpAlong(this.route, instruction);
      if (pageOf(to) === pageOf(place) && this.veneers.inGroup(section))
        this.hazards.push({ section, offset, branch, to, code: veneerCode(branch, instruction, place + 4) });
    }
  }

  /** The suspects that really are two instructions, which only decoding from the start of the code can tell (A8 1). */
  private branchesAtPageEnds(section: InputSection): number[] {
    const suspects = suspectsIn(section);
    if (suspects.length === 0) return suspects;
    const branches: number[] = [];
    for (const { contents, start, end } of this.mapping.spansAsListed(section)) {
      if (contents !== 't') continue;
      let at = start;
      for (let i = countWhile(suspects, (suspect) => suspect < start); i < suspects.length && suspects[i] < end; i++) {
        while (at < suspects[i] - 4) at += startsThumb32(halfAt(section, at)) ? 4 : 2;
        if (at === suspects[i] - 4) branches.push(suspects[i]);
      }
    }
    return branches;
  }

  makeRoom(layout: Layout): void {
    for (const { section, code } of this.hazards) sizing(this.veneers.homeFor(section, layout)).size += sizeOf(code);
  }

  /** Hazards come and go as code moves, so they join the other veneers only at the end. */
  addVeneers(layout: Layout): void {
    const keys = new Set<string>();
    for (const hazard of this.hazards) {
      const { section, offset, branch, code, to } = hazard;
      const key = this.veneers.order.keyOfHazard(section, offset);
      // Stretches of code overlap if their mapping symbols are out of order, and a hazard is then found twice.
      if (keys.has(key)) continue;
      keys.add(key);
      hazard.veneer = this.veneers.add(key, new Veneer('', code, this.veneers.homeFor(section, layout)));
      hazard.veneer.to = to;
      hazard.veneer.late = branch !== BLX;
    }
  }

  /** The veneers have their places. */
  redirectBranches(): void {
    for (const { section, offset, branch, veneer } of this.hazards) {
      if (veneer === undefined) continue;
      const place = section.low + offset;
      const address = veneer.home.low + veneer.offset;
      const error = (text: string, note: string): void =>
        this.diagnostics.error('erratum-not-fixed', text, { place: placeIn(section, offset), notes: [note] });
      if (pageOf(address) === pageOf(place)) {
        error('Cortex-A8 erratum stub is allocated in unsafe location', 'it is in the same page as the branch');
      } else if (Math.abs(address - place) >= 2 ** 24) {
        error(
          'Cortex-A8 erratum stub out of range (input file too large)',
          'a veneer can only follow the section, 16 MB away at most',
        );
      }
      // BLX counts from the PC rounded down, and this one stands 2 bytes past a word.
      this.stubs.patch(
        section,
        offset,
        [thumbJump(branch === B_IF ? B : branch)],
        branch === BLX ? address + 2 : address,
      );
    }
  }
}
