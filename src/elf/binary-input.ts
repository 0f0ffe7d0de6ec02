// `-b binary` links any file as data. `logo.png` becomes a `.data` section, between the symbols
// `_binary_logo_png_start` and `_binary_logo_png_end`; the address of `_binary_logo_png_size` is its size.

import type { Encoding } from '../base/bytes';
import { SHF_ALLOC, SHF_WRITE, SHN_ABS, SHT_PROGBITS, STB_GLOBAL, STT_NOTYPE, STV_DEFAULT } from './constants';
import { type PlainSymbol, writePlainObject } from './plain-object';

export function objectFromBinary(path: string, bytes: Uint8Array, format: Encoding, machine: number): Uint8Array {
  const symbol = (suffix: string, value: number, sectionIndex: number): PlainSymbol => ({
    name: `_binary_${path.replace(/\W/g, '_')}_${suffix}`,
    value: BigInt(value),
    size: 0,
    binding: STB_GLOBAL,
    type: STT_NOTYPE,
    other: STV_DEFAULT,
    sectionIndex,
  });
  const sections = [{ name: '.data', type: SHT_PROGBITS, flags: SHF_ALLOC | SHF_WRITE, bytes }];
  const symbols = [symbol('start', 0, 1), symbol('end', bytes.length, 1), symbol('size', bytes.length, SHN_ABS)];
  return writePlainObject({ machine, sections, symbols }, format);
}
