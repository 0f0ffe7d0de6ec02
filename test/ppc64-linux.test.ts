import { expectRefused, expectSame, expectSameThroughGcc, gnuOnly, runInQemu, tsldOnly } from './support/harness';
import { mustRun } from './support/system';

const LIBRARY = `
  __thread int depth = 3;
  static __thread int calls;
  int counter = 10;
  int bump(int by) { calls++; return counter += by + depth + calls; }
  int (*address_of_bump(void))(int) { return bump; }`;

const PROGRAM = `
  #include <pthread.h>
  #include <stdio.h>
  extern __thread int depth;
  extern int counter, bump(int), (*address_of_bump(void))(int);
  static __thread int mine = 4;
  __thread int ours = 5;
  static int eight(void) { return 8; }
  static void *choose(void) { return eight; }
  int chosen(void) __attribute__((ifunc("choose")));
  int (*pointer)(void) = chosen;
  static void *work(void *unused) { mine += ours++ + depth++; return (void *)(long)(mine + bump(1)); }
  int main(void) {
    pthread_t thread;
    void *result;
    pthread_create(&thread, 0, work, 0);
    pthread_join(thread, &result);
    printf("%ld %d %d %d %d %d\\n", (long)result, mine + ours + depth, counter, chosen(), pointer(), address_of_bump() == bump);
  }`;
const PRINTED = '28 12 16 8 8 1\n';

describe.each(['ppc64', 'ppc64le'])('%s', (target) => {
  const files = { 'main.c': PROGRAM, 'lib.c': { text: LIBRARY, flags: '-fPIC -fplt -mno-longcall' } };

  test('a static program', () => {
    const { output } = expectSameThroughGcc({ target, files, ccFlags: '-O2 -fPIC', args: '-static -Wl,--gc-sections' });
    expect(runInQemu(output, target).stdout).toBe(PRINTED);
  });

  test.each([
    ['a PIE', '-O2 -fPIC', '-pie'],
    ['a fixed program', '-Os -fno-pie', '-no-pie -Wl,-z,now'],
    ['calls written in line', '-O2 -fno-plt -mlongcall', '-pie'],
    [
      'no short cuts',
      '-O1 -fPIC -mcmodel=small',
      '-Wl,--no-tls-optimize,--no-tls-get-addr-optimize,--plt-static-chain',
    ],
    ['registers kept across __tls_get_addr', '-O1 -fPIC', '-Wl,--no-tls-optimize,--tls-get-addr-regsave,-q'],
    ...(target === 'ppc64le' ? [['POWER10 code', '-O2 -mcpu=power10 -fPIC', '-pie']] : []),
  ])('%s with a library', (_, ccFlags, args) => {
    const { output } = expectSameThroughGcc({
      target,
      files,
      ccFlags,
      commands: ['gcc -shared lib.o -o libdemo.so'],
      args: `${args} main.o -L. -ldemo -Wl,-rpath,$ORIGIN`,
    });
    // QEMU's usual processor is older.
    if (!ccFlags.includes('power10')) expect(runInQemu(output, target).stdout).toBe(PRINTED);
  });

  test.each(['-O2', '-Os -ftls-model=initial-exec', '-O2 -fvisibility=protected'])(
    'a library built with %s',
    (flags) =>
      void expectSameThroughGcc({
        target,
        files,
        ccFlags: `-fPIC ${flags}`,
        args: '-shared -Wl,--gc-sections,--hash-style=both',
      }),
  );
});

test("a library that calls __tls_get_addr in line works, although GNU ld's crashes", async () => {
  const c = { target: 'ppc64le', files: { 'main.c': PROGRAM, 'lib.c': LIBRARY }, ccFlags: '-O2 -fPIC -fno-plt' };
  const loader = '/usr/powerpc64le-linux-gnu/lib/ld64.so.2';
  const { folder } = await tsldOnly({ ...c, args: `-shared -o libdemo.so lib.o ${loader}` });
  const { output } = expectSameThroughGcc({ ...c, args: `main.o -L${folder} -ldemo -Wl,-rpath,${folder}` });
  expect(runInQemu(output, 'ppc64le').stdout).toBe(PRINTED);
});

const withLibrary = (text, args = '') => ({
  target: 'ppc64le',
  files: {
    'a.s': `.abiversion 2; ${text}`,
    'b.s': '.abiversion 2; .globl f, v; .type f, @function; f: blr; .data; .type v, @object; .size v, 8; v: .quad 1',
  },
  commands: ['ld -shared b.o -o libb.so'],
  args: `-e 0 ${args} a.o libb.so`,
});

test("a stub stands for the address of a library's function", () =>
  expectSame(withLibrary('lis 3, f@ha; addi 3, 3, f@l')));
test("a library's variable is copied to be near the TOC", () =>
  expectSame(withLibrary('addis 3, 2, v@toc@ha; ld 3, v@toc@l(3)')));
test('the loader patches code in a library', () =>
  expectSame(withLibrary('lis 3, d@highest; lis 3, v@ha; .long v - .; .data; .byte 0; d: .quad d', '-shared')));
test('r2 is saved once in the prologue', () =>
  expectSame(withLibrary('0: .reloc ., R_PPC64_TOCSAVE, 0b; nop; bl f; .reloc ., R_PPC64_TOCSAVE, 0b; nop')));
test('--plt-localentry leaves r2 alone', () => expectSame(withLibrary('bl f; nop', '--plt-localentry')));
test('a call to a library needs its nop', () => expectRefused(withLibrary('b f'), /call to `f' lacks nop/));
test("code cannot count from its own address to a library's variable", () =>
  expectRefused(withLibrary('.machine power10; pld 3, v@pcrel'), /unresolvable R_PPC64_PCREL34 against `v'/));

test.each(['ppc64', 'ppc64le'])('old thread-local code on %s', (target) =>
  expectSame({
    target,
    files: {
      'a.s': `addi 3, 2, t@got@tlsgd; bl __tls_get_addr; nop; addi 3, 2, pair@toc; bl __tls_get_addr; nop
              addi 3, 2, block@toc; bl __tls_get_addr; nop; ld 9, offset@toc(2); lwzx 3, 9, offset@tls
              .globl __tls_get_addr; __tls_get_addr: blr
              .section .toc,"aw"; pair: .quad u@dtpmod, u@dtprel; block: .quad w@dtpmod, 0; offset: .quad x@tprel
              .section .tbss,"awT",@nobits; t: .space 8; u: .space 8; w: .space 8; x: .space 8`,
    },
    args: '-e 0',
  }),
);

test('`lwax` stays a sign-extending load when it is made local-exec', async () => {
  const { folder } = await tsldOnly({
    target: 'ppc64le',
    files: { 'a.s': 'ld 9, t@got@tprel(2); lwax 3, 9, t@tls; .section .tbss,"awT",@nobits; .align 3; t: .space 8' },
    args: '-e 0',
  });
  expect(mustRun('powerpc64le-linux-gnu-objdump', ['-d', 'out'], { cwd: folder })).toMatch(/lwa +r3,-28672\(r13\)/);
});

test('a static program gets __tls_get_addr_desc from the linker', () =>
  expectSame({
    target: 'ppc64le',
    files: {
      'a.s': `.abiversion 2; .cfi_startproc; bl __tls_get_addr_desc; nop; .cfi_endproc
              .globl __tls_get_addr, __tls_get_addr_opt; __tls_get_addr: __tls_get_addr_opt: blr`,
    },
    args: '-e 0',
  }));

test('a version script hides symbols only after the TOC is edited', () =>
  expectSame({
    target: 'ppc64le',
    files: {
      'a.s': `addis 3, 2, v@got@ha; ld 3, v@got@l(3); addi 3, 2, t@got@tlsld; bl _savegpr0_31
              .data; .globl v, t; v: .quad 0; .section .tbss,"awT",@nobits; t: .space 8`,
      'v.map': '{ local: v; t; };',
    },
    args: '-shared -E --version-script v.map',
  }));

describe('where tsld parts from GNU ld', () => {
  const readelf = ({ folder }) => mustRun('powerpc64-linux-gnu-readelf', ['-rW', '--dyn-syms', 'out'], { cwd: folder });
  const DOTTED = `.abiversion 1; .section .opd,"aw"; .globl f, .f; f: .quad .f, .TOC.@tocbase, 0; .size f, 24; .text; .f: blr`;

  test("a PIE cannot reach a library's variable from r2", () =>
    expect(tsldOnly(withLibrary('addis 3, 2, v@toc@ha', '-pie'))).rejects.toThrow(
      /R_PPC64_TOC16_HA against `v'.*-fPIC/,
    ));

  test("the loader patches a PIE's constant that points to a library's variable", async () => {
    const c = withLibrary('nop; .section .rodata; .align 3; .quad v', '-pie');
    expect(readelf(gnuOnly(c))).toMatch(/R_PPC64_COPY/);
    expect(readelf(await tsldOnly(c))).toMatch(/R_PPC64_ADDR64 .* v \+ 0/);
  });

  test('a descriptor is never copied', async () => {
    const files = { 'a.s': '.abiversion 1; bl .f; nop; .section .rodata; .align 3; .quad f', 'b.s': DOTTED };
    const c = { target: 'ppc64', files, commands: ['ld -shared b.o -o libb.so'], args: '-e 0 a.o libb.so' };
    expect(readelf(gnuOnly(c))).toMatch(/R_PPC64_COPY/);
    expect(readelf(await tsldOnly(c))).toMatch(/R_PPC64_ADDR64 .* f \+ 0/);
  });

  test('a version script does not cover the dot symbol', async () => {
    const files = { 'a.s': DOTTED, 'v.map': '{ global: f; local: *; };' };
    const c = { target: 'ppc64', files, args: '-shared --version-script v.map' };
    expect(readelf(gnuOnly(c))).toMatch(/ \.f$/m);
    expect(readelf(await tsldOnly(c))).not.toMatch(/ \.f$/m);
  });

  test.each([
    ['bl .f; nop', '--wrap=f', /--wrap cannot redirect/],
    ['bl odd', '--defsym odd=0x10000002', /not a multiple of 4/],
  ])('%s is refused with %s', (text, args, message) =>
    expect(tsldOnly({ target: 'ppc64', files: { 'a.s': text }, args: `-e 0 ${args}` })).rejects.toThrow(message),
  );
});
