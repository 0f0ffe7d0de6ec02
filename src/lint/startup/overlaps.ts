// Nothing shares memory by accident. The linker refuses two sections that are stored at one address, but not two that
// merely use it: those in regions that overlap, or at a fixed address.

import { headOf, noteAt, scriptPlace } from '../../advice/words';
import { hex } from '../../base/text';
import type { OutputSection } from '../../model/output-section';
import { CODE } from '../../model/section';
import { partsOf } from '../../script/arithmetic';
import type { Finding, Program } from '../lint';
import { checkHeap } from './heap';
import { endOf } from './image';
import { quoted } from './words';

/** An overlay, or an address that the script works out from another section, is on purpose. */
const isDeliberate = ({ spec }: OutputSection): boolean =>
  spec.overlay !== undefined ||
  (spec.address !== undefined &&
    partsOf(spec.address).some(
      (part) => part.kind === 'symbol' || part.kind === 'dot' || (part.kind === 'query' && part.name === 'ADDR'),
    ));

function* checkSections({ image }: Program): Iterable<Finding> {
  let reach: OutputSection | undefined;
  for (const section of image.sections) {
    const other = reach;
    if (!reach || endOf(section) > endOf(reach)) reach = section;
    if (!other || section.vma >= endOf(other) || isDeliberate(section) || isDeliberate(other)) continue;
    // Code that is loaded in turn to one address is an overlay by other means. So is what moves `.` back.
    if (section.flags & other.flags & CODE && section.lma !== other.lma) continue;
    const [a, b] = [other.region, section.region].map((region) => (region?.declaration ? region : undefined));
    const areRegions = a && b && a !== b;
    if (!areRegions && !section.spec.address && !other.spec.address) continue;
    yield {
      text: `sections ${quoted(other.name)} and ${quoted(section.name)} both use the memory at ${hex(section.vma)}`,
      place: headOf(section),
      notes: [
        noteAt(headOf(other), `${other.name} is at ${hex(other.vma)} to ${hex(endOf(other))}`),
        areRegions
          ? noteAt(scriptPlace(b.declaration?.span), `regions ${a.name} and ${b.name} overlap: move or shorten one`)
          : 'Move the one whose address is fixed, or write an OVERLAY if they take turns.',
      ],
      repeat: { cause: areRegions ? [a.name, b.name].sort().join() : other, subject: section.name },
    };
  }
}

export function* sharedMemory(program: Program): Iterable<Finding> {
  yield* checkSections(program);
  yield* checkHeap(program);
}
