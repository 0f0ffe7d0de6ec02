// An input section is the linker's unit of work: a run of bytes that moves as a whole. The linker
// gives each one an output section and an offset in it, and every address follows from those two.

import { NO_BYTES, TWO_32 } from '../base/bytes';
import { byteString } from '../base/text';
import * as elf from '../elf/constants';
import { NO_RELOCATIONS, type Relocations } from '../elf/relocations';
import type { ObjectFile } from './object';
import type { OutputEdit } from './output-edit';
import type { OutputSection } from './output-section';
import { sizing, type View } from './phases';
import type { RuleStatement } from './plan';

// Flags: what a section is like. They say more than ELF's type and flags do, and an output
// section gathers them from its inputs.

/** Has an address when the program runs. */
export const ALLOC = 1 << 0;
/** Is copied from the file to that address. `.bss` is ALLOC but not LOAD. */
export const LOAD = 1 << 1;
/** Has bytes in the file. */
export const CONTENTS = 1 << 2;
export const READ_ONLY = 1 << 3;
export const CODE = 1 << 4;
/** Loaded, and not code. */
export const DATA = 1 << 5;
export const TLS = 1 << 6;
/** Within reach of a base register, like `.sdata`. */
export const SMALL_DATA = 1 << 7;
export const MERGE = 1 << 8;
export const STRINGS = 1 << 9;
export const DEBUG = 1 << 10;
/** Takes no room in the output: collected, merged away, or generated and then not needed. */
export const EXCLUDED = 1 << 11;
/** Safe from garbage collection; for an output section, kept although empty. */
export const KEEP = 1 << 12;
/** Made by the linker. Its `data` is copied to the output last, after all relocation. */
export const GENERATED = 1 << 13;
/** The list of a section group's members. */
export const GROUP = 1 << 14;
/** One copy serves the whole link. */
export const LINK_ONCE = 1 << 15;
/** In a `NOLOAD` output section. */
export const NEVER_LOAD = 1 << 16;
export const HAS_RELOCATIONS = 1 << 17;
/** Holds common symbols that have no place in it yet. */
export const COMMONS = 1 << 18;

export interface SectionGroup {
  readonly signature: string;
  readonly comdat: boolean;
  readonly header: InputSection;
  readonly members: readonly InputSection[];
  /** Whether it also lists its members' tables of relocations. */
  readonly hasRelocationTables: boolean;
}

/** Where the strings or constants of a merged section went. */
export interface MergedPieces {
  /** The section that holds the piece at `offset` now; `moved` is then the offset there. */
  locate(offset: number): InputSection;
  readonly moved: number;
  /** For many look-ups: at `start` plus each piece's old offset, puts one more than its offset in the output section. */
  tabulate(table: Int32Array, start: number): void;
}

export class InputSection {
  // Written while loading.
  /** The index in its file, or 0 when generated. */
  readonly index: number = 0;
  readonly entrySize: number = 0;
  /** A section may have both a REL and a RELA table. This is then the RELA one. */
  readonly moreRelocations: Relocations | undefined = undefined;
  /** With `SHF_LINK_ORDER`: the section that this one describes. */
  readonly linkedTo: InputSection | undefined = undefined;
  readonly group: SectionGroup | undefined = undefined;
  /** For a dropped duplicate: the copy, or the group, that stays. */
  readonly keptCopy: InputSection | undefined = undefined;

  // Written while selecting.
  readonly elfFlags: number = 0;
  /** Its number in the reference graph, or 0 if it is not there. */
  readonly node: number = 0;
  /** Undefined until it is assigned; `DISCARDED` when it has no place. */
  readonly output: OutputSection | undefined = undefined;
  /** The rule that placed it. An orphan gets one with no syntax. */
  readonly rule: RuleStatement | undefined = undefined;

  // Written while sizing.
  readonly info: number = 0;
  /** The size as read, when an edit has changed it since; else 0. */
  readonly originalSize: number = 0;
  readonly relocations: Relocations = NO_RELOCATIONS;
  readonly edit: OutputEdit | undefined = undefined;
  readonly merged: MergedPieces | undefined = undefined;
  /**
   * Its bytes are `source[start..start + length)`; the view of them is made only when asked for.
   * Those that come from a file are shared with other links: to change them, give `setData` a copy.
   */
  readonly source: Uint8Array = NO_BYTES;
  readonly start: number = 0;
  readonly length: number = 0;

  // Written while placing.
  /** From the start of its output section. */
  readonly offset: number = 0;
  /** The gap before it, or -1 when it has never had one. */
  readonly padding: number = -1;

  constructor(
    readonly file: ObjectFile,
    readonly name: string,
    readonly type: number,
    readonly flags: number,
    /** In bytes: a power of two. */
    readonly alignment: number,
    readonly size: number,
  ) {}

  get data(): Uint8Array {
    const { source, start, length } = this;
    return start === 0 && length === source.length ? source : source.subarray(start, start + length);
  }

  /** Replaces the bytes, and leaves `size` alone. */
  setData(this: View<'sizing', InputSection>, bytes: Uint8Array): void {
    this.source = bytes;
    this.start = 0;
    this.length = bytes.length;
  }

  /** The low 32 bits of its address, once it is placed. */
  get low(): number {
    return this.output === undefined ? 0 : (this.output.low + this.offset) >>> 0;
  }

  get high(): number {
    const { output } = this;
    return output === undefined ? 0 : (output.high + Math.floor((output.low + this.offset) / TWO_32)) >>> 0;
  }

  get vma(): bigint {
    return this.output === undefined ? 0n : BigInt.asUintN(64, this.output.vma + BigInt(this.offset));
  }

  /** `offset` and `vma` as the output file and the map have them. See `OutputSection.reordered`. */
  get writtenOffset(): number {
    return this.output?.reordered?.get(this) ?? this.offset;
  }

  get writtenVma(): bigint {
    return this.output === undefined ? 0n : BigInt.asUintN(64, this.output.vma + BigInt(this.writtenOffset));
  }

  /** Thrown out by the script, by garbage collection or as a duplicate. */
  get discarded(): boolean {
    return this.output?.discards === true && this.merged === undefined;
  }

  /** Part of the output. */
  get placed(): boolean {
    return this.output !== undefined && !this.output.discards && !(this.flags & EXCLUDED);
  }

  /** Its bytes, size and relocations are those of the parsed file. */
  get isAsParsed(): boolean {
    const { parsed } = this.file;
    const relocations = parsed?.relocationsOf[this.index] ?? NO_RELOCATIONS;
    return this.source === parsed?.bytes && this.size === this.length && this.relocations === relocations;
  }

  resize(this: View<'sizing', InputSection>, size: number): void {
    if (this.originalSize === 0) this.originalSize = this.size;
    this.size = size;
  }

  /** Gives a generated section bytes that only relocation tells: as many as its size, from `start` on. */
  fill(this: View<'emitting', InputSection>, source: Uint8Array, start: number): void {
    if (!(this.flags & GENERATED)) throw new Error(`${this.name} is not a generated section`);
    const section = sizing<InputSection>(this);
    section.source = source;
    section.start = start;
    section.length = this.size;
  }
}

const DEBUG_NAME = /^\.(debug|zdebug|line|stab|gdb_index$|gnu\.debuglto_\.debug_|gnu\.linkonce\.wi\.)/;

export function sectionFlagsOf(name: string, type: number, flags: number): number {
  let sectionFlags = type === elf.SHT_NOBITS ? 0 : CONTENTS;
  if (flags & elf.SHF_ALLOC) sectionFlags |= sectionFlags ? ALLOC | LOAD : ALLOC;
  else if (DEBUG_NAME.test(name)) sectionFlags |= DEBUG;
  if (!(flags & elf.SHF_WRITE)) sectionFlags |= READ_ONLY;
  if (flags & elf.SHF_EXECINSTR) sectionFlags |= CODE;
  else if (sectionFlags & LOAD) sectionFlags |= DATA;
  if (flags & elf.SHF_MERGE) sectionFlags |= MERGE;
  if (flags & elf.SHF_STRINGS) sectionFlags |= STRINGS;
  if (flags & elf.SHF_TLS) sectionFlags |= TLS;
  if (flags & elf.SHF_EXCLUDE) sectionFlags |= EXCLUDED;
  if (type === elf.SHT_GROUP) sectionFlags |= GROUP;
  return sectionFlags;
}

/** The message in a `.gnu.warning` section. */
export const warningText = (section: InputSection): string => byteString(section.data).replace(/\0.*$/s, '');
