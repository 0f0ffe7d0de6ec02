// The small data areas of the embedded ABI.
//
// An access to a variable takes two instructions, or one if the variable lies within 32 KiB of an
// address that a register always holds. So the compiler puts small variables in sections of their
// own, and start-up code points a register 32 KiB into each group:
//
//   r13 = _SDA_BASE_     .sdata  .sbss
//   r2  = _SDA2_BASE_    .sdata2 .sbss2                     constants
//   "r0", which reads 0  .PPC.EMB.sdata0 .PPC.EMB.sbss0     the two ends of the address space
//
// A variable's area is that of its *output* section. With `lwz r3, x@sda21(0)` the compiler leaves
// even the register to the linker. With `x@sdai16`, the linker puts a pointer to x in the area.

import { viewOf } from '../../base/bytes';
import { SHT_NOBITS, SHT_PROGBITS } from '../../elf/constants';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import type { ObjectFile } from '../../model/object';
import { resolving, selecting, sizing } from '../../model/phases';
import { bits32, type Formula, formula, half16, type RelocationKind, table } from '../../model/relocation-kinds';
import * as symbolFlag from '../../model/section';
import type { Site } from '../../model/site';
import {
  DEFINED_BY_OBJECT,
  type GlobalSymbol,
  MADE_LOCAL,
  USED_BY_OBJECT,
  USED_BY_SHARED,
  WANTED,
} from '../../model/symbol';
import { hasHome, type Row, signedImmediate } from '../powerpc/fields';
import { displacement16 } from './fields';
import { R_PPC_EMB_SDA2I16, R_PPC_EMB_SDA2REL, R_PPC_EMB_SDAI16, R_PPC_SDAREL16 } from './numbers';

const { ALLOC, COMMONS, CONTENTS, EXCLUDED, GENERATED, KEEP, LOAD, READ_ONLY, SMALL_DATA } = symbolFlag;
type InputSection = symbolFlag.InputSection;

const DEFAULT_LIMIT = 8;
const BASE_OFFSET = 0x8000;

export class Area {
  base: GlobalSymbol | undefined = undefined;
  /** The linker's own section in the area, which holds the pointers. */
  section: InputSection | undefined = undefined;
  /** A relocation counts from this area's base, whatever its symbol. */
  used = false;
  /** Offsets in `section`, by symbol and addend. */
  readonly pointers = new Map<string, number>();

  constructor(
    readonly register: number,
    readonly data: string,
    readonly bss: string,
  ) {}

  get address(): number {
    return this.base?.low ?? 0;
  }

  holds(site: Site): boolean {
    const name = site.home?.output?.name;
    return name === this.data || name === this.bss;
  }
}

function wrongSection(site: Site, areas: Area[], severity: 'error' | 'warn'): void {
  const name = site.symbolName;
  site[severity](
    'not-small-data',
    `the target (${name}) of a small-data relocation is in the wrong output section (${site.home?.output?.name})`,
    [
      `The code expects \`${name}' in an output section named ${areas.flatMap((area) => [area.data, area.bss]).join(', ')}.`,
      'Compile all files with the same -G and -msdata, and keep those names in the linker script.',
    ],
  );
}

export class SmallData {
  readonly writable = new Area(13, '.sdata', '.sbss');
  readonly constant = new Area(2, '.sdata2', '.sbss2');
  readonly nearZero = new Area(0, '.PPC.EMB.sdata0', '.PPC.EMB.sbss0');
  readonly based = [this.writable, this.constant];
  readonly all = [...this.based, this.nearZero];
  private commons: InputSection | undefined = undefined;
  private readonly fileIds = new Map<ObjectFile, number>();

  constructor(private readonly link: LinkFacts) {}

  /** Common symbols up to the size that `-G` gives go to `.sbss`. The first makes one in the file that `owner` names. */
  commonHome(size: number, owner: () => ObjectFile): InputSection | undefined {
    const { kind, smallDataLimit = DEFAULT_LIMIT } = this.link.options;
    if (kind === 'relocatable' || this.link.flat || size > smallDataLimit) return undefined;
    this.commons ??= sizing(owner()).addSection('.sbss', SHT_NOBITS, COMMONS | SMALL_DATA | GENERATED, 1);
    return this.commons;
  }

  /** Makes the two base symbols and the linker's own sections. */
  create(owner: ObjectFile): void {
    for (const area of this.based) {
      const constant = area === this.constant;
      area.section = sizing(owner).addSection(
        area.data,
        SHT_PROGBITS,
        ALLOC | LOAD | CONTENTS | GENERATED | (constant ? READ_ONLY : 0),
        1,
      );
      // The base counts from the owner's first section of that name, which a script is expected to put first.
      const anchor = owner.sectionNamed(area.data) ?? area.section;
      area.base = this.link.symbols.defineForTable(constant ? '_SDA2_BASE_' : '_SDA_BASE_', anchor, BASE_OFFSET);
    }
  }

  /** Finds what the relocations need of the areas. */
  scan(met: (type: number) => boolean): void {
    if (![R_PPC_SDAREL16, R_PPC_EMB_SDAI16, R_PPC_EMB_SDA2I16, R_PPC_EMB_SDA2REL].some(met)) return;
    for (const file of this.link.files) {
      if (file.lendsOnlySymbols) continue;
      for (let n = 0; n < file.sections.length; n++) {
        const section = file.sections[n];
        if ((section.flags & (ALLOC | EXCLUDED)) === ALLOC && !section.discarded) this.scanSection(section);
      }
    }
  }

  private scanSection(section: InputSection): void {
    const { relocations, file } = section;
    for (let i = 0; i < relocations.count; i++) {
      const type = relocations.type(i);
      if (type !== R_PPC_SDAREL16 && (type < R_PPC_EMB_SDAI16 || type > R_PPC_EMB_SDA2REL)) continue;
      const area = type === R_PPC_SDAREL16 || type === R_PPC_EMB_SDAI16 ? this.writable : this.constant;
      area.used = true;
      if (area === this.constant && this.link.options.kind === 'shared') {
        const name = type === R_PPC_EMB_SDA2REL ? 'R_PPC_EMB_SDA2REL' : 'R_PPC_EMB_SDA2I16';
        this.link.diagnostics.error(
          'not-position-independent',
          `${file.name}: relocation ${name} cannot be used when making a shared object`,
          {
            notes: ['Compile it with -fPIC and without -msdata=eabi.'],
          },
        );
        return;
      }
      if (type !== R_PPC_EMB_SDAI16 && type !== R_PPC_EMB_SDA2I16) continue;
      const key = this.pointerKey(file, relocations.symbol(i), relocations.addend(i));
      if (!area.pointers.has(key)) area.pointers.set(key, 4 * area.pointers.size);
    }
  }

  private pointerKey(file: ObjectFile, symbolIndex: number, addend: number): string {
    const global = file.global(symbolIndex);
    if (global) return `${global.id} ${addend}`;
    if (!this.fileIds.has(file)) this.fileIds.set(file, this.fileIds.size);
    return `${this.fileIds.get(file)}:${symbolIndex} ${addend}`;
  }

  sizeSections(): void {
    for (const { section, pointers, base } of this.based) {
      if (section === undefined) continue;
      sizing(section).size = 4 * pointers.size;
      sizing(section).setData(new Uint8Array(section.size));
      if (section.size > 0) sizing(section).alignment = 4;
      else if (!(section.flags & KEEP) && !this.isHeldByRelocations(section, base))
        selecting(section).flags |= EXCLUDED;
    }
    if (this.commons?.size === 0) selecting(this.commons).flags |= EXCLUDED;
  }

  /** A relocation that `-q` keeps needs its symbol, and the symbol its section. */
  private isHeldByRelocations(section: InputSection, base: GlobalSymbol | undefined): boolean {
    const { emitRelocations, gcSections, kind } = this.link.options;
    if (!emitRelocations || base?.section !== section || !(base.flags & USED_BY_OBJECT)) return false;
    const movesToGot = kind !== 'executable' && base === this.writable.base;
    return !movesToGot && (!gcSections || (base.flags & WANTED) !== 0);
  }

  /** Keeps a base that serves nothing out of the symbol table (rule BASE 1 of docs/rules/powerpc-linkage.md). */
  dropUnusedBases(layout: Layout): void {
    for (const { base, used, data, bss } of this.based) {
      if (base === undefined) continue;
      if (used) resolving(base).flags |= USED_BY_OBJECT;
      const hasArea = [data, bss].some((name) => layout.everNamed(name)?.removed === false);
      if (hasArea || base.flags & USED_BY_OBJECT || base.dynamicIndex >= 0) continue;
      // The table leaves out what only libraries mention.
      resolving(base).flags = (base.flags & ~(DEFINED_BY_OBJECT | MADE_LOCAL)) | USED_BY_SHARED;
    }
  }

  /** The area, among `areas`, that the symbol is in. Undefined after an error. */
  areaOf(site: Site, areas: Area[]): Area | undefined {
    if (!hasHome(site)) return undefined;
    for (const area of areas) if (area.holds(site)) return area;
    wrongSection(site, areas, 'error');
    return undefined;
  }

  /** The distance from the base of whichever of `areas` holds the symbol. */
  offsetIn(areas: Area[]): Formula {
    return formula('S + A - base', (site) => {
      const area = this.areaOf(site, areas);
      return area ? site.S + site.A - area.address : 0;
    });
  }

  /** A load or store whose base register the linker fills in. With `atZero`, that row serves the area around address 0. */
  withRegister(name: string, checks: Partial<Row>, atZero?: RelocationKind): Row {
    const [row] = table({ [name]: [0, { value: this.offsetIn(this.all), field: bits32(0xffff), ...checks }] });
    const prepare = (site: Site): RelocationKind | undefined => {
      const area = this.areaOf(site, this.all);
      if (area === undefined) return undefined;
      if (atZero && area === this.nearZero) return atZero;
      // Some compilers point at the instruction's second byte, where the 21 bits start.
      const skew = site.offset & 1;
      site.offset -= skew;
      site.at -= skew;
      site.set32((site.get32() & ~0x001f0000) | (area.register << 16));
      return row;
    };
    return { ...row, prepare };
  }

  relocations(): RelocationKind[] {
    const checks = { range: signedImmediate, cure: 'A small data area holds 64 KiB. Compile with a lower -G.' };
    const offsetFrom = (area: Area): Formula =>
      formula('S + A - base', (site) => {
        if (!hasHome(site)) return 0;
        if (!area.holds(site)) wrongSection(site, [area], 'warn');
        return site.S + site.A - area.address;
      });
    const pointerIn = (area: Area): Formula =>
      formula(
        'pointer - base',
        (site) => {
          const offset = area.pointers.get(this.pointerKey(site.file, site.symbolIndex, site.addend));
          if (area.section === undefined || offset === undefined) {
            site.error(
              'unresolvable-relocation',
              `a pointer to \`${site.symbolName}' is asked for outside the loaded program`,
            );
            return 0;
          }
          viewOf(area.section.data).setUint32(offset, site.S + site.A, site.little);
          return area.section.low + offset - area.address;
        },
        undefined,
        formula('base', () => area.address),
      );
    return table({
      R_PPC_SDAREL16: [32, { value: offsetFrom(this.writable), field: displacement16, ...checks }],
      R_PPC_EMB_SDAI16: [106, { value: pointerIn(this.writable), field: half16, ...checks }],
      R_PPC_EMB_SDA2I16: [107, { value: pointerIn(this.constant), field: half16, ...checks }],
      R_PPC_EMB_SDA2REL: [108, { value: offsetFrom(this.constant), field: half16, ...checks }],
      R_PPC_EMB_SDA21: [109, this.withRegister('R_PPC_EMB_SDA21', checks)],
      R_PPC_EMB_RELSDA: [116, { value: this.offsetIn(this.all), field: half16, ...checks }],
    });
  }
}
