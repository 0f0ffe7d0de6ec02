// The unwind index, `.ARM.exidx` ("Exception Handling ABI for the Arm Architecture", section 6).
//
// It is a table of pairs of words, sorted by address: where a stretch of code starts, and how to
// unwind it. An entry has no length, and holds good up to the next. So the linker can drop an entry
// that says the same as the one before it; and it must add a "cannot unwind" entry wherever code with
// no entry follows, and at the end, or the unwinder would apply another function's rules there.

import { ascendingOrder } from '../../base/sorting';
import type { RelocationRecord } from '../../elf/relocations';
import type { Layout } from '../../model/layout';
import type { ObjectFile } from '../../model/object';
import { DROPPED, OffsetMap } from '../../model/offset-map';
import type { OutputEdit } from '../../model/output-edit';
import { inputsOf, type OutputSection } from '../../model/output-section';
import { sizing } from '../../model/phases';
import type { Edge } from '../../model/references';
import { CODE, GENERATED, type InputSection, LOAD } from '../../model/section';
import { isPlacedCode } from '../common/mapping';
import { isArmObject } from './mapping';
import { R_ARM_PREL31, SHT_ARM_EXIDX } from './numbers';

const ENTRY = 8;
const CANNOT_UNWIND = 1;

/** A word with its top bit clear is a 31-bit offset from itself. With it set, the rules are in the word. */
const isOffset = (word: number): boolean => word >= 0 && word !== CANNOT_UNWIND;

// Byte by byte, since making a `DataView` takes longer than reading a whole index does.
function getWord(bytes: Uint8Array, at: number, little: boolean): number {
  return little
    ? bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)
    : (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
}

function setWord(bytes: Uint8Array, at: number, word: number, little: boolean): void {
  for (let i = 0; i < 4; i++) bytes[at + (little ? i : 3 - i)] = word >> (8 * i);
}

class IndexEdit implements OutputEdit {
  /** The code whose end gets a "cannot unwind" entry. */
  closes: InputSection | undefined = undefined;

  constructor(
    private readonly index: InputSection,
    private readonly relocatable: boolean,
    /** Of the entries that the index came with. */
    readonly map: OffsetMap,
  ) {}

  /** Emitted relocations are moved by `editIndexRelocations`. */
  exceptionAt(offset: number): number {
    return offset;
  }

  write(relocated: Uint8Array, output: Uint8Array): void {
    const { index, map, closes } = this;
    const { little } = index.file;
    let out = 0;
    for (let at = 0; at + ENTRY <= index.originalSize; at += ENTRY) {
      if (map.byteAt(at) === DROPPED) continue;
      const start = getWord(relocated, at, little);
      const rules = getWord(relocated, at + 4, little);
      setWord(output, out, start >= 0 ? (start + at - out) & 0x7fffffff : start, little);
      setWord(output, out + 4, isOffset(rules) ? (rules + at - out) & 0x7fffffff : rules, little);
      out += ENTRY;
    }
    if (closes === undefined) return;
    // With -r the word is the addend of a relocation against the output section.
    const start = this.relocatable ? closes.offset : closes.low - index.low - out;
    setWord(output, out, (start + closes.size) & 0x7fffffff, little);
    setWord(output, out + 4, CANNOT_UNWIND, little);
  }
}

const editOf = ({ edit }: InputSection): IndexEdit | undefined => (edit instanceof IndexEdit ? edit : undefined);

const isIndex = ({ type, linkedTo }: InputSection): boolean => type === SHT_ARM_EXIDX && linkedTo !== undefined;

const indexesOf = ({ specialSections }: ObjectFile): InputSection[] => specialSections.filter(isIndex);
const isPlaced = ({ placed }: InputSection): boolean => placed;

/** Nothing refers to an index. It lives if its code does, and may then keep a personality routine with an index of its own. */
export const indexEdges = (files: readonly ObjectFile[]): Edge[] =>
  files.flatMap(indexesOf).map((index) => ({ from: index.linkedTo!, to: index }));

/** Of generated code, GNU ld counts only what has a well-known name. */
const needsCover = (section: InputSection): boolean =>
  section.flags & GENERATED
    ? section.placed && (section.name === '.plt' || section.name.startsWith('.text.'))
    : isPlacedCode(section) && isArmObject(section.file);

/** The code that the table must account for, by address: each section's index, or the section itself if it has none. */
function inAddressOrder(files: readonly ObjectFile[]): InputSection[] {
  const found: InputSection[] = [];
  const addresses: number[] = [];
  for (const file of files) listCode(file, found, addresses);
  return Array.from(ascendingOrder(addresses), (i) => found[i]);
}

function listCode(
  { sections, specialSections, byIndex }: ObjectFile,
  found: InputSection[],
  addresses: number[],
): void {
  const indexOf = new Array<InputSection | undefined>(byIndex.length + 1);
  for (let i = 0; i < specialSections.length; i++) {
    const index = specialSections[i];
    if (isIndex(index) && (index.placed || index.discarded)) indexOf[index.linkedTo!.index] = index;
  }
  for (let i = 0; i < sections.length; i++) {
    const section = sections[i];
    if (!(section.flags & (CODE | GENERATED))) continue;
    const index = indexOf[section.index];
    if ((index === undefined && section.size === 0) || !needsCover(section)) continue;
    found.push(index ?? section);
    addresses.push(section.low);
  }
}

/** Walks the table from its start, and decides which entries go and which are added. */
class IndexEditor {
  /** The index that holds the latest entry, and that entry's second word. */
  private latest: InputSection | undefined = undefined;
  private rules = 0;

  constructor(
    private readonly merge: boolean,
    private readonly relocatable: boolean,
  ) {}

  /** Ends the reach of the latest entry with its own code. */
  close(): void {
    const { latest } = this;
    if (latest === undefined || this.rules === CANNOT_UNWIND) return;
    (editOf(latest) ?? this.edit(latest, [])).closes = latest.linkedTo;
    sizing(latest).resize(latest.size + ENTRY);
    this.rules = CANNOT_UNWIND;
  }

  add(index: InputSection): void {
    const { source, start, length, file } = index;
    if (index.discarded || length < ENTRY) return;
    // The first word is still an offset into the code, whose start may have no entry.
    if (getWord(source, start, file.little) !== 0) this.close();
    let cuts: number[] | undefined;
    for (let at = 0; at + ENTRY <= length; at += ENTRY) {
      const word = getWord(source, start + at + 4, file.little);
      if (word === this.rules && !this.relocatable && (word === CANNOT_UNWIND || (this.merge && word < 0))) {
        cuts ??= [];
        cuts.push(at, ENTRY);
      }
      this.rules = word;
    }
    if (cuts) sizing(index).resize(this.edit(index, cuts).map.newSize);
    this.latest = index;
  }

  private edit(index: InputSection, cuts: readonly number[]): IndexEdit {
    const edit = new IndexEdit(index, this.relocatable, OffsetMap.without(index.length, cuts));
    sizing(index).edit = edit;
    return edit;
  }
}

export function editIndexes(files: readonly ObjectFile[], merge: boolean, relocatable: boolean): void {
  if (!files.some((file) => indexesOf(file).some(isPlaced))) return;
  const editor = new IndexEditor(merge, relocatable);
  for (const section of inAddressOrder(files)) {
    if (isIndex(section)) editor.add(section);
    else editor.close();
  }
  if (!relocatable) editor.close();
}

/**
 * The relocations of an index in `-r` or `-q` output. As in GNU ld, they are dealt out to the input
 * sections in turn, and their offsets are taken to be from the start of the output section.
 */
export function editIndexRelocations(
  output: OutputSection,
  records: RelocationRecord[],
  sectionSymbol: (section: OutputSection) => number,
): RelocationRecord[] {
  const edited: RelocationRecord[] = [];
  let next = 0;
  for (const index of inputsOf(output)) {
    if (!index.placed) continue;
    const { map, closes } = editOf(index) ?? {};
    const first = next;
    next += index.relocations.count;
    for (const record of records.slice(first, next)) {
      const old = (record.offset - index.offset) >>> 0;
      const moved = map?.byteAt(old) ?? old;
      if (moved !== DROPPED) edited.push({ ...record, offset: record.offset + moved - old });
    }
    if (closes === undefined) continue;
    edited.push({
      offset: index.offset + index.size - ENTRY,
      type: R_ARM_PREL31,
      symbol: sectionSymbol(closes.output!),
      addend: 0,
    });
  }
  return edited.concat(records.slice(next));
}

export const isIndexName = (name: string): boolean =>
  name.startsWith('.ARM.exidx') || name.startsWith('.gnu.linkonce.armexidx.');

/** The section that the unwinder is to find through a program header. */
export function loadedIndex(layout: Layout): OutputSection | undefined {
  const index = layout.everNamed('.ARM.exidx');
  return index && index.flags & LOAD ? index : undefined;
}
