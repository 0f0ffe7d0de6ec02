import type { Diagnostics } from '../base/diagnostic';
import type { Linked } from '../model/linked';
import type { Options } from '../model/options';
import { toBinary } from './binary';
import { imageOfElf, imageOfLayout } from './image';
import { toIntelHex } from './intel-hex';
import { toSRecords } from './s-records';
import { toUf2 } from './uf2';

/** The output file at `path`, in the format that the link asked for. */
export function outputBytes(linked: Linked, path: string, options: Options, diagnostics: Diagnostics): Uint8Array {
  if (linked.format === 'elf') return linked.elfFile;
  const image = linked.nativeFlat ? imageOfLayout(linked) : imageOfElf(linked.elf);
  switch (linked.format) {
    case 'binary':
      return toBinary(image, options.maxImageGap);
    case 'ihex':
      return toIntelHex(image);
    case 'srec':
      return toSRecords(image, path);
    case 'uf2':
      if (options.uf2Family === undefined) {
        diagnostics.info('uf2-no-family', `${path} names no UF2 family, and many boot loaders ignore such a file`, {
          notes: ["name the chip, as in --uf2-family=rp2040; the RP2040's and RP2350's boot ROMs insist on it"],
        });
      }
      return toUf2(image, options.uf2Family);
  }
}
