// The assembler cannot subtract two labels in code, since the linker may yet delete bytes between them. So each
// length in debug information and unwind tables is a pair of relocations at one place:
//
//   .word end - start        R_RISCV_ADD32 end,  R_RISCV_SUB32 start
//
// The psABI calls what the place holds so far V. A `SET` starts a sum, whatever is there.

import { TWO_32 } from '../../base/bytes';
import type { LinkFacts } from '../../model/link-facts';
import * as kinds from '../../model/relocation-kinds';
import {
  absolute,
  byte8,
  type Field,
  formula,
  half16,
  type RelocationKind,
  word32,
} from '../../model/relocation-kinds';
import type { Site } from '../../model/site';
import { R_SET_ULEB128, R_SUB_ULEB128 } from './numbers';
import { isOn } from './settings';

type Row = Omit<RelocationKind, 'name'>;

/** `ADD8` to `ADD64`, and `SUB8` to `SUB64`. */
export const SUMS = Int8Array.from([...Array(33).fill(0), 1, 2, 4, 8, -1, -2, -4, -8]);

/** The operand of `DW_CFA_advance_loc`, which shares a byte with its operation. */
const bits6: Field = {
  size: 1,
  read: ({ view, at }) => view.getUint8(at) & 0x3f,
  write: ({ view, at }, value) => view.setUint8(at, (view.getUint8(at) & 0xc0) | (value & 0x3f)),
};

function accumulate(field: Field, sign: 1 | -1): Row {
  const text = sign > 0 ? 'V + S + A' : 'V - S - A';
  if (field.size < 8) return { field, value: formula(text, (site) => field.read(site) + sign * (site.S + site.A)) };
  const value = formula(
    text,
    (site) => site.get32(site.little ? 0 : 4) + sign * (site.S + site.A),
    (site) => site.get32(site.little ? 4 : 0) + sign * (site.SHigh + site.AHigh),
  );
  return { field, value };
}

/** Seven bits to a byte, in as many bytes as the assembler left. False if the value needs more. */
function putUleb128({ view, at, base, section }: Site, value: number): boolean {
  const end = base + Math.max(section.size, section.length);
  let rest = value;
  for (let next = at, more = 0x80; more !== 0 && next < end; next++) {
    more = view.getUint8(next) & 0x80;
    view.setUint8(next, more | (rest & 0x7f));
    rest = Math.floor(rest / 0x80);
  }
  return rest === 0;
}

/** Only a reference to discarded code is written this way. */
const uleb128: Field = { size: 1, read: () => 0, write: (site, value) => void putUleb128(site, value) };

/** An address does not fit where a length does, so the first of the two is only remembered. */
function uleb128Rows({ options }: LinkFacts): [set: Row, subtract: Row] {
  const checksAddends = isOn(options, 'check-uleb128', false);
  let [low, high] = [0, 0];
  const isPaired = (site: Site, step: number, type: number): boolean => {
    const { relocations, offset } = site;
    const other = site.index + step;
    if (other >= 0 && other < relocations.count && relocations.type(other) === type)
      if (relocations.offset(other) === offset) return true;
    site.error('unpaired-relocation', 'Mismatched R_RISCV_SET_ULEB128 and R_RISCV_SUB_ULEB128', [
      'The second must directly follow the first, at the same place.',
    ]);
    return false;
  };
  function remember(site: Site): undefined {
    if (isPaired(site, 1, R_SUB_ULEB128)) [low, high] = [site.S + site.A, site.SHigh + site.AHigh];
  }
  function subtract(site: Site): undefined {
    if (!isPaired(site, -1, R_SET_ULEB128)) return;
    if (site.A !== 0 && checksAddends)
      site.warn('uleb128-addend', 'R_RISCV_SUB_ULEB128 with non-zero addend, please rebuild by binutils 2.42 or up');
    const length = ((high - site.SHigh) | 0) * TWO_32 + low - site.S - site.A;
    if (!putUleb128(site, length) && !site.reported)
      site.error('relocation-out-of-range', `final size of uleb128 value exceeds available space: it is ${length}`);
  }
  return [
    { value: absolute, field: uleb128, prepare: remember },
    { value: formula('V - S - A', () => 0), field: uleb128, prepare: subtract },
  ];
}

export function differenceRows(link: LinkFacts): Record<string, [number, Row]> {
  const [setUleb128, subtractUleb128] = uleb128Rows(link);
  return {
    R_RISCV_ADD8: [33, accumulate(byte8, 1)],
    R_RISCV_ADD16: [34, accumulate(half16, 1)],
    R_RISCV_ADD32: [35, accumulate(word32, 1)],
    R_RISCV_ADD64: [36, accumulate(kinds.word64, 1)],
    R_RISCV_SUB8: [37, accumulate(byte8, -1)],
    R_RISCV_SUB16: [38, accumulate(half16, -1)],
    R_RISCV_SUB32: [39, accumulate(word32, -1)],
    R_RISCV_SUB64: [40, accumulate(kinds.word64, -1)],
    R_RISCV_SUB6: [52, accumulate(bits6, -1)],
    R_RISCV_SET6: [53, { value: absolute, field: bits6 }],
    R_RISCV_SET8: [54, { value: absolute, field: byte8 }],
    R_RISCV_SET16: [55, { value: absolute, field: half16 }],
    R_RISCV_SET32: [56, { value: absolute, field: word32 }],
    R_RISCV_SET_ULEB128: [R_SET_ULEB128, setUleb128],
    R_RISCV_SUB_ULEB128: [R_SUB_ULEB128, subtractUleb128],
  };
}
