// Cortex-A8 erratum 657417. A 32-bit Thumb branch may go astray when its two halves lie in different
// 4 KB pages, it leads into the first of them, and a 32-bit instruction that is no branch comes just
// before it. Such a branch is sent to a veneer in a later page, which goes on to its destination.

import type { Diagnostics } from '../../../base/diagnostic';
import type { Layout } from '../../../model/layout';
import { placeIn } from '../../../model/object';
import { sizing } from '../../../model/phases';
import type { InputSection } from '../../../model/section';
import { isPlacedCode, type MappingSymbols } from '../../common/mapping';
import { armJump, type Code, sizeOf, thumb16, thumb32, thumbJump } from '../code';
import { startsThumb32, thumbBranch, thumbConditionalBranch } from '../immediates';
import { ARM, R_ARM_THM_CALL } from '../numbers';
import type { Route } from '../route';
import type { Stubs } from '../stubs';
import { PLT_THUMB_ENTRY } from '../veneer-kinds';
import type { Veneer, Veneers } from '../veneers';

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

interface Hazard {
  section: InputSection;
  offset: number;
  branch: number;
  code: Code;
  to: number;
  veneer?: Veneer;
}

/** Where a relocation sends a branch. */
type Relocated = Pick<Route, 'type' | 'address' | 'mode'> & { viaPlt: boolean; blx: boolean };

function veneerCode(branch: number, instruction: number, next: number): Code {
  if (branch !== B_IF) return [branch === BLX ? armJump() : thumbJump()];
  const condition = (instruction >> 22) & 15;
  // b<condition> over the next; b.w back; b.w on
  return [thumb16(0xd001 | (condition << 8)), thumb32((_, here) => thumbBranch.set(B, next - here - 4)), thumbJump()];
}

export class CortexA8Fix {
  private hazards: Hazard[] = [];
  private found: Hazard[] = [];
  /** By offset, for the section being scanned. Undefined for a branch that has a veneer or is to vanish. */
  private readonly relocated = new Map<number, Relocated | undefined>();

  constructor(
    private readonly diagnostics: Diagnostics,
    private readonly mapping: MappingSymbols,
    private readonly veneers: Veneers,
    private readonly stubs: Stubs,
  ) {}

  /** A branch of the next section to be scanned ends a page, and has a relocation. */
  noteBranch(offset: number, route: Route | undefined): void {
    this.relocated.set(
      offset,
      route && { type: route.type, address: route.address, mode: route.mode, viaPlt: !!route.plt, blx: route.cpu.blx },
    );
  }

  /** Whether a page ends within a section of code. */
  concerns(section: InputSection): boolean {
    return firstPageEnd(section) + 4 <= section.length && isPlacedCode(section);
  }

  /** The page ends in a section whose bytes look like the erratum's case. */
  suspects(section: InputSection): number[] {
    const suspects: number[] = [];
    for (let at = firstPageEnd(section); at + 4 <= section.length; at += PAGE) {
      if (at < 4 || !branchOf(wideAt(section, at))) continue;
      if (startsThumb32(halfAt(section, at - 4)) && !branchOf(wideAt(section, at - 4))) suspects.push(at);
    }
    return suspects;
  }

  scan(section: InputSection, suspects: number[]): void {
    // Only decoding from the start of the code tells whether these really are instructions.
    for (const { contents, start, end } of this.mapping.spansAsListed(section)) {
      if (contents !== 't') continue;
      let at = start;
      for (const suspect of suspects) {
        if (suspect >= end) break;
        while (at < suspect - 4) at += startsThumb32(halfAt(section, at)) ? 4 : 2;
        if (at === suspect - 4) this.examine(section, suspect, wideAt(section, suspect));
      }
    }
    this.relocated.clear();
  }

  private examine(section: InputSection, offset: number, instruction: number): void {
    const relocated = this.relocated.get(offset);
    if (relocated === undefined && this.relocated.has(offset)) return;
    const place = section.low + offset;
    let branch = branchOf(instruction);
    const distance = (branch === B_IF ? thumbConditionalBranch : thumbBranch).get(instruction);
    let to = branch === BLX ? place + 2 + (distance & ~3) : place + 4 + distance;
    if (relocated) {
      if (relocated.type === R_ARM_THM_CALL) branch = relocated.mode !== ARM ? BL : relocated.blx ? BLX : branch;
      to = relocated.address + distance + 4 - (relocated.viaPlt && branch !== BLX ? PLT_THUMB_ENTRY : 0);
    }
    if (pageOf(to) !== pageOf(place)) return;
    this.found.push({ section, offset, branch, to, code: veneerCode(branch, instruction, place + 4) });
  }

  /** Every section has been scanned. True if the hazards are not those of the round before. */
  endRound(): boolean {
    const before = this.hazards;
    this.hazards = this.found;
    this.found = [];
    const same = ({ section, offset }: Hazard, i: number): boolean =>
      section === before[i].section && offset === before[i].offset;
    return this.hazards.length !== before.length || !this.hazards.every(same);
  }

  makeRoom(layout: Layout): void {
    for (const { section, code } of this.hazards) sizing(this.veneers.homeFor(section, layout)).size += sizeOf(code);
  }

  /** Hazards come and go as code moves, so they join the other veneers only at the end. */
  addVeneers(layout: Layout): void {
    for (const hazard of this.hazards) {
      const { section, offset, branch, code, to } = hazard;
      const key = `${this.veneers.ids.of(section).toString(16)}:${offset.toString(16)}`;
      if (this.veneers.get(key)) continue;
      hazard.veneer = {
        key,
        name: '',
        code,
        home: this.veneers.homeFor(section, layout),
        offset: -1,
        to,
        late: branch !== BLX,
      };
      this.veneers.add(hazard.veneer);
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
