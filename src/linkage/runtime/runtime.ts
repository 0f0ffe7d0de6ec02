// Run-time linking: all that a link needs only when it reads shared libraries or writes
// position-independent output. This file lists the steps. Their order shows in the output, because
// names enter the dynamic string table as they are first needed.

import { fail } from '../../base/diagnostic';
import { bytesOf } from '../../base/text';
import * as elf from '../../elf/constants';
import type { Layout } from '../../model/layout';
import type { Loading } from '../../model/linkage';
import { ObjectFile } from '../../model/object';
import type { Report } from '../../model/options';
import type { SectionTable } from '../../model/output-file';
import { emitting } from '../../model/phases';
import type { PlacedSections } from '../../model/placement';
import type { InputSection } from '../../model/section';
import * as s from '../../model/symbol';
import { parseVersionScript } from '../../script/parser';
import { CONSTANT, WRITABLE } from '../sections';
import type { Tables } from '../tables';
import { checkSymbols } from './checks';
import { Copies } from './copies';
import { DynamicSection } from './dynamic-section';
import { Exports } from './exports';
import { Imports } from './imports';
import { Libraries } from './libraries';
import { LibrarySymbols } from './library-symbols';
import { Overruling } from './overruling';
import { OwnVersions } from './own-versions';
import { PackedRelocations } from './packed';
import { PlaceRecords } from './place-records';
import { Places } from './places';
import { sortRelocations } from './sort-relocations';
import { DynamicSymbols, setContents } from './symbols';
import { DT } from './tags';
import { Twins } from './twins';
import { VersionScript } from './version-script';
import { Versions } from './versions';

/** The sections that every dynamic output has, or may have. */
interface Parts {
  loader: InputSection | undefined;
  definedVersions: InputSection;
  versionNumbers: InputSection;
  neededVersions: InputSection;
  symbols: InputSection;
  strings: InputSection;
  dynamic: InputSection;
  hash: InputSection | undefined;
  gnuHash: InputSection | undefined;
  plt: InputSection;
}

const ORIGINS = s.DEFINED_BY_SHARED | s.DEFINED_BY_OBJECT | s.USED_BY_OBJECT;

export class Runtime {
  readonly libraries = new Libraries(this);
  readonly twins = new Twins(this);
  readonly symbols = new DynamicSymbols(this);
  readonly versions = new Versions(this);
  readonly ownVersions = new OwnVersions(this);
  readonly script: VersionScript;
  readonly exports: Exports;
  readonly librarySymbols: LibrarySymbols;
  readonly places: Places;
  readonly records: PlaceRecords;
  parts!: Parts;
  packed: PackedRelocations | undefined = undefined;
  private copies!: Copies;
  private readonly overruling: Overruling;
  private readonly section = new DynamicSection(this);
  private versionCommands = 0;
  private hasRelocations = false;

  constructor(
    readonly tables: Tables,
    readonly loading: Loading,
  ) {
    const { options, diagnostics } = tables.link;
    this.script = new VersionScript(diagnostics);
    for (const path of options.dynamic.versionScripts) {
      for (const node of parseVersionScript(path, this.readScript(path), diagnostics)) this.script.add(node);
    }
    this.takeVersionCommands();
    this.exports = new Exports(this);
    this.librarySymbols = new LibrarySymbols(this);
    this.places = new Places(tables);
    this.records = new PlaceRecords(tables, this.symbols);
    this.overruling = new Overruling(this);
    loading.resolver.sharedRules = this.overruling;
  }

  /** What to do about a symbol that a library needs and nothing defines. */
  get undefinedInLibraries(): Report {
    const { link, binding } = this.tables;
    return link.options.unresolvedInSharedLibraries ?? (binding.shared ? 'ignore' : 'error');
  }

  get dynamicAddress(): number {
    return this.tables.dynamic ? this.parts.dynamic.low : 0;
  }

  readScript(path: string): Uint8Array {
    for (const folder of ['', ...this.loading.searchDirs.map((dir) => `${dir}/`)]) {
      const bytes = this.loading.read(folder + path);
      if (bytes) return bytes;
    }
    return fail('file-not-found', `cannot open linker script file ${path}: No such file or directory`);
  }

  noteObject(file: ObjectFile): void {
    const { binding, link } = this.tables;
    const { interpreter, exportDynamic } = link.options.dynamic;
    // A program with no loader can still have a table of its symbols, for a loader of its own.
    if (binding.positionIndependent || (interpreter === false && (exportDynamic || binding.hasList))) this.begin(file);
  }

  /** The output turns out to be dynamic, because of this file. */
  begin(cause: ObjectFile): void {
    const { tables } = this;
    const { sections, abi, link } = tables;
    if (tables.dynamic) return;
    tables.dynamic = true;
    const firstObject = link.files.find((file) => file.isCompiled);
    const owner = sections.offerOwner(cause.role === 'shared' ? (firstObject ?? this.emptyFileFor(cause)) : cause);
    const firstMade = owner.sections.length;

    const word = sections.wordSize;
    const { interpreter, hashStyle = abi.defaults.hashStyle } = link.options.dynamic;
    const namesLoader = interpreter !== false && !tables.binding.shared;
    const loader = namesLoader ? sections.addFixed('.interp', elf.SHT_PROGBITS, CONSTANT, 1) : undefined;
    const definedVersions = sections.addFixed('.gnu.version_d', elf.SHT_GNU_VERDEF, CONSTANT, word);
    const versionNumbers = sections.addFixed('.gnu.version', elf.SHT_GNU_VERSYM, CONSTANT, 2);
    const neededVersions = sections.addFixed('.gnu.version_r', elf.SHT_GNU_VERNEED, CONSTANT, word);
    const symbols = sections.addFixed('.dynsym', elf.SHT_DYNSYM, CONSTANT, word);
    const strings = sections.addFixed('.dynstr', elf.SHT_STRTAB, CONSTANT, 1);
    const dynamic = sections.addFixed('.dynamic', elf.SHT_DYNAMIC, WRITABLE, word);
    link.symbols.defineForTable('_DYNAMIC', dynamic);
    const hash = hashStyle === 'gnu' ? undefined : sections.addFixed('.hash', elf.SHT_HASH, CONSTANT, word);
    const gnuHash = hashStyle === 'sysv' ? undefined : sections.addFixed('.gnu.hash', elf.SHT_GNU_HASH, CONSTANT, word);
    if (abi.conventions.packsRelative && tables.binding.positionIndependent)
      this.packed = new PackedRelocations(sections);
    if (!abi.conventions.pltPrecedesGot) tables.needGot();
    const plt = abi.addPlt();
    sections.relocationsFor('.plt');
    tables.needGot();
    this.parts = {
      loader,
      definedVersions,
      versionNumbers,
      neededVersions,
      symbols,
      strings,
      dynamic,
      hash,
      gnuHash,
      plt,
    };
    this.copies = new Copies(tables);
    abi.addDynamicSections?.();
    abi.noteSections?.(owner.sections.slice(firstMade));
  }

  finishLoading(): void {
    const { link, binding } = this.tables;
    this.takeVersionCommands();
    this.libraries.addNeeded();
    for (const { soname } of this.libraries.all.filter(({ listed }) => listed))
      this.section.addString(DT.NEEDED, soname);
    if (this.tables.dynamic) this.section.updateSize();
    if (binding.hasList) for (const symbol of link.symbols.all) this.exports.markListed(symbol);
  }

  /** After the scan: `from` becomes a name for `to`, which gets all that relocations have asked of it. */
  merge(from: s.GlobalSymbol, to: s.GlobalSymbol): void {
    this.tables.needs.transfer(from, to);
    this.loading.resolver.aliases.merge(from, to);
  }

  /** IMPORT 7: the output imports `to` in place of `from`. */
  replace(from: s.GlobalSymbol, to: s.GlobalSymbol): void {
    this.symbols.add(to);
    this.merge(from, to);
  }

  noteAssignment(entry: s.GlobalSymbol, provide: boolean): void {
    this.overruling.beforeAssignment(entry, provide);
    this.exports.addAssigned(entry);
  }

  /** Every name has its definition. Settles how each binds, and then how the output reaches it. */
  settleSymbols(layout: Layout, forgetDeadSymbols: () => void): void {
    const { tables, exports, twins, versions, section } = this;
    const all = this.involved();
    exports.addByOptions(all);
    section.addString(DT.SONAME, tables.link.options.dynamic.soname);
    exports.addRequested(all);
    twins.shareUses();
    exports.hideUnreachable(all);
    this.ownVersions.assign(all);
    versions.define();
    twins.keepTogether();
    forgetDeadSymbols();

    const live = this.involved();
    versions.findNeeded(live);
    section.addSettings();
    exports.settleUndefinedWeak(live);
    // Binding is settled.

    this.places.survey();
    new Imports(tables, twins, this.copies).settle(live);
    section.addStartUp(layout);
  }

  /** The GOT, the PLT and the relocation tables have their sizes. */
  describeTables(layout: Layout): void {
    const { abi, link } = this.tables;
    const { interpreter = abi.defaults.interpreter } = link.options.dynamic;
    if (this.parts.loader) setContents(this.parts.loader, bytesOf(`${interpreter}\0`));
    if (!abi.conventions.packsLate) this.packed?.close();
    this.hasRelocations = this.section.addTables(layout);
    const hasSymbols = this.tables.link.symbols.all.some(({ dynamicIndex }) => dynamicIndex >= 0);
    this.versions.size(hasSymbols);
    this.section.addFlagsAndVersions();
  }

  sizeSymbolTables(layout: Layout): void {
    const { binding, abi } = this.tables;
    const namesSections = binding.positionIndependent && this.hasRelocations && !abi.conventions.omitsSectionSymbols;
    this.symbols.close(layout, this.involved(), namesSections);
    this.versions.write();
    this.section.close();
  }

  finish(layout: PlacedSections, headers: SectionTable): void {
    const { tables, symbols, parts } = this;
    const all = this.involved();
    checkSymbols(this, all);
    this.places.text.report();
    this.copies.writeRecords(all);
    this.packed?.write();
    symbols.finishSections();
    const sorts = tables.link.options.dynamic.combineRelocations;
    this.section.write(sorts ? sortRelocations(tables, layout, symbols.types) : 0, headers);
    for (const { output, info } of [parts.symbols, parts.definedVersions, parts.neededVersions]) {
      if (output && !output.discards && info > 0) emitting(output).tableInfo = info;
    }
  }

  /** In GNU ld's order. It leaves out aliases, and the thousands of definitions in libraries that nothing here uses. */
  private involved(): s.GlobalSymbol[] {
    return this.tables.link.symbols.inHashOrder().filter(this.isInvolved, this);
  }

  private isInvolved(symbol: s.GlobalSymbol): boolean {
    if (symbol.real !== symbol) return false;
    return (
      (symbol.flags & ORIGINS) !== s.DEFINED_BY_SHARED ||
      symbol.dynamicIndex >= 0 ||
      (symbol.state === s.DEFINED_WEAK && this.twins.strongOf.has(symbol))
    );
  }

  private takeVersionCommands(): void {
    for (const node of this.loading.versions.slice(this.versionCommands)) this.script.add(node);
    this.versionCommands = this.loading.versions.length;
  }

  /** When a library comes before every object, the tables go by its name. */
  private emptyFileFor(library: ObjectFile): ObjectFile {
    const owner = new ObjectFile(library, library);
    this.loading.enrol(owner);
    return owner;
  }
}
