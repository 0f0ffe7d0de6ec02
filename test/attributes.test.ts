import { referenceIsFrom } from './support/additions';
import { expectRefused, expectSame } from './support/harness';

const objects = (target, texts, args = '') => ({
  target,
  files: Object.fromEntries(texts.map((text, i) => [`${'abcdef'[i]}.s`, text])),
  args: `-e 0 ${args}`,
});
const notesOf = (diagnostics) => diagnostics.flatMap(({ notes }) => notes.map(({ text }) => text)).join('\n');

describe('ARM', () => {
  /** An object for each argument, which gives its attributes by tag. */
  const arm = (sets, args?) =>
    objects(
      'arm',
      sets.map((set) => {
        const lines = Object.entries(set).map(
          ([tag, value]) => `.eabi_attribute ${/^\d/.test(tag) ? '' : 'Tag_'}${tag}, ${value}`,
        );
        return `${lines.join('\n')}\nnop`;
      }),
      args,
    );
  const each = (tag, ...values) => values.map((value) => ({ [tag]: value }));
  const floats = (convention) => ({ ABI_FP_number_model: 3, ABI_VFP_args: convention });

  test.each([
    ['armv4t', 'armv5te'],
    ['armv6t2', 'armv6kz'],
    ['armv6k', 'armv6kz'],
    ['armv4t', 'armv6-m'],
    ['armv6s-m', 'armv7e-m'],
    ['armv7e-m', 'armv8-m.main'],
    ['armv8-m.base', 'armv8.1-m.main'],
    ['armv7-r', 'armv8-r'],
    ['armv7ve', 'armv8-a'],
  ])('%s with %s', (...names) =>
    expectSame(
      objects(
        'arm',
        names.map((name) => `.arch ${name}; .thumb; nop`),
      ),
    ),
  );

  test.each([
    ['vfpv2', 'vfpv3-d16'],
    ['vfpv3', 'fpv4-sp-d16'],
    ['fpv5-sp-d16', 'fpv4-sp-d16'],
    ['softvfp', 'neon-fp-armv8'],
  ])('the FPU %s with %s', (...names) =>
    expectSame(
      objects(
        'arm',
        names.map((name) => `.fpu ${name}; nop`),
      ),
    ),
  );

  const portable = { CPU_arch: 2, also_compatible_with: '"\\006\\013"' };
  test.each([
    ['the stronger alignment wins', each('ABI_align_needed', 2, 1, 0)],
    ['the weaker promise wins', each('ABI_align_preserved', 2, 1)],
    ['a file with no floating point has no say', [{ ABI_VFP_args: 0 }, floats(1), floats(3), {}]],
    ['division', each('DIV_use', 1, 0, 2)],
    ['virtualization', each('Virtualization_use', 1, 2)],
    ['profile S yields', each('CPU_arch_profile', 0x53, 0x41)],
    ['the old multiprocessing tag', each('70', 1, 1)],
    ['conformance comes first, if all agree', each('conformance', '"2.09"', '"2.09"')],
    ['conformance goes otherwise', each('conformance', '"2.09"', '"2.08"')],
    ['nodefaults stays although it is 0', [{}, { nodefaults: 0 }]],
    ['Thumb for both v4T and v6-M', [portable, portable]],
    ['the same, with v6-M', [portable, { CPU_arch: 11 }]],
    ['optional unknown tags stay if all agree', each('100', 300, 300)],
    ['and go otherwise', each('100', 1, 2)],
    ['objects tied to GNU tools', each('compatibility', '1, "gnu"', '1, "gnu"')],
  ])('%s', (_, sets) => expectSame(arm(sets)));

  test.each([
    // Later releases name the two, as tsld does in a note.
    [`conflicting CPU architectures ${referenceIsFrom('2.44') ? '' : '10/16'}`, each('CPU_arch', 10, 16)],
    ['conflicting architecture profiles M/A', each('CPU_arch_profile', 0x41, 0x4d)],
    ['conflicting use of R9', each('ABI_PCS_R9_use', 0, 1)],
    ['fp16 format mismatch', each('ABI_FP_16bit_format', 1, 2)],
    ['uses iWMMXt register arguments', each('ABI_WMMX_args', 0, 1)],
    ['unknown mandatory EABI object attribute 40', each('40', 0, 1)],
    ["must be processed by the 'other' toolchain", [{}, { compatibility: '1, "other"' }]],
  ])('%s', async (message, sets) => {
    await expectRefused(arm(sets), message);
    expect((await expectSame(arm(sets, '--no-warn-mismatch'))).result.diagnostics).toEqual([]);
  });

  test('hard against soft float names the two files and the option', async () => {
    const diagnostics = await expectRefused(arm([{}, floats(0), {}, floats(1)]), 'd.o uses VFP register arguments');
    expect(diagnostics[0].text).toBe('d.o uses VFP register arguments, b.o does not');
    expect(notesOf(diagnostics)).toContain('-mfloat-abi');
  });

  test.each([
    ['ABI_enum_size', [1, 2, 2], 'uses 32-bit enums', '--no-enum-size-warning'],
    ['ABI_PCS_wchar_t', [4, 2, 2], 'uses 2-byte wchar_t', '--no-wchar-size-warning'],
  ])('each file that differs in %s gets a warning', async (tag, values, message, option) => {
    const { result } = await expectSame(arm(each(tag, ...values)));
    expect(result.diagnostics.map(({ text }) => text)).toEqual(
      ['b.o', 'c.o'].map((name) => expect.stringContaining(`${name} ${message}`)),
    );
    expect((await expectSame(arm(each(tag, ...values), option))).result.diagnostics).toEqual([]);
  });

  test('a shared object has no say', () =>
    expectSame({ ...arm([floats(0), floats(1)], 'a.o libb.so'), commands: ['ld -shared b.o -o libb.so'] }));

  test('big-endian', () => expectSame({ ...arm([{}, floats(1)], '-EB'), asFlags: '-EB' }));

  test.each([
    ['-meabi=5', '-meabi=gnu', 'has EABI version 0'],
    ['-meabi=gnu', '-meabi=gnu -mapcs-float', 'passes floats in float registers'],
  ])('header flags of %s against %s', (first, second, message) =>
    expectRefused(
      objects(
        'arm',
        [first, second].map((flags) => ({ text: 'nop', flags })),
      ),
      message,
    ),
  );
});

describe('PowerPC', () => {
  const ppc = (tag, values, args?) =>
    objects(
      'ppc',
      values.map((value) => `.gnu_attribute ${tag}, ${value}; nop`),
      args,
    );

  test.each([
    [4, [0, 1, 4]],
    [8, [1, 2, 1]],
    [12, [3, 2, 0]],
    [16, [1, 1]],
  ])('tag %i with %j', (tag, values) => expectSame(ppc(tag, values)));

  test.each([
    [4, [2, 1], 'b.o uses hard float, a.o uses soft float', '-msoft-float'],
    [4, [5, 9], '64-bit long double', '-mlong-double-64'],
    [8, [1, 3, 2], 'c.o uses AltiVec vector ABI, b.o uses SPE vector ABI', '-mabi=spe'],
    [12, [1, 2], 'a.o uses r3/r4 for small structure returns, b.o uses memory', '-maix-struct-return'],
  ])('tag %i with %j is a conflict', async (tag, values, message, option) => {
    expect(notesOf(await expectRefused(ppc(tag, values), message))).toContain(option);
    await expectSame(ppc(tag, values, '--no-warn-mismatch'));
  });

  const flagged = (...all) =>
    objects(
      'ppc',
      all.map((flags) => ({ text: 'nop', flags })),
    );

  test.each([
    ['-mrelocatable-lib', '-mrelocatable-lib'],
    ['-mrelocatable-lib', '-mrelocatable'],
    ['-mrelocatable', '-mrelocatable-lib'],
    ['-mrelocatable-lib', '-memb'],
  ])('%s with %s', (...flags) => expectSame(flagged(...flags)));

  test('-mrelocatable does not mix with plain code', async () => {
    await expectRefused(
      flagged('', '-mrelocatable'),
      'b.o: compiled with -mrelocatable and linked with modules compiled normally',
    );
    await expectRefused(
      flagged('-mrelocatable', ''),
      'b.o: compiled normally and linked with modules compiled with -mrelocatable',
    );
  });

  const units = ['isel 3, 4, 5, 6; evaddw 3, 4, 5', 'nop', 'efsadd 3, 4, 5; isel 3, 4, 5, 6'];
  test.each([
    { name: 'are merged' },
    { name: 'are merged by -r', args: '-r' },
    { name: 'of a shared object stay out', commands: ['ld -shared a.o -o liba.so'], args: '-e 0 c.o liba.so' },
    {
      name: 'are blank in another section',
      script: 'SECTIONS { .text : { *(.text) } .units : { *(.PPC.EMB.apuinfo) } }',
    },
  ])('the lists of processing units $name', (c) => expectSame({ ...objects('ppc', units), asFlags: '-me500', ...c }));
});
