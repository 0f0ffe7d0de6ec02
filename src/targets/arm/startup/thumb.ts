// Decodes the Thumb instructions that start-up code is made of: Armv7-M Architecture Reference Manual, chapter A5.
// One that only computes something rare gives an unknown result. One that is not understood ends the path.

import { LR, type Machine, PC, SP } from './machine';
import { UNKNOWN } from './memory';
import { ADC, ADD, AND, BIC, EOR, NONE, Operations, ORN, ORR, RSB, SBC, SUB, shifted, signed } from './operations';

export const isWide = (first: number): boolean => first >= 0xe800;
/** Coprocessors 10 and 11 are the floating-point unit. */
export const isFloat = (first: number, second: number): boolean =>
  (first & 0xec00) === 0xec00 && (second & 0x0e00) === 0x0a00;

/** The 16-bit operations on two low registers, by their number. Shifts, NEG and MUL are apart. */
const LOW_OPERATIONS = [AND, EOR, 0, 0, 0, ADC, SBC, 0, AND, 0, SUB, ADD, ORR, 0, BIC, ORN];
const LOW_SHIFTS: Record<number, number> = { 2: 0, 3: 1, 4: 2, 7: 3 };
const INDEXED_SIZES = [4, 2, 1, -1, 4, 2, 1, -2];
const WIDE_OPERATIONS = [AND, BIC, ORR, ORN, EOR, ADD, ADC, SBC, SUB, RSB];

export function expandImmediate(bits: number): number {
  const byte = bits & 0xff;
  return bits < 0x400 ? byte * [1, 0x10001, 0x1000100, 0x1010101][bits >> 8] : shifted(0x80 | byte, 3, bits >> 7);
}

export class Thumb {
  private readonly do: Operations;

  constructor(private readonly machine: Machine) {
    this.do = new Operations(machine);
  }

  execute(): void {
    const { machine } = this;
    const { at, block } = machine;
    const first = machine.fetch(at);
    const second = isWide(first) ? machine.fetch(at + 2) : 0;
    if (first < 0 || second < 0) {
      machine.giveUp();
      return;
    }
    machine.next = at + (isWide(first) ? 4 : 2);
    if (block !== 0) {
      const holds = this.do.holds(block >> 4);
      machine.block = block & 7 ? (block & 0xe0) | ((block << 1) & 0x1f) : 0;
      if (!holds) return;
    }
    if (isWide(first)) this.wide(first, second);
    else if (first < 0x4800) this.arithmetic(first, block === 0);
    else if (first < 0xa000) this.transfer(first);
    else this.other(first);
  }

  private arithmetic(code: number, sets: boolean): void {
    const { machine, do: ops } = this;
    const [low, middle, kind] = [code & 7, (code >> 3) & 7, (code >> 11) & 3];
    if (code < 0x1800) ops.shift(low, middle, kind, (code >> 6) & 31 || (kind ? 32 : 0), sets);
    else if (code < 0x2000) {
      const third = (code >> 6) & 7;
      const [b, second] = code & 0x400 ? [third, NONE] : [ops.value(third), third];
      ops.compute(code & 0x200 ? SUB : ADD, low, middle, b, second, sets);
    } else if (code < 0x4000) {
      const register = (code >> 8) & 7;
      const [to, first] = [kind === 1 ? NONE : register, kind === 0 ? NONE : register];
      ops.compute([ORR, SUB, ADD, SUB][kind], to, first, code & 0xff, NONE, sets || kind === 1);
      // Execute-only code for Armv6-M builds an address from a MOVS, shifts and ADDS.
      if (kind === 0 && machine.fetch(machine.next) === 0x200 + 9 * register) machine.spell(register, code & 0xff);
    } else if (code < 0x4400) {
      const number = (code >> 6) & 15;
      const b = ops.value(middle);
      const onlyTests = number === 8 || number === 10 || number === 11;
      if (number in LOW_SHIFTS) ops.shift(low, low, LOW_SHIFTS[number], b < 0 ? b : b & 0xff, sets);
      else if (number === 9) ops.compute(RSB, low, middle, 0, NONE, sets);
      else if (number === 13) {
        ops.derive(low, low, middle, Math.imul);
        if (sets) ops.compute(ORR, NONE, low, 0, NONE, true);
      } else
        ops.compute(
          LOW_OPERATIONS[number],
          onlyTests ? NONE : low,
          number === 15 ? NONE : low,
          b,
          middle,
          sets || onlyTests,
        );
    } else {
      const [to, from, number] = [low | ((code >> 4) & 8), (code >> 3) & 15, (code >> 8) & 3];
      const b = ops.value(from);
      if (number === 0) ops.compute(ADD, to, to, b, from, false);
      else if (number === 1) ops.compute(SUB, NONE, to, b, from, true);
      else if (number === 2) ops.compute(ORR, to, NONE, b, from, false);
      else if (code & 0x80) machine.call(b, ops.origin(from));
      else machine.jump(b);
    }
  }

  private transfer(code: number): void {
    const ops = this.do;
    const [low, base, loads] = [code & 7, (code >> 3) & 7, (code & 0x800) !== 0];
    if (code < 0x5000 || code >= 0x9000)
      ops.transfer(loads, (code >> 8) & 7, 4, ops.address(code < 0x5000 ? PC : SP, 4 * (code & 0xff)), UNKNOWN);
    else if (code < 0x6000) {
      const kind = (code >> 9) & 7;
      ops.indexed(kind >= 3, low, INDEXED_SIZES[kind], base, (code >> 6) & 7, 0);
    } else {
      const size = code < 0x7000 ? 4 : code < 0x8000 ? 1 : 2;
      ops.transfer(loads, low, size, ops.address(base, size * ((code >> 6) & 31)), ops.origin(base));
    }
  }

  private other(code: number): void {
    const { machine, do: ops } = this;
    const [high, byte, group, loads] = [(code >> 8) & 7, code & 0xff, code >> 8, (code & 0x800) !== 0];
    const pc = machine.at + 4;
    if (code < 0xb000) machine.set(high, ops.address(loads ? SP : PC, 4 * byte));
    else if (code >= 0xe000) machine.branch(pc + 2 * signed(code, 11));
    else if (group === 0xde) machine.ended = true;
    else if (group === 0xdf) machine.callUnknown();
    else if (code >= 0xd000) {
      if (ops.holds(group & 15)) machine.branch(pc + 2 * signed(code, 8));
    } else if (code >= 0xc000) ops.multiple(loads, high, byte, false, true);
    else if (group === 0xb0) machine.set(SP, ops.address(SP, (code & 0x80 ? -4 : 4) * (code & 0x7f)));
    else if ((group & 5) === 1) {
      if (ops.isZero(code & 7) !== loads) machine.branch(pc + ((code >> 3) & 0x40) + ((code >> 2) & 0x3e));
    } else if ((group & 6) === 4) ops.multiple(loads, SP, byte | ((group & 1) << (loads ? PC : LR)), !loads, true);
    else if (group === 0xb2) this.extend(code & 7, (code >> 3) & 7, code & 0x40 ? 8 : 16, !(code & 0x80));
    else if (group === 0xba) ops.derive(code & 7, (code >> 3) & 7, NONE);
    else if (group === 0xbe) machine.callHost();
    else if (group === 0xbf) machine.block = code & 15 ? byte : machine.block;
    else if (group !== 0xb6) machine.giveUp();
  }

  private extend(to: number, from: number, bits: number, isSigned: boolean, lowest = 0): void {
    this.do.derive(to, from, NONE, (a) => (isSigned ? signed(a >>> lowest, bits) : (a >>> lowest) % 2 ** bits));
  }

  private wide(first: number, second: number): void {
    const { machine, do: ops } = this;
    const [base, to, last] = [first & 15, (second >> 8) & 15, second & 15];
    if ((first & 0xec00) === 0xec00) this.coprocessor(first, second);
    else if (first < 0xea00) this.several(first, second);
    else if (first < 0xec00) {
      const type = (second >> 4) & 3;
      const by = ((second >> 10) & 0x1c) | ((second >> 6) & 3) || (type ? 32 : 0);
      if (type === 3 && by === 32) ops.derive(to, last, NONE);
      else if ((first & 0x1ef) === 0x4f) ops.shift(to, last, type, by, (first & 0x10) !== 0);
      else this.operate(first, to, shifted(ops.value(last), type, by), last);
    } else if (first < 0xf800) {
      const bits = ((first & 0x400) << 1) | ((second >> 4) & 0x700) | (second & 0xff);
      if (second & 0x8000) this.control(first, second);
      else if (first & 0x200) this.plainImmediate(first, second, bits);
      else this.operate(first, to, expandImmediate(bits), NONE);
    } else if (first < 0xfa00) this.single(first, second);
    else if (first < 0xfa80 && (second & 0xf0) === 0) {
      const by = ops.value(last);
      ops.shift(to, base, (first >> 5) & 3, by < 0 ? by : by & 0xff, (first & 0x10) !== 0);
    } else if ((first & 0xffaf) === 0xfa0f && (second & 0xf0) === 0x80)
      this.extend(to, last, first & 0x40 ? 8 : 16, !(first & 0x10));
    else if ((first & 0xfff0) === 0xfb00) {
      const addend = second >> 12 === PC ? 0 : ops.value(second >> 12);
      const sign = second & 0x10 ? -1 : 1;
      const origin = ops.origin(second >> 12);
      ops.derive(to, base, last, addend < 0 ? undefined : (a, b) => addend + sign * Math.imul(a, b));
      if (origin >= 0) machine.origins[to] = origin;
    } else if ((first & 0xfff0) === 0xfbb0) ops.derive(to, base, last, (a, b) => (b ? a / b : 0));
    else {
      ops.derive(to, base, last);
      if (first >= 0xfb80 && second >> 12 !== PC) machine.set(second >> 12, UNKNOWN);
    }
  }

  private operate(first: number, to: number, b: number, second: number): void {
    const [operation, base] = [(first >> 5) & 15, first & 15];
    if (!WIDE_OPERATIONS.includes(operation)) this.do.derive(to, base, second);
    else this.do.compute(operation, to === PC ? NONE : to, base === PC ? NONE : base, b, second, (first & 0x10) !== 0);
  }

  private plainImmediate(first: number, second: number, bits: number): void {
    const { machine, do: ops } = this;
    const [kind, base, to] = [(first >> 4) & 31, first & 15, (second >> 8) & 15];
    const [lowest, field] = [((second >> 10) & 0x1c) | ((second >> 6) & 3), second & 31];
    if (kind === 0 || kind === 10) machine.set(to, ops.address(base, kind ? -bits : bits), ops.origin(base));
    else if (kind === 4) machine.spell(to, (base << 12) | bits);
    else if (kind === 12) {
      const origin = ops.origin(to);
      machine.spell(to, ops.value(to) < 0 ? UNKNOWN : (ops.value(to) & 0xffff) + ((base << 12) | bits) * 0x10000);
      if (origin >= 0) machine.origins[to] = origin;
    } else if (kind === 20 || kind === 28) this.extend(to, base, field + 1, kind === 20, lowest);
    else if (kind === 22) {
      const mask = 2 ** (field + 1) - 2 ** lowest;
      ops.derive(to, to, base === PC ? NONE : base, (a, b) => (a & ~mask) | ((b << lowest) & mask));
    } else ops.derive(to, base, NONE);
  }

  private control(first: number, second: number): void {
    const { machine, do: ops } = this;
    const [sign, j1, j2, low] = [(first >> 10) & 1, (second >> 13) & 1, (second >> 11) & 1, second & 0x7ff];
    const pc = machine.at + 4;
    if (second & 0x1000) {
      const top = (sign << 2) | ((j1 ^ sign ^ 1) << 1) | (j2 ^ sign ^ 1);
      const to = (pc + 2 * signed((top << 21) | ((first & 0x3ff) << 11) | low, 24)) >>> 0;
      if (second & 0x4000) machine.call(to + 1);
      else machine.branch(to);
    } else if (second & 0x4000) machine.giveUp();
    else if ((first & 0x380) !== 0x380) {
      const offset = signed((sign << 19) | (j2 << 18) | (j1 << 17) | ((first & 0x3f) << 11) | low, 20);
      if (ops.holds((first >> 6) & 15)) machine.branch(pc + 2 * offset);
    } else if (sign) machine.ended = true;
    else if ((first & 0xffe0) === 0xf3e0) machine.set((second >> 8) & 15, UNKNOWN);
    // MSR to the main stack pointer. The process stack is taken to be the same one.
    else if ((first & 0xffe0) === 0xf380 && (second & 0xff) === 8)
      machine.set(SP, ops.value(first & 15), ops.origin(first & 15));
  }

  private single(first: number, second: number): void {
    const { machine, do: ops } = this;
    const [base, register, loads] = [first & 15, second >> 12, (first & 0x10) !== 0];
    const size = (first & 0x100 ? -1 : 1) << ((first >> 5) & 3);
    const pointer = ops.origin(base);
    // These are hints to preload.
    if (register === PC && size !== 4) return;
    if (base === PC || first & 0x80)
      ops.transfer(loads, register, size, ops.address(base, (first & 0x80 ? 1 : -1) * (second & 0xfff)), pointer);
    else if (second & 0x800) {
      const moved = ops.address(base, (second & 0x200 ? 1 : -1) * (second & 0xff));
      const address = second & 0x400 ? moved : ops.value(base);
      if (base === SP) machine.useStack();
      if (second & 0x100) machine.set(base, moved, pointer);
      ops.transfer(loads, register, size, address, pointer);
    } else ops.indexed(loads, register, size, base, second & 15, (second >> 4) & 3);
  }

  private several(first: number, second: number): void {
    const { machine, do: ops } = this;
    const [base, loads, writesBack] = [first & 15, (first & 0x10) !== 0, (first & 0x20) !== 0];
    const pointer = ops.origin(base);
    if (!(first & 0x40)) ops.multiple(loads, base, second, (first & 0x100) !== 0, writesBack);
    else if (first & 0x120) {
      const moved = ops.address(base, (first & 0x80 ? 4 : -4) * (second & 0xff));
      const address = first & 0x100 ? moved : ops.value(base);
      if (writesBack) machine.set(base, moved, pointer);
      ops.transfer(loads, second >> 12, 4, address, pointer, true);
      ops.transfer(loads, (second >> 8) & 15, 4, address < 0 ? address : address + 4, pointer, true);
    } else if ((first & 0xfff0) === 0xe8d0 && (second & 0xffe0) === 0xf000) {
      // A table of branches.
      const [size, table, index] = [second & 0x10 ? 2 : 1, ops.value(base), ops.value(second & 15)];
      const entry = table < 0 || index < 0 ? UNKNOWN : machine.read(table + size * index, size, pointer, false);
      machine.jump(entry < 0 ? UNKNOWN : machine.at + 5 + 2 * entry);
    } else machine.giveUp();
  }

  /** The registers of coprocessors are not followed, but what these instructions do to the core's own is. */
  private coprocessor(first: number, second: number): void {
    const { machine, do: ops } = this;
    const [base, register, reads] = [first & 15, second >> 12, (first & 0x10) !== 0];
    if (isFloat(first, second)) machine.useFloat();
    if ((first & 0x0fe0) === 0x0c40 || ((first & 0x0f00) === 0x0e00 && second & 0x10)) {
      if (!reads) machine.escape(ops.origin(register));
      else if (register === PC) Object.assign(machine, { flags: UNKNOWN, assumed: UNKNOWN });
      else machine.set(register, UNKNOWN);
      if (reads && !(first & 0x200)) machine.set(base, UNKNOWN);
    } else if (!(first & 0x200)) {
      machine.escape(ops.origin(base));
      if (first & 0x20) machine.set(base, ops.address(base, (first & 0x80 ? 4 : -4) * (second & 0xff)));
    }
  }
}
