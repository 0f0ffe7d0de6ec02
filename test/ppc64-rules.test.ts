// The cases for the numbered rules of docs/rules/powerpc64.md. See layout-rules/rules.ts for what a row says.

import { testRules } from './layout-rules/rules';

const V1 = { target: 'ppc64' };
const NOP = 0x60000000;
const RELOAD = 0xe8410018;
const words = (...values) => Buffer.from(Uint32Array.from(values).buffer).toString('hex');
const quads = (...values) => words(...values.flatMap((value) => [value, 0]));

/** A row for one source or several, which become a.o, b.o and so on. `library` is the source of libz.so. */
function row(rule, sources, facts = '', { script = '', args = '', library, target = 'ppc64le', ...more } = {}) {
  const spell = (text) => `.abiversion ${target === 'ppc64' ? 1 : 2}; .section .text,"ax"; ${text}\n`;
  const list = [sources].flat();
  const files = Object.fromEntries(list.map((text, i) => [`${'abcd'[i]}.s`, spell(text)]));
  const inputs = list.map((_, i) => `${'abcd'[i]}.o`);
  if (library) [files['z.s'], more.commands] = [spell(library), ['ld -shared z.o -o libz.so']];
  const all = `-e 0 ${args} ${inputs.join(' ')} ${library ? 'libz.so' : ''}`;
  return [rule, '', script, facts, { target, files, asFlags: '-mpower10', args: all, ...more }];
}

const code = (name) => `.section ${name},"ax"; .balign 4;`;
const DATA = '.section .data,"aw"; .balign 8;';
const TOC = '.section .toc,"aw"; .balign 8;';
const OPD = '.section .opd,"aw"; .balign 8;';
const fn = (name, body = 'blr') => `.globl ${name}; .type ${name}, @function; ${name}: ${body};`;
const withToc = (name) => fn(name, `addis 2,12,.TOC.-${name}@ha; addi 2,2,.TOC.-${name}@l; .localentry ${name},8; blr`);
const clobbers = fn('c', '.localentry c,1; blr');
const indirect = '.globl i; .type i, @gnu_indirect_function; i: blr;';
const library = `${fn('f')} ${fn('g')} ${DATA} .globl v; .type v,@object; .size v,8; v: .quad 1`;
const described = (name, rest = ', 0') =>
  `${OPD} ${name}: .quad .L.${name}, .TOC.@tocbase${rest}; ${code(`.t.${name}`)} .L.${name}: blr;`;
const pair = (symbol, second = 'ld 3,%@l(3)') => `addis 3,2,${symbol}@ha; ${second.replace('%', symbol)};`;
const GONE = code('.gone');
const DISCARD = '/DISCARD/ : { *(.gone .t.dead) }';
const PLAIN = `${DISCARD} .text 0x1000 : { *(.text .t.*) *(.sfpr) } .opd 0x4000 : {*} .got 0x8000 : { *(.got .toc) } .data 0x9000 : {*}`;
const plain = { script: PLAIN };
const far = (address = '0x4000000') => `${PLAIN} .branch_lt 0xa000 : {*} .far ${address} : {*}`;
const FAR = code('.far');
const shrunk = (name, size, old) => new RegExp(` \\${name} +0x\\w+ +0x${size} .*\\n +0x${old} \\(size before`);

describe('descriptors', () => {
  const v1 = { ...V1, ...plain };
  const three = (rest) => ['dead', 'f', 'g'].map((name) => described(name, rest)).join('');
  const group = `.globl f; ${OPD} f: .quad .L.f, .TOC.@tocbase, 0; .section .t.f,"axG",@progbits,f,comdat; .L.f: blr`;
  const own = `.weak c; c: blr; ${OPD} f: .quad c, .TOC.@tocbase, 0; ${code('.call')} bl f`;
  testRules([
    row('OPD 1', `.globl f; ${described('f')}`, 'f:type=FUNC', v1),
    row('OPD 2', [group, group], '.opd:size=24', v1),
    row('OPD 2', [own, fn('c')], '', {
      ...V1,
      script: `.call 0xff0 : {*} ${PLAIN}`,
      args: '--no-opd-optimize',
      bytes: ['.call', '48000011'],
    }),
    row('OPD 3', `x: blr; ${OPD} .quad x, x, 0`, '.opd:size=32', {
      ...v1,
      says: 'unexpected reloc type 38 in .opd',
    }),
    row('OPD 3', `x: blr; ${OPD} .long x, 0; .quad .TOC.@tocbase, 0`, '', {
      ...v1,
      says: 'unexpected reloc type 1 in .opd',
    }),
    row('OPD 3', `x: blr; ${OPD} .quad x, 0, x`, '', { ...v1, says: 'not a regular array' }),
    row('OPD 3', described('f', ', 0, 0'), '.opd:size=40', { ...v1, says: 'not a regular array' }),
    row('OPD 3', `.weak u; ${OPD} .quad u, .TOC.@tocbase, 0`, '', {
      ...V1,
      args: '-r',
      says: "undefined sym `u' in .opd",
    }),
    row('OPD 4', three(), '.opd:size=48', v1),
    row('OPD 4', three(''), '.opd:size=48', { ...v1, args: '--non-overlapping-opd' }),
    row('OPD 4', three(', .L.f'), '.opd:size=48', v1),
    row('OPD 4', [own.replace('bl f', ''), fn('c')], '.opd:size=0', v1),
    row('OPD 5', `.globl g; ${three()} ${DATA} .quad .opd + 48, f`, 'dead=none f=0x4000 g=0x4018', {
      ...v1,
      bytes: ['.data', '00000000000040180000000000004000'],
    }),
    row('OPD 5', `.globl dead; ${three()}`, 'dead=none', v1),
    row('OPD 5', `${three()} ${DATA} .quad dead`, '', { ...v1, bytes: ['.data', '0'.repeat(16)] }),
    row('OPD 6', [described('f', ''), described('g', '')], '.opd:size=40', v1),
    row('OPD 6', [described('f', ''), described('g')], '.opd:size=40', v1),
    row('OPD 7', `bl g; nop; .globl f; ${described('f')}`, 'g=0x4000', {
      ...v1,
      tail: 'g = f;',
      bytes: ['.text', '48000009600000004e800020'],
    }),
  ]);
});

const small = (size, text = '') => `${text}; ld 3,0f@toc(2); ${TOC} 0: .space ${size};`;

describe('the TOC', () => {
  const X = `${DATA} x: .quad 0`;
  const pointer = '.section .p,"a"; .quad .TOC.;';
  const r2 = (value, script) => ({ script: `.p 0x100 : {*} ${script}`, bytes: ['.p', quads(value)] });
  const variable = `ld 3,v@toc(2); ${TOC} .globl v; .type v,@object; v: .quad 1`;
  const lost = `${GONE} ld 3,a@toc(2);`;
  testRules([
    row('TOC 1', `${pointer} ${TOC} .quad 0`, '', r2(0xa100, '.got 0x2188 : { *(.got .toc) }')),
    row(
      'TOC 1',
      `${pointer} ${X}; .section .sdata,"aw"; .long 0`,
      '',
      r2(0xb000, '.data 0x2000 : {*} .sdata 0x3000 : {*}'),
    ),
    row('TOC 1', `${pointer} ${X}`, '', r2(0xa000, '.data 0x2000 : {*}')),
    row('TOC 1', pointer, '', r2(0x8100, '')),
    row('TOC 2', `${pointer} ${X}`, '', r2(0x2010, '.data 0x2000 : { .TOC. = . + 16; *(.data) }')),
    row('TOC 2', `ld 3,x@toc(2); ${X}`, '', {
      script: '.text 0x1000 : {*} .data 0x2000 : { .TOC. = . + 16; *(.data) }',
      bytes: ['.text', words(0xe862fff0)],
    }),
    row('TOC 2', X, '', { ...plain, args: '-u .TOC.' }),
    row('TOC 3', variable, 'v:in=.toc', { args: '-z relro' }),
    row('TOC 3', variable, 'v:in=.got', { args: '-z norelro' }),
    row('TOC 3', variable, 'v:in=.got', {
      args: '-z relro',
      script: '.got : { x = .; *(.toc) a.o(.got .toc) } .toc : {*}',
      listed: / \*\(\)/,
      tsldDiffers: true,
    }),
    row('TOC 3', variable, 'v:in=.got', { args: '-z relro', script: '.got : { x = .; a.o(.got .toc) } .toc : {*}' }),
    row(
      'TOC 4',
      [`${TOC} a: .quad 0`, `${small(0)} b: .quad 0`, `${code('.init')} nop; ${TOC} c: .quad 0`],
      'c=0x8000 b=0x8008 a=0x8010',
      { script: '.got 0x8000 : { *(.toc) }' },
    ),
    row('TOC 5', `bl f; ${pointer} ${FAR} f: blr`, '', { script: '.text 0x1000 : {*} .p : {*} .far 0x2001010 : {*}' }),

    row('TRIM 1', `${lost} ${TOC} a: .quad b; b: .quad 0`, '.got:size=0', plain),
    row(
      'TRIM 1',
      `${lost} ${TOC} a: .quad 0; b: .quad c; c: .quad 1; .text; ld 3,b@toc(2); ${GONE} ld 3,c@toc(2)`,
      '',
      {
        ...plain,
        listed: shrunk('.toc', '10', '18'),
      },
    ),
    row('TRIM 2', `ld 3,b@toc(2); ${lost} ${TOC} .quad 1; a: .quad 2, 3; b: .quad 4, 5`, '', {
      ...plain,
      listed: shrunk('.toc', '18', '28'),
    }),
    row('TRIM 3', `${pair('a@toc')} ${pair('b@toc')} ${TOC} a: .quad x; b: .quad y; .globl y; ${X}; y:`, '', {
      args: '-shared',
      listed: shrunk('.toc', '8', '10'),
    }),
    row('TRIM 3', `${pair('a@toc')} ${TOC} a: .quad _edata`, '', { args: '-pie', listed: / \.toc +\w+ +0x8 / }),
    row('TRIM 4', `${pair('a@toc')} ${TOC} a: .quad x + 4; ${X}`, '', {
      ...plain,
      bytes: ['.text', words(NOP, 0x38629004)],
    }),
    row('TRIM 4', `${pair('a@toc')} ${pair('a@toc', 'addi 3,3,%@l')} ${TOC} a: .quad x; ${X}`, '', {
      ...plain,
      listed: / \.toc +\w+ +0x8 /,
    }),
    row('TRIM 4', `${pair('a@toc')} ${TOC} a: .quad x; ${X}`, '', {
      script: PLAIN.replace('0x9000', '0x80001000'),
      listed: / \.toc +\w+ +0x8 /,
    }),
    row(
      'TRIM 5',
      `ld 3,b@toc(2); ${lost} ${TOC} a: .quad 1; b: .quad 2; .globl end; end: .section .note.x; .quad b`,
      '',
      {
        ...plain,
        listed: shrunk('.toc', '8', '10'),
      },
    ),
    row(
      'TRIM 5',
      `.reloc ., R_PPC64_TOC16_DS, z + 8; ld 3,0(2); .reloc ., R_PPC64_TOC16_DS, z + 24; ld 3,0(2); ${lost} ${TOC} z: a: .quad 1, 2, 3`,
      '',
      { ...plain, listed: shrunk('.toc', '10', '18') },
    ),
    row('TRIM 6', `${pair('a@toc')} ${TOC} .globl a; a: .quad x, 0; ${X}`, '', {
      ...plain,
      says: 'a defined on removed toc entry',
    }),
    row('TRIM 7', `${pair('a@toc')} ${TOC} a: .quad x; ${X}; .section .other; .quad a`, '', {
      ...plain,
      refused: 'references optimized away TOC entry',
    }),
    row('TRIM 8', `${pair('x@toc')} addis 3,4,x@toc@ha; ${X}`, '', {
      ...plain,
      stdout: false,
      bytes: ['.text', words(0x3c620000, 0xe8638000, 0x3c640000)],
    }),
    row('TRIM 8', `${pair('x@toc', 'lxsd 3,%@l(3)')} ${pair('x@toc', 'stw 3,%@l(3)')} ${X}`, '', {
      ...plain,
      bytes: ['.text', words(NOP, 0xe4628002, NOP, 0x90628000)],
    }),
  ]);

  const got = (...names) => names.map((name) => `ld 3,${name}@got(2);`).join('');
  const kept = { ...plain, args: '--no-toc-optimize --defsym g=0x70' };
  const scattered = `.text 0x1000 : {*} .got 0x10000 : { *(.got) *(.toc) }`;
  const parts = {
    script: '.init 0x800 : {*} .text 0x1000 : { *(.text .t.*) } .opd : {*} .got 0x10000 : { *(.got .toc) }',
  };
  const [A, B] = [(text) => small(40000, text), (text) => small(40008, text)];
  const init = (text) => `${code('.init')} ${text}; .text`;
  testRules([
    row('GOT 1', `${got('g', 'g+1', 'x')} ${X}`, '', { ...kept, bytes: ['.got', quads(0x10000, 0x9000, 0x71, 0x70)] }),
    row('GOT 2', [got('g', 'g+1'), got('g')], '', { ...kept, bytes: ['.got', quads(0x10000, 0x71, 0x70)] }),
    row('GOT 3', [`${got('i')} ${indirect}`, got('i')], '.rela.dyn:size=24'),
    row('GOT 4', [got('g'), got('g')], '', { ...kept, listed: shrunk('.got', '0', '8') }),
    row('GOT 4', [got('v'), got('v')], '.rela.dyn:size=24', { library }),
    row('PART 1', [A(`${pointer} .text`), B(`${pointer} .text`)], '', {
      script: `.p 0x100 : {*} ${parts.script}`,
      bytes: ['.p', quads(0x18000, 0x21c00)],
    }),
    row('PART 2', [A(got('g')), B(got('g+8'))], '', {
      script: scattered,
      args: '--defsym g=0',
      refused: 'linker script separates .got and .toc',
      warnings: false,
    }),
    row('PART 3', [small(16, got('g')), A(got('g')), B(got('g'))], '', { ...parts, args: kept.args }),
    row('PART 4', [A('bl f; nop'), B(''), fn('f', 'addis 3,2,.TOC.@ha')], '', { ...parts, listed: /\.text\.stub/ }),
    row(
      'PART 5',
      [A('bl f; nop; bl leaf; nop'), B(fn('g')), `${fn('f', 'b g')} ${code('.t.leaf')} ${fn('leaf')}`],
      '',
      { ...parts, listed: /\.text\.stub +\w+ +0x20 / },
    ),
    row('PART 6', [A(init('nop')), B(init('ld 3,0f@toc(2)'))], '', { ...parts, silent: 'differing' }),
    row('PART 6', [A(init('bl f; nop')), B(`${init('nop')}; ${fn('f')}`)], '', { ...parts, listed: /\.init\.stub/ }),
    row('PART 6', [A(init('ld 3,0f@toc(2)')), B(init('ld 3,0f@toc(2)'))], '', {
      ...parts,
      says: 'fragments use differing TOC pointers',
    }),
    row('OPD 8', [A(described('f')), B(described('g'))], '', { ...V1, ...parts }),
  ]);
});

describe('stubs', () => {
  const stubs = (size) => new RegExp(`\\.stub\\s+\\w+ +0x${size} `);
  const at = (address, more) => ({ script: far(address), ...more });
  const pieces = (...sizes) =>
    [...sizes.map((size, i) => `${code(`.t.${i}`)} bl f; .space ${size - 4};`), FAR, fn('f')].join('');
  const anchors = (...names) =>
    new RegExp(
      `^(?:(?!\\.stub)[^])*${names.map((name) => `${name ? `t\\.${name}` : 'text'}\\.stub(?:(?!\\.stub)[^])*`).join('')}$`,
    );
  const grouped = (size, names, more) =>
    at('0x4000000', { args: `--stub-group-size=${size}`, listed: anchors(...names), ...more });
  const saved = '0: .reloc ., R_PPC64_TOCSAVE, 0b; nop; bl f; .reloc ., R_PPC64_TOCSAVE, 0b; nop;';
  const call = (text) => `${code('.call')} ${text}`;
  const calling = (expected, more = {}) => ({
    script: `.call 0x800 : {*} ${far()}`,
    bytes: ['.call', words(...expected)],
    ...more,
  });
  const inLine = (name, suffix = '') =>
    `.reloc ., R_PPC64_PLT_PCREL34${suffix}, ${name}; pld 12,0(0),1; .reloc ., R_PPC64_PLTSEQ${suffix}, ${name}; mtctr 12
     .reloc ., R_PPC64_PLTCALL${suffix}, ${name}; bctrl;`;
  const two = `bl f; bl g; ${FAR} ${fn('f')} ${fn('g')}`;
  const helper = `bl __tls_get_addr_desc; nop; ${fn('__tls_get_addr')} ${fn('__tls_get_addr_opt')}`;
  testRules([
    row('NEED 1', 'bl f; nop; bl g; nop; bl f; nop', '.plt:size=32', { library, listed: stubs('40') }),
    row('NEED 2', `bl f; ${FAR} ${fn('f')}`, '.text:size=4', at('0x2000ffc')),
    row('NEED 2', `bl f; ${FAR} ${withToc('f')}`, '.text:size=36', at('0x2000ff8')),
    row('NEED 2', `bl c; nop; ${clobbers}`, '', { ...plain, listed: stubs('20') }),
    row('NEED 2', `bl f@notoc; ${withToc('f')}`, '', { ...plain, listed: /\.stub/ }),
    row('NEED 3', saved, '', { library, listed: stubs('20') }),
    row('NEED 4', '.cfi_startproc; bl f; .cfi_endproc', '', { library, args: '--plt-localentry' }),
    row('NEED 5', 'bl f@notoc', '', { library, args: '--power10-stubs --no-plt-align', listed: stubs('10') }),
    row('NEED 6', 'bl f@notoc; bl f; nop', '', { library, args: '--power10-stubs', listed: stubs('20') }),
    row('NEED 6', 'bl f; nop; bl f@notoc; pla 3,.@pcrel', '', { library, listed: stubs('40') }),
    row(
      'NEED 7',
      `bl g; ${code('.t.1')} bl c; nop; ${clobbers} ${code('.t.2')} ${fn('h', 'beq low')} ${FAR} ${fn('g')}`,
      '',
      {
        script: far('0x20000'),
        args: '--defsym low=-0x6ff0 --no-plt-align',
        listed: stubs('c'),
      },
    ),
    row('GROUP 1', pieces(16, 16, 16), '', at('0x4000000', { listed: /\.text\.stub/ })),
    row('GROUP 2', pieces(16, 16, 16, 16), '', grouped(-33, [0, 2])),
    row('GROUP 3', pieces(32, 16, 16, 16, 16, 16), '', grouped(33, [1, 4])),
    row('GROUP 3', pieces(32, 64), '', grouped(33, [0, 1], { says: 'section .t.1 exceeds stub group size' })),
    row('GROUP 4', [small(40000, 'bl f; nop'), small(40000, 'bl f; nop')], '', {
      library,
      listed: /\.text\.stub.*\.text\.stub/s,
    }),
    row('GROUP 5', `${pieces(32, 16, 16, 16)} ${code('.t.3')} beq f`, '', grouped(-37 * 1024, [0, 2])),
    row('GROUP 6', two, '.text:align=128', at('0x4000000', { args: '--plt-align=7', listed: stubs('100') })),
    row('STUB 1', `bl f+4; bl l; bl 1f; ${FAR} nop; ${fn('f')} l: nop; 1: blr`, '', at()),
    row('STUB 2', two, '', at('0x4000000', { args: '--hash-size=3 -q' })),
    row('STUB 3', `nop; beq f; beq g; ${FAR} ${fn('f')} .space 64; ${fn('g')}`, '.branch_lt:size=8', at('0x2000fe0')),
    row('STUB 4', two, '', at('0x4000000', { args: '--plt-align=-5', listed: stubs('20') })),
    row('STUB 5', pieces(32, 32), '.branch_lt:size=8', grouped(-33, [0, 1])),
    row('STUB 5', two, '.rela.dyn:size=48', { args: '-pie --section-start=.far=0x4000000' }),
    row('STUB 6', `${two} ${TOC} .quad 0`, '', {
      script: far().replace('0xa000', '0x100000000'),
      refused: /linkage table error|can't build|unable/,
      warnings: false,
    }),
    row('STUB 7', `bl _savegpr1_31; ${FAR} bl _savegpr1_30; bl _restgpr1_31`, '.far:size=40', at()),
    row('STUB 8', helper, '__tls_get_addr_desc:bind=LOCAL', { listed: /\.tga_desc\.stub/ }),
    row('STUB 9', `.cfi_startproc; bl f@notoc; .cfi_endproc; ${FAR} bl g@notoc`, '', {
      library,
      listed: /\.eh_frame +\w+ +\w+ linker stubs/,
    }),
    row('STUB 9', 'bl f; nop', '.eh_frame:size=0', { library }),
    row(
      'CALL 1',
      `${withToc('f')} ${call('bl f; bla f; .reloc ., R_PPC64_ADDR14_BRTAKEN, f; beqa 0')}`,
      '',
      calling([0x48000809, 0x48001003, 0x41e2100a]),
    ),
    row(
      'CALL 2',
      `${fn('f')} ${call('bl f@notoc; bl c@notoc; bl c; nop')}; .text; ${clobbers}`,
      '',
      calling([0xf8410018, 0x48000800, 0, 0, 0, 0, 0, 0, 0x480007e1, 0x480007e1, 0x4bffffd9, RELOAD]),
    ),
    row(
      'CALL 2',
      `beq f; bl f; ${FAR} ${fn('f')}`,
      '',
      at('0x20000', { bytes: ['.text', words(0x4801f000, 0, 0, 0, 0, 0, 0, 0, 0x4182ffe0, 0x4801efdd)] }),
    ),
    row('CALL 2', `bl c; nop; .reloc ., R_PPC64_ADDR14_BRTAKEN, c; beqla 0; nop; ${clobbers}`, '', {
      ...plain,
      tsldDiffers: true,
      bytes: [
        '.text',
        words(0xf8410018, 0x4800002c, 0, 0, 0, 0, 0, 0, 0x4bffffe1, RELOAD, 0x41e21003, RELOAD, 0x4e800020),
      ],
    }),
    row('CALL 3', `${saved} bl f; nop`, '', { library }),
    row('CALL 4', 'bl f; cror 15,15,15; bl f; cror 31,31,31; bl f; ld 2,24(1)', '', { library }),
    row('CALL 5', 'bl f', '', { library, refused: "lacks nop, can't restore toc; (plt call stub)" }),
    row('CALL 5', `b __libc_start_main; bl c; ${clobbers}`, '', { library: fn('__libc_start_main') }),
    row('CALL 6', `.weak w; ${call('bl w; b w; bl w@notoc')}`, '', calling([NOP, NOP, NOP])),
    row('CALL 6', '.weak w; bl w+4; beq w'),
    row(
      'CALL 7',
      `f: ${call(['TAKEN, f; beq .', 'NTAKEN, f; bdnz .', 'TAKEN, f; bdnzt 2,.'].map((rest) => `.reloc ., R_PPC64_REL14_BR${rest}`).join(';'))}`,
      '',
      calling([0x41e20800, 0x430007fc, 0x410207f8]),
    ),
    row('CALL 8', `${fn('f')} ${call(inLine('f', '_NOTOC'))}`, '', calling([0x07000000, 0, NOP, 0x480007f5])),
    row('CALL 9', inLine('f', '_NOTOC'), '', { library }),
    ...['', '--power10-stubs'].map((args) =>
      row('CALL 10', [`bl c; nop; bl c@notoc; nop; ${inLine('c', '_NOTOC')} nop`, clobbers], '', { args }),
    ),
    row('CALL 10', `bl c; nop; ${inLine('c', '_NOTOC')} blr; ${clobbers}`),
  ]);
});

describe('other code, and the loader', () => {
  const shared = { args: '-shared' };
  const missing = `.weak w; bl w; nop; .section .rodata,"a"; .quad w`;
  testRules([
    row('ENTRY 1', 'lis 3,f@ha; lis 3,g@ha', '', { library, args: '--plt-align=-6', listed: /\.glink +\w+ +0x20 / }),
    row('ENTRY 2', '.weak f; lis 3,f@ha', 'f=0 f:in=UND', { library }),
    row('ENTRY 3', missing, 'w=0 w:bind=WEAK w:in=UND', { library }),
    row('ENTRY 3', `ld 3,w@got(2); ${missing}`, '.rela.dyn:size=0', { library }),
    row('ENTRY 3', 'bl u; nop; lis 3,u@ha', 'u:bind=GLOBAL u:in=UND', { library, args: '-Ttext=0x10008000' }),
    row('SAVE 1', 'bl _restvr_31; bl _savegpr0_31', '', {
      script: '.sfpr : {*}',
      bytes: ['.sfpr', words(0xfbe1fff8, 0xf8010010, 0x4e800020, 0x3980fff0, 0x7fec00ce, 0x4e800020)],
    }),
    row('SAVE 2', 'bl _restgpr0_29', '', {
      script: '.sfpr : {*}',
      bytes: ['.sfpr', words(0xe8010010, 0xeba1ffe8, 0x7c0803a6, 0xebc1fff0, 0xebe1fff8, 0x4e800020)],
    }),
    row(
      'SAVE 3',
      `bl _savegpr1_29; ${fn('_savegpr1_30')}`,
      '.sfpr:size=16 _savegpr1_30:in=.text _savegpr1_31:bind=LOCAL',
      { script: '.text : {*} .sfpr : {*}' },
    ),
    row('WORD 1', `${indirect} ${DATA} .quad i, i`, '.rela.dyn:size=72'),
    row('WORD 1', `${indirect} .section .rodata,"a"; .balign 8; .quad i`, '', { library }),
    row('WORD 2', `${DATA} x: .quad u + 8; .byte 0; .quad u + 8, x; .long u; .short u`, '.rela.dyn:size=120', shared),
    row('WORD 2', `${indirect} ${DATA} .long i`, '', {
      refused: "R_PPC64_ADDR32 for indirect function `i' unsupported",
    }),
    row(
      'WORD 3',
      `t: nop; ${DATA} x: .long x, t; .quad l@dtpmod, l@tprel; .section .tbss,"awT",@nobits; .space 8; l: .space 8`,
      '.rela.dyn:size=96',
      shared,
    ),
    row('WORD 4', `.globl dead; ${described('dead')} ${described('f')}`, '.rela.dyn:size=48', {
      ...V1,
      args: '-pie',
      script: DISCARD,
      tail: 'INSERT AFTER .text',
    }),
    row(
      'WORD 4',
      `${fn('h')} .section .eh_frame,"a"; 0: .long 12, 0; .byte 1, 0, 4, 0x78, 65, 0, 0, 0; .long 20, . - 0b; .quad .text, 4`,
      '',
      shared,
    ),
    row(
      'WORD 4',
      `.section .eh_frame,"a"; 0: .long 16, 0; .byte 1; .asciz "zR"; .byte 4, 0x78, 65, 1, 0, 0, 0, 0; .long 24, . - 0b; .quad h, 4; .long 0; .text; h: blr`,
      '',
      shared,
    ),
    row('WORD 3', `.globl n; .hidden n; ${DATA} .long n; .section .other; .quad u`, '', {
      args: '-shared --defsym n=5',
    }),
    row('WORD 5', 'pld 3,v@pcrel', '', { library, refused: "unresolvable R_PPC64_PCREL34 against `v'" }),
  ]);
});
