// Describes the finished file for the library's result and for the flat formats.

import { SHF_ALLOC, SHT_NOBITS } from '../../elf/constants';
import type { LinkedRegion, LinkedSection } from '../../model/linked';
import type { Extent, Written } from '../../model/output-file';
import type { OutputSection } from '../../model/output-section';
import type { Region, Regions } from '../../model/region';
import { pieceOffsets } from './fill';

const nameOf = (region: Region | undefined): string | undefined => (region?.isDefault ? undefined : region?.name);

export function describeSections(
  { headers, elf }: Written,
  extentOf: (section: OutputSection) => Extent,
  wide: boolean,
  withPieces: boolean,
): LinkedSection[] {
  const bits = wide ? 64 : 32;
  return headers.map(({ name, type, flags, offset, size, alignment, section }) => {
    const output = section as OutputSection;
    return {
      name,
      type,
      flags: flags >>> 0,
      address: BigInt.asUintN(bits, output.vma),
      loadAddress: BigInt.asUintN(bits, extentOf(output).lma),
      size: BigInt(size),
      alignment: BigInt(alignment),
      region: nameOf(output.region),
      loadRegion: nameOf(output.loadRegion),
      contents: flags & SHF_ALLOC && type !== SHT_NOBITS ? elf.subarray(offset, offset + size) : undefined,
      pieceOffsets: withPieces ? pieceOffsets(output) : undefined,
    };
  });
}

export function describeRegions({ all, byName }: Regions): LinkedRegion[] {
  const namesOf = (name: string): string[] => [...byName.keys()].filter((key) => byName.get(key)?.name === name);
  return all
    .filter(({ isDefault }) => !isDefault)
    .map(({ name, origin, length, cursor }) => ({ name, names: namesOf(name), origin, length, used: cursor - origin }));
}
