// Code that works at any address builds a distance in two steps ("PC-Relative Symbol Addresses" in the psABI):
//
//   1:  auipc a0, %pcrel_hi(counter)       R_RISCV_PCREL_HI20    counter
//       lw    a1, %pcrel_lo(1b)(a0)        R_RISCV_PCREL_LO12_I  1b
//
// The distance counts from the `auipc`, so the second relocation names that instruction and not the variable. Its
// value is the low part of whatever the first came to. The two may come in either order, but are in one section.

import { hex } from '../../base/text';
import { STT_SECTION } from '../../elf/constants';
import type { LinkFacts } from '../../model/link-facts';
import { placeIn } from '../../model/object';
import type { InputSection } from '../../model/section';
import type { Site } from '../../model/site';
import { type Immediate, upper } from './instructions';

/** A low part that came before its high part. */
interface Early {
  /** The address of the `auipc`. */
  label: number;
  addend: number;
  offset: number;
  field: Immediate;
  view: DataView;
  at: number;
}

export class Pairs {
  /** Of the section that is being relocated, by the low 31 bits of the `auipc`'s address. */
  private readonly values = new Map<number, number>();
  /** Those among them that lead to a GOT entry. */
  private readonly entries = new Set<number>();
  private readonly early: Early[] = [];

  constructor(private readonly link: LinkFacts) {}

  /** Notes what the high part at this site came to, and gives it back. */
  noteHigh({ P }: Site, value: number, isEntry = false): number {
    this.values.set(P >> 1, value | 0);
    if (isEntry) this.entries.add(P >> 1);
    else if (this.entries.size > 0) this.entries.delete(P >> 1);
    return value;
  }

  /** Whether the site's high part is known. If it is not, the field is written when the section is finished. */
  isReady(site: Site, field: Immediate): boolean {
    const { S: label, A: addend, offset, view, at } = site;
    if (addend !== 0 && site.symbolType === STT_SECTION) {
      site.error('unpaired-relocation', 'dangerous relocation: %pcrel_lo section symbol with an addend', [
        'It must name a label at its auipc, since relaxation moves labels and not addends.',
      ]);
      return false;
    }
    if (this.values.has(label >> 1)) return true;
    this.early.push({ label, addend, offset, field, view, at });
    return false;
  }

  lowPart({ section, offset, S, A }: Site): number {
    return this.valueAt(section, offset, S, A);
  }

  finish(section: InputSection): void {
    if (this.values.size === 0 && this.early.length === 0) return;
    for (const { label, addend, offset, field, view, at } of this.early.splice(0))
      field.put(view, at, this.valueAt(section, offset, label, addend));
    this.values.clear();
    this.entries.clear();
  }

  private valueAt(section: InputSection, offset: number, label: number, addend: number): number {
    const value = this.values.get(label >> 1);
    if (value !== undefined && addend === 0) return value;
    const refuse = (text: string, note: string): number => {
      const details = { place: placeIn(section, offset), notes: [note] };
      this.link.diagnostics.error('unpaired-relocation', `dangerous relocation: ${text}`, details);
      return 0;
    };
    if (value === undefined)
      return refuse('%pcrel_lo missing matching %pcrel_hi', 'It must name the label of an auipc in its own section.');
    if (this.entries.has(label >> 1))
      return refuse("%pcrel_lo with addend isn't allowed for R_RISCV_GOT_HI20", 'Add it after loading the address.');
    if (upper(value) === upper(value + addend)) return value + addend;
    const parts = `${hex(upper(value) >>> 0)} without the addend, and ${hex(upper(value + addend) >>> 0)} with it`;
    return refuse('%pcrel_lo overflow with an addend', `The auipc holds ${parts}. Give the addend to %pcrel_hi.`);
  }
}
