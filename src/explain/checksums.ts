// The checksums of `--checksum`, in the record and in the answers of `--explain`.

import { hex } from '../base/text';
import type { Checksum } from '../model/finishing';
import { parseAddress } from './answers/addresses';
import type { Thing } from './answers/lookup';
import type { LinkRecord, RecordChecksum } from './record';
import { bytes, sentences } from './words/phrases';

export const recordChecksum = (checksum: Checksum): RecordChecksum => ({
  ...checksum,
  start: hex(checksum.start),
  end: hex(checksum.end),
  place: hex(checksum.place),
});

/** All for the word `checksums`. Otherwise those stored at the address or symbol, or in the section, that is named. */
export function checksumsAbout(record: LinkRecord, name: string, subjects: Thing[]): RecordChecksum[] {
  const { checksums = [], sections, symbols } = record;
  if (name === 'checksums') return checksums;
  const extents = subjects.flatMap(({ list, index }): [string | bigint | undefined, number][] => {
    if (list === 'sections') return sections[index].loaded ? [[sections[index].loadAddress, sections[index].size]] : [];
    return list === 'symbols' ? [[symbols[index].address, symbols[index].size || 1]] : [];
  });
  if (/^0x/i.test(name) || subjects.length === 0) extents.push([parseAddress(name), 1]);
  return checksums.filter(({ place, size }) =>
    extents.some(([start, length]) => {
      const offset = start === undefined ? undefined : BigInt(place) - BigInt(start);
      return offset !== undefined && offset < length && offset > -size;
    }),
  );
}

export const describeChecksum = ({ algorithm, start, end, place, size, gaps, value }: RecordChecksum): string =>
  sentences(
    `The ${algorithm} checksum at ${place} is ${size > 8 ? '' : '0x'}${value}.`,
    `\`--checksum\` computed it last, over the ${bytes(BigInt(end) - BigInt(start))} loaded from ${start} up to ${end}.`,
    gaps > 0 && `Gaps between sections make up ${bytes(gaps)} of that.`,
  );
