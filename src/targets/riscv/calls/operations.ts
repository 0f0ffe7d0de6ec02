// Reads a RISC-V instruction as one of the few operations that matter to a stack. A compressed instruction is short for
// a full one, and comes out as the same operation. See "RV32/64G Instruction Set Listings" in the unprivileged ISA
// manual, and its chapters on the C and Zc* extensions.

import { type CodeBytes, signExtended } from '../../../model/calls';
import { AUIPC, JAL, JALR, LUI, RA, SP, ZERO } from '../instructions';

export type Kind =
  // `to` gets a value: `from` with the number, or with `other`. `add` first shifts `from` by the number.
  | 'constant'
  | 'addi'
  | 'andi'
  | 'ori'
  | 'slli'
  | 'add'
  | 'sub'
  | 'and'
  | 'unknown'
  // `to` may be a register of another kind.
  | 'spoil'
  // Memory at `from` plus the number. A store is of `other`.
  | 'load'
  | 'store'
  // The number is the destination; for `jalr`, it is added to `from`.
  | 'jal'
  | 'jalr'
  | 'branch'
  // The number is that of a control register, which gets `from`.
  | 'csrw'
  // Zcmp. The number is the size of the frame, and `other` the count of registers.
  | 'push'
  | 'pop'
  | 'popret'
  | 'moves'
  // Zcmt.
  | 'byTable'
  | 'ecall'
  | 'ebreak'
  | 'mret'
  | 'illegal'
  | 'foreign';

export interface Operation {
  readonly kind: Kind;
  readonly to: number;
  readonly from: number;
  readonly other: number;
  readonly number: number;
  /** Of a load or a store that can hold an address; else 0. */
  readonly size: number;
  length: number;
}

export interface Variant {
  readonly wide: boolean;
  /** Zcmp and Zcmt take the place of `c.fsdsp`. */
  readonly hasPush: boolean;
}

const op = (kind: Kind, to = ZERO, from = ZERO, number = 0, other = ZERO, size = 0): Operation => ({
  kind,
  to,
  from,
  other,
  number,
  size,
  length: 4,
});

/** Where the bits of an immediate are, as the manual writes it: `[12, '5'], [6, '4:0']` has bit 5 at 12, and 4 to 0 from 6 down. */
function scattered(isSigned: boolean, ...runs: [top: number, bits: string][]): (code: number) => number {
  const moves: [from: number, to: number][] = [];
  for (let [from, bits] of runs)
    for (const [high, low = high] of bits.split('|').map((run) => run.split(':').map(Number)))
      for (let to = high; to >= low; to--) moves.push([from--, to]);
  const width = Math.max(...moves.map(([, to]) => to)) + 1;
  return (code) => {
    let value = 0;
    for (const [from, to] of moves) value |= ((code >> from) & 1) << to;
    return isSigned ? signExtended(value, width) : value;
  };
}

const STORE = scattered(true, [31, '11:5'], [11, '4:0']);
const BRANCH = scattered(true, [31, '12|10:5'], [11, '4:1|11']);
const JUMP = scattered(true, [31, '20|10:1|11|19:12']);
const C_SMALL = scattered(true, [12, '5'], [6, '4:0']);
const C_BRANCH = scattered(true, [12, '8|4:3'], [6, '7:6|2:1|5']);
const C_JUMP = scattered(true, [12, '11|4|9:8|10|6|7|3:1|5']);
const C_FRAME = scattered(true, [12, '9'], [6, '4|6|8:7|5']);
const C_LOCAL = scattered(false, [12, '5:4|9:6|2|3']);
/** Offsets of a word, and of a double word. */
const C_MEMORY = [scattered(false, [12, '5:3'], [6, '2|6']), scattered(false, [12, '5:3'], [6, '7:6'])];
const C_LOAD_SP = [scattered(false, [12, '5'], [6, '4:2|7:6']), scattered(false, [12, '5'], [6, '4:3|8:6'])];
const C_STORE_SP = [scattered(false, [12, '5:2|7:6']), scattered(false, [12, '5:3|8:6'])];

const WITH_NUMBER: Record<number, Kind> = { 0: 'addi', 6: 'ori', 7: 'andi' };
/** By funct7 and funct3, in octal. The last three are Zba's, which shift. */
const WITH_REGISTERS = new Map<number, Kind>([
  [0o000, 'add'],
  [0o007, 'and'],
  [0o400, 'sub'],
  [0o202, 'add'],
  [0o204, 'add'],
  [0o206, 'add'],
]);
/** By funct12. The returns are those of each privilege, and of an interrupt that cannot be masked. */
const SYSTEM = new Map<number, Kind>([
  [0x000, 'ecall'],
  [0x001, 'ebreak'],
  [0x002, 'mret'],
  [0x102, 'mret'],
  [0x302, 'mret'],
  [0x702, 'mret'],
]);
/** How the assembler writes `unimp`. */
const UNIMP = 0xc0001073;

function full(code: number, address: number): Operation {
  const [to, funct3, from, other] = [(code >> 7) & 31, (code >> 12) & 7, (code >> 15) & 31, (code >> 20) & 31];
  const [number, funct7] = [code >> 20, code >>> 25];
  const size = (funct3 & 3) >= 2 ? 1 << (funct3 & 3) : 0;
  switch (code & 0x7f) {
    case LUI:
      return op('constant', to, ZERO, code & ~0xfff);
    case AUIPC:
      return op('constant', to, ZERO, address + (code & ~0xfff));
    case JAL:
      return op('jal', to, ZERO, address + JUMP(code));
    case JALR:
      return op('jalr', to, from, number);
    case 0x63:
      return op('branch', ZERO, ZERO, address + BRANCH(code));
    case 0x03:
      return op('load', to, from, number, ZERO, size);
    case 0x23:
      return op('store', ZERO, from, STORE(code), other, size);
    // Floating-point loads and stores. Those of vectors have no offset.
    case 0x07:
      return op('load', ZERO, from, funct3 >= 1 && funct3 <= 4 ? number : 0);
    case 0x27:
      return op('store', ZERO, from, funct3 >= 1 && funct3 <= 4 ? STORE(code) : 0);
    case 0x13:
    case 0x1b:
      return op(funct3 === 1 && funct7 === 0 ? 'slli' : (WITH_NUMBER[funct3] ?? 'unknown'), to, from, number);
    case 0x33:
    case 0x3b:
      return op(WITH_REGISTERS.get(funct7 * 8 + funct3) ?? 'unknown', to, from, funct3 >> 1, other);
    case 0x2f:
      return op('unknown', to);
    case 0x73:
      if (funct3 === 0) return op(SYSTEM.get(code >>> 20) ?? 'unknown');
      return code === UNIMP ? op('illegal') : op(funct3 === 1 ? 'csrw' : 'unknown', to, from, code >>> 20);
    // A vendor's instruction may change its base register too.
    case 0x0b:
    case 0x2b:
    case 0x5b:
    case 0x7b:
      return op(to === SP || from === SP ? 'foreign' : 'spoil', to);
    default:
      return op((code & 0x1f) === 0x1f ? 'foreign' : 'spoil', to);
  }
}

function pushOrPop(code: number, wide: boolean): Operation {
  const kind = (code >> 8) & 31;
  if (kind < 4) return op('byTable', ((code >> 2) & 0xff) < 32 ? ZERO : RA);
  if (kind >> 2 === 3) return op('moves');
  const list = (code >> 4) & 15;
  const count = list === 15 ? 13 : list - 3;
  const frame = ((count * (wide ? 8 : 4) + 15) & ~15) + 16 * ((code >> 2) & 3);
  if (kind < 24 || kind & 1 || count < 1) return op('foreign');
  return op(kind === 24 ? 'push' : kind === 26 ? 'pop' : 'popret', SP, SP, frame, count);
}

/** The loads and stores of quadrants 0 and 2. In the second, the base is the stack pointer. */
function compressedTransfer(code: number, { wide, hasPush }: Variant): Operation {
  const [funct3, onStack] = [code >> 13, (code & 2) !== 0];
  if (hasPush && onStack && funct3 === 5) return pushOrPop(code, wide);
  const [width, isStore] = [funct3 & 3, funct3 > 4];
  const size = width === 2 ? 4 : width === 3 && wide ? 8 : 0;
  const offsets = !onStack ? C_MEMORY : isStore ? C_STORE_SP : C_LOAD_SP;
  const offset = offsets[width === 1 || size === 8 ? 1 : 0](code);
  const base = onStack ? SP : 8 + ((code >> 7) & 7);
  const register = !onStack ? 8 + ((code >> 2) & 7) : (code >> (isStore ? 2 : 7)) & 31;
  if (isStore) return op('store', ZERO, base, offset, register, size);
  // Some vendors load bytes with the codes of `c.fld`.
  return size ? op('load', register, base, offset, ZERO, size) : op('spoil', register);
}

function compressed(code: number, address: number, variant: Variant): Operation {
  const [register, other, small] = [(code >> 7) & 31, (code >> 2) & 31, C_SMALL(code)];
  // Three bits name one of x8 to x15.
  const [high, low] = [8 + (register & 7), 8 + (other & 7)];
  // In octal: the quadrant, and funct3.
  switch ((code & 3) * 8 + (code >> 13)) {
    case 0o00:
      return code === 0 ? op('illegal') : op('addi', low, SP, C_LOCAL(code));
    case 0o04:
      return op('unknown', code & 0x800 ? ZERO : low);
    case 0o10:
      return op('addi', register, register, small);
    case 0o11:
      return variant.wide ? op('addi', register, register, small) : op('jal', RA, ZERO, address + C_JUMP(code));
    case 0o12:
      return op('constant', register, ZERO, small);
    case 0o13:
      if (register === SP) return op('addi', SP, SP, C_FRAME(code));
      return op('constant', small === 0 ? ZERO : register, ZERO, small << 12);
    case 0o14:
      return op(((code >> 10) & 3) === 2 ? 'andi' : 'unknown', high, high, small);
    case 0o15:
      return op('jal', ZERO, ZERO, address + C_JUMP(code));
    case 0o16:
    case 0o17:
      return op('branch', ZERO, ZERO, address + C_BRANCH(code));
    case 0o20:
      return op(small < 0 ? 'unknown' : 'slli', register, register, small);
    case 0o24:
      if (other !== ZERO) return code & 0x1000 ? op('add', register, register, 0, other) : op('addi', register, other);
      return register === ZERO ? op('ebreak') : op('jalr', code & 0x1000 ? RA : ZERO, register);
    default:
      return compressedTransfer(code, variant);
  }
}

export function operationAt(bytes: CodeBytes, address: number, variant: Variant): Operation {
  const first = bytes.read(address, 2, true);
  if ((first & 3) === 3) return full(bytes.read(address, 4, true), address);
  const operation = compressed(first, address, variant);
  operation.length = 2;
  return operation;
}
