// What Thumb instructions do, on values that may be unknown. thumb.ts decodes them.

import type { Test } from './loops';
import { type Machine, PC, SP } from './machine';
import { UNKNOWN } from './memory';

// The operations, as Thumb-2 numbers them. It has no MOV and MVN: they are ORR and ORN with nothing.
export const AND = 0;
export const BIC = 1;
export const ORR = 2;
export const ORN = 3;
export const EOR = 4;
export const ADD = 8;
export const ADC = 10;
export const SBC = 11;
export const SUB = 13;
export const RSB = 14;
/** In place of a register. */
export const NONE = -1;

const [N, Z, C, V] = [8, 4, 2, 1];
/** Only N and Z are known. */
const NO_CARRY = 16;

export const signed = (value: number, bits: number): number => (value << (32 - bits)) >> (32 - bits);

/** LSL, LSR, ASR or ROR. */
export function shifted(value: number, type: number, by: number): number {
  if (value < 0 || by < 0) return UNKNOWN;
  if (type === 3) return ((value >>> by) | (value << -by)) >>> 0;
  if (type === 2) return (value >> Math.min(by, 31)) >>> 0;
  return by > 31 ? 0 : type === 0 ? (value << by) >>> 0 : value >>> by;
}

export class Operations {
  private test: Test = { gap: NaN, origins: 0 };

  constructor(private readonly machine: Machine) {}

  value(register: number): number {
    return register === NONE ? 0 : register === PC ? this.machine.at + 4 : this.machine.values[register];
  }

  origin(register: number): number {
    return register === NONE ? UNKNOWN : this.machine.origins[register];
  }

  /** `to = first OP b`, where `b` came from the register `second`, if from any. */
  compute(operation: number, to: number, first: number, b: number, second: number, setsFlags: boolean): void {
    const { machine } = this;
    const a = this.value(first);
    const [aOrigin, bOrigin] = [this.origin(first), this.origin(second)];
    const hasCarry = machine.flags >= 0 && !(machine.flags & NO_CARRY);
    let result = UNKNOWN;
    let flags = UNKNOWN;
    let gap = NaN;
    if (a < 0 || b < 0 || ((operation === ADC || operation === SBC) && !hasCarry)) {
      if (first !== NONE) machine.escape(a < 0 ? bOrigin : aOrigin);
    } else if (operation >= ADD) {
      const x = operation === RSB ? ~a >>> 0 : a;
      const y = operation === SUB || operation === SBC ? ~b >>> 0 : b;
      const sum = x + y + (operation === ADD ? 0 : operation >= SUB || machine.flags & C ? 1 : 0);
      result = sum >>> 0;
      flags = (sum > result ? C : 0) | (((x ^ result) & (y ^ result)) < 0 ? V : 0);
      gap = result | 0;
      if (operation >= SUB) machine.compare(aOrigin, bOrigin);
    } else {
      const y = operation === BIC || operation === ORN ? ~b : b;
      result = (operation <= BIC ? a & y : operation <= ORN ? a | y : a ^ y) >>> 0;
      flags = NO_CARRY;
    }
    if (setsFlags) {
      machine.flags = result < 0 ? UNKNOWN : flags | (result >>> 31 ? N : 0) | (result === 0 ? Z : 0);
      machine.assumed = UNKNOWN;
      this.test = { gap, origins: aOrigin + 3 * bOrigin };
    }
    // Of a pointer and an index, the pointer is the larger.
    const origin = aOrigin < 0 || (operation === ADD && bOrigin >= 0 && b > a) ? bOrigin : aOrigin;
    if (to === PC) machine.jump(result < 0 ? UNKNOWN : (result | 1) >>> 0);
    else if (to !== NONE) machine.set(to, result, first === SP ? UNKNOWN : origin);
  }

  /** A shift leaves the last bit that it lost in the carry, which `memcpy` and `memset` test. */
  shift(to: number, from: number, type: number, by: number, setsFlags: boolean): void {
    const { machine } = this;
    const value = this.value(from);
    this.compute(ORR, to, NONE, shifted(value, type, by), from, setsFlags);
    if (!setsFlags || machine.flags < 0 || by === 0 || by > 32) return;
    machine.flags = (machine.flags & (N | Z)) | ((value >>> (type === 0 ? 32 - by : by - 1)) & 1 ? C : 0);
  }

  holds(condition: number): boolean {
    const { machine } = this;
    const { flags } = machine;
    const kind = condition >> 1;
    if (kind === 7) return true;
    if (flags < 0 || (flags & NO_CARRY && kind !== 0 && kind !== 2)) {
      if (machine.assumed >> 1 !== kind) machine.assumed = machine.guess() ? condition : condition ^ 1;
      return machine.assumed === condition;
    }
    machine.loops.tests.push(this.test);
    const isLess = !(flags & N) !== !(flags & V);
    const even = [
      flags & Z,
      flags & C,
      flags & N,
      flags & V,
      flags & C && !(flags & Z),
      !isLess,
      !isLess && !(flags & Z),
    ];
    return Boolean(even[kind]) !== Boolean(condition & 1);
  }

  isZero(register: number): boolean {
    const { machine } = this;
    const value = machine.values[register];
    if (value < 0) return machine.guess();
    machine.loops.tests.push({ gap: value | 0, origins: machine.origins[register] });
    return value === 0;
  }

  /** `base + offset`. Literals are found from the PC rounded down. */
  address(base: number, offset: number): number {
    const value = base === PC ? this.value(PC) - (this.value(PC) % 4) : this.value(base);
    return value < 0 ? UNKNOWN : (value + offset) >>> 0;
  }

  /** A negative `size` is a load that extends the sign. */
  transfer(loads: boolean, register: number, size: number, address: number, pointer: number, whole = false): void {
    const { machine } = this;
    if (!loads) {
      machine.write(address, size, register, pointer, whole);
      return;
    }
    const value = machine.read(address, Math.abs(size), pointer, whole);
    if (register === PC) machine.jump(value);
    else machine.set(register, size < 0 && value >= 0 ? signed(value, -8 * size) >>> 0 : value, machine.memory.origin);
  }

  indexed(loads: boolean, register: number, size: number, base: number, index: number, shift: number): void {
    const offset = shifted(this.value(index), 0, shift);
    const address = offset < 0 ? UNKNOWN : this.address(base, offset);
    const isSwapped = offset > this.value(base) && offset < 0xf0000000;
    this.transfer(loads, register, size, address, this.origin(isSwapped ? index : base));
  }

  multiple(loads: boolean, base: number, list: number, descends: boolean, writesBack: boolean): void {
    const { machine } = this;
    const registers: number[] = [];
    for (let i = 0; i < 16; i++) if (list & (1 << i)) registers.push(i);
    const size = 4 * registers.length;
    const [start, pointer] = [this.address(base, descends ? -size : 0), this.origin(base)];
    if (base === SP) machine.useStack();
    if (writesBack) machine.set(base, this.address(base, descends ? -size : size), pointer);
    for (let i = 0; i < registers.length; i++)
      this.transfer(loads, registers[i], 4, start < 0 ? UNKNOWN : start + 4 * i, pointer, true);
  }

  /** The result of an operation that is not worked out, or is worked out by `make` from two known registers. */
  derive(to: number, first: number, second: number, make?: (a: number, b: number) => number): void {
    const [a, b] = [this.value(first), this.value(second)];
    if (make && a >= 0 && b >= 0) this.machine.set(to, make(a, b) >>> 0, this.origin(first));
    else {
      this.machine.escape(this.origin(first));
      this.machine.escape(this.origin(second));
      this.machine.set(to, UNKNOWN);
    }
  }
}
