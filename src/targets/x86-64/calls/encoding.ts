// Splits an x86-64 instruction into its fields: Intel's Software Developer's Manual, volume 2, chapter 2 and appendix A.
//
//   prefixes   REX, VEX or EVEX   opcode   ModRM   SIB   displacement   immediate
//
// Any but the opcode may be missing, so the length is known only when all are read. The opcode says which follow it.

import { type CodeBytes, signExtended } from '../../../model/calls';

// What follows each opcode, 16 to a row:
//
//   .  nothing     m  ModRM         b  8 bits      z  16 or 32, by operand size     B  ModRM and b     x  no instruction
//   p  a prefix    g  ModRM, and    w  16 bits     v  16, 32 or 64                  Z  ModRM and z     +  more opcode
//   o  an address     for `test`    e  24 bits     d  32 bits
//                     b or z
const ONE_BYTE = `
  mmmmbzxxmmmmbzx+ mmmmbzxxmmmmbzxx mmmmbzpxmmmmbzpx mmmmbzpxmmmmbzpx
  pppppppppppppppp ................ xx+mppppzZbB.... bbbbbbbbbbbbbbbb
  BZxBmmmmmmmmmmmm ..........x..... oooo....bz...... bbbbbbbbvvvvvvvv
  BBw.++BZe.w..bx. mmmmxxx.mmmmmmmm bbbbbbbbddxb.... p.pp..gg......mm`;
const AFTER_0F = `
  mmmmx.....x.xm.B mmmmmmmmmmmmmmmm mmmmxxxxmmmmmmmm ......x.+x+xxxxx
  mmmmmmmmmmmmmmmm mmmmmmmmmmmmmmmm mmmmmmmmmmmmmmmm BBBBmmm.mmmmmmmm
  dddddddddddddddd mmmmmmmmmmmmmmmm ...mBmmm...mBmmm mmmmmmmmmmBmmmmm
  mmBmBBBm........ mmmmmmmmmmmmmmmm mmmmmmmmmmmmmmmm mmmmmmmmmmmmmmmm`;

/** A letter for each opcode, in the order of the maps. */
export const opcodeTable = (...maps: string[]): string => maps.join('').replace(/\s/g, '');

const FORMS = opcodeTable(ONE_BYTE, AFTER_0F);
/** All of a later map have one form: 0F 38, 0F 3A, and the two of half-precision numbers. */
const LATER_MAPS: Record<number, string> = { 2: 'm', 3: 'B', 5: 'm', 6: 'm' };
const LONGEST = 15;

export const NONE = -1;
/** As a base: the address of the next instruction. */
export const RIP = -2;

export class Encoding {
  length = 0;
  isValid = true;
  /** 256 times the map, plus the byte. So 0F 05 is 0x105. */
  opcode = 0;
  /** Of the operands, in bytes, unless the opcode is one for single bytes. */
  size = 4;
  /** The low bits of REX, or of what stands for it. */
  rex = 0;
  hasRex = false;
  /** It has a VEX or EVEX prefix, which can name a third register. */
  isVector = false;
  third = NONE;
  /** The middle field of ModRM: a register, or in its low three bits more of the opcode. */
  register = NONE;
  /** The other operand, if it is a register. */
  direct = NONE;
  // The other operand, if it is in memory.
  hasMemory = false;
  base = NONE;
  index = NONE;
  scale = 0;
  displacement = 0;
  /** It counts from FS or GS. */
  hasSegment = false;
  /** EVEX multiplies a short displacement by a size that depends on the instruction. */
  isScaled = false;
  /** Its low 32 bits, with the sign. */
  immediate = 0;
  private isEvex = false;
  private hasShortAddress = false;

  constructor(
    private readonly bytes: CodeBytes,
    private readonly address: number,
  ) {
    const form = this.readOpcode(this.readPrefixes());
    if ('mgBZ'.includes(form)) this.readOperands();
    this.immediate = this.take(this.immediateSize(form));
    // 8F is `pop`, or else starts one of AMD's XOP instructions.
    this.isValid = !'xp+'.includes(form) && this.length <= LONGEST && !(this.opcode === 0x8f && this.register & 7);
  }

  private take(size: number): number {
    const kept = Math.min(size, 4);
    const value = size && signExtended(this.bytes.read(this.address + this.length, kept, true), 8 * kept);
    this.length += size;
    return value;
  }

  private byte(): number {
    return this.take(1) & 0xff;
  }

  /** Gives the byte after them. */
  private readPrefixes(): number {
    let byte = this.byte();
    for (; FORMS[byte] === 'p' && this.length <= LONGEST; byte = this.byte()) {
      // REX counts only if it is the last.
      this.hasRex = byte >> 4 === 4;
      this.rex = this.hasRex ? byte & 15 : 0;
      if (byte === 0x66) this.size = 2;
      this.hasShortAddress ||= byte === 0x67;
      this.hasSegment ||= byte === 0x64 || byte === 0x65;
    }
    if (this.rex & 8) this.size = 8;
    return byte;
  }

  /** Gives its form. */
  private readOpcode(first: number): string {
    this.opcode = first;
    if (first === 0x0f) {
      const second = this.byte();
      this.opcode = FORMS[0x100 + second] === '+' ? (second === 0x38 ? 0x200 : 0x300) + this.byte() : 0x100 + second;
    } else if (FORMS[first] === '+') {
      const map = this.readVectorPrefix(first);
      this.opcode = 0x100 * map + this.byte();
      if (map === 0) return 'x';
    }
    return FORMS[this.opcode] ?? LATER_MAPS[this.opcode >> 8] ?? 'x';
  }

  /** Gives the map. The numbers of registers are stored inverted. */
  private readVectorPrefix(first: number): number {
    const isShort = first === 0xc5;
    const head = this.byte();
    this.isVector = true;
    this.isEvex = first === 0x62;
    this.rex = (~head >> 5) & (isShort ? 4 : 7);
    this.third = (~(isShort ? head : this.byte()) >> 3) & 15;
    if (this.isEvex) this.byte();
    return isShort ? 1 : head & (this.isEvex ? 15 : 31);
  }

  private readOperands(): void {
    const { rex } = this;
    const modRm = this.byte();
    const mode = modRm >> 6;
    let low = modRm & 7;
    this.register = ((modRm >> 3) & 7) + (rex & 4 ? 8 : 0);
    if (mode === 3) {
      this.direct = low + (rex & 1 ? 8 : 0);
      return;
    }
    const hasSib = low === 4;
    if (hasSib) {
      const sib = this.byte();
      const index = ((sib >> 3) & 7) + (rex & 2 ? 8 : 0);
      [this.index, this.scale, low] = [index === 4 ? NONE : index, sib >> 6, sib & 7];
    }
    const hasBase = mode !== 0 || low !== 5;
    this.hasMemory = true;
    this.base = hasBase ? low + (rex & 1 ? 8 : 0) : hasSib ? NONE : RIP;
    this.displacement = this.take(mode === 1 ? 1 : mode === 2 || !hasBase ? 4 : 0);
    this.isScaled = this.isEvex && mode === 1;
  }

  private immediateSize(form: string): number {
    const usual = Math.min(this.size, 4);
    if (form === 'g') return (this.register & 7) > 1 ? 0 : this.opcode & 1 ? usual : 1;
    if (form === 'o') return this.hasShortAddress ? 4 : 8;
    return { b: 1, B: 1, w: 2, e: 3, d: 4, z: usual, Z: usual, v: this.size }[form] ?? 0;
  }
}
