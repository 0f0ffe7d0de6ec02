// `-z pack-relative-relocs` ("RELR" in the generic ABI). Most of the loader's relocations only add the load address to
// a word. If the word holds its own addend, its address is all that the loader needs, and such words come in runs. So
// `.relr.dyn` is a list of words of two kinds, told apart by their lowest bit:
//
//   even   the address of a word to relocate
//   odd    a bitmap: each higher bit says whether to relocate one more of the words that follow
//
// The table's size depends on addresses, and addresses on its size. So it is packed again after each layout.

import { RecordWriter } from '../../base/bytes';
import { SHT_RELR } from '../../elf/constants';
import { placeAfterEdit } from '../../model/output-edit';
import { selecting, sizing } from '../../model/phases';
import { EXCLUDED, type InputSection } from '../../model/section';
import type { Tag } from '../abi';
import { CONSTANT, type TableSections } from '../sections';
import { DT } from './tags';

/** After so many changes of size the table only grows, so that the layouts come to an end. */
const CHANGES_THAT_SHRINK = 6;
const EMPTY_BITMAP = 1n;

function encode(addresses: BigUint64Array, wordSize: number): bigint[] {
  const word = BigInt(wordSize);
  const span = word * (8n * word - 1n);
  const entries: bigint[] = [];
  for (let i = 0; i < addresses.length; ) {
    entries.push(addresses[i]);
    for (let base = addresses[i++] + word; ; base += span) {
      let bitmap = EMPTY_BITMAP;
      for (; i < addresses.length; i++) {
        const distance = addresses[i] - base;
        if (distance < 0n || distance >= span || distance % word !== 0n) break;
        bitmap |= 2n << (distance / word);
      }
      if (bitmap === EMPTY_BITMAP) break;
      entries.push(bitmap);
    }
  }
  return entries;
}

export class PackedRelocations {
  readonly section: InputSection;
  /** The offsets of the words in each section. */
  private readonly places = new Map<InputSection, Set<number>>();
  private entries: bigint[] = [];
  private changes = 0;

  constructor(private readonly sections: TableSections) {
    this.section = sections.addFixed('.relr.dyn', SHT_RELR, CONSTANT, sections.wordSize);
  }

  /** Takes on a word, unless its address might be odd. */
  offer(section: InputSection, offset: number): boolean {
    if (section.alignment < 2 || offset % 2 !== 0) return false;
    this.places.set(section, (this.places.get(section) ?? new Set<number>()).add(offset));
    return true;
  }

  /** Forgets the words of a section that is being arranged again. */
  withdraw(section: InputSection): void {
    this.places.delete(section);
  }

  get isEmpty(): boolean {
    return this.places.size === 0;
  }

  has(section: InputSection, offset: number): boolean {
    return this.places.get(section)?.has(offset) === true;
  }

  /** All words are known. With none, there is no table. */
  close(): void {
    if (this.isEmpty) selecting(this.section).flags |= EXCLUDED;
  }

  /** Packs the present addresses. True if that changes the table's size. */
  pack(): boolean {
    const { section, sections } = this;
    const addresses = [...this.places].flatMap(([home, offsets]) => {
      const kept = [...offsets].map((offset) => placeAfterEdit(home, offset)).filter((offset) => offset >= 0);
      return kept.map((offset) => home.vma + BigInt(offset));
    });
    this.entries = encode(BigUint64Array.from(addresses).sort(), sections.wordSize);
    const size = this.entries.length * sections.wordSize;
    if (size === section.size || (size < section.size && this.changes >= CHANGES_THAT_SHRINK)) return false;
    this.changes++;
    sizing(section).size = size;
    return true;
  }

  tags(): Tag[] {
    const { section, sections } = this;
    if (section.size === 0) return [];
    return [
      [DT.RELR, () => section.vma],
      [DT.RELRSZ, () => section.size],
      [DT.RELRENT, () => sections.wordSize],
    ];
  }

  write(): void {
    const { section, entries } = this;
    const out = new RecordWriter(new Uint8Array(section.size), section.file);
    for (let i = 0; out.at < section.size; i++) out.address(entries[i] ?? EMPTY_BITMAP);
    sizing(section).setData(out.bytes);
  }
}
