// Writes `.symtab`. ELF wants all local symbols before the global ones, and GNU ld's order is: one
// symbol for each section; each file's locals, behind a symbol with the file's name; globals that were
// made local; the target's own; and then the globals, in the order of its hash table.

import { fail } from '../../base/diagnostic';
import { baseName } from '../../base/paths';
import type { StringPool } from '../../base/string-pool';
import { byteString } from '../../base/text';
import * as elf from '../../elf/constants';
import { ABSOLUTE_INDEX, COMMON_INDEX } from '../../elf/constants';
import type { KeptNames } from '../../model/kept-names';
import type { LinkFacts } from '../../model/link-facts';
import type { SymbolRecord } from '../../model/linkage';
import type { Neighbours } from '../../model/neighbours';
import { nearestKept } from '../../model/neighbours';
import type { ObjectFile } from '../../model/object';
import type { SectionTable } from '../../model/output-file';
import { ABSOLUTE, NOWHERE, type OutputSection, type Section } from '../../model/output-section';
import { emitting } from '../../model/phases';
import { Referent } from '../../model/referent';
import { MERGE } from '../../model/section';
import * as symbolFlag from '../../model/symbol';
import { COMMON, DEFINED_WEAK, type GlobalSymbol, MADE_LOCAL, UNDEFINED, UNDEFINED_WEAK } from '../../model/symbol';
import type { Target } from '../../model/target';
import { GlobalFilter, hasPlace, isForgotten, needsFinishing } from './global-filter';
import { NO_NAME, SymbolRecords, type SymbolTables } from './symbol-records';

const IMPORTED_VERSION = symbolFlag.NAMES_VERSION | symbolFlag.DEFINED_BY_SHARED;
const DOLLAR = 0x24;
const FILE_RECORD: SymbolRecord = {
  low: 0,
  high: 0,
  size: 0,
  binding: 0,
  type: elf.STT_FILE,
  other: 0,
  sectionIndex: ABSOLUTE_INDEX,
};

/** Names that compilers and assemblers give to their own labels. */
export function isTemporary(bytes: Uint8Array, at: number): boolean {
  if (bytes[at] === 0x2e) return bytes[at + 1] === 0x4c || bytes[at + 1] === 0x2e;
  const likely = bytes[at] === 0x5f ? bytes[at + 1] === 0x2e : bytes[at] === 0x4c;
  return likely && /^(_\.L_|L\d\x01)/.test(byteString(bytes.subarray(at, at + 4)));
}

export class SymbolTableWriter {
  firstGlobal = 0;
  /** It knows of no modes, so that a value keeps its mode bit. */
  private readonly referent = new Referent();
  /** The file's OS ABI must then say GNU. */
  usesGnuExtensions = false;
  private readonly records: SymbolRecords;
  /** The names of the global symbols, by their ids, and then all others. Or else those of `kept`. */
  private readonly names: StringPool;
  private readonly kept: KeptNames | undefined;
  /** Half the local symbols of some targets are `$` and a letter. By that letter: the number of the name, or -1. */
  private readonly dollarNames = new Int32Array(256).fill(-1);
  private readonly knownGlobals: number;
  private readonly record: SymbolRecord = { low: 0, high: 0, size: 0, binding: 0, type: 0, other: 0, sectionIndex: 0 };
  private readonly relocatable: boolean;
  private readonly enabled: boolean;
  private readonly filter: GlobalFilter;
  private readonly nameCounts = new Map<string, number>();
  private readonly sectionSymbols = new Map<OutputSection, number>();
  /** The output indexes of the current file's locals; 0 for those not written. */
  private localIndexes = new Int32Array(0);
  private fileSymbolWritten = false;

  constructor(
    private readonly link: LinkFacts,
    private readonly target: Target,
    private readonly tls: OutputSection | undefined,
    headers: SectionTable,
    /** Of the output sections that are not in the file. */
    private readonly neighbours: Neighbours,
    /** From `--retain-symbols-file`. */
    private readonly retained: ReadonlySet<string> | undefined,
  ) {
    const globals = link.symbols.all.length;
    const locals = link.files.reduce((sum, file) => sum + Math.max(0, file.firstGlobal - file.sections.length), 0);
    const nameBytes = link.files.reduce((sum, file) => sum + file.namesEnd - file.names, 0);
    this.records = new SymbolRecords(
      link.format,
      globals + locals + headers.all.length + 64,
      headers.extendedIndexes !== undefined,
    );
    this.kept = link.symbols.kept;
    this.names = this.kept?.strings ?? link.symbols.names.toList(locals + 64, nameBytes + 1024);
    this.knownGlobals = globals;
    this.relocatable = link.options.kind === 'relocatable';
    this.enabled = headers.symbols !== undefined;
    this.filter = new GlobalFilter(link, target.linkage, retained);
    this.add(NO_NAME);
    if (target.symbols.omitsSections && !this.relocatable && !link.options.emitRelocations) return;
    for (const { section } of headers.all) {
      if (section === undefined) continue;
      this.locate(section, 0, 0, elf.STT_SECTION);
      this.sectionSymbols.set(section, this.add(NO_NAME));
    }
  }

  sectionSymbol(section: OutputSection): number | undefined {
    return this.sectionSymbols.get(section);
  }

  /** Starts the record for a local symbol at an offset in a section. */
  private locate(section: Section, offset: number, high: number, type: number): SymbolRecord {
    const { record, tls } = this;
    const output = section.output as OutputSection;
    record.low = offset + section.offset;
    record.high = high;
    record.type = type;
    record.size = record.binding = record.other = 0;
    record.sectionIndex = output === ABSOLUTE || output.discards ? ABSOLUTE_INDEX : output.index;
    if (this.relocatable) return record;
    // A thread-local symbol's value is an offset into each thread's block.
    const origin = type === elf.STT_TLS && tls ? tls : ABSOLUTE;
    record.low += output.low - origin.low;
    record.high += output.high - origin.high;
    return record;
  }

  private add(name: number): number {
    const { record } = this;
    if (record.type === elf.STT_GNU_IFUNC || record.binding === elf.STB_GNU_UNIQUE) this.usesGnuExtensions = true;
    return this.records.add(name, record);
  }

  private addFileSymbol(name: string): void {
    this.records.add(this.names.addText(name), FILE_RECORD);
  }

  /** `-z unique-symbol` numbers local names, so that a live patch can tell them apart. */
  private localName(name: string): number {
    if (!this.link.options.uniqueLocalNames || name === '' || this.record.type === elf.STT_FILE)
      return this.names.addText(name);
    const count = this.nameCounts.get(name) ?? 0;
    this.nameCounts.set(name, count + 1);
    return this.names.addText(`${name}.${count.toString(16)}`);
  }

  private nameIn(file: ObjectFile, i: number): number {
    if (this.kept) return this.kept.numberIn(file, i);
    const { bytes, view, namesEnd } = file;
    const at = file.symbolNameAt(i);
    if (bytes[at] !== DOLLAR || bytes[at + 2] !== 0) return this.names.add(view, at, namesEnd);
    const letter = bytes[at + 1];
    if (this.dollarNames[letter] < 0) this.dollarNames[letter] = this.names.add(view, at, namesEnd);
    return this.dollarNames[letter];
  }

  addLocalsOf(file: ObjectFile): void {
    const { strip, discardLocals, uniqueLocalNames } = this.link.options;
    if (file.firstGlobal > this.localIndexes.length) this.localIndexes = new Int32Array(2 * file.firstGlobal);
    else this.localIndexes.fill(0, 0, file.firstGlobal);
    if (strip === 'all' || discardLocals === 'all') return;
    // Most symbols then differ from the file's own only in where their name and their section are.
    const isEdited = file.valueShifts !== undefined || file.sizeShifts !== undefined;
    const simple = !(file.wide || isEdited || this.relocatable || uniqueLocalNames || this.records.extended);
    let named = false;
    for (let i = 1; i < file.firstGlobal; i++) {
      if (discardLocals === 'temporary' && isTemporary(file.bytes, file.symbolNameAt(i))) continue;
      const type = file.symbolType(i);
      if (type === elf.STT_SECTION) continue;
      const index = file.symbolSectionIndex(i);
      const section = index > 0 ? file.byIndex[index] : undefined;
      if (section === undefined ? index !== ABSOLUTE_INDEX : !section.output || section.output.index === 0) continue;
      const inMerged = section !== undefined && section.flags & MERGE && !this.relocatable;
      if (discardLocals === 'default' && inMerged && isTemporary(file.bytes, file.symbolNameAt(i))) continue;
      if (this.retained && !this.retained.has(file.symbolName(i))) continue;
      // The optimiser's files have temporary names, which would make the output differ from run to run.
      if (type === elf.STT_FILE && file.role === 'lto-output') continue;
      if (!named && type !== elf.STT_FILE)
        this.addFileSymbol(file.role === 'lto-output' ? '' : baseName(file.path, this.link.host.paths));
      named = this.fileSymbolWritten = true;
      if (simple && section !== undefined && section.merged === undefined && type <= elf.STT_FUNC) {
        const output = section.output as OutputSection;
        const name = this.nameIn(file, i);
        this.localIndexes[i] = this.records.addMoved(name, file, i, (output.low + section.offset) | 0, output.index);
      } else if (!this.target.descriptors?.isDropped(file, i)) this.addLocal(file, i);
    }
  }

  private addLocal(file: ObjectFile, i: number): void {
    const { referent } = this;
    if (referent.asStated(file, i).section?.output?.discards) referent.followCopy();
    let { section, value, type } = referent.followMerge();
    if (type > elf.STT_GNU_IFUNC && (this.target.symbols.mode?.(type, value) ?? 0) & 1)
      [type, value] = [elf.STT_FUNC, (value | 1) >>> 0];
    if (type === elf.STT_TLS && !this.tls && !this.relocatable) type = elf.STT_NOTYPE;
    const record = this.locate(section?.output ? section : ABSOLUTE, value, file.symbolValueHigh(i), type);
    if (file.symbolSectionIndex(i) === elf.SHN_UNDEF) record.sectionIndex = elf.SHN_UNDEF;
    record.size = file.symbolSize(i);
    record.other = file.symbolOther(i);
    const name = this.link.options.uniqueLocalNames ? this.localName(file.symbolName(i)) : this.nameIn(file, i);
    this.localIndexes[i] = this.add(name);
  }

  /** The output index of a local symbol of the current file. One that was stripped is written after all. */
  needLocal(file: ObjectFile, i: number): number {
    if (this.localIndexes[i] === 0) {
      if (this.link.options.strip === 'all')
        fail('conflicting-options', 'relocations cannot be kept (-q) when all symbols are stripped (-s)');
      this.addLocal(file, i);
    }
    return this.localIndexes[i];
  }

  /** After all files. */
  addGlobals(): void {
    const symbols = this.link.symbols.inHashOrder();
    const generated = this.enabled ? this.target.generated : undefined;
    this.addThose(symbols, MADE_LOCAL);
    for (const { symbol, section, offset, size } of generated?.gateways?.() ?? [])
      emitting(symbol).listAt(section, offset, size);
    for (const { name, section, offset, size, type } of generated?.symbols?.() ?? []) {
      // Quirk: these have an address for their value even in `-r` output.
      this.locate(section, offset + (this.relocatable ? (section.output?.low ?? 0) : 0), 0, type).size = size;
      this.add(this.localName(name));
    }
    this.firstGlobal = this.records.count;
    this.addThose(symbols, 0);
  }

  private addThose(symbols: readonly GlobalSymbol[], local: number): void {
    for (let i = 0; i < symbols.length; i++) {
      const symbol = symbols[i];
      if ((symbol.flags & MADE_LOCAL) === local && symbol.real === symbol && !isForgotten(symbol)) this.offer(symbol);
    }
  }

  private offer(symbol: GlobalSymbol): void {
    const { filter } = this;
    const { written } = symbol;
    const stripped = filter.strips(written);
    const finish = needsFinishing(symbol);
    if (stripped && !finish) return;
    const record = this.describe(written, hasPlace(written));
    if (finish) this.target.linkage.finishSymbol(symbol, record);
    if (symbol.state === UNDEFINED) filter.checkVisibility(symbol, record);
    if (stripped || !filter.admits(written, record)) return;
    if (symbol.flags & MADE_LOCAL && this.fileSymbolWritten) {
      // Without this, the symbols that were made local would seem to be the last file's.
      this.addFileSymbol('');
      this.fileSymbolWritten = false;
    }
    emitting(symbol).outputIndex = this.add(this.globalName(symbol));
  }

  private globalName(symbol: GlobalSymbol): number {
    // `@@` says that this file defines the default version (GLOBAL 8).
    if ((symbol.flags & IMPORTED_VERSION) === IMPORTED_VERSION)
      return this.names.addText(symbol.name.replace('@@', '@'));
    const { id } = symbol;
    const number = this.kept ? this.kept.numberOf(id) : id < this.knownGlobals ? id : -1;
    return number >= 0 ? number : this.names.addText(symbol.name);
  }

  private describe(symbol: GlobalSymbol, placed: boolean): SymbolRecord {
    const { state, flags: known } = symbol;
    let type = symbol.type === elf.STT_COMMON && symbol.defined ? elf.STT_OBJECT : symbol.type;
    if (symbol.mode & 1 && type !== elf.STT_GNU_IFUNC) type = elf.STT_FUNC;
    const record = this.locate(placed ? (symbol.section as Section) : ABSOLUTE, symbol.value, symbol.high, type);
    const weak = state === UNDEFINED_WEAK || state === DEFINED_WEAK;
    record.size = symbol.size;
    record.other = symbol.other;
    record.binding =
      known & symbolFlag.UNIQUE && known & symbolFlag.DEFINED_BY_OBJECT
        ? elf.STB_GNU_UNIQUE
        : weak
          ? elf.STB_WEAK
          : elf.STB_GLOBAL;
    if (placed) {
      if (record.sectionIndex === 0) this.moveToNeighbour(symbol);
      if (symbol.mode & 1 && record.low % 2 === 0) record.low++;
      if (
        symbol.section === NOWHERE &&
        (known & (symbolFlag.USED_BY_OBJECT | symbolFlag.USED_STRONGLY)) === symbolFlag.USED_BY_OBJECT
      )
        record.binding = elf.STB_WEAK;
    } else {
      if (state === COMMON && type !== elf.STT_TLS) record.type = this.link.options.commonType ?? type;
      record.low = state === COMMON ? symbol.value : 0;
      record.high = 0;
      record.sectionIndex = state === COMMON ? COMMON_INDEX : elf.SHN_UNDEF;
      const { largeCommons } = this.target.symbols;
      if (state === COMMON && largeCommons && symbol.section?.name === largeCommons.name)
        record.sectionIndex = -largeCommons.index;
      if (state !== COMMON && known & symbolFlag.USED_BY_OBJECT) {
        record.binding = known & symbolFlag.USED_STRONGLY ? elf.STB_GLOBAL : elf.STB_WEAK;
        if (type === elf.STT_GNU_IFUNC) record.type = elf.STT_FUNC;
      }
      if ((known & (symbolFlag.DEFINED_BY_SHARED | symbolFlag.DEFINED_BY_OBJECT)) === symbolFlag.DEFINED_BY_SHARED)
        record.size = 0;
    }
    if (known & MADE_LOCAL) {
      record.binding = elf.STB_LOCAL;
      record.other &= ~3;
    }
    return record;
  }

  /** For a symbol whose section was placed, and then turned out to have nothing to write. */
  private moveToNeighbour({ section, address }: GlobalSymbol): void {
    const output = section?.output as OutputSection;
    if (!this.neighbours.has(output)) return;
    const kept = nearestKept(this.neighbours, output, address);
    this.record.sectionIndex = kept === ABSOLUTE ? ABSOLUTE_INDEX : kept.index;
  }

  finish(): SymbolTables {
    return this.records.finish(this.names, this.link.keeper);
  }
}
