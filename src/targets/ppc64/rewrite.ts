// Changes to an object's own tables, for the passes that take entries out of `.opd` and `.toc`.

import { RecordWriter, viewOf } from '../../base/bytes';
import { SHN_UNDEF } from '../../elf/constants';
import { type RelocationRecord, Relocations } from '../../elf/relocations';
import type { ObjectFile } from '../../model/object';
import { resolving, sizing } from '../../model/phases';
import type { InputSection } from '../../model/section';

/** Is told of each relocation that an edit takes away, so that the loader is not left waiting for it. */
export type OnDrop = (section: InputSection, record: RelocationRecord) => void;

export function setRelocations(section: InputSection, records: readonly RelocationRecord[]): void {
  sizing(section).relocations = Relocations.from(records, true, section.file);
}

/** Where a symbol's record is in the file's bytes, which are the linker's own copy from now on. */
function ownedSymbol(file: ObjectFile, i: number): number {
  resolving(file).ownBytes();
  return file.symbolAt(i);
}

export function retype(file: ObjectFile, i: number, type: number): void {
  const at = ownedSymbol(file, i);
  file.bytes[at + 4] = (file.symbolBinding(i) << 4) | type;
}

export function undefine(file: ObjectFile, i: number): void {
  const at = ownedSymbol(file, i);
  file.view.setUint16(at + 6, SHN_UNDEF, file.little);
  resolving(file).moveSymbol(i, 0);
}

/** The references that a file makes to one of its own sections. */
export class References {
  /** The indexes of the file's symbols that lie in the section. */
  readonly symbols: number[] = [];
  private readonly inside: Uint8Array;

  constructor(private readonly target: InputSection) {
    const { file } = target;
    this.inside = new Uint8Array(file.symbolCount);
    for (let i = 1; i < file.symbolCount; i++) {
      if (file.referencedSection(i) !== target) continue;
      this.inside[i] = 1;
      this.symbols.push(i);
    }
  }

  /** Visits each relocation of `from` that refers to the section, with the offset that it refers to. */
  forEach({ relocations }: InputSection, visit: (index: number, offset: number) => void): void {
    const { file } = this.target;
    for (let i = 0; i < relocations.count; i++) {
      const symbol = relocations.symbol(i);
      if (this.inside[symbol])
        visit(i, (file.global(symbol)?.value ?? file.symbolValue(symbol)) + relocations.addend(i));
    }
  }

  /** Lets `edit` change each such relocation, in every section of the file that is kept. */
  rewrite(edit: (record: RelocationRecord, offset: number, from: InputSection) => void): void {
    for (const from of this.target.file.sections) {
      const { relocations } = from;
      if (relocations.count === 0 || !relocations.explicitAddends || from.discarded) continue;
      // Few of a section's relocations change, so they are patched in a copy of the table's bytes.
      let copy: RecordWriter | undefined;
      this.forEach(from, (i, target) => {
        const record = {
          offset: relocations.offset(i),
          type: relocations.type(i),
          symbol: relocations.symbol(i),
          addend: relocations.addend(i),
        };
        edit(record, target, from);
        copy ??= new RecordWriter(bytesOf(relocations).slice(), from.file);
        copy.at = i * relocations.stride + 8;
        copy.word(record.type, record.symbol).word(record.addend, relocations.addendHigh(i));
      });
      if (copy) sizing(from).relocations = new Relocations(viewOf(copy.bytes), 0, relocations.count, true, from.file);
    }
  }
}

const bytesOf = ({ view, start, count, stride }: Relocations): Uint8Array =>
  new Uint8Array(view.buffer, view.byteOffset + start, count * stride);
