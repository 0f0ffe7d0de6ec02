import { expectRefused, expectSame, runInQemu, tsldOnly } from './support/harness';

const withToc = (name) =>
  `.globl ${name}; .type ${name}, @function; ${name}: addis 2, 12, .TOC. - ${name}@ha; addi 2, 2, .TOC. - ${name}@l; .localentry ${name}, 8`;

const farCase = (code, { far = '0x14000000', args = '', target = 'ppc64le' } = {}) => ({
  target,
  asFlags: '-mpower10',
  files: {
    'a.s': `.abiversion 2; .cfi_startproc; ${withToc('_start')}; ${code}; li 0, 1; sc; .cfi_endproc
            .section .far,"ax"; ${withToc('f')}; addi 3, 3, 5; blr; local: addi 3, 3, 7; blr
            .globl clobbers; .type clobbers, @function; clobbers: .localentry clobbers, 1; li 2, 0; blr`,
  },
  script: `SECTIONS { .text 0x10000000 : { *(.text) *(.sfpr) } .eh_frame : { *(.eh_frame) } .branch_lt 0x10010000 : { *(.branch_lt) }
           .got : ALIGN(256) { *(.got) } .far ${far} : { *(.far) } } ENTRY(_start)`,
  args,
});

const CALLS = 'li 3, 0; bl f; nop; bl clobbers; nop; bl local; nop; bl f; nop';

test.each([
  ['through .branch_lt', {}],
  ['that are packed', { args: '--no-plt-align' }],
  ['that are aligned sparingly', { args: '--plt-align=-4' }],
  ['with no names', { args: '--no-emit-stub-syms' }],
  ['with their relocations', { args: '--emit-relocs' }],
  ['that are only just needed', { far: '0x12000040' }],
])('stubs %s', async (_, choices) => {
  const { output } = await expectSame(farCase(CALLS, choices));
  expect(runInQemu(output, 'ppc64le').status).toBe(17);
});

test('stubs in big-endian code', () => expectSame(farCase(CALLS, { target: 'ppc64', args: '-q' })));
test('stubs in a PIE', () => expectSame(farCase(CALLS, { args: '-pie' })));
test('a conditional branch gets a stub', () =>
  expectSame(farCase('beq f; bne+ local', { far: '0x10100000', args: '-q' })));

describe.each(['--power10-stubs', '--no-power10-stubs', '--power10-stubs=auto'])(
  'calls with no TOC, and %s',
  (args) => {
    test.each(['0x10000400', '0x10100000', '0x14000000', '0x90000000'])('to %s', (far) =>
      expectSame(
        farCase('pla 3, f@pcrel; bl f@notoc; bl local@notoc; bl f; nop; bl clobbers@notoc; bl clobbers; nop', {
          far,
          args: `${args} -q`,
        }),
      ),
    );
  },
);

test.each(['0x123400005678', '0x7654321000000000'])('a POWER10 stub reaches %s', (far) =>
  expectSame({
    ...farCase('bl local@notoc; bl local+4@notoc', { far, args: '--power10-stubs --no-plt-align -q' }),
    inputs: 'a.o',
  }),
);

test('an older stub reaches beyond 4 GiB, where GNU ld shifts into the wrong register', async () => {
  const { output } = await tsldOnly(farCase('li 3, 0; bl local@notoc', { far: '0x312345678' }));
  expect(runInQemu(output, 'ppc64le').status).toBe(7);
});

test('a far caller gets its own copy of the routines that save registers', () =>
  expectSame(farCase('bl _savegpr0_30; .section .far,"ax"; bl _restgpr1_29; .text')));

test.each(['64', '-64', '0x100'])('--stub-group-size=%s', (size) => {
  const pieces = [1, 2, 3, 4, 5, 6].map((n) => `.section .text.p${n},"ax"; bl far; nop; .space ${12 * n}`);
  return expectSame({
    target: 'ppc64',
    files: { 'a.s': pieces.join('\n') },
    args: `-e 0 --defsym far=0x20000000 --stub-group-size=${size}`,
  });
});

test('a call that changes r2 needs its nop', () =>
  expectRefused(farCase('bl clobbers; li 3, 0'), /call to `clobbers' lacks nop, can't restore toc/));

test('a function of another program is entered with its address in r12', () =>
  expectSame({
    target: 'ppc64le',
    files: { 'a.s': '.abiversion 2; bl f; nop', 'b.s': `.abiversion 2; ${withToc('f')}; blr` },
    commands: ['ld -e f b.o -o rom -Ttext 0x10100000'],
    args: '-e 0 -R rom a.o',
  }));

test('a script that discards .branch_lt cannot have far calls', async () => {
  const c = farCase(CALLS);
  await expect(tsldOnly({ ...c, script: `SECTIONS { /DISCARD/ : { *(.branch_lt) } } ${c.script}` })).rejects.toThrow(
    /linkage table error/,
  );
});

const inLine = (name) =>
  `.reloc ., R_PPC64_PLTSEQ, ${name}; std 2, 24(1); addis 12, 2, ${name}@plt@ha; ld 12, ${name}@plt@l(12)
   .reloc ., R_PPC64_PLTSEQ, ${name}; mtctr 12; .reloc ., R_PPC64_PLTCALL, ${name}; bctrl; ld 2, 24(1)`;

test.each([
  ['becomes a branch', { far: '0x10100000' }],
  ['stays if that would not reach', {}],
  ['stays on request', { far: '0x10100000', args: '--no-inline-optimize' }],
])('a call written in line %s', async (_, choices) => {
  const { output } = await expectSame(farCase(`li 3, 0; ${inLine('f')}`, choices));
  expect(runInQemu(output, 'ppc64le').status).toBe(5);
});

test('such a call has r2 restored after a stub, where GNU ld forgets to', async () => {
  const code = `bl clobbers; nop; mr 31, 2; ${inLine('clobbers')}; sub 3, 31, 2; cntlzd 3, 3`;
  const { output } = await tsldOnly(farCase(code, { far: '0x10100000' }));
  expect(runInQemu(output, 'ppc64le').status).toBe(64);
});

test("an ELFv1 call that stays long goes to the function's code, where GNU ld sends it to the descriptor", async () => {
  const { output } = await tsldOnly({
    target: 'ppc64',
    files: {
      'a.s': `.section .opd,"aw"; .align 3; .globl _start, f; _start: .quad 1f, .TOC.@tocbase, 0; f: .quad 2f, .TOC.@tocbase, 0
              .text; 1: addis 11, 2, f@plt@ha; ld 12, f@plt@l(11); mtctr 12; bctr; 2: li 3, 9; li 0, 1; sc`,
    },
    args: '--no-inline-optimize',
  });
  expect(runInQemu(output, 'ppc64').status).toBe(9);
});

test.each(['ppc64le', 'aarch64'])('on %s, writable code stays writable when it gets a stub', (target) =>
  expectSame({
    target,
    files: { 'a.s': '.globl _start, f; .type f, @function; _start: f: nop; .section .ram,"awx"; bl f; nop' },
    args: '--section-start=.ram=0x40000000',
  }),
);

test('a call in line from code with no TOC needs no nop, though other code calls through a stub', async () => {
  const files = {
    'a.s': `.abiversion 2; .globl _start; _start: stdu 1,-32(1); li 3,0; bl add; nop
      .reloc ., R_PPC64_PLTSEQ_NOTOC, add; mtctr 12; .reloc ., R_PPC64_PLTCALL_NOTOC, add; bctrl; li 0,1; sc`,
    'b.s': '.abiversion 2; .globl add; .type add, @function; add: .localentry add,1; addi 3,3,21; blr',
  };
  const { output } = await tsldOnly({ target: 'ppc64le', asFlags: '-mpower10', files });
  expect(runInQemu(output, 'ppc64le').status).toBe(42);
});
