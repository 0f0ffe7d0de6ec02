import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { byteString, bytesOf } from '../../../src/base/text';
import { memoryHost } from '../../../src/host/memory';
import { codecs, diskHost } from '../../../src/host/node';
import { digest } from '../../support/examples';
import { gnuOnly } from '../../support/harness';
import { mustRun, temporaryFolder } from '../../support/system';

const plain = { executable: false };

describe.each([
  [
    'disk',
    () => {
      const folder = temporaryFolder();
      fs.mkdirSync(join(folder, 'lib'));
      fs.writeFileSync(join(folder, 'lib/a'), 'text');
      return diskHost(folder);
    },
  ],
  ['memory', () => memoryHost([['./lib//a', bytesOf('text')]], '/project', codecs)],
])('the %s host', (_, makeHost) => {
  test('reads a file by any spelling', () => {
    const host = makeHost();
    expect(byteString(host.read('lib/../lib/a'))).toBe('text');
    expect(host.realPath('./lib/a')).toBe(host.realPath('lib/a'));
    expect(host.findSame('./lib/a', ['lib/b', 'lib//a'])).toBe('lib//a');
    expect(host.findSame('lib/b', ['lib/b'])).toBeUndefined();
  });

  test.each(['b', 'lib/a/b', 'a\0b', ''])('finds nothing at %j', (path) => {
    expect(makeHost().read(path)).toBeUndefined();
  });

  test('knows a folder', () => {
    const host = makeHost();
    expect([host.isFolder('lib'), host.isFolder('lib/a'), host.isFolder('li')]).toEqual([true, false, false]);
    expect(() => host.read('lib')).toThrow('cannot read lib: it is a folder');
  });

  test('writes and removes a file whose name is not UTF-8', () => {
    const host = makeHost();
    host.write('caf\xe9', bytesOf('one'), plain);
    expect(byteString(host.read('caf\xe9'))).toBe('one');
    expect(host.read('caf\xc3\xa9')).toBeUndefined();
    host.remove('caf\xe9');
    host.remove('caf\xe9');
    expect(host.read('caf\xe9')).toBeUndefined();
  });
});

describe('the disk', () => {
  test('files of any size keep their bytes while later ones are read', () => {
    const folder = temporaryFolder();
    const contents = [0, 1, 2 ** 21 - 16, 17, 2 ** 21, 5_000_001, 0, 3].map((size) => codecs.randomBytes(size));
    for (const [i, bytes] of contents.entries()) fs.writeFileSync(join(folder, `${i}`), bytes);
    const host = diskHost(folder);
    expect(contents.map((_, i) => host.read(`${i}`)).map(digest)).toEqual(contents.map(digest));
  });

  test('a file past the limit is refused without being read', () => {
    const folder = temporaryFolder();
    mustRun('truncate', ['-s', '3G', join(folder, 'huge')]);
    expect(() => diskHost(folder).read('huge')).toThrow('longer than the limit');
  });

  test('a pipe, and a link to one, are never removed', () => {
    const folder = temporaryFolder();
    mustRun('mkfifo', [join(folder, 'pipe')]);
    fs.symlinkSync('pipe', join(folder, 'link'));
    for (const name of ['pipe', 'link']) diskHost(folder).remove(name);
    expect(fs.statSync(join(folder, 'link')).isFIFO()).toBe(true);
  });

  test('runs a program in its folder, and clears its temporary file away', async () => {
    const folder = temporaryFolder();
    const host = diskHost(folder);
    const finished = await host.run('sh', ['-c', 'pwd; echo hello >&2; exit 3']);
    expect(finished).toEqual({ status: 3, stdout: `${folder}\n`, stderr: 'hello\n' });
    await expect(host.run('./absent', [])).rejects.toThrow('cannot run ./absent');
    const lent = await host.withTemporaryFile('neighbour', bytesOf('x'), async (path) => host.read(path));
    expect([byteString(lent), fs.readdirSync(folder)]).toEqual(['x', []]);
  });
});

describe('codecs', () => {
  test("deflate gives the bytes of GNU ld's compressed sections", () => {
    const text = Array.from({ length: 20_000 }, (_, i) => (i * i) % 977).join(' ');
    const { written } = gnuOnly({
      target: 'arm',
      files: { 'a.s': `.section .debug_info; .ascii "${text}"` },
      args: '-e 0 --compress-debug-sections=zlib',
    });
    expect(written.out.includes(Buffer.from(codecs.deflate(bytesOf(text))))).toBe(true);
  });

  test('inflate takes only a whole stream of the stated size', () => {
    const stream = deflateSync('some text');
    expect(byteString(codecs.inflate(stream, 9))).toBe('some text');
    for (const size of [0, 8, 10]) expect(codecs.inflate(stream, size)).toBeUndefined();
    expect(codecs.inflate(stream.subarray(0, 8), 9)).toBeUndefined();
  });

  test.each(['sha1', 'md5'])('%s runs over all the parts', (algorithm) => {
    const hash = codecs.hash(algorithm, [bytesOf('ab'), bytesOf('c')]);
    expect(Buffer.from(hash).toString('hex')).toBe(createHash(algorithm).update('abc').digest('hex'));
  });
});
