// A Cortex-M0 on a board that has the script's memories, a debugger, and nothing else.
//
// rp2040js executes the instructions, and has the interrupt controller and SysTick. The rest of its chip is cut off by
// giving the core another bus. It also forgives what a real core does not, and a wrong script is felt through just those
// things. So the faults of ARMv6-M are raised here: an address that is not there or not aligned, an undefined
// instruction, and a jump to an even address. A fault enters the HardFault handler, and one more from there is a *lock-up*.

import { type Logger, Simulator } from 'rp2040js';
import { hex } from '../../base/text';
import type { Outcome } from '../workspace';
import { isDevice, Memory } from './memory';
import { Debugger, SEMIHOSTING } from './semihosting';

const [NMI, HARD_FAULT] = [2, 3];
const SYSTEM_CONTROL = 0xe000e;
const MOST_JUNK_READS = 64;
const NANOSECONDS_IN_CYCLE = 8;
const isExchange = (opcode: number): boolean => opcode >> 7 === 0b010001111;
const isBreakpoint = (opcode: number): boolean => opcode >> 8 === 0xbe;

export interface Fault {
  /** The instruction's address, and how many steps came before it. */
  address: number;
  step: number;
  /** A clause: `it read 0x3, which is not a multiple of 4`. */
  why: string;
  /** A later core might have carried on: it has more instructions, and allows most unaligned accesses. */
  isOnlyM0: boolean;
}

/** What the latest step did, beyond its registers. */
export interface Effects {
  write?: { address: number; size: number; isLost: boolean };
  fault?: Fault;
}

class Trap {
  constructor(
    readonly why: string,
    readonly isOnlyM0 = false,
  ) {}
}

export class Board {
  readonly memory: Memory;
  readonly debugger: Debugger;
  readonly core: Simulator['rp2040']['core'];
  /** What the processor read from the start of flash. */
  readonly vectors: { address: number; stack: number; reset: number };
  /** The registers before the latest step. */
  readonly previous = new Uint32Array(16);
  steps = 0;
  effects: Effects = {};
  /** The first, and the one that locked the core up. */
  fault: Fault | undefined;
  lockUp: Fault | undefined;
  /** Counts all that could make a loop's next lap differ, beyond the registers. */
  changes = 0;
  /** The first addresses of RAM that it read before anything had written them. */
  readonly junkReads = new Set<number>();
  /** The step that last read a device. */
  lastDeviceRead = -1;
  private readonly simulator = new Simulator();
  private inThumb: boolean;
  /** The handler starts even if there is no stack to save the registers on. */
  private isEnteringFault = false;
  private opcode = 0;

  /** The link must have flash. */
  constructor(outcome: Outcome) {
    this.memory = new Memory(outcome);
    this.debugger = new Debugger(this.memory);
    this.core = this.simulator.rp2040.core;
    this.connect();
    // A part whose flash is not at 0 finds its vectors there all the same.
    const address = this.memory.banks.find(({ isFlash }) => isFlash)!.start;
    const [stack, reset] = [0, 4].map((at) => this.memory.read(address + at, 4));
    this.vectors = { address, stack, reset };
    Object.assign(this.core, { VTOR: address, SP: stack, PC: reset & ~1, LR: 0xffffffff });
    this.inThumb = (reset & 1) === 1;
  }

  /** SysTick is the only thing here that can interrupt, or change by itself. */
  get hasTimer(): boolean {
    return this.simulator.rp2040.ppb.systickTimer.enable;
  }

  get isAsleep(): boolean {
    return this.core.waiting && !(this.hasTimer && this.simulator.rp2040.ppb.systickIntEnable);
  }

  get hasStopped(): boolean {
    return this.lockUp !== undefined || this.debugger.hasExited || this.isAsleep;
  }

  step(): void {
    const { core } = this;
    const { clock } = this.simulator;
    this.effects = {};
    this.previous.set(core.registers);
    try {
      if (core.waiting) clock.tick(clock.nanosToNextAlarm);
      // Entering a handler is a step of its own, so that its first instruction is seen.
      if (core.interruptsUpdated && core.checkForInterrupts()) core.waiting = false;
      else if (!core.waiting) clock.tick(this.execute() * NANOSECONDS_IN_CYCLE);
    } catch (thrown) {
      if (!(thrown instanceof Trap)) throw thrown;
      core.registers.set(this.previous);
      this.raise(thrown);
    }
    this.steps++;
  }

  private execute(): number {
    const { core } = this;
    if (!this.memory.bankAt(core.PC)) throw new Trap('there is no memory there');
    if (!this.inThumb) throw new Trap('an even address means ARM code, and this core runs only Thumb');
    this.opcode = this.memory.read(core.PC, 2);
    if (isExchange(this.opcode)) this.inThumb = (core.registers[(this.opcode >> 3) & 15] & 1) === 1;
    return core.executeInstruction();
  }

  private raise({ why, isOnlyM0 }: Trap): void {
    const { core } = this;
    const fault = { address: core.PC, step: this.steps, why, isOnlyM0 };
    this.effects = { fault };
    this.fault ??= fault;
    const hasVector = this.memory.bankAt(core.VTOR + 4 * HARD_FAULT) && core.VTOR % 4 === 0;
    if (core.IPSR === HARD_FAULT || core.IPSR === NMI || !hasVector) this.lockUp = fault;
    else {
      this.isEnteringFault = true;
      core.exceptionEntry(HARD_FAULT);
      this.isEnteringFault = false;
    }
  }

  private connect(): void {
    const { core } = this;
    const undefinedInstruction = (): never => {
      throw new Trap(`${hex(this.opcode)} starts no instruction of a Cortex-M0`, true);
    };
    const quiet = (): void => {};
    const warn: Logger['warn'] = (_, text) => text.includes('not implemented') && undefinedInstruction();
    Object.assign(this.simulator.rp2040, {
      logger: { debug: quiet, info: quiet, error: quiet, warn },
      readUint8: (address: number) => this.read(address >>> 0, 1),
      readUint16: (address: number) => this.read(address >>> 0, 2),
      readUint32: (address: number) => this.read(address >>> 0, 4),
      writeUint8: (address: number, value: number) => this.write(address >>> 0, 1, value),
      writeUint16: (address: number, value: number) => this.write(address >>> 0, 2, value),
      writeUint32: (address: number, value: number) => this.write(address >>> 0, 4, value),
      onBreak: (code: number) => (isBreakpoint(this.opcode) ? this.breakpoint(code) : undefinedInstruction()),
    });
    // Bit 0 of each new address says which instruction set is to run there.
    const [jump, enter] = [core.BXWritePC.bind(core), core.exceptionEntry.bind(core)];
    core.BXWritePC = (address) => {
      jump(address);
      this.inThumb = (address & 1) === 1;
    };
    core.exceptionEntry = (number) => {
      enter(number);
      this.inThumb = (core.PC & 1) === 1;
      core.PC &= ~1;
    };
  }

  private breakpoint(code: number): void {
    const { registers } = this.core;
    if (code !== SEMIHOSTING) throw new Trap('it met a breakpoint that no debugger is waiting for');
    registers[0] = this.debugger.serve(registers[0], registers[1]);
    this.changes++;
  }

  private check(verb: string, address: number, size: number): void {
    if (address % size !== 0)
      throw new Trap(`it ${verb} ${size} bytes at ${hex(address)}, which is not a multiple of ${size}`, true);
    if (!this.memory.bankAt(address) && !isDevice(address))
      throw new Trap(
        `it ${verb} ${size === 1 ? 'a byte' : `${size} bytes`} at ${hex(address)}, where there is no memory`,
      );
  }

  /** Every device reads as 0, and takes no notice of a write. */
  private read(address: number, size: number): number {
    this.check('read', address, size);
    if (address >>> 12 === SYSTEM_CONTROL) return this.simulator.rp2040.ppb.readUint32(address & 0xfff) >>> 0;
    if (this.junkReads.size < MOST_JUNK_READS && this.memory.isJunk(address)) this.junkReads.add(address);
    if (!isDevice(address)) return this.memory.read(address, size);
    this.lastDeviceRead = this.steps;
    return 0;
  }

  private write(address: number, size: number, value: number): void {
    const { memory, effects } = this;
    if (!this.isEnteringFault) this.check('wrote', address, size);
    const bank = memory.bankAt(address);
    if (address >>> 12 === SYSTEM_CONTROL) this.simulator.rp2040.ppb.writeUint32(address & 0xfff, value);
    if (!bank || (bank.isFlash && this.isEnteringFault)) return;
    // `push` and `stm` write upwards.
    const start = effects.write?.address ?? address;
    effects.write = { address: start, size: address + size - start, isLost: bank.isFlash };
    if (bank.isFlash) return;
    const old = memory.read(address, size);
    for (let i = 0; i < size; i++) memory.set(address + i, value >>> (8 * i));
    if (memory.read(address, size) !== old) this.changes++;
  }
}
