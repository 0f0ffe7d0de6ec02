// The unwind index, `.ARM.exidx` ("Exception Handling ABI for the Arm Architecture", section 6).
//
// It is a table of pairs of words, sorted by address: where a stretch of code starts, and how to
// unwind it. An entry has no length, and holds good up to the next. So the linker can drop an entry
// that says the same as the one before it; and it must add a "cannot unwind" entry wherever code with
// no entry follows, and at the end, or the unwinder would apply another function's rules there.

import { viewOf } from '../../elf/bytes';
import type { ObjectFile } from '../../elf/object';
import type { RelocationRecord } from '../../elf/relocations';
import { GENERATED, type InputSection, LOAD, type SectionEdit } from '../../elf/section';
import type { Layout } from '../../place/layout';
import { inputsOf, type OutputSection } from '../../place/output-section';
import { isPlacedCode } from '../common/mapping';
import { isArmObject } from './mapping';
import { R_ARM_PREL31, SHT_ARM_EXIDX } from './numbers';

const ENTRY = 8;
const CANNOT_UNWIND = 1;

/** A word with its top bit clear is a 31-bit offset from itself. With it set, the rules are in the word. */
const isOffset = (word: number): boolean => word >= 0 && word !== CANNOT_UNWIND;

class IndexEdit implements SectionEdit {
  /** Entry numbers, ascending. */
  readonly dropped: number[] = [];
  /** The code whose end gets a "cannot unwind" entry. */
  closes: InputSection | undefined = undefined;

  constructor(
    private readonly index: InputSection,
    private readonly relocatable: boolean,
  ) {}

  /** Emitted relocations are moved by `editIndexRelocations`. */
  mapOffset(offset: number): number {
    return offset;
  }

  write(relocated: Uint8Array, output: Uint8Array): void {
    const { index, dropped, closes } = this;
    const { little } = index.file;
    const [from, to] = [viewOf(relocated), viewOf(output)];
    let out = 0;
    for (let at = 0, skipped = 0; at + ENTRY <= index.originalSize; at += ENTRY) {
      if (dropped[skipped] === at / ENTRY) {
        skipped++;
        continue;
      }
      const start = from.getInt32(at, little);
      const rules = from.getInt32(at + 4, little);
      to.setInt32(out, start >= 0 ? (start + at - out) & 0x7fffffff : start, little);
      to.setInt32(out + 4, isOffset(rules) ? (rules + at - out) & 0x7fffffff : rules, little);
      out += ENTRY;
    }
    if (closes === undefined) return;
    // With -r the word is the addend of a relocation against the output section.
    const start = this.relocatable ? closes.offset : closes.low - index.low - out;
    to.setInt32(out, (start + closes.size) & 0x7fffffff, little);
    to.setInt32(out + 4, CANNOT_UNWIND, little);
  }
}

function indexSections(files: readonly ObjectFile[]): InputSection[] {
  const found: InputSection[] = [];
  for (const file of files) {
    for (const section of file.sections) if (section.type === SHT_ARM_EXIDX && section.linkedTo) found.push(section);
  }
  return found;
}

/** Nothing refers to an index. It lives if its code does, and may then keep a personality routine with an index of its own. */
export function keepIndexes(files: readonly ObjectFile[], keep: (section: InputSection) => void): void {
  let waiting = indexSections(files);
  for (let before = -1; waiting.length !== before; ) {
    before = waiting.length;
    waiting = waiting.filter((index) => {
      if (!index.live && index.linkedTo!.live) keep(index);
      return !index.live;
    });
  }
}

/** Of generated code, GNU ld counts only what has a well-known name. */
const needsCover = (section: InputSection): boolean =>
  section.traits & GENERATED
    ? section.placed && (section.name === '.plt' || section.name.startsWith('.text.'))
    : isPlacedCode(section) && isArmObject(section.file);

export function editIndexes(files: readonly ObjectFile[], merge: boolean, relocatable: boolean): void {
  const indexOf = new Map<InputSection, InputSection>();
  for (const index of indexSections(files)) if (index.placed || index.discarded) indexOf.set(index.linkedTo!, index);
  if (indexOf.size === 0) return;
  const code = files.flatMap((file) => file.sections.filter(needsCover)).sort((a, b) => a.low - b.low);

  const editOf = (index: InputSection): IndexEdit => {
    index.edit ??= new IndexEdit(index, relocatable);
    return index.edit as IndexEdit;
  };
  /** The index that holds the latest entry, and that entry's second word. */
  let latest: InputSection | undefined;
  let rules: number | undefined;
  const close = (): void => {
    if (latest === undefined || rules === CANNOT_UNWIND) return;
    editOf(latest).closes = latest.linkedTo;
    latest.resize(latest.size + ENTRY);
    rules = CANNOT_UNWIND;
  };

  for (const section of code) {
    const index = indexOf.get(section);
    if (index === undefined && section.size > 0) close();
    if (index === undefined || index.discarded || index.length < ENTRY) continue;
    const view = viewOf(index.data);
    const { little } = index.file;
    // The first word is still an offset into the code, whose start may have no entry.
    if (view.getInt32(0, little) !== 0) close();
    for (let at = 0; at + ENTRY <= index.length; at += ENTRY) {
      const word = view.getInt32(at + 4, little);
      if (word === rules && !relocatable && (word === CANNOT_UNWIND || (merge && word < 0))) {
        editOf(index).dropped.push(at / ENTRY);
        index.resize(index.size - ENTRY);
      }
      rules = word;
    }
    latest = index;
  }
  if (!relocatable) close();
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
    const { dropped = [], closes = undefined } = index.edit instanceof IndexEdit ? index.edit : {};
    const first = next;
    next += index.relocations.count;
    for (const record of records.slice(first, next)) {
      const entry = (record.offset - index.offset) >>> 3;
      const before = countUpTo(dropped, entry);
      if (dropped[before - 1] !== entry) edited.push({ ...record, offset: record.offset - before * ENTRY });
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

/** How many of the ascending numbers are at most `limit`. */
function countUpTo(numbers: number[], limit: number): number {
  let [low, high] = [0, numbers.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (numbers[middle] <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

export const isIndexName = (name: string): boolean =>
  name.startsWith('.ARM.exidx') || name.startsWith('.gnu.linkonce.armexidx.');

/** The section that the unwinder is to find through a program header. */
export function loadedIndex(layout: Layout): OutputSection | undefined {
  const index = layout.everNamed('.ARM.exidx');
  return index && index.traits & LOAD ? index : undefined;
}
