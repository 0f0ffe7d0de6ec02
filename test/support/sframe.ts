// The `.sframe` tables of each release's assembler, written out so that any assembler serves.

import { referenceRelease } from './reference';

const SHT_GNU_SFRAME = 0x6ffffff4;
export const FORMS = {
  '2.40': { version: 1, flags: 0, type: '%progbits' },
  '2.41': { version: 2, flags: 0, type: '%progbits' },
  '2.45': { version: 2, flags: 4, type: `%${SHT_GNU_SFRAME}` },
  '2.46': { version: 3, flags: 4, type: `%${SHT_GNU_SFRAME}` },
};
const ENTRIES = {
  1: '.long f - ., 4, 0, 1; .byte 0',
  2: '.long f - ., 4, 0, 1, 0',
  3: '.quad f - .; .long 4, 0',
};

/** One function, with one row. */
export const objectWithTable = ({ version, flags, type }, code) => `.section ${code}, "ax"; .weak _start; _start: f: ret
  .section .sframe, "a", ${type}; .balign 8; .short 0xdee2; .byte ${version}, ${flags}, 2, 0, 0, 0
  .long 1, 1, 3f - 2f, 0, 2f - 1f; 1: ${ENTRIES[version]}
  2: ${version === 3 ? '.byte 1, 0, 0, 0, 0;' : ''} .byte 0, 3, 0; 3:`;

const { sframeVersion, sframeHasOwnType } = referenceRelease('aarch64').behaviours;
/** The form that the tests' GNU ld merges. */
export const OWN = Object.values(FORMS).find(
  ({ version, flags }) => version === sframeVersion && flags > 0 === sframeHasOwnType,
);
