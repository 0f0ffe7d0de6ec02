// From 2.44, a core with no ARM state may branch only to what is known to be Thumb code.

import { expectRefused, expectSame, referenceRelease, tsldOnly } from '../support/harness';

const HEAD = '.syntax unified; .cpu cortex-m3; .thumb\n';
const link = (branch, callee, args = '') => ({
  target: 'arm',
  files: { 'a.s': `${HEAD}.globl _start; .thumb_func; _start: ${branch}`, 'b.s': HEAD + callee },
  args,
});

test.each(['bl f', 'b.w f'])('%s, to a label with no type', (branch) => {
  const untyped = link(branch, '.globl f; f: nop');
  return referenceRelease('arm').behaviours.thumbOnlyNeedsThumbTarget
    ? expectRefused(untyped, 'b.o(f): Unknown destination type (ARM/Thumb) in a.o')
    : expectSame(untyped);
});

test.each([
  { name: 'a conditional branch', ...link('beq.w f', '.globl f; f: nop') },
  { name: 'a weak symbol', ...link('.weak f; bl f', '') },
  { name: 'an absolute symbol', ...link('bl f', '', '--defsym f=0x9001') },
  { name: 'a distant absolute symbol', ...link('bl f', '', '--defsym f=0x9000000') },
  { name: 'an imported function', ...link('bl f', '', '-shared') },
  {
    name: "a library's function, from a program",
    ...link('bl f', '.globl f; .thumb_func; f: bx lr', 'a.o libb.so'),
    commands: ['ld -shared b.o -o libb.so'],
  },
])('$name', (c) => expectSame(c));

test.each([
  ['an absolute label', link('bl f', '.globl f; .set f, 0x9000'), 'Unknown destination type'],
  ['a distant one, by a conditional branch', link('beq.w f', '.globl f; .set f, 0x9000000'), 'truncated to fit'],
])('%s has no type either', (_, untyped, text) =>
  referenceRelease('arm').behaviours.thumbOnlyNeedsThumbTarget
    ? expectRefused(untyped, text)
    : expect(tsldOnly({ ...untyped, gnuVersion: '2.44' })).rejects.toThrow(text),
);

test('the veneer for execute-only code', () =>
  expectSame(link('nop; .section .text.p, "0x20000006"; bl f', '.globl f; .type f, %function; .set f, 0x9abcdef1')));
