// A whole firmware build in Node: compile, link, check a size budget, write the HEX file.
// Run it in this folder: node build.mjs

import { execFile } from 'node:child_process';
import { mkdir, writeFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { formatDiagnostic, link } from 'tsld';

const SOURCES = ['start.c', 'main.c', 'console.c'];
const FLAGS = ['-mcpu=cortex-m3', '-mthumb', '-Os', '-ffreestanding', '-ffunction-sections', '-fdata-sections'];
const BUDGET = { FLASH: 1024, RAM: 256 };

async function compile(source) {
  const object = `build/${source.replace(/\.c$/, '.o')}`;
  await promisify(execFile)('arm-none-eabi-gcc', [...FLAGS, '-c', source, '-o', object]);
  return object;
}

await mkdir('build', { recursive: true });
const inputs = await Promise.all(SOURCES.map(compile));
const firmware = await link({ inputs, script: 'board.ld', gcSections: true, output: 'build/firmware.elf' });
for (const warning of firmware.warnings) console.warn(formatDiagnostic(warning));

for (const { name, used } of firmware.regions) {
  console.log(`${name}: ${used} of ${BUDGET[name]} bytes`);
  if (used > BUDGET[name]) throw new Error(`${name} is over its budget`);
}
await writeFile('build/firmware.hex', firmware.toIntelHex());
