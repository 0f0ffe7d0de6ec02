// The ids by which UF2 boot loaders know their chips, under the names that the format's registry gives them.
// Chips that tsld cannot link for are left out; any id can be given as a number.

import { fail } from '../base/diagnostic';
import { nearest } from '../base/nearest';

// biome-ignore format: a table
export const FAMILIES = {
  at32f415: 0xa0c97b8e, bk7231n: 0x7b3ef230, bk7231u: 0x675a40b0, bk7251: 0x6a82cc42, gd32f350: 0x31d228c6,
  kl32l2: 0x7f83e793, lpc55: 0x2abc77ec, mimxrt10xx: 0x4fb2d5bd, ra4m1: 0x7be8976d, rza1lu: 0x9517422f,
  xr809: 0x51e903a8,
  nrf52: 0x1b57745f, nrf52832xxaa: 0x72721d4e, nrf52832xxab: 0x6f752678, nrf52833: 0x621e937a, nrf52840: 0xada52840,
  rp2040: 0xe48bff56, rp2xxx_absolute: 0xe48bff57, rp2xxx_data: 0xe48bff58,
  rp2350_arm_s: 0xe48bff59, rp2350_riscv: 0xe48bff5a, rp2350_arm_ns: 0xe48bff5b,
  rtl8710a: 0x9fffd543, rtl8710b: 0x22e0d6fc, rtl8720c: 0xe08f7564, rtl8720d: 0x3379cfe2,
  samd21: 0x68ed2b88, samd51: 0x55114460, saml21: 0x1851780a,
  stm32f0: 0x647824b6, stm32f1: 0x5ee21072, stm32f2: 0x5d1a0a2e, stm32f3: 0x6b846188, stm32f4: 0x57755a57,
  stm32f407: 0x6d0922fa, stm32f407vg: 0x8fb060fe, stm32f411xc: 0x06d1097b, stm32f411xe: 0x2dc309c5,
  stm32f7: 0x53b80f00, stm32g0: 0x300f5633, stm32g4: 0x4c71240a, stm32h7: 0x6db66082, stm32l0: 0x202e3a91,
  stm32l1: 0x1e1f432d, stm32l4: 0x00ff6919, stm32l5: 0x04240bdf, stm32wb: 0x70d16653, stm32wl: 0x21460ff0,
};

/** Case does not matter, and `-` may stand for `_`, as in picotool's `rp2350-arm-s`. */
export function familyNamed(written: string): number {
  const name = written.toLowerCase().replaceAll('-', '_');
  if (Object.hasOwn(FAMILIES, name)) return FAMILIES[name as keyof typeof FAMILIES];
  const names = Object.keys(FAMILIES).sort();
  const longer = name.length < 3 ? [] : names.filter((each) => each.startsWith(name));
  const near = longer.length > 0 ? longer.join("' or `") : nearest(name, names);
  return fail('bad-option-value', `invalid UF2 family \`${written}'`, {
    notes: [near ? `did you mean \`${near}'?` : `give its id, such as 0xe48bff56, or one of ${names.join(', ')}`],
  });
}
