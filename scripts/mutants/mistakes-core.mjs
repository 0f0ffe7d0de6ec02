// Single mistakes in the choice of core, FPU and libraries. mistakes.mjs says how to read a row.

import { toldBy } from './judge.mjs';

const LIBRARY = /lib(c|g|gcc)\w*\.a|crt\w+\.o/;

const CORES = [
  {
    name: 'the link has no -mcpu, and takes ARM libraries',
    on: 'cube/m0',
    driver: ['-mcpu=cortex-m0 -mthumb', ''],
    names: LIBRARY,
  },
  {
    name: 'a Cortex-M3 link takes ARM libraries',
    on: 'crt0/m3',
    driver: ['-mcpu=cortex-m3 -mthumb', ''],
    names: LIBRARY,
  },
  {
    name: 'a Cortex-M0 link takes libraries for the M3',
    on: 'cmsis/m0',
    driver: ['cortex-m0', 'cortex-m3'],
    names: LIBRARY,
  },
  {
    name: '-L names the default libraries',
    on: 'cmsis/m3',
    flags: { link: '-L/usr/lib/arm-none-eabi/lib' },
    names: LIBRARY,
  },
  {
    name: 'one file is built for the M4, on an M0',
    on: 'cube/m0',
    flags: { drivers: '-mcpu=cortex-m4' },
    names: /drivers/,
  },
  {
    name: 'a harmless file built for the M4 makes the linker write Thumb-2 veneers, on an M0',
    on: 'cube/m0',
    flags: { handlers: '-mcpu=cortex-m4' },
    names: /handlers|veneer/,
  },
  {
    name: 'one file is built as ARM code',
    on: 'crt0/m3',
    flags: { drivers: '-mcpu=arm7tdmi -marm' },
    names: /drivers/,
  },
  {
    name: 'one file uses an FPU that is not there',
    on: 'cmsis/m3',
    flags: { drivers: '-mcpu=cortex-m4 -mfloat-abi=softfp' },
    names: /drivers|filter/,
  },
  {
    name: 'one file uses double precision, on a single-precision FPU',
    on: 'cube/m4',
    drivers: ['1.5f', '1.50000000001'],
    flags: { drivers: '-mcpu=cortex-m7' },
    names: /drivers|filter/,
  },
  { name: 'the FPU is never enabled', on: 'cube/m4', start: ['  bl SystemInit\n', ''], names: /FPU|CPACR|floating/ },
  {
    name: 'soft and hard float are mixed, with --no-warn-mismatch',
    on: 'cmsis/m4',
    flags: { drivers: '-mfloat-abi=soft', link: '-Wl,--no-warn-mismatch' },
    names: /drivers/,
  },
];

export const CORE_MISTAKES = toldBy('wrong-instructions fpu-disabled', CORES);
