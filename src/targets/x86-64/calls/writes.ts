// Which general registers an instruction may write. Of most instructions a walk needs to know no more than that.

import { UNKNOWN, type Walk } from '../../../model/calls';
import { type Encoding, NONE, opcodeTable } from './encoding';

export const RAX = 0;
export const RCX = 1;
export const RDX = 2;
export const RSP = 4;
export const RBP = 5;
/** Those that some instruction writes without naming them. */
const IMPLIED = [RAX, RCX, RDX, 3, 6, 7, 11];

// 16 opcodes to a row. A capital is for a register of one byte.
//
//   .  none    r  the middle field of ModRM     x  both fields               a  rax            *  any that is implied
//              m  its other operand             o  the opcode's low bits     d  rax and rdx    c  m and d
//              ?  perhaps either field, which may also name a register of another kind
const ONE_BYTE = `
  MmRraa..MmRraa.. MmRraa..MmRraa.. MmRraa..MmRraa.. MmRraa..........
  ................ ................ ...r.....r.r**** ................
  Mm.m..XxMmRrmr.. ........ad.....a aa..****..****** OOOOOOOOoooooooo
  Mm....Mm.....*.. MmMm...a.......a ***.aa......aa.. ......Mm......Mm`;
const AFTER_0F = `
  ?*rr.*.......... ..............?. mm..........??.. .ddd*..*........
  rrrrrrrrrrrrrrrr ?............... ................ ........??....?.
  ................ MMMMMMMMMMMMMMMM ..*.mm.....mmm?r Ccrmrrrrr.?mrrrr
  Xx...?.coooooooo .......?........ ................ ................`;
const WRITES = opcodeTable(ONE_BYTE, AFTER_0F);

/** The vector instructions, and those of the later maps, that can have a general register for a result. */
const RARE: [first: number, last: number][] = [
  [0x12c, 0x12d],
  [0x150, 0x150],
  [0x178, 0x179],
  [0x17e, 0x17e],
  [0x193, 0x193],
  [0x1c5, 0x1c5],
  [0x1d7, 0x1d7],
  [0x2e0, 0x2f7],
  [0x314, 0x317],
  [0x360, 0x363],
  [0x3f0, 0x3f0],
  [0x52c, 0x52d],
  [0x578, 0x57e],
];

export const registerInOpcode = ({ opcode, rex }: Encoding): number => (opcode & 7) + (rex & 1 ? 8 : 0);

function letterOf({ opcode, isVector, register }: Encoding): string {
  if (isVector || opcode >= WRITES.length)
    return RARE.some(([first, last]) => opcode >= first && opcode <= last) ? '?' : '.';
  const variant = register & 7;
  // `cmp`; and `test`, multiplication and division.
  if (opcode >= 0x80 && opcode <= 0x83 && variant === 7) return '.';
  if (opcode >> 1 === 0xf6 >> 1 && variant >> 1 !== 1) return variant < 2 ? '.' : 'd';
  return WRITES[opcode];
}

export function forgetResults(code: Encoding, walk: Walk): void {
  const { register, direct } = code;
  const letter = letterOf(code);
  if (letter === '.') return;
  if (letter === '?') {
    // String comparisons leave their result in rcx.
    for (const each of [register, direct, code.third, code.opcode >> 4 === 0x36 ? RCX : NONE])
      if (each !== NONE) walk.spoil(each);
    return;
  }
  const kind = letter.toLowerCase();
  const named = { r: [register], m: [direct], c: [direct], x: [register, direct], o: [registerInOpcode(code)] }[kind];
  const implied = { a: [RAX], d: [RAX, RDX], c: [RAX, RDX], '*': IMPLIED }[kind];
  // Without REX, the numbers 4 to 7 of single bytes mean ah, ch, dh and bh.
  const mask = kind !== letter && !code.hasRex ? 3 : 15;
  for (const each of named ?? []) if (each !== NONE) walk.set(each & mask, UNKNOWN);
  for (const each of implied ?? []) walk.set(each, UNKNOWN);
}
