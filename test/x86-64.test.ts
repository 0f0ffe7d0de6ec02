// x86-64 in assembly, against GNU ld. Programs from compilers are in x86-64-programs.test.ts.

import { readFileSync } from 'node:fs';
import { link } from '../src/index';
import { expectRefused, expectSame, gnuOnly, prepare, runInQemu, tsldOnly } from './support/harness';

const NO_STACK = '\n.section .note.GNU-stack\n';
const start = (code) => `.globl _start; _start: ${code}${NO_STACK}`;
const EXIT = 'mov $60, %eax; syscall';

const LIBRARY = `.globl f, g, v, t, __tls_get_addr
  .type f,@function; .type g,@function; f: g: __tls_get_addr: ret
  .data; .type v,@object; .size v,4; v: .long 1
  .section .tbss,"awT",@nobits; .type t,@object; t: .zero 4${NO_STACK}`;

/** `a.o`, and `libd.so` for the arguments that name it. */
const linking = (code, args = '', more = {}) => ({
  target: 'x86_64',
  files: { 'a.s': start(code), 'd.s': LIBRARY, ...more },
  commands: args.includes('libd.so') ? ['ld -shared d.o -o libd.so'] : [],
  args: `a.o ${args}`,
});

const OUTPUTS = ['', 'libd.so', '-pie libd.so', '-shared libd.so', '-pie --no-dynamic-linker'];

test('the plain relocations, and a program that runs', async () => {
  const code = `mov $here, %edi; sub $here - 7, %rdi; call 1f@PLT; movabs $here, %rax; lea here(%rip), %rbx; ${EXIT}
    .globl here; 1: ret
    .data; here: .quad here - ., here@SIZE + 3; .long here@SIZE; .word small, here - .; .byte small, here - .
    .globl small; .size here, 9`;
  const { output } = await expectSame(linking(code.replace('1f@PLT', '1f'), '--defsym small=0x7f -q'));
  expect(runInQemu(output, 'x86_64').status).toBe(7);
});

test.each(['0x1000', '0x7fff0000', '0xffffffff81000000'])('signed, relative and whole addresses from %s', (address) => {
  const code = `mov $far + 8, %rax; lea far - 8(%rip), %rbx; call _start; mov $text + 1, %rcx; lea text(%rip), %rdx
    .data; .globl far; far: .quad _start - 0x123456789, _start - ., text + 2; .long _start - .
    .section .rodata.str1.1,"aMS",@progbits,1; .asciz "ext"; text: .asciz "text"`;
  return expectSame(linking(code, `-Ttext=${address}`));
});

test.each([
  ['.data; .balign 8; .quad _start', ''],
  ['.data; .balign 8; .quad _start', '-z nocombreloc'],
  ['add _start@GOTPCREL(%rip), %rax', '-z nocombreloc'],
])('a table stays when all its relocations are packed: %s %s', (code, args) =>
  expectSame(linking(code, `-pie -z pack-relative-relocs ${args}`)),
);

test('a larger common page does not show in a segment of headers alone', () =>
  expectSame(linking('ret', '-z common-page-size=0x2000')));

test('with a dynamic list, the distance to a local indirect function takes no room', () =>
  expectSame(linking('lea i(%rip), %rax; .type i,@gnu_indirect_function; i: ret', '-shared --dynamic-list-data')));

test.each(['-shared', '-pie --no-dynamic-linker'])('a pointer to a header that is not loaded stays 0: %s', (args) =>
  expectSame({
    ...linking('.data; .weak __ehdr_start; .quad __ehdr_start', args),
    script: 'SECTIONS { .text : { *(.text) } . = 0x10000; .data : { *(.data) } }',
  }),
);

// GNU ld is not given both, since it then hangs about every other time.
test('--relax changes nothing with -r', async () => {
  const { output } = await tsldOnly(linking('call f', '-r --relax'));
  expect(readFileSync(output).equals(gnuOnly(linking('call f', '-r')).written.out)).toBe(true);
});

test('gaps in code are filled with no-ops of every length', () => {
  const gaps = Array.from({ length: 23 }, (_, i) => `. += ${i + 1}; BYTE(0xc3)`).join(' ');
  return expectSame({ ...linking('ret'), script: `SECTIONS { .text : { *(.text) ${gaps} } }` });
});

describe('loads from the GOT', () => {
  const loads = (x) => `mov ${x}@GOTPCREL(%rip), %r9; mov ${x}@GOTPCREL(%rip), %ecx; test %r9, ${x}@GOTPCREL(%rip)
    sub ${x}@GOTPCREL(%rip), %ecx; call *${x}@GOTPCREL(%rip); jmp *${x}@GOTPCREL(%rip)`;
  const symbols = ['own', 'exported', 'weak', 'hiddenWeak', '_end', '__ehdr_start', 'assigned', 'far'];
  const code = `${symbols.map(loads).join('\n')}
    .weak weak, hiddenWeak; .hidden hiddenWeak; .largecomm far, 8, 8; .data; .globl exported; own: exported: .long 0`;
  test.each([...OUTPUTS, 'libd.so --no-relax', '-z call-nop=suffix-nop', '-z call-nop=prefix-0x90'])('%p', (args) =>
    expectSame(linking(code, `${args} -q --defsym assigned=own_end --defsym own_end=_start+1`)),
  );

  test('one that cannot reach once it is relaxed is an error that names the cure', async () => {
    const c = linking('mov x@GOTPCREL(%rip), %rax; .data; x: .long 0', '-Tdata=0x100000000');
    const [{ notes }] = await expectRefused(c, /relink with --no-relax/);
    expect(notes.length).toBeGreaterThan(0);
  });
});

describe('thread-local code', () => {
  const large = 'movabs $__tls_get_addr@PLTOFF, %rax; add %rbx, %rax; call *%rax';
  const accesses = (x) => `.byte 0x66; lea ${x}@tlsgd(%rip), %rdi; .byte 0x66, 0x66, 0x48; call __tls_get_addr@PLT
    .byte 0x66; lea ${x}@tlsgd(%rip), %rdi; .byte 0x66, 0x48; call *__tls_get_addr@GOTPCREL(%rip)
    lea ${x}@tlsgd(%rip), %rdi; ${large}
    lea ${x}@tlsdesc(%rip), %r9; call *${x}@tlscall(%rax)`;
  const code = `${['own', 'both', 't'].map(accesses).join('\n')}
    mov both@gottpoff(%rip), %r9; add both@gottpoff(%rip), %r12; add both@gottpoff(%rip), %r10
    lea own@tlsld(%rip), %rdi; call __tls_get_addr@PLT; mov own@dtpoff(%rax), %eax; lea own@tlsld(%rip), %rdi; ${large}
    lea _TLS_MODULE_BASE_@tlsdesc(%rip), %rax; call *_TLS_MODULE_BASE_@tlscall(%rax)
    .section .tdata,"awT"; .balign 16; own: .long 1; .globl both; both: .long 2`;
  test.each(['libd.so', '-pie -E libd.so', '-shared libd.so', '-shared -z now libd.so'])('%s', (args) =>
    expectSame(linking(code, args)),
  );

  test('a sequence that is not as the ABI says is refused', () =>
    expectRefused(linking('lea t@tlsgd(%rip), %rdi; ret', 'libd.so'), /TLS transition from R_X86_64_TLSGD to/));
});

describe('the PLT', () => {
  const code = `.cfi_startproc; call f; call g; cmpq $0, g@GOTPCREL(%rip); call weak; .weak weak; .cfi_endproc`;
  test.each(['', '-z now', '-z ibtplt', '-pie -z ibt', '-shared --no-ld-generated-unwind-info'])('%p', (args) =>
    expectSame(linking(code, `libd.so --eh-frame-hdr ${args}`)),
  );
  test('has an SFrame table if the objects have', () =>
    expectSame({ ...linking(code, 'libd.so -z ibtplt'), asFlags: '--gsframe' }));
});

describe('indirect functions', () => {
  const uses = [
    'call %',
    'call *%@GOTPCREL(%rip)',
    'call %; mov %@GOTPCREL(%rip), %rax; .data; .quad %',
    '.data; .quad %',
  ];
  const code = ['own', 'global']
    .flatMap((kind) =>
      uses.map((use, i) => {
        const name = kind + i;
        const binding = kind === 'global' ? `.globl ${name};` : '';
        return `.text; ${binding} .type ${name},@gnu_indirect_function; ${name}: ${use.replace(/%(?!r)/g, name)}`;
      }),
    )
    .join('\n');
  test.each(OUTPUTS)('%p', (args) => expectSame(linking(code, args)));
});

test.each(['libd.so', '-pie libd.so', '-pie -z pack-relative-relocs libd.so'])('copies and pointers: %s', (args) =>
  expectSame(linking('mov v(%rip), %eax; .data; .balign 8; .quad v, f, _start, _start, _end; .long g - .', args)),
);

test.each([
  ['mov $x, %eax; .data; x: .long 0', '-pie', /R_X86_64_32 against `.data' can not be used when making a PIE object/],
  ['mov x(%rip), %eax', '-shared', /R_X86_64_PC32 against undefined symbol `x' can not be used when making a shared/],
  ['lea f(%rip), %rax', '-pie libd.so', /against symbol `f' can not be used when making a PIE object; recompile/],
  ['mov %fs:x@tpoff, %eax', '-shared', /R_X86_64_TPOFF32 against/],
  ['.data; .long v', 'libd.so', /can not be used when making a PDE object/],
  ['mov $_start, %eax', '-Ttext=0x100000000', /relocation truncated to fit: R_X86_64_32/],
  ['mov $_start, %eax', '-Ttext=0xffffffff81000000', /relocation truncated to fit: R_X86_64_32/],
  ['mov $_start, %rax', '-Ttext=0x80000000', /relocation truncated to fit: R_X86_64_32S/],
  ['lea x(%rip), %rax; .data; x: .long 0', '-Ttext=0x1000 -Tdata=0x80001007', /truncated to fit: R_X86_64_PC32/],
  ['ret', '-z cet-report=error', /missing IBT and SHSTK properties/],
])('%s with %s is refused', (code, args, text) => expectRefused({ ...linking(code, args), warnings: false }, text));

describe('program properties', () => {
  const note = (...pairs) =>
    `.section .note.gnu.property,"a"; .balign 8; .long 4, ${16 * pairs.length}, 5; .asciz "GNU"
     ${pairs.map(([type, bits]) => `.long ${type}, 4, ${bits}, 0`).join('; ')}${NO_STACK}`;
  const files = {
    'b.s': note([0xc0000002, 3], [0xc0008002, 1], [0xc0010002, 1]),
    'c.s': note([0xc0000002, 1], [0xc0008002, 4], [0xc0010001, 9], [0xc0010002, 2]),
  };
  test.each(['-r b.o c.o', '-r a.o b.o c.o', 'b.o a.o -z shstk -z x86-64-v2 -z cet-report=warning', 'a.o -z lam-u48'])(
    '%s',
    (args) => expectSame({ ...linking('ret', '', files), args }),
  );
});

test.each(['b.o', 'b.o -r'])('large sections and commons: %s', (args) => {
  const large =
    '.section .ldata,"awl"; .long 1; .section .lrodata,"al"; .long 2; .section .lbss,"awl",@nobits; .zero 4';
  const code = `ret; .largecomm big, 64, 32; .largecomm mixed, 8, 8; ${large}`;
  return expectSame(linking(code, args, { 'b.s': `.comm mixed, 4, 4${NO_STACK}` }));
});

describe('straight to a flat image', () => {
  const script = 'SECTIONS { . = 1M; .text : { *(.multiboot) *(.text) } .data : ALIGN(16) { *(.data) } }';
  const header = '; .section .multiboot,"a"; .long 0x1badb002, 0, -0x1badb002; .data; .globl x; x: .quad _start';
  test('a kernel', () => expectSame({ ...linking(`mov $x, %edi; call _start${header}`, '--oformat binary'), script }));

  test('a load from the GOT works, where GNU ld would load the variable', async () => {
    const c = { ...linking(`mov x@GOTPCREL(%rip), %rax${header}`, '--oformat binary'), script };
    expect(readFileSync((await tsldOnly(c)).output).toString('hex', 12, 19)).toBe('48c7c020001000');
    expect(gnuOnly(c).written.out.toString('hex', 12, 15)).toBe('488b05');
  });
});

test.each([
  ['--32', '-m elf_i386'],
  ['--x32', '-m elf32_x86_64'],
  ['--32', '-m elf_x86_64 --oformat elf32-i386'],
])('32-bit code is refused: as %s, ld %s', (asFlags, args) =>
  expect(tsldOnly({ ...linking('ret', args), files: { 'a.s': start('ret') }, asFlags })).rejects.toThrow(
    /only 64-bit x86 code/,
  ),
);

test('the record and --explain tell each relaxation', async () => {
  const code = `mov x@GOTPCREL(%rip), %rax; jmp *_start@GOTPCREL(%rip)
    .byte 0x66; lea t@tlsgd(%rip), %rdi; .byte 0x66, 0x66, 0x48; call __tls_get_addr@PLT; .data; x: .long 0`;
  const { args, folder, gnuVersion } = prepare(linking(code, '-pie libd.so --explain=relaxations'));
  const result = await link({ args, cwd: folder, gnuVersion, record: true });
  expect(result.record.relaxations).toMatchObject([
    { offset: 0, symbol: 'x', before: '488b0500000000', size: 7, was: 'mov from the GOT', became: 'lea' },
    { offset: 7, kind: 'call', became: 'a direct jmp', why: '_start is defined in this program' },
    { offset: 13, kind: 'thread-local', size: 16, became: 'an offset from the GOT (initial exec)' },
  ]);
  expect(result.stdout).toMatch(/x is local to its file, so its distance is known/);
});
