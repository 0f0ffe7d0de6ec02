// Changes to an object's own tables, beyond those that follow from moving bytes (see model/rewrite.ts).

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
