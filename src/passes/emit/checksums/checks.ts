// A wrong checksum shows only on the board, as a boot loader that says nothing and starts nothing. So whatever cannot
// work is refused here, and what may not work is pointed out.

import { type Details, fail } from '../../../base/diagnostic';
import { bytes, hex } from '../../../base/text';
import { PT_LOAD, SHF_ALLOC } from '../../../elf/constants';
import { DEFAULT_MAX_GAP, MAX_SIZE } from '../../../images/binary';
import type { ChecksumRequest } from '../../../model/finishing';
import type { LinkFacts } from '../../../model/link-facts';
import type { LinkedSection } from '../../../model/linked';
import type { ProgramHeader } from '../../../model/output-file';
import { placeOf } from '../../../script/place';
import type { Expression } from '../../../script/syntax';
import type { Algorithm } from './algorithms';
import { type Memory, overlap, type Range, sizeOf } from './memory';

/** A checksum whose expressions have their values. */
export interface Located {
  request: ChecksumRequest;
  algorithm: Algorithm;
  range: Range;
  place: Range;
}

export interface Scene {
  link: LinkFacts;
  memory: Memory;
  sections: readonly LinkedSection[];
  /** None if no ELF file is written. */
  segments: readonly ProgramHeader[];
}

const spell = ({ start, end }: Range): string => `${hex(start)} to ${hex(end)}`;
const nameOf = ({ request, place }: Located): string => `the ${request.algorithm} checksum at ${hex(place.start)}`;
const total = (ranges: Range[]): bigint => ranges.reduce((sum, range) => sum + sizeOf(range), 0n);
const at = ({ span }: Expression, ...notes: (string | undefined)[]): Details => ({
  place: placeOf(span),
  notes: notes.filter((note) => note !== undefined),
});

export const gapSize = ({ range }: Located, memory: Memory): bigint => total(memory.gapsIn(range));

/** Why the image has nothing at an address that the program knows. A symbol gives the address that it runs at. */
function whyNotStored(address: bigint, { sections }: Scene): string | undefined {
  const home = sections.find((s) => s.flags & SHF_ALLOC && address >= s.address && address < s.address + s.size);
  if (home === undefined) return undefined;
  const where = `${hex(address)} is in \`${home.name}'`;
  if (!home.contents)
    return `${where}, which has no bytes in the file; room that is only reserved needs LONG(0) or the like`;
  if (home.loadAddress === home.address) return undefined;
  const stored = hex(address - home.address + home.loadAddress);
  return `${where} while the program runs, and is loaded at ${stored}; add LOADADDR(${home.name}) - ADDR(${home.name})`;
}

function checkRange(checksum: Located, scene: Scene): void {
  const { request, algorithm, range } = checksum;
  const refuse = (problem: string, details: Details): never =>
    fail('checksum-range', `the range of ${nameOf(checksum)}, ${spell(range)}, ${problem}`, details);
  const size = sizeOf(range);
  if (size <= 0n) refuse(size === 0n ? 'is empty' : 'runs backwards', at(request.end, 'END is an address, not a size'));
  const gaps = scene.memory.gapsIn(range);
  if (total(gaps) === size) refuse('has no byte of the image', at(request.start, whyNotStored(range.start, scene)));
  const { maxImageGap = DEFAULT_MAX_GAP } = scene.link.options;
  const wide = gaps.find((gap) => sizeOf(gap) > maxImageGap);
  if (wide) {
    const cure = `if that is meant, raise the limit with --max-image-gap=${hex(sizeOf(wide))}`;
    refuse(`has a gap of ${bytes(sizeOf(wide))}`, at(request.end, whyNotStored(range.end - 1n, scene), cure));
  }
  if (size > MAX_SIZE) refuse(`is longer than the limit of ${MAX_SIZE} bytes`, at(request.end));
  if (size % BigInt(algorithm.unit) !== 0n) {
    const cure = `put . = ALIGN(${algorithm.unit}); before its end`;
    refuse(`is no whole number of ${algorithm.unit}-byte words`, at(request.end, cure));
  }
}

function checkPlace(checksum: Located, scene: Scene): void {
  const { request, algorithm, range, place } = checksum;
  const [gap] = scene.memory.gapsIn(place);
  if (gap) {
    const cure = 'reserve its bytes in a section that is loaded, with a constant or with LONG(0) in the script';
    const text = `no room for ${nameOf(checksum)}: it takes ${bytes(algorithm.size)}, and the image has nothing at ${hex(gap.start)}`;
    fail('checksum-no-room', text, at(request.place, whyNotStored(gap.start, scene) ?? cure));
  }
  if (overlap(place, range)) {
    const cure = 'storing it would change it; let the range end before the place, or start after it';
    fail('checksum-in-range', `${nameOf(checksum)} is inside its own range, ${spell(range)}`, at(request.place, cure));
  }
}

export function check(all: readonly Located[], scene: Scene): void {
  for (const [i, checksum] of all.entries()) {
    checkRange(checksum, scene);
    checkPlace(checksum, scene);
    const other = all.slice(0, i).find(({ place }) => overlap(place, checksum.place));
    if (other) fail('checksum-no-room', `${nameOf(checksum)} overlaps ${nameOf(other)}`, at(checksum.request.place));
  }
}

/** Each comes after those whose places it covers, whatever the order of the options. */
export function inOrder(all: readonly Located[]): Located[] {
  const done = new Set<Located>();
  const visit = (checksum: Located, waiting: Located[]): void => {
    if (done.has(checksum)) return;
    if (waiting.includes(checksum)) {
      const circle = waiting.slice(waiting.indexOf(checksum)).map(nameOf).join(' and ');
      const cure = 'none can be computed first; take a place out of a range';
      fail('checksum-in-range', `${circle} cover each other's places`, at(checksum.request.place, cure));
    }
    for (const other of all) if (overlap(other.place, checksum.range)) visit(other, [...waiting, checksum]);
    done.add(checksum);
  };
  for (const checksum of all) visit(checksum, []);
  return [...done];
}

/**
 * What a gap holds on the board depends on the tool. One that is given sections or HEX lines leaves erased flash there,
 * and one that is given segments writes the file's zeros. The checksum can agree with only one of them.
 */
export function noteGaps(checksum: Located, { link, memory, segments }: Scene): void {
  const { gapFill } = link.options;
  const loads = segments
    .filter(({ type, fileSize }) => type === PT_LOAD && fileSize > 0)
    .map(({ loadAddress, fileSize }) => ({ start: loadAddress, end: loadAddress + BigInt(fileSize) }));
  const isInDoubt = (gap: Range): boolean =>
    gapFill === undefined || (gapFill !== 0 && loads.some((load) => overlap(load, gap)));
  const gaps = memory.gapsIn(checksum.range).filter(isInDoubt);
  if (gaps.length === 0) return;
  const text = `${nameOf(checksum)} covers ${bytes(total(gaps))} that no section has, the first at ${hex(gaps[0].start)}`;
  const doubt =
    gapFill === undefined
      ? 'they count as 0, but flash that is not programmed usually reads 0xff; say which with --gap-fill'
      : `they count as ${hex(gapFill)}, as in the images, but a tool that flashes the ELF file's segments writes 0 there`;
  const cure = 'a gap closes if the section before it ends with . = ALIGN(n); then every tool writes the same bytes';
  link.diagnostics.info('checksum-over-gap', text, { notes: [doubt, cure] });
}
