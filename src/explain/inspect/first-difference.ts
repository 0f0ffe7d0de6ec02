// Says where GNU ld's output and tsld's part. The first byte that differs is most often a count or an offset in the
// ELF header, which tells little. So this also looks for the first section that differs, and at the flashed image.

import { hex, toUnicode } from '../../base/text';
import { BUILD_ID_SECTION, SHF_ALLOC, SHT_NOBITS, STT_FUNC, STT_OBJECT } from '../../elf/constants';
import { isElf } from '../../elf/read-object';
import { type FinishedElf, type FinishedSection, readFinishedElf } from '../../images/finished-elf';
import { byAddress, type Chunk, imageOfElf } from '../../images/image';

/** Nothing, if they are equal. */
function firstUnequal(a: Uint8Array, b: Uint8Array): number | undefined {
  const length = Math.min(a.length, b.length);
  for (let at = 0; at < length; at++) if (a[at] !== b[at]) return at;
  return a.length === b.length ? undefined : length;
}

const contentsOf = (file: Uint8Array, { type, offset, size }: FinishedSection): Uint8Array =>
  file.subarray(offset, type === SHT_NOBITS ? offset : offset + size);

function placeIn(elf: FinishedElf, section: FinishedSection, offset: number): string {
  const place = `${section.name}+${hex(offset)}`;
  if (!(section.flags & SHF_ALLOC)) return place;
  const address = section.address + BigInt(offset);
  const symbol = elf.symbols().find(({ type, value, size, section: name }) => {
    // The value of a Thumb function is odd.
    const start = type === STT_FUNC ? value & ~1n : value;
    const sized = type === STT_FUNC || type === STT_OBJECT;
    return sized && name === section.name && start <= address && address < start + size;
  });
  return `${place}, address ${hex(address)}${symbol ? `, in \`${symbol.name}'` : ''}`;
}

function sectionDifference(gnu: Uint8Array, ours: Uint8Array): string {
  const [expected, actual] = [gnu, ours].map(readFinishedElf);
  for (let i = 1; i < Math.max(expected.sections.length, actual.sections.length); i++) {
    const [a, b] = [expected.sections[i], actual.sections[i]];
    if (a?.name !== b?.name)
      return `Section ${i} is ${a?.name ?? 'absent'} from GNU ld, and ${b?.name ?? 'absent'} from tsld.`;
    const field = (['address', 'size', 'type', 'flags'] as const).find((key) => a[key] !== b[key]);
    if (field)
      return `Section ${a.name} has the ${field} ${hex(a[field])} from GNU ld, and ${hex(b[field])} from tsld.`;
    // A build id is a hash of the rest, so it differs whenever anything does.
    const at = a.name === BUILD_ID_SECTION ? undefined : firstUnequal(contentsOf(gnu, a), contentsOf(ours, b));
    if (at !== undefined) return `The first section to differ does so at ${placeIn(expected, a, at)}.`;
  }
  const moved = expected.sections.findIndex(({ offset }, i) => offset !== actual.sections[i].offset);
  if (moved < 0) return 'The sections agree, so the difference is in the headers, the padding or a build id.';
  const [a, b] = [expected.sections[moved], actual.sections[moved]];
  return `The sections agree, but ${a.name} is at offset ${hex(a.offset)} from GNU ld, and ${hex(b.offset)} from tsld.`;
}

/** The first address that only one image fills, or that the two fill differently. Sections' borders do not count. */
function imageDifference(...images: Chunk[][]): Pick<Chunk, 'section' | 'address'> | undefined {
  const [left, right] = images.map((chunks) => byAddress(chunks).reverse());
  while (left.length > 0 && right.length > 0) {
    const [a, b] = [left.pop() as Chunk, right.pop() as Chunk];
    if (a.address !== b.address) return a.address < b.address ? a : b;
    const length = Math.min(a.bytes.length, b.bytes.length);
    const at = firstUnequal(a.bytes.subarray(0, length), b.bytes.subarray(0, length));
    if (at !== undefined) return { section: a.section, address: a.address + BigInt(at) };
    const [longer, list] = a.bytes.length > length ? [a, left] : [b, right];
    if (longer.bytes.length > length)
      list.push({ ...longer, address: longer.address + BigInt(length), bytes: longer.bytes.subarray(length) });
  }
  return left.at(-1) ?? right.at(-1);
}

function describeImages(gnu: Uint8Array, ours: Uint8Array): string {
  const [expected, actual] = [gnu, ours].map(imageOfElf);
  const first = imageDifference(expected.chunks, actual.chunks);
  if (first) return `The flashed image differs, first at the load address ${hex(first.address)}, in ${first.section}.`;
  const same = 'The flashed image is the same: every loaded byte and its address agree.';
  if (expected.entry === actual.entry) return same;
  return `${same} The entry point is ${hex(expected.entry)} from GNU ld, and ${hex(actual.entry)} from tsld.`;
}

function hasSectionHeaders(elf: Uint8Array): boolean {
  const tableOffset = elf[4] === 2 ? elf.subarray(40, 48) : elf.subarray(32, 36);
  return tableOffset.some((byte) => byte !== 0);
}

/** Sentences about two outputs that are not equal. */
export function describeDifference(gnu: Uint8Array, ours: Uint8Array): string[] {
  const sizes = gnu.length === ours.length ? '' : ` GNU ld wrote ${gnu.length} bytes, and tsld ${ours.length}.`;
  const first = `The first difference is at offset ${hex(firstUnequal(gnu, ours) ?? 0)} of the file.${sizes}`;
  if (!isElf(gnu) || !isElf(ours)) return [first, 'The flashed image differs: it is this file.'];
  if (![gnu, ours].every(hasSectionHeaders))
    return [first, 'There are no section headers to tell the flashed image by: try without -z nosectionheader.'];
  return [first, sectionDifference(gnu, ours), describeImages(gnu, ours)].map(toUnicode);
}
