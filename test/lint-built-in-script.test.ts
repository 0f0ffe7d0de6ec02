// The user did not write the built-in script and cannot change it, so no lint blames it or asks for a change to it.

import { formatDiagnostic } from '../src/index';
import { tsldOnly } from './support/harness';

const START = '.globl _start; _start: nop';

async function lints(c) {
  const { result } = await tsldOnly({ target: 'arm', map: false, ...c, args: `--lint ${c.args ?? ''}` });
  return result.diagnostics.map((each) => formatDiagnostic(each)).filter((text) => /\[[a-z-]+\]/.test(text));
}

test.each([
  {
    name: 'its own rule for .toc is shadowed',
    target: 'ppc64le',
    files: { 'a.s': `${START}; .section .toc,"aw"; .quad 1` },
  },
  {
    name: "the user's script takes a section from it",
    files: { 'a.s': `${START}; .section .text.hot,"ax"; nop` },
    script: 'SECTIONS { .fast : { *(.text.hot .text.hot.*) } } INSERT BEFORE .text;',
  },
  {
    name: 'its assignments to `.` move no region',
    files: { 'a.s': `${START}; .bss; .space 4`, 'memory.ld': 'MEMORY { ALL (rwx) : ORIGIN = 0x1000, LENGTH = 64K }' },
    inputs: 'a.o memory.ld',
  },
  {
    name: 'it puts an executable GOT among the data',
    target: 'ppc',
    files: { 'a.s': `${START}; bl _GLOBAL_OFFSET_TABLE_@local-4; .data; .long 1` },
  },
])('nothing is said when $name', async (c) => expect(await lints(c)).toEqual([]));

test.each([
  {
    name: 'a vector table that is collected',
    files: { 'a.s': `${START}; .section .vectors,"a"; .globl table; table: .word 0, _start` },
    args: '--gc-sections',
    cure: 'to -u',
    twin: { args: '--gc-sections -u table' },
  },
  {
    name: 'a writable section of code',
    files: { 'a.s': `${START}; .section .data.patch,"awx"; nop` },
    cure: 'pass --no-warn-rwx-segments',
    twin: { args: '--no-warn-rwx-segments' },
  },
  {
    name: 'a rule that comes after it',
    files: {
      'a.s': `${START}; .section .text.fast,"ax"; nop`,
      'fast.ld': 'SECTIONS { .fast : { *(.text.fast) } }',
      'inserted.ld': 'SECTIONS { .fast : { *(.text.fast) } } INSERT BEFORE .text;',
    },
    inputs: 'a.o fast.ld',
    cure: '`INSERT BEFORE .text;`',
    twin: { inputs: 'a.o -T inserted.ld' },
  },
])("$name is the user's, with a cure that the user can apply", async ({ cure, twin, ...c }) => {
  const found = await lints(c);
  expect(found).toEqual([expect.stringContaining(cure)]);
  expect(found[0].split('\n')[0]).not.toContain('built in');
  expect(await lints({ ...c, ...twin })).toEqual([]);
});
