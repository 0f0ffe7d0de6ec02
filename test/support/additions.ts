// For what a release of GNU ld added, and tsld takes under every release: see harness.ts for the cases.

import { RELEASE_NUMBERS } from '../../src/gnu/releases';
import { expectSame, referenceRelease, tsldOnly } from './harness';

/** Whether the GNU ld that the tests run is `release` or a later one. */
export const referenceIsFrom = (release, target = 'arm') =>
  RELEASE_NUMBERS.slice(RELEASE_NUMBERS.indexOf(release)).some((each) =>
    referenceRelease(target).name.startsWith(each),
  );

/** Links the case, and compares if GNU ld is late enough to take it. Gives tsld's result, for the test's own checks. */
export async function linkAddition(release, c) {
  return (await (referenceIsFrom(release, c.target) ? expectSame(c) : tsldOnly(c))).result;
}

export const valueIn = ({ symbols }, name) => symbols.find((symbol) => symbol.name === name)?.value;
export const sectionOfSymbol = ({ symbols }, name) => symbols.find((symbol) => symbol.name === name)?.section;
