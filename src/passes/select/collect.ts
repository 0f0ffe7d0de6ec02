// `--gc-sections`. Sections are the nodes of a graph and relocations are its edges. Whatever cannot be
// reached from a root (the entry point, `KEEP`, `-u`) is dropped. The walk is breadth-first, so
// `liveBecause` leads back to a root by a shortest chain.

import { fail } from '../../base/diagnostic';
import * as elf from '../../elf/constants';
import type { Relocations } from '../../elf/relocations';
import type { LinkFacts } from '../../model/link-facts';
import type { ObjectFile } from '../../model/object';
import { ABSOLUTE, NOWHERE } from '../../model/output-section';
import type { Plan } from '../../model/plan';
import {
  ALLOC,
  CODE,
  DEBUG,
  EXCLUDED,
  GENERATED,
  GROUP,
  HAS_RELOCATIONS,
  InputSection,
  KEEP,
  LOAD,
} from '../../model/section';
import * as symbolFlag from '../../model/symbol';
import { type GlobalSymbol, SECTION_BOUND, WANTED } from '../../model/symbol';
import type { SymbolTable } from '../../model/symbol-table';
import type { Target } from '../../model/target';
import type { UnwindTables } from './eh-frame';

const CONSTRUCTOR_TYPES = [elf.SHT_INIT_ARRAY, elf.SHT_FINI_ARRAY, elf.SHT_PREINIT_ARRAY];

/** Notes and comments: nothing refers to them, and they refer to nothing. */
const isInert = ({ flags }: InputSection): boolean => !(flags & (ALLOC | LOAD | HAS_RELOCATIONS));

export const rootNames = ({ options: { dynamic } }: LinkFacts, plan: Plan): string[] => [
  plan.entry ?? 'start',
  ...plan.requested,
  dynamic.init ?? '_init',
  dynamic.fini ?? '_fini',
];

/** With `-r`, some root must lie in a section. One that the script defines counts, so this waits for its value. */
export function requireRoot(link: LinkFacts, plan: Plan): void {
  const { options, symbols } = link;
  if (!options.gcSections || options.gcKeepExported) return;
  const roots = rootNames(link, plan).map((name) => symbols.find(name));
  if (!roots.some((root) => root?.defined && root.section !== ABSOLUTE && root.section !== NOWHERE))
    fail('conflicting-options', '--gc-sections requires a defined symbol root specified by -e or -u');
}

export class Collector {
  private readonly files: ObjectFile[];
  private readonly queue: InputSection[] = [];
  private sectionsByName: Map<string, InputSection[]> | undefined;
  /** Debug information keeps other debug information alive, but never code. */
  private onlyDebug = false;

  constructor(
    private readonly link: LinkFacts,
    private readonly target: Target,
    private readonly unwind: UnwindTables,
  ) {
    this.files = link.files.filter((file) => !file.lendsOnlySymbols);
  }

  collect(names: readonly string[]): void {
    const { symbols, options } = this.link;
    const { linkage } = this.target;
    const roots = names.map((name) => symbols.find(name));
    if (linkage.dynamic || options.gcKeepExported)
      for (const symbol of symbols.all) if (symbol.defined && linkage.exports(symbol)) roots.push(symbol);
    for (const symbol of roots) {
      if (!symbol?.defined || !(symbol.section instanceof InputSection)) continue;
      symbol.section.flags |= KEEP;
      const code = this.target.descriptors?.codeAt(symbol.section, symbol.value)?.section;
      if (code instanceof InputSection) code.flags |= KEEP;
    }
    this.unwind.prepareForCollection();

    for (const { sections } of this.files) {
      for (let i = 0; i < sections.length; i++) if (this.isRoot(sections[i])) this.reach(sections[i], undefined);
    }
    this.drain();
    for (const file of this.files) this.keepCompanions(file);
    this.target.references?.keepMore((section) => this.keep(section));
    for (const file of this.files) this.sweep(file);
  }

  private isRoot(section: InputSection): boolean {
    const { flags, type, file } = section;
    if (flags & (EXCLUDED | KEEP)) return !(flags & EXCLUDED);
    if (type === elf.SHT_NOTE && !section.group && !section.linkedTo) return true;
    if (
      section.elfFlags & elf.SHF_GNU_RETAIN &&
      (file.osabi === elf.ELFOSABI_GNU || file.osabi === elf.ELFOSABI_FREEBSD)
    )
      return true;
    return this.link.options.kind === 'relocatable' && CONSTRUCTOR_TYPES.includes(type);
  }

  private keep(section: InputSection): void {
    this.reach(section, section.linkedTo);
    this.drain();
  }

  private reach(section: InputSection, from: InputSection | undefined): void {
    if (section.live) return;
    section.live = true;
    section.liveBecause = from;
    if (section.file.role !== 'shared') this.queue.push(section);
  }

  private drain(): void {
    const { queue, unwind } = this;
    let section: InputSection;
    const followUnwind = (frame: InputSection, i: number): void =>
      this.follow(section, frame.file, frame.relocations, i);
    for (let next = 0; next < queue.length; next++) {
      section = queue[next];
      if (section.group) for (const member of section.group.members) this.reach(member, section);
      if (section.relocations.count > 0 && !unwind.isFrameSection(section))
        this.followAll(section, section.relocations);
      if (section.moreRelocations) this.followAll(section, section.moreRelocations);
      unwind.forEachReference(section, followUnwind);
    }
    queue.length = 0;
  }

  private followAll(from: InputSection, relocations: Relocations): void {
    const kinds = this.target.relocations.table;
    if (this.target.descriptors?.isTable(from)) return;
    for (let i = 0; i < relocations.count; i++) {
      if (!kinds[relocations.type(i)]?.weakReference) this.follow(from, from.file, relocations, i);
    }
  }

  private follow(from: InputSection, file: ObjectFile, relocations: Relocations, i: number): void {
    const index = relocations.symbol(i);
    if (index === 0 || index >= file.symbolCount) return;
    const symbol = file.global(index);
    if (symbol !== undefined) {
      const first = !(symbol.flags & WANTED);
      symbol.flags |= WANTED;
      if ((symbol.flags & (SECTION_BOUND | symbolFlag.DEFINED_BY_SCRIPT)) === SECTION_BOUND && first) {
        // Code that walks from __start_x to __stop_x needs all of x.
        if (!this.link.options.startStopGc)
          for (const section of this.named(symbol.section?.name)) this.reach(section, from);
        return;
      }
    }
    const section = symbol === undefined ? file.symbolSection(index) : symbol.section;
    if (!(section instanceof InputSection) || (this.onlyDebug && !(section.flags & DEBUG))) return;
    if (!section.live) this.reach(section, from);
    const { descriptors } = this.target;
    if (!descriptors?.isTable(section)) return;
    const code = descriptors.codeAt(section, symbol?.value ?? file.symbolValue(index) + relocations.addend(i))?.section;
    if (code instanceof InputSection) this.reach(code, from);
  }

  private named(name: string | undefined): InputSection[] {
    if (this.sectionsByName === undefined) {
      this.sectionsByName = new Map();
      for (const section of this.files.flatMap((file) => file.sections)) {
        if (section.name[0] !== '.' && !this.sectionsByName.get(section.name)?.push(section))
          this.sectionsByName.set(section.name, [section]);
      }
    }
    return this.sectionsByName.get(name ?? '') ?? [];
  }

  /** Keeps what describes live code: linked sections, and the debug information and comments of a file that is in use. */
  private keepCompanions(file: ObjectFile): void {
    const { sections } = file;
    let inUse = false;
    for (let n = 0; n < sections.length; n++) {
      const section = sections[n];
      if (section.flags & GENERATED) section.live = true;
      else if (section.live && section.flags & ALLOC && section.type !== elf.SHT_NOTE) inUse = true;
      else if (section.linkedTo) {
        let described: InputSection | undefined = section.linkedTo;
        for (let hops = 0; described && !described.live && hops < sections.length; hops++)
          described = described.linkedTo;
        if (described?.live) this.keep(section);
      } else if (section.name === '__patchable_function_entries') {
        this.link.diagnostics.error(
          'unlinked-section',
          `${file.name}(${section.name}): need linked-to section for --gc-sections`,
        );
      }
    }
    if (!inUse) return;

    for (const { members } of file.groups) {
      if (members.every(({ flags }) => flags & DEBUG) || members.every(isInert))
        for (const member of members) member.live = true;
    }
    const debug: InputSection[] = [];
    for (let n = 0; n < sections.length; n++) {
      const section = sections[n];
      if (section.flags & DEBUG) debug.push(section);
      if (!section.group && !section.linkedTo && (section.flags & DEBUG || isInert(section))) section.live = true;
    }
    // The assembler can split line tables by function: `.debug_line.text.f` goes when `.text.f` does.
    if (debug.some(({ name }) => name.startsWith('.debug_line.'))) {
      const dead = new Set(sections.filter((section) => section.flags & CODE && !section.live).map(({ name }) => name));
      for (const section of debug) {
        for (let at = 1; at < section.name.length && section.live; at++)
          section.live = !dead.has(section.name.slice(at));
      }
    }
    // Most relocations of a link are in debug sections, so they are read only if that could change something.
    if (debug.every(({ live }) => live) && !file.globals.some(({ real }) => mattersToDebug(real))) return;
    this.onlyDebug = true;
    this.queue.push(...debug.filter(({ live }) => live));
    this.drain();
    this.onlyDebug = false;
  }

  private sweep(file: ObjectFile): void {
    for (let n = 0; n < file.sections.length; n++) {
      const section = file.sections[n];
      if (section.flags & GROUP) section.live = section.group?.members.at(-1)?.live ?? false;
      if (section.live || section.flags & EXCLUDED) continue;
      section.flags |= EXCLUDED;
      if (this.link.options.printGcSections && section.size !== 0) {
        this.link.diagnostics.info(
          'removed-section',
          `removing unused section '${section.name}' in file '${file.name}'`,
        );
      }
    }
  }
}

function mattersToDebug({ flags: known, section, defined, dynamicIndex }: GlobalSymbol): boolean {
  if (section instanceof InputSection && section.flags & DEBUG) return !section.live;
  return (
    !(known & WANTED) &&
    (!defined ||
      dynamicIndex >= 0 ||
      (known & (SECTION_BOUND | symbolFlag.DEFINED_BY_SHARED | symbolFlag.LISTED)) !== 0)
  );
}

/** After collection: symbols that only dead code defined or used are neither exported nor missed. */
export function forgetDeadSymbols(symbols: SymbolTable): void {
  for (const symbol of symbols.all) {
    if (symbol.flags & WANTED || symbol.real !== symbol || !(symbol.defined || symbol.isUndefined)) continue;
    const { section } = symbol;
    const ours =
      (symbol.flags & (symbolFlag.DEFINED_BY_OBJECT | symbolFlag.DEFINED_BY_SHARED)) !== symbolFlag.DEFINED_BY_SHARED;
    if (
      symbol.defined &&
      ours &&
      (section instanceof InputSection ? section.live : section === ABSOLUTE || section === NOWHERE)
    )
      continue;
    symbol.makeLocal();
    symbol.flags &= ~(symbolFlag.DEFINED_BY_OBJECT | symbolFlag.USED_BY_OBJECT | symbolFlag.USED_STRONGLY);
  }
}
