// `npm start`: builds tsld, links the Cortex-M example, and says what came out.

import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { build, installNodePackages, root } from './setup.mjs';

installNodePackages();
build();
const { link } = await import('../dist/index.mjs');

const output = join(root, 'build', 'firmware.elf');
mkdirSync(join(root, 'build'), { recursive: true });
const args = ['-T', 'board.ld', '--gc-sections', 'start.o', 'main.o', 'console.o'];
const { bytes, entry, sections, regions } = await link({ args, output, cwd: join(root, 'testdata/cortex-m') });

const hex = (value) => `0x${value.toString(16).padStart(8, '0')}`;
const row = (name, ...cells) => `  ${name.padEnd(10)}${cells.map((cell) => String(cell).padStart(12)).join('')}`;
const lines = [
  `In testdata/cortex-m: tsld ${args.join(' ')}`,
  `Wrote ${output}: ${bytes.length} bytes of ELF for a Cortex-M3, entry point ${hex(entry)}`,
  '',
  row('Section', 'Runs at', 'Loads at', 'Bytes', 'Region'),
  ...sections
    .filter((section) => section.allocated)
    .map((s) => row(s.name, hex(s.address), s.loaded ? hex(s.loadAddress) : '-', s.size, s.region ?? '-')),
  '',
  row('Region', 'Origin', 'Bytes', 'Used'),
  ...regions.map(({ name, origin, length, used }) => row(name, hex(origin), length, used)),
  '',
  'Run it: qemu-system-arm -M mps2-an385 -nographic -semihosting -kernel build/firmware.elf',
];
console.log(lines.join('\n'));
