// The last step of a link: relocates and writes the ELF file, and describes it.

import { MANGLED_PREFIXES } from '../../demangle/prefixes';
import type { Linked, Progress } from '../../model/linked';
import type { LinkFacts } from '../../model/target';
import type { Inputs } from '../load';
import { flatFormatOf } from '../load/choose-target';
import type { LinkerSymbols } from '../load/resolve';
import type { Placer } from '../place/placer';
import type { Metadata } from '../select';
import { writeBuildId } from './build-id';
import type { SectionHeader } from './headers';
import { type MapFacts, MapPrinter } from './map/map';
import { memoryUsage } from './map/memory-usage';
import { describeRegions, describeSections } from './summary';
import { ElfWriter } from './writer';

export interface Written {
  elf: Uint8Array;
  headers: readonly SectionHeader[];
}

/** It is loaded only if there is a mangled name to show. */
async function demanglerFor({ options, symbols }: LinkFacts): Promise<MapFacts['demangle']> {
  const hasMangled = (): boolean => MANGLED_PREFIXES.some((prefix) => symbols.startingWith(prefix).length > 0);
  return options.demangle && hasMangled() ? (await import('../../demangle')).demangle : undefined;
}

/** The map, the cross-reference table and the memory usage. The map is built only if someone asks for it. */
export async function offerReports(
  inputs: Inputs,
  { notes, unwind }: Metadata,
  { commons }: LinkerSymbols,
  progress: Progress,
): Promise<void> {
  const { link, target, plan, evaluator } = inputs;
  const { options } = link;
  const format = flatFormatOf(plan);
  const facts = {
    commons,
    remarks: notes.mapText,
    laterRemarks: unwind.mapText,
    linkage: target.linkage,
    codeFill: target.forcedCodeFill,
    formatName: format === 'elf' ? link.format.name : format,
    demangle: await demanglerFor(link),
  };
  const references = options.crossReferences ? (await import('./cross-references')).crossReferenceTable(link) : '';
  const hasMap = options.map !== undefined || plan.mapPath !== undefined;
  progress.map = () => new MapPrinter(link, plan, evaluator, facts).print(hasMap ? references : '');
  progress.printedAfterMap =
    (hasMap ? '' : references) + (options.printMemoryUsage ? memoryUsage(plan.regions.all) : '');
}

export async function writeElf(
  { link, family, target, plan }: Inputs,
  placer: Placer,
  { notes, unwind }: Metadata,
  entry: bigint,
): Promise<Written> {
  const writer = new ElfWriter(link, target, family.machines[0], placer, unwind);
  const elf = await writer.write(entry);
  writer.undefinedReferences.report();
  if (notes.buildId) writeBuildId(elf, notes.buildId, link);
  if (notes.packageMetadata && !notes.packageMetadata.placed) {
    const text = `${notes.packageMetadata.name} section discarded, --package-metadata ignored`;
    link.diagnostics.warn('package-metadata', text);
  }
  const bans = plan.crossReferenceBans;
  if (bans.length > 0) (await import('./cross-references')).checkCrossReferences(bans, link);
  return { elf, headers: writer.headers.ofSections };
}

export async function describeOutput(
  { link, target, plan }: Inputs,
  placer: Placer,
  { elf, headers }: Written,
  entry: bigint,
): Promise<Linked> {
  const { importLibrary: path, kind } = link.options;
  const extraFiles =
    path === undefined ? [] : [{ path, bytes: (await import('./import-library')).importLibrary(link, target, placer) }];
  return {
    elf,
    format: flatFormatOf(plan),
    nativeFlat: link.flat,
    executable: kind !== 'relocatable',
    entry,
    sections: describeSections(headers, elf, link.format.wide, link.flat),
    regions: describeRegions(plan.regions.all),
    extraFiles,
  };
}
