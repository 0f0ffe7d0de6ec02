// Cases for the numbered rules of docs/rules/far-branches.md. That page says which other files have more.

import { readFileSync } from 'node:fs';
import { expectRefused, expectSame, gnuOnly, referenceRelease, tsldOnly } from './support/harness';
import { run } from './support/system';

const filesOf = (sources) => Object.fromEntries([sources].flat().map((text, i) => [`${'abcd'[i]}.s`, text]));
const times = (count, line) => Array.from({ length: count }, (_, i) => line(i)).join('\n');
const mapOf = ({ folder }) => readFileSync(`${folder}/out.map`, 'latin1');

describe('PowerPC', () => {
  const ppc = (sources, args, more = {}) => ({ target: 'ppc', files: filesOf(sources), args: `-e 0 ${args}`, ...more });
  const ROM = '--relax --defsym rom=0x70000000';
  const apart = (address) => ({ script: `SECTIONS { .text 0 : { *(.text) } .far ${address} : { *(.far) } }` });
  const FAR = '.section .far, "ax"; .globl far; far:';
  const withLibrary = (sources, library, args) => ({
    ...ppc(sources, args),
    files: { ...filesOf(sources), 'lib.s': library },
    commands: ['ld -shared --secure-plt lib.o -o lib.so'],
    inputs: [...Object.keys(filesOf(sources)).map((name) => name.replace('.s', '.o')), 'lib.so'],
  });
  /** Only code that finds its own address this way gets the secure PLT. */
  const MODERN = '0: addis 30, 30, (_GLOBAL_OFFSET_TABLE_-0b)@ha\n';
  const functions = (count) => times(count, (i) => `.globl f${i}; .type f${i}, @function; f${i}: blr`);

  test.each([
    ['TRAMP 1', 'a span of 32 MiB', ppc(`.byte 1, 2, 3, 4, 5; ${FAR} blr`, '', apart('0x1fffffc'))],
    ['TRAMP 1', 'a longer span', ppc(`.byte 1, 2, 3, 4, 5; ${FAR} blr`, '', apart('0x2000000'))],
    ['TRAMP 2', 'short sections', ppc(['.byte 1, 2, 3', '.byte 1, 2, 3, 4, 5; .data; .byte 7, 8, 9'], '--relax')],
    ['TRAMP 2', 'code without contents', ppc('nop; .section .z, "ax", @nobits; .skip 6', '--relax')],
    [
      'TRAMP 3',
      'the edges',
      ppc(`bl far+4; bl far+4; bl far+8; ${FAR} bl 0+_s; .text; _s:`, '--relax', apart('0x1fffffc')),
    ],
    ['TRAMP 3', 'no wrapping', ppc('bl top', '--relax --defsym top=0xfffffff0', apart('0x100'))],
    [
      'TRAMP 3',
      'every type',
      ppc('bl rom@local; .reloc ., R_PPC_REL14_BRTAKEN, rom; beq .; .reloc ., R_PPC_REL14_BRNTAKEN, rom+4; bne .', ROM),
    ],
    [
      'TRAMP 4',
      'local and weak',
      ppc(`.weak none; bl none; bl here; bl here+4; ${FAR} here: nop; blr`, '', apart('0x8000000')),
    ],
    ['TRAMP 4', 'the addend of a PLT call', ppc('bl rom+0x8000@plt; bl rom', `${ROM} -q`)],
    [
      'TRAMP 4',
      'a PLT entry',
      withLibrary(
        [`${MODERN} bl f0@plt; bl f0@plt; bl f1@plt; .section .far, "ax"; bl f1@plt`],
        functions(2),
        '--secure-plt --section-start=.far=0x40000000',
      ),
    ],
    [
      'TRAMP 4',
      'an entry of the BSS PLT, from a library',
      withLibrary(['bl f0@plt; .data; .long 1'], functions(1), '-shared -Tdata=0x40000000'),
    ],
    ['TRAMP 4', 'a local absolute symbol', ppc('.reloc ., R_PPC_REL24, low; bl .; .set low, 0x100', '--relax')],
    [
      'TRAMP 10',
      'where nothing grew',
      ppc('.reloc 4, R_PPC_ADDR32, rom; .reloc 0, R_PPC_ADDR32, rom; nop; nop', `${ROM} -q`),
    ],
    [
      'TRAMP 5',
      'two names for a place',
      ppc([`bl far+4; bl also; bl far; ${FAR} nop; .globl also; also: blr`, 'bl far'], '-q', apart('0x8000000')),
    ],
    ['TRAMP 6', 'position-independent, with -q', ppc(`bl far; ${FAR} blr`, '-pie -q --section-start=.far=0x8000000')],
    [
      'TRAMP 7',
      'in .fini, in two rounds',
      ppc(
        ['.section .fini, "ax"; beq next; bl rom', '.section .fini, "ax"; .skip 0x7ff0; .globl next; next: blr'],
        ROM,
      ),
    ],
    [
      'TRAMP 8',
      'no sharing between rounds',
      ppc(['beq next; nop; nop; beq next', '.skip 0x7ff0; .globl next; next: blr'], '--relax'),
    ],
    [
      'TRAMP 8',
      'a later section has not moved yet',
      ppc(['bl rom', 'beq next; bl rom', '.skip 0x7ff4; .globl next; next: blr'], ROM),
    ],
    ['TRAMP 8', 'an earlier section has moved', ppc(['bl rom', '.globl back; back: .skip 0x8004', 'beq back'], ROM)],
    ['TRAMP 9', 'near the end', ppc(['beq x; .skip 0x77f8', 'nop'], '-r --relax')],
    [
      'TRAMP 9',
      'far from the end',
      ppc([`beq x; beq x+4; beq far; beq near; ${FAR} blr`, '.globl near; near: .skip 0x7800'], '-r --relax'),
    ],
    [
      'TRAMP 10',
      'the order of relocations',
      ppc(['bl rom; bl rom; lis 3, rom@ha', 'lis 3, rom@ha; bl rom'], `${ROM} -q`),
    ],
  ])('%s: %s', (_rule, _name, c) => expectSame(c));

  test('TRAMP 11: the map', async () => {
    const source = `bl far; bl local; bl common; bl large; bl rom; .comm common, 4; .comm large, 64; ${FAR} local: nop`;
    const script = 'SECTIONS { .text 0 : { *(.text) } .far 0x4000000 : { *(.far) *(COMMON) } }';
    const map = mapOf(await expectSame(ppc(source, ROM, { script })));
    const line = 'a.o: Adjusting branch at 0x00000004 towards "<unknown>" in section .far';
    expect(map.includes(line)).toBe(referenceRelease('ppc').behaviours.ppc32ListsAdjustedBranches);
  });

  test('TRAMP 4: none within a section', () =>
    expectRefused(ppc('.globl g; g: .skip 0x8004; beq g', '--relax'), 'R_PPC_REL14'));

  const FIX = '--ppc476-workaround';
  const ending = (instruction) => `.balign 4096; 1: .skip 4092; ${instruction}\n`;
  const paged = (instructions, args = '') =>
    ppc(`.globl g; g: ${instructions.map(ending).join('')} nop`, `${FIX} ${args}`);
  const relocated = (type, to, word) => `.reloc ., R_PPC_${type}, ${to}; .long ${word}`;
  const EIGHT_PAGES = Array(8).fill('blr');

  test.each([
    ['PAGE 1', 'a section that ends with its page', ppc([ending('nop'), 'nop'], FIX)],
    ['PAGE 1', 'in .init', ppc('.section .init, "ax"; .balign 4096; .skip 4088; nop', FIX)],
    [
      'PAGE 1',
      'room stays when the page end has gone',
      ppc([`${ending('nop')} .skip 4084`, 'nop; nop; nop; nop'], FIX),
    ],
    ['PAGE 1', '-r without alignment', ppc('.skip 4092; nop; nop', `${FIX} -r`)],
    ['PAGE 1', 'trampolines and no page end', ppc('bl rom', `${FIX} ${ROM} -q`)],
    ['PAGE 5', 'a page that ends in a trampoline', ppc('.balign 4096; bl rom; .skip 4088', `${FIX} ${ROM} -q`)],
    [
      'PAGE 2',
      'what stays',
      paged([
        'blr',
        'blrl',
        'bl 1b',
        'bc 20, 0, 1b',
        'bctr',
        'beqlr',
        relocated('REL32', 'g', 0),
        relocated('UADDR32', 'g', 0),
      ]),
    ],
    ['PAGE 3', 'conditional branches', paged(['beq 1b', 'beqa 0x100', 'bdnz .+4', 'beql 1b', ...EIGHT_PAGES.slice(4)])],
    [
      'PAGE 3',
      'hints',
      paged([relocated('REL14_BRTAKEN', '.+8', 0x40820000), relocated('REL14_BRNTAKEN', '.+8', 0x40820000)]),
    ],
    [
      'PAGE 4',
      'a branch that no longer reaches',
      paged(['beq 1b', relocated('REL14_BRNTAKEN', 'g', 0x40820000), ...EIGHT_PAGES], '-q'),
    ],
    [
      'PAGE 4',
      'a backward branch that would reach',
      paged(['beq .-4', 'beq .', relocated('REL14_BRTAKEN', 'g', 0x40820000)]),
    ],
    [
      'PAGE 4',
      'the edge of reach',
      ppc([`${ending('beq .+4')} .skip 0x8000`, `${ending('beq .+4')} .skip 0x8004`], FIX),
    ],
    [
      'PAGE 5',
      'relocations follow',
      paged(['addis 3, 3, (d-1b)@ha', 'lis 3, d@ha', 'beq g'], '-q --defsym d=0x123456'),
    ],
    ['PAGE 5', 'with -r', paged(['addi 3, 3, (d-1b)@l', 'beq d', 'beq 1b', ...EIGHT_PAGES], '-r')],
    ['PAGE 6', 'dynamic relocations follow', paged(['lis 3, d@ha', 'blr; lis 3, d@ha'], '-shared')],
  ])('%s: %s', (_rule, _name, c) => expectSame(c));

  const holdsWord = ({ output }, word) => readFileSync(output).includes(Buffer.from(word, 'hex'));
  test('PAGE 5: tsld leaves data in its place, where GNU ld overlooks the relocation', async () => {
    const c = ppc('.balign 4096; bl rom; bl rom+4; .skip 4084; .long rom', `${FIX} ${ROM}`);
    const stays = '700000003d807000';
    expect(holdsWord(gnuOnly(c), stays)).toBe(false);
    expect(holdsWord(await tsldOnly(c), stays)).toBe(true);
  });

  const calls = (suffix) => MODERN + times(300, (i) => `bl f${i}${suffix}`);

  test('PAGE 7: a call stub borrows the bctr of the one before', async () => {
    const linked = await expectSame(withLibrary([calls('@plt')], functions(300), `${FIX} --secure-plt`));
    expect(holdsWord(linked, '7d6903a64bfffff0')).toBe(true);
  });

  test('PAGE 7: which may be a short one', async () => {
    const caller = (room) => `${calls('+0x8000@plt')}; .section .got2, "aw"; .skip ${room}`;
    const far = await expectSame(ppc([caller(0x20000), caller(4)], `${FIX} --secure-plt -shared`));
    expect(holdsWord(far, '7d6903a64bffffec')).toBe(true);
  });
});

describe('ARM', () => {
  const head = (arch) => `.syntax unified; .arch ${arch}; .thumb\n`;
  const label = (name, binding = 'global') => `.${binding} ${name}; .type ${name}, %function; ${name}:`;
  const arm = (arch, sources, args = '', more = {}) => ({
    target: 'arm',
    files: filesOf([sources].flat().map((text) => head(arch) + text)),
    args: `-e 0 ${args}`,
    ...more,
  });

  test('VENEER 2: veneers are met by file and section header, not by address', () =>
    expectSame(
      arm(
        'armv7-m',
        [
          '.section .two, "ax"; bl f; bl g; .section .one, "ax"; bl g; bl f',
          `.section .zero, "ax"; bl f; .section .far, "ax"; ${label('f')} nop; ${label('g')} nop`,
        ],
        '',
        { script: 'SECTIONS { .zero : {*(.zero)} .one : {*(.one)} .two : {*(.two)} .far 0x8000000 : {*(.far)} }' },
      ),
    ));

  /** A page that starts with `first`, and whose last halfword starts `branch`. */
  const page = (first, branch, before = 'add.w r0, r0, #1') =>
    `.balign 4096; ${first}; .thumb; .balign 2048; .rept 1021; nop; .endr; ${before}; ${branch}\n`;
  const f = `${label('f')} bx lr`;

  test.each([
    ['A8 1', 'the case itself', page(f, 'b.w f'), true],
    ['A8 1', 'after two narrow instructions', page(f, 'b.w f', 'nop; nop'), false],
    ['A8 1', 'after a branch', page(f, 'b.w f', 'bl f'), false],
    ['A8 1', 'after msr', page(f, 'b.w f', 'msr APSR_nzcvq, r0'), true],
    ['A8 1', 'after dsb, which passes for a branch', page(f, 'b.w f', 'dsb'), false],
    ['A8 1', 'after nop.w, which does too', page(f, 'b.w f', 'nop.w'), false],
    ['A8 2', 'other relocations', page(`${f}; movw r0, #:lower16:f`, 'b.w f'), true],
    ['A8 1', 'into the second page', page('nop', `b.w f; ${f}`), false],
    ['A8 1', 'no branch', page(f, 'dsb'), false],
    ['A8 1', 'data', page('nop', '.short 0xf7ff, 0xbbff', '.short 0xf100, 1'), false],
    [
      'A8 1',
      'halves of other instructions',
      page('nop', '.inst.n 0xf7ff, 0xbbff', '.inst.n 0xf100, 0xf100, 0xf100, 1').replace('1021', '1019'),
      true,
    ],
    [
      'A8 1',
      'out of step',
      page('nop', '.inst.n 0xf7ff, 0xbbff', '.inst.n 0xf100, 0xf100, 1').replace('1021', '1020'),
      false,
    ],
    ['A8 2', 'blx to Thumb code', page(f, 'blx f'), true],
  ])('%s: %s', async (_rule, _name, source, fixed) => {
    const linked = await expectSame(arm('armv7-a', `${source}; .space 4096`));
    expect(mapOf(linked).includes('.text.__stub')).toBe(fixed);
  });

  test('A8 2: a branch with a veneer of its own is left alone', () =>
    expectSame(arm('armv7-a', `${page(`.arm; ${f}`, 'b.w f')} .space 4096`)));

  test('A8 2: tsld keeps the addend, which GNU ld loses', async () => {
    const c = arm('armv7-a', page(`${f}; nop`, 'bl f+2'));
    const veneerOf = ({ folder }) =>
      run('arm-none-eabi-objdump', ['-d', 'out'], { cwd: folder }).stdout.trim().split('\n').at(-1);
    expect(veneerOf(gnuOnly(c))).toMatch(/b\.w.*<f>$/);
    expect(veneerOf(await tsldOnly(c))).toMatch(/b\.w.*<f\+0x2>$/);
  });

  test.each(['bl', 'b.w', 'beq.w'])('A8 2: %s to the PLT', async (branch) => {
    const source = `.rept 1021; nop; .endr; add.w r0, r0, #1; ${branch} f; .space 4096`;
    const script = 'SECTIONS { .plt 0x8000 : { *(.plt) } .text 0x8800 : { *(.text) } }';
    expect(mapOf(await expectSame(arm('armv7-a', source, '-shared', { script })))).toContain('.text.__stub');
  });

  test('A8 4: a veneer moves other branches onto and off page ends', () => {
    const shifted = (name, nops) =>
      `.section .text.${name}, "ax"; 1: .rept ${nops}; nop; .endr; add.w r0, r0, #1; b.w 1b; .space 8\n`;
    const source = page('1: nop', 'b.w 1b') + shifted('a', 2044) + shifted('b', 2034) + shifted('c', 2036);
    return expectSame(arm('armv7-a', source, '--stub-group-size=16'));
  });

  const entry = (name, binding = 'global') =>
    `${label(name, binding)} ${label(`__acle_se_${name}`, binding)} bxns lr; .size ${name}, .-${name}\n`;
  const PLACE = '--section-start=.gnu.sgstubs=0x20000';
  const secure = (sources, args = '') => arm('armv8-m.main', sources, `${PLACE} ${args}`);
  const textsOf = ({ result }) => result.diagnostics.map(({ text }) => text);

  test.each([
    ['GATE 1', 'two files', secure([entry('h'), entry('f') + entry('g', 'weak')])],
    ['GATE 1', 'not M-profile', arm('armv7-a', entry('f').replace('bxns', 'bx'))],
    [
      'VENEER 2',
      'gateways among veneers',
      secure([
        'bl rom',
        `${entry('f')} .section .b, "ax"; bl rom; .globl rom; .type rom, %function; .set rom, 0x8000001`,
      ]),
    ],
  ])('%s: %s', (_rule, _name, c) => expectSame(c));

  test.each([
    ["invalid special symbol `__acle_se_f'", `${label('f')} .global __acle_se_f; __acle_se_f: nop; .size f, 2`],
    ["invalid standard symbol `f'", `f: ${label('__acle_se_f')} nop`],
    ["invalid standard symbol `f'", `.global f; f: ${label('__acle_se_f')} nop`],
  ])('GATE 2: %s', (text, source) =>
    expectRefused({ ...secure(source), differentWarnings: /only GNU ld: .* not in segment/ }, text),
  );

  test('GATE 1: tsld allows a call to the special symbol from another file', async () => {
    const c = secure(['bl __acle_se_f', entry('f')]);
    expect(gnuOnly(c).status).not.toBe(0);
    expect(mapOf(await tsldOnly(c))).toContain('.gnu.sgstubs.__stub');
  });

  const listed = (name, value, size = 8) =>
    `.global ${name}; .type ${name}, %function; .set ${name}, ${value}; .size ${name}, ${size}\n`;
  const update = (library, source, args = '--cmse-implib --out-implib=new.o') => ({
    ...secure([source, library]),
    commands: ['objcopy -R .text -R .data -R .bss -R .ARM.attributes b.o'],
    args: `-e 0 a.o ${PLACE} --in-implib=b.o ${args}`,
  });
  const F = listed('f', 0x20001);

  test('GATE 4: new gateways follow the highest old one', () =>
    expectSame(update(listed('g', 0x20029) + F, entry('h') + entry('f') + entry('g'))));

  test('GATE 5: a symbol that has become weak', async () =>
    expect(textsOf(await expectSame(update(F, entry('f', 'weak'))))).toEqual(["visibility of symbol `f' has changed"]));

  test('GATE 6: new gateways that no library will list', async () => {
    const c = update(F, entry('f') + entry('g'), '--cmse-implib');
    const text = 'new entry function(s) introduced but no output import library specified';
    const [gnu, ours] = [gnuOnly(c), await tsldOnly(c)];
    expect(gnu.stderr.replace(/^\S+: /gm, '')).toBe(`${text}:\n  g\n`);
    expect(ours.result.diagnostics).toMatchObject([{ text, notes: [{ text: 'g' }] }]);
    expect(readFileSync(ours.output)).toEqual(readFileSync(gnu.output));
  });

  test.each([
    ['GATE 3', 'only supported for Secure Gateway import libraries', update(F, entry('f'), '')],
    ['GATE 5', "invalid import library entry: `g'", update(F + listed('g', 0x20008), entry('f') + entry('g'))],
    ['GATE 5', "incorrect size for symbol `f'", update(listed('f', 0x20001, 4), entry('f'))],
    ['GATE 5', 'not a multiple of its size', update(F + listed('g', 0x2000d), entry('f') + entry('g'))],
  ])('%s: %s', (_rule, text, c) => expectRefused(c, text));

  test.each([
    ['its own operand', 'vsqrt.f32 s0, s1; vmov s1, r0', false],
    ['an operand of the operation before', 'vadd.f32 s4, s2, s3; nop; nop; vsqrt.f32 s0, s1; vmov s2, r0', true],
    ['after a copy', 'vadd.f32 s4, s2, s3; nop; vmov.f32 s8, s9; nop; vsqrt.f32 s0, s1; vmov s2, r0', false],
    ['narrowing', 'vcvt.f32.f64 s0, d3; vmov d3, r0, r1', true],
    ['widening', 'vcvt.f64.f32 d0, s6; vmov s6, r0', false],
  ])('VFP 1: %s', async (_name, code, moved) => {
    const linked = await expectSame(arm('armv6', `.arm; .fpu vfpv2; ${code}; nop; nop`, '--vfp11-denorm-fix=scalar'));
    expect(readFileSync(linked.output).includes('__vfp11_veneer_0')).toBe(moved);
  });
});
