// The places that only the loader can fill in. linkage/ decides which those are, and this file says what is written
// for them: WORD 1 to 5 of docs/rules/powerpc64.md (ELFv2 ABI, section 3.5.4). Unlike most loaders, this one knows
// nearly every type of relocation, so a record mostly keeps its type, and the question is what it is against:
//
//   the symbol    if another module may supply it
//   nothing       for a whole address in this module: `RELATIVE`, or `IRELATIVE` for an indirect function
//   a section     for any other field, which needs a symbol that moves with the module

import { STT_GNU_IFUNC } from '../../elf/constants';
import { isForLoader, isReadOnly } from '../../linkage/needs';
import { LOADER_EFFECTS } from '../../linkage/policy';
import type { Tables } from '../../linkage/tables';
import { isOwn } from '../../model/binding';
import { type ObjectFile, placeIn } from '../../model/object';
import { DROPPED, placeAfterEdit, REWRITTEN } from '../../model/output-edit';
import { ABSOLUTE } from '../../model/output-section';
import type { RelocationKind } from '../../model/relocation-kinds';
import { ALLOC, type InputSection, READ_ONLY, TLS } from '../../model/section';
import type { Site } from '../../model/site';
import type { GlobalSymbol } from '../../model/symbol';
import { type Address, isIndirect, ZERO } from './address';
import type { Descriptors } from './descriptors';
import * as r from './numbers';

const TWINS = [
  { size: 8, aligned: r.ADDR64, unaligned: r.UADDR64 },
  { size: 4, aligned: r.ADDR32, unaligned: r.UADDR32 },
  { size: 2, aligned: r.ADDR16, unaligned: r.UADDR16 },
];

/** The loader stores a word in one piece only if its type says that it is aligned. */
export function loaderType(type: number, address: number): number {
  for (let i = 0; i < TWINS.length; i++) {
    const { size, aligned, unaligned } = TWINS[i];
    if (type === aligned || type === unaligned) return address % size === 0 ? aligned : unaligned;
  }
  return type;
}

const isUnknownToLoader = (type: number): boolean => r.stemOf[type] === 'TOC' || (type >= r.D34 && type < r.JMP_IREL);

/** WORD 5: whether a relocation can do without its symbol's address. */
const needsNoAddress = ({ type, section, offset }: Site, { field }: RelocationKind): boolean =>
  r.isBranch(type) ||
  r.preparesInlineCall(type) ||
  r.usesGot(type) ||
  field.size === 0 ||
  placeAfterEdit(section, offset) === DROPPED;

/** A relocation for the loader, and what its field holds meanwhile. */
interface Handover {
  readonly type: number;
  readonly symbol: number;
  readonly addend: Address;
  readonly field: 'zero' | 'addend' | 'address';
}

export class Places {
  /** Those that hold the address of an indirect function, in a fixed-address program. */
  private readonly withIndirect = new Set<InputSection>();

  constructor(
    private readonly tables: Tables,
    private readonly descriptors: Descriptors,
  ) {}

  /** WORD 1. The scan has met a reference to an indirect function. Returns the effects that are left for it to note. */
  noteIndirect(section: InputSection, effects: number): number {
    if (this.tables.binding.positionIndependent || !(effects & LOADER_EFFECTS)) return effects;
    this.withIndirect.add(section);
    // It stays empty, but shows in the map.
    this.tables.sections.relocationsFor(section.name);
    return effects & ~LOADER_EFFECTS;
  }

  /** Makes room for those references, now that edits have taken some away. */
  reserveIndirect(): void {
    const { tables } = this;
    for (const section of this.withIndirect) {
      const { file, relocations } = section;
      for (let i = 0; !section.discarded && i < relocations.count; i++) {
        const symbol = relocations.symbol(i);
        if (!this.holdsIndirect(file, symbol, tables.effects[relocations.type(i)])) continue;
        tables.sections.relocationsFor('.iplt').reserve();
        tables.redirects = true;
        if (tables.dynamic && isReadOnly({ section }))
          tables.runtime?.places.noteReadOnly(section, file.global(symbol));
      }
    }
  }

  /** Like `RelocationKind.prepare`. */
  relocate(site: Site, kind: RelocationKind): RelocationKind | undefined {
    if (!(site.section.flags & ALLOC)) return kind;
    if (this.isLeftToLoader(site)) return this.leaveToLoader(site, kind);
    const { global } = site;
    if (site.home !== undefined || !global?.defined || isOwn(global) || needsNoAddress(site, kind)) return kind;
    site.error('unresolvable-relocation', `unresolvable ${kind.name} against \`${site.symbolName}'`, [
      `${global.file?.name} defines it, and this instruction cannot reach another module. Compile ${site.file.name} with -fPIC.`,
    ]);
    return undefined;
  }

  /** WORD 2: whether a record names its symbol. */
  goesByName(section: InputSection, type: number, global: GlobalSymbol | undefined): boolean {
    const isForeign = global !== undefined && global.dynamicIndex >= 0 && !this.tables.binding.bindsLocally(global);
    return isForeign && !this.descriptors.isTable(section) && type !== r.TOC;
  }

  /** WORD 1. */
  private holdsIndirect(file: ObjectFile, symbol: number, effects: number): boolean {
    if (this.tables.binding.positionIndependent || !(effects & LOADER_EFFECTS)) return false;
    return symbol < file.symbolCount && isIndirect(file, symbol);
  }

  /** It asks what was asked when room was made, so records and room cannot disagree. */
  private isLeftToLoader({ file, symbolIndex, type }: Site): boolean {
    const { tables } = this;
    const effects = type < tables.effects.length ? tables.effects[type] : 0;
    if (!(effects & LOADER_EFFECTS)) return false;
    if (this.holdsIndirect(file, symbolIndex, effects)) return true;
    return tables.dynamic && isForLoader(file, symbolIndex, tables.needs.find(file, symbolIndex), effects);
  }

  private leaveToLoader(site: Site, kind: RelocationKind): RelocationKind | undefined {
    const { tables } = this;
    const { section } = site;
    if (tables.runtime?.packed?.has(section, site.offset)) return kind;
    const table = tables.sections.relocationsFor(site.symbolType === STT_GNU_IFUNC ? '.iplt' : section.name);
    const offset = placeAfterEdit(section, site.offset);
    if (offset === DROPPED || offset === REWRITTEN) {
      table.add(0, r.NONE);
      return offset === REWRITTEN ? kind : undefined;
    }
    const handover = this.handoverOf(site, loaderType(site.type, section.low + offset));
    if (handover === undefined) {
      site.error('unsupported-relocation', `${kind.name} for indirect function \`${site.symbolName}' unsupported`);
      return undefined;
    }
    const { type, symbol, addend, field } = handover;
    if (isUnknownToLoader(type)) tables.refuse(kind.name, site.symbolName, placeIn(section, site.offset));
    table.add(tables.sections.place(section, offset), type, symbol, addend.low, addend.high);
    if (field === 'address') return kind;
    const { low, high } = field === 'addend' ? addend : ZERO;
    site.high = (high + Math.floor(low / 2 ** 32)) | 0;
    kind.field.write(site, low | 0);
    return undefined;
  }

  /** WORD 2. Undefined if no relocation can say it. */
  private handoverOf(site: Site, type: number): Handover | undefined {
    const { global } = site;
    const inDescriptor = this.descriptors.isTable(site.section);
    if (global && this.goesByName(site.section, type, global)) {
      const addend = { low: site.A, high: site.AHigh };
      return { type, symbol: global.dynamicIndex, addend, field: type === r.ADDR64 ? 'addend' : 'zero' };
    }
    const indirect = site.symbolType === STT_GNU_IFUNC;
    const address = { low: site.S + site.A, high: site.SHigh + site.AHigh };
    if (type !== r.ADDR64 && type !== r.TOC) return indirect ? undefined : this.bySection(site, type, address);
    if (!indirect || inDescriptor) return { type: r.RELATIVE, symbol: 0, addend: address, field: 'address' };
    return { type: r.IRELATIVE, symbol: 0, addend: address, field: type === r.ADDR64 ? 'addend' : 'zero' };
  }

  /** WORD 3. */
  private bySection(site: Site, type: number, address: Address): Handover {
    const { low, high } = type === r.DTPMOD64 ? { low: site.A + 1, high: site.AHigh } : address;
    const from = (origin: Address, symbol: number): Handover => ({
      type,
      symbol,
      addend: { low: low - origin.low, high: high - origin.high },
      field: 'zero',
    });
    const { tls, runtime } = this.tables;
    const target = site.home?.output;
    if (target === undefined || target === ABSOLUTE || runtime === undefined) return from(ZERO, 0);
    if (target.flags & TLS) return from(tls ?? ZERO, 0);
    const { sections } = runtime.symbols;
    const base = sections.find(({ flags }) => !((flags ^ target.flags) & READ_ONLY)) ?? sections[0];
    return base ? from(base, runtime.symbols.sectionSymbol(base)) : from(ZERO, 0);
  }
}
