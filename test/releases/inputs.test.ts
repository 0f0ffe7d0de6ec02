// The options of later releases that change which files are read. They work under every release.

import { linkAddition, valueIn } from '../support/additions';
import { tsldOnly } from '../support/harness';

const objects = {
  'a.s': '.globl _start; _start: bl f',
  'f.s': '.globl f; f: bl g',
  'g.s': '.globl g; g: nop; .section .text.first,"ax"; .globl first; first: nop',
  'h.s': '.globl h; h: nop',
};
const linking = (args, files = {}) => ({ target: 'arm', files: { ...objects, ...files }, args, inputs: [] });
const definedBy = ({ symbols }) => ['f', 'g', 'h'].filter((name) => symbols.some((each) => each.name === name));

describe('--remap-inputs', () => {
  const files = {
    'remap.txt': '# old names\nx.o=f.o\n\n y*.o g.o # moved\nh.o /dev/null\n',
    'libnew.a': ['f.o', 'g.o'],
    'x.ld': 'INPUT(x.o)',
  };

  test.each([
    '--remap-inputs=x.o=f.o --remap-inputs y*=g.o --remap-inputs=*h.o=NUL a.o x.o yy.o h.o',
    '--remap-inputs-file remap.txt a.o x.o yy.o h.o',
    'g.o --remap-inputs=g.o=h.o a.o f.o',
    '--remap-inputs=x.o=f.o --remap-inputs=x.o=h.o --remap-inputs=f.o=h.o a.o x.o g.o',
    '--remap-inputs=old=new a.o -L. -lold',
    'a.o x.ld g.o --remap-inputs=x.o=f.o',
  ])('%s', async (args) => {
    const result = await linkAddition('2.41', linking(`-t ${args}`, files));
    expect(definedBy(result)).toEqual(['f', 'g']);
    expect(result.map).toContain('\nInput File Remapping\n\n  Pattern: ');
  });

  test.each([
    ['--remap-inputs=x.o', 'invalid argument to option --remap-inputs'],
    ['--remap-inputs-file=none', 'failed to add remap file none'],
    ['--remap-inputs-file=bad.txt', /bad.txt:2.*malformed remap file entry: x.o/],
  ])('%s is refused', (args, text) =>
    expect(tsldOnly(linking(`${args} a.o`, { 'bad.txt': 'a b\nx.o=\n' }))).rejects.toThrow(text),
  );
});

describe('objects that are searched like an archive', () => {
  const files = {
    'bare.a': { members: ['g.o', 'f.o', 'h.o'], flags: 'rcS' },
    'thin.a': { members: ['g.o', 'f.o', 'h.o'], flags: 'rcST' },
    'lib.ld': 'LIB(g.o f.o h.o)',
  };

  test.each([
    ['a.o --start-lib g.o f.o h.o --end-lib', 'fg'],
    ['a.o --whole-archive --start-lib g.o f.o h.o --end-lib', 'fgh'],
    ['a.o --start-group --start-lib g.o h.o --end-lib f.o --end-group', 'fg'],
    ['a.o --start-lib --end-lib f.o g.o h.o', 'fgh'],
    ['a.o --no-link-mapless lib.ld', 'fg'],
    ['a.o bare.a', 'fg'],
    ['a.o --no-link-mapless --link-mapless thin.a', 'fg'],
  ])('%s', async (args, defined) => {
    expect(definedBy(await linkAddition('2.47', linking(args, files))).join('')).toBe(defined);
  });

  test.each([
    ['a.o --start-lib g.o --end-lib f.o', "undefined reference to `g'"],
    ['a.o --start-lib none.o --end-lib', 'cannot find none.o'],
    ['a.o --no-link-mapless bare.a', 'archive has no index'],
    ['--end-lib', '--end-lib without --start-lib'],
    ['--start-lib --start-lib', 'nested --start-lib'],
    ['--start-lib --start-group', '-( or --start-group not allowed between'],
    ['--start-lib --whole-archive', '--whole-archive not allowed between'],
    ['--push-state --whole-archive --start-lib --pop-state', '--pop-state not allowed to change'],
  ])('%s is refused', (args, text) => expect(tsldOnly(linking(args, files))).rejects.toThrow(text));

  test('LIB is still a name', async () => {
    const { result } = await tsldOnly({ ...linking('h.o'), script: 'LIB = 4;', gnuVersion: '2.40' });
    expect(valueIn(result, 'LIB')).toBe(4n);
  });
});

describe('--section-ordering-file', () => {
  const ordered = (text) => linking('--section-ordering-file order.ld a.o f.o g.o', { 'order.ld': text });

  test('its rules come first, in their order', async () => {
    const result = await linkAddition('2.43', ordered('.text : { *(.text.first) } x = 1; .text : { f.o(.text) }'));
    const addresses = ['first', 'f', '_start', 'g'].map((name) => valueIn(result, name) - valueIn(result, 'first'));
    expect([addresses, valueIn(result, 'x')]).toEqual([[0n, 4n, 8n, 12n], 1n]);
  });

  test.each([
    ['.fast : { *(.text.first) }', "output section '.fast' must already exist"],
    ['.text 0x100 : { *(.text.first) }', 'syntax error in section-ordering-file script'],
    ['SECTIONS { }', 'syntax error'],
  ])('%s is refused', (text, message) => expect(tsldOnly(ordered(text))).rejects.toThrow(message));
});
