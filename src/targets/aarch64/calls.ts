// Decodes A64 for the measuring of stacks: Arm Architecture Reference Manual for A-profile, chapter C4.
// Register 31 is the stack pointer in some fields and zero in the others.

import {
  type CodeBytes,
  type Decoder,
  difference,
  folded,
  indexed,
  type Known,
  masked,
  plus,
  signExtended,
  sum,
  UNKNOWN,
  type Walk,
} from '../../model/calls';
import { runsOf } from '../common/data-runs';
import { MappingSymbols } from '../common/mapping';

const LR = 30;
const SP = 31;
const NOP = 0xd503201f;

const operand = (walk: Walk, register: number): Known => (register === 31 ? 0 : walk.get(register));

function result(walk: Walk, register: number, value: Known): void {
  if (register !== 31) walk.set(register, value);
}

function withImmediate(walk: Walk, code: number, address: number): void {
  const [kind, opcode, to, from] = [(code >> 23) & 7, (code >> 29) & 3, code & 31, (code >> 5) & 31];
  if (kind < 2) {
    const distance = signExtended(code >> 5, 19) * 4 + opcode;
    result(walk, to, code >>> 31 ? plus((address & ~0xfff) >>> 0, distance << 12) : plus(address, distance));
  } else if (kind === 2) {
    const amount = ((code >> 10) & 0xfff) << (code & 0x400000 ? 12 : 0);
    if (!(opcode & 1 && to === 31)) walk.set(to, plus(walk.get(from), opcode & 2 ? -amount : amount));
  } else if (kind === 4 && opcode !== 3) {
    // Of the patterns of bits, only a mask that clears the low ones matters.
    const [rotation, ones] = [(code >> 16) & 63, ((code >> 10) & 63) + 1];
    const aligns = opcode === 0 && code & 0x400000 && rotation === ones && ones > 33;
    walk.set(to, aligns ? masked(operand(walk, from), -1 << (64 - ones), 16) : UNKNOWN);
  } else if (kind === 5) {
    const shift = 16 * ((code >> 21) & 3);
    const [part, place] = shift < 32 ? [((code >> 5) & 0xffff) << shift, 0xffff << shift] : [0, 0];
    if (opcode === 3)
      result(
        walk,
        to,
        folded(operand(walk, to), (bits) => (bits & ~place) | part),
      );
    else result(walk, to, (opcode === 0 ? ~part : part) >>> 0);
  } else result(walk, to, UNKNOWN);
}

function withRegisters(walk: Walk, code: number): void {
  const [to, from, other] = [code & 31, (code >> 5) & 31, operand(walk, (code >> 16) & 31)];
  const combine = code & 0x40000000 ? difference : sum;
  if ((code & 0x7fe0ffe0) === 0x2a0003e0) result(walk, to, other);
  else if ((code & 0x1f200000) === 0xb000000)
    result(walk, to, combine(operand(walk, from), code & 0xfc00 ? UNKNOWN : other));
  else if ((code & 0x1f200000) === 0xb200000) {
    const isWhole = (code & 0x5c00) === 0x4000;
    if (!(code & 0x20000000 && to === 31)) walk.set(to, combine(walk.get(from), isWhole ? other : UNKNOWN));
    // A conditional comparison has flags in that field.
  } else if ((code & 0x1fe00000) !== 0x1a400000) result(walk, to, UNKNOWN);
}

function transfer(walk: Walk, code: number, address: number): void {
  const [register, base, size, opcode] = [code & 31, (code >> 5) & 31, code >>> 30, (code >> 22) & 3];
  const [kind, isVector] = [(code >> 28) & 3, (code & 0x4000000) !== 0];
  const from = walk.get(base);
  let place = UNKNOWN;
  let moved: Known | undefined;
  if (kind === 0) {
    // Exclusive and atomic accesses, and those of several vectors.
    if (isVector && code & 0x800000) moved = UNKNOWN;
    if (!isVector) for (const field of [0, 10, 16]) walk.spoil((code >> field) & 31);
  } else if (kind === 1) {
    const literal = code & 0x1000000 ? UNKNOWN : plus(address, 4 * signExtended(code >> 5, 19));
    if (!isVector && (size < 3 || code & 0x1000000)) result(walk, register, walk.load(literal, size === 1 ? 8 : 4));
  } else if (kind === 2) {
    const next = plus(from, signExtended(code >> 15, 7) * (isVector ? 4 << size : size & 2 ? 8 : 4));
    place = (code & 0x1800000) === 0x800000 ? from : next;
    if (code & 0x800000) moved = next;
    if (!isVector && opcode & 1) for (const each of [register, (code >> 10) & 31]) result(walk, each, UNKNOWN);
  } else {
    const isAtomic = (code & 0x1200000) === 0x200000 && (code & 0xc00) !== 0x800;
    if (code & 0x1000000) place = plus(from, ((code >> 10) & 0xfff) << size);
    else if (code & 0x200000) place = isAtomic ? UNKNOWN : indexed(from, UNKNOWN);
    else {
      const next = plus(from, signExtended(code >> 12, 9));
      place = (code & 0xc00) === 0x400 ? from : next;
      if (code & 0x400) moved = next;
    }
    const isLoad = isAtomic || (opcode !== 0 && !(size === 3 && opcode === 2));
    if (!isVector && isLoad) result(walk, register, size >= 2 ? walk.load(place, 1 << size) : UNKNOWN);
  }
  if (base === SP) walk.reach(place);
  if (moved !== undefined) walk.set(base, moved);
}

function control(walk: Walk, code: number, address: number): void {
  const to = (field: number, bits: number): Known => plus(address, 4 * signExtended(field, bits));
  const register = (code >> 5) & 31;
  if ((code & 0x7c000000) === 0x14000000) {
    if (code >>> 31) walk.call(to(code, 26));
    else walk.jump(to(code, 26));
  } else if ((code & 0x7c000000) === 0x34000000 || code >>> 25 === 0x2a) {
    walk.jump(to(code >> 5, code & 0x2000000 ? 14 : 19));
    walk.mayGoOn();
  } else if (code >>> 25 === 0x6b) {
    const kind = (code >> 21) & 7;
    if (kind === 1) walk.call(operand(walk, register), true);
    else if (kind === 0 && register !== LR) walk.jump(operand(walk, register), true);
    else walk.leave();
  } else if (code >>> 21 === 0x6a1) walk.stop();
  else if (code >>> 24 === 0xd4) for (const each of [0, 1, 2, 3]) walk.set(each, UNKNOWN);
  // MSR SPSel.
  else if ((code & 0xfffff0ff) >>> 0 === 0xd50040bf) walk.switchStacks();
  else if (code & 0x200000) result(walk, code & 31, UNKNOWN);
}

export function aarch64Decoder(bytes: CodeBytes): Decoder {
  return {
    registerCount: 32,
    stackPointer: SP,
    linkRegister: LR,
    dwarfStackPointer: SP,
    scratch: [...Array(19).keys(), LR],
    dataIn: runsOf(new MappingSymbols('xd'), 'd'),
    inspect: (address) => ({ length: 4, isPadding: [0, NOP].includes(bytes.read(address, 4, true)) }),
    execute(address, walk) {
      const code = bytes.read(address, 4, true);
      const group = (code >> 25) & 15;
      if (code >>> 16 === 0) walk.stop();
      else if (group >> 1 === 4) withImmediate(walk, code, address);
      else if (group >> 1 === 5) control(walk, code, address);
      else if ((group & 5) === 4) transfer(walk, code, address);
      else if ((group & 7) === 5) withRegisters(walk, code);
      // ADDVL and ADDPL, whose step is the length of a vector.
      else if ((code & 0xffa0f000) === 0x4205000) walk.set(code & 31, UNKNOWN);
      else walk.spoil(code & 31);
    },
  };
}
