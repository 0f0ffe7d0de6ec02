// Trampolines for branches that do not reach.
//
// `bl` reaches 32 MiB and a conditional branch 32 KiB, but flash and RAM are often gigabytes apart.
// The linker then points the branch at a few instructions that it appends to the same input section:
//
//   lis   r12, far@ha
//   addi  r12, r12, far@l
//   mtctr r12
//   bctr
//
// The ABI lets any call change r12 and the count register. The branch's relocation moves to the
// trampoline, which the other branches from that section to the same place share.

import { RecordWriter, viewOf } from '../../base/bytes';
import { ABSOLUTE_INDEX } from '../../elf/constants';
import { type RelocationRecord, Relocations } from '../../elf/relocations';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import type { BranchTarget, Linkage } from '../../model/linkage';
import { ABSOLUTE, type Section } from '../../model/output-section';
import { sizing } from '../../model/phases';
import { type Field, formula, type RelocationKind, table } from '../../model/relocation-kinds';
import { ALLOC, CODE, type InputSection } from '../../model/section';
import type { Site } from '../../model/site';
import type { GlobalSymbol } from '../../model/symbol';
import { halfOffset, highAdjusted, low } from '../powerpc/fields';
import * as R from './numbers';

const LONG_REACH = 2 ** 25;
const SHORT_REACH = 2 ** 15;

/** By relocation type: how far the branch goes either way. */
const REACH: Record<number, number | undefined> = {
  [R.R_PPC_REL24]: LONG_REACH,
  [R.R_PPC_LOCAL24PC]: LONG_REACH,
  [R.R_PPC_PLTREL24]: LONG_REACH,
  [R.R_PPC_REL14]: SHORT_REACH,
  [R.R_PPC_REL14_BRTAKEN]: SHORT_REACH,
  [R.R_PPC_REL14_BRNTAKEN]: SHORT_REACH,
};

interface Template {
  code: number[];
  /** Where the two instructions that take the address start. */
  addressAt: number;
}

const FIXED: Template = {
  code: [
    0x3d800000, // lis   r12, far@ha
    0x398c0000, // addi  r12, r12, far@l
    0x7d8903a6, // mtctr r12
    0x4e800420, // bctr
  ],
  addressAt: 0,
};

const POSITION_INDEPENDENT: Template = {
  code: [
    0x7c0802a6, //    mflr  r0
    0x429f0005, //    bcl   20, 31, 1f
    0x7d8802a6, // 1: mflr  r12
    0x3d8c0000, //    addis r12, r12, (far - 1b)@ha
    0x398c0000, //    addi  r12, r12, (far - 1b)@l
    0x7c0803a6, //    mtlr  r0
    0x7d8903a6, //    mtctr r12
    0x4e800420, //    bctr
  ],
  addressAt: 12,
};

interface Destination {
  /** With `-r`, this may be a symbol that a later link defines. */
  home: Section | GlobalSymbol;
  offset: number;
  plt?: BranchTarget;
}

/** Whether the code spans more than a `bl` reaches. GNU ld then makes trampolines without being asked. */
export function codeIsSpreadOut(layout: Layout): boolean {
  layout.estimate();
  const code = layout.sections.filter(({ flags, previousSize }) => flags & ALLOC && flags & CODE && previousSize > 0);
  const start = code.reduce((least, section) => Math.min(least, section.low), Number.POSITIVE_INFINITY);
  return code.some((section) => section.low + section.previousSize - start > LONG_REACH);
}

/** For `-r` and `-q`: a trampoline's relocation becomes the ABI's two for the halves of an address. */
export function spellOut(record: RelocationRecord, little: boolean): RelocationRecord[] {
  if (record.type !== R.R_TRAMPOLINE) return [record];
  const offset = record.offset + halfOffset(little);
  return [
    { ...record, offset, type: R.R_PPC_ADDR16_HA },
    { ...record, offset: offset + 4, type: R.R_PPC_ADDR16_LO },
  ];
}

const addressPair: Field = {
  size: 8,
  read: () => 0,
  write(site: Site, value: number): void {
    site.set16(highAdjusted.of(value), halfOffset(site.little));
    site.set16(low.of(value), halfOffset(site.little) + 4);
  },
};

export class Trampolines {
  private readonly template: Template;
  private readonly relocatable: boolean;
  /** For each section, the destinations of its trampolines by the offset of their relocation. */
  private readonly made = new Map<InputSection, Map<number, Destination>>();

  constructor(
    link: LinkFacts,
    private readonly linkage: Linkage,
  ) {
    const { kind } = link.options;
    this.template = kind === 'pie' || kind === 'shared' ? POSITION_INDEPENDENT : FIXED;
    this.relocatable = kind === 'relocatable';
  }

  relocations(): RelocationKind[] {
    const relative = this.template === POSITION_INDEPENDENT;
    const value = formula(relative ? 'S + A - (P - 4)' : 'S + A', (site) => {
      const destination = this.made.get(site.section)?.get(site.offset);
      if (destination === undefined) site.error('unsupported-relocation', `unsupported relocation type ${site.type}`);
      const plt = destination?.plt;
      return (plt ? plt.section.low + plt.offset : site.S + site.A) - (relative ? site.P - 4 : 0);
    });
    return table({ trampoline: [R.R_TRAMPOLINE, { value, field: addressPair }] });
  }

  /** Sends a section's far branches through new trampolines from offset `end` on. Returns their end, or `end` if there are none. */
  add(section: InputSection, end: number): number {
    const { relocations, file } = section;
    const { code, addressAt } = this.template;
    const fresh: Destination[] = [];
    const slotsByHome = new Map<Destination['home'], Map<number, number>>();
    const branches: { at: number; distance: number; mask: number }[] = [];
    let records: RelocationRecord[] | undefined;

    for (let i = 0; i < relocations.count; i++) {
      const reach = REACH[relocations.type(i)];
      if (reach === undefined) continue;
      const at = relocations.offset(i);
      const destination = this.destinationOf(section, i);
      if (!destination || at + 4 > section.length || !this.needsTrampoline(section, at, destination, reach)) continue;
      const slots = slotsByHome.get(destination.home) ?? new Map<number, number>();
      const shared = slots.get(destination.offset);
      const start = shared ?? end + fresh.length * code.length * 4;
      // Not even the trampoline is in reach: relocation will report it.
      if (start - at >= reach) continue;

      records ??= relocations.records();
      const record = records[i];
      branches.push({ at, distance: start - at, mask: 2 * reach - 4 });
      if (shared !== undefined) {
        records[i] = { ...record, type: R.R_PPC_NONE, symbol: 0 };
        continue;
      }
      slotsByHome.set(destination.home, slots.set(destination.offset, start));
      fresh.push(destination);
      const addend = record.type === R.R_PPC_PLTREL24 && !destination.plt ? 0 : record.addend;
      records[i] = { offset: start + addressAt, type: R.R_TRAMPOLINE, symbol: record.symbol, addend };
      this.made.set(section, (this.made.get(section) ?? new Map()).set(start + addressAt, destination));
    }
    if (records === undefined) return end;

    const out = new RecordWriter(new Uint8Array(end + fresh.length * code.length * 4), file, end);
    out.bytes.set(section.data.subarray(0, end));
    for (const word of fresh.flatMap(() => code)) out.u32(word);
    const view = viewOf(out.bytes);
    for (const { at, distance, mask } of branches) {
      view.setUint32(at, (view.getUint32(at, file.little) & ~mask) | (distance & mask), file.little);
    }
    sizing(section).setData(out.bytes);
    sizing(section).relocations = Relocations.from(records, true, file);
    return out.at;
  }

  /** Undefined for a branch that no trampoline can help. */
  private destinationOf(section: InputSection, index: number): Destination | undefined {
    const { relocations, file } = section;
    const type = relocations.type(index);
    const symbolIndex = relocations.symbol(index);
    if (symbolIndex >= file.symbolCount) return undefined;
    const plt = this.linkage.branchTarget(section, symbolIndex, type, relocations.addend(index));
    if (plt) return { home: plt.section, offset: plt.offset, plt };

    const addend = type === R.R_PPC_PLTREL24 ? 0 : relocations.addend(index);
    const global = file.global(symbolIndex);
    if (global?.isUndefined) return this.relocatable && addend === 0 ? { home: global, offset: 0 } : undefined;
    if (global) return global.defined ? { home: global.section as Section, offset: global.value + addend } : undefined;
    const home = file.symbolSectionIndex(symbolIndex) === ABSOLUTE_INDEX ? ABSOLUTE : file.symbolSection(symbolIndex);
    return home && { home, offset: file.symbolValue(symbolIndex) + addend };
  }

  private needsTrampoline(section: InputSection, at: number, { home, offset }: Destination, reach: number): boolean {
    const output = 'output' in home ? home.output : ABSOLUTE;
    if (home === section || output === undefined) return false;
    if (this.relocatable) {
      // The final link can still append a trampoline to the whole section, if its end is comfortably in reach.
      if (section.output!.previousSize - section.offset - at < reach - reach / 16) return false;
      if (output !== section.output) return true;
    }
    // GNU ld does not count on addresses wrapping round here, though the processor lets them.
    const distance = home.low + offset - (section.low + at);
    return distance < -reach || distance >= reach;
  }
}
