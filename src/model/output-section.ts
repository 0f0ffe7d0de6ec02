// An output section: what the script says about it, what its inputs make of it, and where it ends up.
//
// It has two addresses. The VMA is where the program expects it when running. The LMA is
// where its bytes are stored: for initialised data in firmware, RAM and flash.

import { highHalf, lowHalf } from '../base/bytes';
import { keepShape } from '../base/shapes';
import { SHT_NOTE } from '../elf/constants';
import type { Expression, OutputSectionCommand, Span } from '../script/syntax';
import type { View } from './phases';
import type { AssignStatement, BodyStatement } from './plan';
import type { Region } from './region';
import { ALLOC, type InputSection, LOAD, TLS } from './section';

/** What a script says between an output section's name and its semicolon, apart from the body. */
export interface SectionSpec {
  readonly span?: Span;
  readonly address?: Expression;
  /** Who gave `address`, if not the script: an option such as `-Ttext`, or the linker, which puts some orphans at 0. */
  readonly addressFrom?: 'option' | 'linker';
  readonly regionFrom?: RegionChoice;
  readonly type?: OutputSectionCommand['type'];
  readonly elfType?: Expression;
  readonly loadAddress?: Expression;
  readonly align?: Expression;
  readonly alignWithInput?: boolean;
  readonly subalign?: Expression;
  readonly constraint?: OutputSectionCommand['constraint'];
  readonly segments?: readonly string[];
  readonly fill?: Uint8Array;
  /** Its place in an `OVERLAY`. The last member also moves `.` past the largest. */
  readonly overlay?: 'first' | 'later';
  readonly afterOverlay?: AssignStatement;
}

/** Where a section's VMA came from, before it was aligned. */
export type VmaSource =
  /** `spec.address`, whoever gave it: see `spec.addressFrom`. */
  | { readonly kind: 'given' }
  /** The next free address of a region, which `after` was the last to move. `chosenBy` is `attributes` when the section named none. */
  | {
      readonly kind: 'region';
      readonly region: Region;
      readonly after: OutputSection | undefined;
      readonly chosenBy: RegionChoice | 'attributes';
    }
  /** It is in no region, and starts where `.` stands. */
  | { readonly kind: 'dot' }
  /** The same, but a section in a region or one that takes no memory has moved `.` since, which does not count. */
  | { readonly kind: 'outside-regions' };

export type VmaReason = VmaSource & {
  /** Where it would start but for `alignment`. */
  readonly unaligned: bigint;
  readonly alignment: number;
};

export type LmaReason =
  | { readonly kind: 'same-as-vma' }
  /** `AT(…)`. */
  | { readonly kind: 'given' }
  /** The next free address of its `AT>` region, or of the one that it `inherited` from the section before it. */
  | {
      readonly kind: 'region';
      readonly region: Region;
      readonly after: OutputSection | undefined;
      readonly inherited: boolean;
    }
  /** It is stored right after `earlier`, the overlay member before it; or it keeps the distance between VMA and LMA that `earlier` has. */
  | { readonly kind: 'overlay' | 'same-distance'; readonly earlier: OutputSection };

/** How a statement came by its region: `>REGION`, `AT>REGION` with nothing else to go by, or as an orphan. */
export type RegionChoice = 'named' | 'load-region' | 'neighbour';

export class OutputSection {
  readonly kind = 'section';
  readonly output: OutputSection = this;
  readonly offset = 0;
  readonly merged = undefined;
  /** `/DISCARD/`. */
  readonly discards: boolean;

  // Written while selecting.
  readonly body: readonly BodyStatement[] = [];
  /** Its input sections in the order that they were assigned. `inputsOf` gives the order of their addresses. */
  readonly inputs: readonly InputSection[] = [];
  readonly region: Region | undefined = undefined;
  readonly loadRegion: Region | undefined = undefined;
  /** Those that the linker makes for input sections that no rule mentions count from 1, in the order made. */
  readonly orphanNumber: number = 0;
  /** For an orphan: the section that it was put after. */
  readonly orphanAfter: OutputSection | undefined = undefined;
  /** Its `ONLY_IF_` condition failed, or the target chose its twin. */
  readonly rejected: boolean = false;
  /** A statement makes a section only when something goes into it or asks for its address. */
  readonly exists: boolean = false;
  /** How many sections came to exist before it. */
  readonly birth: number = 0;
  /** One of its inputs describes another section. See link-order.ts. */
  readonly hasLinkedInputs: boolean = false;
  readonly flags: number = 0;
  readonly elfType: number = 0;
  /** Only the flags that `flags` does not imply. */
  readonly elfFlags: number = 0;
  readonly info: number = 0;
  readonly entrySize: number = 0;
  readonly alignment: number = 1;
  readonly linkedTo: InputSection | undefined = undefined;
  /** The type that `(TYPE = …)` asked for. */
  readonly requestedType: number = 0;
  /** It has a segment that asks for the kind of memory in `info`. */
  readonly bindsMemory: boolean = false;

  // Written while placing.
  /** It existed, turned out empty, and is left out of the output. */
  readonly removed: boolean = false;
  /** Removed without a trace: it holds no assignment, and does not even move `.`. */
  readonly ignored: boolean = false;
  readonly vma: bigint = 0n;
  /** The halves of `vma`, for loops that must not use `bigint`. */
  readonly low: number = 0;
  readonly high: number = 0;
  readonly lma: bigint = 0n;
  readonly size: number = 0;
  /** Its size in the layout before the one at hand. After `Layout.estimate`, its size in that. */
  readonly previousSize: number = 0;
  /** The layout at hand has given it its VMA and its size. */
  readonly reached: boolean = false;
  /** Undefined until it is reached, and in a link that has no observer. */
  readonly vmaReason: VmaReason | undefined = undefined;
  readonly lmaReason: LmaReason | undefined = undefined;

  // Written while emitting.
  readonly index: number = 0;
  readonly fileOffset: number = 0;
  /** What a linkage table in it wants the header to say in place of `info` and `entrySize`, or 0. */
  readonly tableInfo: number = 0;
  readonly tableEntrySize: number = 0;
  /** Sorting the loader's relocations reorders their tables: the offset of each in the file's section. */
  readonly reordered: ReadonlyMap<InputSection, number> | undefined = undefined;

  constructor(
    readonly name: string,
    readonly spec: SectionSpec = {},
  ) {
    this.discards = name === '/DISCARD/';
  }

  setVma(this: View<'placing', OutputSection>, address: bigint): void {
    this.vma = address;
    this.low = lowHalf(address);
    this.high = highHalf(address) >>> 0;
  }

  /** `.tbss` describes each thread's copy, and takes no room where it stands. */
  get isThreadBss(): boolean {
    return (this.flags & (TLS | LOAD)) === TLS;
  }

  get isLoadedNote(): boolean {
    return this.elfType === SHT_NOTE && (this.flags & LOAD) !== 0;
  }

  get isOrphan(): boolean {
    return this.orphanNumber > 0;
  }

  get takesRoom(): boolean {
    return (this.flags & ALLOC) !== 0 && !this.isThreadBss;
  }
}

keepShape(new OutputSection(''), 'low', 'elfFlags');

/** What a symbol's value is an offset into. */
export type Section = InputSection | OutputSection;

/** The home of symbols whose value is an address as it stands. */
export const ABSOLUTE: OutputSection = Object.freeze(new OutputSection('*ABS*')) as OutputSection;
/** The home of symbols that are assigned inside a section statement which makes no section. */
export const NOWHERE: OutputSection = Object.freeze(new OutputSection('*UND*')) as OutputSection;
/** The `output` of an input section that has no place. */
export const DISCARDED: OutputSection = Object.freeze(new OutputSection('/DISCARD/')) as OutputSection;

/** Of namesakes, GNU ld finds the one that it made first, wherever `INSERT` or the orphans' rules have put it. */
export function indexByName(sections: readonly OutputSection[]): Map<string, OutputSection> {
  const index = new Map<string, OutputSection>();
  for (let i = 0; i < sections.length; i++) {
    const section = sections[i];
    const known = index.get(section.name);
    if (known === undefined || section.birth < known.birth) index.set(section.name, section);
  }
  return index;
}

export const firstNamed = (sections: readonly OutputSection[], name: string): OutputSection | undefined =>
  indexByName(sections.filter((section) => section.name === name)).get(name);

/** Its input sections in the order of their addresses, excluded ones too. */
export function inputsOf(section: OutputSection): InputSection[] {
  const { body } = section;
  let inputs: InputSection[] = [];
  for (let i = 0; i < body.length; i++) {
    const item = body[i];
    if (item.kind !== 'rule') continue;
    if (inputs.length === 0) inputs = item.sections.slice();
    else for (let n = 0; n < item.sections.length; n++) inputs.push(item.sections[n]);
  }
  return inputs;
}

/** `(INFO)` and its kin. */
export const isUnallocatedType = ({ type }: SectionSpec): boolean =>
  type !== undefined && type !== 'NOLOAD' && type !== 'READONLY';
