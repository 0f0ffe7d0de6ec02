// The thread-local GOT entries that old compilers make for themselves, usually in `.toc` (rule ENTRY 1 of
// docs/rules/powerpc-linkage.md). Their code names the entry, and only the entry's relocations name the variable:
//
//   .LC0: .quad x@dtpmod, x@dtprel    GD         addi 3,2,.LC0@toc
//   .LC1: .quad x@dtpmod, 0           LD         bl   __tls_get_addr(.LC0@tlsgd)
//   .LC2: .quad x@tprel               IE

import type { ObjectFile } from '../../model/object';
import type { Section } from '../../model/output-section';
import { Referent } from '../../model/referent';
import type { InputSection } from '../../model/section';
import type { GlobalSymbol } from '../../model/symbol';
import type { Access } from '../powerpc/tls/dialect';
import * as r from './numbers';

export interface Entry extends Access {
  readonly section: InputSection;
  /** The number of its first relocation. */
  readonly index: number;
}

/** Whether relocations `i` and `i + 1` are the two words of a GD entry. */
function isPair({ relocations }: InputSection, i: number): boolean {
  if (i < 0 || i + 1 >= relocations.count) return false;
  if (relocations.type(i) !== r.DTPMOD64 || relocations.type(i + 1) !== r.DTPREL64) return false;
  return relocations.symbol(i + 1) === relocations.symbol(i) && relocations.offset(i + 1) === relocations.offset(i) + 8;
}

export class Entries {
  readonly all: Entry[] = [];
  /** By their offsets. */
  private readonly ofSections = new Map<Section | undefined, Map<number, Entry>>();
  /** The variables whose offset in their block is wanted by itself: global ones, and local ones by file. */
  private readonly offsetWanted = new Map<GlobalSymbol | ObjectFile, Set<number>>();
  private readonly referent = new Referent();

  /** Reads a section that has thread-local relocations. */
  read(section: InputSection): void {
    const { file, relocations } = section;
    for (let i = 0; i < relocations.count; i++) {
      const type = relocations.type(i);
      const isOffset = r.stemOf[type] === 'GOT_DTPREL' || (type === r.DTPREL64 && !isPair(section, i - 1));
      if (!(isOffset || type === r.DTPMOD64 || type === r.TPREL64)) continue;
      const symbol = relocations.symbol(i);
      if (symbol >= file.symbolCount) continue;
      if (isOffset) {
        const owner = file.global(symbol) ?? file;
        this.offsetWanted.set(owner, (this.offsetWanted.get(owner) ?? new Set<number>()).add(symbol));
        continue;
      }
      const model = type === r.TPREL64 ? 'IE' : isPair(section, i) ? 'GD' : 'LD';
      const [addend, addendHigh] = [relocations.addend(i), relocations.addendHigh(i)];
      const entry: Entry = { model, symbol, addend, addendHigh, section, index: i };
      this.all.push(entry);
      this.ofSections.set(section, (this.ofSections.get(section) ?? new Map()).set(relocations.offset(i), entry));
    }
  }

  /** The entry that a relocation leads to. It must be of the same file, or its symbol's index would mean nothing. */
  at(section: InputSection, index: number): Entry | undefined {
    if (this.all.length === 0) return undefined;
    const to = this.referent.ofRelocation(section, index);
    const entry = this.ofSections.get(to.section)?.get(to.offset);
    return entry?.section.file === section.file ? entry : undefined;
  }

  isOffsetWanted(file: ObjectFile, symbol: number): boolean {
    const global = file.global(symbol);
    return global ? this.offsetWanted.has(global) : this.offsetWanted.get(file)?.has(symbol) === true;
  }
}
