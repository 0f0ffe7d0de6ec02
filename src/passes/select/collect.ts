// Garbage collection (docs/rules/selection.md, GC 1 to 22). A compiler can put each function and variable in a
// section of its own, and `--gc-sections` then drops those that the program cannot reach.
//
// First a walk over the reference graph finds what is live, and changes nothing. Only then, and only with
// `--gc-sections`, is the rest dropped. A link that is merely asked a question stops after the walk.

import { fail } from '../../base/diagnostic';
import type { LinkFacts } from '../../model/link-facts';
import type { Loaded } from '../../model/loaded';
import type { ObjectFile } from '../../model/object';
import { ABSOLUTE, NOWHERE } from '../../model/output-section';
import { resolving, selecting } from '../../model/phases';
import type { Collection, Root } from '../../model/references';
import { DEBUG, EXCLUDED, GROUP, InputSection, KEEP } from '../../model/section';
import * as s from '../../model/symbol';
import type { SymbolTable } from '../../model/symbol-table';
import { Companions } from './companions';
import { ReferenceGraph } from './references';
import { findRoots, namedRoots } from './roots';
import type { UnwindTables } from './unwind';
import { Walk } from './walk';

export function collect(loaded: Loaded, unwind: UnwindTables): Collection {
  const { link, target } = loaded;
  const { options, symbols } = link;
  unwind.prepareForCollection();
  const graph = new ReferenceGraph(loaded, unwind);
  const roots = findRoots(loaded, graph);

  const walk = new Walk(graph, symbols.all.length, link.observer !== undefined);
  const companions = new Companions(walk, options);
  for (const root of roots) walk.addRoot(root);
  for (const file of graph.files) companions.takeTurn(file);
  const targetRoots = target.references?.roots() ?? [];
  const addsDebug = targetRoots.some(({ section }) => section.flags & DEBUG && !walk.has(section));
  for (const root of targetRoots) walk.addRoot(root);
  if (addsDebug && options.gnu.secureDebugGivesSecondTurn) for (const file of graph.files) companions.takeTurn(file);
  for (const edge of target.references?.edges() ?? []) walk.addEdge(edge);
  const unreachable = new Set<InputSection>();
  for (const file of graph.files) addUnreached(file, walk, unreachable);

  if (options.gcSections) {
    for (const { file, name } of companions.unlinked) {
      const place = { object: file.name, section: name };
      link.diagnostics.error('unlinked-section', 'need linked-to section for --gc-sections', { place });
    }
    flagLive(roots, walk, symbols);
    for (const section of unreachable) drop(section, link);
  }
  return {
    unreachable,
    live: walk.taken,
    symbolsUsedBy: (section) => graph.symbolsUsedBy(section),
    visitEdges: (section, visitor) => graph.visitEdges(section, visitor),
  };
}

/** A partial link has no entry point of its own, and would lose everything (GC 22). */
export function requireRoot(loaded: Loaded): void {
  const { kind, gcSections, gcKeepExported } = loaded.link.options;
  if (kind !== 'relocatable' || !gcSections || gcKeepExported) return;
  if (!namedRoots(loaded).some(([{ defined, section }]) => defined && section !== ABSOLUTE && section !== NOWHERE))
    fail('conflicting-options', '--gc-sections requires a defined symbol root specified by -e or -u');
}

/** GC 19. */
function addUnreached({ sections }: ObjectFile, walk: Walk, unreachable: Set<InputSection>): void {
  for (let i = 0; i < sections.length; i++) {
    const section = sections[i];
    const decisive = section.flags & GROUP ? (section.group?.members.at(-1) ?? section) : section;
    if (!walk.has(decisive)) unreachable.add(section);
  }
}

function flagLive(roots: readonly Root[], walk: Walk, { all }: SymbolTable): void {
  // Later passes, and the map, treat the section of a root symbol as one that `KEEP` names.
  for (const { section, symbol } of roots) if (symbol !== undefined) selecting(section).flags |= KEEP;
  for (let id = 0; id < all.length; id++) if (walk.hasUsed(all[id])) resolving(all[id]).flags |= s.WANTED;
}

/** GC 19 and 20. */
function drop(section: InputSection, { options, diagnostics }: LinkFacts): void {
  const { flags, size, name, group, file } = section;
  selecting(section).flags |= EXCLUDED;
  if (!options.printGcSections || size === 0 || flags & EXCLUDED) return;
  const spelled = group === undefined || flags & GROUP ? name : `${name}[${group.signature}]`;
  diagnostics.info('removed-section', `removing unused section '${spelled}' in file '${file.name}'`);
}

/** GC 21. */
export function forgetDeadSymbols({ all }: SymbolTable, { unreachable }: Collection): void {
  for (let id = 0; id < all.length; id++) {
    const symbol = all[id];
    if (symbol.real !== symbol || symbol.flags & (s.WANTED | s.DEFINED_BY_SCRIPT)) continue;
    if (!symbol.isUndefined && (!symbol.defined || hasLiveDefinition(symbol, unreachable))) continue;
    resolving(symbol).flags &= ~(s.DEFINED_BY_OBJECT | s.USED_BY_OBJECT | s.USED_STRONGLY);
    resolving(symbol).makeLocal();
  }
}

function hasLiveDefinition({ flags, section }: s.GlobalSymbol, unreachable: ReadonlySet<InputSection>): boolean {
  if ((flags & (s.DEFINED_BY_OBJECT | s.DEFINED_BY_SHARED)) === s.DEFINED_BY_SHARED) return false;
  if (!(section instanceof InputSection)) return section === ABSOLUTE;
  if (section.file.role !== 'binary' || section.flags & KEEP) return !unreachable.has(section);
  // Quirk: raw bytes stay although nothing refers to them, but their symbols are forgotten as if they had gone.
  return section.file.globals.some(({ real }) => real.section === section && real.flags & s.WANTED);
}
