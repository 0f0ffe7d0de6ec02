import { findRelease } from '../../../src/gnu/releases';
import { identifyLinker } from '../../../src/gnu/version-line';

const identify = (line, sysroot = '') =>
  identifyLinker((option) => `${option === '--version' ? line : sysroot}\nmore\n`);

test.each([
  ['GNU ld (GNU Binutils for Debian) 2.40', '2.40'],
  ['GNU ld (2.40-2+18+b1) 2.40', '2.40'],
  ['GNU ld (GNU Binutils for Debian) 2.44', '2.44-debian'],
  ['GNU ld (2.44-3+23+b1) 2.44', '2.44-debian'],
  ['GNU ld (2.47-2+33) 2.47', '2.47-debian'],
  ['GNU ld (GNU Binutils for Ubuntu) 2.42', '2.42-debian'],
  ['GNU ld (2.42-1ubuntu1+23) 2.42', '2.42-debian'],
  ['GNU ld (GNU Binutils) 2.45.1', '2.45.1'],
  ['GNU ld (Arm GNU Toolchain 13.2.rel1 (Build arm-13.7)) 2.41.0.20231009', '2.41'],
  ['GNU ld (Arm GNU Toolchain 14.2.Rel1 (Build arm-14.52)) 2.43.1.20241119', '2.43.1'],
  ['GNU ld (Zephyr SDK 1.0.0) 2.43.1', '2.43.1'],
  ['GNU ld version 2.41-38.fc40', '2.41'],
])('%s is %s', (line, name) => {
  expect(identify(line)).toEqual({ line, name, isNearest: false });
  expect(findRelease(name)).toBeDefined();
});

test('conda-forge is known by its sysroot', () => {
  expect(identify('GNU ld (GNU Binutils) 2.45.1', '/env/aarch64-conda-linux-gnu/sysroot').name).toBe('2.45.1-conda');
});

test.each([
  ['GNU ld (GNU Binutils for Ubuntu) 2.38', '2.40'],
  ['GNU ld (GNU Binutils) 2.9.1', '2.40'],
  ['GNU ld (GNU Binutils for Debian) 2.47.50.20261021', '2.47-debian'],
  ['GNU ld (GNU Binutils) 3.0', '2.47'],
])('%s is nearest to %s', (line, name) => expect(identify(line)).toEqual({ line, name, isNearest: true }));

test.each(['GNU gold (GNU Binutils 2.40) 1.16', 'LLD 19.1.4 (compatible with GNU linkers)', 'GNU ld (tsld) 2.44', ''])(
  '%j is not GNU ld',
  (line) => expect(identify(line)).toEqual({ line }),
);
