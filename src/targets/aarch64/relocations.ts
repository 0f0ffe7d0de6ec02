// AArch64's relocations, from "ELF for the Arm 64-bit Architecture". Most are one of a few values
// (an address, a GOT entry, a thread-local offset) put into one of a few instructions, so a row is
// written as the instruction's shape applied to the value. `_NC` in a name means "no check" of range.

import { STT_GNU_IFUNC } from '../../elf/constants';
import { ADDRESS_ENTRY, DESCRIPTOR, MODULE_ENTRY, PAIR_ENTRY, THREAD_OFFSET_ENTRY } from '../../linkage/policy';
import type { Section } from '../../model/output-section';
import * as kinds from '../../model/relocation-kinds';
import {
  absolute,
  type Field,
  type Formula,
  formula,
  pcRelative,
  type Range,
  type RelocationKind,
  signed,
  unsigned,
} from '../../model/relocation-kinds';
import { DEBUG } from '../../model/section';
import type { Site } from '../../model/site';
import { UNDEFINED } from '../../model/symbol';
import type { DataModel } from './data-model';
import { bitsAt, type Encoder, NOP, withImm12, withImm19, withImm21, withImm26 } from './instructions';
import type { AArch64Linkage } from './linkage';
import type { Veneers } from './veneers';

type Row = Omit<RelocationKind, 'name'>;

const instruction = (encode: Encoder, shift = 0): Field => ({
  size: 4,
  read: () => 0,
  write: ({ view, at }, value) => view.setInt32(at, encode(view.getInt32(at, true), value >> shift), true),
});

const withImm16 = bitsAt(5, 16);
const withZeroing = bitsAt(30, 1);
const KEEPING_MOVE = instruction(withImm16);
/** The first move of a signed number: MOVZ, or MOVN of its complement if it is negative. */
const SIGNED_MOVE: Field = {
  ...KEEPING_MOVE,
  write({ view, at, high }, value) {
    const old = view.getInt32(at, true);
    view.setInt32(at, high < 0 ? withImm16(withZeroing(old, 0), ~value) : withImm16(withZeroing(old, 1), value), true);
  },
};

const bitsFrom = (first: number, count: number): Row['part'] => ({
  text: `bits ${first + count - 1}:${first}`,
  of: (low, high) =>
    (first >= 32 ? high >> (first - 32) : first ? (low >>> first) | (high << (32 - first)) : low) & ((1 << count) - 1),
});
const LOW_12 = bitsFrom(0, 12);

/** `Page(value) - Page(P)`. */
const pageDistance = ({ text, compute, high, known }: Formula): Formula =>
  formula(
    `Page(${text}) - Page(P)`,
    (site) => {
      const address = compute(site);
      return address - (address & 0xfff) - (site.P - (site.P & 0xfff));
    },
    (site) => (high?.(site) ?? 0) - site.PHigh,
    ...known,
  );

const distance = ({ text, compute, high }: Formula): Formula =>
  formula(
    `${text} - P`,
    (site) => compute(site) - site.P,
    (site) => (high?.(site) ?? 0) - site.PHigh,
  );

// The shapes of instructions.

const NEARER = 'Place the two closer together, or compile with a larger -mcmodel.';

const move = (value: Formula, group: number, range?: Range): Row => ({
  value,
  field: KEEPING_MOVE,
  part: bitsFrom(16 * group, 16),
  range,
});
const checkedMove = (value: Formula, group: number): Row => move(value, group, unsigned(16 * group + 16));
const signedMove = (value: Formula, group: number): Row => ({
  ...move(value, group, group < 3 ? signed(16 * group + 17) : undefined),
  field: SIGNED_MOVE,
});
const adr = (value: Formula): Row => ({ value, field: instruction(withImm21), range: signed(21), cure: NEARER });
const adrp = (address: Formula): Row => ({
  value: pageDistance(address),
  field: instruction(withImm21),
  part: bitsFrom(12, 21),
  range: signed(33),
  cure: NEARER,
});
const add = (value: Formula, range?: Range): Row => ({ value, field: instruction(withImm12), part: LOW_12, range });
const addHigh = (value: Formula): Row => ({ ...add(value, unsigned(24)), part: bitsFrom(12, 12) });
const jump = (encode: Encoder, bits: number): Row => ({
  value: pcRelative,
  field: instruction(encode, 2),
  range: signed(bits),
});
const marker: Row = { value: kinds.zero, field: { ...kinds.noField, size: 4 } };

const data = (field: Field, range?: Range): Row => ({
  value: absolute,
  field,
  range,
  prepare(this: RelocationKind, site) {
    // Debug information cannot know which function an indirect one will choose.
    return site.section.flags & DEBUG && site.symbolType === STT_GNU_IFUNC ? undefined : this;
  },
});

/** An undefined weak symbol is at 0, which may be out of reach. It is taken to be at the place instead. */
function relative(row: Row, ignoredBits = 0): Row {
  return {
    ...row,
    prepare(this: RelocationKind, site) {
      if (site.undefinedWeak && site.home === undefined) {
        site.S = site.P - (site.P & ignoredBits);
        site.SHigh = site.PHigh;
      }
      return this;
    },
  };
}

/** It gets neither a veneer nor a PLT entry. */
function conditional(encode: Encoder, bits: number): Row {
  const row = relative(jump(encode, bits));
  return {
    ...row,
    cure: 'Branch on the opposite condition, over a B that leads there.',
    prepare(this: RelocationKind, site) {
      if (site.global?.state !== UNDEFINED) return row.prepare?.call(this, site);
      site.error('unsupported-relocation', `conditional branch to undefined symbol \`${site.symbolName}' not allowed`, [
        this.cure as string,
      ]);
      return undefined;
    },
  };
}

export function relocationTable(linkage: AArch64Linkage, veneers: Veneers, model: DataModel): RelocationKind[] {
  const { word } = model;
  /** The instruction scales its offset, and so has no room for the low bits. */
  function scaled(encode: Encoder, shift: number): Field {
    const field = instruction(encode, shift);
    return {
      ...field,
      write(site, value) {
        if (value & ((1 << shift) - 1) && !site.reported) {
          const reason = `the instruction needs an address that is a multiple of ${1 << shift}`;
          const cure = `Give \`${site.symbolName}' that alignment where it is defined, or declare it with the type that it has there.`;
          site.error(
            'relocation-misaligned',
            `relocation truncated to fit: ${rows[site.type].name} against \`${site.symbolName}'`,
            [reason, cure],
          );
        }
        field.write(site, value);
      },
    };
  }
  const access = (value: Formula, bytes: number, range?: Range): Row => ({
    value,
    field: scaled(withImm12, Math.log2(bytes)),
    part: LOW_12,
    range,
  });
  const literal = (value: Formula): Row => ({ value, field: scaled(withImm19, 2), range: signed(21), cure: NEARER });
  const smallGot = (value: Formula): Row => ({
    value,
    field: scaled(withImm12, Math.log2(word)),
    range: unsigned(12 + Math.log2(word)),
    cure: 'There are too many GOT entries for -fpic. Compile with -fPIC.',
  });

  const call: Row = {
    ...jump(withImm26, 28),
    cure: 'A veneer can help only a branch to another section or to a symbol of type %function.',
    prepare(this: RelocationKind, site) {
      if (site.undefinedWeak && site.home === undefined) return void site.view.setUint32(site.at, NOP, true);
      veneers.divert(site);
      return this;
    },
  };

  // The values that involve the tables. An entry is for a symbol, whatever the addend.
  const got = (): Section => linkage.gotSection;
  const high = (): number => got().high;
  const start = formula('GOT', () => got().low, high);
  function entry(name: string, kind: number): Formula {
    let latest = 0;
    const compute = (site: Site): number => (latest = linkage.entryOffset(site, kind) + got().low);
    return formula(
      name,
      compute,
      high,
      formula(name, () => latest, high),
    );
  }
  const inGot = (name: string, kind: number): Formula =>
    formula(`${name} - GOT`, (site) => linkage.entryOffset(site, kind), undefined, start);
  const address = entry('G(GDAT(S))', ADDRESS_ENTRY);
  const addressInGot = inGot(address.text, ADDRESS_ENTRY);
  const addressInPage = formula(
    'G(GDAT(S)) - Page(GOT)',
    (site) => addressInGot.compute(site) + (got().low & 0xfff),
    undefined,
    start,
  );
  const pair = entry('G(GTLSIDX(S))', PAIR_ENTRY);
  const pairInGot = inGot(pair.text, PAIR_ENTRY);
  const module = entry('G(GLDM(S))', MODULE_ENTRY);
  const offset = entry('G(GTPREL(S))', THREAD_OFFSET_ENTRY);
  const offsetInGot = inGot(offset.text, THREAD_OFFSET_ENTRY);
  const descriptor = entry('G(GTLSDESC(S))', DESCRIPTOR);
  const descriptorInGot = inGot(descriptor.text, DESCRIPTOR);
  /** Measured from a point `before` bytes ahead of this module's thread-local block. */
  const threadLocal = (text: string, before: (alignment: number) => number): Formula =>
    formula(
      text,
      (site) =>
        linkage.tls && !site.undefinedWeak ? site.S + site.A - linkage.tls.low + before(linkage.tls.alignment) : 0,
      (site) => (linkage.tls && !site.undefinedWeak ? site.SHigh + site.AHigh - linkage.tls.high : 0),
    );
  const inBlock = threadLocal('DTPREL(S + A)', () => 0);
  const inThread = threadLocal('TPREL(S + A)', (alignment) => linkage.abi.blockStart(alignment));
  const twelveBits = unsigned(12);

  // biome-ignore format: a table
  const standard = kinds.table({
    R_AARCH64_NONE:                         [0, { value: kinds.zero, field: kinds.noField }],
    R_AARCH64_NULL:                         [256, { value: kinds.zero, field: kinds.noField }],
    R_AARCH64_ABS64:                        [257, data(kinds.word64)],
    R_AARCH64_ABS32:                        [258, data(kinds.word32, unsigned(32))],
    R_AARCH64_ABS16:                        [259, data(kinds.half16, unsigned(16))],
    R_AARCH64_PREL64:                       [260, relative({ value: pcRelative, field: kinds.word64 })],
    R_AARCH64_PREL32:                       [261, relative({ value: pcRelative, field: kinds.word32, range: signed(32) })],
    R_AARCH64_PREL16:                       [262, relative({ value: pcRelative, field: kinds.half16, range: signed(16) })],

    R_AARCH64_MOVW_UABS_G0:                 [263, checkedMove(absolute, 0)],
    R_AARCH64_MOVW_UABS_G0_NC:              [264, move(absolute, 0)],
    R_AARCH64_MOVW_UABS_G1:                 [265, checkedMove(absolute, 1)],
    R_AARCH64_MOVW_UABS_G1_NC:              [266, move(absolute, 1)],
    R_AARCH64_MOVW_UABS_G2:                 [267, checkedMove(absolute, 2)],
    R_AARCH64_MOVW_UABS_G2_NC:              [268, move(absolute, 2)],
    R_AARCH64_MOVW_UABS_G3:                 [269, move(absolute, 3)],
    R_AARCH64_MOVW_SABS_G0:                 [270, signedMove(absolute, 0)],
    R_AARCH64_MOVW_SABS_G1:                 [271, signedMove(absolute, 1)],
    R_AARCH64_MOVW_SABS_G2:                 [272, signedMove(absolute, 2)],
    R_AARCH64_MOVW_PREL_G0:                 [287, relative(signedMove(pcRelative, 0))],
    R_AARCH64_MOVW_PREL_G0_NC:              [288, relative(move(pcRelative, 0))],
    R_AARCH64_MOVW_PREL_G1:                 [289, relative(signedMove(pcRelative, 1))],
    R_AARCH64_MOVW_PREL_G1_NC:              [290, relative(move(pcRelative, 1))],
    R_AARCH64_MOVW_PREL_G2:                 [291, relative(signedMove(pcRelative, 2))],
    R_AARCH64_MOVW_PREL_G2_NC:              [292, relative(move(pcRelative, 2))],
    R_AARCH64_MOVW_PREL_G3:                 [293, relative(signedMove(pcRelative, 3))],

    R_AARCH64_LD_PREL_LO19:                 [273, relative(literal(pcRelative))],
    R_AARCH64_ADR_PREL_LO21:                [274, relative(adr(pcRelative))],
    R_AARCH64_ADR_PREL_PG_HI21:             [275, relative(adrp(absolute), 0xfff)],
    R_AARCH64_ADR_PREL_PG_HI21_NC:          [276, relative({ ...adrp(absolute), range: undefined }, 0xfff)],
    R_AARCH64_ADD_ABS_LO12_NC:              [277, add(absolute)],
    R_AARCH64_LDST8_ABS_LO12_NC:            [278, access(absolute, 1)],
    R_AARCH64_LDST16_ABS_LO12_NC:           [284, access(absolute, 2)],
    R_AARCH64_LDST32_ABS_LO12_NC:           [285, access(absolute, 4)],
    R_AARCH64_LDST64_ABS_LO12_NC:           [286, access(absolute, 8)],
    R_AARCH64_LDST128_ABS_LO12_NC:          [299, access(absolute, 16)],

    R_AARCH64_TSTBR14:                      [279, conditional(bitsAt(5, 14), 16)],
    R_AARCH64_CONDBR19:                     [280, conditional(withImm19, 21)],
    R_AARCH64_JUMP26:                       [282, call],
    R_AARCH64_CALL26:                       [283, call],

    R_AARCH64_MOVW_GOTOFF_G0_NC:            [301, move(addressInGot, 0)],
    R_AARCH64_MOVW_GOTOFF_G1:               [302, checkedMove(addressInGot, 1)],
    R_AARCH64_GOT_LD_PREL19:                [309, literal(distance(address))],
    R_AARCH64_LD64_GOTOFF_LO15:             [310, smallGot(addressInGot)],
    R_AARCH64_ADR_GOT_PAGE:                 [311, adrp(address)],
    R_AARCH64_LD64_GOT_LO12_NC:             [312, access(address, word)],
    R_AARCH64_LD64_GOTPAGE_LO15:            [313, smallGot(addressInPage)],

    R_AARCH64_TLSGD_ADR_PREL21:             [512, adr(distance(pair))],
    R_AARCH64_TLSGD_ADR_PAGE21:             [513, adrp(pair)],
    R_AARCH64_TLSGD_ADD_LO12_NC:            [514, add(pair)],
    R_AARCH64_TLSGD_MOVW_G1:                [515, checkedMove(pairInGot, 1)],
    R_AARCH64_TLSGD_MOVW_G0_NC:             [516, move(pairInGot, 0)],

    R_AARCH64_TLSLD_ADR_PREL21:             [517, adr(distance(module))],
    R_AARCH64_TLSLD_ADR_PAGE21:             [518, adrp(module)],
    R_AARCH64_TLSLD_ADD_LO12_NC:            [519, add(module)],
    R_AARCH64_TLSLD_MOVW_DTPREL_G2:         [523, signedMove(inBlock, 2)],
    R_AARCH64_TLSLD_MOVW_DTPREL_G1:         [524, signedMove(inBlock, 1)],
    R_AARCH64_TLSLD_MOVW_DTPREL_G1_NC:      [525, move(inBlock, 1)],
    R_AARCH64_TLSLD_MOVW_DTPREL_G0:         [526, signedMove(inBlock, 0)],
    R_AARCH64_TLSLD_MOVW_DTPREL_G0_NC:      [527, move(inBlock, 0)],
    R_AARCH64_TLSLD_ADD_DTPREL_HI12:        [528, addHigh(inBlock)],
    R_AARCH64_TLSLD_ADD_DTPREL_LO12:        [529, add(inBlock, twelveBits)],
    R_AARCH64_TLSLD_ADD_DTPREL_LO12_NC:     [530, add(inBlock)],
    R_AARCH64_TLSLD_LDST8_DTPREL_LO12:      [531, access(inBlock, 1, twelveBits)],
    R_AARCH64_TLSLD_LDST8_DTPREL_LO12_NC:   [532, access(inBlock, 1)],
    R_AARCH64_TLSLD_LDST16_DTPREL_LO12:     [533, access(inBlock, 2, twelveBits)],
    R_AARCH64_TLSLD_LDST16_DTPREL_LO12_NC:  [534, access(inBlock, 2)],
    R_AARCH64_TLSLD_LDST32_DTPREL_LO12:     [535, access(inBlock, 4, twelveBits)],
    R_AARCH64_TLSLD_LDST32_DTPREL_LO12_NC:  [536, access(inBlock, 4)],
    R_AARCH64_TLSLD_LDST64_DTPREL_LO12:     [537, access(inBlock, 8, twelveBits)],
    R_AARCH64_TLSLD_LDST64_DTPREL_LO12_NC:  [538, access(inBlock, 8)],

    R_AARCH64_TLSIE_MOVW_GOTTPREL_G1:       [539, checkedMove(offsetInGot, 1)],
    R_AARCH64_TLSIE_MOVW_GOTTPREL_G0_NC:    [540, move(offsetInGot, 0)],
    R_AARCH64_TLSIE_ADR_GOTTPREL_PAGE21:    [541, adrp(offset)],
    R_AARCH64_TLSIE_LD64_GOTTPREL_LO12_NC:  [542, access(offset, word)],
    R_AARCH64_TLSIE_LD_GOTTPREL_PREL19:     [543, literal(distance(offset))],

    R_AARCH64_TLSLE_MOVW_TPREL_G2:          [544, signedMove(inThread, 2)],
    R_AARCH64_TLSLE_MOVW_TPREL_G1:          [545, signedMove(inThread, 1)],
    R_AARCH64_TLSLE_MOVW_TPREL_G1_NC:       [546, move(inThread, 1)],
    R_AARCH64_TLSLE_MOVW_TPREL_G0:          [547, signedMove(inThread, 0)],
    R_AARCH64_TLSLE_MOVW_TPREL_G0_NC:       [548, move(inThread, 0)],
    R_AARCH64_TLSLE_ADD_TPREL_HI12:         [549, addHigh(inThread)],
    R_AARCH64_TLSLE_ADD_TPREL_LO12:         [550, add(inThread, twelveBits)],
    R_AARCH64_TLSLE_ADD_TPREL_LO12_NC:      [551, add(inThread)],
    R_AARCH64_TLSLE_LDST8_TPREL_LO12:       [552, access(inThread, 1, twelveBits)],
    R_AARCH64_TLSLE_LDST8_TPREL_LO12_NC:    [553, access(inThread, 1)],
    R_AARCH64_TLSLE_LDST16_TPREL_LO12:      [554, access(inThread, 2, twelveBits)],
    R_AARCH64_TLSLE_LDST16_TPREL_LO12_NC:   [555, access(inThread, 2)],
    R_AARCH64_TLSLE_LDST32_TPREL_LO12:      [556, access(inThread, 4, twelveBits)],
    R_AARCH64_TLSLE_LDST32_TPREL_LO12_NC:   [557, access(inThread, 4)],
    R_AARCH64_TLSLE_LDST64_TPREL_LO12:      [558, access(inThread, 8, twelveBits)],
    R_AARCH64_TLSLE_LDST64_TPREL_LO12_NC:   [559, access(inThread, 8)],

    R_AARCH64_TLSDESC_LD_PREL19:            [560, literal(distance(descriptor))],
    R_AARCH64_TLSDESC_ADR_PREL21:           [561, adr(distance(descriptor))],
    R_AARCH64_TLSDESC_ADR_PAGE21:           [562, adrp(descriptor)],
    R_AARCH64_TLSDESC_LD64_LO12:            [563, access(descriptor, word)],
    R_AARCH64_TLSDESC_ADD_LO12:             [564, add(descriptor)],
    R_AARCH64_TLSDESC_OFF_G1:               [565, checkedMove(descriptorInGot, 1)],
    R_AARCH64_TLSDESC_OFF_G0_NC:            [566, move(descriptorInGot, 0)],
    R_AARCH64_TLSDESC_LDR:                  [567, marker],
    R_AARCH64_TLSDESC_ADD:                  [568, marker],
    R_AARCH64_TLSDESC_CALL:                 [569, marker],
  });
  const rows: RelocationKind[] = [];
  standard.forEach((row, type) => {
    const number = model.numberOf(type);
    if (number < 0) return;
    row.name = linkage.names[number] = model.nameOf(row.name);
    rows[number] = row;
  });
  linkage.abi.relaxer.attachTo(rows);
  return rows;
}
