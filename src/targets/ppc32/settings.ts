// The meaning of the PowerPC options that are not about the GOT, the PLT or thread-local storage.

import { fail } from '../../base/diagnostic';
import type { Options } from '../../model/options';

export interface Settings {
  /** The page size that the PPC476 workaround assumes, or 0 when it is off. */
  pageSize476: number;
  mendVleRelocations: boolean;
}

/** As in C, a leading zero means octal. 0 asks for the default. */
function readPageSize(text: string): number {
  const size = /^(0x[\da-f]+|\d*)$/i.test(text) ? Number(text.replace(/^0(?=\d)/, '0o')) : Number.NaN;
  if (size === 0 || (size >= 4096 && size < 2 ** 32 && (size & (size - 1)) === 0)) return size;
  return fail('bad-option-value', `invalid pagesize \`${text}'`, {
    notes: ['--ppc476-workaround takes a power of two, 4096 or more.'],
  });
}

export function readSettings(options: Readonly<Options>): Settings {
  let workaround = false;
  let pageSize = 0;
  let mendVleRelocations = false;
  for (const { name, value } of options.targetOptions) {
    if (name === 'vle-reloc-fixup') mendVleRelocations = true;
    else if (name === 'no-ppc476-workaround') workaround = false;
    else if (name === 'ppc476-workaround') {
      workaround = true;
      if (value !== undefined) pageSize = readPageSize(value);
    }
  }
  return { pageSize476: workaround ? pageSize || Number(options.commonPageSize) : 0, mendVleRelocations };
}
