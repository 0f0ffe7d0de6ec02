import { expectRefused, expectSame, expectSameThroughGcc, runInQemu, tsldOnly } from './support/harness';
import { EXIT } from './support/qemu';

const START = '.text; .global _start; _start:\n';
const func = (name, type = 'function') => `.text; .type ${name}, %${type}; ${name}: ret\n`;
const variable = (name, section = '.data') =>
  `.section ${section}; .balign 8; .type ${name}, %object; .size ${name}, 8; ${name}: .quad 1\n`;

const LIBRARY = `.global called, pointed, vector, copied, stored, constant, theirs, __tls_get_addr; .variant_pcs vector
  ${['called', 'pointed', 'vector', '__tls_get_addr'].map((name) => func(name)).join('')}
  ${variable('copied')} ${variable('stored')} ${variable('constant', '.rodata')} ${variable('theirs', '.tdata, "awT"')}`;

const withLibrary = (source, args, ilp32 = false) => ({
  target: 'aarch64',
  files: { 'a.s': source, 'lib.s': LIBRARY },
  asFlags: ilp32 ? '-mabi=ilp32' : '',
  commands: [`ld -shared ${ilp32 ? '-m aarch64linux32' : ''} lib.o -o lib.so`],
  args: `${ilp32 ? '-m aarch64linux32' : ''} ${args} a.o lib.so`,
});

const KINDS = ['', '-pie', '-shared'];

describe('the GOT and the PLT', () => {
  const got = (name) => `adrp x0, :got:${name}; ldr x0, [x0, :got_lo12:${name}]\n`;
  const source = `.global own, mine, chosen, fixed; .hidden mine; .weak absent
    ${func('own')} ${variable('mine')} ${variable('local')}
    ${['chosen', 'first', 'second', 'third'].map((name) => func(name, 'gnu_indirect_function')).join('')}
    ${START} bl called; b vector; bl own; bl absent; bl chosen; bl first; bl second; bl third
    ${['stored', 'own', 'mine', 'local', 'absent', 'chosen', 'second'].map(got).join('')}
    ldr x0, :got:called; adrp x0, _GLOBAL_OFFSET_TABLE_; ldr x0, [x0, :gotpage_lo15:mine]; ldr x0, [x0, :gotoff_lo15:own]
    movz x0, :gotoff_g1:stored; movk x0, :gotoff_g0_nc:stored
    .data; .quad pointed, stored + 4, own, mine, local + 8, absent, chosen, first, fixed
    .section .debug_info; .quad chosen`;
  const options = [
    '',
    '-z now -z nocombreloc',
    '--no-apply-dynamic-relocs',
    '-z force-bti',
    '-z force-bti -z pac-plt',
    '-Ttext-segment=0xffff8000ffff0000',
  ];

  test.each(KINDS.flatMap((kind) => options.map((more) => `${kind} ${more}`)))('%s', (args) =>
    expectSame({
      ...withLibrary(source, `--defsym fixed=0x1234 ${args}`),
      differentWarnings: /only tsld: the addend of \w+ against `.data' has no effect/,
    }),
  );

  test("code with a variable's address built in gets a copy of it", () =>
    expectSame(withLibrary(`${START} adrp x0, copied; adrp x0, constant; adrp x0, pointed; .data; .quad stored`, '')));

  test('a kernel relocates itself, with no dynamic symbols', () =>
    expectSame({
      target: 'aarch64',
      files: { 'a.s': `.weak absent; ${START} ${got('absent')} .data; .quad _start, size, _start + 4` },
      script: `SECTIONS { /DISCARD/ : { *(.dynsym .dynstr .hash .gnu.hash .dynamic) } . = 0xffff800008000000;
        .text : { *(.text) } .rela.dyn : { *(.rela*) } .data : { *(.data .got .got.plt) } HIDDEN(size = 0x1000); }`,
      args: '-m aarch64elf -shared -Bsymbolic --no-apply-dynamic-relocs',
    }));

  test('a protected variable cannot be copied', () => {
    const c = withLibrary(`${START} adrp x0, copied`, '');
    c.files['lib.s'] += '.protected copied';
    return expectRefused(c, "copy relocation against non-copyable protected symbol `copied'");
  });

  test.each(KINDS)('ILP32 %s', (kind) =>
    expectSame(
      withLibrary(
        `${START} bl called; adrp x0, :got:stored; ldr w0, [x0, :got_lo12:stored]; .data; .long pointed, _start`,
        kind,
        true,
      ),
    ),
  );
});

describe('thread-local storage', () => {
  /** Each way to find a variable. `r` is the letter of a register that holds a pointer. */
  const MODELS = {
    descriptor: (v, r) =>
      `adrp x0, :tlsdesc:${v}; ldr ${r}1, [x0, :tlsdesc_lo12:${v}]; add ${r}0, ${r}0, :tlsdesc_lo12:${v}; .tlsdesccall ${v}; blr x1`,
    tinyDescriptor: (v, r) => `ldr ${r}1, :tlsdesc:${v}; adr x0, :tlsdesc:${v}; .tlsdesccall ${v}; blr x1`,
    general: (v, r) => `adrp x0, :tlsgd:${v}; add ${r}0, ${r}0, :tlsgd_lo12:${v}; bl __tls_get_addr; nop`,
    tinyGeneral: (v) => `adr x0, :tlsgd:${v}; bl __tls_get_addr; nop`,
    initial: (v, r) => `adrp x3, :gottprel:${v}; ldr ${r}3, [x3, :gottprel_lo12:${v}]; ldr ${r}0, :gottprel:${v}`,
  };
  const LARGE_MODELS = {
    descriptor: (v) => `movz x0, :tlsdesc_off_g1:${v}; movk x0, :tlsdesc_off_g0_nc:${v}
      .tlsdescldr ${v}; ldr x1, [x2, x0]; .tlsdescadd ${v}; add x0, x2, x0; .tlsdesccall ${v}; blr x1`,
    general: (v) => `movz x0, :tlsgd_g1:${v}; movk x0, :tlsgd_g0_nc:${v}; add x0, x2, x0; bl __tls_get_addr; nop`,
  };
  const VARIABLES = `.global exported; ${['exported', 'local', 'block'].map((name) => variable(name, '.tdata, "awT"')).join('')}`;
  const uses = (models, r = 'x') =>
    VARIABLES +
    START +
    models.flatMap((model) => ['theirs', 'exported', 'local'].map((name) => model(name, r))).join('\n');

  describe.each(KINDS)('with %j', (kind) => {
    test.each([
      ['descriptors', [MODELS.descriptor, MODELS.tinyDescriptor, LARGE_MODELS.descriptor]],
      ['general dynamic', [MODELS.general, MODELS.tinyGeneral, LARGE_MODELS.general]],
      ['all models at once', Object.values(MODELS)],
    ])('%s', (_, models) => expectSame(withLibrary(uses(models), `${kind} -q`)));

    test('ILP32', () => expectSame(withLibrary(uses([MODELS.descriptor, MODELS.general], 'w'), kind, true)));

    test('local dynamic and local exec', () => {
      const offsets = ['dtprel', 'tprel'].map(
        (
          from,
        ) => `add x0, x0, :${from}_hi12:local; add x0, x0, :${from}_lo12:local; ldr x1, [x0, :${from}_lo12_nc:block]
          movz x0, :${from}_g2:block; movk x0, :${from}_g1_nc:block; movk x0, :${from}_g0_nc:block; movz x0, :${from}_g0:block`,
      );
      const module =
        'adrp x0, :tlsldm:block; add x0, x0, :tlsldm_lo12_nc:block; bl __tls_get_addr; adr x0, :tlsldm:block; bl __tls_get_addr';
      return expectSame(withLibrary(`${VARIABLES} ${START} ${module}; ${offsets.join('\n')}`, kind));
    });
  });

  test('a static program may ask for the descriptor of a missing weak variable, which crashes GNU ld', async () => {
    const source = `${VARIABLES} .weak absent; ${START} ${MODELS.descriptor('absent', 'x')}; mov x0, #5; ${EXIT.aarch64}`;
    const { output } = await tsldOnly({ target: 'aarch64', files: { 'a.s': source } });
    expect(runInQemu(output, 'aarch64').status).toBe(5);
  });
});

describe('branch protection', () => {
  const marked = (bits) =>
    `.section .note.gnu.property, "a"; .balign 8; .long 4, 16, 5; .asciz "GNU"; .long 0xc0000000, 4, ${bits}, 0\n`;
  test.each([
    [3, 3, '', false],
    [3, 1, '', false],
    [2, 1, '', false],
    [undefined, 3, '-r', false],
    [3, 2, '-z force-bti', true],
    [3, undefined, '-z force-bti', true],
  ])('objects with features %s and %s, %s', async (first, second, args, warns) => {
    const files = { 'a.s': `${first ? marked(first) : ''} ${START} bl other`, 'b.s': second ? marked(second) : 'nop' };
    const { result, gnuStderr } = await expectSame({
      target: 'aarch64',
      files,
      args: args === '-r' ? args : `-shared ${args}`,
    });
    expect(gnuStderr.includes('by -z force-bti')).toBe(warns);
    expect(result.diagnostics.map(({ id }) => id)).toEqual(warns ? ['forced-bti'] : []);
  });
});

test.each(['-static', '-static-pie', '-pie', '-no-pie'])(
  'a C++ program with threads and exceptions runs: %s',
  (args) => {
    const source = `#include <pthread.h>
    #include <stdio.h>
    thread_local int count = 40;
    static void *work(void *) { try { throw ++count; } catch (int thrown) { printf("%d ", thrown); } return 0; }
    int main() { pthread_t thread; pthread_create(&thread, 0, work, 0); pthread_join(thread, 0); printf("%d\\n", count); }`;
    const { output } = expectSameThroughGcc({
      target: 'aarch64',
      files: { 'a.cc': source },
      ccFlags: '-O1 -fPIC',
      args,
    });
    expect(runInQemu(output, 'aarch64')).toEqual({ status: 0, stdout: '41 40\n' });
  },
);
