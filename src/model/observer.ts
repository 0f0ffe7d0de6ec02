// What the passes tell someone who watches a link. A link has an observer only when it is asked to
// explain itself (see explain/recorder.ts), and an observer changes nothing.

import type { Archive } from '../elf/archive';
import type { ArchiveIndex } from '../elf/archive-index';
import type { Expression } from '../script/syntax';
import type { ObjectFile } from './object';
import type { OutputSection } from './output-section';
import type { AssignStatement, BodyStatement, Statement } from './plan';
import type { Range, RelocationKind } from './relocation-kinds';
import type { InputSection } from './section';
import type { Site } from './site';
import type { GlobalSymbol } from './symbol';
import type { Value } from './value';

export interface Observer {
  /** A pass of the location counter starts, and what was told of earlier ones no longer holds. */
  sizingStarted(): void;
  /** An output section that exists has its VMA, and its contents are to come. */
  sectionOpened(section: OutputSection): void;
  /** A statement, in a section or between sections, is done and has left the location counter at `dot`. */
  passed(statement: Statement | BodyStatement, dot: bigint): void;
  /** `real` is false after a rough layout, whose addresses are not to be shown. */
  sizingFinished(real: boolean): void;
  /** Addresses and symbol values are final. */
  settled(entry: bigint): void;
  /** Told of every part of an expression, operands first, each time that it is evaluated, but for the map. `context` is the section that it stands in. */
  evaluated(expression: Expression, value: Value | undefined, context: OutputSection): void;

  /** The target has put other code in place of what the compiler wrote. It may be told at any time. */
  relaxed(change: Relaxed): void;

  /** Defined if it wants to see the relocations of allocated sections. */
  readonly relocations: RelocationObserver | undefined;
}

/**
 * Hears how files are loaded and names resolved, which is over before a link has its `Observer`. It is told of each
 * thing just before that takes effect, and finds the outcome in the symbols when it is told of the next.
 */
export interface ResolutionObserver {
  /** An object, a member or a shared library. Its duplicate sections are dropped, and its symbols are to come. */
  joining(file: ObjectFile): void;
  /** `--as-needed` has left out the library that was joining. */
  leftOut(): void;
  mentioning(entry: GlobalSymbol, file: ObjectFile, i: number, isReference: boolean): void;
  /** The latest mention is a second definition, and an error. */
  clashed(): void;
  assigning(statement: AssignStatement): void;
  /** With no index, every member is taken. */
  searching(archive: Archive, index?: ArchiveIndex): void;
  /** The index offered a member for a wanted name, and a look at the member told against it. */
  declined(member: ObjectFile, symbol: GlobalSymbol): void;
  /** An input has turned out to be a script. */
  reading(path: string): void;
  roundStarting(group: Statement): void;
  groupEnded(group: Statement): void;
}

/** A relaxation: the linker knows something that the compiler did not, and chooses shorter or quicker code. */
export interface Relaxed {
  readonly section: InputSection;
  /** The number of a relocation in the code. It gives the place, wherever the code moves to afterwards. */
  readonly relocation: number;
  /** How many bytes of the code come before that relocation's place. */
  readonly lead?: number;
  /** What it is one of, for totals: `call`, `address`, `thread-local`, `alignment`. */
  readonly kind: string;
  /** What the code refers to, or nothing. */
  readonly symbol: string;
  /** The bytes that were there, and how many stand in their place. */
  readonly before: Uint8Array;
  readonly size: number;
  /** In a few words each: `auipc + jalr` and `jal`. */
  readonly was: string;
  readonly became: string;
  /** What the linker knew, as a clause: `main was at most 40 bytes after it, and jal reaches 1 MB either way`. */
  readonly why: string;
}

export interface RelocationObserver {
  starting(site: Site, row: RelocationKind): void;
  /** Left out when the target deals with the place in a way of its own. `low` and the site's `high` are exact. */
  computed(kind: RelocationKind, value: number, low: number, range: Range | undefined): void;
  finished(site: Site): void;
  /** The relocation at this place, which is finished and wrote nothing, stands for code that the target has filled in. */
  filledIn(section: InputSection, offset: number, code: FilledCode): void;
}

export interface FilledCode {
  /** What the code is, in place of a relocation's name. */
  type: string;
  formula: string;
  S: number;
  A: number;
  value: number;
  before: Uint8Array;
  after: Uint8Array;
}
