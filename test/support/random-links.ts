import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { BROKEN } from '../../scripts/random/judge.mjs';
import { randomLink, TARGETS } from '../../scripts/random-link.mjs';
import { expectRefused, expectSame, gnuOnly, tsldOnly } from './harness';

/** tsld refuses a branch to a misaligned place, unless it is told to write the output anyway. */
async function expectSameBytes(c) {
  try {
    await expectSame(c);
  } catch (error) {
    if (!/links this, but.*no room for its low bits/s.test(error.message)) throw error;
    const forced = { ...c, args: `${c.args} --noinhibit-exec` };
    expect(readFileSync((await tsldOnly(forced)).output).equals(gnuOnly(c).written.out)).toBe(true);
  }
}

async function compare(target, kind, numRuns) {
  let linked = 0;
  const property = fc.asyncProperty(randomLink(target, kind), async (make) => {
    const c = make();
    const { status, stderr } = gnuOnly(c);
    fc.pre(status !== null && !BROKEN.test(stderr));
    // After an error the two linkers stop at different stages, each with the warnings that it has reached.
    if (status !== 0) await expectRefused({ ...c, warnings: false });
    else await expectSameBytes(c).then(() => linked++);
  });
  await fc.assert(property, { seed: 20240, numRuns, endOnFailure: true, includeErrorInReport: true });
  expect(linked).toBeGreaterThan(numRuns / 2);
}

/** For every target: so many links of each kind. The seed is fixed, so a longer run begins with a shorter one's links. */
export function describeRandomLinks(layouts, programs) {
  describe.each(Object.keys(TARGETS))('%s', (target) => {
    test('random objects and scripts link as in GNU ld', () => compare(target, 'layout', layouts));
    test('random programs link as in GNU ld', () => compare(target, 'program', programs));
  });
}
