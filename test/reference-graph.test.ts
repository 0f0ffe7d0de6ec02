// The reference graph: what tsld says of a section agrees with what garbage collection does to it.

import fc from 'fast-check';
import { BROKEN } from '../scripts/random/judge.mjs';
import { randomLink, TARGETS } from '../scripts/random-link.mjs';
import { dominatorTree } from '../src/explain/dominators';
import { link } from '../src/index';
import { expectSame, gnuOnly, prepare, tsldOnly } from './support/harness';

async function recorded(c) {
  const { args, folder } = prepare({ target: 'arm', ...c });
  const result = await link({ args, cwd: folder, record: true });
  const input = (name) => result.record.inputs.find((each) => each.name === name);
  const nameOf = (index) => result.record.inputs[index]?.name;
  return { ...result, input, nameOf };
}

const BOTH_WAYS = ['--gc-sections', '--no-gc-sections'];
const isUnreachable = ({ dropped, unreachable }) => dropped === 'unused' || unreachable === true;

describe.each(Object.keys(TARGETS))('%s', (target) => {
  const removals = (text) =>
    [...text.matchAll(/removing unused section '(.*?)(?:\[.*\])?' in file '(.*)'/g)].map((m) => `${m[2]}(${m[1]})`);

  function expectAgreement({ inputs, files, sections }, messages) {
    // GNU ld names a member's archive unless that is thin. The members' own names tell them apart.
    const removed = messages.map((text) => text.replace(/^\S+\.a\((.*?)\)/, '$1'));
    const spell = ({ file, name }) => `${files[file].name}(${name})`;
    // The record has another thing to say of these, and GNU ld does not name an empty section.
    const isBeside = ({ section, dropped, unallocated }) =>
      dropped ? dropped !== 'unused' || unallocated : !sections[section].allocated;
    const beside = new Set(inputs.filter(isBeside).map(spell));
    const called = inputs.filter((input) => isUnreachable(input) && (input.size > 0 || removed.includes(spell(input))));
    const tidy = (names) => names.filter((name) => !beside.has(name) && !name.endsWith('(.group)')).sort();
    expect(tidy(called.map(spell))).toEqual(tidy(removed));
    return tidy(removed).length;
  }

  test('the sections that tsld calls unreachable are those that GNU ld collects', async () => {
    let found = 0;
    const property = fc.asyncProperty(randomLink(target, 'program'), async (make) => {
      const made = make();
      const c = { ...made, args: `${made.args} -e _start --gc-sections --print-gc-sections` };
      const { status, stderr } = gnuOnly(c);
      fc.pre(status === 0 && !BROKEN.test(stderr));
      const collected = await recorded(c);
      expect(removals(collected.diagnostics.map(({ text }) => text).join('\n'))).toEqual(removals(stderr));
      found += expectAgreement(collected.record, removals(stderr));
      // Dead code may have a fault of its own, which matters only when it stays.
      const { record } = await recorded({ ...c, args: `${c.args} --no-gc-sections --noinhibit-exec` });
      expectAgreement(record, removals(stderr));
    });
    await fc.assert(property, { seed: 20241, numRuns: 5, endOnFailure: true, includeErrorInReport: true });
    expect(found).toBeGreaterThan(0);
  });
});

describe.each(BOTH_WAYS)('with %s', (args) => {
  test('a descriptor keeps only its own function, and the entry point is kept as that', async () => {
    const { input, nameOf, stdout } = await recorded({
      target: 'ppc64',
      files: {
        'a.c': 'int unused(int x) { return x * 5; } int used(void) { return 3; } int _start(void) { return used(); }',
      },
      ccFlags: '-fno-pie -ffunction-sections -fno-asynchronous-unwind-tables',
      args: `${args} --why-live=.text._start`,
    });
    expect(isUnreachable(input('.text.unused'))).toBe(true);
    expect([nameOf(input('.text.used').keptBy), input('.text.used').keptVia]).toEqual(['.text._start', 'used']);
    expect(stdout).toContain('it holds the entry point');
  });

  test('a TrustZone entry function is a root', async () => {
    const { input, stdout } = await recorded({
      files: { 'a.c': '__attribute__((cmse_nonsecure_entry)) int api(int x) { return x + 1; } void _start(void) {}' },
      ccFlags: '-mcpu=cortex-m33 -mcmse -O1 -ffunction-sections',
      args: `${args} --section-start=.gnu.sgstubs=0x20000 --why-live=.text.api`,
    });
    expect(input('.text.api').root).toBe('secure-entry');
    expect(stdout).toContain('TrustZone');
  });

  test('what two sections share is retained by neither: a personality routine, or all between two bounds', async () => {
    const user = (name) => `.section .text.${name},"ax"
      ${name}: .cfi_startproc; .cfi_personality 0, routine; .long __start_table; .cfi_endproc\n`;
    const { input, nameOf } = await recorded({
      target: 'ppc',
      files: {
        'a.s': `.globl _start; _start: .long f, g\n${user('f')}${user('g')}
          .section .text.routine,"ax"; routine: blr; .section table,"a"; .long 1`,
      },
      args,
    });
    expect([input('.text.f').retained, input('.text.g').retained]).toEqual([4, 4]);
    expect([nameOf(input('.text.routine').dominator), nameOf(input('table').dominator)]).toEqual(['.text', '.text']);
  });

  test('a retained size counts variables in an OVERLAY section', async () => {
    const { input } = await recorded({
      files: { 'a.s': '.globl _start; _start: .word buffer; .bss; buffer: .space 100' },
      script: 'ENTRY(_start) SECTIONS { .text 0x100 : { *(.text) } .bss (OVERLAY) : { *(.bss) } }',
      args,
    });
    expect([input('.text').retained, input('.bss').retained]).toEqual([104, 100]);
  });
});

test('a root symbol that is discarded is not listed as such in the map, like one under KEEP', () =>
  expectSame({
    target: 'arm',
    files: { 'a.s': '.globl _start, u, e; _start: nop; .section .u,"a"; u: .word 0; .section .e,"a"; e: .word 0' },
    script: 'ENTRY(_start) SECTIONS { /DISCARD/ : { *(.u .e) } }',
    args: '--gc-sections --gc-keep-exported -u u',
  }));

test('a question brings none of the messages and map text of --gc-sections', async () => {
  const c = {
    target: 'ppc',
    files: {
      'a.s': `.globl _start; _start: blr; .section __patchable_function_entries,"aw"; .long 0
        .section .eh_frame,"a"; .long 100, 0, 0`,
    },
    script: 'ENTRY(_start) SECTIONS { /DISCARD/ : { *(.eh_frame .text) } }',
    args: '--print-gc-sections',
  };
  const { result } = await tsldOnly(c);
  const asked = await recorded(c);
  expect([asked.diagnostics, asked.map, asked.bytes]).toEqual([result.diagnostics, result.map, result.bytes]);
});

// A method that is quadratic here, or recurses, would not finish.
test('the dominators of a long two-way chain that is entered at both ends', () => {
  const last = 300_000;
  const neighbours = (node) => (node === 0 ? [1, last] : [node + 1, node - 1].filter((n) => n >= 1 && n <= last));
  const { parents } = dominatorTree(Array.from({ length: last + 1 }, (_, node) => neighbours(node)));
  expect(parents.every((parent) => parent === 0)).toBe(true);
});
