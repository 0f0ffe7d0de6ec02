// The dynamic symbol table, with its names and its hash tables. Unlike `.symtab` it is loaded, so its
// size must be known before any address is, and its contents only after all of them.

import { RecordWriter, recordSizes } from '../../base/bytes';
import { StringPool } from '../../base/string-pool';
import * as elf from '../../elf/constants';
import { ABSOLUTE_INDEX } from '../../elf/constants';
import { buildStringTable } from '../../elf/string-table';
import { bucketCount } from '../../gnu/hash-buckets';
import { splitVersion } from '../../model/aliases';
import { isHidden, isOwn } from '../../model/binding';
import type { Layout } from '../../model/layout';
import type { SymbolRecord } from '../../model/linkage';
import { ABSOLUTE, type OutputSection } from '../../model/output-section';
import { resolving, sizing } from '../../model/phases';
import { ALLOC, GENERATED, type InputSection, READ_ONLY, TLS } from '../../model/section';
import { type GlobalSymbol, MADE_LOCAL, USED_STRONGLY } from '../../model/symbol';
import { gnuHash, gnuTable, sysvHash, sysvTable } from './hash-tables';
import type { Runtime } from './runtime';

const plainName = ({ name }: GlobalSymbol): string => splitVersion(name)[0];

export function setContents(section: InputSection, bytes: Uint8Array): void {
  sizing(section).setData(bytes);
  sizing(section).size = bytes.length;
}

export class DynamicSymbols {
  /** Those in the table, in the order of `.symtab`. */
  members: GlobalSymbol[] = [];
  count = 0;
  /** By index, once they are written. */
  readonly types: number[] = [];
  /** Every name that was ever meant for the table, in the order that they came, and whether it stays for sure. */
  private readonly names = new Map<string, boolean>();
  private knownWhenClosed = 0;
  private readonly offsets = new Map<string, number>();
  /** Those that have a symbol, in the order of their symbols. */
  sections: OutputSection[] = [];

  constructor(private readonly runtime: Runtime) {}

  /** Makes a symbol dynamic. A hidden definition becomes local instead. */
  add(symbol: GlobalSymbol): void {
    if (symbol.dynamicIndex >= 0 || symbol.file?.role === 'ir') return;
    if (isHidden(symbol) && !symbol.isUndefined) {
      resolving(symbol).makeLocal();
      return;
    }
    // The real index comes when the table is complete.
    resolving(symbol).dynamicIndex = 0;
    const name = plainName(symbol);
    if (!this.names.has(name)) this.names.set(name, false);
  }

  /** Adds a string, and returns what will give its offset. */
  string(text: string): () => number {
    this.names.set(text, true);
    return () => this.offsets.get(text) as number;
  }

  /** The symbol that a relocation into this section is expressed by. */
  sectionSymbol(section: OutputSection): number {
    return Math.max(0, this.sections.indexOf(section)) + 1;
  }

  /** Numbers the symbols, and makes all that depends on names alone. */
  close(layout: Layout, all: readonly GlobalSymbol[], needsSectionSymbols: boolean): void {
    const { parts, tables } = this.runtime;
    const { format } = tables.link;
    const dynamic = all.filter(({ dynamicIndex }) => dynamicIndex >= 0);
    const locals = dynamic.filter(({ flags }) => flags & MADE_LOCAL);
    const globals = dynamic.filter(({ flags }) => !(flags & MADE_LOCAL));
    this.sections = needsSectionSymbols ? this.chooseSections(layout) : [];
    this.members = [...locals, ...globals];
    this.knownWhenClosed = tables.link.symbols.all.length;
    const first = 1 + this.sections.length;
    this.count = first + dynamic.length;
    [...locals, ...(parts.gnuHash ? this.makeGnuHash(parts.gnuHash, globals) : globals)].forEach((symbol, i) => {
      resolving(symbol).dynamicIndex = first + i;
    });
    if (parts.hash) this.makeSysvHash(parts.hash);
    setContents(parts.symbols, new Uint8Array(this.count * recordSizes(format).symbol));
    sizing(parts.symbols).info = first + locals.length;

    for (const symbol of dynamic) this.names.set(plainName(symbol), true);
    const strings = [...this.names].filter(([, stays]) => stays).map(([text]) => text);
    const pool = new StringPool(strings.length, 16 * strings.length);
    const ids = strings.map((text) => pool.addText(text));
    const table = buildStringTable(pool);
    setContents(parts.strings, table.bytes);
    strings.forEach((text, i) => void this.offsets.set(text, table.offsets[ids[i]]));
  }

  finish(symbol: GlobalSymbol, record: SymbolRecord): void {
    // The symbol was moved to its PLT entry, but is still undefined here.
    if (record.sectionIndex === elf.SHN_UNDEF && symbol.defined && symbol.section?.output) {
      record.size = 0;
      record.binding = symbol.flags & USED_STRONGLY ? elf.STB_GLOBAL : elf.STB_WEAK;
    }
    if (symbol.dynamicIndex > 0) this.write(symbol.dynamicIndex, this.offsets.get(plainName(symbol)) as number, record);
  }

  finishSections(): void {
    this.followTableOrder();
    const fields = { size: 0, binding: elf.STB_LOCAL, type: elf.STT_SECTION, other: 0 };
    this.sections.forEach(
      ({ low, high, index }, i) => void this.write(i + 1, 0, { ...fields, low, high, sectionIndex: index }),
    );
  }

  /** The chains of `.hash` are in the order of `.symtab`, which changes if stubs' names make the table of symbols grow. */
  private followTableOrder(): void {
    const { parts, tables } = this.runtime;
    if (parts.hash === undefined || tables.link.symbols.all.length === this.knownWhenClosed) return;
    const dynamic = tables.link.symbols.inHashOrder().filter(({ dynamicIndex }) => dynamicIndex > 0);
    this.members = dynamic.sort((a, b) => (b.flags & MADE_LOCAL) - (a.flags & MADE_LOCAL));
    this.makeSysvHash(parts.hash);
  }

  private write(index: number, name: number, record: SymbolRecord): void {
    const { format } = this.runtime.tables.link;
    const out = new RecordWriter(this.runtime.parts.symbols.data, format, index * recordSizes(format).symbol).u32(name);
    this.types[index] = record.type;
    if (!format.wide) out.word(record.low).word(record.size);
    out.u8((record.binding << 4) | record.type).u8(record.other);
    out.u16(record.sectionIndex === ABSOLUTE_INDEX ? elf.SHN_ABS : record.sectionIndex);
    if (format.wide) out.word(record.low, record.high).word(record.size);
  }

  /** The whole module moves as one, so one section's symbol would do. It is never a section of the linker's own. */
  private chooseSections(layout: Layout): OutputSection[] {
    const { abi, sections } = this.runtime.tables;
    const isOrdinary = (section: OutputSection): boolean =>
      (section.flags & ALLOC) !== 0 &&
      [elf.SHT_NULL, elf.SHT_PROGBITS, elf.SHT_NOBITS].includes(section.elfType) &&
      sections.owner?.sections.find(({ name, flags }) => flags & GENERATED && name === section.name)?.output !==
        section;
    const ordinary = layout.sections.filter(isOrdinary);
    const best = (among: OutputSection[]): OutputSection | undefined =>
      among.find(({ flags }) => !(flags & TLS)) ?? among.at(-1);
    const chosen = abi.conventions.dataSectionSymbol
      ? [ordinary.find(({ flags }) => flags & READ_ONLY), best(ordinary.filter(({ flags }) => !(flags & READ_ONLY)))]
      : [best(ordinary)];
    return ordinary.filter((section) => chosen.includes(section));
  }

  /** Whether a look-up by name can end at this symbol. */
  private isOffered(symbol: GlobalSymbol): boolean {
    const { abi, needs } = this.runtime.tables;
    if (isOwn(symbol) && !symbol.isUndefined) return true;
    const known = needs.findGlobal(symbol);
    if (known?.plt && abi.offersImport?.(known) === false) return false;
    return symbol.defined && (symbol.section === ABSOLUTE || symbol.section?.output !== undefined);
  }

  /** Returns the symbols in the order that the table needs. */
  private makeGnuHash(section: InputSection, globals: GlobalSymbol[]): GlobalSymbol[] {
    const { format, options, emulation } = this.runtime.tables.link;
    const offered = globals
      .filter((symbol) => this.isOffered(symbol))
      .map((symbol) => ({ symbol, hash: gnuHash(plainName(symbol)) }));
    const buckets = bucketCount(
      offered.map(({ hash }) => hash),
      this.count,
      true,
      options.optimize,
    );
    offered.sort((a, b) => (a.hash % buckets) - (b.hash % buckets));
    const startsAtOne = offered.length === 0 && (emulation.ownToolchain || !options.gnu.linuxEmptyHashCountsSymbols);
    setContents(
      section,
      gnuTable(
        offered.map(({ hash }) => hash),
        startsAtOne ? 1 : this.count - offered.length,
        buckets,
        format,
      ),
    );
    return [...globals.filter((symbol) => !this.isOffered(symbol)), ...offered.map(({ symbol }) => symbol)];
  }

  private makeSysvHash(section: InputSection): void {
    const { format, options } = this.runtime.tables.link;
    const entries = this.members.map((symbol) => ({ index: symbol.dynamicIndex, hash: sysvHash(plainName(symbol)) }));
    const buckets = bucketCount(
      entries.map(({ hash }) => hash),
      this.count,
      false,
      options.optimize,
    );
    // Where the script discards the symbols, the table keeps its size and leads to none.
    const listed = this.runtime.parts.symbols.discarded ? [] : entries;
    setContents(section, sysvTable(listed, buckets, this.count, format));
  }
}
