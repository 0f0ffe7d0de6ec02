// An edit before relocation. The section becomes what the assembler would have made, had it known what the linker
// knows: that a table's entry is not needed, or that a call fits in one instruction. Later passes see an ordinary
// section. Given an `OffsetMap`, four things move:
//
//   f:  auipc ra, g    ◀ relocation          f:  jal ra, g   ◀ relocation     the bytes
//       jalr  ra                       ─▶    1:  ret                          the places of its relocations
//   1:  ret                                                                   its symbols, and their sizes
//       .word .text+8  (elsewhere)               .word .text+4                addends that count from its start
//
// Unwind tables and debug information follow through the last two. Only the section's own file can name its local
// symbols, so a `Rewriter` serves one file. It reads that file's symbols and relocations once, and from then on a
// rewrite costs only as much as the section and the references to it, however many sections and rounds there are.
//
// It is for targets whose tables are RELA. What a file came with is shared with other links, and is copied before
// the first change. The other kind of edit is in output-edit.ts.

import { RecordWriter, viewOf } from '../base/bytes';
import { STT_SECTION } from '../elf/constants';
import { blankRecord, type RelocationRecord, Relocations } from '../elf/relocations';
import type { ObjectFile } from './object';
import { DROPPED, type OffsetMap } from './offset-map';
import { resolving, sizing } from './phases';
import { Referent } from './referent';
import type { InputSection } from './section';
import type { GlobalSymbol } from './symbol';

/** Where a target departs from the plain rules. The hooks are called in this order, and see old offsets. */
export interface RewriteRules {
  /**
   * For each relocation that leads into the section, from a section that is not discarded. It may change the record.
   * True if that is all; otherwise the addend follows the map if the symbol is the section's own.
   */
  reference?(record: RelocationRecord, to: Referent, from: InputSection): boolean;
  /** For each symbol in the section but its own, once. True if it is not to follow the map. */
  symbol?(index: number, at: Referent): boolean;
  /** No addend follows the map, and so the relocations of the file's other sections are never read. */
  readonly keepsAddends?: boolean;
  /** Symbols keep the sizes that they came with. */
  readonly keepsSizes?: boolean;
  /**
   * Takes each relocation whose place is dropped out of the table, which costs another reading of the file. Without
   * this it stays as a relocation of type 0, which does nothing, and so every relocation keeps its number.
   */
  readonly removesRelocations?: boolean;
  /** Or it stays what it is, at the next byte that is kept. */
  readonly keepsDroppedRelocations?: boolean;
}

/** What leads into one section. */
interface Inbound {
  /** The indexes of its symbols. The section's own are not among the locals. */
  readonly locals: number[];
  readonly globals: number[];
  /** Side by side: a section, and the number of one of its relocations. */
  readonly sources: InputSection[];
  readonly numbers: number[];
}

/** While it is in use, the file's relocations must change only through it. */
export class Rewriter {
  private readonly inbound = new Map<InputSection, Inbound>();
  /** By symbol index. Undefined until the relocations are read, and when they must be read again. */
  private homes: (Inbound | undefined)[] | undefined = undefined;
  /** For the tables that are this link's own copies. */
  private readonly writers = new Map<Relocations, RecordWriter>();
  private readonly referent = new Referent();

  constructor(
    private readonly file: ObjectFile,
    /** Those of the file that may be rewritten. */
    private readonly sections: readonly InputSection[],
  ) {}

  /** Visits each relocation of the file that leads into a section, in order, those of discarded sections too. */
  forEachReference(section: InputSection, visit: (from: InputSection, i: number, to: Referent) => void): void {
    const inbound = this.inboundOf(section);
    this.homes ??= this.readReferences();
    const { homes } = this;
    const { sources, numbers } = inbound;
    for (let n = 0; n < numbers.length; n++) {
      const [from, i] = [sources[n], numbers[n]];
      // It may have been sent elsewhere since.
      if (homes[from.relocations.symbol(i)] === inbound) visit(from, i, this.referent.ofRelocation(from, i));
    }
  }

  /** Replaces relocation `i` of any section of the file. */
  setRelocation(section: InputSection, i: number, record: RelocationRecord): void {
    const home = this.homes?.[record.symbol];
    if (home !== undefined && home !== this.homes?.[section.relocations.symbol(i)]) this.homes = undefined;
    const out = this.writerFor(section);
    out.at = i * section.relocations.stride;
    section.relocations.encode(record, out);
  }

  /** Afterwards `section.data` is the link's own, so that new bytes can be written to it. They start as zeros. */
  rewrite(section: InputSection, map: OffsetMap, rules: RewriteRules = {}): void {
    if (!rules.keepsAddends) this.moveReferences(section, map, rules);
    this.moveSymbols(section, map, rules);
    this.movePlaces(section, map, rules);
    const bytes = new Uint8Array(map.newSize);
    map.copy(section.data, bytes);
    sizing(section).setData(bytes);
    sizing(section).resize(map.newSize);
  }

  private moveReferences(section: InputSection, map: OffsetMap, rules: RewriteRules): void {
    const record = blankRecord();
    this.forEachReference(section, (from, i, to) => {
      const isOwn = to.type === STT_SECTION;
      if (from.discarded || !from.relocations.explicitAddends || !(isOwn || rules.reference)) return;
      from.relocations.read(i, record);
      if (!rules.reference?.(record, to, from) && isOwn) record.addend = map.labelAt(to.offset) - to.value;
      this.setRelocation(from, i, record);
    });
  }

  private moveSymbols(section: InputSection, map: OffsetMap, rules: RewriteRules): void {
    const { file, referent } = this;
    const { locals, globals } = this.inboundOf(section);
    const follows = (index: number): boolean =>
      referent.ofSymbol(file, index).section === section && !rules.symbol?.(index, referent);
    moveLocals(file, rules.symbol ? locals.filter(follows) : locals, map, rules.keepsSizes === true);
    // A file can have several names for one global symbol.
    const seen = new Set<GlobalSymbol>();
    for (const index of globals) {
      const global = file.global(index) as GlobalSymbol;
      if (seen.has(global) || !seen.add(global) || !follows(index)) continue;
      const start = map.labelAt(global.value);
      if (!rules.keepsSizes) resolving(global).size = map.labelAt(global.value + global.size) - start;
      resolving(global).value = start;
    }
  }

  private movePlaces(section: InputSection, map: OffsetMap, rules: RewriteRules): void {
    const { count, explicitAddends } = section.relocations;
    if (count === 0) return;
    const out = this.writerFor(section);
    const { relocations } = section;
    if (rules.keepsDroppedRelocations) {
      for (let i = 0; i < count; i++) {
        out.at = i * relocations.stride;
        out.word(map.labelAt(relocations.offset(i)));
      }
      return;
    }
    const record = blankRecord();
    out.at = 0;
    for (let i = 0; i < count; i++) {
      relocations.read(i, record);
      if (map.byteAt(record.offset) === DROPPED) {
        if (rules.removesRelocations) continue;
        record.type = record.symbol = record.addend = record.addendHigh = 0;
      }
      record.offset = map.labelAt(record.offset);
      relocations.encode(record, out);
    }
    const left = out.at / relocations.stride;
    if (left === count) return;
    sizing(section).relocations = new Relocations(relocations.view, 0, left, explicitAddends, this.file);
    this.homes = undefined;
  }

  private writerFor(section: InputSection): RecordWriter {
    let out = this.writers.get(section.relocations);
    if (out === undefined) {
      const { view, start, count, stride, explicitAddends } = section.relocations;
      out = new RecordWriter(new Uint8Array(view.buffer, view.byteOffset + start, count * stride).slice(), this.file);
      sizing(section).relocations = new Relocations(viewOf(out.bytes), 0, count, explicitAddends, this.file);
      this.writers.set(section.relocations, out);
    }
    return out;
  }

  private inboundOf(section: InputSection): Inbound {
    if (this.inbound.size === 0) this.readSymbols();
    const inbound = this.inbound.get(section);
    if (inbound === undefined) throw new Error(`${section.name} was not given to this rewriter`);
    return inbound;
  }

  private readSymbols(): void {
    const { file, inbound } = this;
    for (const section of this.sections) inbound.set(section, { locals: [], globals: [], sources: [], numbers: [] });
    listLocals(
      file,
      file.byIndex.map((section) => section && inbound.get(section)?.locals),
    );
    for (let index = file.firstGlobal; index < file.symbolCount; index++) this.homeOf(index)?.globals.push(index);
  }

  private homeOf(symbol: number): Inbound | undefined {
    const section = this.file.referencedSection(symbol);
    return section && this.inbound.get(section);
  }

  private readReferences(): (Inbound | undefined)[] {
    for (const { sources, numbers } of this.inbound.values()) sources.length = numbers.length = 0;
    const homes = Array.from({ length: this.file.symbolCount }, (_, index) => this.homeOf(index));
    for (const from of this.file.sections) listReferences(from, homes);
    return homes;
  }
}

/** `lists` is by section index. */
function listLocals(file: ObjectFile, lists: readonly (number[] | undefined)[]): void {
  for (let index = 1; index < file.firstGlobal; index++) {
    const home = file.symbolSectionIndex(index);
    const list = home > 0 && home < lists.length ? lists[home] : undefined;
    if (list !== undefined && file.symbolType(index) !== STT_SECTION) list.push(index);
  }
}

function moveLocals(file: ObjectFile, locals: readonly number[], map: OffsetMap, keepsSizes: boolean): void {
  for (let n = 0; n < locals.length; n++) {
    const index = locals[n];
    const value = file.symbolValue(index);
    const start = map.labelAt(value);
    if (start !== value) resolving(file).moveSymbol(index, start);
    const size = keepsSizes ? 0 : file.symbolSize(index);
    if (size > 0) resolving(file).resizeSymbol(index, map.labelAt(value + size) - start);
  }
}

function listReferences(from: InputSection, homes: readonly (Inbound | undefined)[]): void {
  const { relocations } = from;
  for (let i = 0; i < relocations.count; i++) {
    const home = homes[relocations.symbol(i)];
    if (home === undefined) continue;
    home.sources.push(from);
    home.numbers.push(i);
  }
}
