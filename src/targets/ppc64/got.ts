// The TOC entries that the linker makes, for code that says `x@got`. Unlike on other processors, an
// entry holds the symbol plus the addend, and each file has a `.got` of its own, so that its entries
// stay next to its `.toc` should the TOC be split. Files in the same part share equal entries.
// linkage/got.ts explains the thread-local kinds.

import { ABSOLUTE_INDEX, SHT_PROGBITS, SHT_RELA } from '../../elf/constants';
import type { Needs } from '../../linkage/needs';
import { CONSTANT, grow, LoaderRelocations, WRITABLE } from '../../linkage/sections';
import type { Tables } from '../../linkage/tables';
import { isAbsolute } from '../../model/binding';
import type { ObjectFile } from '../../model/object';
import { selecting, sizing } from '../../model/phases';
import { EXCLUDED, GENERATED, type InputSection } from '../../model/section';
import type { Site } from '../../model/site';
import { BLOCK_BIAS, THREAD_BIAS } from '../powerpc/thread-local';
import { type Address, addressOf, distance, fits, past } from './address';
import { instructionIn, OP, opcodeOf, PREFIX, PREFIX_PC_RELATIVE, raOf, TOC_POINTER } from './code';
import * as r from './numbers';
import { TOC_BIAS } from './toc';
import type { TocEditor } from './toc-edit';

/** By the stem that asks for an entry: the relocation by which the loader would fill each word. */
const WORDS: Partial<Record<r.Stem, number[]>> = {
  GOT: [r.GLOB_DAT],
  GOT_TLSGD: [r.DTPMOD64, r.DTPREL64],
  GOT_TLSLD: [r.DTPMOD64, r.NONE],
  GOT_TPREL: [r.TPREL64],
  GOT_DTPREL: [r.DTPREL64],
};

interface FileGot {
  section: InputSection;
  relocations: LoaderRelocations;
  /** The file's own, by symbol and by `keyOf`. */
  entries: Map<Needs | undefined, Map<Key, Entry>>;
}

/** The bytes that hold an entry. Equal entries can share them. */
interface Cell {
  readonly got: FileGot;
  readonly offset: number;
  filled: boolean;
}

interface Entry {
  /** Undefined for the entry that names this module's own thread-local block. */
  needs: Needs | undefined;
  words: number[];
  addend: number;
  addendHigh: number;
  got: FileGot;
  cell: Cell | undefined;
}

type Key = number[] | string;

/** The same for equal entries of a symbol. Nearly all have no addend, and cost no string. */
const keyOf = ({ words, addend, addendHigh }: Entry): Key =>
  addend === 0 && addendHigh === 0 ? words : `${words} ${addend} ${addendHigh}`;

export const isPlainLoad = (instruction: number): boolean => opcodeOf(instruction) === OP.ld && (instruction & 3) === 0;

export const isPcRelativeLoad = (prefix: number, instruction: number): boolean =>
  prefix >>> 18 === (PREFIX | PREFIX_PC_RELATIVE) >>> 18 && opcodeOf(instruction) === OP.pld;

/** The rough layout may be wrong by this share of what an instruction reaches. */
const MARGIN = 16 / 15;

export class Got {
  private readonly users = new Set<InputSection>();
  private readonly requests: [section: InputSection, index: number][] = [];
  private readonly ofFiles = new Map<ObjectFile, FileGot>();
  /** In the order that they were asked for. */
  private readonly entries = new Map<Needs | undefined, Entry[]>();
  /** The bytes that the last arrangement took of each section. Undefined before the first. */
  private taken: Map<InputSection, number> | undefined = undefined;

  constructor(private readonly tables: Tables) {}

  /** The scan has met a relocation that may need an entry. */
  note(section: InputSection): void {
    const { file } = section;
    this.users.add(section);
    if (this.ofFiles.has(file)) return;
    const got = sizing(file).addSection('.got', SHT_PROGBITS, WRITABLE | GENERATED, 8);
    const relocations = new LoaderRelocations(
      sizing(file).addSection('.rela.got', SHT_RELA, CONSTANT | GENERATED, 8),
      file,
    );
    this.tables.sections.relocationTables.set(`.got ${this.ofFiles.size}`, relocations);
    this.ofFiles.set(file, { section: got, relocations, entries: new Map() });
  }

  /** Thread-local code is in its last form. With an `editor`, loads that are sure to become sums need no entry. */
  findRequests(editor: TocEditor | undefined): void {
    for (const section of this.users) {
      const { file, relocations } = section;
      for (let i = 0; i < relocations.count; i++) {
        if (!r.usesGot(relocations.type(i)) || relocations.symbol(i) >= file.symbolCount) continue;
        if (!editor || section.discarded || !this.willBeComputed(section, i, editor)) this.requests.push([section, i]);
      }
    }
  }

  /** It is known by now which symbols are exported. */
  makeEntries(): void {
    for (const [section, i] of this.requests) {
      const wanted = this.describe(section, i);
      if (this.find(wanted)) continue;
      const { needs, got } = wanted;
      got.entries.set(needs, (got.entries.get(needs) ?? new Map()).set(keyOf(wanted), wanted));
      if (!this.entries.get(needs)?.push(wanted)) this.entries.set(needs, [wanted]);
    }
  }

  has(needs: Needs): boolean {
    return this.entries.has(needs);
  }

  /**
   * Gives each entry its place, and the sections their sizes (GOT 1 to 4 of docs/rules/powerpc64.md). Files share
   * entries if `partOf` gives them the same value. It can be called again, and then says whether a size has changed.
   */
  arrange(partOf: (file: ObjectFile) => unknown): boolean {
    const { locals, globals } = this.tables;
    const taken = new Map<InputSection, number>();
    for (const { section } of this.ofFiles.values()) this.tables.runtime?.packed?.withdraw(section);
    for (const needs of [...locals, ...globals]) {
      const entries = this.entries.get(needs);
      if (entries) this.placeEntries(entries.toReversed(), partOf, taken);
    }
    this.placeEntries(this.entries.get(undefined) ?? [], partOf, taken);

    const before = this.taken;
    this.taken = taken;
    let hasChanged = false;
    for (const section of (before ?? taken).keys()) {
      // Others have room in `.rela.iplt` too.
      const growth = (taken.get(section) ?? 0) - (before?.get(section) ?? 0);
      if (before === undefined) grow(section, growth);
      else if (growth !== 0) sizing(section).resize(section.size + growth);
      hasChanged ||= growth !== 0;
    }
    for (const { section, relocations } of this.ofFiles.values()) {
      sizing(section).setData(new Uint8Array(section.size));
      for (const table of [section, relocations.section])
        if (before === undefined && table.size === 0) selecting(table).flags |= EXCLUDED;
    }
    return hasChanged;
  }

  /** The address of the entry that a relocation asks for, which is filled when first used. */
  entryFor(site: Site): Address | undefined {
    const entry = this.users.has(site.section) ? this.find(this.describe(site.section, site.index)) : undefined;
    const cell = entry?.cell;
    if (entry === undefined || cell === undefined) return undefined;
    if (!cell.filled) this.fill(entry, cell, site);
    cell.filled = true;
    return past(cell.got.section, cell.offset);
  }

  /** Of one symbol's entries that can share a cell, the first has it in its file. */
  private placeEntries(
    entries: Entry[],
    partOf: (file: ObjectFile) => unknown,
    taken: Map<InputSection, number>,
  ): void {
    const take = (section: InputSection, size: number): number => {
      const offset = taken.get(section) ?? 0;
      taken.set(section, offset + size);
      return offset;
    };
    const byPart = new Map<unknown, Map<Key, Cell>>();
    for (const entry of entries) {
      const { got, words } = entry;
      const part = partOf(got.section.file);
      const cells = byPart.get(part) ?? new Map<Key, Cell>();
      entry.cell = cells.get(keyOf(entry));
      if (entry.cell) continue;
      entry.cell = { got, offset: take(got.section, 8 * words.length), filled: false };
      byPart.set(part, cells.set(keyOf(entry), entry.cell));
      const table = this.tableFor(entry, got);
      const isRelative = words[0] === r.GLOB_DAT && table === got.relocations && this.lookedUpAs(entry) === undefined;
      if (isRelative && this.tables.runtime?.packed?.offer(got.section, entry.cell.offset)) continue;
      if (table) take(table.section, table.stride * words.filter((type) => type !== r.NONE).length);
    }
  }

  private describe({ file, relocations }: InputSection, i: number): Entry {
    const stem = r.stemOf[relocations.type(i)] as r.Stem;
    const symbol = relocations.symbol(i);
    const ownBlock = stem === 'GOT_TLSLD' && this.tables.binding.bindsLocally(file.global(symbol));
    return {
      needs: ownBlock ? undefined : this.tables.needs.of(file, symbol),
      words: WORDS[stem] as number[],
      addend: ownBlock ? 0 : relocations.addend(i),
      addendHigh: relocations.addendHigh(i),
      got: this.ofFiles.get(file) as FileGot,
      cell: undefined,
    };
  }

  private find(wanted: Entry): Entry | undefined {
    return wanted.got.entries.get(wanted.needs)?.get(keyOf(wanted));
  }

  private willBeComputed(section: InputSection, i: number, editor: TocEditor): boolean {
    const { file, relocations } = section;
    const type = relocations.type(i);
    const offset = relocations.offset(i);
    if (r.stemOf[type] !== 'GOT' || relocations.addendHigh(i) !== 0) return false;
    const target = editor.fixedAddress(file, relocations.symbol(i), relocations.addend(i));
    if (target === undefined) return false;
    const instruction = instructionIn(section, offset);
    if (r.formOf[type] === 'PCREL34') {
      const near = fits(MARGIN * distance(addressOf({ section, offset }), target), 34);
      return near && isPcRelativeLoad(instruction, instructionIn(section, offset + 4));
    }
    const r2 = past((this.ofFiles.get(file) as FileGot).section, TOC_BIAS);
    if (!fits(MARGIN * distance(r2, target), 32)) return false;
    if (r.formOf[type] === 'LO_DS') return isPlainLoad(instruction);
    return r.formOf[type] === 'HA' && opcodeOf(instruction) === OP.addis && raOf(instruction) === TOC_POINTER;
  }

  /** The dynamic symbol by which the loader looks an entry's symbol up, if it does. */
  private lookedUpAs({ needs }: Entry): number | undefined {
    const { binding, dynamic } = this.tables;
    const global = needs?.global;
    if (!dynamic || global === undefined || global.dynamicIndex < 0) return undefined;
    return binding.bindsLocally(global) || binding.staysZero(global) ? undefined : global.dynamicIndex;
  }

  /** Where an entry's relocations go, if the loader is to fill it. */
  private tableFor(entry: Entry, got: FileGot): LoaderRelocations | undefined {
    const { binding, sections } = this.tables;
    const { needs, words } = entry;
    if (needs?.indirect) return sections.relocationsFor('.iplt');
    if (this.lookedUpAs(entry) !== undefined) return got.relocations;
    const global = needs?.global;
    const absolute = global ? isAbsolute(global) : needs?.file?.symbolSectionIndex(needs.index) === ABSOLUTE_INDEX;
    const isKnownOffset = words[0] !== r.GLOB_DAT && !binding.shared && binding.bindsLocally(global);
    const moves = binding.positionIndependent && !absolute && !isKnownOffset && !binding.staysZero(global);
    return moves ? got.relocations : undefined;
  }

  private fill(entry: Entry, cell: Cell, site: Site): void {
    const { tables } = this;
    const { section } = cell.got;
    const table = tables.runtime?.packed?.has(section, cell.offset) ? undefined : this.tableFor(entry, cell.got);
    const symbol = this.lookedUpAs(entry);
    const low = site.S + entry.addend;
    const high = site.SHigh + entry.addendHigh;
    entry.words.forEach((type, i) => {
      const offset = cell.offset + 8 * i;
      const place = tables.sections.place(section, offset);
      if (type === r.NONE) return;
      if (type === r.DTPMOD64) {
        // An executable is always module 1.
        if (table) table.add(place, type, symbol);
        else tables.sections.setWord(section, offset, 1);
      } else if (table && symbol !== undefined) table.add(place, type, symbol, entry.addend, entry.addendHigh);
      else if (type === r.GLOB_DAT) {
        tables.sections.setWord(section, offset, low, high);
        table?.add(place, entry.needs?.indirect ? r.IRELATIVE : r.RELATIVE, 0, low, high);
      } else {
        // The loader adds the bias itself.
        const bias = table ? 0 : type === r.TPREL64 ? THREAD_BIAS : BLOCK_BIAS;
        const { tls } = tables;
        const [inBlock, inBlockHigh] = tls ? [low - tls.low - bias, high - tls.high] : [0, 0];
        if (table) table.add(place, type, 0, inBlock, inBlockHigh);
        else tables.sections.setWord(section, offset, inBlock, inBlockHigh);
      }
    });
  }
}
