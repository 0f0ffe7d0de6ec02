// The flags in an ARM object's ELF header. Today they hold little but the version of the ABI; before
// build attributes existed, they described the calling convention. The output takes the first file's.

import type { ObjectFile } from '../../model/object';
import { CODE, CONTENTS, LOAD } from '../../model/section';
import type { Mismatches } from '../common/attributes';

const BE8 = 0x00800000;

// Only in objects older than the EABI, whose version is 0.
const INTERWORK = 0x04;
const APCS_26 = 0x08;
const FLOAT_ARGUMENTS = 0x10;
const SOFT_FLOAT = 0x200;
const VFP = 0x400;
const MAVERICK = 0x800;

type Complaint = (withFlag: string, without: string) => string;

const OLD_CONVENTIONS: [flag: number, option: string, complaint: Complaint][] = [
  [APCS_26, '-mapcs-26', (a, b) => `${a} is compiled for APCS-26, whereas ${b} uses APCS-32`],
  [
    FLOAT_ARGUMENTS,
    '-mapcs-float',
    (a, b) => `${a} passes floats in float registers, whereas ${b} passes them in integer registers`,
  ],
  [VFP, '-mfpu', (a, b) => `${a} uses VFP instructions, whereas ${b} does not`],
  [MAVERICK, '-mfpu', (a, b) => `${a} uses Maverick instructions, whereas ${b} does not`],
  [SOFT_FLOAT, '-mfloat-abi', (a, b) => `${a} uses software FP, whereas ${b} uses hardware FP`],
  [INTERWORK, '-mthumb-interwork', (a, b) => `${a} supports interworking, whereas ${b} does not`],
];

const eabiVersion = (file: ObjectFile): number => file.flags >>> 24;

/** Data may come from any ABI, as `objcopy -I binary` needs. GNU ld judges a file by its first section alone. */
function startsWithCode(file: ObjectFile): boolean {
  const first = file.sections.find(({ name }) => name !== '.glue_7' && name !== '.glue_7t');
  return first !== undefined && (~first.flags & (LOAD | CODE | CONTENTS)) === 0;
}

/** False, with an error, for an object whose instructions a `--be8` link has already turned round. */
export function checkByteOrder(file: ObjectFile, mismatches: Mismatches): boolean {
  if (eabiVersion(file) < 4 || !(file.flags & BE8) || file.role === 'shared') return true;
  mismatches.error(
    `${file.name} is already in final BE8 format`,
    'Pass --be8 to the last link only, not to one with -r.',
  );
  return false;
}

export function compareFlags(file: ObjectFile, first: ObjectFile, mismatches: Mismatches): void {
  if (file.flags === first.flags || (file.role !== 'shared' && !startsWithCode(file))) return;
  const theirs = eabiVersion(file);
  const ours = eabiVersion(first);
  // Version 4 is version 5 before it was published.
  if (theirs !== ours && !(Math.min(ours, theirs) === 4 && Math.max(ours, theirs) === 5)) {
    mismatches.error(
      `source object ${file.name} has EABI version ${theirs}, but target ${first.name} has EABI version ${ours}`,
      'The output takes its version from the first object. Build both with the same -mabi; if one holds only data, list it later.',
    );
    return;
  }
  if (theirs !== 0) return;
  // With VFP's number format and integer registers for arguments, callers cannot tell soft from hard.
  const harmless = (file.flags & (VFP | FLOAT_ARGUMENTS)) === VFP ? SOFT_FLOAT : 0;
  for (const [flag, option, complaint] of OLD_CONVENTIONS) {
    if (!((file.flags ^ first.flags) & flag & ~harmless)) continue;
    const text = file.flags & flag ? complaint(file.name, first.name) : complaint(first.name, file.name);
    mismatches[flag === INTERWORK ? 'warn' : 'error'](text, `Compile both with the same ${option} option.`);
  }
}
