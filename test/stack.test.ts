// --print-stack-usage and the record's `stacks`: what counts, and what keeps a figure from being a bound.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { link } from '../src/index';
import { prepare, tsldOnly } from './support/harness';
import { builtPackage, mustRun, run } from './support/system';

async function stacks(c) {
  const { result } = await tsldOnly({ target: 'arm', ...c, args: `--report=r.json ${c.args ?? ''}` });
  const record = JSON.parse(new TextDecoder().decode(result.files['r.json']));
  return Object.fromEntries(record.stacks.map((usage) => [usage.root, usage]));
}
const gapsOf = ({ gaps }) => gaps.map((gap) => `${gap.kind} ${gap.function}`);
const roots = (names) => names.map((name) => `--stack-root=${name}`).join(' ');

/** Its description says nothing of the frame, as is common in assembler. */
const fn = (name, body) =>
  `.global ${name}; .type ${name}, %function\n${name}: .cfi_startproc; ${body}; .cfi_endproc; .size ${name}, . - ${name}\n`;
const THUMB = '.syntax unified; .cpu cortex-m4; .fpu fpv4-sp-d16; .thumb\n';
const ARM = '.syntax unified; .cpu arm7tdmi; .arm\n';
const big = fn('big', 'sub sp, #200; add sp, #200; bx lr');

test.each([
  [
    'a call counts the depth at its place',
    THUMB,
    'push {r4, lr}; bl big; sub sp, #100; add sp, #100; pop {r4, pc}',
    208,
  ],
  ['a tail call leaves no frame', THUMB, 'push {r4, lr}; pop {r4, lr}; b big', 200],
  ['floating-point registers', THUMB, 'push {r4, lr}; vpush {d8-d9}; bl big; vpop {d8-d9}; pop {r4, pc}', 224],
  [
    'instructions of one condition go together',
    ARM,
    'push {r4, lr}; cmp r0, r1; popeq {r4, lr}; beq big; pop {r4, pc}',
    200,
  ],
  ['and so in an it block', THUMB, 'push {r4, lr}; cmp r0, r1; itt eq; popeq {r4, lr}; beq big; pop {r4, pc}', 200],
  ['a call through a constant', THUMB, 'push {r4, lr}; ldr r3, =big; blx r3; pop {r4, pc}; .ltorg', 208],
  ['a call without BLX', ARM, 'push {r4, lr}; ldr r3, =big; mov lr, pc; bx r3; pop {r4, lr}; bx lr; .ltorg', 208],
  ['a pushed address is no return', THUMB, 'ldr r0, =big; push {r0}; pop {pc}; .ltorg', 200],
  ['a literal is no instruction', THUMB, 'b 1f; .word 0xb0ffb0ff; 1: bx lr', 0],
  ['a local routine', THUMB, 'push {r4, lr}; bl 1f; pop {r4, pc}; 1: push {r0, lr}; bl big; pop {r0, pc}', 216],
  ['running on into the next function', THUMB, 'push {r4, r5}', 208],
  ['an undefined weak function', THUMB, '.weak none; push {r4, lr}; bl none; pop {r4, lr}; b none; bx lr', 8],
  [
    'an aligned frame, at its worst',
    THUMB,
    'mov r0, sp; bic r1, r0, #63; mov sp, r1; push {r0, lr}; bl big; pop {r0, lr}; mov sp, r0; bx lr',
    264,
  ],
])('%s', async (_, head, body, bytes) => {
  const { f } = await stacks({ files: { 'a.s': head + fn('f', body) + big }, args: '-e f' });
  expect(f).toMatchObject({ bytes, complete: true, gaps: [] });
});

test.each([
  ['arm', THUMB, 'push {r4, lr}; bl big; pop {r4, pc}', big, 208],
  ['arm', '.syntax unified; .cpu cortex-m0; .thumb\n', 'push {r4, lr}; bl big; pop {r4, pc}', big, 208],
  ['arm', `${ARM}.thumb\n`, 'push {r4, lr}; bl big; pop {r4, pc}', `.arm\n${big}`, 208],
  [
    'aarch64',
    '',
    'str x30, [sp, #-16]!; bl big; ldr x30, [sp], #16; ret',
    fn('big', 'sub sp, sp, #64; add sp, sp, #64; ret'),
    80,
  ],
  ['ppc', '', 'stwu 1, -16(1); bl big; addi 1, 1, 16; blr', fn('big', 'stwu 1, -64(1); addi 1, 1, 64; blr'), 80],
  [
    'ppc64le',
    '.abiversion 2\n',
    'stdu 1, -32(1); bl big; nop; addi 1, 1, 32; blr',
    fn('big', 'std 31, -8(1); blr'),
    40,
  ],
])('a far call on %s goes through its stub: %j', async (target, head, body, callee, bytes) => {
  const { f } = await stacks({
    target,
    files: { 'a.s': `${head}${fn('f', body)}.section .far, "ax"\n${callee}` },
    script: 'SECTIONS { .text 0x1000 : { *(.text) } .far 0x20000000 : { *(.far) } /DISCARD/ : { *(.eh_frame) } }',
    args: `-e f ${target === 'ppc' ? '--relax' : ''}`,
  });
  expect(f).toMatchObject({ bytes, complete: true, path: ['f', 'big'] });
});

test.each([
  ['an instruction that is written as data', 'nop; .short 0xb510; bl big; pop {r4, pc}', 'no-code f'],
  ['a function in ROM', '.global rom; push {r4, lr}; bl rom; pop {r4, pc}', 'no-code rom'],
  ['pushes in a loop', '1: push {r0}; subs r0, #1; bne 1b; bx lr', 'dynamic-frame f'],
  ['another stack', 'mov sp, r0; b big', 'stack-switch f'],
  ['a jump through the frame', 'push {r0}; pop {pc}', 'indirect-call f'],
])('%s is no bound', async (_, body, gap) => {
  const { f } = await stacks({ files: { 'a.s': THUMB + fn('f', body) + big }, args: '-e f --defsym rom=0x1fff0001' });
  expect([f.complete, gapsOf(f)]).toEqual([false, [gap]]);
});

test('a variable that lies over constants is not taken for one', async () => {
  const body = 'ldr r0, =hook; ldr r0, [r0]; bx r0; .ltorg';
  const { f } = await stacks({
    files: { 'a.s': `${THUMB}${fn('f', body)}${big}.section .rodata; .word big; .bss; hook: .word 0` },
    script:
      'SECTIONS { .text 0x1000 : { *(.text) } .rodata : { *(.rodata) } .bss ADDR(.rodata) (OVERLAY) : { *(.bss) } }',
    args: '-e f',
  });
  expect(gapsOf(f)).toEqual(['indirect-call f']);
});

const PROGRAM = `
  #define KEEP __attribute__((noinline))
  volatile int sink;
  KEEP int small(int n) { volatile char a[40]; a[0] = n; return a[1]; }
  KEEP int large(int n) { volatile char a[400]; a[0] = n; return a[1]; }
  int (*volatile pointer)(int) = small;
  int (*const table[])(int) = { small, large };
  int indirect(int n) { return pointer(n) + 1; }
  int dispatch(int n) { return table[n](n); }
  KEEP int odd(int n);
  KEEP int even(int n) { sink = n ? odd(n - 1) : 0; return sink; }
  int odd(int n) { sink = n ? even(n - 1) : 1; return sink; }
  int array(int n) { volatile char a[n]; a[0] = n; return small(n) + a[0]; }
  int grow(int n) { volatile char *a = __builtin_alloca(n); return small(*a) + *a; }
  int undescribed(int);
  int caller(int n) { return undescribed(n) + 1; }
  int _start(int n) { return large(n) + small(n); }`;
const files = {
  'a.c': PROGRAM,
  'b.c': {
    text: 'int undescribed(int n) { volatile char a[600]; a[0] = n; return a[1]; }',
    flags: '-O2 -g0 -fno-asynchronous-unwind-tables -fno-unwind-tables',
  },
};

test.each([
  ['arm', '-mcpu=cortex-m0 -mthumb -O0'],
  ['arm', '-mcpu=cortex-m4 -mthumb -O2 -gz'],
  ['arm', '-marm -O2 -mbig-endian -march=armv7-a', '-EB --be8'],
  ['aarch64', '-O2'],
  ['ppc', '-O2'],
  ['ppc64', '-O2'],
  ['ppc64le', '-O0'],
])('what is not known is named, on %s with %s', async (target, flags, more = '') => {
  const names = ['indirect', 'dispatch', 'even', 'array', 'grow', 'caller'];
  const all = await stacks({ target, files, ccFlags: `-g ${flags}`, args: `-s ${more} ${roots(names)}` });
  expect(all._start).toMatchObject({ kind: 'entry', complete: true, path: ['_start', 'large'] });
  expect(names.map((name) => gapsOf(all[name]))).toEqual([
    ['indirect-call indirect'],
    ['indirect-call dispatch'],
    ['recursion odd'],
    ['dynamic-frame array'],
    ['dynamic-frame grow'],
    ['no-frame-information undescribed'],
  ]);
  expect(names.filter((name) => all[name].complete)).toEqual([]);
  expect(all.caller.bytes).toBeGreaterThanOrEqual(600);
});

describe('one program', () => {
  let built;
  beforeAll(() => {
    built = prepare({ target: 'arm', files, ccFlags: '-g -O2 -mcpu=cortex-m4 -mthumb -ffunction-sections' });
  });
  const linked = (options) => link({ cwd: built.folder, inputs: ['a.o', 'b.o'], record: true, ...options });

  test('what the user states completes a figure', async () => {
    const { record } = await linked({
      stackRoots: ['indirect', 'dispatch', 'grow', 'caller'],
      stackCalls: { indirect: ['small'], dispatch: ['table'] },
      stackFrames: { grow: 1000, undescribed: 1 },
    });
    expect(record.stacks.slice(1).map(({ complete, path, frames }) => [complete, path, frames])).toEqual([
      [true, ['indirect', 'small'], [8, 40]],
      [true, ['dispatch', 'large'], [0, 400]],
      [true, ['grow', 'small'], [1000, 40]],
      [true, ['caller', 'undescribed'], [8, 600]],
    ]);
  });

  test('it is printed, and collected code at address 0 lends no frame', async () => {
    const args = '--print-stack-usage --gc-sections -Ttext=0 -u indirect --stack-root=indirect'.split(' ');
    expect((await linked({ args })).stdout).toBe(`Stack usage

_start (entry): 408 bytes
       8  _start
     400  large

indirect: at least 8 bytes
       8  indirect
  an indirect call: indirect

State the targets of an indirect call with --stack-calls=CALLER=TARGET,...
`);
  });

  test.each([
    ['--stack-root=larg', /--stack-root: the program has no function `larg'/],
    ['--stack-calls=indirect=nothing', /--stack-calls: the program has no function `nothing'/],
    ['--stack-calls=indirect=sink', /`sink' holds the address of no function/],
    ['--stack-calls=indirect', /invalid --stack-calls/],
    ['--stack-frame=grow=1K', /invalid --stack-frame/],
    ['--print-stack-usage -r', /cannot be measured with -r/],
  ])('%s is refused', (args, text) => expect(linked({ args: args.split(' ') })).rejects.toThrow(text));

  test('a budget limits a stack, and takes no guess for a bound', async () => {
    await linked({ output: 'out', args: ['--report=r.json'], stackRoots: ['indirect'] });
    const check = (limit) => {
      writeFileSync(join(built.folder, 'b.json'), JSON.stringify({ version: 1, limits: [limit] }));
      const program = join(builtPackage(), 'bin/tsld-inspect.js');
      const { status, stderr } = run(program, ['size', 'r.json', '--budget', 'b.json'], { cwd: built.folder });
      return `${status} ${stderr}`;
    };
    expect(check({ stack: '_start', max: 408 })).toBe('0 ');
    expect(check({ stack: '_start', max: 407 })).toMatch(/^1 .*stack `_start' is 408 bytes; the budget allows 407/);
    expect(check({ stack: 'indirect', max: '1K' })).toMatch(/^1 .*has no known bound/);
    expect(check({ stack: 'indirect', max: '1K', atLeast: true })).toBe('0 ');
  });
});

test('what link-time optimisation makes is measured', () => {
  const { folder } = prepare({ target: 'arm', files, ccFlags: '-g -O2 -flto' });
  const bin = mustRun(join(builtPackage(), 'bin/tsld.js'), ['--print-bin-dir']).trim();
  const args = `-B${bin} -g -O2 -flto -nostdlib a.o b.o -Wl,-e,_start,--print-stack-usage`;
  expect(mustRun('arm-none-eabi-gcc', args.split(' '), { cwd: folder })).toMatch(/_start \(entry\): 408 bytes/);
});

test('a chain of 15,000 calls needs no deep recursion', async () => {
  const chain = Array.from({ length: 15_000 }, (_, i) => fn(`f${i}`, `push {r4, lr}; bl f${i + 1}; pop {r4, pc}`));
  const { f0 } = await stacks({ files: { 'a.s': THUMB + chain.join('') + fn('f15000', 'bx lr') }, args: '-e f0' });
  expect([f0.bytes, f0.complete]).toEqual([120_000, true]);
});
