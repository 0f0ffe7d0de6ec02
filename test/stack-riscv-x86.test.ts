// Stack depth on RISC-V and x86-64: the idioms of each, handlers with no vector table, and the lint on a stack that code sets up.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { prepare, tsldOnly } from './support/harness';
import { mustRun } from './support/system';

async function stacks(c) {
  const { result } = await tsldOnly({ ...c, args: `--report=r.json ${c.args}` });
  const record = JSON.parse(new TextDecoder().decode(result.files['r.json']));
  const told = ({ bytes, gaps }) => (gaps.length > 0 ? gaps.map((gap) => `${gap.kind} ${gap.function}`).join() : bytes);
  return Object.fromEntries(record.stacks.map((usage) => [usage.root, told(usage)]));
}

const fn = (name, body) =>
  `.global ${name}; .type ${name}, @function\n${name}: .cfi_startproc; ${body}; .cfi_endproc; .size ${name}, . - ${name}\n`;

/** Each row is a function of that name, with its body and what is to be told of it. */
async function expectRows(target, common, rows, args = '') {
  const names = Object.keys(rows);
  const source = common + names.map((name) => fn(name, rows[name][0])).join('');
  const roots = names.map((name) => `--stack-root=${name}`).join(' ');
  expect(await stacks({ target, files: { 'a.s': source }, args: `-e big ${roots} ${args}` })).toMatchObject(
    Object.fromEntries(names.map((name) => [name, rows[name][1]])),
  );
}

describe('RISC-V', () => {
  const framed = (body) => `addi sp, sp, -16; sd ra, 8(sp); ${body}; ld ra, 8(sp); addi sp, sp, 16; ret`;
  const common = `.option rvc; .weak none\n${fn('big', 'addi sp, sp, -208; addi sp, sp, 208; ret')}
    ${fn('save', 'addi sp, sp, -96; j 1f; ebreak; 1: sd ra, 88(sp); li t1, -64; sub sp, sp, t1; jr t0')}
    ${fn('restore', 'ld ra, 24(sp); addi sp, sp, 32; ret')}`;
  const cases = `lla a5, 3f; slli a0, a0, 2; add a0, a0, a5; lw a0, 0(a0); add a0, a0, a5; jr a0; 1: ret; 2: tail big
    .pushsection .rodata; 3: .word 1b - 3b, 2b - 3b; .popsection`;

  test.each(['--relax', '--no-relax'])('with %s', (args) =>
    expectRows(
      'riscv64',
      common,
      {
        calls: [framed('call big'), 224],
        tails: ['addi sp, sp, -16; addi sp, sp, 16; tail big', 208],
        absent: [framed('call none'), 16],
        large: ['li t0, -70000; add sp, sp, t0; call big; li t0, 70000; add sp, sp, t0; ret', 70208],
        millicode: ['call t0, save; call big; tail restore', 240],
        keepsInT0: ['mv t0, ra; call big; jr t0', 208],
        switches: [cases, 208],
        constant: [framed('lla a5, big; jalr a5'), 224],
        lowers: ['lla t0, big; csrw mepc, t0; mret', 208],
        pointer: [framed('jalr a0'), 'indirect-call pointer'],
        table: [
          'lla a5, 1f; add a5, a5, a0; ld a5, 0(a5); jr a5; .pushsection .rodata; 1: .quad big; .popsection',
          'indirect-call table',
        ],
        swaps: ['csrrw sp, mscratch, sp; ret', 'stack-switch swaps'],
        grows: ['1: addi sp, sp, -16; bnez a0, 1b; ret', 'dynamic-frame grows'],
        words: ['.word 0x13; ret', 'no-code words'],
      },
      args,
    ),
  );

  test('cm.push and cm.popret, if the objects have Zcmp', async () => {
    // The assembler is too old to name the extension, or these two: {ra, s0-s1} and 48 bytes.
    const source = `.attribute arch, "rv64i2p1_c2p0_xabc1p0"\n${fn('f', '.insn 2, 0xb866; .insn 2, 0xbe66')}`;
    const { folder } = prepare({ target: 'riscv64', files: { 'a.s': source } });
    const object = Buffer.from(readFileSync(join(folder, 'a.o'), 'latin1').replaceAll('xabc', 'zcmp'), 'latin1');
    expect(await stacks({ target: 'riscv64', files: { 'b.o': object }, args: 'b.o -e f' })).toEqual({ f: 48 });
  });

  test('library code with no description may end a path with a call that does not return', async () => {
    const source = `.global f; f: beqz a0, 1f; addi sp, sp, -16; call die; 1: ret; .global die; die: j die`;
    expect(await stacks({ target: 'riscv64', files: { 'a.s': source }, args: '-e f' })).toEqual({
      f: 'no-frame-information f',
    });
  });

  const firmware = (room, load = 'lla sp, _estack') => ({
    target: 'riscv64',
    files: {
      'a.s': `${common + fn('_start', `${load}; lla t0, vectors + 1; csrw mtvec, t0; 1: call big; j 1b`)}
        .option norvc; .balign 4; vectors: j spin; j tick; spin: wfi; j spin
        ${fn('tick', 'addi sp, sp, -64; addi sp, sp, 64; mret') + fn('other', 'addi sp, sp, -32; addi sp, sp, 32; mret')}
        .bss; .space 16`,
    },
    script: `ENTRY(_start) MEMORY { FLASH (rx) : ORIGIN = 0x20000000, LENGTH = 64K  RAM (rw) : ORIGIN = 0x20100000, LENGTH = 8K }
      SECTIONS { .text : { *(.text) } >FLASH  .bss : { *(.bss) _ebss = .; } >RAM } _estack = _ebss + ${room};`,
    args: '--lint',
  });

  test('handlers are found through mtvec, and by mret', async () => {
    expect(await stacks(firmware(1024))).toEqual({ _start: 208, spin: 0, tick: 64, other: 32 });
  });

  test.each([undefined, 'lla sp, _ebss; li t0, ROOM; add sp, sp, t0'])(
    'the stack must hold a handler too: %s',
    async (load) => {
      const overflows = async (room) => {
        const { result } = await tsldOnly(firmware(room, load?.replace('ROOM', room)));
        return result.warnings.filter(({ id }) => id === 'stack-overflow').map(({ text }) => text);
      };
      expect(await overflows(272)).toEqual([]);
      expect(await overflows(256)).toEqual(['the stack can take 272 bytes, and has room for 256 [stack-overflow]']);
    },
  );

  test('messages name functions by where relaxation has left them', async () => {
    const source = fn('f', `${'call f; '.repeat(40)}ret`) + fn('g', 'call missing; ret');
    const { error } = await tsldOnly({ target: 'riscv64', files: { 'a.s': source }, args: '-e f' }).catch((error) => ({
      error,
    }));
    expect(error.message).toContain("in function `g'");
  });
});

describe('x86-64', () => {
  const framed = (body) => `push %rbx; ${body}; pop %rbx; ret`;
  // The first is at an odd address.
  const common = `nop; .weak none\n${fn('big', 'sub $200, %rsp; add $200, %rsp; ret')}
    ${fn('thunk', 'call 1f; 2: pause; jmp 2b; 1: mov %rax, (%rsp); ret')}
    .type parted.cold, @function; parted.cold: call big; jmp back; .size parted.cold, . - parted.cold\n`;
  const cases = `lea 3f(%rip), %rdx; movslq (%rdx,%rdi,4), %rax; add %rdx, %rax; notrack jmp *%rax; 1: ret; 2: jmp big
    .pushsection .rodata; 3: .long 1b - 3b, 2b - 3b; .popsection`;
  const aligned = `lea 8(%rsp), %r10; and $-64, %rsp; push -8(%r10); push %rbp; mov %rsp, %rbp; push %r10; call big
    mov -8(%rbp), %r10; leave; lea -8(%r10), %rsp; ret`;

  test.each(['--relax', '--no-relax'])('with %s', (args) =>
    expectRows(
      'x86_64',
      common,
      {
        empty: ['ret', 8],
        calls: [framed('call big'), 224],
        tails: ['push %rbx; pop %rbx; jne big; ret', 208],
        throughGot: [framed('call *big@GOTPCREL(%rip)'), 224],
        absent: [framed('call none'), 16],
        redZone: ['push %rbp; mov %rsp, %rbp; movl $0, -20(%rbp); pop %rbp; ret', 36],
        indexedRedZone: ['movb $0, -16(%rsp,%rdi); ret', 136],
        highByte: ['mov %al, %ah; sete %ah; movq %xmm0, %xmm4; kandw %k1, %k2, %k4; ret', 8],
        switches: [cases, 208],
        parted: [framed('jne parted.cold; back: nop'), 224],
        realigns: [aligned, 8 + 56 + 24 + 208],
        ownAddress: ['call 1f; 1: pop %rax; ret', 16],
        warns: [framed('ud2; call big'), 224],
        pointer: [framed('call *%rdi'), 'indirect-call pointer'],
        retpoline: ['jmp thunk', 'indirect-call thunk'],
        swaps: ['mov (%rdi), %rsp; ret', 'stack-switch swaps'],
        foreign: ['.byte 0xea; ret', 'no-code foreign'],
      },
      args,
    ),
  );

  test('what a loader binds is not followed', () =>
    expectRows(
      'x86_64',
      fn('big', 'ret'),
      {
        byGot: [framed('call *puts@GOTPCREL(%rip)'), 'no-code puts'],
        byPlt: ['jmp puts@PLT', 'no-code puts'],
        maybe: [`.weak none; ${framed('call *none@GOTPCREL(%rip)')}`, 'no-code none'],
      },
      '-shared',
    ));

  test('a handler is found by iretq', async () => {
    const source = fn('f', 'movw $0xcf48, %ax; ret') + fn('tick', 'push %rax; pop %rax; iretq');
    expect(await stacks({ target: 'x86_64', files: { 'a.s': source }, args: '-e f' })).toEqual({ f: 8, tick: 16 });
  });
});

describe('advice', () => {
  const failure = (c) =>
    tsldOnly(c).then(
      () => 'linked',
      ({ message }) => message,
    );
  const objectOf = (c) => readFileSync(join(prepare({ files: { 'a.s': fn('g', 'ret') }, ...c }).folder, 'a.o'));

  test.each([
    ['x86_64', { target: 'x86_64', asFlags: '--32' }, 'Compile b.o with -m64.'],
    ['riscv64', { target: 'riscv32', asFlags: '-march=rv32i' }, 'Compile b.o with -march=rv64'],
  ])('on %s, for a first object of the other width', async (target, other, cure) => {
    expect(await failure({ target, files: { 'b.o': objectOf(other) }, args: 'b.o' })).toContain(cure);
  });

  test('a library is not to be compiled, but chosen', async () => {
    const { folder } = prepare({ target: 'riscv32', asFlags: '-march=rv32i', files: { 'a.s': fn('g', 'ret') } });
    mustRun('riscv64-unknown-elf-ar', ['rc', 'libg.a', 'a.o'], { cwd: folder });
    const c = { target: 'riscv64', files: { 'a.s': fn('f', 'tail g') }, args: `a.o ${join(folder, 'libg.a')}` };
    expect(await failure(c)).toMatch(/Link a libg.a that was built with -march=rv64/);
  });

  test('a kernel in the highest addresses', async () => {
    const c = { target: 'x86_64', files: { 'a.s': fn('f', 'mov $f, %eax') }, args: '-e f -Ttext=0xffffffff80100000' };
    expect(await failure(c)).toContain('-mcmodel=kernel');
  });
});
