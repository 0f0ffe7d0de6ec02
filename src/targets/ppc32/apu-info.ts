// `.PPC.EMB.apuinfo` lists the auxiliary processing units, such as SPE or `isel`, that the code uses.
// It is an ELF note of one word for each: the unit in the high half, its revision in the low. The
// output holds one note, with the union of the inputs' words.

import { RecordWriter, viewOf } from '../../base/bytes';
import { byteString, bytesOf } from '../../base/text';
import type { LinkFacts } from '../../model/link-facts';
import type { InputSection } from '../../model/section';

export const APU_INFO = '.PPC.EMB.apuinfo';

const OWNER = 'APUinfo\0';
const NOTE_TYPE = 2;
const HEADER_SIZE = 12 + OWNER.length;

/** Undefined when the section is not such a note. */
function readUnits({ data, file }: InputSection): number[] | undefined {
  if (data.length < HEADER_SIZE || data.length % 4 !== 0 || byteString(data, 12, HEADER_SIZE) !== OWNER)
    return undefined;
  const view = viewOf(data);
  const words = Array.from({ length: data.length / 4 }, (_, i) => view.getUint32(4 * i, file.little));
  const wellFormed = words[0] === OWNER.length && words[1] === data.length - HEADER_SIZE && words[2] === NOTE_TYPE;
  return wellFormed ? words.slice(HEADER_SIZE / 4) : undefined;
}

/** The merged note. Undefined when there is none, or when an input is corrupt and so all are copied as they are. */
export function mergeApuInfo({ files, format, diagnostics }: LinkFacts): Uint8Array | undefined {
  let units: Set<number> | undefined;
  for (const file of files) {
    const section = file.sectionNamed(APU_INFO);
    if (section === undefined || file.role === 'shared') continue;
    const own = readUnits(section);
    if (own === undefined) {
      diagnostics.warn('corrupt-apu-info', `corrupt ${APU_INFO} section in ${file.name}`, {
        notes: ['These sections are copied to the output, not merged.'],
      });
      return undefined;
    }
    units ??= new Set();
    for (const unit of own) units.add(unit);
  }
  if (units === undefined) return undefined;
  const note = new RecordWriter(new Uint8Array(HEADER_SIZE + 4 * units.size), format);
  note
    .u32(OWNER.length)
    .u32(4 * units.size)
    .u32(NOTE_TYPE)
    .copy(bytesOf(OWNER));
  // GNU ld lists the latest first.
  for (const unit of [...units].reverse()) note.u32(unit);
  return note.bytes;
}
