// The plan of the file: which section headers there are, and where everything goes whose size is known before relocation.

import type { Loaded } from '../../model/loaded';
import type { Extent, FileLayout } from '../../model/output-file';
import type { OutputSection } from '../../model/output-section';
import type { Placement } from '../../model/placement';
import { GROUP } from '../../model/section';
import type { Target } from '../../model/target';
import { HeaderTable } from './headers';
import { assignOffsets, warnOfPermissions } from './offsets';

export const holdsAttributes = ({ name }: OutputSection, target: Target): boolean =>
  name === target.objects.attributeSection || name === '.gnu.attributes';

/** Attributes are merged, not joined end to end, so their section gets new contents as a whole. */
function mergeContents(
  { sections }: Placement,
  attributes: readonly OutputSection[],
  target: Target,
): Map<OutputSection, Uint8Array> {
  const merged = new Map<OutputSection, Uint8Array>();
  for (const section of sections) {
    const bytes = attributes.includes(section) ? target.objects.attributes() : target.objects.mergedContents?.(section);
    if (bytes) merged.set(section, bytes);
  }
  // Quirk: of several attribute sections, all get the size and only the last gets the bytes.
  for (const section of attributes.slice(0, -1)) {
    const bytes = merged.get(section);
    if (bytes) merged.set(section, new Uint8Array(bytes.length));
  }
  return merged;
}

export function layOutFile({ link, target }: Loaded, placement: Placement): FileLayout {
  const attributes = placement.sections.filter((section) => holdsAttributes(section, target));
  const merged = mergeContents(placement, attributes, target);
  const overrides = new Map<OutputSection, Partial<Extent>>();
  for (const section of placement.sections) {
    const size = merged.get(section)?.length ?? section.size;
    const removed = size === 0 && (attributes.includes(section) || (section.flags & GROUP) !== 0);
    if (removed || size !== section.size) overrides.set(section, { size, removed });
  }
  const headers = new HeaderTable(placement, overrides, link, target);
  const { programHeaders, programHeadersOffset, end, adjustedLmas } = assignOffsets(headers.all, placement, link);
  if (link.options.warnRwxSegments && (link.given.warnRwxSegments || !target.segments?.expectsWritableCode?.()))
    warnOfPermissions(programHeaders, link);
  for (const [section, lma] of adjustedLmas) overrides.set(section, { ...overrides.get(section), lma });
  return { headers, programHeaders, programHeadersOffset, end, merged, overrides };
}
