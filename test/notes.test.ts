import { readFileSync } from 'node:fs';
import { expectSame, tsldOnly } from './support/harness';

const START = '.globl _start; _start: nop; .data; .long _start; .bss; .skip 8';
const OLD_ID = '.section .note.gnu.build-id,"a",%note; .long 4, 4, 3; .asciz "GNU"; .long 7';
const properties = (...pairs) =>
  `.section .note.gnu.property,"a",%note; .balign 4; .long 4, ${12 * pairs.length}, 5; .asciz "GNU"\n` +
  pairs.map(([type, value]) => `.long ${type}, 4, ${value}\n`).join('');
const ALL = 0xb0000001;
const ANY = 0xb0008001;

const CASES = [
  ...['', '=md5', '=0x01-ab:CD', '=none'].map((style) => ({ name: `--build-id${style}`, args: `--build-id${style}` })),
  { name: 'an id covers relocations that are kept', args: '--build-id -q' },
  { name: 'an id with -r', args: '--build-id -r' },
  { name: 'an id in a stripped file', args: '--build-id -s' },
  { name: 'an id as an orphan', args: '--build-id', script: 'SECTIONS { .text : { *(.text) } .data : { *(.data) } }' },
  { name: 'an id among code', args: '--build-id', script: 'SECTIONS { .text : { *(.text) *(.note*) LONG(1) } =0x55 }' },
  { name: 'a discarded id', args: '--build-id', script: 'SECTIONS { /DISCARD/ : { *(.note*) } }' },
  { name: "an input's id is replaced", args: '--build-id', more: [OLD_ID] },
  { name: 'and otherwise dropped', more: [OLD_ID] },
  { name: 'package metadata', args: ['--build-id', '--package-metadata={"name":"x"}'] },
  { name: 'properties that one object lacks', more: [properties([ALL, 3], [ANY, 1]), properties([1, 64], [ANY, 4])] },
  { name: 'properties that all have', start: properties([1, 8], [ALL, 3]), more: [properties([1, 64], [ALL, 6])] },
  { name: 'no property is left', more: [properties([ALL, 1])] },
];

describe.each(['arm', 'ppc'])('%s', (target) => {
  test.each(CASES)('$name', ({ start = '', more = [], ...c }) => {
    const files = Object.fromEntries([`${START}\n${start}`, ...more].map((text, i) => [`f${i}.s`, text]));
    return expectSame({ target, files, ...c });
  });
});

test('a uuid differs from link to link, and nothing else does', async () => {
  const once = async () =>
    readFileSync((await tsldOnly({ target: 'arm', files: { 'a.s': START }, args: '--build-id=uuid' })).output);
  const [first, second] = [await once(), await once()];
  const differing = [...first.keys()].filter((i) => first[i] !== second[i]);
  expect(differing.length).toBeGreaterThan(8);
  expect(differing.at(-1) - differing[0]).toBeLessThan(16);
});

test.each([
  ['says so', '', ['ctf-not-merged']],
  ['is silent when the script discards them', 'SECTIONS { /DISCARD/ : { *(.ctf) } }', []],
])('tsld does not merge CTF types, and %s', async (_, script, ids) => {
  const files = { 'a.c': 'struct point { int x; } p; void _start(void) {}' };
  const { result } = await tsldOnly({ target: 'arm', files, ccFlags: '-gctf', script: script || undefined });
  expect(result.diagnostics.map(({ severity, id }) => `${severity} ${id}`)).toEqual(ids.map((id) => `info ${id}`));
});
