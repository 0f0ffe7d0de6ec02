// The commands that serve the playground, or write it.

import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readLesson } from '../../src/playground/lesson/read';
import { linkDraft } from '../../src/playground/workspace';
import { openPage, textOf } from '../support/browser';
import { download, launcher, serve, settled, site } from '../support/playground';
import { builtPackage, copyOfExample, mustRun, run, temporaryFolder } from '../support/system';

const inspect = () => join(builtPackage(), 'bin/tsld-inspect.js');
const playground = (cwd, ...args) => run(process.execPath, [inspect(), 'playground', ...args], { cwd });
const INPUTS = ['start.o', 'main.o', 'console.o'];

// test/slow/installing.test.ts sees that a real package has the site.
beforeAll(() => cpSync(site.folder, join(builtPackage(), 'dist/playground'), { recursive: true }));

test('npm run playground listens on this machine alone, and refuses a bad port', () => {
  expect(site.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
  expect(run(process.execPath, [launcher, '--port', 'x'])).toMatchObject({
    status: 1,
    stderr: 'playground: x is not a port number\n',
  });
});

test("tsld-inspect playground opens gcc's very link, and writes none of its files", async () => {
  const cwd = copyOfExample('cortex-m');
  const gcc = ['arm-none-eabi-gcc', '-mcpu=cortex-m3', '-mthumb', '-nostartfiles', '-T', 'board.ld', ...INPUTS];
  const command = [...gcc, '-Wl,--gc-sections,-u,strlen,-Map=my app.map', '-o', 'app.elf'];
  const before = readdirSync(cwd);
  const url = await serve([inspect(), 'playground', '--port', '0', '--', ...command], { cwd });
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
  expect(readdirSync(cwd)).toEqual(before);
  expect((await fetch(`${url}board.ld`)).status).toBe(404);
  expect(playground(cwd, '--port', new URL(url).port)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('another program is using it'),
  });

  const page = await openPage(url);
  await settled(page);
  expect([await textOf(page, 'h1'), await textOf(page, '.script')]).toEqual(['Your link', 'board.ld']);
  expect(await textOf(page, '.pane')).toContain('libc.a');
  mustRun(command[0], command.slice(1), { cwd });
  expect(readFileSync(await download(page, 'app.elf')).equals(readFileSync(join(cwd, 'app.elf')))).toBe(true);
  await download(page, 'my app.map');
});

/** Writes the site for a command, and makes its link as the page would. */
async function written(cwd, ...command) {
  const out = join(temporaryFolder(), 'site');
  expect(playground(cwd, '--out', out, '--', ...command)).toMatchObject({ status: 0, stderr: '' });
  expect(readFileSync(join(out, 'LICENSES.txt'), 'utf8')).toContain('@codemirror/view');
  const [, path] = /data-lesson="link\/(.*?)"/.exec(readFileSync(join(out, 'index.html'), 'utf8'));
  const read = async (name) => new Uint8Array(readFileSync(join(out, 'link', name)));
  const lesson = await readLesson(await read(path), read);
  return { lesson, ...(await linkDraft(lesson.start, lesson.files, lesson.folder)) };
}

test('it writes a site for a link that fails, and for a command that compiles', async () => {
  const cwd = copyOfExample('cortex-m');
  writeFileSync(join(cwd, 'all.ld'), 'INCLUDE board.ld');
  writeFileSync(join(cwd, 'args'), `-T all.ld start.o ${join(cwd, 'main.o')}`);
  const failed = await written(cwd, 'npx', '--no-install', 'tsld', '@args');
  expect(failed.lesson.start.scripts.map(({ name }) => name)).toEqual(['all.ld', 'board.ld']);
  expect(failed.diagnostics[0].id).toBe('undefined-reference');

  writeFileSync(join(cwd, 'one.c'), 'int answer = ANSWER; void _start(void) {}');
  const compiled = await written(cwd, 'arm-none-eabi-gcc', '-DANSWER=42', '-nostdlib', 'one.c');
  expect([...compiled.contents.get('.data')]).toEqual([42, 0, 0, 0]);
  expect(compiled.lesson.files[0].sources[0].name).toBe('one.c');
  expect(existsSync(join(cwd, 'a.out'))).toBe(false);
});

test.each([
  ['--port x', 'x is not a port number'],
  ['-T board.ld main.o', 'a link command goes after --'],
  ['--out . -- absent.o', 'cannot find absent.o'],
  ['--out site -- arm-none-eabi-gcc -mbogus a.o', 'unrecognized command-line option'],
  ['--out .', 'it has an index.html of another site'],
  ['--out site -- arm-none-eabi-gcc -flto -nostdlib one.c', 'one.c.o was compiled with -flto'],
])('it refuses %s', (args, complaint) => {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, 'index.html'), 'mine');
  writeFileSync(join(cwd, 'one.c'), 'void _start(void) {}');
  expect(playground(cwd, ...args.split(' '))).toMatchObject({ status: 2, stderr: expect.stringContaining(complaint) });
  expect(readdirSync(cwd).sort()).toEqual(['index.html', 'one.c']);
});
