import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { link } from '../src/index';
import { FILES, onBothTargets, START } from './samples';
import { expectRefused, expectSame, prepare, referenceRelease } from './support/harness';

const define = (name, value = '0', binding = 'globl') => `.data; .${binding} ${name}; ${name}: .long ${value}`;
const use = (...names) => `.text; .globl _start; _start: nop\n.data; .long ${names.join(', ')}`;
const comdat = (value) => `.section .text.f,"axG",%progbits,f,comdat; .globl f; f: local: .long ${value}
  .section .debug_info; .long local, f\n.section .debug_ranges; .long local`;
const CHAIN = {
  'a.s': use('one'),
  'one.s': define('one', 'two'),
  'two.s': define('two', 'three'),
  'three.s': define('three'),
  'spare.s': define('spare'),
};
const SPLIT = { ...CHAIN, 'libodd.a': ['one.o', 'three.o', 'spare.o'], 'libeven.a': ['two.o'] };

describe('symbol resolution', () => {
  test.each(
    onBothTargets([
      [
        'strong beats weak',
        {
          files: {
            'a.s': define('x', 1, 'weak'),
            'b.s': define('x', 2),
            'c.s': define('x', 3, 'weak'),
            'd.s': use('x'),
          },
        },
      ],
      [
        'the first weak one stands',
        { files: { 'a.s': define('x', 1, 'weak'), 'b.s': define('x', 2, 'weak'), 'c.s': use('x') } },
      ],
      [
        'a weak reference may stay undefined',
        { files: { 'a.s': `.weak x\n${use('x')}`, 'x.s': define('x'), 'libx.a': ['x.o'] } },
      ],
      [
        'the largest common wins',
        {
          files: {
            'a.s': '.comm x, 16, 32\n.comm y, 40, 1',
            'b.s': '.comm x, 100, 4\n.comm z, 12, 8',
            'c.s': define('y'),
            'd.s': define('z', 0, 'weak'),
          },
        },
      ],
      [
        'a common pulls in a definition',
        {
          files: {
            'a.s': '.comm x, 4, 4\n.comm y, 4, 4',
            'x.s': define('x'),
            'y.s': '.comm y, 64, 4',
            'lib.a': ['x.o', 'y.o'],
          },
        },
      ],
      [
        'the strictest visibility wins',
        {
          files: {
            'a.s': `.hidden x\n.protected y, z\n${use('x', 'y', 'z')}`,
            'b.s': `${define('x')}\n${define('y')}\n.internal z\n${define('z')}`,
          },
        },
      ],
      [
        'the first COMDAT group stays',
        { files: { 'a.s': `${use('f')}\n${comdat(1)}`, 'b.s': comdat(2), 'c.s': comdat('3, 4') } },
      ],
      [
        '.gnu.linkonce',
        {
          files: {
            'a.s': '.section .gnu.linkonce.t.f,"ax"; .globl f; f: nop',
            'b.s': '.section .gnu.linkonce.t.f,"ax"; .globl f; f: nop; nop',
            'c.s': '.section .text.f,"axG",%progbits,f,comdat; .globl f; f: nop',
          },
        },
      ],
      [
        'an archive is swept until nothing is new',
        { files: { ...CHAIN, 'lib.a': ['three.o', 'spare.o', 'two.o', 'one.o'] } },
      ],
      [
        'a thin archive',
        { files: { ...CHAIN, 'sub/lib.a': { members: ['one.o', 'two.o', 'three.o', 'spare.o'], flags: 'rcsT' } } },
      ],
      [
        'long member names',
        {
          files: {
            'a.s': use('x'),
            'a_member_with_a_long_name.s': define('x'),
            'lib.a': ['a_member_with_a_long_name.o'],
          },
        },
      ],
      ['--start-group', { files: SPLIT, args: 'a.o -L. --start-group -leven -lodd --end-group' }],
      ['a library named twice', { files: SPLIT, args: 'a.o -L. -lodd -l:libeven.a -lodd' }],
      ['--whole-archive', { files: SPLIT, args: 'a.o --whole-archive libodd.a --no-whole-archive libeven.a' }],
      [
        '-u and --require-defined',
        { files: SPLIT, args: '-u spare -u nobody --require-defined three', inputs: ['libodd.a'] },
      ],
      [
        '--wrap',
        { files: { 'a.s': use('x'), 'b.s': define('__wrap_x', '__real_x'), 'c.s': define('x') }, args: '--wrap x' },
      ],
      ['--defsym', { files: { 'a.s': use('x', 'y') }, args: '--defsym x=0x100 --defsym y=_start+4' }],
      ['--allow-multiple-definition', { files: { 'a.s': define('x', 1), 'b.s': define('x', 2) }, args: '-z muldefs' }],
      ['-R', { files: { 'a.s': use('counter'), 'rom.s': START }, commands: ['ld rom.o -o rom'], args: 'a.o -R rom' }],
      ['-R with an object', { files: FILES, args: 'a.o -R b.o' }],
      [
        '__start_ and __stop_',
        {
          files: {
            'a.s': `${use('__start_list', '__stop_list')}\n.section list,"a"; .long 1`,
            'b.s': '.section list,"a"; .long 2',
          },
          args: '--gc-sections -u _start',
        },
      ],
      [
        'more symbols than the hash table starts with',
        {
          files: {
            'a.s': Array.from({ length: 7000 }, (_, i) => `.comm ${'long'.repeat(i % 90)}s${i}, 16, 4`).join('\n'),
          },
        },
      ],
    ]),
  )('$name on $target', (c) => expectSame(c));

  test.each(['', '-r'])('more than 65,280 sections, with "%s"', (args) => {
    const sections = Array.from({ length: 66000 }, (_, i) => `.section s${i},"a"; .globl g${i}; g${i}: l${i}: .byte 1`);
    return expectSame({
      target: 'ppc',
      files: { 'a.s': sections.join('\n') },
      script: 'SECTIONS { .all : { *(s*) } }',
      args,
    });
  });

  test('an undefined reference names the file, the section and the function', async () => {
    const files = { 'a.s': '.section .text.go,"ax"; .type go,%function; go: nop; bl missing' };
    const [error] = await expectRefused({ target: 'arm', files, args: '-e 0' }, "undefined reference to `missing'");
    expect(error.place).toMatchObject({ object: 'a.o', section: '.text.go', offset: 4, function: 'go' });
  });

  test.each([
    [{ 'a.s': define('x'), 'b.s': define('x') }, '', "multiple definition of `x'"],
    [SPLIT, 'a.o libeven.a libodd.a', "undefined reference to `two'"],
    [FILES, '--require-defined nobody', "required symbol `nobody' not defined"],
    [FILES, '-lnothing', 'cannot find -lnothing'],
    [
      { 'a.s': '.section .tbss,"awT",%nobits; .globl x; x: .space 4', 'b.s': use('x') },
      '',
      'mismatches non-TLS reference',
    ],
  ])('refuses %#', (files, args, message) => expectRefused({ target: 'arm', files, args }, message));
});

describe('choosing the target', () => {
  test.each(['arm', 'ppc'])('the first object says %s without -m', async (target) => {
    const { folder, result } = await expectSame({ target, files: FILES });
    expect(
      (await link({ args: ['a.o', 'b.o'], cwd: folder, gnuVersion: referenceRelease(target).name })).bytes,
    ).toEqual(result.bytes);
  });

  const object = (target) => readFileSync(join(prepare({ target, files: FILES }).folder, 'a.o'));

  test.each([
    [
      'an object for another machine',
      () => ({ 'a.o': object('arm'), 'b.o': object('ppc') }),
      /b\.o: file in wrong format: .*PowerPC/,
    ],
    [
      'a truncated object',
      () => ({ 'a.o': object('arm'), 'b.o': object('arm').subarray(0, 200) }),
      /b\.o: .*truncated/,
    ],
    ['a missing file', () => ({ 'a.o': object('arm') }), /cannot find b\.o/],
  ])('%s gets one message', async (_, files, message) => {
    const { diagnostics } = await link({ args: ['a.o', 'b.o'], files: files() }).catch((error) => error);
    expect(diagnostics).toEqual([expect.objectContaining({ severity: 'error', text: expect.stringMatching(message) })]);
  });
});

describe('a large archive, which is read in parts', () => {
  const files = {
    ...CHAIN,
    'big.s': '.data; .global big; big: .fill 300000, 1, 7',
    'lib.a': ['three.o', 'big.o', 'two.o', 'spare.o', 'one.o'],
  };

  test.each(['lib.a', '-u big lib.a lib.a', '--whole-archive lib.a', 'lib.a -b binary lib.a'])('%s', (inputs) =>
    expectSame({ target: 'arm', files, args: '-e 0 -u one', inputs }),
  );
});
