// The cases for the numbered rules of docs/rules/dynamic.md. GNU ld and tsld must agree on each, and the output must
// show what the rule predicts. A row is [rule, sources, arguments, facts, more].
//
//   sources  Assembly by name. l, m and n become the libraries l.so, m.so and n.so, and the others objects.
//   facts    Words, each the start of a word that describes the output, or with `!` of none:
//              x:FUNC:GLOBAL:UND:4   a dynamic symbol: type, binding, DEF or UND, and size
//              COPY:x   RELATIVE:    a relocation and its symbol
//              NEEDED:l.so  TEXTREL  names:a,b    tags, and the one-letter strings of .dynstr in order
//   more     A case of the harness (the target is 'ppc'), and:
//              with         Arguments for making each library, in order.
//              says         Text that both linkers print.     refused  Both fail with this text.
//              listed       A pattern that the map matches.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expectRefused, expectSame, expectSameThroughGcc, tsldOnly } from './support/harness';
import { mustRun, root } from './support/system';

const symbol =
  (section, type) =>
  (name, binding = 'globl', size = 4) =>
    `${section}; .${binding} ${name}; .type ${name},%${type}; .size ${name},${size}; ${name}: .skip ${size || 4}\n`;
const variable = symbol('.data', 'object');
const constant = symbol('.section .rodata', 'object');
const zeroed = symbol('.bss', 'object');
const code = symbol('.text', 'function');
const indirect = symbol('.text', 'gnu_indirect_function');
const stored = (names, word = 'long') => `.data; .${word} ${names}\n`;
const builtIn = (names, word = 'long') => `.section .rodata; .${word} ${names}\n`;
const call = (name) => `.text; bl ${name}\n`;
const twins = (binding, ...names) =>
  names.map((name) => `.data; .${binding} ${name}; .type ${name},%object; .size ${name},4; ${name}:\n`).join('');
const PAIR = `${twins('weak', 'w')}${variable('s')}`;
const X = variable('x');
const OLD_X = `${X}.symver x, x@V`;
const BOUNDED = `.section s,"aw"; .long 1; ${stored('__start_s')}`;
const ARM = { target: 'arm-linux' };
const AARCH64 = { target: 'aarch64' };
const VERSIONED = { with: { l: '--version-script v' }, files: { v: 'V { *; };' } };
const script = (text) => ({ files: { s: text } });

function wordsFor(output) {
  const text = mustRun('arm-none-eabi-readelf', ['-Wrd', '--dyn-syms', '-p', '.dynstr', output]);
  const all = (pattern, spell) => [...text.matchAll(pattern)].map((match) => spell(...match.slice(1)));
  return [
    ...all(
      /^ +\d+: \w+ +(\d+) (\w+) +(\w+) +\w+ +(\w+) (\S+)/gm,
      (size, type, binding, index, name) => `${name}:${type}:${binding}:${index === 'UND' ? index : 'DEF'}:${size}`,
    ),
    ...all(/ R_[A-Z\d]+_(\w+)(?: +\w+ +(\S+))?/g, (type, name = '') => `${type}:${name}`),
    ...all(/\((NEEDED|TEXTREL)\)(?:.*\[(.*)\])?/g, (tag, name = '') => `${tag}:${name}`),
    `names:${all(/^ +\[ *\w+\] +(\w)$/gm, (name) => name)}`,
  ];
}

const saying = (text) => expect.stringContaining(text);

async function check(sources, args, facts, { with: flags = {}, says, refused, listed, files, ...more }) {
  const c = {
    target: 'ppc',
    files: { ...Object.fromEntries(Object.entries(sources).map(([name, text]) => [`${name}.s`, text])), ...files },
    commands: ['n', 'm', 'l']
      .filter((name) => name in sources)
      .map((name) => `ld -shared ${name}.o -o ${name}.so ${flags[name] ?? ''}`),
    args: `-e 0 ${args}`,
    inputs: [],
    ...more,
  };
  if (refused) return expectRefused(c, refused);
  const { output, folder, gnuStderr, result } = await expectSame(c);
  const found = wordsFor(output);
  const holds = (fact) => found.some((word) => word.startsWith(fact.replace('!', ''))) !== fact.startsWith('!');
  expect({ found, wrong: facts.split(' ').filter((fact) => fact && !holds(fact)) }).toEqual({ found, wrong: [] });
  if (says)
    expect([gnuStderr, result.diagnostics.map(({ text }) => text).join()]).toEqual([saying(says), saying(says)]);
  if (listed) expect(readFileSync(join(folder, 'out.map'), 'utf8')).toMatch(listed);
}

const testRules = (rows) =>
  test.each(rows.map((row) => [row[0], row]))('%s, case %#', (_, [, sources, args, facts, more = {}]) =>
    check(sources, args, facts, more),
  );

// biome-ignore format: a table
describe('which definition a name gets', () => testRules([
  ['NAME 1', { a: stored('x'), l: indirect('x') }, '-pie a.o l.so', 'x:FUNC:GLOBAL:UND'],
  ['NAME 2', { a: code('x'), l: X }, 'a.o l.so', '!x:'],
  ['NAME 2', { a: stored('x'), l: variable('x', 'weak'), m: code('x') }, '-pie a.o l.so m.so', 'x:OBJECT'],
  ['NAME 3', { a: `.comm x,8,4; ${stored('x')}`, l: X }, '-pie a.o l.so', 'x:OBJECT:GLOBAL:UND', { says: 'changed from 8' }],
  ['NAME 4', { a: '.data; .globl x; x: .long 0', l: variable('x', 'globl', 8) }, 'a.o l.so', 'x:OBJECT:GLOBAL:DEF:8'],
  ['NAME 4', { a: '.comm x,4,4', l: zeroed('x', 'globl', 16) }, 'a.o l.so', 'x:OBJECT:GLOBAL:DEF:16'],
  ['NAME 4', { a: `${X}.protected x`, l: X }, 'a.o l.so', 'x:OBJECT:GLOBAL:DEF'],
  ['NAME 5', { a: 'nop', b: X, l: stored('x') }, 'a.o l.so b.a', 'x:OBJECT:GLOBAL:DEF', { files: { 'b.a': ['b.o'] } }],
  ['NAME 6', { a: code('x', 'weak'), l: X }, 'l.so a.o', 'x:OBJECT:WEAK:DEF'],
  ['NAME 6', { a: '.comm x,4,4', l: zeroed('x', 'globl', 16) }, 'l.so a.o', 'x:OBJECT:GLOBAL:DEF:16'],
  ['NAME 6', { a: '.comm x,4,4', l: variable('x', 'weak', 16) }, 'l.so a.o', 'x:OBJECT:GLOBAL:DEF:4'],
  ['NAME 6', { a: '.comm x,4,4', l: code('x') }, 'l.so a.o', '!x:'],
  ['NAME 6', { a: '.comm x,4,4', l: code('x'), m: stored('x') }, 'l.so m.so a.o', 'x:OBJECT:GLOBAL:DEF'],
  ['NAME 6', { a: `${X}.hidden x`, l: X }, 'l.so a.o', '!x:'],
  ['NAME 6', { a: `${code('x')}.protected x`, l: X }, 'l.so a.o', 'x:FUNC:GLOBAL:DEF'],
  ['NAME 7', { a: `.comm x,4,4; ${stored('x')}`, l: zeroed('x') }, '-pie l.so a.o', 'ADDR32:x'],
  ['NAME 7', { a: '.comm x,4,4', b: `.comm x,4,4; .protected x; ${stored('x(target2)')}`, l: zeroed('x') }, '--target2=rel -pie l.so a.o b.o', 'x:OBJECT:GLOBAL:DEF', ARM],
  ['NAME 7', { a: '.comm x,4,4', b: `.comm x,4,4; .hidden x; ${stored('x')}`, l: zeroed('x', 'globl', 16) }, 'l.so a.o b.o', '!x: !COPY', ARM],
  ['NAME 8', { a: X, l: X }, 'a.o l.so', 'x:OBJECT:GLOBAL:DEF', VERSIONED],
  ['NAME 8', { a: stored('x'), l: X, m: X }, 'a.o l.so m.so', 'x@V:', { ...VERSIONED, with: { l: '--version-script v', m: '--version-script v' } }],
  ['NAME 9', { a: X, l: X }, 'l.so a.o', 'x:OBJECT:GLOBAL:DEF', VERSIONED],
  ['NAME 9', { a: stored('x'), b: code('x'), l: X }, '-pie a.o l.so b.o', 'x@V:OBJECT:GLOBAL:UND !x:', VERSIONED],
  ['NAME 9', { a: stored('x'), b: `${X}.hidden x`, l: X }, '-pie a.o l.so b.o', '!x RELATIVE', VERSIONED],
  ['NAME 10', { a: X, l: X }, 'a.o l.so --version-script s', '!x', { ...VERSIONED, files: { ...VERSIONED.files, s: '{ local: x; };' } }],
  ['NAME 10', { a: X, l: X, m: stored('x') }, 'a.o l.so m.so --version-script s', 'x:OBJECT:LOCAL', { ...VERSIONED, files: { ...VERSIONED.files, s: '{ local: x; };' } }],
  ['NAME 10', { a: X, l: X, m: stored('x') }, 'a.o m.so l.so --version-script s', '!x', { with: { l: '--version-script v' }, files: { v: 'U {}; V { *; };', s: '{ local: x; };' } }],
  ['NAME 10', { a: X, l: X, m: X }, 'a.o m.so l.so --version-script s', 'x@@V:OBJECT:LOCAL', { with: { ...VERSIONED.with, m: '--version-script w' }, files: { ...VERSIONED.files, w: 'W { *; };', s: 'V { local: x; };' } }],
  ['NAME 10', { a: `${X}.protected x`, l: X }, 'a.o l.so --version-script s', 'x@@W:', { ...VERSIONED, files: { ...VERSIONED.files, s: 'W { x; };' } }],
  ['NAME 10', { a: `${variable('y')}.symver y, x@@W`, l: X }, '-shared a.o l.so --version-script s', 'x@@W:', { ...VERSIONED, files: { ...VERSIONED.files, s: 'V { local: *; }; W {};' } }],
  ['NAME 11', { a: stored('x'), l: X }, 'a.o l.so s', 'x:NOTYPE:GLOBAL:DEF', { ...VERSIONED, files: { ...VERSIONED.files, s: 'PROVIDE(x = 8);' } }],
  ['NAME 12', { a: code('x'), l: X }, 'l.so a.o', 'x:FUNC', { says: "type of symbol `x' changed from 1 to 2 in a.o" }],
  ['NAME 12', { a: '.comm x,4,4', b: code('x'), l: '' }, '-shared a.o b.o', 'x:FUNC', { says: 'changed from 1 to 2 in b.o' }],
  ['NAME 12', { a: `${code('f')}.symver f, x@@V`, l: X }, '--fatal-warnings -E l.so a.o', 'x@@V:FUNC', ARM],
  ['NAME 13', { a: OLD_X, l: X }, 'a.o l.so', '!x'],
  ['NAME 13', { a: OLD_X, l: X }, 'l.so a.o', '!x'],
  ['NAME 13', { a: OLD_X, l: `.weak x; ${stored('x')}` }, 'a.o l.so', '!x'],
  ['NAME 13', { a: OLD_X, l: stored('x'), m: X }, 'a.o l.so m.so', '!x'],
  ['NAME 13', { a: OLD_X, l: stored('x') }, 'a.o l.so', '', { refused: "local symbol `x' in a.o is referenced by DSO" }],
  ['NAME 13', { a: OLD_X, l: stored('x') }, '-E l.so a.o', '', { refused: "local symbol `x' in a.o is referenced by DSO" }],
  ['TWIN 1', { a: builtIn('w'), l: twins('weak', 'w') + twins('globl', '_z', 'b') + variable('c') }, 'a.o l.so', 'COPY:c !b: !_z:'],
  ['TWIN 1', { a: builtIn('w'), l: twins('weak', 'w') + twins('globl', 'z') + variable('b', 'globl', 8) }, 'a.o l.so', 'COPY:b !z:'],
  ['TWIN 1', { a: builtIn('w'), l: twins('weak', 'w') + twins('globl', 'c_', 'cc', 'c', 'b') + variable('ca') }, 'a.o l.so', 'COPY:cc'],
  ['TWIN 2', { a: stored('s'), l: PAIR }, 'a.o l.so', 'names:s,w'],
  ['TWIN 2', { a: stored('w'), l: PAIR }, 'l.so a.o', 'names:w,s'],
  ['TWIN 2', { a: stored('s'), l: PAIR, m: stored('w') }, 'l.so a.o m.so', 'names:s,w'],
  ['TWIN 2', { a: `${variable('w')}.hidden w`, l: PAIR }, '-shared l.so a.o', 's:OBJECT !w:'],
  ['TWIN 3', { a: builtIn('w'), l: PAIR }, 'a.o l.so', 'COPY:s !COPY:w w:OBJECT:WEAK:DEF'],
  ['TWIN 3', { a: builtIn('w') + variable('s'), l: PAIR }, 'l.so a.o', 'COPY:w'],
  ['TWIN 4', { a: `${builtIn('w')}.globl k; k:`, l: PAIR }, '--gc-sections -u k a.o l.so', 's:OBJECT'],
]));

// biome-ignore format: a table
describe('what is exported', () => testRules([
  ['EXPORT 1', { a: X + variable('y') + variable('z'), l: stored('y') }, 'a.o l.so', 'y: !x: !z:'],
  ['EXPORT 1', { a: `${X}.section .debug_info; .globl y; y:` }, '-shared a.o', 'x: !y:'],
  ['EXPORT 2', { a: X, b: `.hidden x; ${stored('x')}` }, '-shared a.o b.o', '!x:'],
  ['EXPORT 3', { a: '.section t,"aw"; .long 0', l: stored('__start_t') }, 'a.o l.so', '__start_t: !__stop_t:'],
  ['EXPORT 3', { a: BOUNDED, l: BOUNDED }, 'l.so a.o', '__start_s@@V:NOTYPE:GLOBAL:DEF', VERSIONED],
  ['EXPORT 3', { a: BOUNDED, l: BOUNDED }, '-pie a.o l.so', '__start_s@@V:NOTYPE:GLOBAL:DEF', VERSIONED],
  ['EXPORT 3', { a: BOUNDED, l: BOUNDED }, '-shared a.o l.so', '', { ...VERSIONED, refused: 'version node not found' }],
  ['EXPORT 4', { a: stored('y') }, '-shared a.o s', 'x: !y:', script('x = 1; HIDDEN(y = .);')],
  ['EXPORT 4', { a: stored('y') }, '-shared a.o s', '!y:', script('PROVIDE_HIDDEN(y = .);')],
  ['EXPORT 4', { a: `.hidden y; ${stored('y')}` }, '-shared a.o s', 'y:NOTYPE:LOCAL', script('y = .;')],
  ['EXPORT 4', { a: `.hidden y; ${stored('y')}`, l: stored('y') }, 'l.so a.o s --allow-shlib-undefined', '', { ...script('y = .;'), refused: 'referenced by DSO' }],
  ['EXPORT 5', { a: X + code('f') + code('g') }, '-pie --dynamic-list-data --export-dynamic-symbol=f a.o', 'x: f: !g:'],
  ['EXPORT 5', { a: X + code('f') + stored('x,f') }, '-shared -Bsymbolic-functions a.o', 'ADDR32:x RELATIVE'],
  ['EXPORT 5', { a: code('_Znwj') + variable('_ZTIa') + X }, '-pie --dynamic-list-cpp-new --dynamic-list-cpp-typeinfo a.o', '_Znwj: _ZTIa: !x:'],
  ['EXPORT 6', { a: X + variable('y') }, '-pie -E --version-script s a.o', 'x: !y:', script('{ local: y; };')],
  ['EXPORT 7', { a: 'nop', l: X }, '-u x a.o l.so', 'x@V:OBJECT:GLOBAL:UND', VERSIONED],
  ['EXPORT 7', { a: `.weak x; ${stored('x')}` }, '-shared -u x a.o', 'x:NOTYPE:GLOBAL:UND'],
  ['EXPORT 8', { a: `.weak x; ${builtIn('x')}`, l: '' }, '-z dynamic-undefined-weak a.o l.so', 'x:NOTYPE:WEAK:UND'],
  ['EXPORT 8', { a: `.weak x; ${stored('x')}` }, '-shared -z nodynamic-undefined-weak a.o', '!x: !ADDR32'],
  ['EXPORT 9', { a: `.weak x; .protected x; ${stored('x')}` }, '-shared a.o', '!x:'],
  ['EXPORT 9', { a: `${X}.symver x, y@V`, l: '' }, 'a.o l.so', '!y'],
  ['EXPORT 10', { a: `${X}${variable('y')}.symver y, x@V` }, '-shared --version-script s a.o', 'x@V: !x@@', script('V { x; };')],
  ['EXPORT 11', { a: `${X}.symver x, y@@V` }, '-pie -E a.o', 'y@@V:'],
  ['EXPORT 11', { a: `${X}.symver x, y@@V` }, '-shared --version-script s a.o', '!y', script('V { local: y; };')],
  ['EXPORT 11', { a: `${X}.symver x, y@` }, '-shared a.o', 'y'],
  ['EXPORT 12', { a: `${X}.symver x, y@V` }, '-shared --no-undefined-version --version-script s a.o', 'y@V', script('V { y; x*; };')],
  ['EXPORT 12', { a: code('_Z1fv') }, '-shared --no-undefined-version --version-script s a.o', '', { ...script('V { extern "C++" { "f()"; "g()"; }; };'), refused: 'g(): undefined version: V' }],
  ['EXPORT 13', { a: X + constant('y'), l: stored('x') }, '--gc-sections a.o l.so', 'x:', { listed: /Discarded[\s\S]*\.rodata[\s\S]*Memory/ }],
  ['EXPORT 13', { a: '.section t,"aw"; .long 0', b: `.weak __start_t; ${stored('__start_t')}` }, '-shared --gc-sections -z start-stop-gc a.o b.o', '', { listed: /Discarded[\s\S]* t +0x[\s\S]*Memory/ }],
  ['EXPORT 14', { a: variable('q') + stored('c,b'), l: variable('b') + variable('c') }, '-E l.so a.o', 'names:c,b,q'],
]));

// biome-ignore format: a table
describe('imports and places', () => testRules([
  ['IMPORT 1', { a: call('f') + call('g') + code('g'), l: code('f') }, 'a.o l.so', 'JMP_SLOT:f !JMP_SLOT:g'],
  ['IMPORT 2', { a: stored('f'), l: code('f') }, 'a.o l.so', 'ADDR32:f !JMP_SLOT'],
  ['IMPORT 2', { a: stored('f') + builtIn('f'), l: code('f') }, 'a.o l.so', '!ADDR32 JMP_SLOT:f'],
  ['IMPORT 2', { a: stored('f', 'xword'), l: code('f') }, 'a.o l.so', '!ABS64 JUMP_SLOT:f', AARCH64],
  ['IMPORT 2', { a: `.weak f; ${call('f')}.data; .reloc ., R_PPC_EMB_NADDR32, f; .long 0`, l: code('f') }, 'a.o l.so', 'JMP_SLOT:f'],
  ['IMPORT 3', { a: stored('x'), l: X }, 'a.o l.so', 'COPY:x', ARM],
  ['IMPORT 3', { a: stored('x'), l: X }, 'a.o l.so', 'ADDR32:x !COPY'],
  ['IMPORT 3', { a: builtIn('x'), l: X }, '-z nocopyreloc a.o l.so', 'TEXTREL !COPY'],
  ['IMPORT 4', { a: builtIn('x'), l: constant('x') }, 'a.o l.so', 'COPY:x', { listed: /\.data\.rel\.ro +\w+ +0x4 a\.o/ }],
  ['IMPORT 5', { a: stored('x'), l: X }, '-z nocopyreloc a.o l.so', 'x:OBJECT:GLOBAL:DEF !COPY', ARM],
  ['IMPORT 6', { a: stored('x'), l: `${X}.protected x` }, 'a.o l.so', 'COPY:x', { ...ARM, says: 'is dangerous' }],
  ['IMPORT 6', { a: stored('x'), l: '.data; .globl x; x: .long 0' }, 'a.o l.so', '!COPY', { ...ARM, says: 'are not defined' }],
  ['IMPORT 7', { a: `.text; bcl 20,31,1f; 1: addis 30,30,_GLOBAL_OFFSET_TABLE_-1b@ha; bl __tls_get_addr@plt; ${stored('__tls_get_addr')}`, l: code('__tls_get_addr') + code('__tls_get_addr_opt') }, '-shared --secure-plt a.o l.so', 'JMP_SLOT:__tls_get_addr_opt ADDR32:__tls_get_addr_opt !__tls_get_addr:'],
  ['PLACE 1', { a: '.data; x: .long x' }, '-pie a.o', 'RELATIVE', { listed: /\.rela\.data / }],
  ['PLACE 2', { a: `.globl x; x = 4; .hidden x`, b: stored('x') }, '-shared a.o b.o', '!RELATIVE'],
  ['PLACE 2', { a: `.globl x; x = 4; .hidden x`, b: stored('x') }, '-shared a.o b.o', 'RELATIVE', ARM],
  ['PLACE 3', { a: `${X}${variable('y')}.protected y`, b: builtIn('x-.,y-.') }, '-shared a.o b.o', 'REL32:x !REL32:y'],
  ['PLACE 4', { a: `.weak x; ${stored('x')}`, l: '' }, 'a.o l.so', 'ADDR32:x'],
  ['PLACE 4', { a: `.weak x; ${stored('x')}${builtIn('x')}`, l: '' }, 'a.o l.so', '!ADDR32'],
  ['PLACE 4', { a: `.weak x; ${stored('x')}`, l: '' }, 'a.o l.so --version-script s --gc-sections', '!ADDR32', script('{ local: *; };')],
  ['PLACE 5', { a: X + builtIn('x') }, '-shared a.o s', 'NONE', { ...ARM, ...script('SECTIONS { /DISCARD/ : { *(.rodata) } } INSERT BEFORE .text;'), args: '-shared a.o -T s' }],
  ['PLACE 5', { a: '.section .ro,"a"; x: .long x' }, '-shared a.o -T s', '!NONE !TEXTREL', script('SECTIONS { /DISCARD/ : { *(.ro) } } INSERT BEFORE .text;')],
  ['PLACE 6', { a: `${X}.protected x; ${stored('x')}` }, '-shared a.o', 'ABS32:x', ARM],
  ['PLACE 6', { a: `${X}.protected x; ${stored('x')}` }, '-shared a.o', 'RELATIVE'],
  ['PLACE 6', { a: X + stored('x'), l: X, m: stored('x') }, '-shared a.o l.so m.so --version-script s', 'x:OBJECT:LOCAL ABS32:x', { ...ARM, ...VERSIONED, files: { ...VERSIONED.files, s: '{ local: x; };' } }],
  ['PLACE 6', { a: X + stored('x'), l: X, m: stored('x') }, '-shared a.o l.so m.so --version-script s', 'x:OBJECT:LOCAL RELATIVE', { ...VERSIONED, files: { ...VERSIONED.files, s: '{ local: x; };' } }],
  ['PLACE 6', { a: '.data; x: .short x@l' }, '-shared a.o', 'ADDR16_LO:.'],
  ['PLACE 6', { a: `.globl x; x = 4; .hidden x`, b: stored('x', 'xword') }, '-shared a.o b.o', 'NONE', AARCH64],
  ['PLACE 6', { a: indirect('f') + stored('f', 'xword') }, '-shared -Bsymbolic a.o', 'ABS64 !IRELATIVE', AARCH64],
  ['PLACE 6', { a: '.section .tdata,"awT"; .long 0; x: .long 0; .data; .long x@dtpmod, x@dtprel, x@tprel' }, '-shared a.o', 'DTPMOD32: TPREL32:'],
  ['PLACE 2', { a: `.hidden x; ${stored('x@l', 'short')}` }, '-shared a.o s', '!ADDR16_LO:', script('x = 4;')],
  ['PLACE 7', { a: stored('x-.') }, '-shared a.o', '', { ...ARM, refused: 'recompile with -fPIC' }],
  ['PLACE 7', { a: `${indirect('f')}.hidden f; ${stored('f@l', 'short')}` }, '-shared a.o', '', { refused: 'for indirect function f unsupported' }],
  ['PLACE 7', { a: '.text; .reloc ., R_PPC_SECTOFF, x; nop', l: X }, 'a.o l.so', '', { refused: 'unresolvable R_PPC_SECTOFF relocation against symbol' }],
  ['PLACE 8', { a: `${builtIn('x')}.section .ro,"a"; .long x` }, '-shared a.o', 'TEXTREL', { listed: /against `x' in read-only section `\.ro'/ }],
  ['PLACE 8', { a: '.section .ro,"aG",%progbits,g,comdat; x: .long x' }, '-shared a.o', 'TEXTREL', { listed: /relocation in read-only section `\.ro\[g\]'/ }],
  ['PLACE 9', { a: builtIn('_Z1x') }, '-shared --warn-textrel --no-demangle a.o', 'TEXTREL', { says: "against `_Z1x' in read-only" }],
  ['PLACE 10', { a: '.data; .balign 8; x: .quad x' }, '-shared a.o', 'RELATIVE', { target: 'ppc64le' }],
  ['PLACE 10', { a: '.data; .balign 8; x: .quad x' }, '-shared -z pack-relative-relocs a.o', '!RELATIVE', { target: 'ppc64le' }],
]));

const CHAIN = { with: { l: 'm.so' } };

// biome-ignore format: a table
describe('libraries', () => testRules([
  ['NEED 1', { a: `.weak y; ${stored('x,y')}`, l: X, m: variable('y') }, 'a.o --as-needed l.so m.so', 'NEEDED:l.so !NEEDED:m.so'],
  ['NEED 1', { a: 'nop', l: stored('x'), m: X }, 'a.o l.so --as-needed m.so', 'NEEDED:m.so'],
  ['NEED 1', { a: `${X}${stored('y')}.symver y, x@V`, l: X }, '-shared a.o --as-needed l.so --version-script s', 'NEEDED:l.so x@V:', { ...VERSIONED, files: { ...VERSIONED.files, s: 'W { x; };' } }],
  ['NEED 2', { a: '.comm x,4,4', l: zeroed('x', 'globl', 64) }, '-pie a.o --as-needed l.so', '!NEEDED'],
  ['NEED 3', { a: 'nop', l: stored('x'), m: X }, 'a.o l.so --as-needed m.so', '!NEEDED:m.so', CHAIN],
  ['NEED 3', { a: 'nop', l: '', m: stored('x'), n: X }, 'a.o l.so -rpath-link .', '!NEEDED:m.so', { with: { l: 'm.so n.so', m: 'n.so' } }],
  ['NEED 3', { a: 'nop', l: stored('x'), m: X }, 'a.o l.so m.so', 'NEEDED:m.so', CHAIN],
  ['NEED 3', { a: 'nop', l: '', m: X }, 'a.o l.so -rpath-link . --verbose', '!NEEDED:m.so', { ...CHAIN, stdout: false }],
  ['NEED 4', { a: 'nop', l: '', m: X }, 'a.o l.so', 'NEEDED:l.so', { ...CHAIN, says: 'm.so, needed by l.so, not found' }],
  ['NEED 5', { a: stored('x'), l: stored('x') }, 'a.o l.so --unresolved-symbols=ignore-in-object-files', 'NEEDED'],
  ['NEED 5', { a: 'nop', l: stored('x') }, 'a.o l.so --ignore-unresolved-symbol x', 'NEEDED'],
  ['NEED 5', { a: stored('x'), l: stored('x') }, '--gc-sections a.o l.so', '', { refused: "undefined reference to `x'" }],
  ['NEED 6', { a: `${X}.internal x`, l: stored('x') }, 'a.o l.so', '', { refused: "internal symbol `x' in a.o is referenced by DSO" }],
  ['NEED 6', { a: X, l: stored('x') }, 'a.o l.so --version-script s', '', { ...script('{ local: x; };'), refused: "local symbol `x' in a.o" }],
  ['NEED 7', { a: `${X}.hidden x`, l: stored('x'), m: `${variable('y')}.symver y, x@V` }, 'a.o l.so m.so', '!x:', { with: { m: '--version-script s' }, ...script('V { x; };') }],
  ['NEED 7', { a: 'nop', l: '', m: stored('x'), n: `${variable('y')}.symver y, x@V` }, 'a.o l.so n.so -rpath-link .', 'NEEDED', { with: { l: 'm.so', n: '--version-script s' }, ...script('V { x; };') }],
]));

test('NAME 7: a hidden reference, on which GNU ld fails an assertion, means the common symbol', async () => {
  const files = { 'a.s': '.comm x,4,4', 'b.s': `.hidden x; ${stored('x')}`, 'l.s': zeroed('x') };
  const c = { target: 'ppc', files, commands: ['ld -shared l.o -o l.so'], args: '-e 0 -pie l.so a.o b.o', inputs: [] };
  expect(wordsFor((await tsldOnly(c)).output)).toEqual([
    '.data:SECTION:LOCAL:DEF:0',
    'RELATIVE:',
    'NEEDED:l.so',
    'names:',
  ]);
});

test('IR 1, IR 2 and IR 3', () => {
  const files = {
    'a.c': 'int both[2]; extern int given; int _start(void) { return both[1] + given; }',
    'b.c': { text: 'int both[1], given = 1; int *other = both;', flags: '-fno-lto' },
  };
  expectSameThroughGcc({ target: 'ppc', map: false, files, ccFlags: '-O1 -flto -fcommon', args: '-nostdlib -static' });
});

const library = (text) => ({ text, flags: '-fno-lto' });
const OPTIMISED = 'int x = 1; int f(void); int _start(void) { return x + f(); }';

// biome-ignore format: one case to a line
test.each([
  ['IR 1', { 'a.c': 'extern __thread int t; int _start(void) { return t; }', 'b.c': library('__thread int t;') }, 'a.o b.o'],
  ['IR 4', { 'a.c': OPTIMISED, 'l.c': library('extern int x; int f(void) { return x++; }') }, 'a.o -Wl,--as-needed l.so'],
  ['IR 5', { 'a.c': OPTIMISED, 'l.c': library('extern int x; int f(void) { return x++; }') }, 'a.o -Wl,--no-as-needed,--copy-dt-needed-entries m.so'],
  ['IR 5', { 'a.c': 'extern int y; int g(void) { return y; } void _start(void) {}', 'l.c': library('int y = 1;') }, 'a.o -Wl,--no-as-needed m.so'],
  ['IR 6', { 'a.c': OPTIMISED, 'b.c': 'int f(void) { return 2; }', 'b.a': ['b.o'] }, '-shared -Wl,--exclude-libs,ALL a.o b.a'],
  ['IR 6', { 'a.c': library('int x; int _start(void) { return x; }'), 'b.c': 'int x = 2;', 'b.a': ['b.o'] }, 'a.o b.a'],
  ['IR 6', { 'a.c': '__attribute__((symver("f@V"))) void f(void) {}' }, '-shared -Wl,--version-script,v a.o'],
])('%s: %#', (_, sources, args) => {
  const files = { ...sources, v: 'V { global: *; };' };
  const commands = 'l.c' in files ? ['ld -shared --version-script v l.o -o l.so', 'ld -shared l.so -o m.so'] : [];
  const ccFlags = '-O1 -flto -fcommon -fPIC';
  expectSameThroughGcc({ target: 'ppc', map: false, files, commands, ccFlags, args: `-nostdlib -Wl,-rpath-link,. ${args}` });
});

test('every rule has a case', () => {
  const found = (path, pattern) => new Set(readFileSync(join(root, path), 'utf8').match(pattern));
  const files = ['test/dynamic-rules.test.ts', 'test/releases/packed-relocations.test.ts'];
  const cases = new Set(files.flatMap((path) => [...found(path, /[A-Z]+ \d+/g)]));
  expect([...found('docs/rules/dynamic.md', /(?<=^- \*\*)[A-Z]+ \d+/gm)].filter((rule) => !cases.has(rule))).toEqual(
    [],
  );
});
