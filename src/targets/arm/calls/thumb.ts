// Follows a Thumb instruction: Armv7-M Architecture Reference Manual, chapter A5.

import { difference, folded, indexed, isConstant, plus, signExtended, UNKNOWN } from '../../../model/calls';
import { expandImmediate } from '../startup/thumb';
import { BEFORE, type Core, LR, type Operation, PC, SP, UP, WRITE_BACK } from './core';

const OPERATIONS: Record<number, Operation> = { 0: 'and', 1: 'bic', 2: 'orr', 8: 'add', 13: 'sub' };
const MOVES: Record<number, Operation> = { 2: 'mov', 3: 'mvn' };
/** The special registers that choose a stack. */
const MSP = 8;
const CONTROL = 20;

const relative = (core: Core, distance: number): number => (core.get(PC) + distance + 1) >>> 0;

function highRegisters(core: Core, code: number): void {
  const [kind, to, from] = [(code >> 8) & 3, ((code >> 4) & 8) | (code & 7), (code >> 3) & 15];
  if (kind === 0) core.compute('add', to, core.get(to), core.get(from));
  else if (kind === 1) core.walk.changeFlags();
  else if (kind === 2 && !(to === PC && from === LR)) core.set(to, core.get(from));
  else if (kind === 3 && code & 0x80) core.walk.call(core.get(from), true);
  else core.exchange(from);
}

function arithmetic(core: Core, code: number): void {
  const [low, middle, high] = [code & 7, (code >> 3) & 7, (code >> 8) & 7];
  if (code < 0x800)
    core.set(low, code < 0x40 ? core.get(middle) : folded(core.get(middle), (bits) => bits << (code >> 6)));
  else if (code < 0x1800) core.forget(low);
  else if (code < 0x2000) {
    const [operation, third] = [code & 0x200 ? 'sub' : 'add', (code >> 6) & 7] as const;
    if (code & 0x400) core.computeImmediate(operation, low, middle, third);
    else core.compute(operation, low, core.get(middle), core.get(third));
  } else if (code >> 11 === 5) core.compare(high, code & 255);
  else if (code < 0x4000)
    core.computeImmediate(code < 0x2800 ? 'mov' : code & 0x800 ? 'sub' : 'add', high, high, code & 255);
  else if (code >> 6 === 0x109) core.set(low, difference(0, core.get(middle)));
  else if (code >> 8 === 0x42) core.walk.changeFlags();
  else core.forget(low);
}

function transfer(core: Core, code: number): void {
  const [low, middle, high] = [code & 7, (code >> 3) & 7, (code >> 8) & 7];
  const isLoad = (code & 0x800) !== 0;
  if (code < 0x5000) core.transfer(true, high, plus(core.base(PC), 4 * (code & 255)));
  else if (code < 0x6000) {
    const kind = (code >> 9) & 7;
    core.transfer(kind > 2, low, indexed(core.get(middle), core.get((code >> 6) & 7)), (kind & 3) === 0);
  } else if (code < 0x7000) core.transfer(isLoad, low, plus(core.get(middle), (code >> 4) & 0x7c));
  else if (code < 0x9000) core.transfer(isLoad, low, UNKNOWN, false);
  else core.transfer(isLoad, high, plus(core.get(SP), 4 * (code & 255)));
}

export function executeNarrow(core: Core, code: number): void {
  const { walk } = core;
  const [high, byte] = [(code >> 8) & 7, code & 255];
  if (code < 0x4400) arithmetic(core, code);
  else if (code < 0x4800) highRegisters(core, code);
  else if (code < 0xa000) transfer(core, code);
  else if (code < 0xb000) core.computeImmediate('add', high, code & 0x800 ? SP : PC, 4 * byte);
  else if (code < 0xb100) core.computeImmediate(code & 0x80 ? 'sub' : 'add', SP, SP, 4 * (code & 127));
  else if ((code & 0xf500) === 0xb100) {
    walk.jump(relative(core, ((code >> 3) & 0x40) | ((code >> 2) & 0x3e)));
    walk.mayGoOn();
  } else if ((code & 0xf700) === 0xb200) core.forget(code & 7);
  else if ((code & 0xfe00) === 0xb400) core.transferList(false, SP, byte | ((code & 0x100) << 6), BEFORE | WRITE_BACK);
  else if ((code & 0xfe00) === 0xbc00) core.transferList(true, SP, byte | ((code & 0x100) << 7), UP | WRITE_BACK);
  else if (code >> 8 === 0xbe || code >> 8 === 0xdf) core.trap();
  else if (code >> 8 === 0xde) walk.stop();
  else if (code >> 12 === 0xc) core.transferList((code & 0x800) !== 0, high, byte, UP | WRITE_BACK);
  else if (code >= 0xd000) walk.jump(relative(core, 2 * signExtended(code, code < 0xe000 ? 8 : 11)));
}

function control(core: Core, first: number, second: number): void {
  const value = core.get(first & 15);
  if ((first & 0xfff0) === 0xf7f0 && second & 0x2000) core.walk.stop();
  else if ((first & 0xffe0) === 0xf3e0) core.forget((second >> 8) & 15);
  else if ((first & 0xffe0) === 0xf3c0) core.walk.leave();
  else if ((first & 0xffe0) === 0xf380) {
    core.walk.changeFlags();
    if ((second & 255) === MSP) core.set(SP, value);
    // Bit 1 moves the program to the process stack.
    else if ((second & 255) === CONTROL && (!isConstant(value) || value & 2)) core.walk.switchStacks();
  }
}

function branch(core: Core, first: number, second: number, half: (address: number) => number): void {
  const [sign, j1, j2] = [(first >> 10) & 1, (second >> 13) & 1, (second >> 11) & 1];
  if (!(second & 0x5000)) {
    const field = (sign << 19) | (j2 << 18) | (j1 << 17) | ((first & 63) << 11) | (second & 0x7ff);
    if ((first & 0x380) === 0x380) control(core, first, second);
    else core.walk.jump(relative(core, 2 * signExtended(field, 20)));
    return;
  }
  const top = (sign << 23) | ((1 ^ j1 ^ sign) << 22) | ((1 ^ j2 ^ sign) << 21);
  const distance = 2 * signExtended(top | ((first & 0x3ff) << 11) | (second & 0x7ff), 24);
  const target = second & 0x1000 ? relative(core, distance) : (core.base(PC) + distance) >>> 0;
  // Without BLX, a call through a register is a `bl` to a lone `bx`.
  const landing = target & 1 ? half(target - 1) : 0;
  const through = (landing & 0xff87) === 0x4700 ? (landing >> 3) & 15 : PC;
  if (!(second & 0x4000)) core.walk.jump(target);
  else if (through < SP) core.walk.call(core.get(through), true);
  else core.walk.call(target);
}

function dataProcessing(core: Core, first: number, second: number): void {
  const [opcode, from, to] = [(first >> 5) & 15, first & 15, (second >> 8) & 15];
  const field = ((first & 0x400) << 1) | ((second >> 4) & 0x700) | (second & 255);
  const isImmediate = first >= 0xf000;
  if (isImmediate && first & 0x200) {
    const kind = (first >> 4) & 31;
    if (kind === 0 || kind === 10) core.computeImmediate(kind === 0 ? 'add' : 'sub', to, from, field);
    else if (kind === 4 || kind === 12) core.moveWide(to, (from << 12) | field, kind === 12);
    else core.forget(to);
    return;
  }
  if (first & 0x10) core.walk.changeFlags();
  if (to === PC) return;
  const operation = from === PC ? MOVES[opcode] : OPERATIONS[opcode];
  if (isImmediate) core.computeImmediate(operation, to, from, expandImmediate(field));
  else core.compute(operation, to, core.get(from), second & 0x70f0 ? UNKNOWN : core.get(second & 15));
}

/** Lists and pairs of registers, exclusive accesses, and table branches. */
function transferSeveral(core: Core, first: number, second: number): void {
  const [base, register, other] = [first & 15, second >> 12, (second >> 8) & 15];
  const mode = ((first >> 6) & 6) | ((first >> 5) & 1);
  const isLoad = (first & 0x10) !== 0;
  // SG, which starts a secure gateway.
  if (first === 0xe97f) return;
  if (!(first & 0x40)) {
    if (mode >> 1 === 1 || mode >> 1 === 2) core.transferList(isLoad, base, second, mode);
    else if (isLoad) core.walk.leave();
    else core.walk.switchStacks();
  } else if (mode & (BEFORE | WRITE_BACK))
    core.transferPair(isLoad, register, other, core.access(base, 4 * (second & 255), mode));
  else if (isLoad && mode & UP && !(second & 0xe0)) core.walk.jumpByTable();
  else if (isLoad) core.forget(register, other);
  else core.forget(mode & UP ? second & 15 : other);
}

function transferOne(core: Core, first: number, second: number): void {
  const base = first & 15;
  let address: number;
  if (base === PC || first & 0x80) address = core.access(base, second & 0xfff, first & 0x80 ? BEFORE | UP : BEFORE);
  else if (second & 0x800) address = core.access(base, second & 255, (second >> 8) & 7);
  else address = indexed(core.get(base), second & 0x30 ? UNKNOWN : core.get(second & 15));
  core.transfer((first & 0x10) !== 0, second >> 12, address, (first & 0x60) === 0x40);
}

export function executeWide(core: Core, first: number, second: number, half: (address: number) => number): void {
  const code = (first << 16) | second;
  if ((first & 0xec00) === 0xec00) core.coprocessor(code);
  else if (first < 0xea00) transferSeveral(core, first, second);
  else if (first >= 0xf000 && first < 0xf800 && second & 0x8000) {
    // Armv8.1-M's loops lie where BLX would have an odd offset. LE jumps back, and WLS forward.
    if ((second & 0x5001) !== 0x4001) branch(core, first, second, half);
    else {
      const distance = ((second & 0x7fe) << 1) | ((second >> 10) & 2);
      if (!(second & 0x2000)) core.walk.jump(relative(core, (first & 0xffcf) === 0xf00f ? -distance : distance));
      core.forget(LR);
      core.walk.mayGoOn();
    }
  } else if (first < 0xf800) dataProcessing(core, first, second);
  else if ((first & 0xff10) === 0xf900) core.vectorTransfer(code);
  else if (first < 0xfa00) transferOne(core, first, second);
  else {
    if (first < 0xfa80 && first & 0x10) core.walk.changeFlags();
    core.forget((second >> 8) & 15, first >= 0xfb80 ? second >> 12 : PC);
  }
}
