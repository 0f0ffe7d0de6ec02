// The roots of the reference graph (GC 1 to 6): the sections that are needed although nothing in the link may refer
// to them, since the processor, a loader or another module does.

import * as elf from '../../elf/constants';
import type { Loaded } from '../../model/loaded';
import type { ObjectFile } from '../../model/object';
import type { Root, RootReason } from '../../model/references';
import { EXCLUDED, GENERATED, type InputSection, KEEP } from '../../model/section';
import type { GlobalSymbol } from '../../model/symbol';
import { homeOf, type ReferenceGraph } from './references';

/** The OS ABIs in which `SHF_GNU_RETAIN` has its meaning. */
const RETAINING_ABIS = [elf.ELFOSABI_GNU, elf.ELFOSABI_FREEBSD];
const INIT_ARRAYS = [elf.SHT_INIT_ARRAY, elf.SHT_FINI_ARRAY, elf.SHT_PREINIT_ARRAY];

/** GC 1: the symbols that are roots by name. */
export function namedRoots({ link, plan }: Loaded): [GlobalSymbol, RootReason][] {
  const { init = '_init', fini = '_fini' } = link.options.dynamic;
  const named = (reason: RootReason, names: Iterable<string>): [GlobalSymbol, RootReason][] =>
    [...names].flatMap((name) => link.symbols.find(name) ?? []).map((symbol) => [symbol, reason]);
  return [
    ...named('entry', [plan.entry ?? 'start']),
    ...named('requested', plan.requested),
    ...named('init-fini', [init, fini]),
  ];
}

/** The more telling reasons come first. */
export function findRoots(loaded: Loaded, graph: ReferenceGraph): Root[] {
  const { options, symbols } = loaded.link;
  const { linkage } = loaded.target;
  const roots: Root[] = [];
  const addSymbol = (symbol: GlobalSymbol, reason: RootReason): void => {
    const home = symbol.defined ? homeOf(symbol) : undefined;
    if (home === undefined) return;
    for (const section of [home, graph.codeAt(home, symbol.value)])
      if (section !== undefined && !(section.flags & EXCLUDED)) roots.push({ section, reason, symbol });
  };
  for (const [symbol, reason] of namedRoots(loaded)) addSymbol(symbol, reason);
  if (linkage.dynamic || options.gcKeepExported) {
    for (const symbol of symbols.all)
      if (symbol.real === symbol && symbol.defined && linkage.exports(symbol)) addSymbol(symbol, 'exported');
  }
  for (const file of graph.files) addSections(file, options.kind === 'relocatable', roots);
  return roots;
}

function addSections({ sections }: ObjectFile, isPartial: boolean, roots: Root[]): void {
  for (let i = 0; i < sections.length; i++) {
    const reason = ownReason(sections[i], isPartial);
    if (reason !== undefined) roots.push({ section: sections[i], reason });
  }
}

/** GC 3 to 6. */
function ownReason(section: InputSection, isPartial: boolean): RootReason | undefined {
  const { flags, type, file } = section;
  if (flags & EXCLUDED) return undefined;
  if (flags & KEEP) return flags & GENERATED || file.role === 'linker' ? 'generated' : 'keep';
  if (section.elfFlags & elf.SHF_GNU_RETAIN && RETAINING_ABIS.includes(file.osabi)) return 'retain';
  if (type === elf.SHT_NOTE && section.group === undefined && section.linkedTo === undefined)
    return flags & GENERATED ? 'generated' : 'note';
  if (isPartial && INIT_ARRAYS.includes(type)) return 'init-array';
  return file.role === 'binary' ? 'binary' : undefined;
}
