// Nothing in a section's bytes says which are code and which are data. On Arm processors the assembler
// leaves a local *mapping symbol* at each change: `$d` for data, and another letter for each instruction set.

import { SHF_EXECINSTR, SHT_PROGBITS, STT_NOTYPE } from '../../elf/constants';
import type { ExtraSymbol } from '../../model/capabilities';
import type { ObjectFile } from '../../model/object';
import { GENERATED, type InputSection } from '../../model/section';

export interface Span {
  /** The letter of the symbol that starts it. */
  contents: string;
  start: number;
  end: number;
}

/** Code from an object that reaches the output. */
export const isPlacedCode = (section: InputSection): boolean =>
  (section.elfFlags & SHF_EXECINSTR) !== 0 &&
  section.type === SHT_PROGBITS &&
  !(section.flags & GENERATED) &&
  section.placed;

export const mappingSymbol = (name: string, section: InputSection, offset: number): ExtraSymbol => ({
  name,
  section,
  offset,
  size: 0,
  type: STT_NOTYPE,
});

/** Which of `letters` the name at `at` is a mapping symbol for, if any. */
export function contentsMarkedBy(bytes: Uint8Array, at: number, letters: string): string | undefined {
  // The name may go on after a dot: `$d.realdata`.
  if (bytes[at] !== 0x24 || (bytes[at + 2] !== 0 && bytes[at + 2] !== 0x2e)) return undefined;
  const letter = String.fromCharCode(bytes[at + 1]);
  return letters.includes(letter) ? letter : undefined;
}

/** Each file's mapping symbols, read when first asked for. */
export class MappingSymbols {
  private readonly byFile = new Map<ObjectFile, Omit<Span, 'end'>[][]>();

  constructor(private readonly letters: string) {}

  /** In the order of their addresses. */
  spans(section: InputSection): Span[] {
    const flags = this.flags(section).toSorted(
      (a, b) => a.start - b.start || a.contents.charCodeAt(0) - b.contents.charCodeAt(0),
    );
    return spansBetween(flags, section);
  }

  /** Each from one symbol to the next in the symbol table. Some may be empty, and some overlap. */
  spansAsListed(section: InputSection): Span[] {
    return spansBetween(this.flags(section), section);
  }

  private flags({ file, index }: InputSection): Omit<Span, 'end'>[] {
    let bySection = this.byFile.get(file);
    if (bySection === undefined) {
      bySection = [];
      for (let i = 1; i < file.firstGlobal; i++) {
        const contents = contentsMarkedBy(file.bytes, file.symbolNameAt(i), this.letters);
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

function spansBetween(flags: Omit<Span, 'end'>[], { size }: InputSection): Span[] {
  return flags.map(({ contents, start }, i) => ({ contents, start, end: Math.min(size, flags[i + 1]?.start ?? size) }));
}
