// What was written for lld is refused as GNU ld 2.40 refuses it, and named for what it is.

import { expectRefused, expectSame, tsldOnly } from './support/harness';

const program = { target: 'arm', files: { 'a.s': '.globl _start; _start: nop' } };
const notesOf = (diagnostics) => diagnostics.flatMap(({ notes }) => notes.map(({ text }) => text)).join('\n');

test.each([
  ['--icf=all', /^it is an option of lld, .*not folded/],
  ['-icf=safe', /^it is an option of lld,/],
  ['--no-color-diagnostics', /of lld, .*leave it out/],
  ['--lto-O2', /of lld, .*LLVM/],
  ['-mllvm -enable-machine-outliner', /of lld, .*LLVM/],
  ['-Bsymbolic-non-weak-functions', /of lld,/],
  ['--no-nmagic', /of lld,/],
  ['--why-extract=why.txt', /of lld, .*takes no file/],
  ['--nmagic=1', /^--nmagic takes no value$/],
  ['--ifc', /^use the --help option/],
  ['--gc-sectons', /^did you mean '--gc-sections'/],
])('%s', async (args, note) => {
  expect(notesOf(await expectRefused({ ...program, args }, /unrecogni[sz]ed/))).toMatch(note);
});

test.each([
  ['-z nognustack', /^it is a keyword of lld,/],
  ['-z rela', /^it is a keyword of lld,/],
  ['--build-id=fast', /a style of lld's/],
])('%s is a warning', async (args, note) => {
  const { result, gnuStderr } = await expectSame({ ...program, args });
  expect(gnuStderr).toContain('ignored');
  expect(notesOf(result.diagnostics)).toMatch(note);
});

const MEMORY = 'MEMORY { FLASH : ORIGIN = 0, LENGTH = 4K  RAM : ORIGIN = 1M, LENGTH = 4K }';
const data = (ending) => `${MEMORY} SECTIONS { .text : { *(.text) } >FLASH .data : { *(.data) } ${ending} }`;

test.each([
  ['OVERWRITE_SECTIONS { .text : { *(.text) } }', /^`OVERWRITE_SECTIONS' is a word of lld's/],
  ['SECTIONS { CLASS(code) { *(.text) } .text : { CLASS(code) } }', /^`CLASS' is a word of lld's/],
  ['SECTIONS { .text : { CLASS(code) } }', /^`CLASS' is a word of lld's/],
  ['PHDRS { seed PT_OPENBSD_RANDOMIZE; }', /a word of lld's.*0x65a3dbe6/],
  ['SECTIONS { .text : { *(SORT(SORT_BY_INIT_PRIORITY(.text))) } }', /^lld allows/],
  [data('> AT> FLASH'), /^a region's name is missing after `>'.*>RAM AT>FLASH'$/],
  [data('> .bss : { *(.bss) } >RAM'), /^a region's name is missing after `>'/],
  [data('> .bss : ALIGN(4) { *(.bss) } >RAM'), /^a region's name is missing after `>'/],
  [data('>'), /^a region's name is missing after `>'/],
  [`${MEMORY} top = ORIGIN() + LENGTH();`, /^a region's name is missing after `\('.*ORIGIN\(RAM\)/],
  [data('AT>FLASH >RAM'), /^`>REGION' comes first/],
  [data('>ORIGIN'), /needs quotes/],
])('%s', async (script, note) => {
  expect(notesOf(await expectRefused({ ...program, script }))).toMatch(note);
});

test('--dotsyms, which GNU ld 2.40 has, is called unsupported and not unknown', () =>
  expect(tsldOnly({ ...program, target: 'ppc64', args: '--dotsyms' })).rejects.toThrow('--dotsyms is not supported'));

test('a missing load region before a section with a type', async () => {
  const script = data('>RAM AT> .bss (NOLOAD) : { *(.bss) } >RAM');
  // GNU ld acts on a script as it reads it, and so has taken `.bss` for a region before it meets the error.
  const diagnostics = await expectRefused({ ...program, script, differentWarnings: /only GNU ld: .*not declared/ });
  expect(notesOf(diagnostics)).toMatch(/^a region's name is missing after `>'/);
});

describe('-flavor', () => {
  const flavored = (flavor) => {
    const args = ['-flavor', flavor, '-m', 'armelf', '-Map', 'out.map', '-o', 'out'];
    return tsldOnly({ ...program, args });
  };

  test('gnu changes nothing', async () => {
    expect((await flavored('gnu')).result.bytes).toEqual((await expectSame(program)).result.bytes);
  });

  test('another is refused', () => expect(flavored('darwin')).rejects.toThrow("unsupported -flavor `darwin'"));
});
