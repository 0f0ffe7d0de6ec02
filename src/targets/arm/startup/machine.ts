// Follows start-up code from reset, to learn what it really copies and clears, in whatever style it is written.
//
// A register holds a number or is unknown, as is all that comes from a device. A branch on the unknown is guessed, and
// its other side is tried later. Each value carries its origin, so that a finding can name the symbol behind it. An
// origin *escapes* when its value goes where the run cannot follow, such as to a DMA controller or a routine in ROM:
// the run then proves nothing about what was done with it.

import type { Access, Board, Sweep, Trace } from '../../../model/startup';
import { Loops } from './loops';
import { type Cell, Memory, UNKNOWN, UNSET } from './memory';

export const SP = 13;
export const LR = 14;
export const PC = 15;

/** The Coprocessor Access Control Register, which switches the floating-point unit on. */
const CPACR = 0xe000ed88;
/** The Vector Table Offset Register. */
const VTOR = 0xe000ed08;
/** Where the memory map's areas for devices and for the core's own registers start. */
const DEVICES = 0x40000000;
const SYSTEM = 0xe0000000;
/** How often one path may guess at one branch. */
const MOST_GUESSES = 40;
const MOST_ACCESSES = 64;
/** An address this near to the stack pointer is taken to be on the stack. */
const NEAR_STACK = 1024;

/** Whether any code spells its address, or stores at its offset from the bases that compilers choose. */
function mayReachCpacr({ stored, little }: Board): boolean {
  return stored.some(({ bytes }) => {
    const half = (at: number): number => (little ? bytes[at] | (bytes[at + 1] << 8) : (bytes[at] << 8) | bytes[at + 1]);
    for (let at = 0; at + 4 <= bytes.length; at += 2) {
      const [first, second] = [half(at), half(at + 2)];
      const isMovw = first === 0xf64e && (second & 0xf0ff) === 0x5088;
      const isStore = (first & 0xfff0) === 0xf8c0 && [0x88, 0xd88].includes(second & 0xfff);
      const isLiteral = (little ? first + second * 0x10000 : second + first * 0x10000) === CPACR;
      if (isLiteral || isMovw || isStore) return true;
    }
    return false;
  });
}

/** All that a path has of its own, but for memory. */
interface State {
  values: number[];
  origins: number[];
  /** NZCV, or unknown. */
  flags: number;
  /** The rest of an IT block. */
  block: number;
  /** The condition that was last guessed to hold, until the flags change. */
  assumed: number;
}

export class Machine implements State {
  values: number[] = new Array(16).fill(UNKNOWN);
  origins: number[] = new Array(16).fill(UNKNOWN);
  flags = UNKNOWN;
  block = 0;
  assumed = UNKNOWN;
  /** The address of the instruction at hand, and of the next. */
  at = 0;
  next: number;
  step = 0;
  ended = false;
  readonly memory: Memory;
  readonly loops: Loops = new Loops(this);

  private firstGuess: number | undefined = undefined;
  private readonly guesses = new Map<string, number>();
  private readonly untried: { key: string; at: number; state: State; cells: Map<number, Cell> }[] = [];
  private readonly used = new Set<number>();
  private readonly escaped = new Set<number>();
  private readonly calls = new Map<number, number>();
  private readonly misaligned: Access[] = [];
  private readonly unsetReads: Access[] = [];
  private readonly stackPointers: number[] = [];
  private isNewStack = true;
  private isLost = false;
  private hasHost = false;
  private readonly compared = new Map<number, Set<number>>();
  private readonly tableMoves: Access[] = [];
  private readonly calledThrough = new Set<number>();
  private readonly recalled = new Set<number>();
  /** What the code last saved at each address of the stack. */
  private readonly saved = new Map<number, number>();
  private lostWord: Access | undefined = undefined;
  private earlyFloat: Access | undefined = undefined;
  private floatIsOn = false;

  constructor(
    private readonly board: Board,
    /** The core takes no unaligned access at all. */
    private readonly strict: boolean,
  ) {
    this.memory = new Memory(board);
    this.values[SP] = (board.stackPointer & ~3) >>> 0;
    this.next = (board.reset & ~1) >>> 0;
    this.calls.set(this.next, 0);
  }

  run(execute: (machine: Machine) => void): Trace {
    const { board, memory, used, escaped, calls, misaligned, unsetReads } = this;
    while (this.step < board.steps && (!this.ended || this.backtrack())) {
      if (++this.step % 32 === 0 && board.isEnough(memory.sweeps, this.step)) break;
      this.at = this.next;
      execute(this);
    }
    if (!this.ended) this.giveUp();
    for (const { key, state } of this.untried)
      if (this.guesses.get(key) === 1) for (const origin of state.origins) escaped.add(origin);
    for (const origin of escaped) used.delete(origin);
    const { stackPointers, compared, tableMoves, recalled, lostWord, earlyFloat: float } = this;
    const floatStaysOff = (): boolean => !(this.floatIsOn || mayReachCpacr(board));
    // After a guess, the way that was not taken may have switched the unit on.
    const isSure = float && (float.step < (this.firstGuess ?? Infinity) || floatStaysOff());
    const earlyFloat = isSure ? float : undefined;
    return {
      firstGuess: this.firstGuess ?? this.step,
      sweeps: memory.sweeps,
      spent: used,
      calls,
      stackPointers,
      halts: !this.isLost && !this.firstGuess,
      misaligned,
      unsetReads,
      compared,
      tableMoves,
      floatStaysOff,
      recalled,
      lostWord,
      earlyFloat,
    };
  }

  /** Ends a path that would have gone on. */
  giveUp(): void {
    for (const origin of this.origins) this.escaped.add(origin);
    // The stack holds the callers' registers, and the pointers of loops that are over.
    const finished = new Set(this.memory.sweeps.slice(0, -1).map(({ origin }) => origin));
    for (const [address, { origin }] of this.memory.cells)
      if (address >= this.values[SP] && !finished.has(origin)) this.escaped.add(origin);
    this.ended = true;
    this.isLost = true;
  }

  escape(origin: number): void {
    this.escaped.add(origin);
  }

  compare(a: number, b: number): void {
    if (a >= 0 && b >= 0 && !this.compared.get(a)?.add(b)) this.compared.set(a, new Set([b]));
  }

  set(register: number, value: number, origin = UNKNOWN): void {
    this.values[register] = value;
    if (register !== SP) this.origins[register] = origin;
    else if (origin >= 0) {
      if (this.hasHost) this.firstGuess ??= this.step;
      this.isNewStack = !this.firstGuess;
    }
  }

  /** A value that the instruction at hand spells. */
  spell(register: number, value: number): void {
    this.used.add(this.at);
    this.set(register, value, this.at);
  }

  fetch(address: number): number {
    const stored = this.memory.stored(address, 2);
    return stored >= 0 ? stored : this.read(address, 2, UNKNOWN, false);
  }

  /** `whole` is for the instructions that no core lets be unaligned. The value's origin is then `memory.origin`. */
  read(address: number, size: number, pointer: number, whole: boolean): number {
    this.memory.origin = UNKNOWN;
    if (address < 0) return UNKNOWN;
    this.checkAlignment(address, size, pointer, whole);
    const value = this.memory.load(address, size);
    if (value >= 0) this.used.add(address);
    if (value === 0 && pointer < 0 && size === 4) this.checkSaved(address);
    if (value !== UNSET) return value;
    if (!this.firstGuess && this.unsetReads.length < MOST_ACCESSES) this.unsetReads.push(this.access(address, pointer));
    return UNKNOWN;
  }

  write(address: number, size: number, register: number, pointer: number, whole: boolean): void {
    const value = this.values[register] < 0 ? UNKNOWN : this.values[register] % 2 ** (8 * size);
    const origin = this.origins[register];
    const isOnStack = Math.abs(address - this.values[SP]) < NEAR_STACK;
    const isKept = address >= 0 && (isOnStack || this.board.isMemory(address));
    if (isOnStack && pointer < 0) this.saved.set(address - (address % 4), size === 4 ? value : UNKNOWN);
    if (address === VTOR && this.tableMoves.length < MOST_ACCESSES) this.tableMoves.push(this.access(value, origin));
    if (address === CPACR) this.floatIsOn = value < 0 || (value & 0xf00000) !== 0;
    if (!isKept) {
      this.escape(origin);
      if (address < 0) this.escape(pointer);
      // A device that is given an address may write there. The core's own registers do not.
      if (address < SYSTEM && origin >= 0 && (address < 0 || this.board.isMemory(value))) this.firstGuess ??= this.step;
      if (address < 0 || address >= DEVICES) return;
    }
    this.checkAlignment(address, size, pointer, whole);
    if (isKept) this.memory.store(address, size, value, origin);
    this.loops.stores.push({ address, size, value, origin, pointer });
    if (pointer < 0) return;
    // Other code may find it there later.
    this.escape(origin);
    const distance = origin < 0 ? undefined : origin - address;
    const fill = value < 0 ? undefined : value;
    const { step } = this;
    this.memory.sweep({ start: address, end: address + size, origin: pointer, distance, fill, endless: false, step });
  }

  useStack(): void {
    if (this.isNewStack && this.values[SP] >= 0) this.stackPointers.push(this.values[SP]);
    this.isNewStack = false;
  }

  useFloat(): void {
    if (!this.floatIsOn) this.earlyFloat ??= this.access(this.at, UNKNOWN);
  }

  branch(to: number): void {
    this.next = to >>> 0;
    if (to === this.at) this.ended = true;
    else if (to < this.at) this.loops.lap(this.next);
  }

  /** To an address that has the Thumb bit. */
  jump(to: number): void {
    if (to >= 0 && to & 1) this.next = to - 1;
    else this.giveUp();
  }

  call(to: number, origin = UNKNOWN): void {
    if (origin >= 0 && !this.firstGuess)
      (this.calledThrough.has(origin) ? this.recalled : this.calledThrough).add(origin);
    const isKnown = to >= 0 && (to & 1) === 1 && this.fetch(to - 1) >= 0;
    if (isKnown) {
      if (!this.calls.has(to - 1)) this.calls.set(to - 1, this.step);
      this.set(LR, this.next + 1);
      this.next = to - 1;
    } else this.callUnknown();
  }

  /** Of code that is not in the image. It is taken to return. */
  callUnknown(): void {
    this.firstGuess ??= this.step;
    this.callHost();
  }

  /** A debugger answers. It may say where the stack is to be, and sets up nothing else. */
  callHost(): void {
    this.hasHost = true;
    for (const register of [0, 1, 2, 3, 12]) {
      this.escape(this.origins[register]);
      this.set(register, UNKNOWN);
    }
    this.flags = UNKNOWN;
  }

  /** Which way to go where that is unknown: false at first, and then each way in turn. */
  guess(): boolean {
    const key = `${this.at} ${this.values[SP]} ${this.values[LR]}`;
    const count = this.guesses.get(key) ?? 0;
    if (count === 0) {
      const { values, origins, flags, block, assumed } = this;
      const state = { values: [...values], origins: [...origins], flags, block, assumed };
      this.untried.push({ key, at: this.at, state, cells: new Map(this.memory.cells) });
    } else if (count >= MOST_GUESSES) this.giveUp();
    this.guesses.set(key, count + 1);
    this.firstGuess ??= this.step;
    this.loops.forget();
    return count % 2 === 1;
  }

  private backtrack(): boolean {
    for (let other = this.untried.pop(); other; other = this.untried.pop()) {
      if (this.guesses.get(other.key) !== 1) continue;
      const { values, origins, flags, block, assumed } = other.state;
      this.values = values;
      this.origins = origins;
      this.flags = flags;
      this.block = block;
      this.assumed = assumed;
      this.next = other.at;
      this.ended = false;
      this.memory.cells = other.cells;
      return true;
    }
    return false;
  }

  /** For a word that reads as zero. */
  private checkSaved(address: number): void {
    if (this.firstGuess || (this.saved.get(address) ?? 0) <= 0) return;
    const wipes = ({ start, end, fill }: Sweep): boolean =>
      fill === 0 && start <= address && address < end && start < this.values[SP] - 64;
    if (this.memory.sweeps.some(wipes)) this.lostWord ??= this.access(address, UNKNOWN);
  }

  private checkAlignment(address: number, size: number, pointer: number, whole: boolean): void {
    if (address % size !== 0 && (whole || this.strict) && this.misaligned.length < MOST_ACCESSES)
      this.misaligned.push(this.access(address, pointer));
  }

  private access(address: number, origin: number): Access {
    return { address, at: this.at, origin, step: this.step };
  }
}
