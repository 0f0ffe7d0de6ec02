import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { Diagnostics, fail, Stop } from '../../../src/base/diagnostic';
import { missingFileNotes } from '../../../src/script/near-misses';
import { parseDefsym, parseDynamicList, parseScript, parseVersionScript } from '../../../src/script/parser';
import { placeOf } from '../../../src/script/place';
import { referenceRelease } from '../../support/reference';

const { digitsSuitSuffix } = referenceRelease().behaviours;
const dialect = { xor: false, strictDigits: digitsSuitSuffix };

const folder = mkdtempSync(join(tmpdir(), 'tsld-syntax-'));
afterAll(() => rmSync(folder, { recursive: true }));

function parse(text, files = {}, diagnostics = undefined) {
  const include = (path) => (path in files ? { path, bytes: Buffer.from(files[path]) } : fail('missing', `no ${path}`));
  return parseScript('t.ld', Buffer.from(text), include, undefined, { diagnostics, dialect });
}

/** A tree without its spans. */
const bare = (tree) =>
  JSON.parse(
    JSON.stringify(tree, (key, value) => (key === 'span' ? undefined : typeof value === 'bigint' ? `${value}` : value)),
  );

function errorOf(action) {
  try {
    action();
  } catch (error) {
    if (error instanceof Stop) return error.diagnostic;
    throw error;
  }
  return undefined;
}

function gnuLd(text, ...args) {
  writeFileSync(join(folder, 't.ld'), text);
  const result = spawnSync('arm-none-eabi-ld', ['-T', 't.ld', ...args], { cwd: folder, encoding: 'latin1' });
  if (result.error) throw result.error;
  return result;
}

const inSection = (text) => `SECTIONS { .t : { ${text} } }`;
const itemsOf = (text) => bare(parse(inSection(text)))[0].items[0].items;

describe('accepts and refuses what GNU ld does', () => {
  const accepted = [
    '',
    '; ;',
    'x = 1, y = 2;',
    'a/b = a/b;',
    'a-b = 1;',
    '"a b" = "c d";',
    'x = 1; # comment',
    'x <<= 1; x |= 2;',
    'ASSERT(1, "m");',
    'x = 3 @;',
    'EXTERN(a, b c)',
    'NOCROSSREFS(.a .b ,)',
    'HLL() SYSLIB(a b) FLOAT NOFLOAT',
    'MEMORY { a (rw!x) : o = 0, l = 1 b-c : org = 1 LENGTH = 2 }',
    'PHDRS { t PT_LOAD FILEHDR PHDRS AT(4) FLAGS(5); u 7; }',
    'SECTIONS { .t : { } =0x90 /DISCARD/ : { } }',
    'SECTIONS { .t : { } =1 .a-b : { } , }',
    'SECTIONS { .t (1)+2 (NOLOAD) : { } .u () : { } .v (READONLY (TYPE = SHT_NOTE)) : { } }',
    'SECTIONS { GROUP 4 : { .t BIND(4) BLOCK(8) : { } } }',
    'SECTIONS { OVERLAY : NOCROSSREFS AT(4) { .a { } .b { } =1 } }',
    inSection('lib.a:m.o(.a) :x.o(.b) [ .c ] ;; SORT(CONSTRUCTORS)'),
    inSection('//*(.text)'),
    'VERSION { V1 { global: a; extern "C++" { b::c }; local: *; }; V2 { local; } V1; }',
  ];
  const refused = [
    'x=1;',
    'x = 1',
    'x == 2;',
    'len = 1;',
    'x = MAX(1);',
    'x = ALIGN(1, 2, 3);',
    'INPUT()',
    'OUTPUT_FORMAT(a, b, c)',
    'HLL(a ,)',
    '/* open',
    'MEMORY { a : o = 0 l = 1 }',
    'MEMORY { a (q) : o = 0, l = 1 }',
    'PHDRS { t PT_BAD; }',
    'PHDRS { t PT_LOAD FLAGS; }',
    'SECTIONS { .t : { }; }',
    'SECTIONS { ASSERT(1, "m"); }',
    'SECTIONS { .t 10h : { } }',
    'SECTIONS { .t : ALIGN(4) AT(4) { } }',
    'SECTIONS { .t : { }',
    inSection('ASSERT(1, "m")'),
    inSection('PROVIDE(x = 1), y = 2;'),
    inSection('*()'),
    inSection('KEEP(KEEP(*(a)))'),
    inSection('SORT_BY_ALIGNMENT(*)(a)'),
    inSection('*(SORT(SORT_BY_INIT_PRIORITY(a)))'),
    'VERSION { { a; local: *; }; }',
    'VERSION { { local: *; global: a; }; }',
    'VERSION { { extern "Ada" { a; }; }; }',
  ];
  (digitsSuitSuffix ? accepted : refused).push('EXTERN(add)');
  (digitsSuitSuffix ? refused : accepted).push('x = 12b;', 'x = 19o;', 'x = 1fd;');
  test.each([...accepted.map((text) => [text, true]), ...refused.map((text) => [text, false])])('%s', (text, good) => {
    const { status, stderr } = gnuLd(text, '--version');
    expect(status === 0 && !/syntax error|unknown/.test(stderr)).toBe(good);
    expect(errorOf(() => parse(text)) === undefined).toBe(good);
  });
});

test('numbers have the values that GNU ld gives them', () => {
  const spellings = '10 010 09 0x1F 0X1b $ff $1K 4K 4k 2M 0x10K 10h ffH 1fx 17o 101b 99d 0x 0x1ffffffffffffffff'.split(
    ' ',
  );
  if (!digitsSuitSuffix) spellings.push('add');
  // ASSERT compares all 64 bits, and fails the link.
  const script = spellings.map((text) => `ASSERT(${text} == ${parseDefsym(`x=${text}`).value.value}, "${text}")`);
  execFileSync('arm-none-eabi-as', ['-o', 'empty.o'], { cwd: folder, input: '' });
  expect(gnuLd(script.join('\n'), 'empty.o')).toMatchObject({ status: 0, stderr: '' });
});

describe('the tree', () => {
  const show = (node) =>
    ({
      binary: () => `(${show(node.left)} ${node.operator} ${show(node.right)})`,
      unary: () => `(${node.operator}${show(node.operand)})`,
      conditional: () => `(${show(node.condition)} ? ${show(node.ifTrue)} : ${show(node.ifFalse)})`,
    })[node.kind]?.() ??
    node.name ??
    node.text ??
    node.kind;

  test.each([
    ['1 - 2 - 3 * -4', '((1 - 2) - (3 * (-4)))'],
    ['p || q && r | s & t == u < v << w + +.', '(p || (q && (r | (s & (t == (u < (v << (w + dot))))))))'],
    ['p ? q : r ? s : t', '(p ? q : (r ? s : t))'],
    ['p/q / r-s', '((p/q / r) - s)'],
  ])('%s', (text, shape) => expect(show(parseDefsym(`x=${text}`).value)).toBe(shape));

  test('an output section with every part', () => {
    const text = 'SECTIONS { .t 1 (NOLOAD) : AT(2) ALIGN(3) SUBALIGN(4) ONLY_IF_RW { } >RAM AT>ROM :a :b =0x00ff }';
    expect(parse(text)[0].items[0]).toMatchObject({
      name: '.t',
      address: { value: 1n },
      type: 'NOLOAD',
      loadAddress: { value: 2n },
      align: { value: 3n },
      subalign: { value: 4n },
      constraint: 'ONLY_IF_RW',
      region: 'RAM',
      loadRegion: 'ROM',
      segments: ['a', 'b'],
      fill: { text: '0x00ff' },
      span: { start: 11, end: text.length - 2 },
    });
  });

  test('a rule with every part', () => {
    const text =
      'KEEP(INPUT_SECTION_FLAGS(SHF_WRITE & !SHF_TLS) SORT(*.o)(SORT(SORT_BY_ALIGNMENT(EXCLUDE_FILE(a b) .x)) .y, .z))';
    expect(itemsOf(text)[0]).toMatchObject({
      keep: true,
      flags: [
        { name: 'SHF_WRITE', present: true },
        { name: 'SHF_TLS', present: false },
      ],
      file: { text: '*.o', sort: ['name'] },
      sections: [
        { text: '.x', sort: ['name', 'alignment'], excludedFiles: ['a', 'b'] },
        { text: '.y,' },
        { text: '.z' },
      ],
    });
  });

  test('constructs from later manuals', () => {
    expect(
      itemsOf(
        'ASCIZ "a\\n\\101\\777" LINKER_VERSION; *(REVERSE(a) SORT_BY_INIT_PRIORITY(REVERSE(b))) . = ALIGNOF(NEXT_SECTION);',
      ),
    ).toMatchObject([
      { kind: 'asciz', text: 'a\nA?7' },
      { kind: 'linker-version' },
      {
        sections: [
          { sort: ['name'], reverse: true },
          { sort: ['init-priority'], reverse: true },
        ],
      },
      { value: { name: 'ALIGNOF', subject: 'NEXT_SECTION' } },
    ]);
  });

  test('a negation covers one word of attributes', () => {
    expect(parse('MEMORY { m (!w x !i) : o = 0, l = 1 }')[0].regions[0].attributes).toBe('x!wi');
  });

  test('input lists', () => {
    expect(bare(parse('GROUP(=/a.o -lc AS_NEEDED("-lq"))'))[0].inputs).toEqual([
      { name: '=/a.o', library: false, asNeeded: false },
      { name: 'c', library: true, asNeeded: false },
      { name: '-lq', library: false, asNeeded: true },
    ]);
  });

  test('version scripts and dynamic lists', () => {
    expect(
      parseVersionScript('v', Buffer.from('B { global: f*; extern "c++" { "g()"; }; local: *; } A;')),
    ).toMatchObject([
      {
        name: 'B',
        globals: [
          { text: 'f*', quoted: false },
          { text: 'g()', quoted: true, language: 'C++' },
        ],
        locals: [{ text: '*' }],
        parents: ['A'],
      },
    ]);
    expect(parseDynamicList('d', Buffer.from('{ a; }; { b; };')).map(({ text }) => text)).toEqual(['a', 'b']);
    expect(errorOf(() => parseDynamicList('d', Buffer.from('{ };'))).text).toMatch('syntax error in dynamic list');
  });
});

describe('INCLUDE', () => {
  test('is spliced at every level', () => {
    const files = {
      top: 'MEMORY { INCLUDE m } SECTIONS { INCLUDE s }',
      m: 'r : o = 0, l = 1',
      s: '.t : { INCLUDE i }',
      i: '*(a)',
    };
    expect(bare(parse('INCLUDE top', files))).toEqual(
      bare(parse('MEMORY { r : o = 0, l = 1 } SECTIONS { .t : { *(a) } }')),
    );
  });

  test('sees the SEARCH_DIR before it', () => {
    const events = [];
    const include = (path) => events.push(path) && { path, bytes: new Uint8Array() };
    parseScript('t.ld', 'SEARCH_DIR(a) INCLUDE b SEARCH_DIR(c)', include, ({ path }) => events.push(path));
    expect(events).toEqual(['a', 'b', 'c']);
  });

  test('refuses a cycle, too many levels and too many files', () => {
    const chain = (length, copies) =>
      Object.fromEntries(
        Array.from({ length }, (_, i) => [`f${i}`, i + 1 < length ? `INCLUDE f${i + 1} `.repeat(copies) : '']),
      );
    expect(errorOf(() => parse('INCLUDE a', { a: 'INCLUDE b', b: 'INCLUDE a' })).id).toBe('include-cycle');
    expect(parse('INCLUDE f0', chain(9, 1))).toEqual([]);
    expect(errorOf(() => parse('INCLUDE f0', chain(10, 1))).id).toBe('include-too-deep');
    expect(errorOf(() => parse('INCLUDE f0', chain(9, 50))).id).toBe('too-many-includes');
  });
});

describe('saved forms read as the clean file does', () => {
  const clean =
    '# note\nINPUT(a.o\nb.o)\nSECTIONS {\n  .t : { *(.text) x = 1; } /* note */\n}\nASSERT(1, "two\nlines")\n';
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  test.each([
    ['CRLF', clean.replaceAll('\n', '\r\n')],
    ['CR', clean.replaceAll('\n', '\r')],
    ['a byte-order mark', `\ufeff${clean}`],
    ['UTF-16LE', utf16(`\ufeff${clean}`)],
    ['UTF-16BE', utf16(`\ufeff${clean}`).swap16()],
    ['UTF-16 with no mark', utf16(clean)],
    ['any bytes in comments', Buffer.from(clean.replaceAll('note', 'caf\xe9 \0\xff\x93\r"'), 'latin1')],
    ['no-break spaces', clean.replaceAll(' ', '\xa0')],
    ['Latin-1 no-break spaces', Buffer.from(clean.replaceAll(' ', '\xa0'), 'latin1')],
    ['no last newline', clean.trimEnd()],
    ["DOS's end mark", `${clean}\x1a`],
    ['line markers', `# 1 "a.S"\n${clean.replace('b.o', '# 7 "b.h" 1\nb.o')}`],
  ])('%s', (_, saved) => {
    const diagnostics = new Diagnostics();
    expect(bare(parse(saved, {}, diagnostics))).toEqual(bare(parse(clean)));
    expect(diagnostics.records).toEqual([]);
  });

  test('paths with spaces and accents', () => {
    const [folder, { inputs }] = parse('SEARCH_DIR(déjà/vu) INPUT("my lib/à.o" été.o)');
    const paths = [folder.path, ...inputs.map(({ name }) => name)];
    expect(paths.map((path) => Buffer.from(path, 'latin1').toString())).toEqual(['déjà/vu', 'my lib/à.o', 'été.o']);
  });

  test('positions follow line markers', () => {
    const [first, second] = parse('x = 1;\n# 40 "dir\\\\board.S" 2\n\n  yy = 2;');
    expect(placeOf(first.span)).toMatchObject({ file: 't.ld', line: 1, column: 1 });
    expect(placeOf(second.span)).toEqual({
      file: 'dir\\board.S',
      line: 41,
      column: 3,
      lineText: '  yy = 2;',
      length: 6,
    });
  });
});

describe('near misses name the cause and the cure', () => {
  test.each([
    ['// flash layout\nx = 1;', '/* ... */'],
    ['x = 1; // one\ny = 2;', '/* ... */'],
    ['x = 1 // one\n;', '/* ... */'],
    ['MEMORY { m : o = 0, l = 4K // all of it\n}', '/* ... */'],
    ['SECTIONS { // the code\n.t : { } }', '/* ... */'],
    [inSection('*(.text) // code\n'), '/* ... */'],
    ['MEMORY { m : ORIGIN = 0, LENGTH = 4KB }', "write `4K', not `4KB'"],
    ['MEMORY { m : ORIGIN = 0, LENGTH = 4KB\nn (rx) : ORIGIN = 0, LENGTH = 1 }', "write `4K', not `4KB'"],
    ['x = 2 MiB;', "write `2M'"],
    ['x = 1G;', "write `1024M'"],
    ['x = 0x100UL;', "write `0x100'"],
    ['MEMORY { ROM: ORIGIN = 0, LENGTH = 4K }', "`ROM :'"],
    ['SECTIONS { .text: { } }', "`.text :'"],
    ['MEMORY { m : ORIGIN=0, LENGTH=1 }', "`ORIGIN = 0'"],
    ['x=1', "`x = 1;'"],
    ['SECTIONS { x=1 .t : { } }', "`x = 1;'"],
    [inSection('x=1;'), "`x = 1;'"],
    [inSection('.=ALIGN(4);'), "spaces around `='"],
    ['x = 1\ny = 2;', 'needs a semicolon'],
    ['sections { }', "write `SECTIONS'"],
    ['entry(main)', "write `ENTRY'"],
    ['MEMORY { m : origin = 0, length = 1 }', "write `ORIGIN'"],
    [inSection('keep(*(.a))'), "write `KEEP'"],
    [inSection('. = align(4);'), "write `ALIGN'"],
    ['SECTIONS { .t (noload) : at(4) { } }', "write `AT'"],
    ['ASSERT(1, “it is too big”)', 'straight quotes'],
    ['#define BASE(n) \\\n  (n * 4)\n', 'C preprocessor'],
    ['len = 1;', 'needs quotes'],
    ['SECTIONS { .t : { }; }', 'remove it'],
    ['SECTIONS { .t : { }', 'never closed'],
  ])('%s', (text, cure) => {
    const error = errorOf(() => parse(text));
    expect(error).toMatchObject({ text: expect.stringMatching(/^syntax error/), place: { file: 't.ld' } });
    expect(error.notes.map((note) => note.text).join('\n')).toContain(cure);
  });

  test.each([
    ['ENTRY(“main”)', 'warning', 'straight quotes'],
    ['#include "board.h"', 'info', 'C preprocessor'],
    ['#define BASE 0x100', 'info', 'C preprocessor'],
  ])('%s, which GNU ld lets pass', (text, severity, cure) => {
    const diagnostics = new Diagnostics();
    parse(text, {}, diagnostics);
    expect(diagnostics.records[0]).toMatchObject({ severity, notes: [{ text: expect.stringContaining(cure) }] });
  });

  test('a comment in prose is no directive', () => {
    const diagnostics = new Diagnostics();
    parse('# define the stack\n# include all code\n# if needed\n', {}, diagnostics);
    expect(diagnostics.records).toEqual([]);
  });

  test('a keyword that was taken for a file name', () => {
    expect(missingFileNotes('long')).toEqual([expect.stringContaining("write `LONG'")]);
    expect(missingFileNotes('main.o')).toEqual([]);
  });

  test('a file that is no script', () => {
    expect(errorOf(() => parse('\x7fELF\x01')).text).toMatch('is an ELF file');
    expect(errorOf(() => parseScript('a.bin', '\x01\x02', undefined, undefined, { implicit: true })).text).toMatch(
      'file not recognized',
    );
  });
});

describe('limits', () => {
  test.each([
    ['parentheses', (n) => `x = ${'('.repeat(n)}1${')'.repeat(n)};`],
    ['a chain', (n) => `x = 1${' + 1'.repeat(n)};`],
    ['signs', (n) => `x = ${'- '.repeat(n)}1;`],
    ['calls', (n) => `x = ${'ABSOLUTE('.repeat(n)}1${')'.repeat(n)};`],
    ['conditions', (n) => `x = ${'1 ? 1 : '.repeat(n)}1;`],
    ['AS_NEEDED', (n) => `INPUT(${'AS_NEEDED('.repeat(n)}a${')'.repeat(n)})`],
    ['GROUP', (n) => `SECTIONS { ${'GROUP : { '.repeat(n)}${'}'.repeat(n)} }`],
    ['extern', (n) => `VERSION { { ${'extern "C" { '.repeat(n)}a${'}'.repeat(n)}; }; }`],
  ])('%s', (_, nested) => {
    expect(parse(nested(990))).toHaveLength(1);
    expect(errorOf(() => parse(nested(100_000))).id).toBe('script-too-deep');
  });

  test('any run of tokens gives a tree or a diagnostic', () => {
    const tokens =
      'SECTIONS MEMORY PHDRS VERSION INPUT KEEP SORT OVERLAY AT x .t 1 4K { } ( ) : ; , = * ! ? > " /* # \n \xe9'.split(
        ' ',
      );
    const start = fc.constantFrom('', 'SECTIONS { ', 'SECTIONS { .t : { ', 'MEMORY { ', 'x = ');
    const property = fc.property(start, fc.array(fc.constantFrom(...tokens)), (head, words) => {
      const error = errorOf(() => parse(head + words.join(' ')));
      return error === undefined || error.place.line > 0;
    });
    fc.assert(property, { seed: 1, numRuns: 3000 });
  });
});
