// Some sections are never referred to, and are wanted all the same because of what they tell of: an unwind index
// of its function, debug information of its file. They live along with that (GC 12 to 18). Each file has one turn,
// after the roots have been followed, and sees only what is live by then.

import { SHT_NOTE } from '../../elf/constants';
import type { ObjectFile } from '../../model/object';
import type { Options } from '../../model/options';
import { ALLOC, CODE, DEBUG, EXCLUDED, GENERATED, HAS_RELOCATIONS, type InputSection, LOAD } from '../../model/section';
import { type GlobalSymbol, LISTED } from '../../model/symbol';
import { homeOf, isSectionBound } from './references';
import type { Walk } from './walk';

const PATCH_TABLE = '__patchable_function_entries';
const LINE_FRAGMENT = '.debug_line.';

const isDebug = ({ flags }: InputSection): boolean => (flags & DEBUG) !== 0;
const isLineFragment = ({ name }: InputSection): boolean => name.startsWith(LINE_FRAGMENT);
/** Such as `.comment`. */
const isRemark = ({ flags }: InputSection): boolean => !(flags & (ALLOC | LOAD | HAS_RELOCATIONS));

export class Companions {
  /** GC 13: tables that do not say which code they belong to. */
  readonly unlinked = new Set<InputSection>();
  /** For a section on a chain of links: how large the walk was when that chain was last searched. */
  private readonly searchedAt = new Map<InputSection, number>();
  private readonly keepsRelocations: boolean;

  constructor(
    private readonly walk: Walk,
    options: Readonly<Options>,
  ) {
    this.keepsRelocations = options.kind === 'relocatable' || options.emitRelocations;
  }

  takeTurn(file: ObjectFile): void {
    if (!this.keepDependents(file)) return;
    const debug = this.keepUnallocated(file);
    if (debug.some(isLineFragment)) this.dropFragments(file);
    const isLive = (section: InputSection): boolean => this.walk.has(section);
    // Debug sections have most of a link's relocations, and those seldom lead to anything new.
    if (debug.length === 0 || (debug.every(isLive) && file.globals.every(this.isSettled, this))) return;
    for (const section of debug.filter(isLive)) this.walk.followDebug(section);
  }

  /** GC 12, 13 and 18. Gives whether the file is in use (GC 14). */
  private keepDependents({ sections }: ObjectFile): boolean {
    const { walk } = this;
    let inUse = false;
    for (let i = 0; i < sections.length; i++) {
      const section = sections[i];
      if (section.flags & GENERATED) walk.addRoot({ section, reason: 'generated', alone: true });
      else {
        const counts: boolean = (section.flags & ALLOC) !== 0 && section.type !== SHT_NOTE;
        inUse ||= counts && walk.has(section);
        if (section.linkedTo !== undefined) this.keepWithDescribed(section, section.linkedTo);
        else if (section.name === PATCH_TABLE && !(counts && walk.has(section))) this.unlinked.add(section);
      }
    }
    return inUse;
  }

  private keepWithDescribed(section: InputSection, described: InputSection): void {
    const { walk, searchedAt } = this;
    let from = described;
    while (!walk.has(from)) {
      // A search that comes here again, round a cycle or from another section, will find nothing new.
      if (from.linkedTo === undefined || walk.has(section) || searchedAt.get(from) === walk.size) return;
      searchedAt.set(from, walk.size);
      from = from.linkedTo;
    }
    walk.addEdge({ from, to: section });
  }

  /** GC 14 and 15. Gives the file's debug sections, kept or not. */
  private keepUnallocated({ sections, groups }: ObjectFile): InputSection[] {
    const debug: InputSection[] = [];
    const keep = (section: InputSection): void => this.walk.addRoot({ section, reason: 'file-in-use', alone: true });
    for (let i = 0; i < sections.length; i++) {
      const section = sections[i];
      if (isDebug(section)) debug.push(section);
      if (section.flags & ALLOC || section.group !== undefined || section.linkedTo !== undefined) continue;
      if (isDebug(section) || isRemark(section)) keep(section);
    }
    for (const { members } of groups) if (members.every(isDebug) || members.every(isRemark)) members.forEach(keep);
    return debug;
  }

  /** GC 16: `.debug_line.text.f` goes with `.text.f`. */
  private dropFragments({ sections }: ObjectFile): void {
    const deadCode = sections.filter((section) => section.flags & CODE && !this.walk.has(section));
    const names = new Set(deadCode.map(({ name }) => name));
    const initials = new Set(deadCode.map(({ name }) => name[0]));
    for (const section of sections.filter(isDebug)) {
      const { name } = section;
      for (let at = 1; at < name.length; at++)
        if (initials.has(name[at]) && names.has(name.slice(at))) this.walk.remove(section);
    }
  }

  /** True if a reference from debug information to this symbol would change nothing. */
  private isSettled(entry: GlobalSymbol): boolean {
    const { walk } = this;
    const symbol = entry.real;
    const home = homeOf(symbol);
    if (home === undefined) return walk.hasUsed(symbol);
    if (isSectionBound(symbol)) return walk.has(home) && walk.hasUsed(symbol);
    if (walk.has(home)) return true;
    if (isDebug(home)) return false;
    // A symbol in a dead section is not in `.symtab`, forgotten (GC 21) or not. Only these could show the difference.
    const isDynamic = symbol.dynamicIndex >= 0 || (symbol.flags & LISTED) !== 0;
    const mayShow = this.keepsRelocations || isDynamic || (home.flags & EXCLUDED) !== 0;
    return !mayShow || walk.hasUsed(symbol);
  }
}
