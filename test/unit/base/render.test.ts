import { decodeDiagnostic, formatDiagnostic } from '../../../src/base/render';
import { fromUnicode } from '../../../src/base/text';

const error = (more) => ({ severity: 'error', id: 'test', text: 'it broke', notes: [], ...more });

test.each([
  [undefined, ''],
  [{ object: 'libc.a(puts.o)' }, 'libc.a(puts.o): '],
  [{ object: 'a.o', section: '.data', offset: 16 }, 'a.o:(.data+0x10): '],
  [{ object: 'a.o', section: '.text', offset: 4, function: 'f' }, "a.o: in function `f': (.text+0x4): "],
  [
    { object: 'a.o', section: '.text', offset: 4, function: 'f', file: 'a.c' },
    "a.o: in function `f': a.c:(.text+0x4): ",
  ],
  [{ object: 'a.o', section: '.text', function: 'f', file: 'a.c', line: 7 }, "a.o: in function `f': a.c:7: "],
  [{ file: 'board.ld', line: 3, column: 5 }, 'board.ld:3:5: '],
])('the place %j is on the first line', (place, prefix) => {
  expect(formatDiagnostic(error({ place }))).toBe(`tsld: error: ${prefix}it broke`);
});

test('the marks stand under the place, past tabs and accents', () => {
  const place = { file: 'a.ld', line: 12, column: 11, length: 3, lineText: fromUnicode('\t/* é */ RAM : x') };
  const notes = [{ text: 'one\ntwo' }, { text: 'see here', place: { object: 'b.o' } }];
  expect(formatDiagnostic(decodeDiagnostic(error({ place, notes }))).split('\n')).toEqual([
    'tsld: error: a.ld:12:10: it broke',
    '  12 | \t/* é */ RAM : x',
    '     | \t        ^^^',
    '  one',
    '  two',
    '  b.o: see here',
  ]);
});

test('a very long line is cut around the place', () => {
  const place = { file: 'a.ld', line: 1, column: 5001, lineText: `${'a'.repeat(5000)}!${'b'.repeat(5000)}` };
  const [, source, marks] = formatDiagnostic(error({ place })).split('\n');
  expect(source.length).toBeLessThan(220);
  expect(source[marks.indexOf('^')]).toBe('!');
});

test('control characters in a name are spelled out', () => {
  expect(formatDiagnostic(error({ text: 'a\x1b[2J\nb' }))).toBe('tsld: error: a\\x1b[2J\\x0ab');
});

test('colour adds nothing but colour', () => {
  const diagnostic = error({ severity: 'warning', place: { file: 'a.ld', line: 1, column: 1, lineText: 'x' } });
  const colored = formatDiagnostic(diagnostic, { color: true });
  expect(colored).toContain('\x1b[');
  expect(colored.replace(/\x1b\[[\d;]*m/g, '')).toBe(formatDiagnostic(diagnostic));
});
