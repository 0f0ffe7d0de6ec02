// Variable Length Encoding: the denser instruction set of the e200 cores in automotive parts.
//
// Its instructions are 16 or 32 bits long, and a 16-bit immediate is split around a register field:
//
//   16A   opcode | rD       | top 5 bits | extended opcode | low 11 bits
//   16D   opcode | top 5 bits | rA       | extended opcode | low 11 bits
//
// The memory management unit chooses the encoding page by page, so VLE and classic code never share a
// segment, and a segment says which it holds.

import { hex } from '../../base/text';
import { PF_R, PF_W, PF_X, PT_LOAD } from '../../elf/constants';
import type { OutputSection } from '../../model/output-section';
import {
  absolute,
  bits32,
  type Field,
  pcRelative,
  type RelocationKind,
  signed,
  table,
} from '../../model/relocation-kinds';
import { CODE, READ_ONLY } from '../../model/section';
import type { Segment } from '../../model/segment';
import type { Site } from '../../model/site';
import { high, highAdjusted, low, SHF_PPC_VLE, scattered, signedImmediate } from '../powerpc/fields';
import { reach } from './fields';
import type { SmallData } from './small-data';

type Form = '16A' | '16D';

const SPLIT: Record<Form, Field> = {
  '16A': scattered([0xf800, 5], [0x7ff, 0]),
  '16D': scattered([0xf800, 10], [0x7ff, 0]),
};
const split20 = scattered([0xf0000, -5], [0xf800, 5], [0x7ff, 0]);

/** All instructions with a split immediate have this primary opcode. With an extended opcode below 16, it is `e_li`. */
const SPLIT_OPCODE = 28;

/** By extended opcode: arithmetic and comparisons take one form, logic and `e_lis` the other. */
function formOf(extendedOpcode: number): Form | undefined {
  if (extendedOpcode >= 17 && extendedOpcode <= 23) return '16D';
  return [24, 25, 26, 28, 29].includes(extendedOpcode) ? '16A' : undefined;
}

/** With `mend`, the instruction decides the form: old assemblers mixed the two relocations up. */
function split16(asked: Form, mend: boolean): Field {
  return {
    ...SPLIT[asked],
    write(site: Site, value: number): void {
      const instruction = site.get32();
      const extendedOpcode = instruction >>> 26 === SPLIT_OPCODE ? (instruction >>> 11) & 31 : 31;
      const needed = formOf(extendedOpcode) ?? asked;
      if (needed !== asked && !mend) {
        site.warn(
          'vle-relocation-form',
          `expected ${needed} style relocation on ${hex((instruction & 0xfc00f800) >>> 0)} insn`,
          ['An old assembler made this object. Link with --vle-reloc-fixup.'],
        );
      }
      const form = mend ? needed : asked;
      // `e_li` has a 20-bit immediate, which the sign must fill.
      if (form === '16A' && extendedOpcode < 16) split20.write(site, (value << 16) >> 16);
      else SPLIT[form].write(site, value);
    },
  };
}

const branch8: Field = {
  size: 2,
  read: () => 0,
  write: (site, value) => site.set16((site.get16() & 0xff00) | ((value >> 1) & 0xff)),
};

/** VLE cannot add to "r0", so an address near zero is loaded with `e_li` into the same register. */
const loadImmediate: Field = {
  ...split20,
  write(site: Site, value: number): void {
    site.set32((SPLIT_OPCODE << 26) | (site.get32() & 0x03e00000));
    split20.write(site, value);
  },
};

export function vleRelocations(smallData: SmallData, mend: boolean): RelocationKind[] {
  const a = split16('16A', mend);
  const d = split16('16D', mend);
  const fromBase = smallData.offsetIn(smallData.based);
  const [checkedAtZero, uncheckedAtZero] = table({
    R_PPC_VLE_SDA21: [0, { value: absolute, field: loadImmediate, range: signed(20) }],
    R_PPC_VLE_SDA21_LO: [1, { value: absolute, field: loadImmediate }],
  });
  const cure = 'No trampoline serves VLE branches. Place the two closer together, or compile with -mlongcall.';
  return table({
    R_PPC_VLE_REL8: [216, { value: pcRelative, field: branch8, range: signed(9), align: 2, cure }],
    R_PPC_VLE_REL15: [217, { value: pcRelative, field: bits32(0xfffe), range: signed(16), align: 2, cure }],
    R_PPC_VLE_REL24: [218, { value: pcRelative, field: bits32(0x01fffffe), range: reach(25), align: 2, cure }],
    R_PPC_VLE_LO16A: [219, { value: absolute, field: a, part: low }],
    R_PPC_VLE_LO16D: [220, { value: absolute, field: d, part: low }],
    R_PPC_VLE_HI16A: [221, { value: absolute, field: a, part: high }],
    R_PPC_VLE_HI16D: [222, { value: absolute, field: d, part: high }],
    R_PPC_VLE_HA16A: [223, { value: absolute, field: a, part: highAdjusted }],
    R_PPC_VLE_HA16D: [224, { value: absolute, field: d, part: highAdjusted }],
    R_PPC_VLE_SDA21: [225, smallData.withRegister('R_PPC_VLE_SDA21', { range: signedImmediate }, checkedAtZero)],
    R_PPC_VLE_SDA21_LO: [226, smallData.withRegister('R_PPC_VLE_SDA21_LO', {}, uncheckedAtZero)],
    R_PPC_VLE_SDAREL_LO16A: [227, { value: fromBase, field: a, part: low }],
    R_PPC_VLE_SDAREL_LO16D: [228, { value: fromBase, field: d, part: low }],
    R_PPC_VLE_SDAREL_HI16A: [229, { value: fromBase, field: a, part: high }],
    R_PPC_VLE_SDAREL_HI16D: [230, { value: fromBase, field: d, part: high }],
    R_PPC_VLE_SDAREL_HA16A: [231, { value: fromBase, field: a, part: highAdjusted }],
    R_PPC_VLE_SDAREL_HA16D: [232, { value: fromBase, field: d, part: highAdjusted }],
    R_PPC_VLE_ADDR20: [233, { value: absolute, field: split20 }],
  });
}

function segmentFlags(sections: readonly OutputSection[]): number {
  let flags = PF_R;
  for (const { flags: sectionFlags, elfFlags } of sections) {
    if (!(sectionFlags & READ_ONLY)) flags |= PF_W;
    if (sectionFlags & CODE) flags |= PF_X | (elfFlags & SHF_PPC_VLE);
  }
  return flags;
}

/** Starts a new segment wherever the encoding changes, and marks the segments that hold VLE. */
export function separateEncodings(segments: Segment[]): void {
  for (let i = 0; i < segments.length; i++) {
    const segment = segments[i];
    const { sections } = segment;
    if (segment.type !== PT_LOAD || sections.length === 0) continue;
    const code = sections.filter((section) => section.flags & CODE);
    const other = code.find((section) => (section.elfFlags ^ code[0].elfFlags) & SHF_PPC_VLE);
    if (other) {
      const at = sections.indexOf(other);
      segment.sections = sections.slice(0, at);
      segments.splice(i + 1, 0, {
        type: PT_LOAD,
        fileHeader: false,
        programHeaders: false,
        sections: sections.slice(at),
      });
    }
    if (other || segment.flags === undefined) segment.flags = segmentFlags(segment.sections);
  }
}
