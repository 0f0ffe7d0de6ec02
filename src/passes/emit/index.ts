// The last pass: lays out the file, relocates the sections into it, and describes it. It may fill a generated
// section, and changes nothing that the script saw.

import type { Evaluator } from '../../evaluate/evaluator';
import type { Linked } from '../../model/linked';
import type { Loaded } from '../../model/loaded';
import type { FileLayout, Written } from '../../model/output-file';
import type { Placement } from '../../model/placement';
import { flatFormatOf } from '../../model/plan';
import type { Reached } from '../../model/reached';
import { latestExtent } from '../../model/reached';
import type { Metadata } from '../../model/selected';
import { writeBuildId } from './build-id';
import { withoutSectionHeaders } from './no-section-headers';
import { describeRegions, describeSections } from './summary';
import { ElfWriter } from './writer';

export { layOutFile } from './file-layout';

export async function writeElf(
  loaded: Loaded,
  evaluator: Evaluator,
  { notes, unwind }: Metadata,
  placement: Placement,
  fileLayout: FileLayout,
): Promise<Written> {
  const { link, plan } = loaded;
  const writer = new ElfWriter(loaded, unwind, placement, fileLayout);
  const written = await writer.write();
  writer.undefinedReferences.report();
  // A link that has failed already would only add errors that follow from the first.
  const { options, diagnostics } = link;
  const addChecksums =
    options.checksums.length > 0 && (diagnostics.errorCount === 0 || options.writeDespiteErrors)
      ? (await import('./checksums')).reserveChecksums(evaluator, fileLayout, written)
      : undefined;
  if (notes.buildId) writeBuildId(written.elf, notes.buildId, link);
  if (notes.packageMetadata && !notes.packageMetadata.placed) {
    const text = `${notes.packageMetadata.name} section discarded, --package-metadata ignored`;
    diagnostics.warn('package-metadata', text);
  }
  const bans = plan.crossReferenceBans;
  if (bans.length > 0) (await import('./cross-references')).checkCrossReferences(bans, link);
  return addChecksums ? { ...written, checksums: addChecksums() } : written;
}

/** Undefined if the link did not get as far as a file. */
export async function describeOutput(reached: Reached): Promise<Linked | undefined> {
  const { loaded, placement, fileLayout, written } = reached;
  if (!loaded || !placement || !written) return undefined;
  const { link, target, plan } = loaded;
  const { importLibrary: path, kind } = link.options;
  const extraFiles =
    path === undefined
      ? []
      : [{ path, bytes: (await import('./import-library')).importLibrary(link, target, placement) }];
  return {
    elf: written.elf,
    elfFile:
      link.options.noSectionHeaders && fileLayout
        ? withoutSectionHeaders(written, fileLayout, link.format)
        : written.elf,
    format: flatFormatOf(plan),
    nativeFlat: link.flat,
    executable: kind !== 'relocatable',
    entry: placement.entry,
    sections: describeSections(written, (section) => latestExtent(reached, section), link.format.wide, link.flat),
    regions: describeRegions(plan.regions),
    extraFiles,
  };
}
