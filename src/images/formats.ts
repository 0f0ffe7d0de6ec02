// Every file of a link that is not ELF is made the same way: choose sections, fill the gaps, and spell the format.

import { type Diagnostics, Stop } from '../base/diagnostic';
import { formatOfName, type ImageRequest } from '../model/finishing';
import type { Linked } from '../model/linked';
import type { Options } from '../model/options';
import { toBinary } from './binary';
import { chosen } from './choice';
import { filled } from './fill';
import { type Image, imageOf } from './image';
import { toIntelHex } from './intel-hex';
import { toSRecords } from './s-records';
import { toUf2 } from './uf2';

function spell(image: Image, request: ImageRequest, options: Options, diagnostics: Diagnostics): Uint8Array {
  const { path, format, padTo = options.padTo } = request;
  const { gapFill, maxImageGap, uf2Family } = options;
  const whole = filled(image, { gapFill, padTo, maxImageGap });
  switch (format) {
    case 'binary':
      return toBinary(whole, maxImageGap);
    case 'ihex':
      return toIntelHex(whole);
    case 'srec':
      return toSRecords(whole, path);
    case 'uf2':
      if (uf2Family === undefined) {
        diagnostics.info('uf2-no-family', `${path} names no UF2 family, and many boot loaders ignore such a file`, {
          notes: ["name the chip, as in --uf2-family=rp2040; the RP2040's and RP2350's boot ROMs insist on it"],
        });
      }
      return toUf2(whole, uf2Family);
  }
}

/** The output file at `path`, in the format that the link asked for. */
export function outputBytes(linked: Linked, path: string, options: Options, diagnostics: Diagnostics): Uint8Array {
  const { format } = linked;
  if (format !== 'elf') return spell(imageOf(linked), { path, format, sections: [] }, options, diagnostics);
  noteMisleadingName(linked, path, options, diagnostics);
  return linked.elfFile;
}

export function imageBytes(
  linked: Linked,
  request: ImageRequest,
  options: Options,
  diagnostics: Diagnostics,
): Uint8Array {
  const image = chosen(imageOf(linked), request, linked, diagnostics);
  try {
    return spell(image, request, options, diagnostics);
  } catch (thrown) {
    const cure = '--image-region or --image-section after it can leave sections out';
    if (thrown instanceof Stop) thrown.diagnostic?.notes.push({ text: `this is --image=${request.path}; ${cure}` });
    throw thrown;
  }
}

/**
 * A name chooses no format, in GNU ld or here, and a programmer that is given `-o x.hex` flashes ELF headers. But `.bin`
 * also just means a program: kernels, boot loaders and test suites write ELF to it on purpose. Only a script with
 * `MEMORY` shows that it was meant for flash.
 */
function noteMisleadingName(linked: Linked, path: string, options: Options, diagnostics: Diagnostics): void {
  const format = formatOfName(path);
  if (format === undefined || !linked.executable) return;
  if (format === 'binary' && (linked.regions.length === 0 || options.images.length > 0)) return;
  const elf = path.replace(/(\.elf)?\.\w+$/, '.elf');
  diagnostics.info('elf-named-as-image', `${path} is an ELF file, although its name is that of an image`, {
    notes: [`for both, write -o ${elf} --image=${path}; for the image alone, add --oformat=${format}`],
  });
}
