// Follows x86-64 code for the measuring of stacks. A call pushes its return address, which counts in the callee's frame,
// as it does for gcc. A function that calls no other may also use the *red zone*, 128 bytes below the stack pointer,
// without moving that (psABI, section 3.2.2). So every access to memory is looked at.
//
// encoding.ts finds an instruction's fields, and writes.ts the registers that it spoils. Here are the few whose results matter.

import {
  type CodeBytes,
  type Decoder,
  difference,
  folded,
  indexed,
  isConstant,
  isOnStack,
  type Known,
  masked,
  plus,
  UNKNOWN,
  type Walk,
} from '../../../model/calls';
import { Encoding, NONE, RIP } from './encoding';
import { forgetResults, RAX, RBP, RCX, RDX, RSP, registerInOpcode } from './writes';

const RED_ZONE = 128;
/** What the stack pointer is surely aligned to. The ABI has 16, but kernels do not keep to that. */
const ALIGNMENT = 8;
const LEA = 0x8d;

/** One instruction, being carried out. */
class Step {
  /** Of its operand in memory. */
  readonly place: Known;

  constructor(
    readonly code: Encoding,
    readonly next: number,
    readonly walk: Walk,
  ) {
    const { base, index, scale, displacement, hasMemory, hasSegment } = code;
    const origin = base === RIP ? next : base === NONE ? 0 : walk.get(base);
    const start = hasMemory && !hasSegment ? plus(origin, displacement) : UNKNOWN;
    const offset = index === NONE ? 0 : scale ? folded(walk.get(index), (bits) => bits << scale) : walk.get(index);
    this.place = code.isScaled ? UNKNOWN : index === NONE ? start : indexed(start, offset);
    if (isOnStack(start) || isOnStack(offset)) this.useFrame(start);
  }

  private useFrame(start: Known): void {
    const { code, walk } = this;
    if (code.opcode === LEA && code.register === RSP) return;
    if (code.opcode !== LEA && code.index === NONE && !code.isScaled) walk.reach(start);
    else {
      // A compiler may count from outside an array, but no array starts beyond the red zone.
      if (isOnStack(start)) walk.reach(Math.max(start, walk.get(RSP) - RED_ZONE));
      walk.exposeFrame();
    }
  }

  get target(): Known {
    return plus(this.next, this.code.immediate);
  }

  get register(): Known {
    return this.walk.get(this.code.register);
  }

  /** The operand that may be in memory. */
  read(size = this.code.size): Known {
    return this.code.hasMemory ? this.walk.load(this.place, size) : this.walk.get(this.code.direct);
  }

  write(value: Known): void {
    if (this.code.hasMemory) this.walk.store(this.place, this.code.size === 8 ? value : UNKNOWN);
    else this.set(this.code.direct, value);
  }

  set(register: number, value: Known): void {
    if (isOnStack(value) && register !== RSP && register !== RBP) this.walk.exposeFrame();
    this.walk.set(register, this.code.size === 2 ? UNKNOWN : value);
  }

  /** Gives the stack pointer as it was. */
  move(amount: number): Known {
    const top = this.walk.get(RSP);
    this.walk.set(RSP, plus(top, amount));
    return top;
  }

  push(value: Known): void {
    this.move(this.code.size === 2 ? -2 : -8);
    this.walk.store(this.walk.get(RSP), value);
  }

  pop(): Known {
    return this.walk.load(this.move(this.code.size === 2 ? 2 : 8), 8);
  }
}

type Action = (step: Step, code: Encoding, walk: Walk) => void;

function branchIf(step: Step, code: Encoding, walk: Walk): void {
  forgetResults(code, walk);
  walk.jump(step.target);
  walk.mayGoOn();
}

/** With -fno-plt, a call of a named function goes through its slot of the GOT. */
function branchThrough(step: Step, how: 'call' | 'jump'): void {
  const bound = step.walk.boundAt(step.place);
  if (isConstant(bound)) step.walk[how](bound);
  else step.walk[how](step.read(8), true);
}

function withImmediate(step: Step, code: Encoding, walk: Walk): void {
  const { immediate, register, hasMemory } = code;
  const variant = hasMemory ? NONE : register & 7;
  if (variant === 0 || variant === 5) step.write(plus(step.read(), variant === 0 ? immediate : -immediate));
  else if (variant === 4) step.write(masked(step.read(), immediate, ALIGNMENT));
  else forgetResults(code, walk);
}

function group5(step: Step, code: Encoding, walk: Walk): void {
  const variant = code.register & 7;
  if (variant < 2) forgetResults(code, walk);
  else if (variant < 6) branchThrough(step, variant < 4 ? 'call' : 'jump');
  else if (variant === 6) step.push(step.read(8));
  else walk.giveUp();
}

function enter(step: Step, { immediate }: Encoding, walk: Walk): void {
  step.push(walk.get(RBP));
  walk.set(RBP, walk.get(RSP));
  step.move(-(immediate & 0xffff) - 8 * ((immediate >> 16) & 31));
}

function leave(step: Step, _: Encoding, walk: Walk): void {
  walk.set(RSP, walk.get(RBP));
  walk.set(RBP, step.pop());
}

function exchange(step: Step, code: Encoding, walk: Walk): void {
  const [register, value] = [registerInOpcode(code), walk.get(RAX)];
  step.set(RAX, walk.get(register));
  step.set(register, value);
}

const run = (first: number, count: number): number[] => Array.from({ length: count }, (_, i) => first + i);

const ROWS: [opcodes: number[], action: Action][] = [
  // mov, movslq, lea and cltq.
  [[0x89], (step) => step.write(step.register)],
  [[0x8b], (step, { register }) => step.set(register, step.read())],
  [[0x63], (step, { register }) => step.set(register, step.read(4))],
  [run(0xb8, 8), (step, code) => step.set(registerInOpcode(code), code.immediate >>> 0)],
  [[0xc7], (step, code, walk) => (code.register === 7 ? branchIf(step, code, walk) : step.write(code.immediate >>> 0))],
  [[LEA], (step, { register }) => step.set(register, step.place)],
  [[0x98], (step, { size }, walk) => step.set(RAX, size === 8 ? walk.get(RAX) : UNKNOWN)],
  [run(0x90, 8), exchange],
  // add, sub and and.
  [[0x01], (step) => step.write(indexed(step.read(), step.register))],
  [[0x03], (step, { register }) => step.set(register, indexed(step.register, step.read()))],
  [[0x29], (step) => step.write(difference(step.read(), step.register))],
  [[0x81, 0x83], withImmediate],
  // push and pop: registers, numbers, flags and segments.
  [run(0x50, 8), (step, code, walk) => step.push(walk.get(registerInOpcode(code)))],
  [run(0x58, 8), (step, code) => step.set(registerInOpcode(code), step.pop())],
  [[0x68, 0x6a], (step, { immediate }) => step.push(immediate >>> 0)],
  [[0x9c, 0x1a0, 0x1a8], (step) => step.push(UNKNOWN)],
  [[0x9d, 0x1a1, 0x1a9], (step) => step.pop()],
  [[0x8f], (step) => step.write(step.pop())],
  [[0xc8], enter],
  [[0xc9], leave],
  // Branches. `ret` is a jump to what it pops, which need not be the return address.
  [[0xe8], (step, _, walk) => walk.call(step.target)],
  [[0xe9, 0xeb], (step, _, walk) => walk.jump(step.target)],
  [[...run(0x70, 16), ...run(0x180, 16), ...run(0xe0, 4)], branchIf],
  [[0xff], group5],
  [[0xc2, 0xc3], (step, { immediate }, walk) => walk.jumpThrough(step.move(8 + (immediate & 0xffff)))],
  [[0xca, 0xcb], (step, { size }, walk) => walk.jumpThrough(step.move(2 * size))],
  // iret; sysret and sysexit; int3, hlt and the three that are undefined on purpose.
  [[0xcf], (_step, _code, walk) => walk.leaveHandler()],
  [[0x107, 0x135], (_step, _code, walk) => walk.leave()],
  [[0xcc, 0xf4, 0x10b, 0x1b9, 0x1ff], (_step, _code, walk) => walk.trap()],
];
const ACTIONS = new Map(ROWS.flatMap(([opcodes, action]) => opcodes.map((opcode) => [opcode, action])));

/** A no-op, or a hint such as a prefetch or `endbr64`. `rdssp` is among them, and has a result. */
function isIdle({ opcode, rex, isVector, register }: Encoding): boolean {
  if (opcode === 0x11e) return (register & 7) !== 1;
  return !isVector && ((opcode === 0x90 && !(rex & 1)) || opcode === 0x10d || opcode >> 3 === 0x118 >> 3);
}

export function x86Decoder(bytes: CodeBytes): Decoder {
  return {
    registerCount: 17,
    stackPointer: RSP,
    linkRegister: 16,
    dwarfStackPointer: 7,
    alignment: 1,
    pushedByCall: 8,
    redZone: RED_ZONE,
    scratch: [RAX, RCX, RDX, 6, 7, 8, 9, 10, 11],
    handlerReturns: [[0x48, 0xcf]],
    inspect(address) {
      const { length, opcode, rex } = new Encoding(bytes, address);
      return { length, isPadding: (opcode === 0x90 && !(rex & 1)) || opcode === 0x11f || opcode === 0xcc };
    },
    execute(address, walk) {
      const code = new Encoding(bytes, address);
      if (!code.isValid) walk.giveUp();
      else if (!isIdle(code)) {
        const step = new Step(code, (address + code.length) >>> 0, walk);
        const action = code.isVector ? undefined : ACTIONS.get(code.opcode);
        if (action) action(step, code, walk);
        else forgetResults(code, walk);
      }
    },
  };
}
