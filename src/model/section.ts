// An input section is the linker's unit of work: a run of bytes that moves as a whole. The linker
// gives each one an output section and an offset in it, and every address follows from those two.

import { NO_BYTES, TWO_32 } from '../base/bytes';
import { byteString } from '../base/text';
import * as elf from '../elf/constants';
import { NO_RELOCATIONS, type Relocations } from '../elf/relocations';
import type { ObjectFile } from './object';
import type { OutputSection } from './output-section';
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

/** What `SectionEdit.mapOffset` gives for bytes that do not reach the output. */
export const DROPPED = -1;
/** What it gives for a field that the edit makes position-independent, so that it needs no run-time relocation. */
export const REWRITTEN = -2;

/** How a section that is not copied byte for byte reaches the output. */
export interface SectionEdit {
  /** Where an offset in the input ends up in the edited section. */
  mapOffset(offset: number): number;
  /** Fills `output` from the input's bytes, which were relocated as if nothing had moved. */
  write(relocated: Uint8Array, output: Uint8Array): void;
}

export interface SectionGroup {
  signature: string;
  comdat: boolean;
  header: InputSection;
  members: InputSection[];
  /** Whether it also lists its members' tables of relocations. */
  hasRelocationTables: boolean;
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
  /** The index in its file, or 0 when generated. */
  readonly index: number = 0;
  elfFlags = 0;
  info = 0;
  readonly entrySize: number = 0;
  /** The size as read, when an edit has changed it since; else 0. */
  originalSize = 0;
  relocations: Relocations = NO_RELOCATIONS;
  /** A section may have both a REL and a RELA table. This is then the RELA one. */
  readonly moreRelocations: Relocations | undefined = undefined;
  /** With `SHF_LINK_ORDER`: the section that this one describes. */
  readonly linkedTo: InputSection | undefined = undefined;
  readonly group: SectionGroup | undefined = undefined;
  /** For a dropped duplicate: the copy, or the group, that stays. */
  keptCopy: InputSection | undefined = undefined;
  /** Its number in the reference graph, or 0 if it is not there. */
  node = 0;

  /** Undefined until it is assigned; `DISCARDED` when it has no place. */
  output: OutputSection | undefined = undefined;
  /** The rule that placed it. An orphan gets one with no syntax. */
  rule: RuleStatement | undefined = undefined;
  /** From the start of its output section. */
  offset = 0;
  /** The gap before it, or -1 when it has never had one. */
  padding = -1;
  edit: SectionEdit | undefined = undefined;
  merged: MergedPieces | undefined = undefined;

  /**
   * Its bytes are `source[start..start + length)`; the view of them is made only when asked for.
   * Those that come from a file are shared with other links: to change them, set `data` to a copy.
   */
  source: Uint8Array = NO_BYTES;
  start = 0;
  length = 0;

  constructor(
    readonly file: ObjectFile,
    public name: string,
    public type: number,
    public flags: number,
    /** In bytes: a power of two. */
    public alignment: number,
    public size: number,
  ) {}

  get data(): Uint8Array {
    const { source, start, length } = this;
    return start === 0 && length === source.length ? source : source.subarray(start, start + length);
  }

  /** Replaces the bytes, and leaves `size` alone. */
  set data(bytes: Uint8Array) {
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

  resize(size: number): void {
    if (this.originalSize === 0) this.originalSize = this.size;
    this.size = size;
  }

  /** Gives a generated section bytes that only relocation tells: as many as its size, from `start` on. */
  fill(source: Uint8Array, start: number): void {
    this.source = source;
    this.start = start;
    this.length = this.size;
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
