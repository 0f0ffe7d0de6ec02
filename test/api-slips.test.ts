// A caller's slip costs no file, changes no link, and is never called a bug in tsld.

import * as fs from 'node:fs';
import { join } from 'node:path';
import { link } from '../src/index';
import { prepare } from './support/harness';

let cwd;
const object = () => new Uint8Array(fs.readFileSync(join(cwd, 'a.o')));
const inMemory = (more = {}) => link({ inputs: ['a.o'], files: { 'a.o': object() }, ...more });
const transfer = (bytes) => structuredClone(bytes, { transfer: [bytes.buffer] });
const refusal = (id) => ({ name: 'LinkError', diagnostics: [expect.objectContaining({ id })] });

beforeAll(() => {
  cwd = prepare({ target: 'arm', files: { 'a.s': '.globl _start; _start: .ascii "SERIAL-0"' } }).folder;
  fs.copyFileSync(join(cwd, 'a.o'), join(cwd, '8.o'));
  fs.writeFileSync(join(cwd, 'ends-early'), '-s -o');
});

test.each(['-o', '-Map', '--dependency-file', '-T', '-m', '@ends-early'])(
  '%s takes no input for its value',
  async (last) => {
    const before = object();
    await expect(link({ cwd, args: [last], inputs: ['a.o', '8.o'] })).rejects.toMatchObject(
      refusal('missing-option-value'),
    );
    expect(object()).toEqual(before);
  },
);

test.each(['--', '-G'])('inputs are linked after %s', async (last) => {
  const { symbols } = await link({ cwd, args: [last], inputs: ['8.o'] });
  expect(symbols).toContainEqual(expect.objectContaining({ name: '_start', defined: true }));
});

test.each([
  [{ args: ['-Map', 'lost'] }, 'the map lost is not written'],
  [{ output: 'lost', args: ['-o', 'out'] }, 'the output lost is not written'],
])('a file that is not written is told of: %j', async (options, text) => {
  const { diagnostics } = await link({ cwd, inputs: ['a.o'], ...options });
  expect(diagnostics).toMatchObject([
    { severity: 'info', id: 'file-not-written', text: expect.stringContaining(text) },
  ]);
  expect(fs.existsSync(join(cwd, 'lost'))).toBe(false);
});

test.each([
  ['Uint8Array', (bytes) => bytes],
  ['ArrayBuffer', (bytes) => bytes.buffer],
])('the bytes of a %s are those at the call', async (_, wrap) => {
  const bytes = object();
  const at = Buffer.from(bytes).indexOf('SERIAL-') + 7;
  const links = [1, 2, 3].map((serial) => {
    bytes[at] = serial;
    return inMemory({ files: { 'a.o': wrap(bytes) } });
  });
  expect((await Promise.all(links)).map((result) => result.toBinary()[7])).toEqual([1, 2, 3]);
});

test.each([
  ['transferred', transfer],
  ['wiped', (bytes) => bytes.fill(0)],
  ['overwritten in part', (bytes) => bytes.fill(0x7f, 24)],
])('a result whose bytes were %s says so', async (_, spoil) => {
  const result = await inMemory();
  spoil(result.bytes);
  for (const read of [() => result.symbols, result.toBinary, result.toIntelHex, result.toSRecords, result.toUf2])
    expect(read).toThrow("the result's `bytes' were");
  expect(result.map).toContain('_start');
});

test('options that cannot be read are refused', async () => {
  const bytes = object();
  transfer(bytes);
  const throwing = {
    get inputs() {
      throw new Error('not ready');
    },
  };
  for (const options of [
    { files: { 'a.o': bytes } },
    { files: { 'a.o': bytes.buffer } },
    Object.create({ inputs: 5 }),
    throwing,
  ])
    await expect(link(options)).rejects.toMatchObject(refusal('bad-option-value'));
});

test('a huge count is blamed on its option', () =>
  expect(inMemory({ args: ['-shared', '--spare-dynamic-tags=1000000000'] })).rejects.toThrow(
    /--spare-dynamic-tags=1000000000 .* past the limit/,
  ));

test('more warnings than a call can take as arguments', async () => {
  const files = { 'a.o': object(), many: '-h "" '.repeat(150_000) };
  expect((await inMemory({ args: ['@many'], files })).warnings).toHaveLength(150_000);
});
