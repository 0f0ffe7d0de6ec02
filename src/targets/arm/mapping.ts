// ARM's mapping symbols (see common/mapping.ts) are `$a` for ARM code, `$t` for Thumb code and `$d` for data.
//
// The linker needs them to look for errata, and for BE8. A big-endian ARM before v6 fetches
// big-endian instructions (BE32). Later ones keep only their data big-endian (BE8). Objects are BE32
// either way, and `--be8` has the linker turn the instructions round.

import type { ObjectFile } from '../../elf/object';
import { ALLOC, CODE, CONTENTS, GENERATED } from '../../elf/section';
import { contentsMarkedBy, mappingSymbol, type Span } from '../common/mapping';
import type { ExtraSymbol } from '../target';
import { EM_ARM } from './numbers';

export const MAPPING_LETTERS = 'atd';

/** An ARM object whose sections are in the link. */
export const isArmObject = (file: ObjectFile): boolean =>
  file.machine === EM_ARM && (file.role === 'object' || file.role === 'lto-output');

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

/** A `$d` for each loaded section that has no mapping symbol, lest it pass for more of the code before it. */
export function markPlainData(files: readonly ObjectFile[]): ExtraSymbol[] {
  const symbols: ExtraSymbol[] = [];
  for (const file of files) {
    if (!isArmObject(file) || file.symbolCount === 0) continue;
    const marked = new Uint8Array(file.byIndex.length);
    for (let i = 1; i < file.firstGlobal; i++) {
      if (contentsMarkedBy(file, i, MAPPING_LETTERS) !== undefined) marked[Math.max(0, file.symbolSectionIndex(i))] = 1;
    }
    for (const section of file.sections) {
      if (marked[section.index] || section.size === 0 || (section.traits & (CONTENTS | GENERATED)) !== CONTENTS)
        continue;
      if (section.placed && section.output!.traits & (ALLOC | CODE)) symbols.push(mappingSymbol('$d', section, 0));
    }
  }
  return symbols;
}
