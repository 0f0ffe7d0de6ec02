// Common symbols have a size and an alignment but no place. Once all files are read, each gets one
// in the `COMMON` section of the file that declared it largest, and is an ordinary symbol from then on.

import { alignUp } from '../../../base/bytes';
import type { AllocatedCommon } from '../../../model/loaded';
import type { Options } from '../../../model/options';
import { resolving, selecting, sizing } from '../../../model/phases';
import { ALLOC, COMMONS, CONTENTS, type InputSection } from '../../../model/section';
import { COMMON, DEFINED, type GlobalSymbol } from '../../../model/symbol';
import type { SymbolTable } from '../../../model/symbol-table';

const isCommon = (symbol: GlobalSymbol): boolean => symbol.state === COMMON && symbol.real === symbol;

/** Returns the symbols in the order that they were placed. */
export function allocateCommons(symbols: SymbolTable, order: Options['sortCommon']): AllocatedCommon[] {
  if (!symbols.all.some(isCommon)) return [];
  const commons = symbols.inHashOrder().filter(isCommon);
  // Sorting tells alignments apart only up to 16.
  if (order === 'descending') commons.sort((a, b) => Math.min(b.value, 16) - Math.min(a.value, 16));
  if (order === 'ascending') commons.sort((a, b) => Math.min(a.value, 32) - Math.min(b.value, 32));
  for (const symbol of commons) {
    const section = symbol.section as InputSection;
    const alignment = symbol.value;
    sizing(section).alignment = Math.max(section.alignment, alignment);
    selecting(section).flags = (section.flags | ALLOC) & ~(COMMONS | CONTENTS);
    resolving(symbol).state = DEFINED;
    resolving(symbol).value = alignUp(section.size, alignment);
    sizing(section).size = symbol.value + symbol.size;
  }
  return commons.map(({ name, size, file }) => ({ name, size, file }));
}
