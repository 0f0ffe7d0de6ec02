// The PowerPC relocations that need nothing but addresses (System V ABI, PowerPC supplement, chapter 4).
// Those of the small data areas, of VLE, and of the GOT, the PLT and thread-local storage have their own files.

import {
  absolute,
  bulkForm,
  type Formula,
  formula,
  half16,
  noField,
  pcRelative,
  type RelocationKind,
  table,
  word32,
  zero,
} from '../../model/relocation-kinds';
import {
  addressImmediate,
  branch14,
  branch24,
  hasHome,
  high,
  highAdjusted,
  low,
  type Row,
  scattered,
  signedImmediate,
} from '../powerpc/fields';
import { branchDistance, call24, displacement16, hintedBranch14, reach } from './fields';

const negated = formula('A - S', (site) => site.A - site.S);
const sectionOffset = formula('R + A', (site) => (hasHome(site) ? site.S + site.A - site.home!.output!.low : 0));
const tocOffset = formula('S + A - TOC', (site) => (hasHome(site) ? site.S + site.A - site.home!.low - 0x8000 : 0));
// The addend of a call through the PLT says where the caller's GOT pointer points, and is no part of the destination.
const pltRelative = branchDistance('L - P', false);

/** GNU ld does not adjust the high half for an undefined weak symbol. */
function adjustedHalf({ text, compute }: Formula): Row {
  const value = formula(text, (site) => compute(site) - (site.global?.isUndefined ? 0x8000 : 0));
  return { value, field: half16, part: highAdjusted };
}

const nothing: Row = { value: zero, field: noField };
const address16: Row = {
  value: absolute,
  field: half16,
  range: addressImmediate,
  cure: 'Build the address from its @ha and @l halves.',
};
const absolute14: Row = { value: absolute, field: branch14, range: reach(16), align: 4 };
const relative14: Row = {
  ...absolute14,
  value: call24.value,
  cure: 'A conditional branch reaches 32 KiB either way. Link with --relax to go through a trampoline.',
};
// Only opcodes from 56 on keep bits of their own in the displacement.
const lowHalf = bulkForm({ half: true, mask: 0xffff, topByte: [0, (56 << 2) - 1] });
const highHalf = bulkForm({ half: true, mask: 0xffff, shift: 16, rounding: 0x8000 });
const likely = hintedBranch14(true);
const unlikely = hintedBranch14(false);

export const plainRelocations: RelocationKind[] = table({
  R_PPC_NONE: [0, nothing],
  R_PPC_ADDR32: [1, { value: absolute, field: word32, bulk: bulkForm({}) }],
  R_PPC_ADDR24: [2, { value: absolute, field: branch24, range: reach(26), align: 4 }],
  R_PPC_ADDR16: [3, { ...address16, field: displacement16 }],
  R_PPC_ADDR16_LO: [4, { value: absolute, field: displacement16, part: low, bulk: lowHalf }],
  R_PPC_ADDR16_HI: [5, { value: absolute, field: half16, part: high }],
  R_PPC_ADDR16_HA: [6, { ...adjustedHalf(absolute), bulk: highHalf }],
  R_PPC_ADDR14: [7, absolute14],
  R_PPC_ADDR14_BRTAKEN: [8, { ...absolute14, field: likely }],
  R_PPC_ADDR14_BRNTAKEN: [9, { ...absolute14, field: unlikely }],
  R_PPC_REL24: [10, { ...call24, bulk: bulkForm({ relative: true, mask: 0x03fffffc, bits: 26, align: 4 }) }],
  R_PPC_REL14: [11, relative14],
  R_PPC_REL14_BRTAKEN: [12, { ...relative14, field: likely }],
  R_PPC_REL14_BRNTAKEN: [13, { ...relative14, field: unlikely }],
  R_PPC_PLTREL24: [18, { ...call24, value: pltRelative }],
  R_PPC_LOCAL24PC: [23, call24],
  R_PPC_UADDR32: [24, { value: absolute, field: word32 }],
  R_PPC_UADDR16: [25, address16],
  R_PPC_REL32: [26, { value: pcRelative, field: word32, bulk: bulkForm({ relative: true }) }],

  R_PPC_SECTOFF: [33, { value: sectionOffset, field: displacement16, range: signedImmediate }],
  R_PPC_SECTOFF_LO: [34, { value: sectionOffset, field: displacement16, part: low }],
  R_PPC_SECTOFF_HI: [35, { value: sectionOffset, field: half16, part: high }],
  R_PPC_SECTOFF_HA: [36, adjustedHalf(sectionOffset)],

  R_PPC_EMB_NADDR32: [101, { value: negated, field: word32 }],
  R_PPC_EMB_NADDR16: [102, { value: negated, field: half16, range: signedImmediate }],
  R_PPC_EMB_NADDR16_LO: [103, { value: negated, field: half16, part: low }],
  R_PPC_EMB_NADDR16_HI: [104, { value: negated, field: half16, part: high }],
  R_PPC_EMB_NADDR16_HA: [105, adjustedHalf(negated)],
  // Only keeps its symbol's section from garbage collection.
  R_PPC_EMB_MRKREF: [110, nothing],

  R_PPC_REL16DX_HA: [246, { ...adjustedHalf(pcRelative), field: scattered([0xffc1, 0], [0x3e, 15]) }],
  R_PPC_REL16: [249, { value: pcRelative, field: half16, range: signedImmediate }],
  R_PPC_REL16_LO: [250, { value: pcRelative, field: half16, part: low }],
  R_PPC_REL16_HI: [251, { value: pcRelative, field: half16, part: high }],
  R_PPC_REL16_HA: [252, adjustedHalf(pcRelative)],
  R_PPC_GNU_VTINHERIT: [253, { ...nothing, weakReference: true }],
  R_PPC_GNU_VTENTRY: [254, { ...nothing, weakReference: true }],
  R_PPC_TOC16: [255, { value: tocOffset, field: half16, range: signedImmediate }],
});
