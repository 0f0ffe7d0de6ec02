// Decodes PowerPC code for the measuring of stacks: Power ISA, Book I.
//
// A frame is made by one store with update, `stwu r1, -32(r1)`, which also leaves the caller's stack pointer at its
// foot. In the 64-bit ABIs a function may use the 288 bytes below the stack pointer, the *red zone*, with no frame.

import {
  type CodeBytes,
  type Decoder,
  difference,
  ENTRY_STACK,
  folded,
  indexed,
  isOnStack,
  type Known,
  plus,
  signExtended,
  sum,
  UNKNOWN,
  type Walk,
} from '../../model/calls';

const SP = 1;
const LR = 32;
const CTR = 33;
const RED_ZONE = 288;
const NOP = 0x60000000;
const BLRL = 0x4e800021;
const SPECIAL: Record<number, number> = { 256: LR, 288: CTR };

class Executor {
  private readonly to: number;
  private readonly base: number;

  constructor(
    private readonly walk: Walk,
    private readonly code: number,
    private readonly hasRedZone: boolean,
  ) {
    this.to = (code >> 21) & 31;
    this.base = (code >> 16) & 31;
  }

  /** In an address, r0 stands for zero. */
  private get from(): Known {
    return this.base === 0 ? 0 : this.walk.get(this.base);
  }

  /** `kind` is that of a general register; anything else has none. */
  private transfer(address: Known, updates: boolean, kind?: 'load' | 'store', size = 0): void {
    const { walk, to, base } = this;
    if (base === SP) walk.reach(address);
    else if (this.hasRedZone && isOnStack(address)) walk.reach(Math.max(address, walk.get(SP) - RED_ZONE));
    if (kind === 'store') walk.store(address, size >= 4 ? walk.get(to) : UNKNOWN);
    if (kind === 'load') walk.set(to, size >= 4 ? walk.load(address, size) : UNKNOWN);
    if (updates) walk.set(base, address);
  }

  /**
   * An index into the red zone counts as 0, which gives its array's start. If it is added to the stack pointer itself,
   * the start may be a part of it, and so be anywhere.
   */
  private element(a: Known, b: Known): Known | undefined {
    const [array, isFrameless] = [Math.max(a, b), this.hasRedZone && this.walk.get(SP) === ENTRY_STACK];
    if (!isFrameless || !isOnStack(array) || isOnStack(sum(a, b))) return undefined;
    if (array >= ENTRY_STACK) this.walk.reach(ENTRY_STACK - RED_ZONE);
    return array;
  }

  /** Opcode 31. The low five bits of the extended opcode tell the form. */
  private extended(): void {
    const { walk, code, to, base } = this;
    const [opcode, other] = [(code >> 1) & 1023, walk.get((code >> 11) & 31)];
    const [form, row] = [opcode & 31, opcode >> 6];
    const special = SPECIAL[(code >> 11) & 1023];
    if (opcode === 266) {
      const element = to === SP ? undefined : this.element(walk.get(base), other);
      walk.set(to, element ?? sum(walk.get(base), other));
    } else if (opcode === 40) walk.set(to, difference(other, walk.get(base)));
    else if (opcode === 444) walk.set(base, to === ((code >> 11) & 31) ? other : UNKNOWN);
    else if (opcode === 986) walk.set(base, isOnStack(walk.get(to)) ? UNKNOWN : walk.get(to));
    else if (opcode === 339) walk.set(to, special ? walk.get(special) : UNKNOWN);
    else if (opcode === 467) {
      if (special) walk.set(special, walk.get(to));
    } else if (opcode === 4 && to === 31) walk.stop();
    else if (form === 23 || (form === 21 && row < 8)) {
      if (!(opcode & 32 && base === SP)) this.element(this.from, other);
      const size = form === 21 ? (row === 5 ? 4 : 8) : row & 5 ? 1 : 4;
      const kind = row >= 8 ? undefined : row & 2 ? 'store' : 'load';
      this.transfer(indexed(this.from, other), row < 12 && (opcode & 32) !== 0, kind, size);
    } else if (form === 7 || form === 12 || form === 13) this.transfer(sum(this.from, other), false);
    else if ((form >= 8 && form <= 11) || form === 15) walk.set(to, UNKNOWN);
    else if (form === 24 || (form >= 26 && form <= 28)) walk.set(base, UNKNOWN);
    else if (form !== 0 && form !== 16) for (const register of [to, base]) walk.spoil(register);
  }

  private branch(target: Known, address: number, isAlways: boolean, through?: number): void {
    const { walk, code } = this;
    // A call of the next instruction only learns where the code is.
    if (code & 1 && target === address + 4 && !through) walk.set(LR, target);
    else if (code & 1) walk.call(target, through !== undefined);
    else if (through === LR) walk.leave();
    else walk.jump(target, through !== undefined);
    if (!isAlways) walk.mayGoOn();
  }

  execute(address: number, word: (address: number) => number): void {
    const { walk, code, to, base } = this;
    const [opcode, immediate] = [code >>> 26, signExtended(code, 16)];
    const [origin, isAlways] = [code & 2 ? 0 : address, (to & 20) === 20];
    if (opcode === 0) walk.stop();
    else if (opcode === 1) walk.spoil((word(address + 4) >> 21) & 31);
    else if (opcode === 4) walk.spoil(to);
    else if (opcode === 7 || opcode === 8 || opcode === 12 || opcode === 13) walk.set(to, UNKNOWN);
    else if (opcode === 14 || opcode === 15) {
      const value = plus(this.from, opcode === 14 ? immediate : immediate << 16);
      walk.set(to, value);
      if (this.hasRedZone && value >= ENTRY_STACK - RED_ZONE && walk.get(SP) === ENTRY_STACK) walk.reach(value);
    } else if (opcode === 16) {
      if (!(to & 4)) walk.set(CTR, UNKNOWN);
      this.branch(plus(origin, immediate & ~3), address, isAlways);
    } else if (opcode === 17) for (const register of [0, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]) walk.set(register, UNKNOWN);
    else if (opcode === 18) {
      const target = plus(origin, signExtended(code & ~3, 26));
      // Old position-independent code finds its GOT by calling a `blrl` that lies just before it.
      if (code & 1 && word(target) === BLRL) walk.set(LR, target + 4);
      else this.branch(target, address, true);
    } else if (opcode === 19) {
      const kind = (code >> 1) & 1023;
      if (kind === 16 || kind === 528)
        this.branch(walk.get(kind === 16 ? LR : CTR), address, isAlways, kind === 16 ? LR : CTR);
      else if ([18, 38, 39, 50, 51, 274].includes(kind)) walk.leave();
      else if ((kind & 31) === 2) walk.set(to, UNKNOWN);
    } else if (opcode === 24 || opcode === 25) {
      const bits = (code & 0xffff) << (opcode === 24 ? 0 : 16);
      walk.set(base, bits === 0 ? walk.get(to) : folded(walk.get(to), (value) => value | bits));
    } else if (opcode >= 20 && opcode <= 30) walk.set(base, UNKNOWN);
    else if (opcode === 31) this.extended();
    else if (opcode === 46) for (let register = to; register < 32; register++) walk.set(register, UNKNOWN);
    else if (opcode >= 32 && opcode <= 55) {
      const kind = opcode >= 47 ? undefined : opcode & 4 ? 'store' : 'load';
      this.transfer(plus(this.from, immediate), opcode !== 47 && (opcode & 1) !== 0, kind, opcode & 10 ? 1 : 4);
    } else if (opcode === 58 || opcode === 62) {
      const place = plus(this.from, immediate & ~3);
      this.transfer(place, (code & 3) === 1, opcode === 58 ? 'load' : 'store', (code & 3) === 2 ? 4 : 8);
    } else if (opcode === 56) for (const register of [to, to | 1]) walk.spoil(register);
    else if (opcode === 61) this.transfer(plus(this.from, immediate & ((code & 3) === 1 ? ~15 : ~3)), false);
  }
}

export function powerpcDecoder(bytes: CodeBytes, { wide, little }: { wide: boolean; little: boolean }): Decoder {
  const word = (address: number): number => bytes.read(address, 4, little);
  return {
    registerCount: 34,
    stackPointer: SP,
    linkRegister: LR,
    dwarfStackPointer: SP,
    scratch: [0, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, LR, CTR],
    saveHelpers: /^\.?_(save|rest)(32|64)?(gpr|fpr|vr|f)/,
    inspect(address) {
      const code = word(address);
      // A switch's table of offsets may lie among the instructions, and nothing marks it.
      const isOffset = code >>> 26 === 0 || code >>> 20 === 0xfff;
      return { length: wide && code >>> 26 === 1 ? 8 : 4, isPadding: isOffset || (code & ~0x630000) === NOP };
    },
    execute: (address, walk) => new Executor(walk, word(address), wide).execute(address, word),
  };
}
