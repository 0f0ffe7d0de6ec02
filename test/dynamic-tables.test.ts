// The GOT, the PLT, thread-local storage and the loader's relocations, in each kind of output.

import { readFileSync } from 'node:fs';
import { expectRefused, expectSame, tsldOnly } from './support/harness';
import { mustRun } from './support/system';

const LIBRARY = `int variable = 1, zeroed[5];
  const int constant = 2;
  extern int second_name __attribute__((weak, alias("variable")));
  __thread int theirs;
  int function(void) { return 3; }
  int pointed_at(void) { return 4; }
  void *__tls_get_addr(void *p) { return p; }
  void __aeabi_read_tp(void) {}`;

const REFERENCES = `extern int second_name, zeroed[], function(void), pointed_at(void);
  extern const int constant;
  extern int optional __attribute__((weak)), maybe(void) __attribute__((weak));
  int exported = 1;
  static int local = 2;
  __attribute__((visibility("hidden"))) int hidden = 3;
  __attribute__((visibility("protected"))) int guarded = 4;
  __attribute__((visibility("protected"), noinline)) int guarded_function(void) { return local++; }
  __attribute__((noinline)) int own(void) { return hidden++; }
  void *table[] = { &exported, &local, &hidden, &guarded, guarded_function, own, zeroed + 2, pointed_at, &optional };
  int _start(void) {
    return second_name + zeroed[1] + constant + exported + guarded + own() + guarded_function() + function() +
      (&optional ? optional : 0) + (maybe ? maybe() : 0);
  }`;

const THREAD_LOCAL = `extern __thread int theirs;
  __thread int general = 1;
  static __thread int first, second[20000], third;
  __thread int initial __attribute__((tls_model("initial-exec")));
  extern __thread int also_theirs __asm__("theirs") __attribute__((tls_model("initial-exec")));
  int other(void) { return also_theirs; }
  int _start(int i) { return theirs + general + first++ + second[i]++ + third++ + initial; }`;

const INDIRECT = `static int chosen(void) { return 1; }
  static void *choose(void) { return chosen; }
  int called(void) __attribute__((ifunc("choose"))), stored(void) __attribute__((ifunc("choose")));
  static int local(void) __attribute__((ifunc("choose")));
  __attribute__((visibility("hidden"))) int hidden(void) __attribute__((ifunc("choose")));
  void *table[] = { stored, local };
  void *address(void) { return stored; }
  int _start(void) { return called() + local() + hidden(); }`;

const withLibrary = (target, source, ccFlags, args) => ({
  target,
  files: { 'a.c': { text: source, flags: ccFlags }, 'lib.c': { text: LIBRARY, flags: '-fPIC' } },
  ccFlags: '-O1 -g',
  commands: ['ld -shared lib.o -o lib.so'],
  args: `${args} a.o ${args.includes('-static') ? 'lib.o' : 'lib.so'}`,
});

const OUTPUTS = [
  ['-fno-pie', '-static'],
  ['-fPIC', '-static'],
  ['-fno-pie', ''],
  ['-fpic', ''],
  ['-fPIE', '-pie'],
  ['-fPIC', '-pie -q'],
  ['-fPIC', '-shared'],
  ['-fpic', '-shared -Bsymbolic -z now'],
  ['-fPIC', '-shared -z nocombreloc'],
  ['-fPIC', '-shared --unique'],
];

describe.each(['arm', 'arm-linux', 'ppc'])('%s', (target) => {
  describe.each([
    ['variables and functions', REFERENCES],
    ['thread-local variables', THREAD_LOCAL],
    // Only Linux compilers know of them.
    ...(target === 'arm' ? [] : [['indirect functions', INDIRECT]]),
  ])('%s', (_, source) => {
    test.each(OUTPUTS)('%s, linked with "%s"', (flags, args) => expectSame(withLibrary(target, source, flags, args)));
  });

  test('a self-relocating program needs no loader', () => {
    const files = { 'a.s': '.weak absent; .globl _start; _start: .long _start, 1f, absent; .data; 1: .long _start' };
    return expectSame({ target, files, args: '-pie --no-dynamic-linker' });
  });

  test('a script may discard the dynamic tables and gather the relocations', () =>
    expectSame({
      target,
      files: { 'a.s': '.globl _start; _start: .long _start, end; .section .gone,"aw"; .long _start' },
      script: `SECTIONS { .text : { *(.text) } .rel.dyn : { *(.rel.*) } .rela.dyn : { *(.rela.*) } end = .;
        /DISCARD/ : { *(.gone .dynsym .dynstr .dynamic .interp .hash .gnu.*) } }`,
      args: '-pie',
    }));

  test('a script may discard the dynamic symbols and keep their hash table', () =>
    expectSame({
      target,
      files: { 'a.s': '.globl _start; _start: .long 0' },
      script: 'SECTIONS { .text : { *(.text) } /DISCARD/ : { *(.dynsym .dynstr .dynamic) } }',
      args: '-shared',
    }));

  test('-z text refuses a relocation of read-only bytes', () =>
    expectRefused(
      { target, files: { 'a.s': '.long elsewhere' }, args: '-shared -z text' },
      'read-only segment has dynamic relocations',
    ));
});

describe('ARM', () => {
  test.each([
    ['a long PLT', '-marm', '--long-plt'],
    ['Thumb callers with no BLX', '-mthumb -march=armv4t', ''],
    ['a Thumb-only PLT', '-mthumb -march=armv7-m', ''],
  ])('%s', (_, flags, args) => expectSame(withLibrary('arm', REFERENCES, `-fPIC ${flags}`, `-shared ${args}`)));

  test('a short entry that cannot reach its slot is an error', () =>
    expect(
      tsldOnly({ target: 'arm', files: { 'a.s': 'bl f' }, args: '-shared --section-start=.got=0x40000000' }),
    ).rejects.toThrow('--long-plt'));

  test('the PLT entry that stands for an exported indirect function has no Thumb bit', async () => {
    const { result } = await tsldOnly(withLibrary('arm-linux', INDIRECT, '-fno-pie', '--export-dynamic'));
    const { value, section } = result.symbols.find(({ name }) => name === 'stored');
    expect([section, value % 4n]).toEqual(['.iplt', 0n]);
  });

  test('a descriptor and a general-dynamic pair for one variable are kept apart', async () => {
    const text = `1: bl x(tlscall); .word x(tlsdesc) + (. - 1b), x(tlsgd)
      .section .tdata,"awT"; .globl x; x: .long 1`;
    const { result, output } = await tsldOnly({ target: 'arm-linux', files: { 'a.s': text }, args: '-shared' });
    const code = result.sections.find(({ name }) => name === '.text');
    mustRun('arm-linux-gnueabihf-objcopy', ['-Obinary', '-j.text', output, `${output}.text`]);
    const words = readFileSync(`${output}.text`);
    const listing = mustRun('arm-linux-gnueabihf-readelf', ['-rW', output]);
    const placeOf = (type) => Number.parseInt(new RegExp(`^(\\w+) .* ${type} `, 'm').exec(listing)[1], 16);
    // The first literal counts from the return address, and the second from itself.
    expect(Number(code.address) + 4 + words.readInt32LE(4)).toBe(placeOf('R_ARM_TLS_DESC'));
    expect(Number(code.address) + 8 + words.readInt32LE(8)).toBe(placeOf('R_ARM_TLS_DTPMOD32'));
  });

  test('BE8 has little-endian PLT code', () =>
    expectSame({
      target: 'arm',
      files: { 'a.s': 'bl elsewhere' },
      asFlags: '-EB -march=armv7-a',
      args: '-EB --be8 -shared',
    }));

  test.each([
    ['-marm', '-shared'],
    ['-mthumb', '-shared -z now'],
    ['-marm', '-pie'],
    ['-mthumb', '-static'],
  ])('descriptors: %s, linked with %s', (state, args) =>
    expectSame(withLibrary('arm-linux', THREAD_LOCAL, `-fPIC -mtls-dialect=gnu2 ${state}`, args)),
  );

  test.each([
    ['movw r0, #:lower16:x; .data; x:', 'R_ARM_MOVW_ABS_NC against `a local symbol'],
    ['.long elsewhere - .', 'can not be used when making a shared object; recompile with -fPIC'],
    ['.long x(tpoff); .section .tbss,"awT",%nobits; x: .space 4', 'R_ARM_TLS_LE32 relocation not permitted'],
  ])('a library refuses %s', async (text, message) => {
    const [{ notes }] = await expectRefused(
      { target: 'arm-linux', files: { 'a.s': text }, asFlags: '-march=armv7-a', args: '-shared' },
      message,
    );
    expect(notes.at(-1).text).toContain('Compile a.o with -fPIC');
  });
});

describe('PowerPC', () => {
  test.each([
    ['-fPIC -mbss-plt', '-shared'],
    ['-fno-pie -mbss-plt', ''],
    ['-fPIC', '-shared --bss-plt'],
    ['-fno-pie', '--secure-plt --emit-stub-syms'],
    ['-fPIC', '-shared --secure-plt --sdata-got --plt-align=5 --no-emit-stub-syms'],
    ['-fPIC', '-shared --ppc476-workaround --no-ld-generated-unwind-info'],
    ['-fno-pie', '-shared'],
    ['-fno-pie', '-z nocopyreloc'],
    ['-fno-pie', '-z dynamic-undefined-weak'],
    ['-fPIC -mlongcall', '-shared'],
    ['-fno-pie -mlongcall', '--secure-plt'],
    ['-fPIC -mlongcall', '-static --no-inline-optimize'],
  ])('%s, linked with "%s"', (flags, args) => expectSame(withLibrary('ppc', REFERENCES, flags, args)));

  test.each([
    ['-fPIC', '--no-tls-optimize'],
    ['-fPIC', '-static --no-tls-optimize'],
    ['-fPIC -mlongcall', '-pie'],
  ])('thread-local code: %s, linked with "%s"', (flags, args) =>
    expectSame(withLibrary('ppc', THREAD_LOCAL, flags, args)),
  );

  test("a library's small variable is copied within reach of r13", () =>
    expectSame(
      withLibrary('ppc', 'extern int variable; int _start(void) { return variable; }', '-fno-pie -msdata=sysv', ''),
    ));

  test('a call to __tls_get_addr needs no marker to be relaxed', () => {
    const text = `.globl _start; _start: addi 3,30,x@got@tlsgd; bl __tls_get_addr; addi 3,30,y@got@tlsld; bl __tls_get_addr
      addi 3,3,y@dtprel; .section .tdata,"awT"; x: .long 1; y: .long 2`;
    return expectSame({ target: 'ppc', files: { 'a.s': text }, args: '-q' });
  });

  const many = (count, line) => Array.from({ length: count }, (_, i) => line(i)).join('\n');

  test.each(['--bss-plt', '--secure-plt'])("the GOT's header goes after the first 32 KB: %s", (args) =>
    expectSame({ target: 'ppc', files: { 'a.s': many(8300, (i) => `lwz 3,s${i}@got(30)`) }, args: `-shared ${args}` }),
  );

  test('late entries of the BSS PLT are longer', () =>
    expectSame({ target: 'ppc', files: { 'a.s': many(8200, (i) => `bl f${i}@plt`) }, args: '-shared' }));

  test('text relocations and indirect functions do not go together', () =>
    expectRefused(
      withLibrary('ppc', INDIRECT.replace('return stored', 'return table'), '-fno-pie', '-shared'),
      'will result in a segfault',
    ));

  test('a variable that is reached in two ways gets all its relocations', async () => {
    const text = 'addi 3,30,x@got@tlsld; lwz 3,x@got@tprel(30); .section .tdata,"awT"; .globl x; .hidden x; x: .long 1';
    const { result } = await tsldOnly({ target: 'ppc', files: { 'a.s': text }, args: '-shared' });
    expect(result.sections.find(({ name }) => name === '.rela.dyn').size).toBe(2n * 12n);
  });

  test("an exported indirect function's symbol is its entry in the BSS PLT", async () => {
    const { result } = await tsldOnly(withLibrary('ppc', INDIRECT, '-fno-pie', '--bss-plt --export-dynamic'));
    expect(result.symbols.find(({ name }) => name === 'stored').section).toBe('.plt');
  });

  test('one old object forces the BSS PLT, with a warning', async () => {
    const files = { 'a.s': 'bl _GLOBAL_OFFSET_TABLE_@local-4; bl f@plt' };
    const { result, gnuStderr } = await expectSame({ target: 'ppc', files, args: '-shared --secure-plt' });
    expect(gnuStderr).toContain('bss-plt forced due to a.o');
    expect(result.diagnostics.map(({ text }) => text)).toContain('bss-plt forced due to a.o');
  });
});
