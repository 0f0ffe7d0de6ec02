// Rules of GNU ld that show only where libraries, versions, duplicates and scripts meet.

import { expectSame, referenceRelease } from './support/harness';

const START = '.text; .globl _start; _start: nop';
const func = (name, scope = 'globl') => `.text; .${scope} ${name}; .type ${name},%function; ${name}: nop`;
const variable = (section, size) =>
  `.section ${section}; .balign 8; .globl x; .type x,%object; x: .space ${size}; .size x, ${size}`;

/** Each library is `name: [source, versioned]`. A versioned one has `x@@V2`. */
function withLibraries(c, libraries) {
  const entries = Object.entries<[string, boolean?]>(libraries);
  return {
    ...c,
    files: {
      ...c.files,
      ...Object.fromEntries(entries.map(([name, [text]]) => [`${name}.s`, text])),
      'x.ver': 'V1 { }; V2 { x; } V1;',
      'local.ver': '{ local: *; };',
    },
    commands: entries.map(
      ([name, [, versioned]]) => `ld -shared ${name}.o -o ${name}.so ${versioned ? '--version-script=x.ver' : ''}`,
    ),
  };
}

describe('a common symbol', () => {
  const lessAligned = (alignment) =>
    referenceRelease('aarch64').behaviours.alignmentWarningNamesCommon
      ? `alignment ${alignment} of normal symbol \`x' in a.o is smaller than 32 used by the common definition in b.o`
      : `alignment ${alignment} of symbol \`x' in a.o is smaller than 32 in b.o`;

  test('warns of an earlier definition that is less aligned', async () => {
    const files = { 'a.s': `${START}; ${variable('.data', 8)}`, 'b.s': '.comm x, 8, 32' };
    const { result } = await expectSame({ target: 'aarch64', files });
    expect(result.diagnostics[0].text).toBe(lessAligned(8));
  });

  test("warns of a library's variable of another size", async () => {
    const c = { target: 'aarch64', files: { 'a.s': `${START}; .comm x, 8, 8` }, args: 'a.o d.so' };
    const { result } = await expectSame(withLibraries(c, { d: [variable('.data', 24)] }));
    expect(result.diagnostics[0].text).toBe("size of symbol `x' changed from 8 in a.o to 24 in d.so");
  });

  test.each(['a.o bss.so', 'bss.so a.o', 'a.o data.so', 'data.so a.o'])(
    '--warn-common tells of a library: %s',
    async (inputs) => {
      const c = { target: 'aarch64', files: { 'a.s': `${START}; .comm x, 24, 8` }, args: `--warn-common ${inputs}` };
      const { result } = await expectSame({
        ...withLibraries(c, { bss: [variable('.bss', 24)], data: [variable('.data', 24)] }),
        differentWarnings: inputs === 'a.o bss.so' ? /multiple common of/ : undefined,
      });
      expect(result.diagnostics.map(({ id }) => id)).toEqual(['common-symbol']);
    },
  );

  test('gives its size and type to an earlier definition that has none', () =>
    expectSame({
      target: 'ppc',
      files: { 'a.s': `${START}; .data; .balign 4; .globl x; x: .long 1`, 'b.s': '.comm x, 4, 4' },
    }));

  test.each(['a.o b.o', 'b.o a.o'])('warns of an absolute symbol that is less aligned: %s', async (args) => {
    const files = { 'a.s': `${START}; .globl x; x = 0x1230`, 'b.s': '.comm x, 8, 32' };
    const differentWarnings = args === 'a.o b.o' ? /alignment/ : undefined;
    const { result } = await expectSame({ target: 'aarch64', files, args, differentWarnings });
    expect(result.diagnostics[0].text).toBe(lessAligned(16));
  });

  test('leaves an empty COMMON in the map when a library that is not needed has a larger one', () => {
    const c = { target: 'ppc', files: { 'a.s': `${START}; .comm x, 4, 4` }, args: 'a.o --as-needed d.so' };
    return expectSame(withLibraries(c, { d: [variable('.bss', 64)] }));
  });
});

describe('a name that a library defines too', () => {
  test.each(['', '--gc-sections'])('a weak definition that comes too late does not make it local: %s', (flag) => {
    const files = { 'a.s': START, 'b.s': `${func('x')}; .hidden x`, 'c.s': func('x', 'weak') };
    return expectSame(
      withLibraries({ target: 'aarch64', files, args: `${flag} a.o b.o d.so c.o` }, { d: [func('x')] }),
    );
  });

  test('a default version that displaces it is not kept for the library', () => {
    const files = { 'a.s': START, 'b.s': `${func('y')}; .symver y, x@@V2` };
    const args = '--gc-sections --version-script=x.ver a.o d.so b.o';
    return expectSame(withLibraries({ target: 'aarch64', files, args }, { d: [func('x')] }));
  });

  test.each([
    ['', 'uses.so'],
    ['', 'plain.so'],
    ['-shared', 'uses.so'],
    ['-shared', ''],
  ])('once hidden from a default version, is a local dynamic symbol if mentioned again: %s %s', (flag, library) => {
    const files = { 'a.s': `${START}; ${func('x')}; .data; .xword x` };
    const args = `${flag} --version-script=local.ver a.o d.so ${library}`;
    const libraries = { d: [func('x'), true], uses: ['.data; .xword x'], plain: [func('x')] };
    return expectSame(withLibraries({ target: 'aarch64', files, args }, libraries));
  });

  test.each([
    ['hidden', '.hidden x', false],
    ['with a version', '', true],
  ])("does not take the library's calling convention: %s", (_, more, versioned) => {
    const c = { target: 'aarch64', files: { 'a.s': `${START}; ${func('x')}; ${more}` }, args: 'a.o d.so' };
    return expectSame(withLibraries(c, { d: [`${func('x')}; .variant_pcs x`, versioned] }));
  });

  test("an import forgets its local entry at a second library's default version", () => {
    const text = `.abiversion 2; ${func('x')}; nop; .localentry x, 8; blr`;
    const c = { target: 'ppc64le', files: { 'a.s': `.abiversion 2; ${START}; bl x; nop` }, args: 'a.o d.so e.so' };
    return expectSame(withLibraries(c, { d: [text], e: [text, true] }));
  });
});

describe('a duplicate that is dropped', () => {
  const group = (label) => `.section .text.f,"axG",%progbits,f,comdat; ${label} .Lf: nop`;
  const debug = '.section .debug_info,"",%progbits; .long .Lf';
  const twice = (text) => ({ 'a.s': `${START}; ${text}`, 'b.s': text });

  test('has no stand-in for debug information if it has no symbols', () =>
    expectSame({ target: 'ppc', files: twice(`${group('')}; ${debug}`) }));

  test('has its stand-in in unedited unwind tables too, after debug information', () => {
    const text = `${group('.weak f; f: .cfi_startproc;')}; .cfi_endproc; ${debug}`;
    return expectSame({ target: 'ppc', files: twice(text), args: '--traditional-format' });
  });

  test('loses the relocations of its stabs with -r', () => {
    const stabs = '.stabs "f:F1",36,0,0,.Lf; .stabs "",36,0,0,4';
    return expectSame({ target: 'ppc', files: twice(`${group('.weak f; f:')}; ${stabs}`), args: '-r' });
  });

  test('leaves its unwind index where it stood in the map', () => {
    const code = (section, name, scope, unwinds) =>
      `.section ${section},"ax"; .${scope} ${name}; ${name}: ${unwinds ? '.fnstart; nop; .cantunwind; .fnend' : 'nop'}`;
    const copy = (unwinds) => code('.gnu.linkonce.t.f', 'f', 'weak', unwinds);
    const files = { 'a.s': `${START}; ${copy(false)}`, 'b.s': `${code('.text.g', 'g', 'globl', true)}; ${copy(true)}` };
    return expectSame({ target: 'arm', files });
  });
});

describe('ELFv1 descriptors', () => {
  const described = (name) =>
    `.section .opd,"aw"; .globl ${name}; .type ${name},@function; ${name}: .quad .L${name},.TOC.@tocbase,0; .text; .L${name}: blr`;
  const files = { 'a.s': `${described('_start')}; bl x; nop`, 'b.s': `${described('f')}; ${described('g')}` };

  test.each(['', '--gc-sections', '-pie', '-r'])(
    "a call to a script's other name for a function goes to its code: %s",
    (flag) => expectSame({ target: 'ppc64', files, args: `${flag} -e _start --defsym=x=g --defsym=unused=f` }),
  );

  test.each(['', '.data; .quad __init_array_start'])('a symbol of an empty section before them: %s', (use) =>
    expectSame({ target: 'ppc64', files: { 'a.s': `${described('_start')}; .globl __init_array_start; ${use}` } }),
  );
});

describe('--hash-size', () => {
  const names = Array.from({ length: 8 }, (_, i) => `function${i}`);

  test('orders the stubs of PowerPC64', () => {
    const text = `.abiversion 2; ${names.map((name) => `bl ${name}; nop`).join('; ')}`;
    return expectSame({ target: 'ppc64le', files: { 'a.s': text }, args: '-shared --hash-size=31' });
  });

  test("the entries of exported Thumb functions do not make ARM's table grow", () => {
    const text = `.arch armv4t; .thumb; ${names.map((name) => func(name)).join('; ')}`;
    return expectSame({ target: 'arm', files: { 'a.s': text }, args: '-shared --hash-size=31' });
  });
});

test('-r marks the output as GNU for a retained section that has no contents', () =>
  expectSame({ target: 'ppc', files: { 'a.s': '.section .bss.x,"awR",%nobits; .space 4' }, args: '-r' }));

test('an exported indirect function of a Thumb-only program is a Thumb PLT entry', () => {
  const text = `.arch armv7-m; .thumb; ${func('_start')}; bl x; ${func('x')}; .type x,%gnu_indirect_function; .data; .word x`;
  return expectSame(
    withLibraries({ target: 'arm', files: { 'a.s': text }, args: 'a.o d.so' }, { d: ['.data; .word x'] }),
  );
});

describe('a text relocation', () => {
  test('is announced for the address of an indirect function in a PowerPC64 program', () => {
    const text = `.abiversion 2; ${START}; ${func('x')}; .type x,%gnu_indirect_function; .section .rodata; .quad x`;
    return expectSame(
      withLibraries({ target: 'ppc64le', files: { 'a.s': text }, args: 'a.o d.so' }, { d: ['.abiversion 2'] }),
    );
  });

  test("has its section's group in the map", () =>
    expectSame({
      target: 'ppc',
      files: { 'a.s': '.section .rodata.t,"aG",%progbits,t,comdat; .long x' },
      args: '-shared',
    }));
});

test('a listed variable that only debug information uses stays exported when its section is collected', () => {
  const text = `${START}; ${variable('.data.x,"aw"', 8)}; .section .debug_info; .xword x`;
  return expectSame({ target: 'aarch64', files: { 'a.s': text }, args: '-pie --gc-sections --dynamic-list-data' });
});

test('the symbol of .eh_frame_hdr can make the table grow before the PLT is laid out', async () => {
  // One of these counts brings the table to the brink.
  for (const count of [19, 20, 21, 22]) {
    const calls = Array.from({ length: count }, (_, i) => `bl function${i}`).join('; ');
    const files = { 'a.s': `.cfi_startproc; ${calls}; .cfi_endproc` };
    await expectSame({ target: 'aarch64', files, args: '-shared --eh-frame-hdr --hash-size=31' });
  }
});

test.each(['--fix-v4bx', '--fix-v4bx-interworking'])("%s and the PLT's code for thread-local descriptors", (flag) => {
  const text = 'ldr r0, 1f; 0: bl x(tlscall); 1: .word x(tlsdesc) + (. - 0b)';
  return expectSame({ target: 'arm', files: { 'a.s': text }, args: `-shared ${flag}` });
});

test.each(['arm', 'aarch64'])('%s: a thread-local common symbol that two files declare', (target) =>
  expectSame({ target, files: { 'a.s': `${START}; .tls_common x, 4, 4`, 'b.s': '.tls_common x, 8, 4' } }),
);
