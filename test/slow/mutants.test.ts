// A seeded part of the mutation test; `npm run mutants` runs all of it.

import { join } from 'node:path';
import fc from 'fast-check';
import { judgeWith } from '../../scripts/mutants/judge.mjs';
import { MISTAKES } from '../../scripts/mutants/mistakes.mjs';
import { SOUND } from '../../scripts/mutants/sound.mjs';
import { link } from '../../src/index';
import { root, temporaryFolder } from '../support/system';

const sources = join(root, 'testdata/mutants');
const judge = judgeWith(link, sources, temporaryFolder());

function someOf(rows, count) {
  const scored = rows.filter(({ latent }) => !latent);
  const [part] = fc.sample(fc.subarray(scored, { minLength: count, maxLength: count }), { seed: 2024, numRuns: 1 });
  return part;
}

test.each(someOf(MISTAKES, 14))('dead, and told why: $name', async (row) => {
  expect(await judge(row)).toMatchObject({ verdict: 'caught' });
});

test.each(someOf(SOUND, 8))('boots, with no finding: $name', async (row) => {
  expect(await judge(row)).toEqual({ verdict: 'quiet', outcome: 'ok', findings: [] });
});

// The cures that need a library, C++ or more files, which the firmware of boot.test.ts lacks.
test.each([
  [
    /entries are in a library/,
    /--whole-archive/,
    { driver: [/libboard\S+/, '-Wl,--whole-archive $& -Wl,--no-whole-archive'] },
  ],
  [/index lacks its wildcard/, /`\*\(\.ARM\.exidx\*\)`/, { script: ['*(.ARM.exidx)', '*(.ARM.exidx*)'] }],
  [/Thumb-2 veneers/, /same -mcpu/, { flags: { handlers: '-mcpu=cortex-m0' } }],
  [/soft and hard float/, /same -mfloat-abi/, { flags: { drivers: '-mfloat-abi=hard' } }],
  [/left out of the vector/, /in its entry/, { start: [/(TIM_IRQHandler,\s+)Default_Handler/, '$1UART_IRQHandler'] }],
])('the cure for %s cures', async (name, advice, cure) => {
  const base = MISTAKES.find((row) => name.test(row.name));
  const { findings } = await judge(base);
  expect(findings[0].notes.at(-1).text).toMatch(advice);
  expect(await judge({ base, ...cure })).toEqual({ verdict: 'quiet', outcome: 'ok', findings: [] });
});

test('a finding that is not about the mistake does not count', async () => {
  const [row] = someOf(MISTAKES, 1);
  expect(await judge({ ...row, names: /\.no_such_section/ })).toMatchObject({ verdict: 'missed' });
  expect(await judge({ ...row, ids: ['ignored-dot'] })).toMatchObject({ verdict: 'missed' });
});

test('rows have names of their own', () => {
  const names = [...MISTAKES, ...SOUND].map(({ name }) => name);
  expect(new Set(names).size).toBe(names.length);
});
