import { expectRefused, expectSame, runInQemu, tsldOnly } from './support/harness';

const ABIS = [
  { abi: 'ELFv1', target: 'ppc64', flags: '' },
  { abi: 'ELFv2, big-endian', target: 'ppc64', flags: '-mabi=elfv2' },
  { abi: 'ELFv2', target: 'ppc64le', flags: '' },
];

const script = (origin) => `
  ENTRY(_start)
  SECTIONS {
    . = ${origin};
    .text : { *(.text .text.*) *(.sfpr) }
    .rodata : { *(.rodata*) }
    . = ALIGN(0x10000);
    .opd : { *(.opd) }
    .got : ALIGN(256) { *(.got .toc) }
    .data : { *(.data*) }
    .bss : { *(.bss*) }
  }`;

// It exits with 42.
const PROGRAM = {
  'start.c': `
    extern int total(int), shared;
    extern int (*chosen)(int);
    void missing(void) __attribute__((weak));
    void _start(void) {
      if (missing) missing();
      register long status __asm__("r3") = total(3) + chosen(shared);
      __asm__ volatile("li 0, 1; sc" : : "r"(status) : "r0");
    }`,
  'work.c': `
    int shared = 5, unused_data[40];
    extern int table[];
    static __attribute__((noinline)) int twice(int x) { return 2 * x; }
    int (*chosen)(int) = twice;
    int unused(int i) { return unused_data[i] + table[i] + twice(i); }
    int total(int n) {
      int a = chosen(n), b = chosen(a), c = chosen(1), d = chosen(table[1]), e = chosen(0);
      switch (table[n]) { case 0: a++; case 1: b += chosen(c); case 2: c ^= e; case 3: d *= a; case 4: e -= b; case 5: a = 0; }
      return a + b + c + d + e + "\\1\\2\\3\\4"[n];
    }`,
  'table.c': 'int table[] = { 1, 4, 9, 16 };',
};

describe.each(ABIS)('$abi', ({ target, flags }) => {
  const build = (cc, args = '', origin = '0x10000000') => ({
    target,
    files: PROGRAM,
    ccFlags: `-g -ffreestanding -fno-stack-protector ${flags} ${cc}`,
    script: script(origin),
    args,
  });
  const machine = flags ? undefined : target;

  test.each([
    ['the medium model', '-O2 -fno-pie'],
    ['the small model', '-O1 -mcmodel=small'],
    ['the large model', '-O2 -mcmodel=large -fPIC'],
    ['a minimal TOC', '-O1 -mcmodel=small -mminimal-toc'],
    ['the routines that save registers', '-Os'],
    ['garbage collection', '-O2 -ffunction-sections -fdata-sections', '--gc-sections'],
    ['no editing', '-O2 -ffunction-sections', '--gc-sections --no-toc-optimize --no-opd-optimize'],
    ['kept relocations', '-O2 -fno-pie', '--emit-relocs'],
  ])('a C program with %s', async (_, cc, args = '') => {
    const { output } = await expectSame(build(cc, args));
    if (machine) expect(runInQemu(output, machine).status).toBe(42);
  });

  test.each(['binary', 'srec'])('straight to %s', (format) =>
    expectSame(build('-O2 -fno-pie -g0', `--oformat ${format} --defsym missing=0x10000000`)),
  );
  test('at the address of a kernel', () => expectSame(build('-Os', '', '0xc000000000000000')));
  test('across a multiple of 2^32', () => expectSame(build('-O2 -fPIC', '', '0x7654321fffffff00')));
  test('position-independent', () => expectSame({ ...build('-O2 -fPIE', '-pie', '0xc000000000000000') }));
  test('linked in two steps', () =>
    expectSame({ ...build('-Os -ffunction-sections', '-r --save-restore-funcs'), script: undefined }));
});

const asm = (text, args = '', more = {}) => ({
  target: 'ppc64le',
  files: { 'a.s': text },
  asFlags: '-mpower10',
  args: `-e 0 ${args}`,
  ...more,
});

const PARTS = ['l', 'high', 'higha', 'higher', 'highera', 'highest', 'highesta'];
const PARTS_34 = ['higher34', 'highera34', 'highest34', 'highesta34'];

describe.each(['ppc64', 'ppc64le'])('relocations for %s', (target) => {
  test.each(['0x123456789abcdef0', '0xfffffffeffff8000', '0x7fffffff8000', '0x3fffe00000000'])(
    'every part of %s',
    (value) => {
      const code = [...PARTS, ...PARTS_34].flatMap((part) => [`li 3, x@${part}`, `li 3, (x - .)@${part}`]);
      const text = `${code.join('\n')}; ld 3, x@l(3); pli 3, x@l; pli 3, x@h; pli 3, x@ha; .quad x + 8, x - ., x + 0x7000000000000000`;
      return expectSame(asm(text, `--defsym x=${value} -Ttext 0xc000000000001000`, { target }));
    },
  );

  test('short fields, hints and offsets in sections', () =>
    expectSame(
      asm(
        `li 3, x; lis 3, x@h; lis 3, x@ha; ld 3, x(0); lxv 0, x(0); ba x; beqa x; pli 3, x; pla 3, d@pcrel
         beq+ other; beq- other; bdnz+ other; li 3, d@sectoff; ld 3, d@sectoff(4); lis 3, weak@ha; bl weak; nop
         .long x, d - .; .short x; .weak weak; .section .text.b; .p2align 2; other: blr; .data; .space 8; d: .quad .TOC.@tocbase`,
        '--defsym x=0x7ff0',
        { target },
      ),
    ));

  test('thread-local offsets', () =>
    expectSame(
      asm(
        `${PARTS.map((part) => `li 3, t@tprel@${part}; li 3, t@dtprel@${part}`).join('\n')}
         paddi 3, 13, t@tprel; pli 3, t@dtprel; ld 3, t@got@dtprel(2); .section .tbss,"awT",@nobits; .space 0x12340; t: .space 8`,
        '',
        { target },
      ),
    ));
});

test.each([
  ['a high half that is not enough', 'lis 3, x@ha', '0x7fff8000', /truncated to fit: R_PPC64_ADDR16_HA/],
  ['a word that is not enough', '.long x', '0x100000000', /truncated to fit: R_PPC64_ADDR32/],
  ['a displacement that `ld` cannot hold', 'ld 3, x@l(4)', '0x1002', /not a multiple of 4/],
  ['a displacement that `lxv` cannot hold', 'lxv 3, x@l(4)', '0x1008', /not a multiple of 16/],
  ['34 bits that are not enough', 'pli 3, x', '0x200000000', /truncated to fit: R_PPC64_D34/],
])('%s is refused', (_, text, value, message) => expectRefused(asm(text, `--defsym x=${value}`), message));

test('a symbol that a script copies keeps its local entry point', () =>
  expectSame(
    asm(
      '.abiversion 2; bl alias; nop; .globl f; .type f, @function; f: nop; nop; .localentry f, 8; blr',
      '--defsym alias=f',
    ),
  ));

test('the two ABIs do not mix', () =>
  expectRefused(
    { target: 'ppc64', files: { 'a.s': '.abiversion 1; nop', 'b.s': '.abiversion 2; nop' }, args: '-e 0' },
    /ABI version 2 is not compatible with ABI version 1 output/,
  ));

test('hard and soft floating point do not mix', () =>
  expectRefused(
    { target: 'ppc64', files: { 'a.s': '.gnu_attribute 4, 1; nop', 'b.s': '.gnu_attribute 4, 2; nop' }, args: '-e 0' },
    /uses hard float, .* uses soft float/,
  ));

test('every routine that saves or restores registers', () => {
  const names = [
    '_savegpr0_20',
    '_restgpr0_28',
    '_restgpr0_31',
    '_savegpr1_14',
    '_restgpr1_31',
    '_savefpr_30',
    '_restfpr_14',
    '_restfpr_30',
    '._savef29',
    '._restf29',
    '_savevr_20',
    '_restvr_31',
  ];
  return expectSame(asm(names.map((name) => `bl ${name}`).join('\n')));
});

describe('function descriptors', () => {
  const described = (name, size = 24) =>
    `.section .opd,"aw"; .align 3; ${name}: .quad .L.${name}, .TOC.@tocbase${size === 24 ? ', 0' : ''}
     .section .text.${name},"ax"; .L.${name}: blr`;
  const files = (size) => ({
    'a.s': `${['dead', 'f', 'local', 'gone', 'last'].map((name) => described(name, size)).join('\n')}
            .globl dead, f, last; .section .text.f; bl local; nop; bl last; nop; .quad local`,
  });

  test.each([
    [24, ''],
    [16, ''],
    [16, '--non-overlapping-opd'],
  ])('of %d bytes go with their functions %s', (size, args) =>
    expectSame({ target: 'ppc64', files: files(size), args: `-e f --gc-sections ${args}` }),
  );

  test('are where a program with no entry symbol starts', () => expectSame({ target: 'ppc64', files: files(24) }));

  test('go with a duplicate group', () => {
    const text = `.section .opd,"aw"; .globl f; f: .quad .L.f, .TOC.@tocbase, 0
                  .section .text.f,"axG",@progbits,f,comdat; .L.f: blr; .text; bl f; nop`;
    return expectSame({ target: 'ppc64', files: { 'a.s': text, 'b.s': text }, args: '-e f' });
  });

  test('serve a call to a dot symbol, from an archive too', () =>
    expectSame({
      target: 'ppc64',
      files: { 'a.s': 'bl .f; nop', 'b.s': `.globl f; ${described('f')}`, 'libb.a': ['b.o'] },
      args: '-e 0',
    }));

  test('of another program cannot be called', async () => {
    const c = {
      target: 'ppc64',
      files: { 'a.s': 'bl f; nop', 'b.s': `.globl f; .type f, @function; ${described('f')}` },
      commands: ['ld -e f b.o -o rom'],
      args: '-e 0 -R rom a.o',
    };
    await expect(tsldOnly(c)).rejects.toThrow(/descriptor is in another program/);
  });
});

describe('the TOC', () => {
  const pair = (symbol) => `addis 3, 2, ${symbol}@ha; ld 3, ${symbol}@l(3)`;

  test('loses the entries that code can do without', () =>
    expectSame(
      asm(
        `${['near@toc', 'far@toc', 'taken@toc', 'x@got', 'y@got', 'x+8@got'].map(pair).join('\n')}
         addis 3, 2, taken@toc@ha; addi 3, 3, taken@toc@l
         .section .toc,"aw"; near: .quad x + 4; far: .quad y; taken: .quad x; .data; .space 0x20000; x: .quad 0`,
        '--defsym y=0x500000000',
      ),
    ));

  test('keeps both instructions in a file with unusual code', () =>
    expectSame({
      ...asm(`${pair('x@toc')}; addis 3, 2, x@toc@ha; ldu 4, x@toc@l(3); .data; x: .quad 0`),
      stdout: false,
    }));

  test('stays writable if it holds a variable', () =>
    expectSame(asm('ld 3, v@toc(2); ld 3, v@got(2); .section .toc,"aw"; .globl v; .type v, @object; v: .quad 1')));

  test('may be placed by the script', () =>
    expectSame(
      asm(`${pair('x@toc')}; .quad .TOC.; .data; x: .quad 0`, '', {
        script: 'SECTIONS { .text 0x1000 : { *(.text) } .data : { .TOC. = . + 0x7000; *(.data) } }',
      }),
    ));

  test('folds a use into a PC-relative address', () =>
    expectSame(
      asm(
        `${['lwz 3, 4(9)', 'lwa 3, -8(9)', 'std 3, 8(9)', 'lxv 35, 16(9)', 'plha 3, 70000(9)', 'lwzu 3, 4(9)']
          .map(
            (use) =>
              `pld 9, x@got@pcrel; 0: .reloc 0b - 8, R_PPC64_PCREL_OPT, 1f - (0b - 8); nop; 1: ${use}; .p2align 4`,
          )
          .join('\n')}; .data; x: .quad 0`,
      ),
    ));

  // Each file has 40 KiB of entries, so no two can share an r2.
  const part = (name, callee, value) => `
    extern long ${callee}(void);
    __asm__(".pushsection .toc,\\"aw\\"; .space 40000; .popsection");
    long ${name}_value = ${value};
    long ${name}(void) { long *p; __asm__("ld %0, common@got(2)" : "=r"(p)); return ${callee}() + ${name}_value + *p; }`;

  test.each(['ppc64', 'ppc64le'])('is split for small-model code on %s', async (target) => {
    const { output, result } = await expectSame({
      target,
      ccFlags: '-O1 -mcmodel=small -fno-stack-protector',
      files: {
        'start.c': `extern long first(void); long common = 1;
          void _start(void) { register long r __asm__("r3") = first(); __asm__ volatile("li 0, 1; sc" : : "r"(r) : "r0"); }`,
        'a.c': part('first', 'relay', 10),
        'b.c': part('second', 'third', 20),
        'relay.c': 'extern long second(void); long relay(void) { return second() + 2; }',
        'c.c': part('third', 'leaf', 30),
        'leaf.c': 'long leaf(void) { return 4; }',
      },
    });
    expect(result.diagnostics).toEqual([]);
    expect(runInQemu(output, target).status).toBe(69);
  });
});
