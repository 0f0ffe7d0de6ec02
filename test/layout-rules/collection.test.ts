import { sections, testRules } from './rules';

const section = (name, text = '.word 0', flags = '"a"') => `.section ${name},${flags}; ${text}\n`;
const defining = (name, symbol, text = '.word 0') => section(name, `.globl ${symbol}; ${symbol}: ${text}`);
const grouped = (name, flags, group, text = '.word 0') => section(name, text, `"${flags}G",%progbits,${group},comdat`);
const root = (text) => defining('.a', 'start', text);
const DEAD = sections('.dead');
const gc = (asm, args = '', more = {}) => ({ asm: asm + DEAD, args: `--gc-sections ${args}`, ...more });
const A = '.a : {*}';

testRules([
  ['GC 1', '', A, 'sections=.a,.b,.c', gc(root() + defining('.b', 'u') + defining('.c', '_init'), '-u u')],
  [
    'GC 2',
    '',
    A,
    'sections=.a,.b',
    gc(root() + defining('.b', 'f') + defining('.c', 'h', '.hidden h; .word 0'), '--gc-keep-exported'),
  ],
  ['GC 3', '.a', `${A} .no : ONLY_IF_RO { KEEP(*(.a)) }`, 'sections=.a', gc('')],
  [
    'GC 3',
    '',
    `${A} .k : { KEEP(*(.k)) }`,
    '.t:size=4',
    gc(root() + grouped('.k', 'a', 'g'), '', {
      files: { 'b.s': grouped('.k', 'a', 'g', '.word t') + section('.t', 't: .word 0') },
    }),
  ],
  ['GC 4', '.n/an', A, 'sections=.n', gc(section('.m', '.word 0', '"aG",%note,g,comdat'))],
  ['GC 5', '.a/aR', A, 'sections=.a', gc('')],
  ['GC 6', '', A, 'sections=.a,.i', gc(root() + section('.i', '.word 0', '"aw",%init_array'), '-r -e start')],
  [
    'GC 7',
    '',
    A,
    'sections=.a,.c',
    gc(root('.word f') + section('.b', '.weak f; f: .word 0'), '', { files: { 'b.s': defining('.c', 'f') } }),
  ],
  [
    'GC 8',
    '',
    A,
    'sections=.a,.b,.c',
    gc(root('.word f') + grouped('.b', 'a', 'g', 'f: .word 0') + grouped('.c', 'a', 'g')),
  ],
  [
    'GC 9',
    '',
    '.a : {*} .eh_frame : { KEEP(*(.eh_frame)) }',
    '.live:size=4 .unused=none .b=none',
    gc(
      root('.cfi_startproc; .cfi_lsda 0, x; nop; .cfi_endproc') +
        section('.b', '.cfi_startproc; .cfi_lsda 0, y; nop; .cfi_endproc') +
        section('.live', 'x: .word 0') +
        section('.unused', 'y: .word 0'),
      '',
      { target: 'aarch64' },
    ),
  ],
  ['GC 10', 'x', A, 'x:size=8', gc(root('.word __start_x'), '', { files: { 'b.s': sections('x') } })],
  ['GC 10', 'x', A, 'sections=.a', gc(root('.weak __start_x; .word __start_x'), '-z start-stop-gc')],
  [
    'GC 10',
    'x',
    A,
    'x:size=4',
    gc(root('.word __start_x, __start_x'), '-z start-stop-gc', { files: { 'b.s': sections('x') } }),
  ],
  [
    'GC 11',
    '',
    A,
    '.f:size=4 .g=none',
    gc(
      root('.quad f') +
        section('.f', '.Lf: nop', '"ax"') +
        section('.g', '.Lg: nop', '"ax"') +
        section(
          '.opd',
          '.balign 8; .globl f, g; f: .quad .Lf, .TOC.@tocbase, 0; g: .quad .Lg, .TOC.@tocbase, 0',
          '"aw"',
        ),
      '',
      { target: 'ppc64' },
    ),
  ],
  [
    'GC 12',
    '',
    A,
    'sections=.a,.l,.b',
    gc(root() + section('.l', '.word f', '"ao",%progbits,.a') + defining('.b', 'f')),
  ],
  [
    'GC 12',
    '.c',
    A,
    '.k=none .l:size=4 .c:size=4',
    gc(root() + section('.k', '.word 0', '"ao",%progbits,.c') + section('.l', '.word .c', '"ao",%progbits,.a')),
  ],
  [
    'GC 13',
    '__patchable_function_entries/aw',
    A,
    '',
    gc(root(), '', { refused: 'need linked-to section for --gc-sections' }),
  ],
  [
    'GC 14',
    '.u/ .debug_x/',
    A,
    'sections=.a,.u,.debug_x',
    gc(root() + section('.v', '.word start', '""'), '', { files: { 'b.s': sections('.w/ .debug_y/') } }),
  ],
  [
    'GC 14',
    '',
    A,
    '.b:size=4 .u=none',
    gc(section('.b', 'f: .word 0') + sections('.n/an .u/') + section('.l', '.word f', '"ao",%progbits,.n')),
  ],
  [
    'GC 14',
    '',
    A,
    '.b:size=4 .u:size=4',
    gc(sections('.n/an .u/') + section('.l', '.word f', '"ao",%progbits,.n') + section('.b', 'f: .word 0')),
  ],
  [
    'GC 15',
    '',
    A,
    'sections=.a,.debug_x',
    gc(root() + grouped('.debug_x', '', 'g') + grouped('.debug_y', '', 'h') + grouped('.b', 'a', 'h')),
  ],
  ['GC 16', '.text.f/ax .debug_line.text.f/ .debug_line.a/', A, 'sections=.a,.debug_line.a', gc(root())],
  [
    'GC 17',
    '',
    A,
    'sections=.a,.debug_x,.debug_y',
    gc(root() + section('.debug_x', '.word f, g', '""'), '', {
      files: { 'b.s': defining('.b', 'f') + section('.debug_y', '.globl g; g: .word 0', '""') },
    }),
  ],
  ['GC 17', 'x', A, 'x:size=4', gc(root() + section('.debug_x', '.word __start_x', '""'))],
  ['GC 18', '', A, '.note.gnu.build-id:type=NOTE', gc(root(), '--build-id')],
  [
    'GC 18',
    '',
    A,
    '.data:size=3 _binary_raw_end:bind=LOCAL',
    gc(root(), '', { files: { raw: 'abc' }, inputs: 'a.o -b binary raw -b elf32-littlearm' }),
  ],
  [
    'GC 19',
    '',
    A,
    'sections=.group,.a,.b',
    gc(root() + grouped('.b', 'a', 'g', '.globl f; f: .word 0') + grouped('.c', 'a', 'h'), '-r -e start -u f'),
  ],
  [
    'GC 20',
    '.e/a/0',
    A,
    '',
    gc(root(), '--print-gc-sections', { says: "removing unused section '.dead' in file 'a.o'", silent: "'.e'" }),
  ],
  [
    'GC 20',
    '',
    A,
    '',
    gc(root('.word f') + grouped('.b', 'a', 'g', '.weak f; f: .word 0'), '--print-gc-sections', {
      files: { 'b.s': grouped('.b', 'a', 'g') },
      says: "removing unused section '.b[g]' in file 'b.o'",
    }),
  ],
  ['GC 21', '', A, 'missing=none f=none', gc(root() + defining('.b', 'f', '.word missing'))],
  ['GC 22', '.a', A, '', gc('', '-r', { refused: 'requires a defined symbol root' })],
  ['GC 22', '.a', '.a : { KEEP(*(.a)) x = .; }', 'x=4', gc('', '-r -e x')],
  ['GC 22', '.a', 'x = .; .a : { KEEP(*(.a)) }', 'x:in=.a', gc('', '-r -e x')],
  ['GC 22', '.a', `x = .; ${A}`, '', gc('', '-r -e x', { refused: 'requires a defined symbol root' })],
]);
