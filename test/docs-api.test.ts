// Runs each `js` example of the library's two pages in a copy of the Cortex-M example. A `text` block that
// follows one is what it prints.

import * as fs from 'node:fs';
import { join } from 'node:path';
import { builtPackage, copyOfExample, mustRun, root } from './support/system';

const page = ['api', 'node-builds'].map((name) => fs.readFileSync(join(root, `docs/${name}.md`), 'utf8')).join('');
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

test("the whole build keeps to its budget and writes objcopy's HEX file", () => {
  const cwd = project();
  expect(mustRun(process.execPath, ['build.mjs'], { cwd })).toMatch(
    /^FLASH: \d+ of 1024 bytes\nRAM: \d+ of 256 bytes\n$/,
  );
  mustRun('arm-none-eabi-objcopy', ['-O', 'ihex', 'build/firmware.elf', 'expected.hex'], { cwd });
  expect(fs.readFileSync(join(cwd, 'build/firmware.hex'), 'utf8')).toBe(
    fs.readFileSync(join(cwd, 'expected.hex'), 'utf8'),
  );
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
