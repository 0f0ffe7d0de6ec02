// Nothing in a section's bytes says which are ARM code, which Thumb code and which data. The
// assembler leaves a local *mapping symbol* at each change: `$a`, `$t` or `$d`.
//
// The linker needs them to look for errata, and for BE8. A big-endian ARM before v6 fetches
// big-endian instructions (BE32). Later ones keep only their data big-endian (BE8). Objects are BE32
// either way, and `--be8` has the linker turn the instructions round.

import { SHF_EXECINSTR, SHT_PROGBITS, STT_NOTYPE } from '../../elf/constants';
import type { ObjectFile } from '../../elf/object';
import { ALLOC, CODE, CONTENTS, GENERATED, type InputSection } from '../../elf/section';
import type { ExtraSymbol } from '../target';
import { EM_ARM } from './numbers';

type Contents = 'a' | 't' | 'd';

export interface Span {
  contents: Contents;
  start: number;
  end: number;
}

/** An ARM object whose sections are in the link. */
export const isArmObject = (file: ObjectFile): boolean =>
  file.machine === EM_ARM && (file.role === 'object' || file.role === 'lto-output');

/** Code from an object that reaches the output. */
export const isPlacedCode = (section: InputSection): boolean =>
  (section.elfFlags & SHF_EXECINSTR) !== 0 &&
  section.type === SHT_PROGBITS &&
  !(section.traits & GENERATED) &&
  section.placed;

export const mappingSymbol = (name: string, section: InputSection, offset: number): ExtraSymbol => ({
  name,
  section,
  offset,
  size: 0,
  type: STT_NOTYPE,
});

function contentsMarkedBy(file: ObjectFile, symbol: number): Contents | undefined {
  const { bytes } = file;
  const at = file.symbolNameAt(symbol);
  // The name may go on after a dot: `$d.realdata`.
  if (bytes[at] !== 0x24 || (bytes[at + 2] !== 0 && bytes[at + 2] !== 0x2e)) return undefined;
  const letter = bytes[at + 1];
  return letter === 0x61 ? 'a' : letter === 0x74 ? 't' : letter === 0x64 ? 'd' : undefined;
}

/** Each file's mapping symbols, read when first asked for. */
export class MappingSymbols {
  private readonly byFile = new Map<ObjectFile, Omit<Span, 'end'>[][]>();

  /** In the order of their addresses. */
  spans(section: InputSection): Span[] {
    const marks = this.marks(section).toSorted((a, b) => a.start - b.start || a.contents.localeCompare(b.contents));
    return spansBetween(marks, section);
  }

  /** Each from one symbol to the next in the symbol table. Some may be empty, and some overlap. */
  spansAsListed(section: InputSection): Span[] {
    return spansBetween(this.marks(section), section);
  }

  private marks({ file, index }: InputSection): Omit<Span, 'end'>[] {
    let bySection = this.byFile.get(file);
    if (bySection === undefined) {
      bySection = [];
      for (let i = 1; i < file.firstGlobal; i++) {
        const contents = contentsMarkedBy(file, i);
        const home = file.symbolSectionIndex(i);
        if (contents === undefined || home <= 0) continue;
        bySection[home] ??= [];
        bySection[home].push({ contents, start: file.symbolValue(i) });
      }
      this.byFile.set(file, bySection);
    }
    return bySection[index] ?? [];
  }
}

function spansBetween(marks: Omit<Span, 'end'>[], { size }: InputSection): Span[] {
  return marks.map(({ contents, start }, i) => ({ contents, start, end: Math.min(size, marks[i + 1]?.start ?? size) }));
}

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
      if (contentsMarkedBy(file, i) !== undefined) marked[Math.max(0, file.symbolSectionIndex(i))] = 1;
    }
    for (const section of file.sections) {
      if (marked[section.index] || section.size === 0 || (section.traits & (CONTENTS | GENERATED)) !== CONTENTS)
        continue;
      if (section.placed && section.output!.traits & (ALLOC | CODE)) symbols.push(mappingSymbol('$d', section, 0));
    }
  }
  return symbols;
}
