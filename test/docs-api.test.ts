// Runs each `js` example of docs/api.md in a copy of the Cortex-M example. A `text` block that
// follows one is what it prints.

import * as fs from 'node:fs';
import { join } from 'node:path';
import { builtPackage, copyOfExample, mustRun, root } from './support/system';

const page = fs.readFileSync(join(root, 'docs/api.md'), 'utf8');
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
