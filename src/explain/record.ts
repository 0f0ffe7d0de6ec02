// The link record: what a link decided, and why, as plain JSON. `--report` writes it, and the
// questions, the HTML page and the playground read nothing else. docs/explain.md describes it.
//
// Things refer to each other by their index in the record's lists. Names are ordinary text, unlike
// those inside the linker, and come from untrusted objects: never treat one as markup. Addresses are
// strings, since a JSON number is not exact past 2^53; sizes and offsets are numbers.

import type { Diagnostic } from '../base/diagnostic';
import type { StackUsage } from '../model/stacks';
import type { Resolution } from './resolution/record';

/** `0x` and lower-case digits, with no padding. `BigInt(hex)` reads it. */
export type Hex = string;

/** Within a version, fields and kinds may be added; none is removed or changes its meaning. */
export interface LinkRecord {
  format: 'tsld-link-record';
  version: 1;
  /** The output's path, and its format such as `elf32-littlearm`. */
  output: string;
  target: string;
  addressBits: 32 | 64;
  littleEndian: boolean;
  /** The link has errors. The record is then of the layout that it had reached. */
  failed: boolean;
  /** `--gc-sections` was given. */
  gcSections: boolean;
  entry?: Hex;
  /** Bit 0 of an address of code chooses the instruction set, as for Thumb, and is no part of the address. */
  modeBit?: true;
  /**
   * It was read from a finished ELF file. It has sections, symbols and sources, and no reasons: one entry of `files`
   * stands for the whole, and one of `inputs` for each section.
   */
  fromElf?: true;
  regions: RecordRegion[];
  /** In the order of the script. Empty ones that were left out are here too, marked `removed`. */
  sections: RecordSection[];
  /** In the order of the program headers. Empty with `-r`, and absent if the link failed before its layout was final. */
  segments?: RecordSegment[];
  files: RecordFile[];
  /** Placed ones first, by output section and then address; then the dropped ones. */
  inputs: RecordInput[];
  /** Defined symbols that are in the output or were dropped with their section. No mapping symbols or compiler labels. */
  symbols: RecordSymbol[];
  /**
   * What the placed input sections refer to, in six numbers for each reference, of which -1 means none:
   *
   *   0  in `inputs`: the section that makes it        3  in `inputs`, or past their end in `bundles`: where it leads
   *   1  in `symbols`: the one that it lies in         4  in `symbols`, or past their end in `externals`: what it names
   *   2  its offset in that section                    5  in `REFERENCE_KINDS`
   *
   * A function that names a symbol many times has one reference to it, at the first place.
   */
  references?: number[];
  /** In `inputs`: sections that one reference keeps together, as those of a group or between `__start_x` and `__stop_x`. */
  bundles?: number[][];
  /** The names that are referred to and are not in `symbols`: undefined ones, and those of shared libraries. */
  externals?: string[];
  /** The source files that debug information names, in full, and the folder that the program was compiled in. */
  sources?: string[];
  sourceFolder?: string;
  scripts: RecordScript[];
  /** In the order that they take effect. */
  steps: RecordStep[];
  /** Those of sections that take up memory. Only in a small link: see docs/explain.md. */
  relocations?: RecordRelocation[];
  /** With `relocations`: each section of code that has some, in `inputs`, and its bytes in hex before they were applied. */
  unrelocated?: { input: number; bytes: string }[];
  /** Where the linker changed the compiler's code, in the order of `inputs` and then of offsets. Absent if nowhere. */
  relaxations?: RecordRelaxation[];
  /** How deep the stack gets from each root: see docs/stack.md. Absent with `-r`, and if the link failed. */
  stacks?: StackUsage[];
  /** Those of `--checksum`, in the order that they were computed. */
  checksums?: RecordChecksum[];
  /** How each name found its definition. Only on request: see docs/resolution.md. */
  resolution?: Resolution;
  /** With `resolution`. In `inputs`, two numbers for each: a section that `--gc-sections` dropped, and one that it refers to. */
  droppedReferences?: number[];
  diagnostics: Diagnostic[];
}

/** See docs/images.md. The addresses are load addresses, and `end` is exclusive. */
export interface RecordChecksum {
  algorithm: string;
  start: Hex;
  end: Hex;
  place: Hex;
  size: number;
  /** How many bytes of the range belong to no section. */
  gaps: number;
  /** Two hexadecimal digits for each byte, the most significant first, and no `0x`. */
  value: string;
}

export const REFERENCE_STRIDE = 6;

/**
 * `weak` pulls in no archive member. `place` names an offset in a section, and its symbol is what lies there. `unwind` is
 * made by an unwind table. `implied` has no relocation: the two sections belong together. `veneer` is a branch that goes
 * to a veneer, or on from there; the same call is also listed as it was written.
 */
export const REFERENCE_KINDS = ['plain', 'weak', 'place', 'unwind', 'implied', 'veneer'] as const;
export type ReferenceKind = (typeof REFERENCE_KINDS)[number];

/** What some bytes are. `zeroed` also covers room that is only reserved. */
export type Kind = 'code' | 'constants' | 'data' | 'zeroed';

/** A region of the script's `MEMORY` command. */
export interface RecordRegion {
  name: string;
  origin: Hex;
  length: Hex;
  /** From its origin to its cursor at the end. More than `length` if it overflowed. */
  used: number;
  /** As written: `rx`. */
  attributes: string;
  /** In `steps`: its declaration. */
  step?: number;
}

/** An output section. */
export interface RecordSection {
  name: string;
  /** Where it is while the program runs, and where it is stored. Start-up code copies a loaded section if they differ. */
  address: Hex;
  loadAddress: Hex;
  size: number;
  alignment: number;
  /** It takes up memory on the target. */
  allocated: boolean;
  /** Its bytes are in the image, as those of `.bss` are not. */
  loaded: boolean;
  writable: boolean;
  executable: boolean;
  /** In `regions`. */
  region?: number;
  loadRegion?: number;
  /** No statement names it: the linker made it for input sections that no rule matches. */
  orphan?: true;
  /** It is empty, and not in the output. */
  removed?: true;
  /** In `steps`: the one that opens it. */
  step?: number;
  /** Sentences: why it has that address, and that load address if there is anything to say. */
  whyAddress: string;
  whyLoadAddress?: string;
  /**
   * The source lines of its code, in three numbers for each row: how far it starts after the row before, the file in
   * `sources` or -1, and the line. A row holds up to the next.
   */
  lines?: number[];
}

/** A segment: what one program header tells a loader. */
export interface RecordSegment {
  /** `PT_LOAD` and the like. A processor's own type is a number, such as `0x70000001`. */
  type: string;
  /** In `sections`. */
  sections: number[];
  /** A sentence: why it was made, or for a `PT_LOAD` why its first section did not join the one before. */
  why: string;
}

/** An object file. Only the archive members that were pulled in are here. */
export interface RecordFile {
  /** `main.o`, or for an archive member `puts.o`. */
  name: string;
  /** The path of its archive. */
  library?: string;
  /** It stands for sections that the linker made. */
  generated?: true;
  /** The compiler made it during the link, by link-time optimisation. Its name may differ from link to link. */
  lto?: true;
  /** The symbol that it was pulled in for, and (in `files`) who wanted that. With no `file`, an option or the script did. */
  pulledBy?: { symbol: string; file?: number };
  /** In `symbols`: those that it leaves undefined, not weakly, and that an archive member defines. */
  needs?: number[];
  /** Those of `needs` that its dropped sections refer to, as `references` does not show. */
  idleNeeds?: number[];
  /** In `sources`: the one file that it was compiled from. */
  source?: number;
}

/** Why nothing has to refer to an input section for it to stay. */
export type RootKind =
  'entry' | 'keep' | 'requested' | 'init-fini' | 'exported' | 'retain' | 'secure-entry' | 'generated' | 'other';

/** An input section. */
export interface RecordInput {
  name: string;
  /** In `files`. */
  file: number;
  /** In the output; if it was dropped, in its file. */
  size: number;
  alignment: number;
  /** In `sections`. With `address`, present unless it was dropped. */
  section?: number;
  address?: Hex;
  /** Present if it is in memory. */
  kind?: Kind;
  /** The gap before it, for alignment. */
  padding?: number;
  /** `unused`: by `--gc-sections`. `discarded`: by `/DISCARD/` or an option. `merged`: another section holds its contents. */
  dropped?: 'unused' | 'discarded' | 'duplicate' | 'merged';
  /** It was dropped, and would have taken up no memory anyway, as debug information does not. */
  unallocated?: true;
  /** In `steps`: the rule that took it. */
  step?: number;
  /**
   * For a section that takes up memory, one of these three says why it is needed: it is a root; or `keptBy` (in `inputs`)
   * refers to it, by the symbol `keptVia`, on a shortest chain from a root; or no root leads to it.
   */
  root?: RootKind;
  keptBy?: number;
  keptVia?: string;
  unreachable?: true;
  /** The bytes that would leave with it under `--gc-sections`: its own, and those of all that is reached only through it. */
  retained?: number;
  /** In `inputs`: the nearest section that every chain from a root to this one passes through. */
  dominator?: number;
}

export interface RecordSymbol {
  name: string;
  /** Present if it differs from `name`. */
  demangled?: string;
  /** Even for a Thumb function, unlike its value in the symbol table. Absent if its section was dropped. */
  address?: Hex;
  size: number;
  type: 'none' | 'object' | 'function' | 'tls';
  binding: 'local' | 'global' | 'weak';
  /** In `inputs`, if an object defines it. */
  input?: number;
  /** In `sections`. Absent if it is absolute or dropped. */
  section?: number;
  /** In `steps`, if a script or `--defsym` defines it. */
  step?: number;
  /** That of its input section, which leaves only as a whole: do not add up the symbols of one section. */
  retained?: number;
  /** In `sources`, and the line there: where it is defined. */
  source?: number;
  line?: number;
}

export interface RecordScript {
  path: string;
  text: string;
}

/** `scripts[script].text.slice(start, end)`. `file` and `line` follow the C preprocessor's line markers. */
export interface RecordSpan {
  script: number;
  start: number;
  end: number;
  file: string;
  line: number;
}

/**
 * An output section is a `section` step, the steps of its body, and a `section-end` step. The spans of the two are its
 * text up to `{` and from `}`. A `region` is a line of `MEMORY`; a `command` is any other, such as `ENTRY`.
 */
export type StepKind =
  'command' | 'region' | 'assign' | 'assert' | 'section' | 'rule' | 'data' | 'fill' | 'section-end';

/** A statement of the script, and what it did in the last pass of layout. */
export interface RecordStep {
  kind: StepKind;
  /** Absent for what the linker did by itself, such as placing an orphan. */
  span?: RecordSpan;
  /** The statement on one line. */
  text: string;
  /** What it means and what it did, in plain sentences. Names and code are in `backticks`. */
  says: string;
  /** Things that surprise people, when they happen here. */
  notes?: string[];
  /** The location counter before and after, always as an address. Absent for `command` and `region`. */
  dot?: [Hex, Hex];
  /** The cursors (next free addresses) of the regions that it moved. Each starts at its region's origin. */
  cursors?: { region: number; before: Hex; after: Hex }[];
  /** In `sections`: the one that it opens, closes or stands in. Absent in one that never came to exist, and in `/DISCARD/`. */
  section?: number;
  /** For `assign`: the symbol, or `.`. */
  symbol?: string;
  /** What was assigned or stored. Absent for a `PROVIDE` that nothing needed. */
  value?: Hex;
  /** The values of the symbols and functions in its expression. */
  parts?: { text: string; value: Hex }[];
  /** For `rule`, in `inputs`: those that it took, in order, and those that it matches but another rule took. */
  placed?: number[];
  shadowed?: number[];
}

/** Shorter or quicker code that the linker has put in place of the compiler's. */
export interface RecordRelaxation {
  /** In `inputs`, and the offset there in the output. Code that was deleted is at the offset of what follows it. */
  input: number;
  offset: number;
  /** `call`, `address`, `thread-local`, `alignment`, or another such word. */
  kind: string;
  /** What the code refers to, if anything. */
  symbol?: string;
  /** The bytes that were there, two hex digits each, and how many stand in their place. */
  before: string;
  size: number;
  /** In a few words each, such as `auipc + jalr` and `jal`. */
  was: string;
  became: string;
  /** What the linker knew when it decided, as a clause. Distances may have shrunk since. */
  why: string;
}

/** Something in a formula that stands for one number: `T`, `GOT(S)`, `Page(P)`. */
export interface RecordLetter {
  letter: string;
  /** In hex, after a `-` if it is a negative offset. Absent for a symbol that has no address, and what depends on one. */
  value?: string;
  /** A phrase, with names in `backticks`. */
  meaning: string;
}

/** A relocation as it was applied. */
export interface RecordRelocation {
  /** In `inputs`, and the offset there. */
  input: number;
  offset: number;
  /** `R_ARM_THM_CALL`. */
  type: string;
  symbol: string;
  /** As the ABI writes it: `S + A - P`. Absent if the target dealt with the place in a way of its own. */
  formula?: string;
  /** The destination, which may be a veneer or a table entry; the addend; the place. */
  S: Hex;
  A: number;
  P: Hex;
  /** Every letter of the formula, in order. */
  letters?: RecordLetter[];
  /** The symbol has no address in this link, and `S` is 0 or what stands in for it. `shared`: the loader finds it. */
  unresolved?: 'undefined' | 'weak' | 'shared';
  /** The formula's result as a signed number, and its limits. */
  value?: number;
  range?: [number, number];
  /** `A` and `value` as 64-bit two's complement, if one of them is too large for a JSON number to hold exactly. */
  exact?: { A: Hex; value: Hex };
  /** What is kept of the value, such as its high half. */
  part?: { text: string; value: number };
  /** The place's bytes in file order, two hex digits each. */
  before: string;
  after: string;
  /** The place is one 64-bit number, and not two instruction words. */
  doubleword?: true;
}
