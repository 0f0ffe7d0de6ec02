// What ARM and Thumb instructions have in common, for following a function: see model/calls.ts.

import {
  difference,
  folded,
  indexed,
  isConstant,
  type Known,
  masked,
  plus,
  sum,
  UNKNOWN,
  type Walk,
} from '../../../model/calls';

export const SP = 13;
export const LR = 14;
export const PC = 15;
const EQUAL = 0;

export type Operation = 'and' | 'sub' | 'add' | 'orr' | 'mov' | 'bic' | 'mvn' | undefined;

/** How a load or store finds its address: P, U and W are bits 2, 1 and 0. */
export const BEFORE = 4;
export const UP = 2;
export const WRITE_BACK = 1;

/** One instruction at `address`, which is odd for Thumb. */
export class Core {
  constructor(
    readonly walk: Walk,
    readonly address: number,
  ) {}

  get(register: number): Known {
    if (register !== PC) return this.walk.get(register);
    return (this.address + (this.address & 1 ? 3 : 8)) >>> 0;
  }

  /** As the base of an address, the program counter is a multiple of four. */
  base(register: number): Known {
    return register === PC ? (this.get(PC) & ~3) >>> 0 : this.get(register);
  }

  /** A result in the program counter is a jump, which in Thumb stays in Thumb. */
  set(register: number, value: Known): void {
    if (register !== PC) this.walk.set(register, value);
    else this.walk.jump(this.address & 1 && isConstant(value) ? (value | 1) >>> 0 : value, true);
  }

  /** A field of 15 means that there is no such register. */
  forget(...registers: number[]): void {
    for (const register of registers) if (register !== PC) this.walk.set(register, UNKNOWN);
  }

  /** `bx lr` returns whatever has been done to `lr`, as by a handler or a helper for switches. */
  exchange(register: number): void {
    if (register === LR) this.walk.leave();
    else this.walk.jump(this.get(register), true);
  }

  compute(operation: Operation, to: number, a: Known, b: Known): void {
    let value = UNKNOWN;
    if (operation === 'mov') value = b;
    else if (operation === 'mvn') value = folded(b, (bits) => ~bits);
    else if (operation === 'add') value = sum(a, b);
    else if (operation === 'sub') value = difference(a, b);
    else if (operation && isConstant(b))
      value = operation === 'orr' ? folded(a, (bits) => bits | b) : masked(a, operation === 'and' ? b : ~b, 8);
    this.set(to, value);
  }

  computeImmediate(operation: Operation, to: number, from: number, constant: number): void {
    if (operation === 'add') this.set(to, plus(this.base(from), constant));
    else this.compute(operation, to, this.base(from), constant >>> 0);
  }

  /** Start-up code tests whether a weak symbol, such as the top of the stack, is defined. */
  compare(register: number, constant: number): void {
    const value = this.get(register);
    this.walk.changeFlags(!isConstant(value) ? undefined : value === constant ? EQUAL : EQUAL ^ 1);
  }

  moveWide(to: number, half: number, isTop: boolean): void {
    this.set(to, isTop ? folded(this.get(to), (bits) => (bits & 0xffff) | (half << 16)) : half);
  }

  /** The address of a load or store, whose base is updated if it asks for that. */
  access(base: number, offset: Known, mode: number, isIndex = false): Known {
    const from = this.base(base);
    const moved = !(mode & UP) ? difference(from, offset) : isIndex ? indexed(from, offset) : plus(from, offset);
    const address = mode & BEFORE ? moved : from;
    if (base === SP) this.walk.reach(address);
    if (mode & WRITE_BACK && base !== PC) this.walk.set(base, moved);
    return address;
  }

  /** Only whole words are followed. */
  transfer(isLoad: boolean, register: number, address: Known, isWord = true): void {
    if (!isLoad) this.walk.store(address, isWord ? this.get(register) : UNKNOWN);
    else if (!isWord) this.forget(register);
    else if (register === PC) this.walk.jumpThrough(address);
    else this.walk.set(register, this.walk.load(address, 4));
  }

  transferPair(isLoad: boolean, first: number, second: number, address: Known): void {
    this.transfer(isLoad, first, address);
    this.transfer(isLoad, second, plus(address, 4));
  }

  /** `ldm` and `stm`, and so `pop` and `push`. */
  transferList(isLoad: boolean, base: number, list: number, mode: number): void {
    const registers = [];
    for (let register = 0; register <= PC; register++) if (list & (1 << register)) registers.push(register);
    const [from, size] = [this.get(base), 4 * registers.length];
    const lowest = plus(from, mode & UP ? (mode & BEFORE ? 4 : 0) : (mode & BEFORE ? 0 : 4) - size);
    const update = (): void => {
      if (mode & WRITE_BACK && base !== PC) this.walk.set(base, plus(from, mode & UP ? size : -size));
    };
    if (base === SP) this.walk.reach(lowest);
    if (isLoad) update();
    for (const [i, register] of registers.entries()) this.transfer(isLoad, register, plus(lowest, 4 * i));
    if (!isLoad) update();
  }

  /** Coprocessor and floating-point instructions, whose low 28 bits are alike in both sets. `vpush` is one. */
  coprocessor(code: number): void {
    const [base, register] = [(code >> 16) & 15, (code >> 12) & 15];
    const isLoad = (code & 0x100000) !== 0;
    if ((code & 0xe00) === 0xa00) this.walk.useFloat();
    if ((code & 0xfe00000) === 0xc400000) {
      if (isLoad) this.forget(base, register);
    } else if (!(code & 0x2000000)) this.access(base, 4 * (code & 255), ((code >> 22) & 6) | ((code >> 21) & 1));
    else if (!(code & 0x1000000) && code & 0x10 && isLoad) {
      this.forget(register);
      this.walk.changeFlags();
    }
  }

  /** A vector load or store updates its base unless its last field is 15. */
  vectorTransfer(code: number): void {
    if ((code & 15) !== PC) this.forget((code >> 16) & 15);
  }

  /** `svc` and `bkpt` ask something of a kernel or a debugger. */
  trap(): void {
    this.forget(0, 1);
    this.walk.changeFlags();
  }
}
