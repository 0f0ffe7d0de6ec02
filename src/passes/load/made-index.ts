// An archive with no index gets the one that `ranlib` would have written: every name that a member defines, in the
// order of the members and of their symbols. Objects between `--start-lib` and `--end-lib` are searched in the same way.

import { ArchiveIndex } from '../../elf/archive-index';
import { SHN_UNDEF } from '../../elf/constants';
import type { ObjectFile } from '../../model/object';

function definedNames(file: ObjectFile): string[] {
  const names: string[] = [];
  for (let i = file.firstGlobal; i < file.symbolCount; i++)
    if (file.symbolSectionIndex(i) !== SHN_UNDEF) names.push(file.symbolName(i));
  return names;
}

async function namesInIr(file: ObjectFile): Promise<string[]> {
  const { isReference, readIrSymbols } = await import('./lto/ir-symbols');
  return (readIrSymbols(file) ?? []).flatMap((symbol) => (isReference(symbol) ? [] : symbol.name));
}

/** `members` are by where their headers are. */
export async function makeIndex(
  members: ReadonlyMap<number, ObjectFile>,
  holdsIr: (file: ObjectFile) => boolean,
): Promise<ArchiveIndex> {
  const entries: [name: string, offset: number][] = [];
  for (const [offset, file] of members)
    for (const name of holdsIr(file) ? await namesInIr(file) : definedNames(file)) entries.push([name, offset]);
  return ArchiveIndex.of(entries);
}
