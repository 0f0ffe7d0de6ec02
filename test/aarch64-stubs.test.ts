import { readFileSync } from 'node:fs';
import { expectRefused, expectSame, expectSameThroughGcc, runInQemu } from './support/harness';
import { EXIT } from './support/qemu';

const START = '.global _start; _start:\n';
const namesIn = (path, pattern) => readFileSync(path, 'latin1').match(pattern) ?? [];

describe('veneers', () => {
  const callee = (name, amount) => `.type ${name}, %function; ${name}: add x0, x0, #${amount}; ret\n`;
  const files = {
    'a.s': `${START} mov x0, #0; bl far1; bl far2; bl far1; bl close; bl farther; bl more; ${EXIT.aarch64}
      .section .far, "ax"; ${callee('close', 4)}`,
    'b.s': `.global more, far1, far2, farther; more: b far2
      .section .far, "ax"; ${callee('far1', 1)} ${callee('far2', 2)} .section .farther, "ax"; ${callee('farther', 8)}`,
  };
  const apart = (base) =>
    `SECTIONS { .text ${base} + 0x400000 : { *(.text) } .far ${base} + 0x20000000 : { *(.far) } .farther ${base} + 0x300000000 : { *(.farther) } }`;

  test.each([
    ['', '', 'aarch64'],
    ['--stub-group-size=-16', '', 'aarch64'],
    ['--fix-cortex-a53-843419 -q', '', 'aarch64'],
    ['-m aarch64linuxb', '-EB', 'aarch64_be'],
  ])('lead to their functions: %s', async (args, asFlags, machine) => {
    const { output } = await expectSame({ target: 'aarch64', files, script: apart(0), args, asFlags });
    expect(runInQemu(output, machine).status).toBe(18);
  });

  test('are exact at the top of memory', () =>
    expectSame({ target: 'aarch64', files, script: apart('0xffff8000f0000000') }));

  test('lead to a far PLT', () =>
    expectSame({
      target: 'aarch64',
      files: { 'a.s': 'bl one; b two; bl one' },
      args: '-shared --section-start=.text=0x20000000',
    }));
});

describe('Cortex-A53 erratum 835769', () => {
  const pairs = [
    ['ldr x9, [sp]; madd x0, x1, x1, x0', true],
    ['str x1, [sp]; smaddl x0, w1, w1, x0', true],
    ['ldr d1, [sp]; umsubl x3, w1, w1, x0', true],
    ['ld1 {v0.4s}, [sp]; msub x3, x1, x1, x0', true],
    ['ldp x8, x9, [sp]; madd x3, x1, x9, x0', false],
    ['ldr x9, [sp]; mul x3, x1, x1', false],
    ['ldr x9, [sp]; madd w3, w1, w1, w0', false],
    ['b 1f; .word 0xf94003e9, 0x9b010020; 1:', false],
  ];

  test('only the dangerous pairs get a detour, and still work', async () => {
    const source = `${START} mov x0, #1; mov x1, #3; ${pairs.map(([code]) => code).join('\n')}; ${EXIT.aarch64}`;
    const { output } = await expectSame({
      target: 'aarch64',
      files: { 'a.s': source },
      args: '--fix-cortex-a53-835769',
    });
    expect(namesIn(output, /__erratum_835769_veneer_\d/g)).toHaveLength(pairs.filter(([, fixed]) => fixed).length);
    expect(runInQemu(output, 'aarch64').status).toBe(19);
  });
});

describe('Cortex-A53 erratum 843419', () => {
  /** Adds a variable to x0, with the ADRP that many bytes before the end of a page. */
  const atPageEnd = (name, before, between) =>
    `.balign 4096; .rept ${(4096 - before) / 4}; nop; .endr
     adrp x1, ${name}; ${between}; ldr x2, [x1, :lo12:${name}]; add x0, x0, x2\n`;
  const sequences = (name) =>
    atPageEnd(name, 8, 'str x3, [sp]') +
    atPageEnd(name, 4, 'ldr x3, [sp]; nop') +
    atPageEnd(name, 4, 'ldp x3, x4, [sp]') +
    atPageEnd(name, 12, 'str x3, [sp]');
  const files = {
    'a.s': `${START} mov x0, #0; ${sequences('near')} bl more; ${EXIT.aarch64}
      .data; .balign 8; near: .quad 1; .section .far, "aw"; .balign 8; .global far; far: .quad 10`,
    'b.s': `.global more; more: ${sequences('far')} ret`,
  };
  const link = (args, more = {}) => ({
    target: 'aarch64',
    files: { ...files, ...more },
    args: `--section-start=.far=0x8000000 ${args}`,
  });

  test.each([
    ['', 2],
    ['=adrp', 4],
  ])('--fix-cortex-a53-843419%s', async (mode, detours) => {
    const { output } = await expectSame(link(`--fix-cortex-a53-843419${mode}`));
    expect(namesIn(output, /e843419@/g)).toHaveLength(detours);
    expect(runInQemu(output, 'aarch64').status).toBe(44);
  });

  test('ADR alone does for what is near', async () => {
    await expectSame(link('--fix-cortex-a53-843419=adr --section-start=.far=0x480000'));
    await expectRefused(link('--fix-cortex-a53-843419=adr'), 'out of range for ADR');
  });

  test.each([
    'a.o libb.a',
    'a.o -Lnowhere -L. -lb',
    '-static a.o -L. --whole-archive -lb',
    'a.o --whole-archive libthin.a',
    'libb.a c.o a.o list.txt',
    'libc.so a.o b.o',
  ])("a detour's name has its file's serial number: %s", (inputs) =>
    expectSame({
      ...link(`--fix-cortex-a53-843419 ${inputs}`, {
        'c.s': 'nop',
        'libb.a': ['c.o', 'b.o'],
        'libthin.a': { members: ['c.o', 'b.o'], flags: 'rcsT' },
        'list.txt': 'GROUP(libb.a)',
      }),
      commands: ['ld -shared c.o -o libc.so'],
    }),
  );

  test.each(['-static', '-no-pie'])('gcc %s asks for the fix', async (args) => {
    const { output } = expectSameThroughGcc({
      target: 'aarch64',
      files: {
        'a.c': 'long far __attribute__((section(".far"))) = 10; int more(long); int main(void) { return more(2); }',
        'b.s': files['b.s'],
        'libb.a': ['b.o'],
      },
      args: `${args} -Wl,--section-start=.far=0x8000000 a.o -L. -lb`,
    });
    expect(runInQemu(output, 'aarch64').status).toBe(42);
  });
});
