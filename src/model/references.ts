// Why a section is in the program. Sections are the nodes of a graph. Some are needed for a reason of their own,
// the roots, and the rest only if a path of references leads to them:
//
//   entry point ─▶ .text.reset ─main─▶ .text.main ─table─▶ .rodata.table        .text.unused ─▶ .data.unused
//
// There is one such graph. `--gc-sections` drops what it does not reach, and `--why-live`, retained sizes
// and advice read it, so they cannot disagree. The rules are GC 1 to 21 in docs/rules/selection.md.

import type { Relocations } from '../elf/relocations';
import type { InputSection } from './section';
import type { GlobalSymbol } from './symbol';

export type RootReason =
  | 'entry'
  /** By `-u` and its kin. */
  | 'requested'
  /** It holds `_init` or `_fini`. */
  | 'init-fini'
  | 'exported'
  | 'keep'
  | 'retain'
  | 'note'
  /** An array of constructors or destructors, in a partial link. */
  | 'init-array'
  | 'generated'
  /** Its file is raw bytes, and no object. */
  | 'binary'
  /** It is not allocated, and tells of a file that is in use. */
  | 'file-in-use'
  /** It holds a TrustZone entry function. */
  | 'secure-entry';

export interface Root {
  readonly section: InputSection;
  readonly reason: RootReason;
  /** The symbol in it that the reason is about. */
  readonly symbol?: GlobalSymbol;
  /** It keeps nothing else alive. */
  readonly alone?: boolean;
}

/** Sections that one edge leads to all at once: a section group, or those between `__start_x` and `__stop_x`. */
export interface Bundle {
  readonly members: readonly InputSection[];
}

export type GraphNode = InputSection | Bundle;

/** The symbol that a reference names. A local one is its index in the file that makes the reference. */
export type Via = GlobalSymbol | number | undefined;

export interface Edge {
  readonly from: InputSection;
  readonly to: GraphNode;
  readonly via?: Via;
}

export interface EdgeVisitor {
  /** `to` is undefined for a global symbol that no section of the link defines. The last two are the relocation, if any. */
  visit(from: InputSection, to: GraphNode | undefined, via: Via, relocations?: Relocations, index?: number): void;
}

/** The part of the graph that is live, as it was before any section was edited. */
export interface LiveGraph {
  /** A section with several reasons is here several times, the most telling first. */
  readonly roots: readonly Root[];
  readonly edges: readonly Edge[];
}

/** What garbage collection found. Without `--gc-sections` it is what would be collected, and nothing has been. */
export interface Collection {
  /** In the order of files and sections. A section that the linker makes later is never among them. */
  readonly unreachable: ReadonlySet<InputSection>;
  /** Only in a link that is asked to explain itself. */
  readonly live: LiveGraph | undefined;
  /** The global symbols that a section refers to, be it live or not, once for each reference. */
  symbolsUsedBy(section: InputSection): GlobalSymbol[];
  /** Shows each reference that a section makes, be it live or not, even to itself. */
  visitEdges(section: InputSection, visitor: EdgeVisitor): void;
}
