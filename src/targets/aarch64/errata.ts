// Early Cortex-A53 cores get two sequences of instructions wrong, and gcc asks the linker to break both up.
//
//   835769   A 64-bit multiply-accumulate straight after a load or store may give a wrong result.
//   843419   An ADRP in the last two words of a page, then a load or store, and then within two
//            instructions one that is based on the ADRP's result: that last may use a wrong address.
//
// The cure is a *detour*: the last instruction moves to a stub, with a branch there and a branch back.
// Or, for the second, the ADRP becomes an ADR, if its page is within a megabyte.

import { viewOf } from '../../base/bytes';
import type { SectionIds } from '../../gnu/numbering';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import { placeIn } from '../../model/object';
import type { InputSection } from '../../model/section';
import { isPlacedCode, MappingSymbols } from '../common/mapping';
import {
  ADR,
  branch,
  branchReaches,
  fitsImm21,
  imm21Of,
  isAdrp,
  PAGE,
  registerAt,
  withImm21,
  writeCode,
} from './instructions';
import type { Settings } from './settings';
import type { Stub, Stubs } from './stubs';

// The positions of an instruction's register fields.
const [RD, RN, RA, RM] = [0, 5, 10, 16];
const ZERO_REGISTER = 31;

const bit = (instruction: number, position: number): boolean => ((instruction >>> position) & 1) === 1;
const matches = (instruction: number, mask: number, bits: number): boolean => (instruction & mask) === (bits | 0);

interface Access {
  loads: boolean;
  /** It has a second register, in the `RA` field. */
  pair: boolean;
}

const hasUnsignedOffset = (instruction: number): boolean => matches(instruction, 0x3b000000, 0x39000000);
/** The structure forms that exist, as a set of their opcodes. */
const STRUCTURE_OPCODES = 0b101_1101_0101;

/** What an instruction does with memory, for the forms that these cores have. */
function accessOf(instruction: number): Access | undefined {
  const is = (mask: number, bits: number): boolean => matches(instruction, mask, bits);
  const loads = bit(instruction, 22);
  const exclusive = is(0x3f000000, 0x08000000);
  if (exclusive || is(0x3a000000, 0x28000000)) return { loads, pair: !exclusive || bit(instruction, 21) };
  const single = is(0x3b000000, 0x18000000) || is(0x3b200000, 0x38000000) || is(0x3b200c00, 0x38200800);
  if (single || hasUnsignedOffset(instruction))
    return { loads: loads || (bit(instruction, 23) && !bit(instruction, 26)), pair: false };
  const structures =
    (is(0xbfbf0000, 0x0c000000) || is(0xbfa00000, 0x0c800000)) && bit(STRUCTURE_OPCODES, (instruction >>> 12) & 15);
  return structures || is(0xbf9f0000, 0x0d000000) || is(0xbf800000, 0x0d800000) ? { loads, pair: false } : undefined;
}

const MULTIPLY_TOP_BYTE = 0x9b;

function spoilsMultiply(before: number, multiply: number): boolean {
  // MADD, SMADDL, UMADDL and their subtracting twins. With the zero register they are plain multiplies.
  if (![0, 1, 5].includes((multiply >>> 21) & 7) || registerAt(multiply, RA) === ZERO_REGISTER) return false;
  const access = accessOf(before);
  if (access === undefined) return false;
  // A multiply that uses what was loaded waits for it, and is safe.
  const loaded = access.loads && !bit(before, 26) ? (access.pair ? [RD, RA] : [RD]) : [];
  return !loaded.some((field) =>
    [RN, RM, RA].some((operand) => registerAt(multiply, operand) === registerAt(before, field)),
  );
}

/** How far past the ADRP at `at` the endangered instruction is, or 0. The code ends at `end`. */
function endangeredBy(view: DataView, at: number, end: number): number {
  const adrp = view.getInt32(at, true);
  const access = isAdrp(adrp) && at + 12 <= end ? accessOf(view.getInt32(at + 4, true)) : undefined;
  if (access === undefined || (access.pair && access.loads)) return 0;
  const usesPage = (instruction: number): boolean =>
    hasUnsignedOffset(instruction) && registerAt(instruction, RN) === registerAt(adrp, RD);
  return [8, 12].find((ahead) => at + ahead + 4 <= end && usesPage(view.getInt32(at + ahead, true))) ?? 0;
}

interface Fix {
  /** The offset of the instruction that moves. */
  moved: number;
  /** For 843419: the offset of the ADRP. */
  adrp?: number;
  stub: Stub | undefined;
}

const hex = (value: number, digits = 0): string => value.toString(16).padStart(digits, '0');

export class Errata {
  private readonly mapping = new MappingSymbols('xd');
  private readonly fixes = new Map<InputSection, Fix[]>();

  constructor(
    private readonly link: LinkFacts,
    private readonly settings: Settings,
    private readonly stubs: Stubs,
    private readonly ids: SectionIds,
  ) {}

  /** Finds the sequences and makes room for their detours. */
  scan(layout: Layout, anchors: ReadonlyMap<InputSection, InputSection>): void {
    const { fixMultiplies, fixPageEnds } = this.settings;
    if (!fixMultiplies && fixPageEnds === 'none') return;
    const code = this.link.files.flatMap((file) =>
      file.role === 'symbols-only' ? [] : file.sections.filter(isPlacedCode),
    );
    if (fixMultiplies) {
      for (const section of code) this.scanMultiplies(section, anchors.get(section) ?? section, layout);
      this.stubs.settle(layout);
    }
    if (fixPageEnds !== 'none') {
      for (const section of code) this.scanPageEnds(section, layout);
      this.stubs.settle(layout);
    }
  }

  /** Where the run of instructions that an offset lies in ends; 0 if it lies in data. */
  private endOfCode(section: InputSection, at: number): number {
    const span = this.mapping.spans(section).find(({ start, end }) => start <= at && at < end);
    return span?.contents === 'x' ? span.end : 0;
  }

  private scanMultiplies(section: InputSection, anchor: InputSection, layout: Layout): void {
    const { source, start, length } = section;
    for (let at = 4; at + 4 <= length; at += 4) {
      if (source[start + at + 3] !== MULTIPLY_TOP_BYTE) continue;
      const view = viewOf(section.data);
      if (
        !spoilsMultiply(view.getInt32(at - 4, true), view.getInt32(at, true)) ||
        this.endOfCode(section, at - 4) <= at
      )
        continue;
      const name = `__erratum_835769_veneer_${this.stubs.byKey.size}`;
      this.note(section, { moved: at, stub: this.addDetour(name, section, at, anchor, layout) });
    }
  }

  private scanPageEnds(section: InputSection, layout: Layout): void {
    const { low, length } = section;
    if (low & 3) return;
    for (let boundary = PAGE - (low % PAGE); boundary < length; boundary += PAGE) {
      const view = viewOf(section.data);
      for (const adrp of [boundary - 8, boundary - 4]) {
        if (adrp < 0 || !endangeredBy(view, adrp, length)) continue;
        const moved = adrp + endangeredBy(view, adrp, this.endOfCode(section, adrp));
        if (moved === adrp) continue;
        const name = `e843419@${hex(this.ids.ofFile(section.file), 4)}_${hex(this.ids.of(section), 8)}_${hex(moved)}`;
        const stub =
          this.settings.fixPageEnds === 'adr' ? undefined : this.addDetour(name, section, moved, section, layout);
        this.note(section, { moved, adrp, stub });
      }
    }
  }

  private note(section: InputSection, fix: Fix): void {
    if (!this.fixes.get(section)?.push(fix)) this.fixes.set(section, [fix]);
  }

  /** The stub gets its branch back now, and its instruction once that is relocated. */
  private addDetour(name: string, section: InputSection, moved: number, anchor: InputSection, layout: Layout): Stub {
    const write = (stub: Stub): void =>
      writeCode(stub.home, stub.offset + 4, [branch(-distanceTo(stub, section, moved))]);
    return this.stubs.add(anchor, layout, { key: name, name, size: 8, write });
  }

  /** Changes a section's bytes in the output, after relocation. */
  patch(section: InputSection, output: Uint8Array): void {
    const fixes = this.fixes.get(section);
    if (fixes === undefined) return;
    const view = viewOf(output.subarray(section.offset, section.offset + section.size));
    for (const fix of fixes) {
      const { moved, adrp, stub } = fix;
      // Thread-local relaxation may have done away with the ADRP.
      const remains = adrp === undefined || isAdrp(view.getInt32(adrp, true));
      if (stub && remains) writeCode(stub.home, stub.offset, [view.getUint32(moved, true)]);
      if (
        !remains ||
        (adrp !== undefined && this.settings.fixPageEnds !== 'adrp' && turnIntoAdr(view, adrp, section.low))
      ) {
        if (stub) stub.name = undefined;
      } else if (stub && branchReaches(distanceTo(stub, section, moved))) {
        view.setInt32(moved, branch(distanceTo(stub, section, moved)), true);
      } else this.refuse(section, fix);
    }
  }

  private refuse(section: InputSection, { moved, adrp, stub }: Fix): void {
    const erratum = adrp === undefined ? 835769 : 843419;
    const [problem, cure] = stub
      ? ['stub out of range (input file too large)', 'Split the section, or give a smaller --stub-group-size.']
      : ['immediate out of range for ADR and --fix-cortex-a53-843419=adr used', 'Use --fix-cortex-a53-843419=full.'];
    this.link.diagnostics.error('erratum-out-of-range', `erratum ${erratum} ${problem}`, {
      place: placeIn(section, adrp ?? moved),
      notes: [cure],
    });
  }
}

/** A stub is in the same output section as the code that it serves. */
const distanceTo = ({ home, offset }: Stub, section: InputSection, at: number): number =>
  home.offset + offset - section.offset - at;

function turnIntoAdr(view: DataView, at: number, sectionStart: number): boolean {
  const adrp = view.getInt32(at, true);
  const distance = imm21Of(adrp) * PAGE - ((sectionStart + at) % PAGE);
  if (fitsImm21(distance)) view.setInt32(at, withImm21(ADR, distance) | registerAt(adrp, RD), true);
  return fitsImm21(distance);
}
