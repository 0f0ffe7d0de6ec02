// Names that look like a number with a suffix for its base.

import { valueIn } from '../support/additions';
import { expectSame, referenceRelease } from '../support/harness';

const { digitsSuitSuffix } = referenceRelease().behaviours;

test.each([
  ['add', digitsSuitSuffix ? 5 : 0, !digitsSuitSuffix],
  ['"add"', 5, false],
  ['addh', 0xadd, false],
  ['101b', 5, false],
])('x = %s', async (operand, value, isNoted) => {
  const { result } = await expectSame({
    target: 'arm',
    files: { 'a.s': '.globl add; add = 5' },
    script: `x = ${operand}; SECTIONS { }`,
  });
  expect(Number(valueIn(result, 'x'))).toBe(value);
  expect(result.diagnostics.map(({ id }) => id)).toEqual(isNoted ? ['name-read-as-number'] : []);
});
