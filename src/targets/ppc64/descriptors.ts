// In ELFv1 a function's symbol names no code, but a *descriptor* in `.opd` (ELFv1 ABI, section 3.2.5):
//
//   f:  .quad .L.f             where the code is
//       .quad .TOC.@tocbase    the r2 that it wants
//       .quad 0                for languages with nested functions; it may be left out
//
// A call through a pointer loads those words. A direct call must go to the code, so the linker reads the first word,
// by its relocation. These are OPD 1, 2 and 7 of docs/rules/powerpc64.md, and descriptor-edit.ts has OPD 3 to 6.

import { countWhile } from '../../base/search';
import { SHN_UNDEF, STT_FUNC } from '../../elf/constants';
import type { Relocations } from '../../elf/relocations';
import type { FunctionDescriptors } from '../../model/capabilities';
import type { LinkFacts } from '../../model/link-facts';
import type { ObjectFile } from '../../model/object';
import { inputsOf, OutputSection, type Section } from '../../model/output-section';
import { resolving } from '../../model/phases';
import { Referent } from '../../model/referent';
import { InputSection } from '../../model/section';
import { type GlobalSymbol, isFunction } from '../../model/symbol';
import { type Spot, spotAt } from './address';
import { editTables } from './descriptor-edit';
import { ADDR64 } from './numbers';
import type { Settings } from './settings';

const OPD = '.opd';

const isOutputTable = (section: Section | undefined): section is OutputSection =>
  section instanceof OutputSection && section.name === OPD;

/** Where a symbol's record is in the file's bytes, which are the linker's own copy from now on. */
function ownedSymbol(file: ObjectFile, i: number): number {
  resolving(file).ownBytes();
  return file.symbolAt(i);
}

function retype(file: ObjectFile, i: number, type: number): void {
  const at = ownedSymbol(file, i);
  file.bytes[at + 4] = (file.symbolBinding(i) << 4) | type;
}

function undefine(file: ObjectFile, i: number): void {
  const at = ownedSymbol(file, i);
  file.view.setUint16(at + 6, SHN_UNDEF, file.little);
  resolving(file).moveSymbol(i, 0);
}

/** The number of the `ADDR64` at `offset`, or -1. */
function addressAt(relocations: Relocations, offset: number): number {
  let low = 0;
  for (let high = relocations.count; low < high; ) {
    const middle = (low + high) >> 1;
    if (relocations.offset(middle) < offset) low = middle + 1;
    else high = middle;
  }
  return low < relocations.count && relocations.offset(low) === offset && relocations.type(low) === ADDR64 ? low : -1;
}

export class Descriptors implements FunctionDescriptors {
  /** In link order. */
  private readonly tables = new Set<InputSection>();
  private readonly inputs = new Map<OutputSection, InputSection[]>();
  private droppedLocals: ReadonlyMap<ObjectFile, ReadonlySet<number>> = new Map();
  private readonly referent = new Referent();

  constructor(
    private readonly link: LinkFacts,
    private readonly settings: Settings,
  ) {}

  /** A file joins the link, and its symbols are about to be entered. */
  note(file: ObjectFile): void {
    const table = file.role === 'symbols-only' ? undefined : file.sectionNamed(OPD);
    if (!table?.size) return;
    if (!file.lendsOnlySymbols) this.tables.add(table);
    const isFinal = this.link.options.kind !== 'relocatable';
    for (let i = file.firstGlobal; i < file.symbolCount; i++) {
      if (file.symbolSection(i) !== table) continue;
      if (!isFunction(file.symbolType(i))) retype(file, i, STT_FUNC);
      // The table is in no group, so it outlives a duplicate function. The copy that is kept must win the name.
      const code = isFinal ? this.codeAt(table, file.symbolValue(i))?.section : undefined;
      if (code instanceof InputSection && code.discarded) undefine(file, i);
    }
  }

  isTable(section: InputSection): boolean {
    return this.tables.size > 0 && this.tables.has(section);
  }

  codeAt(section: Section, offset: number): Spot | undefined {
    if (this.tables.size === 0) return undefined;
    if (!(section instanceof InputSection)) {
      const input = isOutputTable(section) ? this.inputAt(section, offset) : undefined;
      return input && this.codeAt(input, offset - input.offset);
    }
    const { file, relocations } = section;
    const i = this.tables.has(section) ? addressAt(relocations, offset) : -1;
    if (i < 0 || relocations.symbol(i) >= file.symbolCount) return undefined;
    const symbol = relocations.symbol(i);
    if (file.symbolSectionIndex(symbol) === SHN_UNDEF) return spotAt(this.referent.ofRelocation(section, i));
    return spotAt(this.referent.asStated(file, symbol, relocations.addend(i), relocations.addendHigh(i)));
  }

  edit(): void {
    this.droppedLocals = editTables([...this.tables], this.link, this.settings.fullDescriptors);
  }

  isDropped(file: ObjectFile, symbol: number): boolean {
    return this.droppedLocals.size > 0 && this.droppedLocals.get(file)?.has(symbol) === true;
  }

  adoptSymbols(): void {
    if (this.tables.size === 0) return;
    const strays = new Set(this.link.symbols.all.filter(({ defined, section }) => defined && isOutputTable(section)));
    if (strays.size === 0) return;
    for (const file of this.link.files) {
      if (!file.isCompiled || !file.globals.some((symbol) => strays.has(symbol?.real))) continue;
      for (const { placed, relocations } of file.sections)
        for (let i = 0; placed && i < relocations.count; i++) this.adopt(file.global(relocations.symbol(i)));
    }
  }

  private adopt(symbol: GlobalSymbol | undefined): void {
    if (!symbol?.defined || !isOutputTable(symbol.section)) return;
    const input = this.inputAt(symbol.section, symbol.value);
    if (input) resolving(symbol).moveTo(input, symbol.value - input.offset);
  }

  /** The table that holds a byte of an output section. */
  private inputAt(output: OutputSection, offset: number): InputSection | undefined {
    let inputs = this.inputs.get(output);
    // A script's symbol can be asked about before the output section has its inputs.
    if (!inputs?.length) {
      inputs = inputsOf(output).filter((input) => input.placed && this.tables.has(input));
      this.inputs.set(output, inputs);
    }
    const input = inputs[countWhile(inputs, (table) => table.offset <= offset) - 1];
    return input && offset < input.offset + input.size ? input : undefined;
  }
}
