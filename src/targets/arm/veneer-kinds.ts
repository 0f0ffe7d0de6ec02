// A veneer is a few instructions that the linker puts near a branch, to take it where it cannot go
// itself. There are two reasons. A branch reaches only so far: 32 MB in ARM state, and 16, 4 or 1 MB
// in Thumb. And only BX and BLX change state, so a plain branch cannot enter the other kind of code.
//
// The ABI lets a veneer change `ip` (r12) and nothing else. Which one serves depends on the state at
// each end, on what the processor has, and on whether the code must be position-independent.

import { arm, armJump, type Code, data, type Piece, thumb16, thumb32 } from './code';
import type { Cpu } from './cpu';
import { thumbMove } from './immediates';
import * as n from './numbers';

export interface VeneerKind {
  /** GNU ld's number for the kind, which takes part in the order of veneers. */
  number: number;
  code: Code;
}

const kind = (number: number, ...code: Piece[]): VeneerKind => ({ number, code });

const address = data((to) => to);
/** The distance from the PC, which the veneer reads as this literal's address plus `ahead`. */
const distance = (ahead: number): Piece => data((to, here) => to - here - ahead);

/** `bx pc` goes on in ARM state at the next word; the branch after it only stops speculation. */
const TO_ARM = [thumb16(0x4778), thumb16(0xe7fd)];

/** ldr pc, =to. From v5 on, this changes state too. */
export const LOAD_PC = kind(1, arm(0xe51ff004), address);
/** ldr ip, =to; bx ip */
export const LOAD_AND_EXCHANGE = kind(2, arm(0xe59fc000), arm(0xe12fff1c), address);
/** ldr ip, =distance; add pc, pc, ip */
const ADD_TO_PC = kind(7, arm(0xe59fc000), arm(0xe08ff00c), distance(4));
/** ldr ip, =distance; add ip, pc, ip; bx ip */
const ADD_AND_EXCHANGE = kind(8, arm(0xe59fc004), arm(0xe08fc00c), arm(0xe12fff1c), distance(0));
const ADD_AND_EXCHANGE_V4T = kind(10, ...ADD_AND_EXCHANGE.code);
/** The TLS calling convention keeps ip and frees r1. */
const ADD_TO_PC_TLS = kind(13, arm(0xe59f1000), arm(0xe08ff001), distance(4));

const SWITCH_AND_BRANCH = kind(6, ...TO_ARM, armJump());
const SWITCH_AND_LOAD_PC = kind(5, ...TO_ARM, ...LOAD_PC.code);
const SWITCH_AND_EXCHANGE = kind(4, ...TO_ARM, ...LOAD_AND_EXCHANGE.code);
const SWITCH_AND_ADD_TO_PC = kind(11, ...TO_ARM, arm(0xe59fc000), arm(0xe08cf00f), distance(4));
const SWITCH_ADD_AND_EXCHANGE = kind(9, ...TO_ARM, ...ADD_AND_EXCHANGE.code);
const SWITCH_AND_ADD_TO_PC_TLS = kind(14, ...TO_ARM, arm(0xe59f1000), arm(0xe081f00f), distance(4));

/** Thumb-1 cannot load ip, so r0 is borrowed: push {r0}; ldr r0, =to; mov ip, r0; pop {r0}; bx ip; nop */
const BORROW_R0 = kind(3, ...[0xb401, 0x4802, 0x4684, 0xbc01, 0x4760, 0xbf00].map(thumb16), address);
/** push {r0}; ldr r0, =distance; mov ip, pc; add ip, r0; pop {r0}; bx ip */
const BORROW_R0_AND_ADD = kind(12, ...[0xb401, 0x4802, 0x46fc, 0x4484, 0xbc01, 0x4760].map(thumb16), distance(-4));
/** ldr.w pc, =to */
const THUMB2_LOAD_PC = kind(22, thumb32(0xf85ff000), address);
/** movw ip; movt ip; bx ip. The only one with no literal. */
export const MOVE_AND_EXCHANGE = kind(
  23,
  thumb32((to) => thumbMove.set(0xf2400c00, to)),
  thumb32((to) => thumbMove.set(0xf2c00c00, to >>> 16)),
  thumb16(0x4760),
);
export const MOVE_EXCHANGE_AND_PAD = kind(MOVE_AND_EXCHANGE.number, ...MOVE_AND_EXCHANGE.code, thumb16(0xbf00));

/** By the state in which the veneer is entered and the state at its end: absolute, then position-independent. */
const CHOICES = {
  armToArm: [LOAD_PC, ADD_TO_PC],
  armToThumb: [LOAD_PC, ADD_AND_EXCHANGE],
  armToThumbV4t: [LOAD_AND_EXCHANGE, ADD_AND_EXCHANGE_V4T],
  thumbToArm: [SWITCH_AND_LOAD_PC, SWITCH_AND_ADD_TO_PC],
  thumbToNearArm: [SWITCH_AND_BRANCH, SWITCH_AND_ADD_TO_PC],
  thumbToThumb: [SWITCH_AND_EXCHANGE, SWITCH_ADD_AND_EXCHANGE],
  thumb1Only: [BORROW_R0, BORROW_R0_AND_ADD],
  thumb2Only: [THUMB2_LOAD_PC, BORROW_R0_AND_ADD],
  executeOnly: [MOVE_AND_EXCHANGE, MOVE_AND_EXCHANGE],
};

/** The relocations of the branches that may get a veneer. */
export const VENEERED: readonly number[] = [
  n.R_ARM_CALL,
  n.R_ARM_JUMP24,
  n.R_ARM_PLT32,
  n.R_ARM_TLS_CALL,
  n.R_ARM_THM_CALL,
  n.R_ARM_THM_JUMP24,
  n.R_ARM_THM_JUMP19,
  n.R_ARM_THM_TLS_CALL,
];

export const isThumbBranch = (type: number): boolean =>
  type === n.R_ARM_THM_CALL ||
  type === n.R_ARM_THM_JUMP24 ||
  type === n.R_ARM_THM_JUMP19 ||
  type === n.R_ARM_THM_TLS_CALL ||
  type === n.R_ARM_THM_XPC22;

export const isTlsCall = (type: number): boolean => type === n.R_ARM_TLS_CALL || type === n.R_ARM_THM_TLS_CALL;

/** Whether the linker may make a branch change state, by turning BL into BLX. */
export const canExchange = (type: number, cpu: Cpu): boolean =>
  cpu.blx && (type === n.R_ARM_CALL || type === n.R_ARM_THM_CALL || type === n.R_ARM_THM_TLS_CALL);

/** The size of the Thumb entry just before an ARM PLT entry. */
export const PLT_THUMB_ENTRY = 4;

const MB = 1 << 20;
const within = (offset: number, reach: number, step: number): boolean => offset >= -reach && offset <= reach - step;

/** How far a branch reaches either way. */
export function reachOf(type: number, cpu: Cpu): number {
  if (!isThumbBranch(type)) return 32 * MB;
  return type === n.R_ARM_THM_JUMP19 && cpu.thumb2 ? MB : cpu.longThumbCalls ? 16 * MB : 4 * MB;
}

/** `span` is from the branch to its destination, and does not wrap round at 4 GB. */
export function needsVeneer(type: number, span: number, mode: number, viaPlt: boolean, cpu: Cpu): boolean {
  if (mode === n.IN_SECTION) return false;
  const reach = reachOf(type, cpu);
  if (!isThumbBranch(type)) {
    return mode === n.THUMB ? !canExchange(type, cpu) || !within(span - 8, reach, 2) : !within(span - 8, reach, 4);
  }
  let offset = span - 4;
  if (mode === n.ARM && !canExchange(type, cpu)) {
    if (!viaPlt || isTlsCall(type)) return true;
    if (type !== n.R_ARM_THM_JUMP19) offset -= PLT_THUMB_ENTRY;
  }
  return !within(offset, reach, reach === MB ? 2 : 4);
}

function choicesFor(type: number, span: number, mode: number, executeOnly: boolean, cpu: Cpu): VeneerKind[] {
  const fromThumb = isThumbBranch(type);
  if (mode === n.THUMB && fromThumb && cpu.thumbOnly) {
    return executeOnly && cpu.thumbMovw ? CHOICES.executeOnly : cpu.thumb2 ? CHOICES.thumb2Only : CHOICES.thumb1Only;
  }
  const enteredInArm = !fromThumb || canExchange(type, cpu);
  const thumbToArm = within(span - 4, 4 * MB, 4) ? CHOICES.thumbToNearArm : CHOICES.thumbToArm;
  if (isTlsCall(type))
    return [fromThumb ? thumbToArm[0] : LOAD_PC, enteredInArm ? ADD_TO_PC_TLS : SWITCH_AND_ADD_TO_PC_TLS];
  if (mode === n.THUMB)
    return !enteredInArm ? CHOICES.thumbToThumb : cpu.blx ? CHOICES.armToThumb : CHOICES.armToThumbV4t;
  // An untyped symbol is taken for ARM code.
  return enteredInArm ? CHOICES.armToArm : thumbToArm;
}

export function chooseVeneer(
  branch: { type: number; span: number; mode: number; executeOnly: boolean },
  cpu: Cpu,
  positionIndependent: boolean,
): VeneerKind {
  return choicesFor(branch.type, branch.span, branch.mode, branch.executeOnly, cpu)[positionIndependent ? 1 : 0];
}
