// The sections that the linker makes for its tables. They are input sections of an ordinary object,
// the *owner*, so that scripts place them like any other, and the map shows them under its name.

import { type Encoding, RecordWriter, TWO_32 } from '../base/bytes';
import { type Diagnostics, fail } from '../base/diagnostic';
import { appended } from '../base/lists';
import { SHT_NOBITS, SHT_PROGBITS, SHT_REL, SHT_RELA } from '../elf/constants';
import { type RelocationRecord, Relocations, relocationSize } from '../elf/relocations';
import type { Layout } from '../model/layout';
import type { ObjectFile } from '../model/object';
import type { Section } from '../model/output-section';
import { emitting, selecting, sizing } from '../model/phases';
import { ALLOC, CONTENTS, EXCLUDED, GENERATED, type InputSection, LOAD, READ_ONLY } from '../model/section';
import { placeOf } from '../script/place';

export const ZEROED: number = ALLOC;
export const WRITABLE: number = ALLOC | LOAD | CONTENTS;
export const CONSTANT: number = WRITABLE | READ_ONLY;

/** Adds `size` bytes to a section, and returns their offset. */
export function grow(section: InputSection, size: number): number {
  sizing(section).size += size;
  return section.size - size;
}

/** A table of relocations for the loader. It is sized before addresses are known, and filled after. */
export class LoaderRelocations {
  records: RelocationRecord[] = [];
  readonly stride: number;

  constructor(
    readonly section: InputSection,
    encoding: Encoding,
  ) {
    this.stride = relocationSize(encoding.wide, section.type === SHT_RELA);
  }

  get capacity(): number {
    return this.section.size / this.stride;
  }

  reserve(count = 1): void {
    sizing(this.section).size += count * this.stride;
  }

  /** `offset` is what `TableSections.place` gives. */
  add(offset: number, type: number, symbol = 0, addend = 0, addendHigh = 0): void {
    this.records = appended(this.records, { offset, type, symbol, addend, addendHigh });
  }
}

/** Band 0 is always among them, so that address 0 is place 0. */
function bandsOf(sections: Layout['sections']): number[] {
  const bands = sections.flatMap(({ vma: address, size }) =>
    [address, address + BigInt(size)].map((at) => Number(at >> 48n)),
  );
  return [...new Set([0, ...bands])].sort((a, b) => a - b);
}

export class TableSections {
  owner: ObjectFile | undefined = undefined;
  /** By the name of the sections that they relocate. */
  readonly relocationTables = new Map<string, LoaderRelocations>();
  readonly wordSize: number;
  /** The bands of 2^48 addresses that are in use, in ascending order. `place` leaves the others out. */
  private bands: number[] | undefined = undefined;
  private layout: Layout | undefined = undefined;
  private readonly all: InputSection[] = [];
  private readonly optional: InputSection[] = [];
  /** Optional sections that are not left out. */
  readonly staying = new Set<InputSection>();
  private writer: RecordWriter | undefined = undefined;

  constructor(
    private readonly encoding: Encoding,
    private readonly explicitAddends: boolean,
  ) {
    this.wordSize = encoding.wide ? 8 : 4;
  }

  /** The first file to be offered becomes the owner. */
  offerOwner(file: ObjectFile): ObjectFile {
    this.owner ??= file;
    return this.owner;
  }

  /** A section that is in the output whatever its size. */
  addFixed(name: string, type: number, flags: number, alignment: number): InputSection {
    const section = sizing(this.owner as ObjectFile).addSection(name, type, flags | GENERATED, alignment);
    this.all.push(section);
    return section;
  }

  /** A section that is left out if it stays empty. */
  add(name: string, flags: number, alignment: number = this.wordSize, type?: number): InputSection {
    const section = this.addFixed(name, type ?? (flags & CONTENTS ? SHT_PROGBITS : SHT_NOBITS), flags, alignment);
    this.optional.push(section);
    return section;
  }

  /** The table for places in the sections of that name: `.rel.data` for `.data`. */
  relocationsFor(name: string): LoaderRelocations {
    let table = this.relocationTables.get(name);
    if (table === undefined) {
      const section = this.explicitAddends
        ? this.add(`.rela${name}`, CONSTANT, this.wordSize, SHT_RELA)
        : this.add(`.rel${name}`, CONSTANT, this.wordSize, SHT_REL);
      table = new LoaderRelocations(section, this.encoding);
      this.relocationTables.set(name, table);
    }
    return table;
  }

  warnOfDiscarded(diagnostics: Diagnostics): void {
    for (const { name, size, output } of this.optional) {
      if (size > 0 && output?.discards) diagnostics.warn('discarded-table', `discarding dynamic section ${name}`);
    }
  }

  /** Sizes are final: drops the empty sections, and gives the others bytes to fill in. */
  close(layout: Layout): void {
    this.layout = layout;
    for (const section of this.optional) {
      const { size, type, flags, length } = section;
      if (size === 0 && !this.staying.has(section)) selecting(section).flags |= EXCLUDED;
      else if (flags & CONTENTS && length === 0 && type !== SHT_REL && type !== SHT_RELA)
        sizing(section).setData(new Uint8Array(size));
    }
  }

  /** A table in a `(NOLOAD)` section would be missing from the image. */
  checkLoaded(): void {
    for (const { name, size, flags, placed, output } of this.all) {
      if (size === 0 || !(flags & CONTENTS) || !placed || !output || output.flags & CONTENTS) continue;
      fail('table-not-loaded', 'final link failed: section has no contents', {
        place: output.spec.span && placeOf(output.spec.span),
        notes: [
          `The linker has ${size} bytes for ${name}, but ${output.name} is (NOLOAD), so the image would lack them.`,
        ],
      });
    }
  }

  /** Fills a table's unused room with relocations that do nothing, and returns all its records. */
  padded({ section, records, capacity }: LoaderRelocations): RelocationRecord[] {
    if (records.length > capacity) {
      fail('unsupported-relocation', `${section.name} has no room for all its relocations`, {
        notes: ['A symbol that looked fixed when the table was sized turned out to need the loader.'],
      });
    }
    while (records.length < capacity) {
      records.push({ offset: 0, type: 0, symbol: 0, addend: 0, addendHigh: 0 });
    }
    return records;
  }

  /** With `-ffunction-sections` there are thousands of tables, so they share one buffer. */
  writeRelocations(): void {
    const all: RelocationRecord[] = [];
    const tables = [...this.relocationTables.values()];
    const starts = tables.map((table) => this.gather(table, all));
    const { view } = Relocations.from(all, this.explicitAddends, this.encoding);
    const { bands, encoding } = this;
    for (let i = 0; bands && bands.length > 1 && i < all.length; i++) {
      const at = i * relocationSize(true, this.explicitAddends) + (encoding.little ? 6 : 0);
      view.setUint16(at, bands[view.getUint16(at, encoding.little)], encoding.little);
    }
    const bytes = new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
    for (let i = 0; i < tables.length; i++) emitting(tables[i].section).fill(bytes, starts[i]);
  }

  /** Returns where the table's bytes start. */
  private gather(table: LoaderRelocations, all: RelocationRecord[]): number {
    const records = this.padded(table);
    const start = all.length * table.stride;
    for (let i = 0; i < records.length; i++) all.push(records[i]);
    return start;
  }

  /** An address as one exact number, even in a kernel at the top of memory. On a 32-bit target it is the address itself. */
  place(section: Section, offset: number): number {
    if (!this.encoding.wide) return section.low + offset;
    this.bands ??= bandsOf(this.layout?.sections ?? []);
    const high = section.high >>> 0;
    return (this.bands.indexOf(high >>> 16) * 0x10000 + (high & 0xffff)) * TWO_32 + section.low + offset;
  }

  setWord(section: InputSection, offset: number, low: number, high = 0): void {
    const { data } = section;
    if (this.writer?.bytes !== data) this.writer = new RecordWriter(data, this.encoding);
    this.writer.at = offset;
    this.writer.word(low, high);
  }
}
