// Which Cortex-M a finished file is for, as its build attributes say. It is for those who would run the file.

import { parseAttributes } from '../elf/attributes';
import { readFinishedElf } from '../images/finished-elf';
import { AEABI, Arch, Profile, Tag } from './arm/attributes-tags';

/** For a little-endian ARM file. One that names no architecture may run on any. */
export function cortexMFor(elf: Uint8Array): 'm0' | 'later' | 'none' {
  const section = readFinishedElf(elf).sections.find(({ type }) => type === AEABI.sectionType);
  const bytes = section ? [elf.subarray(section.offset, section.offset + section.size)] : [];
  const { processor } = parseAttributes(bytes, true, AEABI);
  const architecture = processor.number(Tag.CPU_arch);
  if (architecture > 0 && processor.number(Tag.CPU_arch_profile) !== Profile.microcontroller) return 'none';
  return [0, Arch.v6M, Arch.v6SM].includes(architecture) ? 'm0' : 'later';
}
