// The options and keywords of later releases that bear on the output and on messages.

import { linkAddition, referenceIsFrom, valueIn } from '../support/additions';
import { expectRefused, expectSame, tsldOnly } from '../support/harness';

const SOURCE = '.globl _start; _start: nop; .section .rodata; .long 1; .data; .long 2; .bss; .space 4';
const program = { target: 'arm', files: { 'a.s': SOURCE } };
const under = async (gnuVersion, c) => (await tsldOnly({ ...c, gnuVersion })).result;
const holds = ({ bytes }, text) => Buffer.from(bytes).includes(text);

describe('warnings as errors', () => {
  const files = {
    ...program.files,
    'asks.s': '.section .note.GNU-stack,"x"',
    'declines.s': '.section .note.GNU-stack,""',
  };
  const linking = (args) => ({ target: 'arm', files, args: `a.o ${args}` });

  test.each([
    ['asks.o --error-execstack', 'asks.o: is triggering the generation of an executable stack (because'],
    ['declines.o --error-execstack', 'a.o: is triggering the generation of an executable stack because'],
    ['-z execstack --warn-execstack --error-execstack', 'creating an executable stack because of -z execstack'],
    ['-N --warn-rwx-segments --error-rwx-segments --noinhibit-exec', 'has a LOAD segment with RWX permissions'],
  ])('%s fails', (args, text) =>
    referenceIsFrom('2.42')
      ? expectRefused(linking(args), text)
      : expect(tsldOnly(linking(args))).rejects.toThrow(text),
  );

  test.each([
    ['asks.o --error-execstack --no-error-execstack', ['executable-stack']],
    ['asks.o --error-execstack --no-warn-execstack', []],
    ['asks.o --no-warn-execstack --warn-execstack-objects', ['executable-stack']],
    ['-z execstack --warn-execstack --warn-execstack-objects --error-execstack', []],
    ['-N --warn-rwx-segments --error-rwx-segments --no-error-rwx-segments', ['rwx-segment']],
    ['-N --no-warn-rwx-segments --error-rwx-segments', []],
  ])('%s links', async (args, ids) => {
    expect((await linkAddition('2.42', linking(args))).warnings.map(({ id }) => id)).toEqual(ids);
  });
});

test('--image-base is -Ttext-segment', async () => {
  expect(valueIn(await linkAddition('2.44', { ...program, args: '--image-base=40000' }), '_start')).toBe(0x40000n);
});

test.each([
  ['arm-linux', '-pie --build-id'],
  ['aarch64', '-shared --build-id'],
  ['ppc', '-shared'],
])('--rosegment puts the code before the tables and notes on %s', async (target, args) => {
  const files = { 'a.s': `${SOURCE}; .section .note.mine,"a",%note; .balign 4; .long 0, 0, 0` };
  const { sections } = await linkAddition('2.43', { target, files, args: `-z separate-code --rosegment ${args}` });
  const at = (wanted) => sections.findIndex(({ name }) => name === wanted);
  for (const name of ['.dynsym', '.rodata', '.note.mine']) expect(at(name)).toBeGreaterThan(at('.text'));
});

test('--rosegment loads the headers with the code', async () => {
  const { bytes } = await linkAddition('2.43', {
    ...program,
    target: 'arm-linux',
    args: '-z separate-code --rosegment',
  });
  const firstFlags = Buffer.from(bytes).readUInt32LE(52 + 24);
  expect(firstFlags).toBe(5);
});

test.each([
  ['', ['late', 'early', 'one', 'same']],
  ['-shared --build-id', ['late', 'early', 'one', 'same']],
  ['-x', []],
])('--print-map-locals %s', async (args, names) => {
  const text = `.thumb; .globl _start; .hidden _start; _start: nop; .thumb_func; late: nop; .set early, . - 4; .Lhidden: nop
    .section .rodata.str1.1,"aMS",%progbits,1; one: .asciz "a"; same: .asciz "a"`;
  const c = { target: 'arm', files: { 'a.s': text }, asFlags: '-L', args: `--print-map-locals ${args}` };
  const { map } = await linkAddition('2.41', c);
  expect([...map.matchAll(/[02468ace] {8}\(local\) (.*)/g)].map(([, name]) => name)).toEqual(names);
});

describe('a keyword that a release lacks is ignored there', () => {
  const files = { 'a.s': `${SOURCE}; .section .comment; .asciz "a remark"` };

  test.each([
    ['arm', ''],
    ['arm', '--build-id'],
    ['aarch64', '-shared --build-id=md5'],
    ['ppc', ''],
  ])('-z nosectionheader on %s %s', async (target, args) => {
    const c = { target, files, args: `-z nosectionheader ${args}` };
    await expectSame(c);
    const [ignored, bare] = [await under('2.40', c), await under('2.41', c)];
    expect(ignored.warnings[0].notes[0].text).toContain('--gnu-version=2.41');
    expect([ignored, bare].map((each) => holds(each, '.shstrtab') || holds(each, 'a remark'))).toEqual([true, false]);
    expect(bare.toBinary().length).toBeGreaterThan(0);
  });

  test.each(['arm', 'aarch64'])('-z memory-seal on %s', async (target) => {
    const c = { target, files, args: '-z memory-seal' };
    await expectSame(c);
    const results = [await under('2.43', c), await under('2.44', c)];
    expect(results.map((each) => holds(each, 'GNU\0\x03\0\0\0\0\0\0\0'))).toEqual([false, true]);
  });

  test('-z memtag-stack is refused where it would count', async () => {
    const c = { ...program, target: 'aarch64', args: '-z memtag-stack' };
    expect((await under('2.44', c)).warnings).toMatchObject([{ id: 'unknown-keyword' }]);
    await expect(under('2.45', c)).rejects.toThrow('-z memtag-stack is not supported');
  });
});

test('--package-metadata decodes escapes from 2.44', async () => {
  const c = { ...program, args: '--package-metadata={"a":"%41%[comma]%[space]%zz"}' };
  await expectSame(c);
  expect([holds(await under('2.43', c), '%41%[comma]'), holds(await under('2.44', c), '"A, %zz"')]).toEqual([
    true,
    true,
  ]);
});

test('--discard-sframe', async () => {
  const files = { 'a.s': '.cfi_sections .sframe; .globl _start; _start: .cfi_startproc; ret; .cfi_endproc' };
  const sizeWith = async (args) =>
    (await under('2.40', { target: 'aarch64', files, args })).sections.find(({ name }) => name === '.sframe')?.size ??
    0n;
  expect([(await sizeWith('')) > 0n, await sizeWith('--discard-sframe')]).toEqual([true, 0n]);
});
