// `-z nosectionheader`. A loader reads only the program headers, so the file can end with its last section's bytes.

import { type Encoding, recordSizes } from '../../base/bytes';
import { SHT_NOBITS } from '../../elf/constants';
import type { FileLayout, Written } from '../../model/output-file';

/** Clears the fields of a file's header that tell of section headers: `e_shoff`, and the last three. */
export function forgetSectionHeaders(elf: Uint8Array, encoding: Encoding): Uint8Array {
  const { word, header } = recordSizes(encoding);
  return elf.fill(0, 24 + 2 * word, 24 + 3 * word).fill(0, header - 6, header);
}

export function withoutSectionHeaders({ elf, headers }: Written, layout: FileLayout, encoding: Encoding): Uint8Array {
  const { header, segment } = recordSizes(encoding);
  let end = Math.max(header, layout.programHeadersOffset + layout.programHeaders.length * segment);
  for (const { type, offset, size } of headers) if (type !== SHT_NOBITS && size > 0) end = Math.max(end, offset + size);
  return forgetSectionHeaders(elf.slice(0, end), encoding);
}
