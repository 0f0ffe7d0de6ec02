// Follows RISC-V code for the measuring of stacks. Three idioms take several instructions, and are one step here:
//
//   auipc ra, g; jalr ra       a call that was not relaxed. The relocation that names its callee is on the first.
//   auipc sp, top; addi sp     start-up code loads the stack pointer. The `addi` makes no frame.
//   jal t0, __riscv_save_4     *millicode*, as of -msave-restore. It returns through t0, with the caller's frame made.

import { byteString } from '../../../base/text';
import {
  type CodeBytes,
  type Decoder,
  difference,
  folded,
  type Instruction,
  indexed,
  isConstant,
  type Known,
  masked,
  plus,
  RETURN_ADDRESS,
  UNKNOWN,
  type Walk,
} from '../../../model/calls';
import type { LinkFacts } from '../../../model/link-facts';
import type { InputSection } from '../../../model/section';
import { ATTRIBUTE_SECTION } from '../attributes';
import { GP, RA, SP, ZERO } from '../instructions';
import { GLOBAL_POINTER } from '../numbers';
import { DataRuns } from './data';
import { type Kind, type Operation, operationAt, type Variant } from './operations';

const T0 = 5;
const A0 = 10;
const A1 = 11;
/** In the order in which `cm.push` lists them. */
const SAVED = [RA, 8, 9, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27];
/** A register of our own, for `mepc` and `sepc`: where a return from an exception leads. */
const EPC = 32;

// Control registers, for the supervisor and the machine.
const TRAP_VECTORS = [0x105, 0x305];
const TRAP_RETURNS = [0x141, 0x341];

const MOST_MILLICODE = 64;
const MOST_VECTORS = 1024;

type Formula = (from: Known, number: number, other: Known) => Known;

const shifted = (value: Known, by: number): Known => (by === 0 ? value : folded(value, (bits) => bits << by));

const and = (value: Known, mask: number): Known => masked(value, mask, 16);

const FORMULAS: Partial<Record<Kind, Formula>> = {
  constant: (_, number) => number >>> 0,
  addi: plus,
  andi: and,
  ori: (from, number) => folded(from, (bits) => bits | number),
  slli: shifted,
  add: (from, number, other) => indexed(shifted(from, number), other),
  sub: (from, _, other) => difference(from, other),
  and: (from, _, other) => (isConstant(other) ? and(from, other | 0) : UNKNOWN),
  unknown: () => UNKNOWN,
};

const operand = (walk: Walk, register: number): Known => (register === ZERO ? 0 : walk.get(register));

function result(walk: Walk, register: number, value: Known): void {
  if (register !== ZERO) walk.set(register, value);
}

function forget(walk: Walk, registers: readonly number[]): void {
  for (const register of registers) walk.set(register, UNKNOWN);
}

function pop(walk: Walk, { kind, number, other }: Operation): void {
  // The frame pointer may be among them.
  forget(walk, SAVED.slice(0, other));
  walk.set(SP, plus(walk.get(SP), number));
  if (kind === 'popret') walk.leave();
}

/** With an address of its own making, start-up code enters a lower privilege this way. */
function returnFromException(walk: Walk): void {
  if (isConstant(walk.get(EPC))) {
    walk.call(walk.get(EPC), true);
    walk.leave();
  } else walk.leaveHandler();
}

const RARE: Partial<Record<Kind, (walk: Walk, step: Operation) => void>> = {
  push: (walk, { number }) => walk.set(SP, plus(walk.get(SP), -number)),
  pop,
  popret: pop,
  moves: (walk) => forget(walk, [A0, A1, ...SAVED.slice(1, 9).filter((each) => isConstant(walk.get(each)))]),
  mret: returnFromException,
  ecall: (walk) => forget(walk, [A0, A1]),
  ebreak(walk) {
    forget(walk, [A0]);
    walk.trap();
  },
  illegal: (walk) => walk.stop(),
  foreign: (walk) => walk.giveUp(),
};

const isStraight = ({ kind }: Operation): boolean => kind in FORMULAS || ['load', 'store', 'spoil'].includes(kind);

class RiscvDecoder implements Decoder {
  readonly registerCount = 33;
  readonly stackPointer = SP;
  readonly linkRegister = RA;
  readonly dwarfStackPointer = SP;
  readonly alignment = 2;
  readonly scratch = [RA, 5, 6, 7, 10, 11, 12, 13, 14, 15, 16, 17, 28, 29, 30, 31];
  /** `mret` and `sret`. */
  readonly handlerReturns = [0x30, 0x10].map((mode) => [0x73, 0, 0x20, mode]);
  private readonly data = new DataRuns();

  constructor(
    private readonly bytes: CodeBytes,
    private readonly variant: Variant,
    private readonly globalPointer: Known,
  ) {}

  dataIn(section: InputSection) {
    return this.data.in(section);
  }

  enter(_section: InputSection, walk: Walk): void {
    walk.set(GP, this.globalPointer);
  }

  /** A trap saves nothing. */
  exceptionFrame(): number {
    return 0;
  }

  inspect(address: number): Instruction {
    const { kind, to, length } = this.stepAt(address);
    return { length, isPadding: kind === 'illegal' || (kind === 'addi' && to === ZERO) };
  }

  execute(address: number, walk: Walk): void {
    const step = this.stepAt(address);
    this.perform(step, (address + step.length) >>> 0, walk);
  }

  private at(address: number): Operation {
    return operationAt(this.bytes, address, this.variant);
  }

  private stepAt(address: number): Operation {
    const first = this.at(address);
    if (first.kind !== 'constant' || first.to === ZERO) return first;
    if (first.to === SP) return this.stackPointerLoad(first, address);
    const second = this.at(address + first.length);
    // A call of a weak function that nothing defines counts from `zero`.
    const isPair = second.from === first.to || (second.from === ZERO && second.to === first.to);
    if (second.kind !== 'jalr' || !isPair) return first;
    const number = (second.from === ZERO ? 0 : first.number) + second.number;
    return { ...second, kind: 'jal', number, length: first.length + second.length };
  }

  /** All that `li sp` or `la sp` stands for: an addition may follow the start, and each shift. */
  private stackPointerLoad(first: Operation, address: number): Operation {
    let [step, previous] = [first, first.kind];
    for (;;) {
      const { kind, to, from, number, size, length } = this.at(address + step.length);
      if (to !== SP || from !== SP) return step;
      const total = step.length + length;
      if (kind === 'load') return { ...step, kind, from: ZERO, number: step.number + number, size, length: total };
      if (kind !== 'slli' && (kind !== 'addi' || previous === kind)) return step;
      step = { ...step, number: FORMULAS[kind]!(step.number >>> 0, number, 0), length: total };
      previous = kind;
    }
  }

  private perform(step: Operation, next: number, walk: Walk): void {
    const { kind, to, number, size } = step;
    const [from, other] = [operand(walk, step.from), operand(walk, step.other)];
    const formula = FORMULAS[kind];
    if (formula) result(walk, to, formula(from, number, other));
    else if (kind === 'spoil') walk.spoil(to);
    else if (kind === 'load' || kind === 'store') {
      const place = plus(from, number);
      if (step.from === SP) walk.reach(place);
      if (kind === 'store') walk.store(place, size ? other : UNKNOWN);
      else result(walk, to, size ? walk.load(place, size) : UNKNOWN);
    } else if (kind === 'jal') this.branch(walk, to, number >>> 0, next, false);
    else if (kind === 'jalr') {
      if (to === ZERO && step.from === RA && !isConstant(from)) walk.leave();
      else this.branch(walk, to, plus(from, number), next, step.from !== ZERO);
    } else if (kind === 'branch') {
      walk.jump(number >>> 0);
      walk.mayGoOn();
    } else if (kind === 'byTable') this.branch(walk, to, UNKNOWN, next, true);
    else if (kind === 'csrw') {
      if (TRAP_VECTORS.includes(number) && isConstant(from)) this.installVectors(from, walk);
      if (TRAP_RETURNS.includes(number)) walk.set(EPC, from);
      result(walk, to, UNKNOWN);
    } else RARE[kind]!(walk, step);
  }

  private branch(walk: Walk, link: number, target: Known, next: number, computed: boolean): void {
    const millicode = link !== ZERO && link !== RA && isConstant(target) ? this.millicodeAt(target, link) : undefined;
    if (millicode) {
      walk.set(link, next);
      for (const step of millicode) this.perform(step, next, walk);
    } else if (link === RA || link === T0) {
      // libgcc's division keeps its return address in t0, which it knows that its callee leaves alone.
      const isKept = link === RA && walk.get(T0) === RETURN_ADDRESS;
      walk.call(target, computed);
      if (isKept) walk.set(T0, RETURN_ADDRESS);
    } else {
      result(walk, link, next);
      walk.jump(target, computed);
    }
  }

  /** The instructions of a routine that makes no decision, and returns through `link`. */
  private millicodeAt(start: number, link: number): Operation[] | undefined {
    const steps: Operation[] = [];
    for (let [address, count] = [start, 0]; count < MOST_MILLICODE; count++) {
      const step = this.stepAt(address);
      if (step.kind === 'jalr' && step.to === ZERO && step.from === link) return steps;
      if (step.kind === 'jal' && step.to === ZERO) address = step.number >>> 0;
      else if (!isStraight(step)) break;
      else {
        steps.push(step);
        address += step.length;
      }
    }
    return undefined;
  }

  /** The low bits are a mode: 0 for one handler, 1 for a jump for each cause. The others are the vendors'. */
  private installVectors(value: number, walk: Walk): void {
    const base = (value & ~3) >>> 0;
    if (value === base) walk.installHandler(base);
    for (let i = 0; value === base + 1 && i < MOST_VECTORS; i++) {
      const { kind, to, number } = this.at(base + 4 * i);
      if (to !== ZERO || (kind !== 'jal' && kind !== 'addi')) break;
      if (kind === 'jal') walk.installHandler(number >>> 0);
    }
  }
}

export function riscvDecoder(bytes: CodeBytes, { format, files, symbols, options }: LinkFacts): Decoder {
  const hasPush = files.some((file) => {
    const attributes = file.isCompiled ? file.sectionNamed(ATTRIBUTE_SECTION)?.data : undefined;
    return attributes && /_zc(mp|mt|e)\d/.test(byteString(attributes, 0, attributes.length));
  });
  const pointer = symbols.find(GLOBAL_POINTER)?.real;
  const isKnown = pointer?.defined && options.kind !== 'shared';
  return new RiscvDecoder(bytes, { wide: format.wide, hasPush }, isKnown ? pointer.low : UNKNOWN);
}
