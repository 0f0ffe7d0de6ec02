// The rules for paths on Windows, with a host whose files are in memory. test/windows/windows.test.ts runs the real one.

import * as fs from 'node:fs';
import { join, win32 } from 'node:path';
import { baseName, folderOf, POSIX, WINDOWS } from '../src/base/paths';
import { byteString, bytesOf } from '../src/base/text';
import { memoryHost } from '../src/host/memory';
import { codecs } from '../src/host/node';
import { linkAndDeliver } from '../src/job/deliver';
import { parseArguments } from '../src/options/arguments';
import { mustRun, temporaryFolder } from './support/system';
import { FOLDER, RULES, takenIn, writeFiles } from './support/windows-rules';

function assemble(source) {
  const path = join(temporaryFolder(), 'out.o');
  mustRun('arm-none-eabi-as', ['-o', path], { input: `${source}\n` });
  return fs.readFileSync(path);
}

/** Finds files as Windows does. */
function windowsHost(files) {
  const realPath = (path) => win32.resolve(FOLDER, path.replace(/^\\\\\?\\/, ''));
  const place = (path) => `/${realPath(path).toLowerCase().replaceAll('\\', '/')}`;
  const entries = Object.entries(files).map(([path, data]) => [
    place(path),
    typeof data === 'string' ? bytesOf(data) : data,
  ]);
  const memory = memoryHost(entries, '/', codecs);
  const host = { ...memory, paths: WINDOWS, realPath };
  for (const name of ['read', 'isFolder', 'write', 'remove'])
    host[name] = (path, ...rest) => memory[name](place(path), ...rest);
  host.findSame = (path, others) => memory.read(place(path)) && others.find((other) => place(other) === place(path));
  return host;
}

let common;
beforeAll(() => {
  const folder = temporaryFolder();
  writeFiles(folder, assemble('.section .foo, "a"; .long 1'));
  const names = fs.readdirSync(folder, { recursive: true }).filter((name) => fs.statSync(join(folder, name)).isFile());
  common = Object.fromEntries(names.map((name) => [name, fs.readFileSync(join(folder, name))]));
});

async function link(args, files = {}, host = windowsHost({ ...common, ...files })) {
  const outcome = await linkAndDeliver({ request: parseArguments(args, host), host, defaultOutput: 'a.out' });
  const errors = outcome.diagnostics.filter(({ severity }) => severity === 'error');
  return { ...outcome, errors, host, text: (path) => byteString(host.read(path)) };
}

test.each(RULES)('$title', async ({ script, args, taken }) => {
  const { errors, stdout } = await link(['-m', 'armelf', '-T', 'rule.ld', '-M', ...args], { 'rule.ld': script });
  expect(errors).toEqual([]);
  expect(takenIn(stdout)).toBe(taken);
});

test('a map and a dependency file end their lines as Windows does, and a folder gets a map named after the output', async () => {
  const args = ['Obj\\Aa.o', '-o', 'C:\\out\\x.elf', '-Map=lib\\', '--dependency-file=x.d'];
  const { text, files } = await link(args);
  expect(files.map(({ path }) => path)).toEqual(['lib\\x.elf.map', 'x.d', 'C:\\out\\x.elf']);
  expect(text('lib/x.elf.map')).toContain('\r\nLOAD Obj\\Aa.o\r\n');
  expect(text('lib/x.elf.map')).not.toMatch(/[^\r]\n/);
  expect(text('x.d')).toBe('C:\\out\\x.elf: \\\r\n  Obj\\Aa.o\r\n\r\nObj\\Aa.o:\r\n');
});

test('a script on a share finds a file beside itself, and a thin archive its members', async () => {
  const share = '\\\\server\\share\\';
  const files = { [`${share}in.ld`]: 'INPUT(t.a)', [`${share}t.a`]: common['lib/libthin.a'] };
  const { stdout } = await link(['-m', 'armelf', '--whole-archive', `${share}in.ld`, '-t', '-t'], {
    ...files,
    [`${share}sub\\Mem.o`]: common['b.o'],
  });
  expect(stdout.split('\n')).toEqual(expect.arrayContaining([`${share}t.a`, `${share}sub/Mem.o`]));
});

test('the output names an object without its folder, as it does on Linux', async () => {
  const object = assemble('local: .long 1');
  const { linked } = await link(['D:\\obj\\start.o'], { 'D:\\obj\\start.o': object });
  const there = await link(['/obj/start.o'], {}, memoryHost([['/obj/start.o', object]], '/', codecs));
  expect(byteString(linked.elf)).toContain('\0start.o\0');
  expect(byteString(linked.elf)).toBe(byteString(there.linked.elf));
});

test('an output that is an input in other letters is refused', async () => {
  const { errors, host } = await link(['Obj\\Aa.o', '-o', 'c:/WORK/obj/aa.o']);
  expect(errors.map(({ id }) => id)).toEqual(['output-is-input']);
  expect(host.read('Obj/Aa.o')).toBe(common['Obj/Aa.o']);
});

test('advice names the folder of a script', async () => {
  const { errors } = await link(['b.o', '-T', 'board\\main.ld'], {
    'board/main.ld': 'INCLUDE memory.ld',
    'board/memory.ld': '',
  });
  expect(errors[0].notes[0].text).toMatch(/^board\\memory\.ld exists, .* Add -Lboard before -T/);
});

test.each([
  ['a\\b/c.o', 'a\\b', 'c.o'],
  ['C:c.o', 'C:.', 'c.o'],
  ['C:\\c.o', 'C:', 'c.o'],
  ['c.o', '.', 'c.o'],
])('%s is in %s', (path, folder, name) => {
  expect([folderOf(path, WINDOWS), baseName(path, WINDOWS)]).toEqual([folder, name]);
});

test('a list of folders is not parted at a drive', () => {
  expect(WINDOWS.split('C:\\a;d:/b:/lib:E:\\c')).toEqual(['C:\\a', 'd:/b', '/lib', 'E:\\c']);
  expect(POSIX.split('C:/a;b')).toEqual(['C', '/a;b']);
});
