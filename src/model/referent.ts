// Where a relocation leads. Its record gives only an index in its file's symbol table, and an addend:
//
//   index ─┬─ local:  the file's own table ──────────────────────────┬─▶ section, value ─ + addend ─▶ address
//          └─ global: the name ─ what that is an alias of ─ whichever ┘
//                                            definition has won it
//
// That is the place as the inputs have it, which is all that a planner needs. Two more steps lead on from there, for
// those who want the bytes in the output: `followCopy` if the section is a dropped duplicate, and `followMerge` if
// its strings were pooled.
//
// A link has millions of relocations, so a `Referent` is filled in over and over, and holds plain numbers. Make one
// for each job, and copy out what must outlast the next look-up. Who wants only the global symbol or only the input
// section can ask the file: see `ObjectFile.global` and `referencedSection`.

import { TWO_32 } from '../base/bytes';
import { keepShape } from '../base/shapes';
import { ABSOLUTE_INDEX, STT_NOTYPE, STT_SECTION } from '../elf/constants';
import type { SymbolRules } from './capabilities';
import { replacementOf } from './comdat';
import type { ObjectFile } from './object';
import { ABSOLUTE, type Section } from './output-section';
import { InputSection } from './section';
import { DEFINED_WEAK, type GlobalSymbol } from './symbol';

export class Referent {
  /** Undefined for a local symbol. It is never an alias. */
  global: GlobalSymbol | undefined = undefined;
  /** Undefined if the symbol has no definition. It may be `ABSOLUTE`, discarded, or a shared library's. */
  section: Section | undefined = undefined;
  /** The symbol lies `value + valueHigh * 2^32` bytes into the section. Its mode bit is not part of that. */
  value = 0;
  valueHigh = 0;
  /** As `Relocations` gives them. */
  addend = 0;
  addendHigh = 0;
  /** The symbol's ELF type. */
  type = STT_NOTYPE;
  /** See `SymbolRules.mode`. */
  mode = 0;

  /** Only a target whose symbols have modes need say how to read them. */
  constructor(private readonly modeOf?: SymbolRules['mode']) {}

  /** Looks up relocation `i` of a section. A REL table's addend counts as 0, since it is in the section's bytes. */
  ofRelocation({ file, relocations }: InputSection, i: number): this {
    return this.ofSymbol(file, relocations.symbol(i), relocations.addend(i), relocations.addendHigh(i));
  }

  /** A damaged index leads nowhere. It is reported when its section is relocated. */
  ofSymbol(file: ObjectFile, index: number, addend = 0, addendHigh = 0): this {
    if (index < file.firstGlobal) return this.asStated(file, index, addend, addendHigh);
    return this.ofGlobal(file.globals[index - file.firstGlobal], addend, addendHigh);
  }

  ofGlobal(named: GlobalSymbol | undefined, addend = 0, addendHigh = 0): this {
    const global = named?.real;
    const isDefined = global !== undefined && global.state >= DEFINED_WEAK;
    this.global = global;
    this.section = isDefined ? global.section : undefined;
    this.value = isDefined ? global.value : 0;
    this.valueHigh = isDefined ? global.high : 0;
    this.addend = addend;
    this.addendHigh = addendHigh;
    this.type = global === undefined ? STT_NOTYPE : global.type;
    this.mode = global === undefined ? 0 : global.mode;
    return this;
  }

  /** What the file's own table says, even of a global name that another file has won. The index must be in the table. */
  asStated(file: ObjectFile, index: number, addend = 0, addendHigh = 0): this {
    const type = file.symbolType(index);
    const value = file.symbolValue(index);
    const home = file.symbolSectionIndex(index);
    const mode = this.modeOf === undefined ? 0 : this.modeOf(type, value);
    this.global = undefined;
    this.section = home > 0 ? file.byIndex[home] : home === ABSOLUTE_INDEX ? ABSOLUTE : undefined;
    this.value = value - (mode & value & 1);
    this.valueHigh = file.symbolValueHigh(index);
    this.addend = addend;
    this.addendHigh = addendHigh;
    this.type = type;
    this.mode = mode;
    return this;
  }

  /** From a dropped duplicate to the same place in the copy that is kept. False, with no change, if there is none. */
  followCopy(): boolean {
    const kept = this.section instanceof InputSection ? replacementOf(this.section) : undefined;
    if (kept === undefined || kept.discarded) return false;
    this.section = kept;
    return true;
  }

  /**
   * From a merged section to where the piece is stored; call it once. `.LC1 + 2` is two bytes past wherever `.LC1`
   * went, but in `.rodata.str + 9` it is the addend that picks the piece, and it is used up. A global symbol needs
   * no such step, since placing moves it for good.
   */
  followMerge(): this {
    // A local symbol's section is an input section, or ABSOLUTE.
    const merged = this.global === undefined ? this.section?.merged : undefined;
    if (merged === undefined) return this;
    const isPicked = this.type === STT_SECTION;
    this.section = merged.locate(isPicked ? this.offset : this.value);
    this.value = merged.moved;
    if (isPicked) this.addend = 0;
    return this;
  }

  /** The place is `offset + offsetHigh * 2^32` bytes into the section. `offset` may be negative, or pass 32 bits. */
  get offset(): number {
    return this.value + this.addend;
  }

  get offsetHigh(): number {
    return this.valueHigh + this.addendHigh;
  }

  /** The halves of S + A in the current layout, unsigned. With no section, they count from 0. */
  get low(): number {
    return ((this.section === undefined ? 0 : this.section.low) + this.offset) >>> 0;
  }

  get high(): number {
    const { low, high } = this.section ?? ABSOLUTE;
    return (high + this.offsetHigh + Math.floor((low + this.offset) / TWO_32)) >>> 0;
  }
}

keepShape(new Referent(), 'value', 'valueHigh', 'addend', 'addendHigh');
