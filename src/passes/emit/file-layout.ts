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
function mergeContents({ sections }: Placement, target: Target): Map<OutputSection, Uint8Array> {
  const merged = new Map<OutputSection, Uint8Array>();
  const withAttributes = sections.filter((section) => holdsAttributes(section, target));
  for (const section of sections) {
    const bytes = withAttributes.includes(section)
      ? target.objects.attributes()
      : target.objects.mergedContents?.(section);
    // Quirk: of several attribute sections, all get the size and only the last gets the bytes.
    const blank = withAttributes.includes(section) && section !== withAttributes.at(-1);
    if (bytes) merged.set(section, blank ? new Uint8Array(bytes.length) : bytes);
  }
  return merged;
}

export function layOutFile({ link, target }: Loaded, placement: Placement): FileLayout {
  const merged = mergeContents(placement, target);
  const overrides = new Map<OutputSection, Partial<Extent>>();
  for (const section of placement.sections) {
    const size = merged.get(section)?.length ?? section.size;
    const removed = size === 0 && (holdsAttributes(section, target) || (section.flags & GROUP) !== 0);
    if (removed || size !== section.size) overrides.set(section, { size, removed });
  }
  const headers = new HeaderTable(placement, overrides, link, target);
  const { programHeaders, programHeadersOffset, end, adjustedLmas } = assignOffsets(headers.all, placement, link);
  if (link.options.warnRwxSegments && (link.given.warnRwxSegments || !target.segments?.expectsWritableCode?.()))
    warnOfPermissions(programHeaders, link);
  for (const [section, lma] of adjustedLmas) overrides.set(section, { ...overrides.get(section), lma });
  return { headers, programHeaders, programHeadersOffset, end, merged, overrides };
}
