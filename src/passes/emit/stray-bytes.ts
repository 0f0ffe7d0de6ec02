// Quirk: a script can put data into a section that stays SHT_NOBITS, such as `.bss (INFO) : { LONG(1) }`. No loader
// will see those bytes, yet GNU ld writes them at the section's offset, over whatever is there. They are written here
// too, but only into gaps and past the end, where they harm nothing.

import { type Encoding, recordSizes } from '../../base/bytes';
import { SHT_NOBITS } from '../../elf/constants';
import type { FileLayout, SectionHeader } from '../../model/output-file';
import type { OutputSection } from '../../model/output-section';
import type { BodyStatement } from '../../model/plan';
import { CONTENTS } from '../../model/section';

function lastByteOf(item: BodyStatement): number {
  if (item.kind === 'data') return item.offset + item.size;
  if (item.kind === 'assign') return item.padding > 0 ? item.offset + item.padding : 0;
  if (item.kind !== 'rule') return 0;
  const last = item.sections.findLast(({ flags, padding, size }) => (flags & CONTENTS && size > 0) || padding > 0);
  return last ? last.offset + (last.flags & CONTENTS ? last.size : 0) : 0;
}

/** `image` is complete, and ends with the section headers. */
export function withStrayBytes(
  image: Uint8Array,
  contents: ReadonlyMap<OutputSection, { bytes: Uint8Array }>,
  headers: readonly SectionHeader[],
  layout: FileLayout,
  encoding: Encoding,
): Uint8Array {
  const strays = [...contents].filter(([section]) => headers[section.index].type === SHT_NOBITS);
  if (strays.length === 0) return image;
  const pieces = strays.map(([{ index, body }, { bytes }]) => ({
    offset: headers[index].offset,
    bytes: bytes.subarray(
      0,
      body.reduce((end, item) => Math.max(end, lastByteOf(item)), 0),
    ),
  }));
  const whole = new Uint8Array(Math.max(image.length, ...pieces.map(({ offset, bytes }) => offset + bytes.length)));
  whole.set(image);
  for (const { offset, bytes } of pieces) whole.set(bytes, offset);

  const sizes = recordSizes(encoding);
  const restore = (offset: number, size: number): void => whole.set(image.subarray(offset, offset + size), offset);
  restore(0, sizes.header);
  restore(layout.programHeadersOffset, layout.programHeaders.length * sizes.segment);
  for (const { type, offset, size } of headers) if (type !== SHT_NOBITS) restore(offset, size);
  restore(image.length - headers.length * sizes.section, headers.length * sizes.section);
  return whole;
}
