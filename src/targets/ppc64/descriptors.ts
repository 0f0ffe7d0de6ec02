// ELFv1's function descriptors. Each object has one section of them, `.opd`, with an entry for each function:
//
//   f:  .quad .L.f, .TOC.@tocbase, 0       code, r2, and an environment that C leaves out or overlaps
//
// A pointer to `f` is the descriptor's address, but `bl f` must go to the code. When a function is
// discarded, its descriptor is taken out too, and those after it move up.

import { STT_FUNC, STT_GNU_IFUNC } from '../../elf/constants';
import type { RelocationRecord } from '../../elf/relocations';
import type { FunctionDescriptors } from '../../model/capabilities';
import type { LinkFacts } from '../../model/link-facts';
import type { ObjectFile } from '../../model/object';
import { OffsetMap } from '../../model/offset-map';
import type { Section } from '../../model/output-section';
import { resolving, sizing } from '../../model/phases';
import { Rewriter } from '../../model/rewrite';
import { InputSection } from '../../model/section';
import { type GlobalSymbol, USED_BY_OBJECT } from '../../model/symbol';
import { type Spot, spotOf } from './address';
import { ADDR64, TOC } from './numbers';
import { type OnDrop, retype, undefine } from './rewrite';
import type { Settings } from './settings';

const FULL_SIZE = 24;
const SHORT_SIZE = 16;

interface Entry {
  offset: number;
  size: number;
  records: RelocationRecord[];
  code: Section;
}

/** A string says why the table cannot be edited. */
function readEntries(table: InputSection): Entry[] | string {
  const records = table.relocations.records();
  const startsEntry = (i: number): boolean => records[i].type === ADDR64 && records[i + 1]?.type === TOC;
  const entries: Entry[] = [];
  for (let i = 0, end = 0; i < records.length; i = end) {
    if (!startsEntry(i)) return 'unexpected reloc type in .opd section';
    end = i + 2 < records.length && !startsEntry(i + 2) ? i + 3 : i + 2;
    const { offset, symbol } = records[i];
    const size = (records[end]?.offset ?? table.size) - offset;
    const regular = records[i + 1].offset === offset + 8 && (size === FULL_SIZE || size === SHORT_SIZE);
    if (!regular || offset + size > table.length || (i === 0 && offset !== 0))
      return '.opd is not a regular array of opd entries';
    const code = spotOf(table.file, symbol)?.section;
    if (code === undefined) return `undefined sym \`${table.file.symbolName(symbol)}' in .opd section`;
    entries.push({ offset, size, records: records.slice(i, end), code });
  }
  return entries;
}

const relocatesBy = (file: ObjectFile, symbol: GlobalSymbol): boolean =>
  file.globals.some(({ real }) => real === symbol) &&
  file.sections.some(
    ({ placed, relocations }) =>
      placed && relocations.records().some((record) => file.global(record.symbol) === symbol),
  );

export class Descriptors implements FunctionDescriptors {
  private readonly tables = new Set<Section>();
  private readonly dropped = new Map<ObjectFile, Set<number>>();

  constructor(
    private readonly link: LinkFacts,
    private readonly settings: Settings,
  ) {}

  isTable(section: Section): section is InputSection {
    return section.name === '.opd' && this.tables.has(section);
  }

  /** A script's symbol, as from `f = g;`, lies in an output section. Gives the descriptor that is there. */
  private within(output: Section, offset: number): Spot | undefined {
    if (output instanceof InputSection || output.name !== '.opd') return undefined;
    const table = output.inputs.find(
      (input) => this.isTable(input) && input.placed && offset < input.offset + input.size,
    );
    return table && offset >= table.offset ? { section: table, offset: offset - table.offset } : undefined;
  }

  adoptSymbols(): void {
    if (this.tables.size === 0) return;
    for (const symbol of this.link.symbols.all) {
      if (!(symbol.flags & USED_BY_OBJECT)) continue;
      const entry = symbol.section && this.within(symbol.section, symbol.value);
      if (entry && this.link.files.some((file) => relocatesBy(file, symbol)))
        resolving(symbol).moveTo(entry.section, entry.offset);
    }
  }

  codeAt(table: Section, offset: number): Spot | undefined {
    if (!this.isTable(table)) {
      const entry = this.within(table, offset);
      return entry && this.codeAt(entry.section, entry.offset);
    }
    const { relocations, file } = table;
    let first = 0;
    let end = relocations.count;
    while (first < end) {
      const middle = (first + end) >> 1;
      if (relocations.offset(middle) < offset) first = middle + 1;
      else end = middle;
    }
    if (first === relocations.count || relocations.offset(first) !== offset || relocations.type(first) !== ADDR64)
      return undefined;
    const symbol = relocations.symbol(first);
    const addend = relocations.addend(first);
    // The file's own code, even if another file's function has won the name.
    const own = symbol < file.symbolCount ? file.symbolSection(symbol) : undefined;
    return own ? { section: own, offset: file.symbolValue(symbol) + addend } : spotOf(file, symbol, addend);
  }

  isDropped(file: ObjectFile, symbol: number): boolean {
    return this.dropped.get(file)?.has(symbol) === true;
  }

  /** Before a file's symbols are resolved. A descriptor of code that was dropped as a duplicate defines nothing. */
  note(file: ObjectFile): void {
    const table = file.sectionNamed('.opd');
    if (!table?.size || file.lendsOnlySymbols) return;
    this.tables.add(table);
    for (let i = file.firstGlobal; i < file.symbolCount; i++) {
      if (file.symbolSectionIndex(i) !== table.index) continue;
      if (file.symbolType(i) !== STT_FUNC && file.symbolType(i) !== STT_GNU_IFUNC) retype(file, i, STT_FUNC);
      const code = this.link.options.kind === 'relocatable' ? undefined : this.codeAt(table, file.symbolValue(i));
      if (code?.section instanceof InputSection && code.section.discarded) undefine(file, i);
    }
  }

  edit(onDrop: OnDrop): void {
    let unpadded: InputSection | undefined;
    for (const table of this.tables as Set<InputSection>) {
      if (table.discarded || table.relocations.count === 0) continue;
      const entries = readEntries(table);
      if (typeof entries === 'string') {
        this.link.diagnostics.warn('irregular-descriptors', `${table.file.name}: ${entries}`);
        unpadded = table;
        continue;
      }
      const widens = this.settings.fullDescriptors && entries.some(({ size }) => size === SHORT_SIZE);
      const isLive = ({ code }: Entry): boolean =>
        code instanceof InputSection && code.file === table.file && !code.discarded;
      unpadded = widens || entries[entries.length - 1].size === FULL_SIZE ? undefined : table;
      if (widens || !entries.every(isLive)) this.rebuild(table, entries, isLive, onDrop);
    }
    // A caller may load the third word even of a short descriptor, so the very last one must have it.
    if (unpadded === undefined || this.link.options.kind === 'relocatable') return;
    const padded = new Uint8Array(unpadded.size + 8);
    padded.set(unpadded.data.subarray(0, unpadded.size));
    sizing(unpadded).setData(padded);
    sizing(unpadded).size = padded.length;
  }

  private rebuild(table: InputSection, entries: Entry[], isLive: (entry: Entry) => boolean, onDrop: OnDrop): void {
    const { file, originalSize } = table;
    const map = new OffsetMap(table.size);
    /** By the old offset of each word that is dropped: the code that it described. */
    const lost = new Map<number, Section>();
    for (const entry of entries) {
      const { offset, size, code } = entry;
      if (isLive(entry)) {
        map.keep(offset, size);
        if (this.settings.fullDescriptors) map.newSize += FULL_SIZE - size;
      } else for (let word = 0; word < size; word += 8) lost.set(offset + word, code);
    }
    const dropped = new Set<number>();
    new Rewriter(file, [table]).rewrite(table, map, {
      reference(record, { global, offset }) {
        if (global || offset >= map.oldSize) return true;
        if (!lost.has(offset - (offset & 7))) return false;
        record.symbol = 0;
        return true;
      },
      symbol(index, { global, value }) {
        const code = lost.get(value - (value & 7));
        if (code && global) resolving(global).moveTo(code, 0);
        else if (code) dropped.add(index);
        return code !== undefined || value >= map.oldSize;
      },
      keepsSizes: true,
      remove: (record) => onDrop(table, record),
    });
    // The map file does not show this as a change of size.
    sizing(table).originalSize = originalSize;
    this.dropped.set(file, dropped);
  }
}
