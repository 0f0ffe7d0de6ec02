// The ways in which code finds a thread-local variable, and how the linker turns one into a quicker one (ELFv2 ABI,
// section 3.7, "Thread Local Storage ABI", and the 32-bit supplement's section of that name;
// rules CODE 1 to 5 of docs/rules/powerpc-linkage.md).
//
//   role   general dynamic (GD)             initial exec (IE)               local exec (LE)
//   high   addis 9,2,x@got@tlsgd@ha         addis 9,2,x@got@tprel@ha        nop
//   low    addi  3,9,x@got@tlsgd@l          ld    3,x@got@tprel@l(9)        addis 3,13,x@tprel@ha
//   call   bl    __tls_get_addr(x@tlsgd)    add   3,3,13                    addi  3,3,x@tprel@l
//
// Local dynamic (LD) is like GD, but finds the module's block. A compiler's own IE code has no call: in its place is
// any number of *uses*, such as `lwzx 4,3,x@tls`, which add the thread pointer as they go.
//
// The compiler may put other code between these instructions, so none moves, and each is changed by itself: its role
// and the new model pick one cell of the table below.

import * as c from '../code';
import { NOP, OP } from '../code';

export type Model = 'GD' | 'LD' | 'IE';
export type NewModel = 'IE' | 'LE';

// Both ABIs have these numbers, but for the last, which is POWER10's.
export const NONE = 0;
const TPREL16_LO = 70;
const TPREL16_HA = 72;
export const TPREL34 = 146;

/** What the table needs to know of a target. */
export interface Machine {
  readonly threadPointer: number;
  /** The opcode that loads a GOT entry. */
  readonly load: number;
  /** `TPREL16_LO` for an instruction whose low two bits are part of its operation. */
  readonly scaledLow: number;
  /** Whether the instruction restores r2 after a call. */
  restoresToc(instruction: number): boolean;
}

/** New instructions, from the old one and the word after it. Undefined if the old one is not what it should be. */
type Code = (old: number, next: number, machine: Machine) => number[] | undefined;

/** A relocation's number; or the IE relocation of the same form as the old one; or the old one, untouched. */
type NewRelocation = number | ((instruction: number, machine: Machine) => number) | 'sameForm' | 'stays';

export type Change = readonly [code: Code, relocation: NewRelocation];

const ADD = 266;

/** By the extended opcode of an indexed instruction: the opcode and low bits of its twin with a displacement. */
const TWINS: Record<number, [opcode: number, low: number]> = {
  [ADD]: [OP.addi, 0],
  21: [OP.ld, 0],
  53: [OP.ld, 1],
  341: [OP.ld, 2],
  149: [OP.std, 0],
  181: [OP.std, 1],
};
// From `lwz` to `stfdu` the two series run in step. `lmw` and `stmw` have no twin.
for (let opcode = 32; opcode <= 55; opcode++)
  if (opcode !== 46 && opcode !== 47) TWINS[23 + 32 * (opcode - 32)] = [opcode, 0];

/** CODE 3: `op rt,ra,tp` becomes `op rt,0(ra)`. */
function withDisplacement(old: number, { threadPointer }: Machine): number | undefined {
  const twin = c.opcodeOf(old) === OP.indexed ? TWINS[(old >> 1) & 0x3ff] : undefined;
  const [ra, rb] = [c.raOf(old), (old >> 11) & 31];
  if (twin === undefined || (ra !== threadPointer && rb !== threadPointer)) return undefined;
  return c.encode(twin[0], c.rtOf(old), rb === threadPointer ? ra : rb, twin[1]);
}

const useOffset: Code = (old, _, machine) => {
  const use = withDisplacement(old, machine);
  return use === undefined ? undefined : [use];
};

/** The base register holds the whole address, so there is nothing left to add. */
const useAddress: Code = (old, _, machine) => {
  const use = withDisplacement(old, machine);
  if (use === undefined) return undefined;
  if (c.opcodeOf(use) !== OP.addi) return [use];
  return [c.rtOf(use) === c.raOf(use) ? NOP : c.mr(c.rtOf(use), c.raOf(use))];
};

const lowHalf = (use: number, { scaledLow }: Machine): number => (use & 3 ? scaledLow : TPREL16_LO);

const same: Code = () => [];
const nop: Code = () => [NOP];
const twoNops: Code = () => [NOP, NOP];
const load: Code = (old, _, machine) => [c.encode(machine.load, c.rtOf(old), c.raOf(old), 0)];
const addHigh: Code = (old, _, { threadPointer }) => [c.addis(c.rtOf(old), threadPointer, 0)];
const addLow: Code = () => [c.addi(3, 3, 0)];
const addThread: Code = (_, __, { threadPointer }) => [c.add(3, 3, threadPointer)];
const pld: Code = (_, next) => [c.PREFIX | c.PREFIX_PC_RELATIVE, c.encode(OP.pld, c.rtOf(next), 0, 0)];
const paddi: Code = (_, next, { threadPointer }) => [
  c.PREFIX | c.PREFIX_MODIFIES,
  c.addi(c.rtOf(next), threadPointer, 0),
];

/** With the call goes the need to restore r2 after it. */
const dropNext =
  (code: Code, always: boolean): Code =>
  (old, next, machine) => [...(code(old, next, machine) ?? []), always || machine.restoresToc(next) ? NOP : next];

export type Role =
  | 'high'
  | 'low'
  | 'call'
  | 'use'
  | 'unmarkedCall'
  /** The `bctrl` of an in-line call on 64-bit. */
  | 'inLineCall'
  | 'step'
  // POWER10's code.
  | 'prefixed'
  | 'toclessCall'
  | 'prefixedStep'
  | 'pcRelativeUse';

// biome-ignore format: a grid
export const SEQUENCES: Record<Role, { IE?: Change; LE: Change }> = {
  high:          { IE: [same, 'sameForm'],                  LE: [nop, NONE] },
  low:           { IE: [load, 'sameForm'],                  LE: [addHigh, TPREL16_HA] },
  call:          { IE: [addThread, NONE],                   LE: [addLow, TPREL16_LO] },
  use:           {                                          LE: [useOffset, lowHalf] },
  unmarkedCall:  { IE: [dropNext(addThread, false), NONE],  LE: [dropNext(addLow, false), TPREL16_LO] },
  inLineCall:    { IE: [dropNext(addThread, true), NONE],   LE: [dropNext(addLow, true), TPREL16_LO] },
  step:          { IE: [nop, 'stays'],                      LE: [nop, 'stays'] },
  prefixed:      { IE: [pld, 'sameForm'],                   LE: [paddi, TPREL34] },
  toclessCall:   { IE: [addThread, NONE],                   LE: [nop, NONE] },
  prefixedStep:  { IE: [twoNops, 'stays'],                  LE: [twoNops, 'stays'] },
  pcRelativeUse: {                                          LE: [useAddress, 'stays'] },
};
