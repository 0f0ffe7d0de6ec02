// Notes are records for other tools to read: a vendor's name, a type, and a payload. The linker
// makes two of its own, and merges one kind that objects bring. They are sections of the first
// object, so that scripts place them like any other.

import { alignUp } from '../../base/bytes';
import { bytesOf, toUnicode } from '../../base/text';
import { BUILD_ID_SECTION, PACKAGE_SECTION, SHT_NOTE } from '../../elf/constants';
import { buildIdSize, noteBytes } from '../../elf/note-bytes';
import type { LinkFacts } from '../../model/link-facts';
import { selecting, sizing } from '../../model/phases';
import { ALLOC, DATA, EXCLUDED, GENERATED, type InputSection, LOAD, READ_ONLY } from '../../model/section';
import type { Target } from '../../model/target';
import { mergeProperties } from './properties';

const NT_GNU_BUILD_ID = 3;
const NT_FDO_PACKAGING_METADATA = 0xcafe1a7e;

export interface Notes {
  buildId: InputSection | undefined;
  packageMetadata: InputSection | undefined;
  /** What the map says about them. */
  mapText: string;
}

/** All files are loaded. */
export function addNotes(link: LinkFacts, target: Target): Notes {
  const { options, diagnostics } = link;
  // An input's id names that input, not this output.
  for (const file of link.files) {
    for (const section of file.sectionsStarting(BUILD_ID_SECTION))
      if (section.name === BUILD_ID_SECTION) selecting(section).flags |= EXCLUDED;
  }

  let buildId: InputSection | undefined;
  if (options.buildId !== undefined) {
    const size = buildIdSize(options.buildId);
    if (size > 0) buildId = addNote(link, BUILD_ID_SECTION, 'GNU', NT_GNU_BUILD_ID, new Uint8Array(size));
    else {
      diagnostics.warn('build-id-style', 'unrecognized --build-id style ignored', {
        notes: ['The styles are sha1, md5, uuid, none, and 0x followed by pairs of hex digits.'],
      });
    }
  }

  let packageMetadata: InputSection | undefined;
  const json = options.packageMetadata;
  if (json !== undefined && isUsableMetadata(json, link)) {
    const payload = bytesOf(json.padEnd(alignUp(json.length + 1, 4), '\0'));
    packageMetadata = addNote(link, PACKAGE_SECTION, 'FDO', NT_FDO_PACKAGING_METADATA, payload);
  }
  const heading =
    options.gnu.announcesAttributes && !target.objects.skipsAttributes ? '\nMerging object attributes\n\n' : '';
  return { buildId, packageMetadata, mapText: heading + (link.flat ? '' : mergeProperties(link, target.objects)) };
}

function addNote(
  link: LinkFacts,
  name: string,
  vendor: string,
  type: number,
  payload: Uint8Array,
): InputSection | undefined {
  const owner = link.files.find((file) => file.role === 'ir' || (file.sections.length > 0 && !file.lendsOnlySymbols));
  if (owner === undefined) return undefined;
  const bytes = noteBytes(vendor, type, payload, link.format);
  // As in GNU ld it lacks the CONTENTS flag, which bears on where it goes as an orphan.
  const section = sizing(owner).addSection(
    name,
    SHT_NOTE,
    ALLOC | LOAD | READ_ONLY | DATA | GENERATED,
    4,
    bytes.length,
  );
  sizing(section).setData(bytes);
  return section;
}

function isUsableMetadata(json: string, { diagnostics }: LinkFacts): boolean {
  let problem = 'an object or an array is expected';
  try {
    JSON.parse(toUnicode(json));
    if (/^\s*[[{]/.test(json)) return true;
  } catch (error) {
    problem = (error as Error).message;
  }
  diagnostics.warn('package-metadata', `--package-metadata=${json} does not contain valid JSON, ignoring`, {
    notes: [problem],
  });
  return false;
}
