// A few random links. slow/random-links.test.ts goes on from there.

import { describeRandomLinks } from './support/random-links';

describeRandomLinks(35, 5);
