import { readFileSync } from 'node:fs';
import { expectRefused, expectSame, gnuOnly, runInQemu, tsldOnly } from './support/harness';
import { EXIT } from './support/qemu';

const ppc = (text, more = {}) => ({
  target: 'ppc',
  files: { 'a.s': `.globl _start; _start: ${text}` },
  asFlags: '-many',
  ...more,
});
const littleEndian = { asFlags: '-many -mlittle', args: '-m elf32lppclinux' };

/** The word at `_start`, in a link that has put it at the start of the first segment. */
function firstWord(output) {
  const file = readFileSync(output);
  return file.readUInt32BE(file.readUInt32BE(file.readUInt32BE(28) + 4));
}

const EVERYDAY = `
  lis 3, x@ha; lwz 4, x@l(3); lis 5, (x+0x8000)@h; ori 5, 5, (x+0x8000)@l
  bl f; bl f@local; bl f@plt; beq f; bl weak; lis 3, (weak+0x8000)@ha
  bcl 20, 31, 1f; 1: mflr 30; addis 30, 30, (x-1b)@ha; addi 30, 30, (x-1b)@l; lis 3, (x-1b)@h
  li 3, x@sectoff; li 3, x@sectoff@l; li 3, x@sectoff@h; li 3, x@sectoff@ha
  ld 3, x@l(3); lwa 3, x@l(3); stdu 3, x@l(3)
  .section .text.f, "ax"; .globl f; .weak weak; f: blr
  .data; .long 0, 0; x: .long f, f - ., weak; .byte 0; .long x`;

describe('relocations', () => {
  test.each([
    { name: 'big-endian' },
    { name: 'little-endian', ...littleEndian },
    { name: 'the embedded emulation', args: '-m elf32ppc' },
    { name: 'kept with -q', args: '-q' },
    { name: 'passed on by -r', args: '-r' },
  ])('the everyday ones: $name', (c) => expectSame(ppc(EVERYDAY, c)));

  test('those that an assembler makes only on request', () => {
    const halves = ['ADDR16', 'UADDR16', 'EMB_NADDR16', 'EMB_NADDR16_LO', 'EMB_NADDR16_HI', 'EMB_NADDR16_HA'];
    const words = ['ADDR24', 'ADDR14', 'UADDR32', 'EMB_NADDR32', 'NONE'];
    const text = [
      ...halves.map((name) => `.reloc .+2, R_PPC_${name}, low+8; li 3, 0`),
      ...words.map((name) => `.reloc ., R_PPC_${name}, low+8; .long 0x48000003`),
    ];
    return expectSame(ppc(text.join('\n'), { args: '--defsym low=0x1230' }));
  });

  test('a branch hint follows the direction of the branch', () => {
    const branches = ['REL14', 'ADDR14'].flatMap((kind) =>
      ['BRTAKEN', 'BRNTAKEN'].flatMap((hint) =>
        ['before', 'after'].map((to) => `.reloc ., R_PPC_${kind}_${hint}, ${to}; .long 0x41a20000`),
      ),
    );
    return expectSame(ppc(branches.join('\n'), { args: '-Ttext=0x2000 --defsym before=0x1000 --defsym after=0x3000' }));
  });

  test('the instruction decides whether 16 bits are signed', async () => {
    const args = '--defsym v=0x9000';
    await expectSame(ppc('ori 3, 3, v; andi. 3, 3, v; cmplwi 3, v; .data; .short v', { args }));
    await expectRefused(ppc('li 3, v', { args }), 'relocation truncated to fit: R_PPC_ADDR16');
    await expectRefused(ppc('ori 3, 3, v', { args: '--defsym v=-4' }), 'relocation truncated to fit: R_PPC_ADDR16');
  });

  test.each([
    ['bl v', '--no-relax --defsym v=0x20000000', 'relocation truncated to fit: R_PPC_REL24'],
    ['beq v', '--defsym v=_start+0x8000', 'relocation truncated to fit: R_PPC_REL14'],
    ['ld 3, v@l(3)', '--defsym v=2', 'not a multiple of 4'],
    ['lq 4, v@l(3)', '--defsym v=8', 'not a multiple of 16'],
    ['.weak v; li 3, v@sectoff', '', 'unresolvable'],
  ])('%s is refused with %s', (text, args, message) => expectRefused(ppc(text, { args }), message));

  test('a branch to an odd address is an error, where GNU ld drops the low bits', async () => {
    const c = ppc('bl v', { args: '--defsym v=_start+2' });
    expect(gnuOnly(c).status).toBe(0);
    await expect(tsldOnly(c)).rejects.toThrow('R_PPC_REL24');
  });

  test('a call to a missing weak function may stand at an odd address', () =>
    expectSame(ppc('.weak w; .byte 0; .reloc ., R_PPC_PLTREL24, w; .long 0x48000001')));

  test('addpcis gets its split displacement', async () => {
    const c = ppc('addpcis 3, (v - 1f)@ha; 1:', {
      script: 'SECTIONS { .text 0x10000 : { *(.text) } v = 0x12358004; }',
    });
    // 0x1235 is d0 = 0x48, d1 = 0x1a and d2 = 1.
    expect(firstWord((await tsldOnly(c)).output)).toBe(0x4c600004 | (0x48 << 6) | (0x1a << 16) | 1);
  });

  test('-r moves the .got2 offsets of PLT calls', () => {
    const text = '.section .got2, "aw"; .long 0, 0; .text; bl f+0x8000@plt; bl f@plt';
    return expectSame({ target: 'ppc', files: { 'a.s': text, 'b.s': text }, args: '-r' });
  });

  test.each([{ name: 'big' }, { name: 'little', ...littleEndian }])('gaps in $name-endian code hold nops', (c) =>
    expectSame(ppc('blr; .section .text.b, "ax"; .balign 32; .byte 1; .section .text.c, "ax"; .balign 16; blr', c)),
  );
});

describe('small data', () => {
  const AREAS = `
    .section .sdata, "aw"; .long 0; .globl a; a: .long 1
    .section .sbss, "aw", @nobits; b: .long 0
    .section .sdata2, "a"; c: .long 2
    .section .sbss2, "a"; d: .long 0
    .section .PPC.EMB.sdata0, "a"; e: .long 4
    .data; far: .long 8, 16`;
  const args = '-m elf32ppc --section-start .PPC.EMB.sdata0=0x100';

  test.each([
    ['a register chosen by the linker', [...'abcde'].map((name) => `lwz 3, ${name}@sda21(0)`).join(';')],
    ['offsets', 'lwz 3, a@sdarel(13); lwz 3, c@sda2rel(2); li 3, b@relsda; li 3, d@relsda; li 3, e@relsda; blr'],
    ['shared pointers', 'lwz 3, far@sdai16(13); lwz 3, a@sdai16(13); lwz 3, far@sdai16(13); lwz 3, far@sda2i16(2)'],
  ])('%s', (_, text) => expectSame(ppc(`${text}\n${AREAS}`, { args })));

  test.each([
    ['are left out with no small data', 'bl f; .section .text.f, "ax"; f: blr'],
    ['are defined when named', 'lis 13, _SDA_BASE_@ha; lis 2, _SDA2_BASE_@ha'],
  ])('the base symbols %s', (_, text) => expectSame(ppc(text)));

  test('a script may set the base', () =>
    expectSame(
      ppc(`lwz 3, a@sda21(0)\n${AREAS}`, {
        script: 'SECTIONS { .text 0x1000 : { *(.text) } .sdata : { _SDA_BASE_ = . + 16; *(.sdata) } }',
      }),
    ));

  test.each(['', '-G 0', '-G 16', '-r', '--oformat binary'])('small commons with "%s"', (args) =>
    expectSame({
      target: 'ppc',
      files: {
        'a.s': '.globl _start; _start: blr; .comm grows, 4, 4; .comm big, 16, 8',
        'b.s': 'lis 3, tiny@ha; .comm tiny, 1, 1; .comm eight, 8, 8; .comm grows, 12, 4',
        'c.s': '.comm joins, 2, 2; .section .sbss, "aw", @nobits; .byte 0',
        'd.s': '.comm tiny, 1, 1',
      },
      args,
    }),
  );

  test('orphaned small commons of several files share one section', () =>
    expectSame({
      target: 'ppc',
      files: { 'a.s': 'nop; .comm a, 4, 4', 'b.s': '.comm b, 4, 4' },
      script: 'SECTIONS { .text : { *(.text) } }',
    }));

  test('a flat image may hold small data and far branches, which GNU ld refuses', async () => {
    const c = ppc('lwz 3, x@sda21(0); bl rom; .section .sdata, "aw"; x: .long 0', {
      script: 'SECTIONS { .text 0x1000 : { *(.text) } .sdata : { *(.sdata) } rom = 0x40000000; }',
      args: '--oformat binary --relax',
    });
    expect(gnuOnly(c).status).not.toBe(0);
    const image = readFileSync((await tsldOnly(c)).output);
    // lwz r3, -0x8000(r13); bl .+4; lis r12, 0x4000
    expect(image.toString('hex', 0, 12)).toBe('806d8000480000053d804000');
  });

  test('a variable outside the areas is refused', () =>
    expectRefused(ppc(`lwz 3, far@sda21(0)\n${AREAS}`, { args }), 'is in the wrong output section (.data)'));

  test('an area that is too big is refused', () =>
    expectRefused(ppc('lwz 3, x@sda21(0); .section .sdata, "aw"; .skip 0x10000; x: .long 0'), 'R_PPC_EMB_SDA21'));

  test('compiled code finds its variables', async () => {
    const { output } = await expectSame({
      target: 'ppc',
      ccFlags: '-O1 -fno-pic -meabi -msdata=eabi -fcommon',
      files: {
        'start.s': `.globl _start; _start: lis 13, _SDA_BASE_@ha; addi 13, 13, _SDA_BASE_@l
          lis 2, _SDA2_BASE_@ha; addi 2, 2, _SDA2_BASE_@l; bl sum; ${EXIT.ppc}`,
        'a.c': 'int set = 30, unset; extern const int fixed; int sum(void) { return set + unset + fixed; }',
        'b.c': 'const int fixed = 12;',
      },
    });
    expect(runInQemu(output, 'ppc').status).toBe(42);
  });
});

describe('VLE', () => {
  const vle = (text, more = {}) => ppc(text, { asFlags: '-mvle', ...more });

  test('branches and split immediates', () => {
    const halves = ['@l', '@h', '@ha', '@sdarel@l', '@sdarel@h', '@sdarel@ha'];
    return expectSame(
      vle(
        `se_b f; e_beq f; e_bl f
        ${halves.map((half) => `e_or2i 3, x${half}; e_add2i. 3, x${half}`).join('\n')}
        e_li 3, x@l; .reloc ., R_PPC_VLE_ADDR20, small; e_li 3, 0; e_lwz 3, x@sda21(0); e_add16i 3, 0, z@sda21
        .section .text.f, "axv"; .globl f; f: se_blr
        .section .sdata, "aw"; .skip 0x9000; x: .long 0
        .section .PPC.EMB.sdata0, "a"; z: .long 0`,
        { args: '--defsym small=0x54321 --section-start .PPC.EMB.sdata0=0x49000' },
      ),
    );
  });

  test.each(['', '--vle-reloc-fixup'])('a relocation of the wrong form with "%s"', async (option) => {
    const c = vle('.reloc ., R_PPC_VLE_LO16D, v; e_or2i 3, 0', { args: `--defsym v=0xabcd ${option}` });
    const { result } = await expectSame(c);
    expect(JSON.stringify(result.diagnostics).includes('expected 16A style relocation')).toBe(option === '');
  });

  test('R_PPC_VLE_ADDR20 keeps its addend, which GNU ld loses', async () => {
    const c = vle('.reloc ., R_PPC_VLE_ADDR20, v+4; e_li 3, 0', {
      script: 'SECTIONS { .text 0x10000 : { *(.text) } v = 0x100; }',
    });
    expect(firstWord((await tsldOnly(c)).output)).toBe(0x70600104);
  });

  test.each([
    ['chosen by the linker', '', ''],
    ['from PHDRS', 'PHDRS { all PT_LOAD FLAGS(7); }', ':all'],
  ])('the two encodings never share a segment %s', (_, phdrs, segment) =>
    expectSame({
      target: 'ppc',
      files: {
        'a.s': { text: '.section .dense, "axv"; se_blr; se_blr', flags: '-mvle' },
        'b.s': '.section .first, "ax"; blr; .section .last, "ax"; blr; .section .rodata; .long 1',
      },
      script: `${phdrs} SECTIONS { .first 0x1000 : { *(.first) } ${segment}
        .dense : { INPUT_SECTION_FLAGS(SHF_PPC_VLE) *(*) } .rodata : { *(.rodata) } .last : { *(.last) } }`,
    }),
  );
});
