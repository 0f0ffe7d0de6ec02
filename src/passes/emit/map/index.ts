// What a link prints about itself when asked: the map, the table of cross references, and the use of memory.
// All three show the latest result that the link has reached, so a link that failed late has them too.

import { MANGLED_PREFIXES } from '../../../demangle/prefixes';
import type { LinkFacts } from '../../../model/link-facts';
import { flatFormatOf } from '../../../model/plan';
import type { Reached } from '../../../model/reached';
import { latestExtent } from '../../../model/reached';
import type { MapFacts } from './map';
import { MapPrinter } from './map';
import { memoryUsage } from './memory-usage';

/** It is loaded only if there is a mangled name to show. */
async function demanglerFor({ options, symbols }: LinkFacts): Promise<MapFacts['demangle']> {
  const hasMangled = (): boolean => MANGLED_PREFIXES.some((prefix) => symbols.startingWith(prefix).length > 0);
  return options.demangle && hasMangled() ? (await import('../../../demangle')).demangle : undefined;
}

export interface Listings {
  /** The map is built only if someone asks for it. */
  map(): Uint8Array;
  /** For standard output, after the map if that goes there too. */
  printed: string;
}

/** Undefined if the link has no `Placement`. With `offersMap`, the map may be asked for although the link writes none. */
export async function listingsOf(reached: Reached, offersMap: boolean): Promise<Listings | undefined> {
  const { loaded, linkerSymbols, selected, placement, written } = reached;
  if (!loaded || !linkerSymbols || !selected || !placement) return undefined;
  const { link, target, plan } = loaded;
  const { options } = link;
  const format = flatFormatOf(plan);
  const hasMap = options.map !== undefined || plan.mapPath !== undefined;
  const facts: MapFacts = {
    commons: linkerSymbols.commons,
    remarks: selected.notes.mapText,
    laterRemarks: selected.unwind.mapText,
    linkage: target.linkage,
    codeFill: target.sections.forcedCodeFill,
    formatName: format === 'elf' ? link.format.name : format,
    extentOf: (section) => latestExtent(reached, section),
    localsIn:
      options.mapLocals && written && !link.flat ? (await import('./locals')).localsOf(written.elf, loaded) : undefined,
    demangle: hasMap || offersMap ? await demanglerFor(link) : undefined,
  };
  const references = options.crossReferences ? (await import('../cross-references')).crossReferenceTable(link) : '';
  return {
    map: () => new MapPrinter(link, plan, placement.review(facts.extentOf), facts).print(hasMap ? references : ''),
    printed: (hasMap ? '' : references) + (options.printMemoryUsage ? memoryUsage(plan.regions.all, options.gnu) : ''),
  };
}
