// Later passes see a compressed debug section as if it had been stored plainly. elf/compressed.ts has the formats.

import { fail } from '../../base/diagnostic';
import type { Codecs } from '../../base/host';
import { expanderOf, readPacked } from '../../elf/compressed';
import { SHF_COMPRESSED } from '../../elf/constants';
import type { ObjectFile } from '../../model/object';
import { loading, selecting, sizing } from '../../model/phases';
import { CONTENTS, DEBUG, type InputSection } from '../../model/section';

/** Gives the file's compressed debug sections their true bytes, sizes and names. */
export async function decompressSections(file: ObjectFile, codecs: Codecs): Promise<void> {
  for (const section of file.sections) {
    if ((section.flags & (DEBUG | CONTENTS)) !== (DEBUG | CONTENTS)) continue;
    const packed = readPacked(section.name, section.elfFlags, section.data, file);
    if (packed === undefined) continue;
    if (typeof packed === 'string') refuse(section, packed);
    const expand = await expanderOf(packed, codecs);
    expandOnDemand(section, packed.size, () => file.derive(`expanded ${section.index}`, expand));
    sizing(section).alignment = packed.alignment || 1;
    selecting(section).elfFlags = (section.elfFlags & ~SHF_COMPRESSED) >>> 0;
    loading(file).renameSection(section, section.name.replace(/^\.zdebug/, '.debug'));
  }
}

/** The bytes are made when they are first read, which those of a stripped or discarded section never are. */
function expandOnDemand(section: InputSection, size: number, expand: () => Uint8Array | undefined): void {
  const settle = (value: Uint8Array): Uint8Array => {
    Object.defineProperty(sizing(section), 'source', { value, writable: true });
    return value;
  };
  sizing(section).start = 0;
  sizing(section).length = sizing(section).size = size;
  Object.defineProperty(sizing(section), 'source', {
    get: () => settle(expand() ?? refuse(section, 'its data is damaged')),
    set: settle,
  });
}

function refuse(section: InputSection, cause: string): never {
  return fail('malformed-object', `${section.file.name}: unable to decompress section ${section.name}: ${cause}`, {
    notes: ['The file is damaged. Delete it and build it again.'],
  });
}
