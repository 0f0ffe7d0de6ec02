import { testRules } from './rules';

const A = '.a : {*}';
const global = (name) => `.globl ${name}; ${name}:\n`;
const group = (text) => `.section .g,"aG",%progbits,g,comdat; .word 0; ${text}\n`;
const merged = (name, size) => `.section ${name},"aM",%progbits,${size}; .quad 1\n`;
const library = (text, flags = '') => ({
  target: 'arm-linux',
  files: { 'b.s': `.section .b,"ax"; ${text}`, 'b.ver': 'V { *; };' },
  commands: [`ld -shared ${flags} b.o -o b.so`],
  inputs: 'a.o b.so',
});

testRules([
  ['MATCH 1', '.t.a .t.b', '.o : { *(.t*) } .p : { *(.t.b) }', 'sections=.o'],
  ['MATCH 2', '.a .b', `/DISCARD/ : { *(.b) } ${A}`, 'sections=.a'],
  ['MATCH 2', '.a .b', '/DISCARD/ : { *(.b) x = 1; }', '', { refused: "illegal use of `/DISCARD/' section" }],
  ['MATCH 3', '.a .x/e .debug_x/', '.o : { *(*) }', '.o:size=8', { asm: group(''), args: '-S' }],
  ['MATCH 4', '.a .b', '.o : { *(.a .b) }', 'sections=.o,.b', { args: '--unique=.b' }],
  ['MATCH 4', '.a', '.o : { *(.a .g) }', 'sections=.group,.o,.g', { asm: group(''), args: '-r' }],
  ['MATCH 5', '.a .d/aw', '.o : { INPUT_SECTION_FLAGS(SHF_WRITE) *(.a .d) }', '.o:flags=WA .a:size=4'],
  ['MATCH 5', '.a .b', `/DISCARD/ : { INPUT_SECTION_FLAGS(SHF_WRITE) *(.b) } ${A}`, 'sections=.a'],
  [
    'MATCH 5',
    '.a',
    '.o : { INPUT_SECTION_FLAGS(X) *(.a) }',
    '',
    { onlyTsldRefuses: 'unrecognized INPUT_SECTION_FLAG X' },
  ],
  ['MATCH 6', '.a .b', `${A} /DISCARD/ : { *(.b) }`, 'sections=.a', { asm: '.section .l,"ao",%progbits,.b; .word 0' }],
  ['MATCH 7', '.a .d/aw', '.o : ONLY_IF_RO { *(.a .d) } .p : ONLY_IF_RW { *(.a .d) }', 'sections=.p'],
  ['MATCH 8', '.a .d/aw', '.d : {*} .o : ONLY_IF_RO { *(.a .d) }', 'sections=.d,.o'],
  ['MATCH 8', '.a/aR .d/aw', '.o : ONLY_IF_RO { *(.a .d) }', 'sections=.a', { args: '--gc-sections' }],

  ['EXIST 1', '.a', `${A} .no : {*} .f : { FILL(1) } .p : { PROVIDE(x = 1); }`, '.no=none .f=4 .p=4'],
  ['EXIST 2', '.a', `${A} .e : {*} .no : {*} x = 1 ? SIZEOF(.no) : ADDR(.e);`, '.e=4 .no=none'],
  ['EXIST 3', '.a .b', `x = ADDR(.b); ${A} .b : {*}`, 'sections=.b,.a'],
  ['EXIST 3', '.a .b', `.o : { LONG(ADDR(.b)) } .p : { x = ADDR(.a); LONG(0) } ${A} .b : {*}`, 'sections=.b,.o,.p,.a'],
  ['EXIST 4', '.a', 'x = ADDR(.a); .a : ONLY_IF_RW {*} .a 0x100 : {*}', 'sections=.a,.a x=0x100'],

  ['FLAGS 1', '.t/ax .z/awb', '.o : { *(.t .z) }', '.o:flags=WAX .o:type=PROGBITS'],
  [
    'FLAGS 2',
    '',
    '.o : { *(.a .b) } .p : { *(.c .d) }',
    '.o:flags=AM .o:entsize=4 .p:flags=A .p:entsize=0',
    {
      asm: merged('.a', 4) + merged('.b', 4) + merged('.c', 4) + merged('.d', 8),
    },
  ],
  [
    'FLAGS 3',
    '.a/aw .b/aw .c/aw',
    '.a (READONLY) : {*} .b (NOLOAD) : {*} .c (INFO) : {*}',
    '.a:flags=A .b:type=NOBITS .c:flags=W',
  ],
  [
    'FLAGS 4',
    '.a',
    '.o : { LONG(1) } .p (NOLOAD) : { LONG(1) } .q (INFO) : { LONG(1) }',
    '.o:type=PROGBITS .p:type=NOBITS .q:flags=',
  ],
  [
    'FLAGS 5',
    '.text/ax .d/aw',
    '.o : { LONG(1) } .p : { x = .; LONG(1) } .text : { *(.text .d) }',
    '.o:flags=A .p:flags=WA .text:flags=AX',
  ],
  ['FLAGS 5', '.text/ax', '.text : {*}', '.text:flags=WAX', { args: '-N' }],
  [
    'FLAGS 6',
    '.a .n/an .b',
    '.init_array : { *(.a) } .o : { *(.n) *(.b) } .note.x : { LONG(0) }',
    '.init_array:type=INIT_ARRAY .o:type=NOTE .note.x:type=NOTE',
  ],
  [
    'FLAGS 6',
    '.n/an',
    '.o : { LONG(0) *(.n) } .p (INFO) : { *(.m) }',
    '.o:type=NOTE .p:type=PROGBITS',
    { asm: '.section .m,"a",%note; .word 0' },
  ],
  [
    'FLAGS 7',
    '.z/awb',
    '.o : { LONG(0) *(.z) } .p : { . += 4; }',
    '.o:type=PROGBITS .p:type=NOBITS',
    { silent: 'type changed' },
  ],
  [
    'FLAGS 8',
    '.z/awb .d/aw',
    '.o : { *(.z) *(.d) }',
    '.o:type=PROGBITS',
    { says: "section `.o' type changed to PROGBITS" },
  ],
  [
    'FLAGS 9',
    '.a',
    '.o (TYPE = SHT_NOTE) : { LONG(0) } .p (TYPE = 14) : { LONG(0) } .a (TYPE = SHT_NOTE) : {*}',
    '.o:type=NOTE .p:type=INIT_ARRAY .a:type=PROGBITS',
  ],
  ['FLAGS 9', '.a', '.o (TYPE = X) : { LONG(0) }', '', { refused: "invalid type for output section `.o'" }],

  ['HEADER 1', '.u/ .t/awT', '.u 0x100 : {*} .t : {*}', '.u=0x100 .u:flags= .t:flags=WAT'],
  ['HEADER 2', '.a/a/4/16', '.a 0x1004 : {*}', '.a:align=4'],
  ['HEADER 3', '.a', '.fini_array : { *(.a) }', '.fini_array:entsize=8', { target: 'aarch64' }],
  ['HEADER 4', '.text/ax', '.text : {*} .ARM.exidx : { LONG(0) LONG(1) }', '.ARM.exidx:type=ARM_EXIDX'],
  [
    'HEADER 5',
    '.b .a',
    `${A} .b : {*}`,
    'sections=.a,.rel.a,.b .rel.a:flags=I .rel.a:entsize=8',
    { asm: '.word .b', args: '-q' },
  ],
  [
    'HEADER 6',
    '.a .debug_x/ .u/',
    `${A} .debug_x 0 : {*} .u 0 : {*}`,
    '.u:offset=0x1004',
    { args: '--compress-debug-sections=zlib' },
  ],

  ['GLOBAL 1', '.a', `${A} HIDDEN(x = 1);`, 'x:bind=LOCAL l:bind=LOCAL f:bind=GLOBAL', { asm: `l: ${global('f')}` }],
  ['GLOBAL 2', '.a', A, 'f=none', { asm: group(''), files: { 'b.s': group(global('f')) }, args: '-r' }],
  [
    'GLOBAL 3',
    '.a',
    A,
    'f=4 g=none',
    { asm: global('f') + global('g'), files: { list: 'f\n' }, args: '--retain-symbols-file list' },
  ],
  ['GLOBAL 3', '.a', '', 'f=none', library(global('f'))],
  ['GLOBAL 4', '.a', A, 'w=none n=none u:in=UND', { asm: '.weak w; .word w; .globl n', args: '-u u' }],
  ['GLOBAL 4', '.a', A, 'w:in=UND', { asm: '.weak w; .word w', args: '-q' }],
  ['GLOBAL 5', '.a .b', `${A} /DISCARD/ : { *(.b) }`, 'f:in=ABS', { asm: global('f'), args: '--no-strip-discarded' }],
  ['GLOBAL 5', '.a/aR .b', A, 'f=none', { asm: global('f'), args: '--no-strip-discarded --gc-sections' }],
  ['GLOBAL 6', '.a', A, '', { asm: '.globl x; .protected x', refused: "protected symbol `x' isn't defined" }],
  ['GLOBAL 6', '.a', A, 'x=none', { asm: '.globl x; .protected x', args: '-s' }],
  [
    'GLOBAL 7',
    '.text/ax',
    '',
    'f=none .plt:type=PROGBITS',
    { ...library(`${global('f')} .type f,%function; bx lr`), asm: 'bl f', args: '-s' },
  ],
  [
    'GLOBAL 8',
    '.data/aw',
    '',
    'f@V:in=UND',
    { ...library(`${global('f')} .type f,%function; bx lr`, '--version-script b.ver'), asm: '.word f' },
  ],
  [
    'GLOBAL 9',
    '.tdata/awT',
    '.tdata 0x100 : {*} .t 0x200 : {*}',
    't=4 f=0x201',
    {
      asm: `${global('t')} .section .t,"ax"; .thumb; .thumb_func; ${global('f')} nop`,
    },
  ],
  ['GLOBAL 9', '.a', `${A} .no : ONLY_IF_RW { w = 5; }`, 'w:bind=WEAK', { asm: '.weak w; .word w', args: '-q' }],
]);
