// The cases for the numbered rules of docs/rules/merging.md. See layout-rules/rules.ts for what a row says.
// They are for PowerPC, whose assembler adds no symbols of its own. In the text of a section, `.` is a zero byte and
// `<x>` defines the symbol x.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { testRules } from './layout-rules/rules';
import { expectSame, expectSameThroughGcc } from './support/harness';
import { root } from './support/system';

const hexOf = (text) => Buffer.from(text.replaceAll('.', '\0'), 'latin1').toString('hex');
const words = (...values) => values.map((value) => (value >>> 0).toString(16).padStart(8, '0')).join('');
const spell = (text) =>
  text.replace(/<(\w+)>|./gs, (byte, label) => (label ? `${label}: ` : `.byte 0x${hexOf(byte)}; `));
const filesOf = (sources) => Object.fromEntries([sources].flat().map((text, i) => [`${'abcd'[i]}.s`, text]));

/** `holds` is the text of `.o`. */
const withBytes = ({ holds, ...more }) => (holds === undefined ? more : { bytes: ['.o', hexOf(holds)], ...more });

/** A row for one source or several, which become a.o, b.o and so on. `later` holds under the rules of later releases. */
function row(rule, sources, { script = '.o : { *(.s*) }', facts = '', later = {}, ...more }) {
  const when = Object.fromEntries(Object.entries(later).map(([name, changes]) => [name, withBytes(changes)]));
  return [rule, '', script, facts, { target: 'ppc', files: filesOf(sources), when, ...withBytes(more) }];
}

const unmerged = (facts) => ({ mergingNeedsContents: { facts } });
const together = (changes) => ({ poolIsStoredTogether: changes });
const padded = (changes) => ({ paddingIsEmptyStrings: changes });

/** The map shows the section with this size, and with its old one if that differs. */
const shown = (name, size, before?) =>
  new RegExp(
    ` \\${name} +0x\\w+ +0x${size.toString(16)} \\w\\.o\\n` +
      (before ? ` +0x${before.toString(16)} \\(size before relaxing\\)` : '(?!.*relaxing)'),
  );

const section = (name, text, entry = 1, alignment = 1, flags = 'aMS') =>
  `.section ${name},"${flags}",@progbits,${entry}; .balign ${alignment}; ${spell(text)}\n`;
/** Sections .s0, .s1 and so on, from the words of `texts`. */
const strings = (texts, ...kind) =>
  texts
    .split(' ')
    .map((text, i) => section(`.s${i}`, text, ...kind))
    .join('');
const constants = (texts, entry, alignment = 1) => strings(texts, entry, alignment, 'aM');
const pointers = (list) => `.section .p,"a"; .long ${list}\n`;
const pointed = (...values) => ({ bytes: ['.p', words(...values)] });
const pointing = (...values) => ({ script: '.o : { *(.s*) } .p : {*}', ...pointed(...values) });

describe('strings and constants', () => {
  testRules([
    row('POOL 1', strings('ab. ab.'), { holds: 'ab.' }),
    row('POOL 1', `${strings('abc. abc.')}.reloc 0, R_PPC_NONE`, { holds: 'abc.abc.' }),
    row('POOL 1', constants('abca abca', 3), { holds: 'abcaabca' }),
    row('POOL 1', constants('ab ab', 0), { holds: 'abab' }),
    row('POOL 1', '.section .s0,"aM",@nobits,1; .skip 4', { facts: '.o:size=1', later: unmerged('.o:size=4') }),
    row('POOL 1', `${constants('ab..', 2)}.section .s1,"aM",@nobits,2; .skip 5; x: .skip 1`, {
      facts: 'x=3',
      later: unmerged('x=9'),
    }),
    row('POOL 1', `${strings('ab.')}.section .s1,"aMS",@nobits,1; .skip 5; x: .skip 1`, {
      facts: 'x=2',
      later: unmerged('x=8'),
    }),
    row('POOL 1', strings('<x> ab. ab.'), { holds: 'ab.', facts: 'x=0' }),
    row('POOL 1', strings('ab. ab.'), { script: '/DISCARD/ : { *(.s0) } .o : { *(.s*) }', holds: 'ab.' }),
    row('POOL 1', strings('ab.cd. <x>cd.'), {
      args: '--gc-sections -e 0',
      script: '.o : { KEEP(*(.s1)) *(.s0) }',
      holds: 'cd.',
    }),
    row('POOL 1', strings('ab. ab.'), { args: '-r', holds: 'ab.ab.' }),
    row('POOL 2', constants('abab abab', 2, 4), { holds: 'abababab' }),
    row('POOL 2', constants('abcdefabcdef', 6, 4), { holds: 'abcdefabcdef' }),
    row('POOL 2', constants('abcdefabcdef', 6, 2), { holds: 'abcdef' }),
    row('POOL 2', strings('abc...abc...', 3, 4), { holds: 'abc...abc...' }),
    row('POOL 2', strings('abc...abc...', 3), { holds: 'abc...' }),
    row('POOL 3', strings('ab. ab.'), { script: '.o : { *(.s0) } .p : { *(.s1) }', facts: '.o:size=3 .p:size=3' }),
    row(
      'POOL 3',
      section('.s0', 'ab..', 2, 2) +
        section('.s1', 'ab..', 1, 2) +
        section('.s2', 'ab..', 2, 1) +
        section('.s3', 'ab..', 2, 2, 'aM'),
      { script: '.o : SUBALIGN(4) { *(.s*) }', holds: 'ab..ab..ab..ab..' },
    ),
    row('POOL 3', section('.s0', 'ab.') + section('.s1', 'ab.', 1, 1, 'awMS'), { holds: 'ab.' }),
    row('POOL 4', constants('ab..ab b...cd', 2), { holds: 'ab..b.cd' }),
    row('POOL 5', strings('a..b..a..b.. a..b..', 2), { holds: 'a..b..' }),
    row('POOL 5', strings('ab.cd cd.ef'), { holds: 'ab.cd.ef.' }),
    row('POOL 5', strings('ab..cd cd..', 2, 2), { holds: 'ab..cd..' }),
    row('POOL 6', strings('a...b...', 1, 4), { holds: 'a...b...' }),
    row('POOL 6', strings('a...<x>........b.', 1, 4), { holds: 'a.......b.', facts: 'x=4' }),
    row('POOL 6', strings('<x>....a.', 1, 4), { holds: '....a.', facts: 'x=0' }),
    row('POOL 6', strings('ab..<x>....cd..', 2), { holds: 'ab..cd..', facts: 'x=2' }),
    row('POOL 7', strings('abcd. abcd..x.yz.w.', 1, 4), {
      holds: 'abcd....x...yz.w.',
      later: together({ holds: 'abcd..x.yz.w.' }),
    }),
    row('POOL 7', strings('abc. abc.p.q.rs.t.', 1, 8), {
      holds: 'abc.....p.q.....rs.t.',
      later: together({ holds: 'abc.p.q.rs.t.' }),
    }),

    row('STORE 1', [section('.s1', 'ab.cd.'), section('.s0', 'ef.ab.')], {
      script: '.o : { *(.s0) *(.s1) }',
      holds: 'ef.ab.cd.',
      later: together({ holds: 'ab.cd.ef.' }),
    }),
    row('STORE 1', strings('a.<x>b.c. d...b.', 1, 4), {
      holds: 'a...c...d...b.',
      facts: 'x=12',
      later: padded({ holds: 'a...b...c...d..', facts: 'x=4' }),
    }),
    row('STORE 1', strings('a.<x>b.c...b.', 1, 4), {
      holds: 'a...c...b.',
      facts: 'x=8',
      later: padded({ holds: 'a...b...c..', facts: 'x=4' }),
    }),
    row('STORE 2', strings('<x>b.cb. <y>ab.zab.'), { holds: 'cb.zab.', facts: 'x=5 y=4' }),
    row('STORE 2', strings('<x>b.\xe9b.zb.'), { holds: '\xe9b.zb.', facts: 'x=4' }),
    row('STORE 2', strings('cb.<x>.da.'), { holds: 'cb.da.', facts: 'x=5' }),
    row('STORE 2', strings('<x>zz..abzz..bazz..', 2), { holds: 'abzz..bazz..', facts: 'x=8' }),
    row('STORE 2', strings('<x>.. .'), { holds: '.', facts: 'x=0' }),
    row('STORE 3', strings('abc.<x>bc.', 1, 2), { holds: 'abc.bc.', facts: 'x=4' }),
    row('STORE 3', strings('abcd.<x>cd.', 1, 4), { holds: 'abcd....', facts: 'x=2' }),
    row('STORE 3', strings('<x>ef.abcdef.', 1, 4), { holds: 'ef.abcdef.', facts: 'x=0' }),
    row('STORE 3', strings('abcdef..<x>ef..aef.q.r.', 1, 4), { holds: 'abcdef..ef..aef.q.r.', facts: 'x=8' }),
    row('STORE 4', strings('abcdef..<x>ef..aef.q...', 1, 4), {
      holds: 'abcdef..aef.q...',
      facts: 'x=4',
      later: padded({ holds: 'abcdef..ef..aef.q...', facts: 'x=8' }),
    }),
    row('STORE 4', strings('abcdef..<x>ef..aaef....', 2, 4), {
      holds: 'abcdef..aaef....',
      facts: 'x=4',
      later: padded({ holds: 'abcdef..ef..aaef....', facts: 'x=8' }),
    }),
    row('STORE 5', strings('a...b. c.', 1, 4), {
      script: '.o : { *(.s*) } =0x7e7e7e7e',
      holds: 'a...b.~~c.',
      later: together({ holds: 'a...b...c.' }),
    }),
    row('STORE 6', strings('a... b... a...', 1, 4), {
      script: '.o : { *(.s*) } =0x7e7e7e7e',
      holds: 'a.~~b...',
      later: together({ holds: 'a...b...' }),
    }),
    row('STORE 6', strings('a... b... a.', 1, 4), { holds: 'a...b.' }),
    row('STORE 6', strings('abcde... e...', 1, 4), {
      holds: 'abcde.',
      listed: shown('.s1', 8, 4),
      later: together({ holds: 'abcde...', listed: shown('.s0', 8) }),
    }),
    row('STORE 7', strings('ab.cd. cd.ef.'), {
      listed: shown('.s1', 3, 6),
      later: together({ listed: shown('.s0', 9, 6) }),
    }),
    row('STORE 7', strings('ab.cd. cd.'), { holds: 'ab.cd.', listed: shown('.s1', 3) }),
    row('STORE 7', strings('ab.cd. ab. d.'), {
      holds: 'ab.cd.',
      listed: shown('.s2', 6, 2),
      later: together({ listed: shown('.s2', 2) }),
    }),
    row('STORE 7', strings('b. ab.'), {
      holds: 'ab.',
      listed: shown('.s0', 0, 2),
      later: together({ listed: shown('.s0', 3, 2) }),
    }),
    row('STORE 7', strings('abcde. abcde.x. x.', 1, 4), {
      holds: 'abcde...x.',
      listed: shown('.s1', 6, 8),
      later: together({ listed: shown('.s0', 10, 6) }),
    }),

    row('FOLLOW 1', `${strings('ab.cd. ef.<x>c<y>d<z>.')}.globl y`, { facts: 'x=3 y=4 z=5' }),
    row('FOLLOW 1', constants('abcd cda<x>b', 2), { facts: 'x=1' }),
    row('FOLLOW 2', strings('ab.cd. <x>cd.ab.') + pointers('.s1+3, .s1+4, x+3'), pointing(0, 1, 6)),
    row('FOLLOW 3', strings('ab..c.<x>..', 1, 4), { facts: 'x=2' }),
    row('FOLLOW 3', strings('e... abcde.<x>..', 1, 4), { facts: 'x=5', later: padded({ facts: 'x=0' }) }),
    row('FOLLOW 3', strings('a.<x>.. b.......c.', 1, 4), { facts: 'x=8', later: padded({ facts: 'x=4' }) }),
    row('FOLLOW 3', strings('abcd...<x>.', 2, 8), { facts: 'x=5' }),
    row('FOLLOW 4', strings('ab. ab.cd.<x> cd.<y> ef.') + pointers('.s1+6, .s2+3, x, y'), {
      ...pointing(6, 6, 6, 6),
      later: together(pointed(9, 9, 9, 9)),
    }),
    row('FOLLOW 4', strings('ab. ab.cd. ef.') + pointers('.s1+9, .s1-1'), {
      ...pointing(6, 6),
      later: together(pointed(9, 9)),
    }),
    row('FOLLOW 4', `${strings('ab. ab.cd. ef.<x>')}y = x + 1; z = x + 2; .globl z`, {
      facts: 'y=9 z=9',
      later: together({ facts: 'y=9 z=none' }),
    }),
    row('FOLLOW 5', strings('ab.cd. <x>cd.ab.ef.') + pointers('.s1+3, .s1+6, x+1'), {
      ...pointing(0, 6, 4),
      args: '-q',
    }),
  ]);

  test('POOL 1: a raw image', async () => {
    const c = { files: filesOf(strings('ab. ab.')), script: 'SECTIONS { .o : { *(.s*) } }', args: '--oformat binary' };
    const { output } = await expectSame({ target: 'ppc', ...c });
    expect(readFileSync(output, 'hex')).toBe(hexOf('ab.ab.'));
  });
});

const member = (name, text, signature = 'f', flags = 'a') =>
  `.section ${name},"${flags}G",@progbits,${signature},comdat; ${spell(text)}\n`;
const once = (name, text) => `.section .gnu.linkonce${name},"a"; ${spell(text)}\n`;
const COPIES = '.o 0x100 : { *(.s* .gnu.linkonce*) }';
const keeps = (rule, sources, holds, more = {}) => row(rule, sources, { script: COPIES, holds, ...more });
/** The last source ends with a section, and debug information refers to the end of that. */
const sends = (rule, sources, address, more = {}) =>
  row(rule, [...sources.slice(0, -1), `${sources.at(-1)}\n1: .section .debug_x; .long 1b, 1b`], {
    script: COPIES,
    bytes: ['.debug_x', words(address, address)],
    ...more,
  });

describe('duplicates', () => {
  testRules([
    keeps('ONCE 1', [member('.s', 'a').replace(',comdat', ''), member('.s', 'b').replace(',comdat', '')], 'ab'),
    keeps('ONCE 1', [member('.gnu.linkonce.t.f', 'a', 'g'), once('.t.f', 'b')], 'ab'),
    keeps('ONCE 1', [once('.t.f', 'a').replace('"a"', '"ae"'), once('.t.f', 'b')], 'b'),
    keeps('ONCE 2', [member('.s0', 'a'), member('.s1', 'bb') + member('.s2', 'c') + member('.s3', 'd', 'g')], 'ad'),
    keeps(
      'ONCE 2',
      [once('.t.f', 'a') + once('x', 'b'), once('.t.f', 'cc') + once('.d.f', 'd') + once('x', 'e')],
      'abd',
    ),
    keeps('ONCE 2', member('.s0', 'a') + member('.s1', 'b', 'g'), 'a', {
      commands: ['objcopy --redefine-sym g=f a.o'],
    }),
    keeps('ONCE 2', [once('.t.f', 'a'), once('.t.f', 'b')], 'a', { args: '-r' }),
    keeps('ONCE 3', [once('.t.f', '<x>a'), member('.s', '<x>bb')], 'a'),
    keeps('ONCE 3', [member('.s', '<x><y>a', 'f.g'), once('.t.f.g', '<y>b<x>')], 'a'),
    keeps('ONCE 3', [member('.s', '<x>a', 'g'), once('.t.f', '<x>b')], 'ab'),
    keeps('ONCE 3', [member('.s0', '<x>a') + member('.s1', 'b'), once('.t.f', '<x>c')], 'abc'),
    keeps('ONCE 3', [once('.t.f', '<x>a'), member('.s0', '<x>b') + member('.s1', 'c')], 'abc'),
    keeps('ONCE 3', [member('.s', '<x>a', '.gnu.linkonce.f'), once('.f', '<x>b')], 'a'),
    keeps('ONCE 4', [once('.t.f', '<x>a'), member('.s', '<y>b')], 'ab'),
    keeps('ONCE 4', [once('.t.f', '<x>a'), member('.s', '<x><y>b')], 'ab'),
    keeps('ONCE 4', [once('.t.f', '<x>a'), `${member('.s', '<x>b')}.weak x`], 'ab'),
    keeps('ONCE 4', [once('.t.f', '<x>a'), `${member('.s', '<x>b')}.type x,@object`], 'ab'),
    keeps('ONCE 4', [once('.t.f', '<x>a'), `${member('.s', '<x>b')}.hidden x`], 'ab'),
    keeps('ONCE 4', [once('.t.f', '<x>a'), member('.s', '<x>.').replace('progbits', 'nobits')], 'a.'),
    keeps('ONCE 4', [once('.t.f', 'a'), member('.s', 'b')], 'ab'),
    keeps('ONCE 4', [once('.t.f', 'a'), member('.gnu.linkonce.t.f', 'b')], 'ab'),
    keeps('ONCE 5', [once('.t.f', 'a'), once('.t.f', 'b') + once('.r.f', 'c') + once('.r.g', 'd')], 'ad'),
    keeps('ONCE 5', [once('.t.f', 'a') + once('.r.f', 'b'), once('.r.f', 'c')], 'ab'),
    keeps('ONCE 5', [once('.r.f', 'a'), once('.t.f', 'b')], 'ab'),
    keeps('ONCE 5', [once('.d.f', 'a'), once('.r.f', 'b')], 'ab'),
    keeps('ONCE 6', [once('.t.f', '<x>a'), member('.s', '<x>b'), member('.s', '<y>c')], 'a'),
    keeps('ONCE 6', [member('.s', 'a'), member('.s1', 'b')], 'c', {
      script: '/DISCARD/ : { *(.s) } .o : { *(.s1) BYTE(0x63) }',
    }),
    keeps('ONCE 6', [member('.s', '<x>a'), member('.s', '<y>b'), once('.t.f', '<y>c')], 'ac'),
    keeps('ONCE 7', [`${member('.s', '<x>a')}.globl x`, `${member('.s', 'b<x><y>')}.globl x`], 'a', {
      facts: 'x=0x100 y=none',
    }),
    keeps('ONCE 7', [member('.s', '<x>a'), member('.s', '<x>b') + pointers('x')], '', {
      refused: 'defined in discarded section',
    }),
    sends('ONCE 9', [once('.t.f', '<x>ab'), once('.t.f', '<y>cd')], 0x102),
    sends('ONCE 9', [member('.s0', '<x>a') + member('.s1', '<y>b'), member('.s0', '<y>c')], 0x102),
    sends('ONCE 9', [member('.s', '<x>a'), member('.s', '<y>b')], 0),
    sends('ONCE 9', [member('.s', 'a'), member('.s', 'b')], 0),
    sends(
      'ONCE 9',
      [member('.debug_a', 'a', 'f', '') + member('.debug_b', 'bc', 'f', ''), member('.debug_b', 'de', 'f', '')],
      2,
    ),
    sends('ONCE 9', [member('.s', '<x>a'), once('.t.f', '<x>b')], 0x101),
    sends('ONCE 9', [once('.t.f', '<x>a'), once('.d.f', '<x>b'), member('.s', '<x>c')], 0x102),
    sends('ONCE 9', [member('.s0', '<x>a') + member('.s1', '<y>b'), member('.s2', '<x>c')], 0x102, {
      commands: ['objcopy --redefine-sym y=x a.o'],
    }),
    sends('ONCE 9', [once('.t.f', 'a'), once('.r.f', 'b')], 0),
    sends('ONCE 10', [once('.t.f', 'a'), once('.t.f', 'bc')], 0),
    sends('ONCE 10', [once('.t.f', '<x>a'), member('.s', '<x>b'), member('.s', '<x>c')], 0x101),
    sends('ONCE 10', [once('.t.f', '<x>aa'), member('.s', '<x>b'), member('.s', '<x>c')], 0x101),
    sends('ONCE 10', [once('.t.f', 'a'), once('.r.f', 'b'), once('.r.f', 'c')], 0),
  ]);

  test.each([
    ['a.o b.o', false],
    ['b.o a.o', true],
  ])('ONCE 8: %s', (inputs, keepsPlain) => {
    const files = {
      'a.cc': 'inline int f() { return 1; } extern "C" int _start() { return f(); }',
      'b.s': `${member('.text.f', '<_Z1fv>PLAINCOPY...', '_Z1fv', 'ax').replace('@', '%')}.weak _Z1fv`,
    };
    const c = { target: 'arm', files, inputs, ccFlags: '-flto -fno-exceptions', args: '-nostdlib', map: false };
    expect(readFileSync(expectSameThroughGcc(c).output).includes('PLAINCOPY')).toBe(keepsPlain);
  });
});

const TYPES = {
  HEADER: 0,
  GSYM: 0x20,
  FUN: 0x24,
  STSYM: 0x26,
  LCSYM: 0x28,
  SLINE: 0x44,
  LSYM: 0x80,
  BINCL: 0x82,
  EINCL: 0xa2,
  EXCL: 0xc2,
};

/**
 * One compilation, from words of the form `TYPE/text/value`. A text of `@n` is the bare offset n. The assembler would
 * meddle with sections that have the real names, so they get those afterwards.
 */
function unit(entries, name = '.xtab', flags = '""') {
  const list = entries.split(' ').map((word) => word.split('/'));
  let run = '.';
  const offsets = list.map(([, text]) => {
    if (!text || text[0] === '@') return text?.slice(1) || 0;
    run += `${text}.`;
    return run.length - text.length - 1;
  });
  const lines = list.map(
    ([type, , value = type === 'HEADER' ? run.length : 0], i) =>
      `.long ${offsets[i]}, ${TYPES[type]} << 24, ${value}\n`,
  );
  return `.section .xtabstr; ${spell(run)}\n.section ${name},${flags}\n${lines.join('')}`;
}

/** The bytes of `.stab`, from words of the form `TYPE/offset/value/number`. */
const table = (entries) =>
  entries
    .split(' ')
    .map((word) => word.split('/'))
    .map(([type, offset = 0, value = 0, number = 0]) => words(offset, (TYPES[type] << 24) | number, value))
    .join('');

function stabs(rule, sources, { entries, texts, ...more }) {
  const renames = ['', 'str', '.1', '.x'].flatMap((end) => ['--rename-section', `.xtab${end}=.stab${end}`]);
  return row(rule, sources, {
    script: '.o 0x100 : { *(.s) } .stab 0 : { *(.stab .stab.1) } .stabstr 0 : {*} /DISCARD/ : { *(.dead) }',
    commands: Object.keys(filesOf(sources)).map((name) => ['objcopy', ...renames, name.replace(/s$/, 'o')]),
    bytes: entries ? ['.stab', table(entries)] : texts && ['.stabstr', hexOf(texts)],
    ...more,
  });
}

const PLAIN = unit('HEADER/a LSYM/b');
const CODE = '.section .s,"a"; live: .long 0; .section .dead,"a"; dead: .long 0\n';

describe('stabs', () => {
  testRules([
    stabs('STAB 1', [PLAIN, PLAIN], { texts: '.a.b.' }),
    stabs('STAB 1', [PLAIN, PLAIN], { args: '--traditional-format', texts: '.a.b..a.b.' }),
    stabs('STAB 1', [PLAIN, `${PLAIN}.byte 0`], { texts: '.a.b..a.b.' }),
    stabs('STAB 1', [PLAIN, unit('HEADER/a LSYM/b', '.xtab.x')], { texts: '.a.b..a.b.' }),
    stabs('STAB 1', [PLAIN, unit('HEADER/a LSYM/b', '.xtab', '"M",@progbits,12')], { texts: '.a.b..a.b.' }),
    stabs('STAB 1', [PLAIN, `${PLAIN}.section .xtabstr; .reloc 0, R_PPC_NONE`], { texts: '.a.b..a.b.' }),
    stabs('STAB 1', [PLAIN, '.section .xtab; .long 0, 0, 0', '.section .xtab; .long 0, 0, 0; .section .xtabstr'], {
      facts: '.stab:size=48',
    }),
    stabs('STAB 1', [PLAIN, unit('HEADER/a LSYM/b', '.xtab', '"e"')], { texts: '.a.b..a.b.' }),
    stabs('STAB 1', [PLAIN, `.section .xtabstr,"e"\n${PLAIN}`], { facts: '.stab:size=48 .stabstr:size=5' }),
    stabs('STAB 1', [PLAIN, unit('HEADER/c LSYM/d')], { args: 'a.o -R b.o', texts: '.a.b.' }),
    stabs('STAB 1', unit('HEADER/a LSYM/a', '.xtab.1'), { texts: '.a.' }),
    stabs('STAB 2', PLAIN + unit('HEADER/c LSYM/d') + unit('HEADER/e LSYM/f', '.xtab.1'), { texts: '.a.b.d.f.' }),
    stabs('STAB 2', PLAIN + unit('LSYM/c', '.xtab.1'), { entries: 'HEADER/1/5/2 LSYM/3 LSYM/1' }),
    stabs('STAB 3', [unit('HEADER/ab LSYM/b SLINE'), unit('HEADER/c LSYM/d LSYM/ab')], { texts: '.ab.b.d.' }),
    stabs('STAB 4', [PLAIN, unit('HEADER/c LSYM/d')], { entries: 'HEADER/1/7/2 LSYM/3 LSYM/5' }),
    stabs('STAB 3', [PLAIN, unit('HEADER/c LSYM/d')], { script: '/DISCARD/ : { *b.o(.stab) }', texts: '.a.b.d.' }),
    stabs('STAB 4', [unit('LSYM/a'), PLAIN], { entries: 'LSYM/1 LSYM/3' }),
    stabs('STAB 5', unit('HEADER BINCL/h/7 LSYM/a BINCL/i LSYM/b EINCL EXCL/j/9 LSYM/c EINCL LSYM/d'), {
      entries: 'HEADER/0/15/9 BINCL/1/196 LSYM/3 BINCL/5/98 LSYM/7 EINCL EXCL/9/9 LSYM/11 EINCL LSYM/13',
    }),
    stabs('STAB 5', unit('HEADER BINCL/h LSYM/a') + unit('HEADER LSYM/b BINCL/i LSYM/c'), {
      entries: 'HEADER/0/11/5 BINCL/1/97 LSYM/3 LSYM/5 BINCL/7/99 LSYM/9',
    }),
    stabs('STAB 6', unit('HEADER BINCL/h LSYM/(12,3) EINCL BINCL/i LSYM/\xe9 EINCL'), {
      entries: 'HEADER/0/14/6 BINCL/1/176 LSYM/3 EINCL BINCL/10/-23 LSYM/12 EINCL',
    }),
    stabs(
      'STAB 7',
      [unit('HEADER BINCL/h LSYM/ab EINCL'), unit('HEADER BINCL/h GSYM/a BINCL/i LSYM/c EINCL EXCL/h LSYM/b EINCL')],
      {
        entries: 'HEADER/0/10/8 BINCL/1/195 LSYM/3 EINCL EXCL/1/195 BINCL/6/99 LSYM/8 EINCL EXCL/1',
      },
    ),
    stabs('STAB 7', unit('HEADER BINCL/h LSYM/ab EINCL BINCL/h LSYM/ba EINCL BINCL/i LSYM/ab EINCL'), {
      facts: '.stab:size=120',
    }),
    stabs('STAB 7', unit('HEADER BINCL/h LSYM/(1 EINCL BINCL/h LSYM/(2'), {
      entries: 'HEADER/0/6/4 BINCL/1/40 LSYM/3 EINCL EXCL/1/40',
    }),
    stabs('STAB 7', unit('HEADER BINCL/h LSYM/a EINCL BINCL/h LSYM/a') + unit('HEADER LSYM/b'), {
      facts: '.stab:size=60',
    }),
    stabs('STAB 7', unit('HEADER BINCL/h LSYM/a EINCL BINCL/h LSYM/a') + unit('HEADER LSYM/b EINCL LSYM/c'), {
      entries: 'HEADER/0/5/5 BINCL/1/97 LSYM/3 EINCL EXCL/1/97 LSYM/3',
    }),
    stabs(
      'STAB 8',
      CODE + unit('HEADER FUN/a/dead SLINE FUN LSYM/b FUN/c/dead SLINE FUN/d/live SLINE FUN FUN FUN/e/dead SLINE'),
      {
        entries: 'HEADER/0/11/4 LSYM/3 FUN/7/0x100 SLINE FUN',
      },
    ),
    stabs('STAB 8', CODE + unit('HEADER STSYM//dead LCSYM//dead GSYM//dead STSYM//live FUN/a/live STSYM//dead FUN'), {
      entries: 'HEADER/0/3/5 GSYM STSYM/0/0x100 FUN/1/0x100 STSYM FUN',
    }),
    stabs('STAB 8', unit('HEADER FUN'), { entries: 'HEADER/0/1/1 FUN' }),
    stabs('STAB 8', CODE + unit('HEADER FUN/a/dead FUN'), {
      script: '.x 0 : { *(.stab) } /DISCARD/ : { *(.dead) }',
      facts: '.x:size=36',
    }),
    stabs('STAB 9', [`${CODE}.weak live`, `${CODE}.weak live, absent\n${unit('HEADER STSYM//live LCSYM//absent')}`], {
      entries: 'HEADER/0/1/1 LCSYM',
    }),
    stabs('STAB 9', `${unit('HEADER STSYM LCSYM')}.reloc 20, R_PPC_ADDR32, 4`, { entries: 'HEADER/0/1/1 LCSYM' }),
    stabs('STAB 10', [PLAIN, unit('HEADER/c')], { facts: '.stab:size=24', listed: /^(?!.*\.stab .*0x\w+ b\.o)/s }),
    stabs('STAB 10', [PLAIN, CODE + unit('HEADER FUN/c/dead FUN')], {
      facts: '.stab:size=24',
      listed: shown('.stab', 0, 36),
    }),
    stabs('STAB 11', [PLAIN, `${CODE + unit('HEADER STSYM//dead STSYM//live')}x:`], {
      args: '-q',
      facts: '.stab:size=36 x=60',
    }),
    stabs('STAB 11', [PLAIN, `${PLAIN}.reloc ., R_PPC_NONE, x; .globl x`], { args: '-r', facts: '.stab:size=36' }),
    stabs('STAB 12', unit('HEADER LSYM/@99'), { refused: 'a.o(.stab+0xc): stabs entry has invalid string index' }),
    stabs('STAB 12', [PLAIN, unit('HEADER/@99 LSYM/b')], { texts: '.a.b.' }),
  ]);
});

test('every rule has a case, and every case a rule', () => {
  const found = (path, pattern) => [...readFileSync(path, 'utf8').matchAll(pattern)].map(([, rule]) => rule);
  const rules = found(join(root, 'docs/rules/merging.md'), /^- \*\*([A-Z]+ \d+)\.\*\*/gm);
  expect([...new Set(found(__filename, /\(\s*'([A-Z]+ \d+)[':]/g))].sort()).toEqual(rules.sort());
});
