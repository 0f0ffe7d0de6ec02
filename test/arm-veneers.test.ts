import { expectRefused, expectSame, expectSameThroughGcc, referenceRelease, runInQemu } from './support/harness';
import { EXIT } from './support/qemu';

const fn = (state, name, body, global = true) =>
  `.${state}; .align 2; ${global ? `.global ${name};` : ''} .type ${name}, %function; ${name}: ${body}\n`;
const head = (arch) => `.syntax unified; .arch ${arch}\n`;
const FAR = '.section .far, "ax"\n';
const range = (count) => Array.from({ length: count }, (_, i) => i);
const withFar = (source, args = '', address = '0x7000000') => ({
  target: 'arm',
  files: { 'a.s': source },
  args: `--section-start=.far=${address} ${args}`,
});

describe('each state calls each state, near and far', () => {
  const callees = (where) =>
    fn('arm', `arm_${where}`, 'add r0, r0, #1; bx lr') + fn('thumb', `thumb_${where}`, 'adds r0, #1; bx lr');
  const calls = 'bl arm_near; bl thumb_near; bl arm_far; bl thumb_far';
  const tails = (state, branch) =>
    ['arm_near', 'thumb_near', 'arm_far', 'thumb_far']
      .map((to) => fn(state, `${state}_to_${to}`, `${branch} ${to}`))
      .join('');
  const program = (arch, thumb2) =>
    head(arch) +
    fn(
      'arm',
      '_start',
      `mov r0, #0; ${calls}; bl in_thumb; bl arm_to_thumb_near; bl arm_to_thumb_far; bl arm_to_arm_far; ${EXIT.arm}`,
    ) +
    fn('thumb', 'in_thumb', `mov r5, lr; ${calls}; bx r5`) +
    tails('arm', 'b') +
    (thumb2 ? tails('thumb', 'b.w') + fn('thumb', 'maybe', 'beq.w thumb_far; beq.w arm_near') : '') +
    callees('near') +
    FAR +
    callees('far');

  test.each([
    ['armv4t', '', 'v4t'],
    ['armv4t', '--pic-veneer', 'v4t'],
    ['armv5te', '', 'arm926'],
    ['armv5te', '--no-fix-arm1176', 'arm926'],
    ['armv5te', '--use-blx --pic-veneer', 'arm926'],
    ['armv7-a', '', 'cortex-a9'],
    ['armv7-a', '--pic-veneer', 'cortex-a9'],
  ])('%s %s', async (arch, args, machine) => {
    const { output } = await expectSame(withFar(program(arch, arch === 'armv7-a'), args));
    expect(runInQemu(output, machine).status).toBe(11);
  });
});

describe('M-profile code calls code in RAM', () => {
  const program = (arch, section = '.text') =>
    `${head(arch)}.section .vectors, "a"; .word 0x20001000, _start\n.section ${section}\n` +
    fn('thumb', '_start', `movs r0, #1; bl twice; bl twice; ${EXIT.cortexM}`) +
    FAR +
    fn('thumb', 'twice', 'adds r0, r0; bx lr');
  const script = 'SECTIONS { .text 0 : { *(.vectors) *(.text*) } .far 0x20000100 : { *(.far) } }';

  test.each([
    ['armv6-m', '', 'cortex-m0'],
    ['armv6-m', '--pic-veneer', 'cortex-m0'],
    ['armv7-m', '', 'cortex-m3'],
    ['armv7e-m', '--pic-veneer', 'cortex-m4'],
  ])('%s %s', async (arch, args, machine) => {
    const { output } = await expectSame({ target: 'arm', files: { 'a.s': program(arch) }, script, args });
    expect(runInQemu(output, machine).status).toBe(4);
  });

  test.each(['armv7-m', 'armv8-m.base'])('from execute-only code, %s', (arch) =>
    expectSame({ target: 'arm', files: { 'a.s': program(arch, '.text.pure, "0x20000006"') }, script }),
  );

  test('an untyped symbol gets an ARM veneer and a warning, or from 2.44 is refused', async () => {
    const untyped = withFar(`${head('armv7-m')}${fn('thumb', '_start', 'bl bare')}${FAR}.global bare; bare: bx lr`);
    if (referenceRelease('arm').behaviours.thumbOnlyNeedsThumbTarget) {
      await expectRefused(untyped, 'Unknown destination type (ARM/Thumb)');
      return;
    }
    const { result } = await expectSame({
      ...untyped,
      differentWarnings: /only tsld: the veneer for `bare' is ARM code/,
    });
    expect(result.diagnostics.map(({ id }) => id)).toContain('arm-veneer-without-arm-state');
  });

  test('a function in ROM, named by a script', () =>
    expectSame({
      target: 'arm',
      files: { 'a.s': head('armv7-m') + fn('thumb', '_start', 'bl rom') },
      args: '--defsym rom=0x1fff0101',
    }));

  test('a veneer in .data', () =>
    expectSame({
      target: 'arm',
      files: {
        'a.s': `${head('armv7-m')}${fn('thumb', '_start', 'bl fast')}.section .ram, "ax"\n${fn('thumb', 'fast', 'bl _start')}.data; .word 1`,
      },
      script: 'SECTIONS { .text : { *(.text) } =0xff .data 0x20000000 : AT(0x1000) { *(.ram) *(.data) } }',
    }));
});

describe('groups', () => {
  const sections = range(12).map(
    (i) => `.section .text.${i}, "ax"\n${fn('arm', `f${i}`, `bl far${i % 3}; .space 100`)}`,
  );
  const source =
    head('armv7-a') +
    fn('arm', '_start', 'nop') +
    sections.join('') +
    FAR +
    range(3)
      .map((i) => fn('arm', `far${i}`, 'bx lr'))
      .join('');

  test.each(['1', '250', '-250', '0x80', '4'])('--stub-group-size=%s', (size) =>
    expectSame(withFar(source, `--stub-group-size=${size}`)),
  );

  test('a veneer puts another branch out of reach', () =>
    expectSame(
      withFar(
        `${head('armv7-m')}${fn('thumb', '_start', 'bl far; beq.w edge')}.section .text.b, "ax"; .space 0xffff8\n${fn('thumb', 'edge', 'nop')}${FAR}${fn('thumb', 'far', 'nop')}`,
        '--stub-group-size=4096',
      ),
    ));
});

// The order of veneers depends on how many sections GNU ld has seen before their group's.
describe('order', () => {
  const callees = range(24).map((i) => fn('thumb', `far${i}`, 'bx lr', i % 4 !== 0));
  const caller =
    head('armv7-m') +
    fn(
      'thumb',
      'caller',
      range(24)
        .map((i) => `bl far${i}`)
        .join(';'),
    ) +
    FAR +
    callees.join('');
  const files = {
    'start.s': `${head('armv7-m')}${fn('thumb', '_start', 'bl caller')}.comm shared, 4`,
    'caller.s': caller,
    'unused.s': `${range(5)
      .map((i) => `.section .unused${i}`)
      .join(';')}; .comm shared, 4`,
    'group.s': '.section .text.g, "axG", %progbits, g, comdat; nop',
    'stabs.s': { text: 'nop', flags: '--gstabs' },
    'libfirst.a': ['caller.o', 'unused.o'],
    'liblast.a': ['unused.o', 'caller.o'],
    'libnone.a': ['unused.o'],
    'libthin.a': { members: ['unused.o', 'group.o'], flags: 'rcT' },
    'libbare.a': { members: ['unused.o', 'group.o'], flags: 'rcST' },
    'libouter.a': { members: ['libnone.a', 'caller.o'], flags: 'rcT' },
    'libempty.a': [],
    'debug.s': {
      text: 'nop; .section .rodata.str,"aMS",%progbits,1; .asciz "x"',
      flags: '-g --compress-debug-sections=zlib',
    },
    'list.ld': 'INPUT(group.o) GROUP(libnone.a -lfirst)',
    'named.ld': 'SECTIONS { .text : { group.o(.text*) *(.text*) } }',
    'format.ld': 'OUTPUT_FORMAT("elf32-littlearm") SECTIONS { .text : { *(.text*) } }',
    'plain.ld': 'SECTIONS { .text : { *(.text*) } }',
  };

  test.each([
    'start.o group.o caller.o',
    'caller.o start.o',
    'stabs.o stabs.o caller.o',
    'start.o libfirst.a',
    'start.o liblast.a',
    'start.o -L. -lfirst',
    'start.o -L. -lnone -llast',
    'start.o -Bstatic libnone.a liblast.a',
    'start.o --whole-archive -L. -lfirst',
    'start.o --start-group -L. -lnone -lfirst --end-group -lfirst',
    '-T plain.ld caller.o',
    '-T plain.ld start.o caller.o',
    '-T plain.ld libnone.a caller.o',
    '-T plain.ld -L. -lnone caller.o',
    '-T plain.ld -u caller liblast.a start.o',
    '-T plain.ld -u caller -L. -lfirst start.o',
    '-T plain.ld -u caller liblast.a',
    '-Bstatic --whole-archive libthin.a --no-whole-archive caller.o',
    '-Bstatic start.o --whole-archive libbare.a libempty.a --no-whole-archive caller.o',
    '-Bstatic start.o libthin.a libouter.a',
    'start.o -L. -lthin -louter',
    '-Bstatic start.o libempty.a libfirst.a libfirst.a',
    '-T format.ld -Bstatic --whole-archive libthin.a --no-whole-archive caller.o',
    '-T format.ld -u caller libouter.a',
    '-T plain.ld -Bstatic --whole-archive libthin.a --no-whole-archive caller.o',
    '-T plain.ld -u caller libouter.a',
    '-T named.ld caller.o',
    '-T named.ld caller.o group.o',
    'debug.o caller.o',
    'start.o -L. list.ld',
    '-pie start.o caller.o',
    '-pie -Bstatic --whole-archive libthin.a --no-whole-archive caller.o',
    '-shared -Bsymbolic start.o caller.o',
    '--build-id --eh-frame-hdr start.o caller.o',
    '--gc-sections -q start.o caller.o',
    '-R group.o caller.o',
    '-b binary plain.ld -b elf32-littlearm caller.o',
    '--fix-stm32l4xx-629360 caller.o',
    '--hash-size=31 caller.o',
  ])('%s', (inputs) => expectSame({ target: 'arm', files, args: '--section-start=.far=0x20000000', inputs }));

  test('through gcc, with its plugin and libraries', async () =>
    expectSameThroughGcc({
      target: 'arm',
      files: { 'main.c': 'void caller(void); int main(void) { caller(); return 0; }', 'caller.s': caller },
      ccFlags: '-mcpu=cortex-m3 -mthumb',
      args: '--specs=nano.specs --specs=nosys.specs -Wl,--section-start=.far=0x20000000',
    }));
});
