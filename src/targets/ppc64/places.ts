// Places in code and data that the loader must fill in. linkage/runtime/places.ts makes room for them;
// what is written differs enough to be done here. A descriptor always describes this module's own code,
// and even a static program has such places, since no stub stands in for an indirect function's address.

import { TWO_32 } from '../../base/bytes';
import { ABSOLUTE_INDEX, STT_GNU_IFUNC } from '../../elf/constants';
import { isReadOnly } from '../../linkage/needs';
import { LOADER, LOADER_IF_FOREIGN } from '../../linkage/policy';
import type { Tables } from '../../linkage/tables';
import { isOwn } from '../../model/binding';
import { placeIn } from '../../model/object';
import { DROPPED, placeAfterEdit, REWRITTEN } from '../../model/output-edit';
import { ABSOLUTE } from '../../model/output-section';
import type { RelocationKind } from '../../model/relocation-kinds';
import { ALLOC, type InputSection, READ_ONLY, TLS } from '../../model/section';
import type { Site } from '../../model/site';
import { type Address, isIndirect, past } from './address';
import type { Descriptors } from './descriptors';
import * as r from './numbers';

const FOR_LOADER = LOADER | LOADER_IF_FOREIGN;

/** The loader has one number for a word that is aligned, and another for one that is not. */
const BY_ALIGNMENT = [
  [r.ADDR64, r.UADDR64, 8],
  [r.ADDR32, r.UADDR32, 4],
  [r.ADDR16, r.UADDR16, 2],
];

export function loaderType(type: number, address: number): number {
  const row = BY_ALIGNMENT.find(([aligned, unaligned]) => type === aligned || type === unaligned);
  return row === undefined ? type : row[address % row[2] === 0 ? 0 : 1];
}

/** glibc knows none of those that count from r2 or have 34 bits. */
const loaderKnows = (type: number): boolean => r.stemOf[type] !== 'TOC' && (type < r.D34 || type >= r.JMP_IREL);

export class Places {
  /** In a fixed-address program: the sections that store the address of an indirect function. */
  private readonly storingIndirect = new Set<InputSection>();

  constructor(
    private readonly tables: Tables,
    private readonly descriptors: Descriptors,
  ) {}

  /** The scan has met a reference to an indirect function. Returns the effects that are left for the common code. */
  noteIndirect(section: InputSection, effects: number): number {
    if (this.tables.binding.positionIndependent || !(effects & FOR_LOADER)) return effects;
    this.tables.sections.relocationsFor(section.name);
    this.storingIndirect.add(section);
    return effects & ~FOR_LOADER;
  }

  reserveIndirect(): void {
    const { tables } = this;
    for (const section of this.storingIndirect) {
      const { file, relocations, discarded } = section;
      for (let i = 0; i < relocations.count && !discarded; i++) {
        const symbol = relocations.symbol(i);
        if (
          !(this.effectsOf(relocations.type(i)) & FOR_LOADER) ||
          symbol >= file.symbolCount ||
          !isIndirect(file, symbol)
        )
          continue;
        tables.sections.relocationsFor('.iplt').reserve();
        tables.redirects = true;
        if (tables.dynamic && isReadOnly({ section }))
          tables.runtime?.places.noteReadOnly(section, file.global(symbol));
      }
    }
  }

  /** Like `RelocationKind.prepare`. */
  relocate(site: Site, kind: RelocationKind): RelocationKind | undefined {
    const { global, section, type } = site;
    if (!(section.flags & ALLOC)) return kind;
    if (this.isForLoader(site)) return this.handOn(site, kind);
    if (!global?.defined || site.home !== undefined || kind.field.size === 0) return kind;
    const isServed = r.usesGot(type) || r.preparesInlineCall(type) || r.isRelativeBranch(type) || r.isInlineCall(type);
    if (isServed || placeAfterEdit(section, site.offset) === DROPPED) return kind;
    site.error('unresolvable-relocation', `unresolvable ${kind.name} against \`${global.name}'`, [
      `${global.file?.name} defines it, and this instruction cannot reach another module. Compile ${site.file.name} with -fPIC.`,
    ]);
    return undefined;
  }

  private effectsOf(type: number): number {
    return this.tables.effects[type] ?? 0;
  }

  private isForLoader(site: Site): boolean {
    const { binding, needs, dynamic } = this.tables;
    const effects = this.effectsOf(site.type);
    if (!(effects & FOR_LOADER)) return false;
    if (!binding.positionIndependent && site.symbolType === STT_GNU_IFUNC) return true;
    if (!dynamic) return false;
    if (site.global === undefined)
      return (effects & LOADER) !== 0 && site.file.symbolSectionIndex(site.symbolIndex) !== ABSOLUTE_INDEX;
    return needs.findGlobal(site.global)?.leavesToLoader(effects) === true;
  }

  private handOn(site: Site, kind: RelocationKind): RelocationKind | undefined {
    const { tables } = this;
    const { section, global } = site;
    const indirect = site.symbolType === STT_GNU_IFUNC;
    const table = tables.sections.relocationsFor(indirect ? '.iplt' : section.name);
    const offset = placeAfterEdit(section, site.offset);
    if (offset === DROPPED || offset === REWRITTEN) {
      table.add(0, r.NONE);
      return offset === REWRITTEN ? kind : undefined;
    }
    const place = tables.sections.place(section, offset);
    const type = loaderType(site.type, place);
    const inDescriptor = this.descriptors.isTable(section);
    const byName =
      global && !inDescriptor && type !== r.TOC && global.dynamicIndex >= 0 && !tables.binding.bindsLocally(global);
    if (!loaderKnows(type)) tables.refuse(kind.name, site.symbolName, placeIn(section, site.offset));

    let value: Address = { low: site.A, high: site.AHigh };
    if (byName) table.add(place, type, global.dynamicIndex, value.low, value.high);
    else {
      value = type === r.DTPMOD64 ? past(value, 1) : { low: site.S + site.A, high: site.SHigh + site.AHigh };
      if (type === r.ADDR64 || type === r.TOC) {
        table.add(place, indirect && !inDescriptor ? r.IRELATIVE : r.RELATIVE, 0, value.low, value.high);
        if (!indirect || inDescriptor) return kind;
      } else if (indirect && (global === undefined || isOwn(global))) {
        site.error('unsupported-relocation', `${kind.name} for indirect function \`${site.symbolName}' unsupported`);
      } else {
        const [symbol, origin] = this.originOf(site);
        table.add(place, type, symbol, value.low - origin.low, value.high - origin.high);
      }
    }
    site.high = type === r.ADDR64 ? value.high + Math.floor(value.low / TWO_32) : 0;
    kind.field.write(site, type === r.ADDR64 ? value.low : 0);
    return undefined;
  }

  /** Only a whole word can be relative to the load address. The rest is relative to a section's symbol, or to the thread-local block. */
  private originOf({ home }: Site): [symbol: number, origin: Address] {
    const { runtime, tls } = this.tables;
    const output = home?.output ?? ABSOLUTE;
    if (output === ABSOLUTE || runtime === undefined) return [0, ABSOLUTE];
    if (output.flags & TLS) return [0, tls ?? output];
    const named = runtime.symbols.sections;
    const anchor = named.find(({ flags }) => !((flags ^ output.flags) & READ_ONLY)) ?? named[0];
    return [runtime.symbols.sectionSymbol(anchor), anchor];
  }
}
