// A context does not grow, although every edit brings strings, symbols and a file name that it has never seen.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { prepare } from '../support/harness';
import { builtPackage, mustRun } from '../support/system';

const SOURCE = Array.from(
  { length: 100 },
  (_, i) => `.section .text.XXXXXX${i},"ax"; .globl f_XXXXXX${i}; f_XXXXXX${i}: local_XXXXXX${i}: .word 1f
    .section .rodata.str1.1,"aMS",%progbits,1; 1: .asciz "the string XXXXXX${i}"`,
).join('\n');

const PROGRAM = `
const fs = require('node:fs');
const { context } = require(process.argv[2]);
const template = fs.readFileSync('template.o', 'latin1');
const options = { output: 'out', entry: '0' };
function live() {
  gc();
  gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  const code = require('node:v8').getHeapCodeStatistics();
  return heapUsed + arrayBuffers - code.code_and_metadata_size - code.bytecode_and_metadata_size;
}
context(options).then(async (build) => {
  const sizes = [];
  for (let n = 1; n <= 1500; n++) {
    fs.writeFileSync(n + '.o', template.replaceAll('XXXXXX', String(n).padStart(6, '0')), 'latin1');
    options.inputs = [n + '.o', 'steady.o'];
    await build.link();
    fs.rmSync(n + '.o');
    if (n % 500 === 0) sizes.push(live());
  }
  console.log(JSON.stringify(sizes));
});`;

test('a thousand relinks leave a context no larger', () => {
  const { folder } = prepare({ target: 'arm', files: { 'template.s': SOURCE, 'steady.s': SOURCE } });
  writeFileSync(join(folder, 'relink.cjs'), PROGRAM);
  const library = join(builtPackage(), 'dist/index.cjs');
  const stdout = mustRun(process.execPath, ['--expose-gc', 'relink.cjs', library], { cwd: folder });
  const [first, , last] = JSON.parse(stdout);
  // The edits' strings alone are 6 MB. V8 is still compiling, so its code is left out.
  expect(last - first).toBeLessThan(2 ** 20);
});
