// The "linker stubs": a made-up input file that holds all the code that the linker adds. Scripts
// place its fixed sections by name (`*(.glue_7)`, `*(.v4_bx)`), and the map lists it like any file.

import { NO_BYTES, viewOf } from '../../base/bytes';
import { fail } from '../../base/diagnostic';
import { STT_FUNC } from '../../elf/constants';
import type { LinkFacts } from '../../model/link-facts';
import type { ObjectFile } from '../../model/object';
import { resolving, selecting, sizing } from '../../model/phases';
import { EXCLUDED, type InputSection } from '../../model/section';
import { DEFINED_BY_OBJECT, type GlobalSymbol } from '../../model/symbol';
import { addStubSection, stubFile } from '../common/stub-groups';
import { assemble, type Code, sizeOf } from './code';
import { EM_ARM } from './numbers';
import type { Settings } from './settings';

export const GLUE_SECTION = '.glue_7';
export const VFP11_SECTION = '.vfp11_veneer';
export const BX_SECTION = '.v4_bx';
export const STM32L4XX_SECTION = '.text.stm32l4xx_veneer';

export class Stubs {
  readonly file: ObjectFile;
  private readonly fixed: InputSection[];
  /** Changes to code from objects, made after relocation. */
  private readonly patches = new Map<InputSection, { offset: number; bytes: Uint8Array }[]>();
  /** The bytes that were last written to, since a view costs more to make than a veneer. */
  private open = { bytes: NO_BYTES, view: viewOf(NO_BYTES) };

  constructor(
    private readonly link: LinkFacts,
    private readonly settings: Settings,
  ) {
    this.file = stubFile(link, EM_ARM);
    // Nothing ever goes into `.glue_7t`, but it shows in the map.
    const names = [GLUE_SECTION, '.glue_7t', VFP11_SECTION, BX_SECTION];
    if (settings.fixStm32l4xx !== 'none') names.push(STM32L4XX_SECTION);
    this.fixed = link.options.kind === 'relocatable' ? [] : names.map((name) => addStubSection(this.file, name, 4));
  }

  /** Makes room at the end of a fixed section, and gives the room a name. */
  reserve(sectionName: string, size: number, name: string): GlobalSymbol {
    const section = this.file.sectionNamed(sectionName)!;
    if (section.discarded) {
      fail('discarded-veneer', `${name} is needed, but the script discards its section ${sectionName}`, {
        subject: { kind: 'discarded', section },
      });
    }
    const symbol = this.label(name, section, section.size);
    sizing(section).size += size;
    selecting(section).flags &= ~EXCLUDED;
    return symbol;
  }

  /** Defines a symbol that is local in the output. */
  label(name: string, section: InputSection, offset: number, type = STT_FUNC): GlobalSymbol {
    const symbol = this.link.symbols.entry(name);
    if (symbol.defined)
      fail('multiple-definition', `multiple definition of \`${name}', which the linker needs for a veneer`);
    resolving(symbol).define(section, offset);
    resolving(symbol).file = section.file;
    resolving(symbol).type = type;
    resolving(symbol).flags |= DEFINED_BY_OBJECT;
    resolving(symbol).makeLocal();
    return symbol;
  }

  dropUnused(): void {
    for (const section of this.fixed) if (section.size === 0) selecting(section).flags |= EXCLUDED;
  }

  /** Gives each section its bytes, all zero so far. */
  allocate(): void {
    for (const section of this.file.sections) {
      if (section.length < section.size) sizing(section).setData(new Uint8Array(section.size));
    }
  }

  write(section: InputSection, offset: number, code: Code, to: number): void {
    const littleData = this.link.format.little;
    const order = { littleData, littleCode: littleData || this.settings.be8 };
    const bytes = section.data;
    if (bytes !== this.open.bytes) this.open = { bytes, view: viewOf(bytes) };
    assemble(code, section.low + offset, to, order, this.open.view, offset);
  }

  /** Writes the code that a symbol from `reserve` names. */
  writeAt(symbol: GlobalSymbol, code: Code, to: number): void {
    this.write(symbol.section as InputSection, symbol.value, code, to);
  }

  /** Replaces an instruction of an object. It stays in the object's byte order, like the code round it. */
  patch(section: InputSection, offset: number, code: Code, to: number): void {
    const { little } = section.file;
    const bytes = new Uint8Array(sizeOf(code));
    assemble(code, section.low + offset, to, { littleData: little, littleCode: little }, viewOf(bytes));
    const patches = this.patches.get(section) ?? [];
    patches.push({ offset, bytes });
    this.patches.set(section, patches);
  }

  applyPatches(section: InputSection, output: Uint8Array): void {
    if (this.patches.size === 0) return;
    for (const { offset, bytes } of this.patches.get(section) ?? []) output.set(bytes, section.offset + offset);
  }
}
