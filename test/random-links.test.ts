import fc from 'fast-check';
import { BROKEN } from '../scripts/random/judge.mjs';
import { randomLink, TARGETS } from '../scripts/random-link.mjs';
import { expectRefused, expectSame, gnuOnly } from './support/harness';

test.each(Object.keys(TARGETS))('random objects and scripts for %s link as in GNU ld', async (target) => {
  let linked = 0;
  const property = fc.asyncProperty(randomLink(target), async (make) => {
    const c = make();
    const { status, stderr } = gnuOnly(c);
    fc.pre(status !== null && !BROKEN.test(stderr));
    if (status !== 0) await expectRefused(c);
    else await expectSame(c).then(() => linked++);
  });
  await fc.assert(property, { seed: 20240, numRuns: 100, endOnFailure: true, includeErrorInReport: true });
  expect(linked).toBeGreaterThan(50);
});
