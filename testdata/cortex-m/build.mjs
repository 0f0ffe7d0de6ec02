// A whole firmware build in Node: from C sources and newlib to ELF, HEX and UF2 files that hold their own checksum.
// The compiler is the only program that it runs. In this folder:
//
//   node build.mjs
//   qemu-system-arm -M mps2-an385 -nographic -semihosting -kernel build/firmware.elf

import { execFile } from 'node:child_process';
import { mkdir } from 'node:fs/promises';
import { promisify } from 'node:util';
import { formatDiagnostic, link } from 'tsld';

const SOURCES = ['start.c', 'verify.c', 'console.c'];
const [CC, ...TARGET] = ['arm-none-eabi-gcc', '-mcpu=cortex-m3', '-mthumb', '--specs=nano.specs'];
const BUDGET = { FLASH: 8192, RAM: 512 };

async function compile(source) {
  const object = `build/${source.replace(/\.c$/, '.o')}`;
  await promisify(execFile)(CC, [
    ...TARGET,
    '-Os',
    '-ffunction-sections',
    '-fdata-sections',
    '-c',
    source,
    '-o',
    object,
  ]);
  return object;
}

await mkdir('build', { recursive: true });
const firmware = await link({
  compiler: [CC, ...TARGET, '--specs=nosys.specs', '-nostartfiles'],
  inputs: await Promise.all(SOURCES.map(compile)),
  script: 'verify.ld',
  gcSections: true,
  output: 'build/firmware.elf',
  images: ['build/firmware.hex', 'build/firmware.uf2'],
  uf2Family: 'nrf52840', // It has flash and RAM where this board does.
  gapFill: 0xff,
  checksums: [{ algorithm: 'crc32', start: 'image_start', end: 'image_checksum', place: 'image_checksum' }],
});
for (const diagnostic of firmware.diagnostics) console.warn(formatDiagnostic(diagnostic));

for (const { name, used } of firmware.regions) {
  console.log(`${name}: ${used} of ${BUDGET[name]} bytes`);
  if (used > BUDGET[name]) throw new Error(`${name} is over its budget`);
}
