// A global symbol: one name, and the one meaning that the whole link gives it.

import { highHalf, joinHalves, lowHalf } from '../base/bytes';
import { keepShape } from '../base/shapes';
import { StringPool } from '../base/string-pool';
import { STT_FUNC, STT_GNU_IFUNC, STT_NOTYPE, STV_DEFAULT, STV_HIDDEN, STV_INTERNAL } from '../elf/constants';
import type { ObjectFile } from './object';
import type { Section } from './output-section';
import type { View } from './phases';
import type { AssignStatement } from './plan';

// States. A symbol moves down this list as files are read.

/** The name is known, but nothing needs it or defines it. */
export const UNSEEN = 0;
export const UNDEFINED_WEAK = 1;
export const UNDEFINED = 2;
/** An uninitialised variable that several files may declare; the largest wins. */
export const COMMON = 3;
export const DEFINED_WEAK = 4;
export const DEFINED = 5;

// Marks: facts about a symbol that stay true whatever its state becomes.

export const USED_BY_OBJECT = 1 << 0;
export const USED_STRONGLY = 1 << 1;
export const DEFINED_BY_OBJECT = 1 << 2;
export const USED_BY_SHARED = 1 << 3;
export const USED_STRONGLY_BY_SHARED = 1 << 4;
export const DEFINED_BY_SHARED = 1 << 5;
/** Written among the local symbols, and never exported. */
export const MADE_LOCAL = 1 << 6;
/** Reached by garbage collection, or named by `-u` or a script. */
export const WANTED = 1 << 7;
export const DEFINED_BY_SCRIPT = 1 << 8;
/** Defined by the linker for want of anything better: `PROVIDE` may replace it. */
export const DEFINED_BY_LINKER = 1 << 9;
export const UNIQUE = 1 << 10;
/** `__start_x`, `__stop_x` and their kin. */
export const SECTION_BOUND = 1 << 11;
/** Its only definition was in a duplicate section that was dropped. */
export const LOST_DEFINITION = 1 << 12;
/** A library that `--as-needed` left out mentions it. The optimiser's output may yet need that library. */
export const KNOWN_TO_UNNEEDED = 1 << 13;
/** Something other than link-time optimiser input refers to it. */
export const USED_OUTSIDE_IR = 1 << 14;
/** A script defines it as an absolute value that came from `.`, so it moves with the program. */
export const FOLLOWS_DOT = 1 << 15;
/** Its name has an `@` in it. */
export const NAMES_VERSION = 1 << 16;
/** A shared object has a definition, whether or not that is the one in use. */
export const OFFERED_BY_SHARED = 1 << 20;
/** A protected variable of a shared object, which would not notice a copy. */
export const PROTECTED_IN_SHARED = 1 << 21;
/** On the dynamic list. */
export const LISTED = 1 << 22;
/** The target wants to see every relocation that refers to it. */
export const WATCHED = 1 << 23;
/** It is weakly undefined, and the target does not have the loader look for it. */
export const STAYS_ZERO = 1 << 24;

/** Of a symbol's ELF type. */
export const isFunction = (type: number): boolean => type === STT_FUNC || type === STT_GNU_IFUNC;

/** Two mentions of a name cannot mean the same thing. */
export const typesClash = (a: number, b: number): boolean =>
  a !== b && a !== STT_NOTYPE && b !== STT_NOTYPE && !(isFunction(a) && isFunction(b));

export class GlobalSymbol {
  // Written while resolving.
  /** The symbol that this name stands for: itself, unless it is another name for a versioned one. */
  readonly real: GlobalSymbol = this;
  readonly state: number = UNSEEN;
  readonly flags: number = 0;
  /** Where it is defined, or for a common symbol the section that will hold it. */
  readonly section: Section | undefined = undefined;
  /** The offset in `section` is `value + high * 2^32`. A common symbol keeps its alignment here. */
  readonly value: number = 0;
  readonly high: number = 0;
  readonly size: number = 0;
  readonly type: number = STT_NOTYPE;
  /** `st_other`, whose low two bits are the visibility. */
  readonly other: number = 0;
  /** See `SymbolRules.mode`. */
  readonly mode: number = 0;
  /** The file that defines it, or while it is undefined the first that wants it. */
  readonly file: ObjectFile | undefined = undefined;
  /** The statement that last gave it a value. */
  readonly assignedBy: AssignStatement | undefined = undefined;
  /** Its place in the dynamic symbol table, or -1. */
  readonly dynamicIndex: number = -1;

  // Written while emitting.
  /** Its place in the output's symbol table, or 0. */
  readonly outputIndex: number = 0;
  /** A relocation in the output refers to it, so it is written whatever is stripped. */
  readonly usedByOutput: boolean = false;
  /** As the output file and the map have it: itself, or a copy that stands at its gateway. */
  readonly written: GlobalSymbol = this;

  constructor(
    /** Its name stays among these until somebody asks for it. */
    private readonly names: StringPool,
    /** The number of its name. It counts up from 0, so that a pass can keep what it knows of symbols in arrays. */
    readonly id: number,
    private text: string | undefined,
  ) {}

  get name(): string {
    this.text ??= this.names.textOf(this.id);
    return this.text;
  }

  get defined(): boolean {
    return this.state >= DEFINED_WEAK;
  }

  get isUndefined(): boolean {
    return this.state === UNDEFINED || this.state === UNDEFINED_WEAK;
  }

  get visibility(): number {
    return this.other & 3;
  }

  /** The low 32 bits of its address, once sections are placed. */
  get low(): number {
    return this.defined ? ((this.section as Section).low + this.value) >>> 0 : 0;
  }

  get address(): bigint {
    if (!this.defined) return 0n;
    return BigInt.asUintN(64, (this.section as Section).vma + joinHalves(this.value, this.high));
  }

  define(this: View<'resolving', GlobalSymbol>, section: Section, offset: number | bigint): void {
    this.state = DEFINED;
    this.moveTo(section, offset);
  }

  moveTo(this: View<'resolving', GlobalSymbol>, section: Section, offset: number | bigint): void {
    this.section = section;
    this.value = typeof offset === 'number' ? offset : lowHalf(offset);
    this.high = typeof offset === 'number' ? 0 : highHalf(offset);
  }

  /** Every mention of a symbol may ask for a visibility, and the strictest wins. */
  restrict(this: View<'resolving', GlobalSymbol>, visibility: number): void {
    const current = this.visibility;
    if (visibility !== STV_DEFAULT && (current === STV_DEFAULT || visibility < current)) {
      this.other = (this.other & ~3) | visibility;
    }
  }

  makeLocal(this: View<'resolving', GlobalSymbol>): void {
    this.flags |= MADE_LOCAL;
    this.dynamicIndex = -1;
  }

  hide(this: View<'resolving', GlobalSymbol>): void {
    if (this.visibility !== STV_INTERNAL) this.other = (this.other & ~3) | STV_HIDDEN;
    this.makeLocal();
  }

  /** Has the output list it at another place than the one that the script and the relocations see. */
  listAt(this: View<'emitting', GlobalSymbol>, section: Section, value: number, size: number): void {
    const copy = new GlobalSymbol(this.names, this.id, this.text);
    this.written = Object.assign(copy, this, { section, value, high: 0, size, written: copy });
  }
}

keepShape(new GlobalSymbol(new StringPool(0, 0), 0, ''), 'value');
