// The cases for the numbered rules of docs/rules/unwind-tables.md. layout-rules/rules.ts runs them, and explains the
// facts. A row is [rule, the records of a.o's `.eh_frame`, facts, more]. In `more`, `others` holds the records of b.o,
// c.o and so on, and `layout` the inside of SECTIONS. The target is PowerPC, whose words read well in hexadecimal.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { testRules } from './layout-rules/rules';
import { root } from './support/system';

const record = (body) => `.long 1f-.-4; ${body}; .balign 4, 0; 1:\n`;
/** 16 bytes when it has no letters. FDEs name it by its label, a digit. */
const cie = (letters = '', data = '', { version = 1, numbers = '4, 0x7c, 14', rules = '0xc, 1, 0', label = 8 } = {}) =>
  `${label}: ${record(`.long 0; .byte ${version}; .asciz "${letters}"; .byte ${numbers}; ${data}; .byte ${rules}`)}`;
/** 16 bytes when it has no `rest`. */
const fde = (code = '.La', rest = '', { size = 4, word = '.long', label = 8 } = {}) =>
  record(`.long .-${label}b; ${word} ${code}, ${size}; ${rest}`);
/** A CIE of 20 bytes, for FDEs with this encoding of their code address. */
const encoded = (encoding) => cie('zR', `.byte 1, ${encoding}`);
/** A CIE of 24 bytes with a personality routine. */
const handled = (routine, encoding = 0) => cie('zP', `.byte 5, ${encoding}; .long ${routine}`);
// A 4 is written as `.uleb128 4` in records: the assembler takes `.byte 4` for an instruction, and may shorten it.
const NO_DATA = '.byte 0';
const PLAIN = cie() + fde();
const DEAD = fde('.Lgone');
const END = '.long 0\n';
const UNKNOWN = cie('zQ', NO_DATA) + fde('.La', NO_DATA);
const longCie = (count) => cie('', '', { rules: Array(count).fill(0xa).join() });
const extra = (name, text) => `.pushsection ${name},"aw"; ${text}; .popsection\n`;

/** Each file has four instructions that stay, and one that the script discards. */
const source = (records) => `.section .text,"ax"; .La: nop; .Lb: nop; .Lc: nop; .Ld: nop
  .section .gone,"ax"; .Lgone: nop; .section .eh_frame,"aw"; .balign 4\n${records}\n`;
const layoutWith = (frames) =>
  `.text 0x1000 : { KEEP(*(.text)) } ${frames} .eh_frame_hdr 0x3000 : {*} /DISCARD/ : { *(.gone) }`;
const LAYOUT = layoutWith('.eh_frame 0x2000 : { KEEP(*(.eh_frame)) }');
const ELSEWHERE = layoutWith('.other 0x2000 : { KEEP(*(.eh_frame)) }');

const size = (bytes) => `.eh_frame:size=${bytes}`;
const holding = (section, words) => ({ bytes: [section, words.replaceAll(/\s/g, '')] });
const frames = (words) => holding('.eh_frame', words);
const header = (words) => ({ args: '--eh-frame-hdr', ...holding('.eh_frame_hdr', words) });
const PLAIN_CIE = '0000000c 00000000 0100047c 0e0c0100';
const UNREADABLE = { says: 'error in a.o(.eh_frame); no .eh_frame_hdr table will be created' };
const READABLE = { silent: 'error in' };
const COLLECT = { args: '--gc-sections -e 0 -u root' };
const ROOT = '.pushsection .text,"ax"; .globl root; root: .popsection\n';
const SHARED = { args: '-shared' };
/** PowerPC has an input of the linker's own, which may be the last. */
const ARM = { target: 'arm' };
const WIDE = { target: 'aarch64' };
const QUAD = { word: '.quad' };
const EVERY_INSTRUCTION = `.byte 2,63, 3,63,63; .uleb128 4; .byte 63,63,63,63, 5,63,63, 6,63, 7,63, 8,63, 9,63,63, 10, 11, 12,63,63, 13,63
  .byte 14,0x80,63, 15,1,63, 16,63,1,63, 17,63,63, 18,63,63, 19,63, 20,63,63, 21,63,63, 22,63,1,63
  .byte 0x1d,63,63,63,63,63,63,63,63, 0x2d, 0x2e,63, 0x2f,63,63, 0x7f, 0xbf,63, 0xff`;

// biome-ignore format: a table
const ROWS = [
  ['SCOPE 1', PLAIN + DEAD, '.other:size=48', { layout: ELSEWHERE }],
  ['SCOPE 1', extra('.named', cie() + PLAIN), size(32), { layout: layoutWith('.eh_frame 0x2000 : { *(.named) }') }],
  ['SCOPE 2', PLAIN + DEAD, `${size(48)} .eh_frame_hdr=none`, { args: '--traditional-format --eh-frame-hdr' }],
  ['SCOPE 3', UNKNOWN + ROOT, '', { ...COLLECT, ...UNREADABLE, layout: ELSEWHERE }],
  ['SCOPE 3', UNKNOWN + ROOT, '', { ...COLLECT, ...UNREADABLE }],
  ['SCOPE 3', UNKNOWN, '', { ...READABLE, layout: ELSEWHERE }],

  ['READ 1', UNKNOWN + DEAD, size(40 + 16 + 32), { ...UNREADABLE, others: [PLAIN] }],
  ['READ 2', `${PLAIN} .long 8, 0`, '', UNREADABLE],
  ['READ 2', `${PLAIN} .short 0`, '', UNREADABLE],
  ['READ 2', PLAIN + END + fde('.Lb'), '', UNREADABLE],
  ['READ 2', `${PLAIN + END} .byte 1, 2, 3`, size(32), READABLE],
  ['READ 2', cie() + record('.long .-8b, .La'), '', UNREADABLE],
  ['READ 2', '.section .empty,"aw",%nobits; .space 16', size(4), { ...READABLE, layout: layoutWith('.eh_frame 0x2000 : { *(.empty) }'), when: { framesNeedContents: { facts: size(16) } } }],
  ['READ 3', cie('', '', { version: 2 }) + fde(), '', UNREADABLE],
  ['READ 3', cie('', '', { version: 3, numbers: '4, 0x7c, 0x80, 63' }) + fde() + cie('', '', { version: 4, numbers: '4, 0, 4, 0x7c, 14' }) + fde('.Lb'), '', READABLE],
  ['READ 3', cie('', '', { version: 4, numbers: '8, 0, 4, 0x7c, 14' }) + fde(), '', UNREADABLE],
  ['READ 3', cie(`z${'S'.repeat(17)}B`, NO_DATA) + fde('.La', NO_DATA), '', READABLE],
  ['READ 3', cie(`z${'S'.repeat(19)}`, NO_DATA) + fde('.La', NO_DATA), '', UNREADABLE],
  ['READ 3', cie('zR', '.byte 100, 3') + fde('.La', NO_DATA), '', READABLE],
  ['READ 4', encoded(1) + fde('.La', NO_DATA), '', UNREADABLE],
  ['READ 4', cie('zL', '.byte 1, 0xff') + fde('.La', NO_DATA), '', UNREADABLE],
  ['READ 4', encoded(0x63) + fde('.La', NO_DATA), '', UNREADABLE],
  ['READ 5', cie() + record('.long 4, .La, 4'), '', UNREADABLE],
  ['READ 5', cie('L', '.byte 0') + fde('.La', '.long .Lb, 0x3f000000, 0'), size(48), READABLE],
  ['READ 6', cie() + fde('.La', EVERY_INSTRUCTION), '', READABLE],
  ['READ 6', cie() + fde('.La', '.byte 0x17'), '', UNREADABLE],
  ['READ 6', cie('', '', { rules: '1, 0, 0, 0, 0' }) + fde(), '', UNREADABLE],
  ['READ 7', cie() + fde('0x1000'), '', UNREADABLE],
  ['READ 7', handled('0x1000') + fde('.La', NO_DATA), '', UNREADABLE],
  ['READ 7', cie('', '.uleb128 4; .long .La') + fde(), '', UNREADABLE],
  ['READ 7', `.reloc ., R_PPC_NONE\n${PLAIN} .reloc ., R_PPC_NONE\n${END}`, '', READABLE],
  ['READ 8', cie() + fde('far'), '', { ...UNREADABLE, others: [extra('.far', '.globl far; far: .long 0')] }],
  ['READ 8', cie() + fde('far'), '', { ...UNREADABLE, others: [extra('.far', '.globl far; far: .long 0')], commands: ['ld -shared b.o -o libb.so'], args: '-shared a.o libb.so' }],
  ['READ 8', `${cie()}${fde('fixed')} .globl fixed; fixed = 0x50`, '', UNREADABLE],
  ['READ 8', PLAIN + fde('scripted'), size(48), { ...UNREADABLE, layout: `${LAYOUT} .more : { scripted = .; LONG(0) }` }],

  ['LIVE 1', cie() + DEAD + fde() + record('.long .-8b; .reloc ., R_PPC_NONE; .long 0, 4'), size(32)],
  ['LIVE 1', `.weak missing\n${cie()}${fde('missing')}`, size(32), READABLE],
  ['LIVE 2', PLAIN + fde('.Lb', '', { size: 0 }) + fde('.Lgone', '', { size: 0 }), size(32), { listed: /(discarding zero address range FDE in a.o\(.eh_frame\).\n){2}/ }],
  ['LIVE 2', cie() + fde('.La', '', { size: 'length' }), size(32), { tail: 'length = 4;' }],
  ['LIVE 3', cie('zS', NO_DATA) + fde('.Lgone', NO_DATA) + PLAIN, size(32), { args: '-r' }],
  ['LIVE 4', PLAIN + END + END, size(36), ARM],
  ['LIVE 4', PLAIN + END, size(32), { ...ARM, others: [''] }],
  ['LIVE 5', ROOT + extra('.x', 'x: .long 0') + extra('.y', 'y: .long 0') + handled('x') + fde('.La', NO_DATA) + handled('y') + fde('.Lgone', NO_DATA), '.x:size=4 .y=none', COLLECT],
  ['LIVE 5', ROOT + extra('.x', 'x: .long 0') + extra('.y', 'y: .long 0') + handled('x') + fde('.La', '.uleb128 4; .long y', { size: 0 }), '.x=none .y:size=4', COLLECT],
  ['LIVE 5', `${ROOT}${extra('.x', 'x: .long 0')} .weak missing\n${cie()}${fde('missing')}${fde('.La', '.long x')}`, '.x=none', COLLECT],
  ['LIVE 5', ROOT + PLAIN, size(32), { others: [PLAIN], commands: ['ld -shared b.o -o libb.so'], args: `${COLLECT.args} a.o libb.so` }],

  ['SHARE 1', PLAIN + cie('', '', { rules: '0xc, 1, 0, 0, 0, 0' }) + fde('.Lb') + cie('', '', { rules: '0xc, 1, 4' }) + fde('.Lc'), size(80)],
  ['SHARE 2', handled('.Lc') + fde('.La', NO_DATA) + handled('.Ld') + fde('.Lb', NO_DATA), size(24 + 2 * 20)],
  ['SHARE 2', handled('.Lc') + fde('.La', NO_DATA), size(2 * 44), { others: [handled('.Lc') + fde('.La', NO_DATA)] }],
  ['SHARE 3', longCie(50) + fde() + longCie(50) + fde('.Lb'), size(64 + 32)],
  ['SHARE 3', longCie(51) + fde() + longCie(51) + fde('.Lb'), size(128 + 32)],
  ['SHARE 4', `${cie('', '', { label: 7 })}${cie('zS', NO_DATA, { label: 6 })}${PLAIN}${fde('.Lb', '', { label: 7 })}${fde('.Lc', NO_DATA, { label: 6 })}`, size(88), { listed: /0x68 \(size before relaxing\)/ }],

  ['SIZE 1', cie() + fde('.La', '.byte 0xe, 0, 0, 0; .long 0, 0'), '', frames(`${PLAIN_CIE} 00000010 00000014 00001000 00000004 0e000000`)],
  ['SIZE 2', encoded(4) + fde('.La', NO_DATA, QUAD) + fde('.Lb', NO_DATA, QUAD), size(24 + 32 + 28), WIDE],
  ['SIZE 2', encoded(3) + fde('.La', NO_DATA) + fde('.Lb', NO_DATA) + cie('zP', '.byte 9, 0x50; .balign 8, 0; .quad .La') + fde('.Lc', NO_DATA, QUAD), '', { ...WIDE, ...READABLE }],
  ['SIZE 3', `.balign 64\n${PLAIN}`, size(64 + 16 + 48 + 4), { others: [PLAIN, `.balign 64\n${END}`] }],
  ['SIZE 3', PLAIN, size(64 + 40), { others: [`.balign 8\n${UNKNOWN}`, `.balign 64\n${END}`], ...ARM, layout: layoutWith('.eh_frame 0x2000 : { c.o(.eh_frame) *(.eh_frame) }') }],
  ['SIZE 4', PLAIN, size(32), { others: [`.balign 64\n${cie()}${DEAD}`] }],

  ['FIELD 1', PLAIN, '', { others: [PLAIN], ...frames(`${PLAIN_CIE} 0000000c 00000014 00001000 00000004 0000000c 00000024 00001010 00000004`) }],
  ['FIELD 2', cie() + DEAD + cie('zPLR', '.byte 7, 0x1b; .long .Ld-.; .byte 0x1b, 0x1b') + fde('.La-.', '.uleb128 4; .long .Lc-.; .byte 1; .long .La+2-.') + fde('.Lb-.', '.uleb128 4; .long 0'), size(28 + 28 + 24)],
  ['FIELD 2', cie() + encoded(0x1a) + fde('.La-.', NO_DATA, { word: '.short' }) + encoded(0x1c) + fde('.Lb-.', NO_DATA, QUAD), '', { ...WIDE, ...READABLE, args: '--eh-frame-hdr' }],
  ['FIELD 2', cie() + DEAD + cie('zL', '.byte 1, 0x43') + fde('.La', '.uleb128 4; .long 0x1234'), size(44)],
  ['FIELD 3', encoded(0x1b) + fde('.Lgone-.', NO_DATA) + fde('.Lb-.', NO_DATA), size(40), { target: 'arm', args: '-r' }],

  ['PIC 1', encoded(0) + fde('.La', NO_DATA), '', { ...SHARED, ...frames('00000010 00000000 017a5200 047c0e01 1b0c0100 00000010 00000018 ffffefe4 00000004 00000000') }],
  ['PIC 1', cie() + fde('.La', '', QUAD) + encoded(4) + fde('.Lb', '.byte 0, 1; .quad .Lb+2', QUAD), '', { ...WIDE, ...READABLE, args: '-shared --eh-frame-hdr' }],
  ['PIC 2', cie('zL', '.byte 1, 0') + fde('.La', '.uleb128 4; .long 0'), '', { ...SHARED, ...READABLE }],
  ['PIC 2', cie('zL', '.byte 1, 0') + fde('.La', '.uleb128 4; .long 0x40'), '', { ...SHARED, others: [cie('zL', '.byte 1, 0') + fde('.La', '.uleb128 4; .long 0') + fde('.Lgone', '.uleb128 4; .long .Lb')] }],
  ['PIC 3', handled('outside') + fde('.La', NO_DATA) + handled('.Ld', 0x80) + fde('.Lb', NO_DATA), size(2 * 48), SHARED],
  ['PIC 3', `${ROOT} .protected root; .type root, %function\n${handled('root')}${fde('.La', NO_DATA)}`, size(48), SHARED],
  ['PIC 4', PLAIN, '', { ...SHARED, ...frames('00000010 00000000 017a5200 047c0e01 1b0c0100 00000010 00000018 ffffefe4 00000004 00000000') }],
  ['PIC 4', cie('S') + fde(), size(36), SHARED],
  ['PIC 4', cie('zP', '.byte 5, 0x1b; .long .Ld-.') + fde('.La', NO_DATA), size(48), SHARED],
  ['PIC 4', cie('zP', '.byte 8, 0x50; .balign 4, 0; .long .Ld') + fde('.La', NO_DATA), size(48), { args: '-shared --eh-frame-hdr', says: 'FDE encoding in a.o' }],

  ['LABEL 1', `${cie()}${DEAD} x: .globl y; y = x + 8\n${fde()} z:`, 'x=0x2010 y=0x2018 z=0x2020'],
  ['LABEL 2', `${cie()} x = . + 4\n${DEAD}${fde()} y: .globl z; z:\n${DEAD} .balign 4`, 'x=0x2014 y=0x2020 z=0x2040', { others: [`.balign 64\n${PLAIN}`] }],
  ['LABEL 3', PLAIN + DEAD, 'x=0x1ff4 y=0x1ff0', { others: [`x = . + 4; .globl y; y:\n${PLAIN}`] }],
  ['LABEL 4', `a = . + 9; b = . + 11; c = . + 13; d = . + 14\n${cie()} e = . + 16; f = . + 17\n${fde('.La', '.byte 0xe, 8')}`, 'a=0x2009 b=0x200d c=0x200f d=0x2012 e=0x2024 f=0x2026', SHARED],
  ['LABEL 4', `x = . + 10\n${PLAIN}`, 'x=0x200a', SHARED],
  ['LABEL 5', `${cie()}${DEAD} .type x, %function; .type y, %object; .type z, %function; .globl z; x: y: z:\n${fde()}`, 'x=0x2020 y=0x2010 z=0x2010'],
  ['LABEL 5', `x = . + 17; .globl y; y = x\n${cie('zS', NO_DATA, { rules: '0xe, 8' })}${fde('.La', NO_DATA)}`, 'x=0x2011 y=0x2011', SHARED],
  ['LABEL 5', `x = . + 17; .globl y; y = x\n${cie('zS', NO_DATA, { rules: '0xe, 8' })}${fde('.La', NO_DATA)}`, 'x=0x2011 y=0x2013', { ...SHARED, others: [cie() + DEAD] }],
  ['LABEL 6', `${cie()}${DEAD} .Lhere:\n${fde()}${extra('.x', '.long .Lhere')}`, '', holding('.x', '00002020')],

  ['RELOC 1', handled('outside') + fde('.La', NO_DATA) + cie() + DEAD + fde('.Lb', '.uleb128 4; .long outside'), '', { args: '-shared -q' }],
  ['RELOC 1', `${cie()}${DEAD}${fde()} .reloc ., R_PPC_NONE`, size(32), { args: '-r' }],
  ['RELOC 2', cie() + DEAD + fde() + fde('.Lgone') + fde('.Lb'), size(48), { args: '-q' }],

  ['HEADER 1', '', '', { args: '--eh-frame-hdr', others: [PLAIN, PLAIN], listed: /\.eh_frame_hdr +0x0+3000 +0x1c b\.o/ }],
  ['HEADER 2', PLAIN + extra('.eh_frame_hdr', '.long 1'), '.eh_frame_hdr:size=4', { args: '--eh-frame-hdr', says: 'cannot create .eh_frame_hdr section' }],
  ['HEADER 3', PLAIN, 'sections=.text,.other __GNU_EH_FRAME_HDR=none', { args: '--eh-frame-hdr', layout: ELSEWHERE }],
  ['HEADER 3', PLAIN, '.eh_frame_hdr=none', { args: '--eh-frame-hdr', layout: `/DISCARD/ : { *(.eh_frame_hdr) } ${LAYOUT}` }],
  ['HEADER 4', cie() + fde('.Lb') + fde(), '', header('011b033b ffffeffc 00000002 ffffe000 fffff020 ffffe004 fffff010')],
  ['HEADER 5', encoded(2) + fde('.La', NO_DATA, { word: '.short' }), '', header('011b033b ffffeffc 00000001 ffffe000 fffff014')],
  ['HEADER 5', encoded(0x50) + fde('.La', NO_DATA), '', header('011b033b ffffeffc 00000001 ffffe000 fffff014')],
  ['HEADER 6', UNKNOWN, '', header('011bffff ffffeffc')],
  ['HEADER 6', encoded(0x50) + fde('.La', NO_DATA) + fde('.Lb', NO_DATA), '.eh_frame_hdr:size=8', { args: '-shared --eh-frame-hdr', says: 'FDE encoding in a.o(.eh_frame) prevents' }],
  ['HEADER 6', encoded(0x50) + fde('.La', NO_DATA), '', { ...SHARED, silent: 'FDE encoding' }],
  ['HEADER 7', cie() + DEAD + END, '', { ...ARM, ...header('011b033b fcefffff 00000000') }],
  ['HEADER 8', cie() + fde('.La+0x100000000', '', QUAD), '', { ...WIDE, args: '--eh-frame-hdr', refused: '.eh_frame_hdr entry overflow' }],
  ['HEADER 9', PLAIN, '__GNU_EH_FRAME_HDR=0x3000 __GNU_EH_FRAME_HDR:bind=LOCAL', { args: '--eh-frame-hdr' }],

  ['STUB 1', `${PLAIN} .text; 1: addis 30, 30, _GLOBAL_OFFSET_TABLE_-1b@ha; bl outside@plt`, '.eh_frame_hdr:size=28', { args: '-shared --eh-frame-hdr --secure-plt' }],
  ['STUB 1', `${cie('zR', '.byte 1, 0x1b', { numbers: '4, 0x78, 65' })}${fde('.La-.', NO_DATA)} .text; .abiversion 2; bl outside; nop`, '', { target: 'ppc64le', args: '-shared --eh-frame-hdr', layout: layoutWith('.eh_frame 0x2000 : { a.o(.eh_frame) *(.eh_frame) }'), listed: /size before relaxing/ }],
];

testRules(
  ROWS.map(([rule, records, facts, { others = [], layout = LAYOUT, ...more } = {}]) => {
    const files = Object.fromEntries([records, ...others].map((text, i) => [`${'abc'[i]}.s`, source(text)]));
    return [rule, '', layout, facts, { target: 'ppc', files, ...more }];
  }),
);

test('every rule has a case, and every case and mention a rule', () => {
  const page = readFileSync(join(root, 'docs/rules/unwind-tables.md'), 'utf8');
  const rules = page.match(/(?<=^- \*\*)[A-Z]+ \d+(?=\.\*\*)/gm);
  expect([...new Set(ROWS.map(([rule]) => rule))]).toEqual(rules);
  const mentions = page.match(new RegExp(`\\b(${rules.map((rule) => rule.split(' ')[0]).join('|')}) \\d+`, 'g'));
  expect(rules).toEqual(expect.arrayContaining(mentions));
});
