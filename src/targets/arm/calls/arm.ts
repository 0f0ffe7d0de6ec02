// Follows an ARM instruction: Armv7-A Architecture Reference Manual, chapter A5.

import { signExtended, UNKNOWN } from '../../../model/calls';
import { BEFORE, type Core, LR, type Operation, PC, WRITE_BACK } from './core';

const OPERATIONS: Record<number, Operation> = {
  0: 'and',
  2: 'sub',
  4: 'add',
  12: 'orr',
  13: 'mov',
  14: 'bic',
  15: 'mvn',
};

const rotated = (code: number): number => {
  const [byte, by] = [code & 255, (code >> 7) & 30];
  return (byte >>> by) | (byte << (32 - by));
};

/** One that indexes after the access always writes back. */
const modeOf = (code: number): number => ((code >> 22) & 6) | (code & 0x1000000 ? (code >> 21) & 1 : WRITE_BACK);

function unconditional(core: Core, code: number): void {
  if ((code & 0xe000000) === 0xa000000)
    core.walk.call((core.get(PC) + signExtended(code, 24) * 4 + ((code >> 23) & 2) + 1) >>> 0);
  else if ((code & 0xf100000) === 0x4000000) core.vectorTransfer(code);
  // RFE; then SRS, and CPS with a mode. Each mode has a stack pointer of its own.
  else if ((code & 0xe500000) === 0x8100000) core.walk.leave();
  else if ((code & 0xe500000) === 0x8400000 || (code & 0xff30020) === 0x1020000) core.walk.switchStacks();
  else if ((code & 0xc000000) === 0xc000000) core.coprocessor(code);
}

/** What lies where a comparison that sets no flags would be. */
function miscellaneous(core: Core, code: number): void {
  const [to, last] = [(code >> 12) & 15, code & 15];
  const isStatusWrite = (code & 0xdb0f000) === 0x120f000 && (code & 0x2000000 || !(code & 0xf0));
  if ((code & 0xfb00000) === 0x3000000)
    core.moveWide(to, ((code >> 4) & 0xf000) | (code & 0xfff), (code & 0x400000) !== 0);
  else if ((code & 0xffffff0) === 0x12fff10) core.exchange(last);
  else if ((code & 0xffffff0) === 0x12fff30) core.walk.call(core.get(last), true);
  else if ((code & 0xfffffff) === 0x160006e) core.walk.leave();
  else if (isStatusWrite) core.walk.changeFlags();
  else if ((code & 0xf0) === 0x70) core.trap();
  else if (code & 0x80) for (const register of [to, (code >> 16) & 15]) core.walk.spoil(register);
  else core.forget(to);
}

function dataProcessing(core: Core, code: number): void {
  const [opcode, from, to] = [(code >> 21) & 15, (code >> 16) & 15, (code >> 12) & 15];
  const setsFlags = (code & 0x100000) !== 0;
  if (setsFlags) core.walk.changeFlags();
  if (opcode >> 2 === 2) {
    if (!setsFlags) miscellaneous(core, code);
    else if (opcode === 10 && code & 0x2000000) core.compare(from, rotated(code) >>> 0);
  } else if (to === PC && (setsFlags || (code & 0xfffffff) === 0x1a0f000 + LR)) core.walk.leave();
  else if (code & 0x2000000) core.computeImmediate(OPERATIONS[opcode], to, from, rotated(code));
  else core.compute(OPERATIONS[opcode], to, core.get(from), code & 0xff0 ? UNKNOWN : core.get(code & 15));
}

/** Multiplications, exclusive accesses, and loads and stores of halves and pairs. */
function extra(core: Core, code: number): void {
  const [base, register, kind] = [(code >> 16) & 15, (code >> 12) & 15, (code >> 5) & 3];
  const isLoad = (code & 0x100000) !== 0;
  if (kind === 0) {
    core.walk.changeFlags();
    if (code & 0x1000000) core.forget(register);
    for (const other of code & 0x1000000 ? [register | 1] : [base, register]) core.walk.spoil(other);
    return;
  }
  const isIndex = !(code & 0x400000);
  const address = core.access(
    base,
    isIndex ? core.get(code & 15) : ((code >> 4) & 0xf0) | (code & 15),
    modeOf(code),
    isIndex,
  );
  if (!isLoad && kind > 1) core.transferPair(kind === 2, register, register | 1, address);
  else core.transfer(isLoad, register, address, false);
}

export function executeArm(core: Core, code: number): void {
  const [group, base, register] = [(code >> 25) & 7, (code >> 16) & 15, (code >> 12) & 15];
  const isLoad = (code & 0x100000) !== 0;
  if (code >>> 28 === 15) unconditional(core, code);
  else if (group === 0 && (code & 0x90) === 0x90) extra(core, code);
  else if (group < 2) dataProcessing(core, code);
  else if ((code & 0xff000f0) === 0x7f000f0) core.walk.stop();
  else if (group === 3 && code & 0x10) {
    // Multiplications and divisions have their result in the other field.
    const isProduct = (code & 0x1800000) === 0x1000000 || (code & 0x1f000e0) === 0x1800000;
    core.forget(isProduct ? base : register);
    core.walk.spoil(register);
  } else if (group < 4) {
    const offset = group === 2 ? code & 0xfff : code & 0xff0 ? UNKNOWN : core.get(code & 15);
    core.transfer(isLoad, register, core.access(base, offset, modeOf(code), group === 3), !(code & 0x400000));
  } else if (group === 4) {
    // With `^`, the registers are those of user mode, unless it is a return from an exception.
    const mode = ((code >> 22) & (BEFORE | 2)) | ((code >> 21) & 1);
    if (code & 0x400000 && isLoad && code & 0x8000) core.walk.leave();
    else core.transferList(isLoad, base, code & (code & 0x400000 && isLoad ? 0x1fff : 0xffff), mode);
  } else if (group === 5) {
    const target = (core.get(PC) + signExtended(code, 24) * 4) >>> 0;
    if (code & 0x1000000) core.walk.call(target);
    else core.walk.jump(target);
  } else if ((code & 0xf000000) === 0xf000000) core.trap();
  else core.coprocessor(code);
}
