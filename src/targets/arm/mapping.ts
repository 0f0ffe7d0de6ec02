// ARM's mapping symbols (see common/mapping.ts) are `$a` for ARM code, `$t` for Thumb code and `$d` for data.
//
// The linker needs them to look for errata, and for BE8. A big-endian ARM before v6 fetches
// big-endian instructions (BE32). Later ones keep only their data big-endian (BE8). Objects are BE32
// either way, and `--be8` has the linker turn the instructions round.

import { SHN_LORESERVE } from '../../elf/constants';
import type { ExtraSymbol } from '../../model/capabilities';
import type { ObjectFile } from '../../model/object';
import { ALLOC, CODE, CONTENTS, EXCLUDED, GENERATED, type InputSection } from '../../model/section';
import { contentsMarkedBy, mappingSymbol, type Span } from '../common/mapping';
import { EM_ARM, SYMBOL_SIZE } from './numbers';

export const MAPPING_LETTERS = 'atd';
const DOLLAR = 0x24;

/** An ARM object whose sections are in the link. */
export const isArmObject = (file: ObjectFile): boolean => file.machine === EM_ARM && file.isCompiled;

export function turnCodeRound(bytes: Uint8Array, spans: Span[]): void {
  for (const { contents, start, end } of spans) {
    if (contents === 'd') continue;
    const width = contents === 'a' ? 4 : 2;
    for (let at = start; at + width <= end; at += width) {
      for (let low = at, high = at + width - 1; low < high; low++, high--) {
        const byte = bytes[low];
        bytes[low] = bytes[high];
        bytes[high] = byte;
      }
    }
  }
}

/** By index: 1 for each section that has a mapping symbol. */
function findMarked(file: ObjectFile): Uint8Array {
  const { bytes, view, little, names, namesEnd, firstGlobal } = file;
  const marked = new Uint8Array(file.byIndex.length);
  // Each spelling of a name is stored once as a rule, so few need to be read.
  let known = -1;
  let knownBefore = -1;
  for (let i = 1, at = file.symbols + SYMBOL_SIZE; i < firstGlobal; i++, at += SYMBOL_SIZE) {
    const name = names + view.getUint32(at, little);
    if (name !== known && name !== knownBefore) {
      if (name >= namesEnd || bytes[name] !== DOLLAR || !contentsMarkedBy(bytes, name, MAPPING_LETTERS)) continue;
      knownBefore = known;
      known = name;
    }
    const index = view.getUint16(at + 14, little);
    marked[index < SHN_LORESERVE ? index : Math.max(0, file.symbolSectionIndex(i))] = 1;
  }
  return marked;
}

function markSections(sections: readonly InputSection[], marked: Uint8Array, symbols: ExtraSymbol[]): void {
  for (let n = 0; n < sections.length; n++) {
    const section = sections[n];
    if ((section.flags & (CONTENTS | GENERATED | EXCLUDED)) !== CONTENTS || marked[section.index]) continue;
    const { output, size } = section;
    if (size > 0 && output && output.flags & (ALLOC | CODE) && !output.discards) {
      symbols.push(mappingSymbol('$d', section, 0));
    }
  }
}

/** A `$d` for each loaded section that has no mapping symbol, lest it pass for more of the code before it. */
export function markPlainData(files: readonly ObjectFile[]): ExtraSymbol[] {
  const symbols: ExtraSymbol[] = [];
  for (const file of files) {
    if (!isArmObject(file) || file.symbolCount === 0) continue;
    const marked = file.derive('marked', () => findMarked(file));
    markSections(file.sections, marked, symbols);
  }
  return symbols;
}
