// Runs each `js` example of the library's pages in a copy of the Cortex-M example. A `text` block that
// follows one is what it prints.

import * as fs from 'node:fs';
import { join } from 'node:path';
import { runInQemu } from './support/qemu';
import { builtPackage, copyOfExample, mustRun, root, run, temporaryFolder } from './support/system';

const page = ['api', 'node-builds', 'images']
  .map((name) => fs.readFileSync(join(root, `docs/${name}.md`), 'utf8'))
  .join('');
const examples = [...page.matchAll(/```js\n(.*?)```(?:\s*```text\n(.*?)```)?/gs)].map(([, code, printed]) => [
  code,
  printed ?? '',
]);

function project() {
  const cwd = copyOfExample('cortex-m');
  fs.mkdirSync(join(cwd, 'node_modules'));
  fs.symlinkSync(builtPackage(), join(cwd, 'node_modules/tsld'));
  return cwd;
}

test.each(examples)('example %#', (code, printed) => {
  const cwd = project();
  fs.writeFileSync(join(cwd, 'example.mjs'), code);
  expect(mustRun(process.execPath, ['example.mjs'], { cwd })).toBe(printed);
});

describe('the whole build', () => {
  let cwd;
  let printed;
  const inBuild = (name) => join(cwd, 'build', name);
  const objcopy = (...args) => mustRun('arm-none-eabi-objcopy', args, { cwd: inBuild('') });
  beforeAll(() => {
    cwd = project();
    // It finds no program but the compiler, which finds its own helpers.
    const bin = temporaryFolder();
    fs.symlinkSync(mustRun('sh', ['-c', 'command -v arm-none-eabi-gcc']).trim(), join(bin, 'arm-none-eabi-gcc'));
    printed = run(process.execPath, ['build.mjs'], { cwd, env: { PATH: bin } });
  });

  test("keeps to its budget, and writes objcopy's HEX file and a UF2 file of the same bytes", () => {
    expect(printed).toMatchObject({ status: 0, stderr: '' });
    expect(printed.stdout).toMatch(/^FLASH: \d+ of 8192 bytes\nRAM: \d+ of 512 bytes\n$/);
    objcopy('-O', 'ihex', '--gap-fill=0xff', 'firmware.elf', 'expected.hex');
    expect(fs.readFileSync(inBuild('firmware.hex'), 'utf8')).toBe(fs.readFileSync(inBuild('expected.hex'), 'utf8'));
    objcopy('-O', 'binary', '--gap-fill=0xff', 'firmware.elf', 'expected.bin');
    const expected = fs.readFileSync(inBuild('expected.bin'));
    const pages = fs.readFileSync(inBuild('firmware.uf2')).filter((_, at) => at % 512 >= 32 && at % 512 < 288);
    expect(expected.equals(pages.subarray(0, expected.length))).toBe(true);
  });

  test('makes a firmware that verifies its own checksum, and notices one wrong bit', () => {
    const good = { status: 0, stdout: expect.stringMatching(/^checksum [\da-f]{8}: good\n$/) };
    expect(runInQemu(inBuild('firmware.elf'), 'cortex-m3')).toEqual(good);
    objcopy('-I', 'ihex', '-O', 'binary', 'firmware.hex', 'flash.bin');
    expect(runInQemu(inBuild('flash.bin'), 'cortex-m3')).toEqual(good);

    const flash = fs.readFileSync(inBuild('flash.bin'));
    flash[flash.indexOf('The first value')] ^= 1;
    fs.writeFileSync(inBuild('flash.bin'), flash);
    const damaged = { status: 1, stdout: expect.stringContaining('the image is damaged') };
    expect(runInQemu(inBuild('flash.bin'), 'cortex-m3')).toEqual(damaged);
  });
});

/** It uses what the library loads on demand: a compiler, zlib, a hash, the report and the watcher. */
const USE = `(async () => {
  const build = await tsld.context({
    compiler: ['arm-none-eabi-gcc', '-mcpu=cortex-m3', '-nostdlib'], preprocess: true, output: 'out.elf', script: 'board.ld',
    inputs: ['start.o', 'main.o', 'console.o'], args: ['--build-id', '--compress-debug-sections=zlib', '--report=out.html'],
  });
  await build.watch(({ result, error }) => console.log(error ?? Object.keys(result.files).join()));
  await build.dispose();
})();`;

test.each([
  ['esm', "import * as tsld from 'tsld';", 'mjs'],
  ['esm', "const tsld = require('tsld');", 'mjs'],
  ['cjs', "import * as tsld from 'tsld';", 'cjs'],
])('a bundle made with --format=%s runs, of %s', (format, imports, extension) => {
  const cwd = project();
  fs.writeFileSync(join(cwd, 'use.js'), imports + USE);
  const flags = ['--bundle', '--platform=node', `--format=${format}`, `--outfile=bundle.${extension}`];
  mustRun(join(root, 'node_modules/.bin/esbuild'), ['use.js', ...flags], { cwd });
  fs.rmSync(join(cwd, 'node_modules'), { recursive: true });
  expect(mustRun(process.execPath, [`bundle.${extension}`], { cwd })).toBe('out.html,out.elf\n');
});
