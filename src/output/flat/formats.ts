import type { Linked } from '../../linked';
import type { Options } from '../../options/options';
import { toBinary } from './binary';
import { imageOfElf, imageOfLayout } from './image';
import { toIntelHex } from './intel-hex';
import { toSRecords } from './s-records';
import { toUf2 } from './uf2';

/** The output file at `path`, in the format that the link asked for. */
export function outputBytes(linked: Linked, path: string, options: Options): Uint8Array {
  if (linked.format === 'elf') return linked.elf;
  const image = linked.nativeFlat ? imageOfLayout(linked) : imageOfElf(linked.elf);
  switch (linked.format) {
    case 'binary':
      return toBinary(image, options.maxImageGap);
    case 'ihex':
      return toIntelHex(image);
    case 'srec':
      return toSRecords(image, path);
    case 'uf2':
      return toUf2(image, options.uf2Family);
  }
}
