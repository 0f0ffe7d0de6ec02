// The playground's disassembly, without a browser. objdump has to agree about where each instruction is, and where it goes.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import startCapstone from '@alexaltea/capstone-js';
import { Disassembler } from '../src/playground/code/disassembler';
import { Listing } from '../src/playground/code/listing';
import { Program } from '../src/playground/code/program';
import { inPlayground, sharedLibrary, TARGETS } from './support/every-target';

let disassembler;
beforeAll(async () => {
  disassembler = new Disassembler(await startCapstone());
});

function read({ record, elf }) {
  const listing = new Listing(new Program(record, elf), disassembler);
  const { routines } = listing.program;
  const spell = (lines) => lines.map(({ text, note }) => (note ? `${text} <${note}>` : text)).join('; ');
  const passages = (name) => listing.passagesOf(routines.find((routine) => routine.name.match(name)));
  return {
    routines,
    lines: routines.flatMap((routine) => listing.passagesOf(routine)).flatMap(({ lines }) => lines),
    /** A line for each passage: `BEFORE => AFTER <NAME>`. */
    text: (name) =>
      passages(name)
        .map(({ before, lines }) => (before ? `${spell(before)} => ${spell(lines)}` : spell(lines)))
        .join('\n'),
  };
}

test.each(TARGETS)(
  '%s %s: a library reads as it does in objdump, with its calls and its PLT named',
  async (...target) => {
    const { outcome, folder, tool } = await sharedLibrary(...target);
    writeFileSync(join(folder, 'out'), outcome.elf);
    const dumped = [...String(tool('objdump -dzw out')).matchAll(/^ *(\w+):\t[\da-f ]+\t(.*)$/gm)];
    const theirs = new Map(dumped.map(([, address, text]) => [BigInt(`0x${address}`), text]));
    const { lines, text, routines } = read(outcome);
    // What lies between is only alignment.
    const isInside = (at) =>
      routines.some(({ address, bytes }) => at >= address && at < address + BigInt(bytes.length));
    expect(lines.map(({ address }) => address)).toEqual([...theirs.keys()].filter(isInside));

    const jumps = lines.filter(({ to, text }) => to?.role === 'jump' && /0x\w+$/.test(text));
    expect(jumps.length).toBeGreaterThan(1);
    for (const { address, to, note } of jumps) {
      expect(theirs.get(address)).toMatch(new RegExp(`\\b${to.address.toString(16)} <`));
      expect(note).toBeDefined();
    }
    expect(text(/^entry$/)).toMatch(/^.+ => (bl|blx|jal|callq) \S+ <(imported@plt|\S+plt\w+\.imported)>$/m);
    const entry = /^imported@plt$|plt\w+\.imported$/;
    expect(routines.find(({ name }) => entry.test(name)).generated).toBe(true);
    // Its stub counts from r30, which only the caller knows.
    expect(text(entry)).toMatch(target[0] === 'ppc' ? /^lwz r11, / : '<imported@got>');
  },
);

const FAR = 'SECTIONS { .text 0x100 : { *(.text) } .far 0x20000000 : { *(.far) } }';
const MIXED = `.syntax unified; .thumb; .globl _start; .thumb_func; _start: bl distant; ldr r0, =_start; .ltorg
  .section .far, "ax"; .arm; .globl distant; .type distant, %function; distant: bx lr`;

test.each([
  ['', ''],
  ['-EB', '-EB'],
  ['-EB', '-EB --be8'],
])('Thumb, a constant and an ARM veneer are told apart: as %s, ld %s', async (as, ld) => {
  const c = { target: 'arm', files: { 'a.s': MIXED }, asFlags: `-march=armv4t ${as}`.trim() };
  const { text } = read((await inPlayground(c, ld, FAR)).outcome);
  expect(text(/^_start/).split('\n')).toEqual([
    'bl #0x100 => bl #0x110 <__distant_from_thumb>',
    'ldr r0, [pc, #0] <= _start>',
    '.short 0x0000',
    '.word 0x00000000 => .word 0x00000101 <_start>',
  ]);
  expect(text('from_thumb')).toMatch(/^bx pc\n.*\nldr pc, \[pc, #-4\] <= distant>\n.word 0x20000000 <distant>$/);
});

test('stripped Thumb code is still Thumb, and an undefined symbol is not at address 0', async () => {
  const c = { target: 'arm', files: { 'a.s': '.thumb; .globl _start; .thumb_func; _start: bl missing; bx lr' } };
  const { text } = read((await inPlayground(c, '-s --noinhibit-exec', FAR)).outcome);
  expect(text('_start')).toMatch(/=> bl \? <missing is undefined>\nbx lr$/);
});

test('RISC-V: a call shrinks to a compressed one, and a lui is deleted', async () => {
  const source = `.globl _start; _start: call f; lui a0, %hi(v); lw a0, %lo(v)(a0); f: ret
    .data; .space 64; .globl v; v: .word 1`;
  const c = { target: 'riscv32', files: { 'a.s': source }, asFlags: '-march=rv32imac' };
  expect(read((await inPlayground(c, '')).outcome).text('_start')).toMatch(
    /^auipc ra, 0; jalr ra => c\.jal \w+ <f>\nlui a0, 0 => \nlw a0, 0\(a0\) => lw a0, \S+\(gp\) <v>$/,
  );
});

test('x86-64: a load from the GOT becomes lea', async () => {
  const c = {
    target: 'x86_64',
    files: { 'a.s': '.globl _start; _start: movq v@GOTPCREL(%rip), %rax; .data; v: .long 1' },
  };
  expect(read((await inPlayground(c, '-pie')).outcome).text('_start')).toMatch(
    /^movq \(%rip\), %rax => leaq \w+\(%rip\), %rax <v>$/,
  );
});

test('a register that has been changed gives no name', async () => {
  const source = '.globl _start; _start: lis 9, 0x1001; lwz 3, 0(9); mr 9, 4; lwz 3, 0(9); .data; v: .long 1';
  const script = 'SECTIONS { .text 0x100 : { *(.text) } .data 0x10010000 : { *(.data) } }';
  expect(
    read((await inPlayground({ target: 'ppc', files: { 'a.s': source } }, '', script)).outcome).text('_start'),
  ).toBe('lis r9, 0x1001\nlwz r3, 0(r9) <v>\nmr r9, r4\nlwz r3, 0(r9)');
});
