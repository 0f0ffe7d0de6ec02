// What public linker scripts do, and made-up ones seldom would.

import { expectRefused, expectSame, gnuOnly, tsldOnly } from './support/harness';

test("--cref lists a table's symbol that the script takes over", () =>
  expectSame({
    target: 'ppc',
    files: { 'a.s': '.globl _start; _start: lwz 3, _start@got(30)' },
    script: 'SECTIONS { .text : { *(.text) } .sdata : { PROVIDE(_SDA_BASE_ = 32768); _SDA2_BASE_ = .; *(.sdata) } }',
    args: '--cref',
  }));

test("--unique leaves the loader's relocations unsorted and uncounted", () =>
  expectSame({
    target: 'arm',
    files: { 'a.s': '.globl _start; _start: nop; .data; .long _start; .section .more,"aw"; .long _start' },
    script: 'SECTIONS { . = SIZEOF_HEADERS; .text : { *(.text) } .data : { *(.data .more) } }',
    args: '-pie --unique',
  }));

test('an entry point that is set to `.` between sections is a root for -r --gc-sections', () =>
  expectSame({
    target: 'arm',
    files: { 'a.s': 'nop' },
    script: 'ENTRY(_start) SECTIONS { . = 0x8000; _start = .; .text : { KEEP(*(.text)) } }',
    args: '-r --gc-sections',
  }));

describe('an archive that a rule names is searched at the rule', () => {
  const link = (inputs) => ({
    target: 'arm',
    files: {
      'a.s': '.globl _start; _start: .long f',
      'f.s': '.globl f; f: nop',
      'libf.a': ['f.o'],
      'link.ld': 'SECTIONS { .text : { *(.text) } /DISCARD/ : { libf.a(*) } }',
    },
    args: '-t -t',
    inputs,
  });
  test('and not at its own place', () => expectRefused(link('-T link.ld a.o libf.a'), "undefined reference to `f'"));
  test.each(['a.o -T link.ld libf.a', '-T link.ld a.o -( libf.a -)', '-T link.ld a.o libf.a libf.a'])(
    'but %s finds its member',
    (inputs) => expectSame(link(inputs)),
  );
});

describe('where tsld differs on purpose', () => {
  test("a script's Thumb entry point is a root for -r --gc-sections", async () => {
    const files = { 'a.s': '.thumb; .globl reset; .thumb_func; reset: nop' };
    const c = { target: 'arm', files, script: 'ENTRY(reset)', args: '-r --gc-sections' };
    expect(gnuOnly(c).stderr).toContain('requires a defined symbol root');
    expect((await tsldOnly(c)).result.symbols.map(({ name }) => name)).toContain('reset');
  });

  test('an INSERT with nothing before it moves nothing', async () => {
    const files = { 'a.s': '.globl _start; _start: nop; .data; .long 1' };
    const c = { target: 'arm', files, script: 'SECTIONS { } INSERT AFTER .data' };
    const plain = gnuOnly({ target: 'arm', files }).written.out;
    expect(gnuOnly(c).written.out.equals(plain)).toBe(false);
    expect(plain.equals((await tsldOnly(c)).result.bytes)).toBe(true);
  });
});
